"""Each log is compared once, as it comes. That must equal comparing every row with every later one."""

from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest

from fleetrel.tasks.store import repeats
from fleetrel.tasks.store.load_history import set_withdrawn
from support.reading import DB, fleet, load, notes, write
from support.sources import stored


def exports_of(seed, has_ids):
    """Overlapping windows on one log, in which rows are lost or get another date on the way."""
    random = np.random.default_rng(seed)
    days = np.sort(random.integers(0, 360, 60)).tolist()
    log = [[f"W{n + 10}" * has_ids, "AB"[n % 2], day, f"U{n % 3}"] for n, day in enumerate(days)]
    for _ in range(5):
        log[random.integers(60)][2] += 1
        start = random.integers(0, 25)
        yield [tuple(row) for row in log[start : start + 35] if random.random() < 0.9]


def plainly(exports):
    """A row counts unless a later export has its id or, without ids, its type, day and unit."""
    kept = Counter()
    for place, export in enumerate(exports):
        later = {row[0] or row for others in exports[place + 1 :] for row in others}
        kept.update(row[1:] for row in export if (row[0] or row) not in later)
    return kept


def counted():
    events = fleet().events
    days = (events["date"].to_numpy().astype("datetime64[D]") - np.datetime64("2025-01-01")).astype(int)
    return Counter(zip(events["type"], days.tolist(), events["unit"], strict=True))


@pytest.mark.parametrize(("seed", "has_ids", "at_once"), [(1, True, 1), (2, False, 2), (3, True, 40)])
def test_it_equals_the_plain_rule_also_after_a_withdrawal(monkeypatch, seed, has_ids, at_once):
    monkeypatch.setattr(repeats, "_LOGS_AT_ONCE", at_once)
    exports = list(exports_of(seed, has_ids))
    for number, export in enumerate(exports):
        rows = (f"{id},{type},{date(2025, 1, 1) + timedelta(day)},{unit}" for id, type, day, unit in export)
        write(f"{number}.csv", "id,type,date,unit", *rows)
    load("0.csv", "1.csv")
    load("2.csv", "3.csv", "4.csv")
    assert counted() == plainly(exports)
    set_withdrawn(DB, ["4"], withdrawn=True)
    assert counted() == plainly([*exports[:3], exports[4]])


def test_nothing_is_left_to_read_of_an_export_that_the_next_repeats():
    rows = [f"A,{date(2025, 1, 1) + timedelta(day)}" for day in range(360)]
    load(*(write(f"{end}.csv", "type,date", *rows[:end]) for end in range(60, 361, 60)))
    assert stored("SELECT load_id FROM compared_logs WHERE NOT repeated", DB) == [(6,)]
    assert stored("FROM unrepeated_failures", DB) == []
    assert len(fleet().events) == 360


def test_usage_that_is_exported_again_counts_once_and_its_correction_is_told():
    rows = [f"U{unit},2025-{month:02},{100 + unit}" for month in range(1, 13) for unit in range(3)]
    for end in (18, 24, 30, 36):
        rows[0] = f"U0,2025-01,{100 if end < 30 else 160}"
        write(f"usage/{end}.csv", "unit,period,hours", *rows[:end], *["U2,2025-02,7"] * (end < 36))
    load("usage", write("log.csv", "type,date", "A,2025-03-01", "A,2025-09-01"))
    found = fleet()
    assert found.counts["hours"].tolist() == [6 * 303 + 60, 6 * 303]
    assert "100 hours became 160 hours" in notes(found, "correction")
