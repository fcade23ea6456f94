"""The rows behind the counts, and the stays, packed by column and cut to the room that the page has."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleetrel.reliability._arrays import Mask
from fleetrel.tasks.common import formats
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.common.sentences import Sentences
from fleetrel.tasks.report.explorer.encoding import Data

# More would not be quick to open, however well they pack.
_MOST_ROWS = 100_000
_say = Sentences("sheets")


@dataclass(frozen=True)
class PackedRows:
    data: Data
    left_out: int
    # For a type that lacks rows, the place of the first period from which it has them all.
    whole_from: dict[str, int]


def pack_events(events: pd.DataFrame, types: Sequence[str], urgent: int, last: int, room: int) -> PackedRows:
    """`period` is a place among the page's periods, up to `last`. The first `urgent` of `types` got worse.

    A type's rows of one period are kept or left out together, so that a count never leads to only some.
    Those of the period under review have the first claim, then the urgent types', and then the newest.
    """
    ranks = pd.Index(types).get_indexer(pd.Index(events["type"]))
    listed, ranks = events[ranks >= 0], ranks[ranks >= 0]
    age = last - listed["period"].to_numpy(int)
    claims = (np.where(age == 0, 0, np.where(ranks < urgent, 1, 2)) * (last + 1) + age) * len(types) + ranks
    ordered = np.sort(claims)

    def is_kept(most: int) -> Mask:
        return np.asarray(claims < (ordered[most] if most < len(ordered) else np.inf))

    most, data = _fitting(lambda most: listed[is_kept(most)], len(listed), room)
    latest_lacking = listed[~is_kept(most)].groupby("type", observed=True)["period"].max()
    whole_from = {str(name): int(period) + 1 for name, period in latest_lacking.items()}
    return PackedRows(data, len(events) - data["size"], whole_from)


def pack_all_or_none(rows: pd.DataFrame, room: int) -> Data:
    most, data = _fitting(lambda most: rows.iloc[:most], len(rows) if len(rows) <= _MOST_ROWS else 0, room)
    return data if most == len(rows) else _packed(rows.iloc[:0])


def _fitting(first: Callable[[int], pd.DataFrame], total: int, room: int) -> tuple[int, Data]:
    most = min(total, _MOST_ROWS)
    while (size := len(to_json(data := _packed(first(most))))) > room and most:
        most = int(0.95 * most * room / size)
    return most, data


def _packed(rows: pd.DataFrame) -> Data:
    columns = [_column(str(key), values) for key, values in rows.items() if values.notna().any()]
    return {"size": len(rows), "columns": columns}


def _column(key: str, values: pd.Series) -> Data:
    """Text is written once, and each row has its place among those `levels`."""
    column: Data = {"key": key, "head": str(_say.head(key))}
    if pd.api.types.is_numeric_dtype(values):
        numbers = values.to_numpy(float, na_value=np.nan).round(3)
        return column | {"values": numbers.astype(int) if (numbers % 1 == 0).all() else numbers}
    places, levels = pd.factorize(values)
    column["values"] = places
    if not isinstance(levels, pd.DatetimeIndex):
        return column | {"levels": list(map(str, levels.tolist()))}
    days = [day.isoformat() for day in levels.date]
    return column | {"levels": days, "shown": {day: formats.day(day) for day in days}}
