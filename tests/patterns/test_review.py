"""Units, repeats, causes, removals and groups, from files to results and report."""

import csv
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import fleetrel
from fleetrel.tasks.common import rendering
from support import reviews
from support.reviews import CALM, pump_and_valve, results_in, types_in, write_records

UNITS = [f"A{number}" for number in range(10)]
START = date(2025, 7, 1)


@pytest.fixture(autouse=True)
def _reports_stay_html(monkeypatch):
    """Typesetting would be most of these tests' time. The demo's test reads these sections in a PDF."""
    monkeypatch.setattr(rendering, "load_weasyprint", lambda: None)


def text_of():
    return " ".join(
        reviews.text_of(path.with_suffix(".print.html")) for path in (reviews.REPORT, reviews.ANNEX)
    )


def write_table(name, rows):
    with Path(name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
    return name


def usage(**hours):
    """1,000 hours a unit and half-year, unless `hours` gives a unit's own."""
    periods = [f"{year}-H{half}" for year in range(2022, 2026) for half in (1, 2)]
    rows = [
        {"unit": unit, "period": period, "hours": hours.get(unit, 1000)}
        for unit in UNITS
        for period in periods
    ]
    return write_table("usage.csv", rows)


def event(day, unit="A0", type="pump", **columns):
    """`day` counts from the start of 2025-H2."""
    return {"type": type, "date": START + timedelta(day), "unit": unit, **columns}


def log(*events, **usual):
    """The events, and before them one pump from each unit in each half-year."""
    past = [
        event(-183 * back + 5 + 16 * place, unit, **usual)
        for back in range(1, 8)
        for place, unit in enumerate(UNITS)
    ]
    return write_table("log.csv", [*past, *events, event(183, type="lamp")])


def spread(**columns):
    return [event(5 + 18 * place, unit, **columns) for place, unit in enumerate(UNITS)]


def flagged(units):
    return [unit["unit"] for unit in units if unit["flagged"]]


def test_the_units_that_hold_the_failures_are_named_and_ranked(review):
    gathered = [event(7 * week, unit) for week in range(15) for unit in ("A3", "a7")]
    review(usage(), log(*spread(), *gathered, event(9, "")), report=True)
    units = types_in()["pump"]["units"]
    assert flagged(units) == flagged(results_in()["units"]) == ["A3", "A7"]
    assert (units[0]["failures"], units[0]["expected"]) == (16, approx(4))
    assert units[0]["p_adjusted"] == approx(10 * stats.binom.sf(15, 40, 0.1))
    assert sum(unit["expected"] for unit in results_in()["units"]) == approx(41)
    text = text_of()
    assert "32 of 40 failures with a known unit were on A3 and A7, against 8.0 for that much use" in text
    assert "Next: Inspect A3 and A7" in text


def test_a_unit_that_works_hard_is_not_blamed(review):
    review(usage(A3=20_000), log(*spread(), *(event(9 * turn, "A3") for turn in range(20))))
    pump = types_in()["pump"]
    assert (flagged(pump["units"]), pump["concentration"]["by_use"]) == ([], True)
    assert {unit["unit"]: unit["expected"] for unit in pump["units"]}["A3"] == approx(30 * 20 / 29)


def test_a_unit_is_set_against_those_that_carry_the_type_by_how_many_they_carry(review):
    fleets = {"A0": "big", "A1": "small", "A2": "small", "A3": "other"}
    use = [
        {"unit": unit, "fleet": fleet, "period": "2025-H2", "hours": 100} for unit, fleet in fleets.items()
    ]
    fitted = [("pump", "big", 8), ("pump", "small", 1), ("lamp", "other", 1), ("lamp", "big", 1)]
    catalogue = write_table(
        "types.csv", [dict(zip(("type", "fleet", "quantity"), row, strict=True)) for row in fitted]
    )
    events = [*(event(20 * turn) for turn in range(10)), event(183, "A3", "lamp")]
    review(write_table("usage.csv", use), catalogue, write_table("log.csv", events))
    pump = types_in()["pump"]
    assert (pump["concentration"]["units"], pump["units"][0]["expected"]) == (3, approx(8))
    assert {unit["unit"]: unit["expected"] for unit in results_in()["units"]} == approx(
        {"A0": 8.5, "A1": 1, "A2": 1, "A3": 0.5}
    )


def test_records_by_unit_need_no_log(review):
    rows = [
        {
            "type": "pump",
            "unit": unit,
            "period": "2025-H2",
            "hours": 500,
            "failures": 12 if unit == "A4" else place % 2,
        }
        for place, unit in enumerate(UNITS)
    ]
    review(write_table("records.csv", rows))
    assert flagged(types_in()["pump"]["units"]) == ["A4"]


def test_without_usage_the_units_are_taken_to_be_used_alike(review):
    review(log(*spread(), *(event(9 * turn, "A3") for turn in range(20))), report=True)
    pump = types_in()["pump"]
    assert (flagged(pump["units"]), pump["concentration"]["by_use"]) == (["A3"], False)
    assert "if all units were used alike" in text_of()


def test_use_under_other_names_leaves_the_units_to_be_taken_as_alike(review):
    events = [*spread(), *(event(9 * turn, "A3") for turn in range(20))]
    renamed = [own | {"unit": f"Tail {own['unit']}"} for own in events]
    review(usage(), write_table("log.csv", [*renamed, event(183, "", "lamp")]))
    pump = types_in()["pump"]
    assert (flagged(pump["units"]), pump["concentration"]["by_use"]) == (["Tail A3"], False)


def test_a_log_dated_by_the_month_is_not_said_to_be_free_of_repeats(review):
    rows = [
        {"type": "pump", "date": date(2025, month, 1), "unit": unit}
        for month in range(7, 13)
        for unit in UNITS
    ]
    review(usage(), write_table("log.csv", rows))
    assert (results_in()["repeats"], results_in()["repeats_by_chance"]) == ([], None)


@pytest.mark.parametrize(
    ("events", "count"),
    [
        ([event(40), event(55), event(70)], 3),
        ([event(-10), event(-3), event(0), event(4)], 4),
        ([event(40), event(55), event(71)], None),
        ([event(-10), event(-3), event(-1)], None),
        ([event(40), event(40), event(41)], None),
        ([event(40), event(41), event(42, "A1")], None),
        ([event(40), event(41), event(42, type="valve")], None),
        ([event(40), event(41), event(42, removal="scheduled")], None),
    ],
)
def test_a_repeat_defect_is_three_unscheduled_removals_in_thirty_days(review, events, count):
    review(usage(), log(*({"removal": "unscheduled"} | own for own in events), removal="unscheduled"))
    found = [(repeat["type"], repeat["unit"], repeat["count"]) for repeat in results_in()["repeats"]]
    assert found == ([("pump", "A0", count)] if count else [])


def test_chance_repeats_allow_for_use(review):
    """Three removals in one week make a repeat if they fall on one unit: the sum of the cubed shares."""
    review(usage(A0=9000), log(event(90, "A1"), event(92, "A2"), event(94, "A3")))
    assert results_in()["repeats_by_chance"] == approx(0.5**3 + 9 / 18**3, abs=0.02)


def test_a_rogue_serial_is_followed_from_unit_to_unit(review):
    rogue = [event(day, unit, serial="S1") for day, unit in ((-60, "A1"), (20, "A2"), (120, "A5"))]
    slow = [event(day, "A6", serial="S2") for day in (-60, 20, 130)]
    unread = [event(day, "A7", serial="unknown") for day in (10, 60, 110)]
    review(usage(), log(*rogue, *slow, *unread), report=True)
    [found] = results_in()["rogues"]
    assert (found["serial"], found["count"], found["units"]) == ("S1", 3, ["A1", "A2", "A5"])
    assert "Serial S1 of pump is a rogue: removed 3 times in 180 days" in text_of()
    Path("fleetrel.toml").write_text("[repeats]\nrogue_months = 7")
    review()
    assert [found["serial"] for found in results_in()["rogues"]] == ["S1", "S2"]


@pytest.mark.parametrize(
    ("column", "texts", "basis", "cause", "expected"),
    [
        ("mode", ["Seal leak"] * 30, "mode", "Seal leak", 0),
        ("description", ["Noisy.", "noisy"] * 15, "description", "noisy", 10),
        ("description", [f"Noisy, leaking at rib {rib}" for rib in range(30)], "word", "leaking", 0),
    ],
)
def test_an_alert_says_what_grew(review, column, texts, basis, cause, expected):
    new = [event(6 * turn, UNITS[turn % 10], **{column: text}) for turn, text in enumerate(texts)]
    review(usage(), log(*new, **{column: "Noisy"}))
    causes = types_in()["pump"]["causes"]
    [grown] = causes["grown"]
    assert (causes["basis"], causes["since"], len(causes["events"])) == (basis, "2025-H2", 30)
    assert (grown["cause"], grown["failures"], grown["expected"]) == (cause, 30, approx(expected))


def test_a_rise_in_every_mode_alike_is_blamed_on_none(review):
    modes = ["Leak", "Noise", "No output"]
    earlier = [event(-183 * back + 50, mode=mode) for back in range(1, 8) for mode in modes * 3]
    review(
        usage(),
        write_table(
            "log.csv", [*earlier, *(event(2 * turn + 5, mode=modes[turn % 3]) for turn in range(90))]
        ),
        report=True,
    )
    assert [one["share_of_rise"] for one in types_in()["pump"]["causes"]["grown"]] == [approx(1 / 3)] * 3
    assert ("at its earlier rate" in text_of(), "would be usual" in text_of()) == (True, False)


@pytest.mark.parametrize(("day", "is_named"), [(45, True), (31, False)])
def test_a_day_that_holds_most_of_a_rise_is_named_unless_it_stands_for_a_month(review, day, is_named):
    review(
        usage(), log(*spread(), *(event(day, UNITS[turn % 10], id=turn) for turn in range(30))), report=True
    )
    assert types_in()["pump"]["verdict"] == "H1"
    assert ("30 of the 40 failures were logged on one day" in text_of()) == is_named


def test_an_alerted_types_page_lists_its_events_as_text(review):
    new = [event(6 * turn, UNITS[turn % 10], description=f"<i>Leak</i> no. {turn}") for turn in range(30)]
    review(usage(), log(*new), report=True)
    assert types_in()["pump"]["causes"]["basis"] is None, "the earlier log has nothing to compare with"
    text = text_of()
    assert ("2025-12-22 A9 <i>Leak</i> no. 29" in text, "spread over the fleet: 10 of 10" in text) == (
        True,
        True,
    )


def test_a_pending_finding_is_neither_a_failure_nor_no_fault_found(review):
    findings = ["confirmed"] * 2 + ["no fault found"] * 18 + [""] * 5
    pumps = [event(7 * turn, removal="unscheduled", finding=own) for turn, own in enumerate(findings)]
    valves = [event(4 * turn, type="valve", removal="unscheduled", finding="confirmed") for turn in range(40)]
    overhaul = event(50, removal="scheduled", finding="no fault found")
    review(usage(), log(*pumps, *valves, overhaul, removal="unscheduled", finding="confirmed"), report=True)
    assert types_in()["pump"]["removals"] == {
        "scheduled": 1,
        "unscheduled": 25,
        "confirmed": 2,
        "no_fault_found": 18,
        "pending": 5,
        "no_fault_found_share": 0.9,
        "earlier_no_fault_found_share": 0,
        "mtbur": 400,
        "mtbf": 5000,
        "mtbf_if_all_confirmed": approx(10_000 / 7),
    }
    assert [problem["type"] for problem in results_in()["no_fault_found"]] == ["pump"]
    assert "No fault was found in 18 of 20 removals of pump" in text_of()


def catalogue(**groups):
    return write_table(
        "types.csv", [{"type": name, "group": group} for group, names in groups.items() for name in names]
    )


def test_a_rise_spread_thinly_shows_in_the_group(review):
    fuel, air = ([f"{group}{number}" for number in range(12)] for group in ("fuel", "air"))
    records = write_records("r.csv", {name: [*CALM, 8 if name in fuel else 5] for name in fuel + air})
    outcome = review(records, catalogue(Fuel=fuel, Air=air), report=True)
    worse, steady = results_in()["groups"]
    assert results_in()["alerts"] == []
    assert (worse["group"], worse["verdict"], worse["failures"]) == ("Fuel", "H1", 96)
    assert (worse["expected"], steady["verdict"]) == (approx(60, rel=0.03), "H0")
    assert "the group Fuel is worse: 96 failures against" in text_of()
    assert "Fuel is worse" in outcome.out


def test_a_shift_of_use_within_a_group_is_no_rise(review):
    """The frail type takes over the sturdy one's hours, and both keep their rates."""
    periods = [f"{year}-H{half}" for year in range(2022, 2026) for half in (1, 2)]
    rows = [
        {"type": name, "period": period, "hours": hours, "failures": round(rate * hours)}
        for period in periods
        for name, rate, hours in zip(
            ("frail", "sturdy"),
            (0.02, 0.002),
            (9000, 1000) if period == "2025-H2" else (1000, 9000),
            strict=True,
        )
    ]
    review(write_table("r.csv", rows), catalogue(Fuel=["frail", "sturdy"]))
    [group] = results_in()["groups"]
    assert (group["failures"], group["expected"]) == (182, approx(182, rel=0.03))


def test_a_section_without_data_leaves_no_trace(review):
    review(pump_and_valve(), report=True)
    found, pump = results_in(), types_in()["pump"]
    assert [found[name] for name in ("units", "repeats", "rogues", "groups", "no_fault_found")] == [[]] * 5
    assert (pump["units"], pump["removals"], pump["causes"]) == ([], None, None)
    text = text_of().lower()
    assert [
        word for word in ("units", "repeat", "rogue", "mtbur", "groups", "what failed") if word in text
    ] == []


def test_the_fleets_rate_is_for_the_use_of_its_units_and_not_of_each_type(review):
    fitted = write_table("types.csv", [{"type": "pump", "quantity": 4}, {"type": "lamp", "quantity": 2}])
    review(usage(), fitted, log(*spread(), *spread()), report=True)
    assert "10,000 hours on 10 units 10,000 in 2025-H1 21 failures 10 in 2025-H1 2.10 per 1,000" in text_of()


@pytest.mark.parametrize(("serials", "is_possible"), [(30, False), (29, True)])
def test_chance_gives_no_rogue_of_a_type_whose_serials_never_come_back(review, serials, is_possible):
    review(usage(), log(*(event(6 * turn, serial=f"S{turn % serials}") for turn in range(30))))
    assert (results_in()["rogues_by_chance"] > 0) == is_possible


def test_a_slow_rise_spread_thinly_shows_in_the_group(review):
    """Each of 24 types goes from one failure a half-year to two, one after another over three years."""
    fuel = {f"fuel{number}": [1] * (7 + number % 6) + [2] * (6 - number % 6) for number in range(24)}
    write_records("r.csv", fuel)
    review("r.csv", catalogue(Fuel=fuel), report=True)
    [group] = results_in()["groups"]
    assert (results_in()["alerts"], group["worse_types"], group["trend"]["significant"]) == ([], [], True)
    assert group["trend"]["ratio_lower"] < 2 < group["trend"]["ratio_upper"]
    assert "Fuel Worse over time" in text_of()


def test_few_alike_units_are_flagged_and_most_at_ten_times_the_rate():
    random, types, hours = np.random.default_rng(5), 600, 100 * np.geomspace(0.2, 5, 25)
    means = np.tile(0.014 * hours, (types, 1))
    # The middle unit expects 1.4.
    means[400:, 12] *= 10
    kinds, units = np.divmod(np.repeat(np.arange(means.size), random.poisson(means).ravel()), len(hours))
    days = pd.Timestamp(START) + pd.to_timedelta(random.integers(0, 184, len(kinds)), "D")
    found = fleetrel.review(
        [
            pd.DataFrame({"unit": [f"U{unit}" for unit in range(25)], "period": "2025-H2", "hours": hours}),
            pd.DataFrame(
                {"type": [f"T{own}" for own in kinds], "unit": [f"U{own}" for own in units], "date": days}
            ),
        ]
    )
    named = {entry["type"]: flagged(entry["units"]) for entry in found.to_dict()["types"]}
    assert 0 < np.mean([bool(named[f"T{own}"]) for own in range(400)]) <= 0.05
    assert np.mean(["U12" in named[f"T{own}"] for own in range(400, types)]) >= 0.85
