"""From the rows of a table of lifetimes to each type's items, as they stood on a given day."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from fleetrel.tasks.common.database import literal
from fleetrel.tasks.common.lifetimes import Lifetimes
from fleetrel.tasks.common.notes import DataNote, bounded
from fleetrel.tasks.reading.findings import notes
from fleetrel.tasks.reading.formats.grid import file_name
from fleetrel.tasks.reading.lexicon.cells import FAILED, FOUND_FAILED, WORKING
from fleetrel.tasks.reading.planning.plan import Plan


def lifetime_columns(plan: Plan, *, one_of_many: bool) -> str:
    """SQL over `parsed` that fills in what the absence of a column means. A blank stays missing."""
    has = plan.places
    name = (one_of_many and plan.grid.sheet) or Path(file_name(plan.grid.path).removesuffix(".gz")).stem
    count, status = "count" if "count" in has else "1", "status"
    if "suspensions" in has:
        # Each row is two. Such tables often leave a count of none blank.
        count = f"{count} * unnest([coalesce(failures, 0), coalesce(suspensions, 0)])"
        status = f"unnest([{FAILED}, {WORKING}])"
    return (
        f"row, {'type' if 'type' in has else literal(name)} AS type, serial, age, age_upper, "
        f"coalesce(entry, 0) AS entry, ({count})::BIGINT AS count, {status}::TINYINT AS status, installed, "
        "removed, by_dates, mode, unit, age_unit, installed_at, removed_at, as_of"
    )


def assemble(
    rows: pd.DataFrame, covariates: pd.DataFrame, end: date
) -> tuple[dict[str, Lifetimes], list[DataNote]]:
    """`rows` has the `lifetime_columns`, and `known_until`: the latest date in each row's file."""
    lacks_survivors = _lacks_ages_in_service(rows)
    rows = rows.assign(by_dates=rows["by_dates"] | lacks_survivors)
    items, is_later, is_estimated = _as_of(rows, pd.Timestamp(end))
    is_blank = (items["age"].isna() | rows["status"].isna() | rows["count"].isna()) & ~is_later
    kept = ~is_later & ~is_blank & (rows["count"] > 0).fillna(False).astype(bool)
    # Ages in miles and in hours cannot be pooled, so the unit of the type's latest file holds.
    units = rows["age_unit"].astype("str").where(kept)
    unit_of = units.groupby(rows["type"]).last().dropna()
    is_in_other_unit = units.notna() & (units != rows["type"].map(unit_of))
    kept &= ~is_in_other_unit
    items = items[kept].astype({"count": "int64"})
    covariates, by_dates = covariates[kept], rows["by_dates"][kept].to_numpy(bool)
    lifetimes = {}
    for name, places in sorted(items.groupby(rows["type"][kept]).indices.items()):
        own = covariates.iloc[places].reset_index(drop=True)
        in_days = bool(by_dates[places].all())
        lifetimes[str(name)] = Lifetimes(
            items=items.iloc[places].reset_index(drop=True),
            covariates=_settled(own),
            in_days=in_days,
            stated_unit=unit_of.get(name),
        )
    exported = rows["as_of"][rows["by_dates"]]
    last_day = min(end, exported.max().date()) if len(exported) and exported.notna().all() else end
    is_aged_past_file = (
        rows["removed"].isna() & rows["as_of"].isna() & (rows["known_until"] < pd.Timestamp(end))
    )
    concerns = {
        "missing_value": is_blank,
        "removed_later": is_later & rows["installed"].isna() & rows["removed"].notna(),
        "mixed_ages": is_in_other_unit,
        "ages_unused": lacks_survivors & kept & rows["age"].notna(),
        "ages_in_days": rows["by_dates"] & kept,
        "aged_past_file": rows["by_dates"] & kept & is_aged_past_file,
        "ages_cut_back": is_estimated & kept,
    }
    found = []
    for kind, concerned in concerns.items():
        counts = rows["type"][concerned].value_counts().sort_index()
        say, day = getattr(notes, kind), str(last_day if kind == "ages_in_days" else end)
        each = (DataNote(kind, say(str(name), int(n), day), str(name)) for name, n in counts.items())
        found += bounded(each, len(counts))
    return lifetimes, found


