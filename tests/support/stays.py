"""A random fleet whose every stay is known, and the forms in which a maintenance system would export it."""

from dataclasses import dataclass
from itertools import count

import numpy as np
import pandas as pd

DAYS = pd.date_range("2024-01-01", "2025-12-31")
LAST = len(DAYS)
AS_OF = "2025-12-31"


@dataclass
class Truth:
    # By day and unit.
    use: pd.DataFrame
    # type, unit, position, serial, since and until (days from the first; `LAST` while fitted), failed, entry.
    stays: pd.DataFrame

    def used(self, stay, since=0, until=LAST):
        return self.use[stay.unit].iloc[max(stay.since, since) : min(stay.until, until)].sum()


def random_fleet(seed, *, vacancies):
    """Pumps in pairs, a valve that is modified, and a modem that some units get. One unit joins late.

    Removed items come back on other units. With `vacancies`, a position may stay empty for some days.
    """
    random, serials, rows, shelf = np.random.default_rng(seed), count(1), [], []
    use = pd.DataFrame(random.integers(1, 12, (LAST, 5)).astype(float), DAYS, [f"U{n}" for n in range(5)])
    joins = DAYS.get_loc("2024-07-01")
    use.iloc[:joins, -1] = 0

    def serial(kind, day):
        ready = [own for own in shelf if own[0] == kind and own[1] < day]
        if ready and random.random() < 0.7:
            shelf.remove(ready[0])
            return ready[0][2]
        return f"S{next(serials)}"

    for place, unit in enumerate(use):
        start = joins if unit == "U4" else 0
        slots = [("Pump", 1, start), ("Pump", 2, start), ("Valve", 1, start)]
        slots += [("Modem", 1, int(random.integers(250, 500)))] * (place % 2)
        for kind, position, day in slots:
            entry = float(random.integers(200, 900)) if day == 0 else 0.0
            modified = int(random.integers(300, 700)) if kind == "Valve" else LAST
            while day < LAST:
                until = min(day + 2 + int(random.exponential(150)), modified if kind == "Valve" else LAST)
                is_modified = kind == "Valve" and until == modified
                failed = until < LAST and not is_modified and random.random() < 0.8
                rows.append((kind, unit, position, serial(kind, day), day, until, failed, entry))
                shelf.append((kind, until, rows[-1][3]))
                kind, entry = "Valve B" if is_modified else kind, 0.0
                day = until + (int(random.integers(1, 40)) if vacancies and random.random() < 0.3 else 0)
                day = min(day, LAST - 1, modified - 1 if kind == "Valve" else LAST) if until < LAST else LAST
    columns = ["type", "unit", "position", "serial", "since", "until", "failed", "entry"]
    return Truth(use, pd.DataFrame(rows, columns=columns))


def _described(truth):
    stays = truth.stays.sort_values(["unit", "position", "since"], kind="stable")
    stays = stays.assign(
        family=stays["type"].str[:5], age=stays["entry"] + list(map(truth.used, stays.itertuples()))
    )
    following = stays.groupby(["unit", "family", "position"])[["type", "serial", "since"]].shift(-1)
    at_once = following["since"] == stays["until"]
    return stays.assign(
        installed=DAYS[0] + pd.to_timedelta(stays["since"] - stays["entry"] // 6, "D"),
        date=DAYS[0] + pd.to_timedelta(stays["until"].where(stays["until"] < LAST), "D"),
        removal=np.where(stays["failed"], "unscheduled", "scheduled"),
        type_on=following["type"].where(at_once),
        serial_on=following["serial"].where(at_once),
    ).sort_values("date", kind="stable")


def export(truth, form):
    """The tables by the names of their files."""
    stays, where = _described(truth), ["type", "unit", "position", "serial"]
    removed, fitted = stays[stays["date"].notna()], stays[stays["date"].isna()]
    log, listed = removed[[*where, "date", "removal", "age"]], fitted[[*where, "age"]]
    exchanges = log.join(removed[["type_on", "serial_on"]])
    added = stays[stays["entry"] == 0]
    history = stays[["type", "unit", "serial", "installed", "age"]].assign(
        removed=stays["date"], failed=stays["failed"].astype(int)
    )
    tables = {
        "off and on, with dates": {"log": exchanges, "list": listed.join(fitted["installed"])},
        "off and on, with ages": {"log": exchanges, "list": listed},
        "off and on, without positions": {
            "log": exchanges.drop(columns="position"),
            "list": listed.drop(columns="position"),
        },
        "removals alone": {"log": log, "list": listed},
        "removals without serials": {
            "log": log.drop(columns="serial"),
            "list": listed.drop(columns="serial"),
        },
        "transactions": {
            "log": pd.concat(
                [log.assign(action="remove"), added[where].assign(date=added["installed"], action="install")]
            ),
            "list": listed,
        },
        "history": {"history": history},
        "history of removals": {
            "history": history[history["removed"].notna()],
            "list": listed.join(fitted["installed"]),
        },
    }[form]
    usage = truth.use.rename_axis("date").reset_index().melt("date", var_name="unit", value_name="hours")
    catalogue = pd.DataFrame({"type": ["Valve B"], "replaces": ["Valve"], "name": ["Modified valve"]})
    return tables | {"usage": usage[usage["hours"] > 0], "types": catalogue}


def snapshots(truth):
    """A failed item is in the snapshot of its last day."""
    days = [
        (DAYS[day], stay.serial, stay.type, int(stay.failed and day == stay.until - 1))
        for stay in truth.stays.itertuples()
        for day in range(stay.since, stay.until)
    ]
    return pd.DataFrame(days, columns=["date", "serial", "type", "failed"])