def _lacks_ages_in_service(rows: pd.DataFrame) -> "pd.Series[bool]":
    """The rows of types that have dates, and whose own ages would leave only the removed items."""
    in_service = (
        rows["installed"].notna() & rows["removed"].isna() & (rows["status"] == WORKING).fillna(False)
    )
    is_datable = rows["installed"].notna() & (rows["entry"] == 0) & rows["age_upper"].isna()
    facts = pd.DataFrame({"in_service": in_service, "bars": (in_service & rows["age"].notna()) | ~is_datable})
    found = facts.astype(bool).groupby(rows["type"]).transform("any")
    return found["in_service"] & ~found["bars"] & ~rows["by_dates"].astype(bool)


def _settled(covariates: pd.DataFrame) -> pd.DataFrame:
    """Without the columns of other types. A column is text if any file gave this type text in it."""
    own = covariates.loc[:, covariates.notna().any()].infer_objects()
    for name in own.columns[own.dtypes == np.dtype(object)]:
        own[name] = (
            own[name]
            .map(lambda v: v if isinstance(v, str) else f"{v:.15g}", na_action="ignore")
            .astype("str")
        )
    return own


def _one_spelling(names: "pd.Series[str]") -> "pd.Series[str]":
    """Names that differ only by case take the first spelling."""
    first: dict[str, str] = {}
    return names.map(
        {name: first.setdefault(name.casefold(), name) for name in names.dropna().unique()}
    ).astype("str")


def _as_of(
    rows: pd.DataFrame, last_day: pd.Timestamp
) -> tuple[pd.DataFrame, "pd.Series[bool]", "pd.Series[bool]"]:
    """The items; which were not yet under watch; and which have an age that had to be estimated."""
    installed, removed, by_dates = rows["installed"], rows["removed"], rows["by_dates"].astype(bool)
    status = rows["status"].astype(float)
    # Nothing is known of the time after a file was exported.
    end = rows["as_of"].where(rows["as_of"] < last_day, last_day)
    # The age of an item in service is its age when the file was written.
    written = rows["as_of"].where(rows["as_of"] > rows["known_until"], rows["known_until"])
    aged_on = removed.fillna(written.where(installed.notna()))
    runs_past = (aged_on > end).astype(bool)
    days = pd.to_timedelta(removed.where(removed <= end, end) - installed).dt.days.astype(float)
    # Where times of day are given, an item in service has run to the end of the last day.
    part = rows["removed_at"].astype(float).where(removed <= end, 1.0) - rows["installed_at"].astype(float)
    days = (days + part.fillna(0)).clip(lower=0).where(days >= 0, days)
    is_estimated = runs_past & ~by_dates & installed.notna()
    share = ((end - installed) / (aged_on - installed)).where(is_estimated, 1.0)
    entry = rows["entry"]
    # The item may have had hours on it when it was installed.
    age = days.where(by_dates, rows["age"].where(~is_estimated, entry + (rows["age"] - entry) * share))
    found_failed = (status == FOUND_FAILED) & ~runs_past
    upper = rows["age_upper"].where(~runs_past).mask(found_failed, age)
    # Only an interval can start before the item came under watch, or at an age left blank.
    age = age.mask(found_failed | (upper.notna() & age.isna()), entry)
    is_later = (installed > end) | (runs_past & installed.isna()) | ((age < entry) & upper.isna())
    # It had failed by a later inspection, so on the day nothing was known of it.
    is_later |= runs_past & (status == FOUND_FAILED)
    failed = (status > WORKING) & ~runs_past
    items = pd.DataFrame(
        {
            "serial": rows["serial"].astype("str"),
            "age": age.astype(float),
            "failed": failed,
            # Where every row has a date of removal, that of a working item is only when it was last seen.
            "retired": (removed <= end) & removed.isna().groupby(rows["type"]).transform("any").astype(bool),
            "count": rows["count"],
            "entry": entry.astype(float),
            "age_upper": upper.mask(upper == age, np.nan).astype(float),
            "mode": _one_spelling(rows["mode"].astype("str").where(failed)),
            "unit": _one_spelling(rows["unit"].astype("str")),
        }
    )
    return items, is_later, is_estimated
