"""The questions put to small fleets whose answers can be worked out by hand."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fleetrel
from support.blocks import codes, plots_of, table_of
from support.reviews import results_in, types_in, write_records

STARTER = Path(__file__).parents[1] / "cases/life/starter.csv"
MONTHS = [f"{year}-{month:02}" for year in (2024, 2025) for month in range(1, 13)]


def write(name, *lines):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


@pytest.fixture
def fleet():
    """Two jets and a turboprop, at 10 hours and 5 departures a day. A pump fails each month."""
    units = ("J1,Jet", "J2,Jet", "P1,Prop")
    days = {month: pd.Period(month).days_in_month for month in MONTHS}
    usage = [f"{unit},{month},{10 * own},{5 * own}" for unit in units for month, own in days.items()]
    write("in/usage.csv", "unit,fleet,period,hours,cycles", *usage)
    write(
        "in/types.csv",
        "type,group,fleet,quantity,cost_failure,turnaround_days",
        "Pump,Fuel,Jet,2,100,30",
        "Valve,Fuel,Jet,1,,",
        "Brake,Gear,Prop,4,500,",
    )
    write(
        "in/log.csv",
        "type,date,unit,removal,cost,delay",
        *(f"Pump,{month}-10,J1,unscheduled,,0" for month in MONTHS),
        "Brake,2024-03-05,P1,unscheduled,400,20",
        "Brake,2025-03-05,P1,unscheduled,700,10",
        "Brake,2025-04-05,P1,unscheduled,,90",
        "Brake,2025-05-05,P1,scheduled,50,",
        "Pump,2025-12-30,J2,unscheduled,300,45",
        "Valve,2025-12-30,J2,unscheduled,20,45",
    )
    return "in"


def by_name(rows, key="type"):
    return {row[key]: row for row in rows}


def uses(found):
    return {name: [row["use"] for row in own["periods"]] for name, own in by_name(found["types"]).items()}


def test_drivers_count_removals_cost_and_delay_beside_the_year_before(cli, fleet):
    found = cli("drivers", fleet, "--json").json
    figures = ("removals", "removals_change", "cost", "cost_change", "delay", "delay_change")
    assert {own["name"]: [own[name] for name in figures] for own in found["types"]} == {
        "Pump": [13, 1, 1500, 300, 45, 45],
        "Brake": [2, 1, 1200, 800, 100, 80],
        "Valve": [1, 1, 20, 20, 45, 45],
    }
    assert (found["by"], found["estimated_cost"]) == ("cost", 1700)
    assert cli("drivers", fleet, "--by", "delay", "--json").json["types"][0]["name"] == "Brake"


def test_a_delay_counts_once_however_many_parts_came_off_and_only_if_it_is_long(cli, fleet):
    found, departures = cli("drivers", fleet, "--json").json, 3 * 5 * 365
    assert {own["name"]: own["delays"] for own in found["groups"]} == {"Fuel": 1, "Gear": 1}
    assert found["fleet"]["delays_per_100_departures"] == pytest.approx(200 / departures)
    assert found["fleet"]["dispatch_reliability"] == pytest.approx(1 - 2 / departures)
    assert cli("drivers", fleet, "--delay-over", 0, "--json").json["fleet"]["delays"] == 3


def test_no_change_is_given_across_a_gap_in_the_records(cli):
    write_records("a.csv", {"whole": [5, 5, 7, 7], "gap": [5, "", 7, 7]})
    found = cli("drivers", "a.csv", "--json").json
    assert {own["name"]: own["removals_change"] for own in found["types"]} == {"whole": 4, "gap": None}
    assert (found["fleet"]["removals_change"], found["fleet"]["cost"], found["fleet"]["delay"]) == (None,) * 3


def test_the_outlook_is_by_type_and_period_and_adds_up_for_the_fleet(cli, fleet):
    found = cli("outlook", fleet, "--periods", 2, "--json").json
    assert uses(found) == {"Pump": [7240, 7360], "Valve": [3620, 3680], "Brake": [7240, 7360]}
    pump = by_name(found["types"])["Pump"]
    assert [row["period"] for row in pump["periods"]] == ["2026-H1", "2026-H2"]
    assert pump["total"]["failures"] == pytest.approx(12.5, rel=0.1)
    assert pump["total"]["cost"] == pytest.approx(100 * pump["total"]["failures"])
    # A mean of 1.05 away: scipy.stats.poisson.ppf(0.95, 1.05) is 3.
    assert (pump["pool"], by_name(found["types"])["Brake"]["pool"]) == (3, None)
    for figure in ("failures", "scheduled", "cost"):
        assert found["total"][figure] == pytest.approx(sum(own["total"][figure] for own in found["types"]))
    assert found["total"]["upper"] < sum(own["total"]["upper"] for own in found["types"])


def test_a_types_outlook_is_the_same_alone_and_in_a_review(cli, review, fleet):
    review(fleet)
    [alone] = cli("outlook", "--type", "pump", "--json").json["types"]
    assert alone == types_in()["Pump"]["outlook"]
    assert results_in()["outlook"]["total"] == cli("outlook", "--json").json["total"]


@pytest.mark.parametrize(
    ("plan", "pump", "brake"),
    [
        (["period,hours", "2026-H1,10860"], [14480, 7360], [14480, 7360]),
        (["fleet,period,hours", "jet,2026,3650"], [3620, 3680], [7240, 7360]),
        (["A/C Type,Month,FC", "Prop,2026-01,0"], [7240, 7360], [6000, 7360]),
        (["unit,fleet,period,hours", "J2,,2026-H1,0", "P2,Prop,2026-H2,100"], [3620, 7360], [7240, 7760]),
        (["fleet,month,hours", "Prop,2026-01-01,0", "Prop,2026-02-01,0"], [7240, 7360], [4880, 7360]),
        (["type,period,hours", "Pump,2026-H2,50"], [7240, 50], [7240, 7360]),
    ],
    ids=["whole", "fleet", "cycles of a month", "units leave and join", "months as days", "type"],
)
def test_a_plan_replaces_todays_use_where_it_gives_any(cli, fleet, plan, pump, brake):
    found = cli("outlook", fleet, "--periods", 2, "--plan", write("plan.csv", *plan), "--json").json
    assert (uses(found)["Pump"], uses(found)["Brake"]) == (pytest.approx(pump), pytest.approx(brake))
    first, second = by_name(found["types"])["Pump"]["periods"]
    assert first["failures"] / second["failures"] == pytest.approx(pump[0] / pump[1])


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (["fleet,period,hours", "Jat,2026,5"], "'Jat'"),
        (["unit,period,hours", "J9,2026,5"], "'J9'"),
        (["type,period,hours", "Pmup,2026,5"], "'Pump'"),
        (["period,hours", "2026-H1,5", "2026-03,5"], "same time"),
        (["unit,fleet,period,hours", "J1,Jet,2026,5", ",Jet,2026,5"], "names no unit"),
        (["period,hours", "2026-01-01,5", "2026-07-01,5"], "one day"),
        (["period,hours", "2026-H1,-5"], "-5"),
        (["period,hours", "2016-H1,5"], "2026-H1"),
        (["period,speed", "2026-H1,5"], "hours"),
    ],
)
def test_a_plan_that_cannot_be_used_is_refused(cli, fleet, plan, message):
    outcome = cli("outlook", fleet, "--plan", write("plan.csv", *plan))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_without_usage_a_plan_for_the_whole_fleet_needs_types_that_share_their_use(cli):
    plan, records = write("plan.csv", "period,hours", "2026-H1,3000"), write_records("a.csv", {"a": [5] * 4})
    assert uses(cli("outlook", records, "--periods", 2, "--plan", plan, "--json").json) == {"a": [3000, 1000]}
    other = write("b.csv", "type,period,hours,failures", "b,2025-H2,70,1")
    assert "each type's use" in cli("outlook", records, other, "--plan", plan).err


def test_a_guarantee_is_judged_over_its_window_and_raises_no_alert(cli, review):
    write_records("a.csv", {"radar": [0] * 4 + [5] * 8, "probe": [1] * 12})
    review("a.csv", write("types.csv", "type,guarantee", "radar,400", "probe,400"))
    radar = types_in()["radar"]
    assert (radar["verdict"] != "H1", types_in()["probe"]["guarantee"]["verdict"]) == (True, "met")
    figures = [radar["guarantee"][name] for name in ("verdict", "achieved", "excess", "since")]
    assert figures == ["missed", 200, 15, "2023-H1"]
    [whole] = cli("guarantee", "--type", "radar", "--years", 6, "--mtbur", 310, "--json").json["types"]
    assert (whole["verdict"], whole["achieved"]) == ("undecided", 300)


def test_a_guarantee_counts_removals_without_a_fault_whatever_is_tested(cli):
    usage = write("usage.csv", "unit,period,hours", "A,2025-H2,900")
    rows = ["a,2025-07-02,A,confirmed", "a,2025-09-02,A,no fault found", "a,2025-12-30,A,no fault found"]
    log = write("log.csv", "type,date,unit,finding", *rows)
    write("fleetrel.toml", 'tested_count = "confirmed"')
    assert (
        cli("guarantee", usage, log, "--type", "a", "--mtbur", 500, "--json").json["types"][0]["removals"]
        == 3
    )


def changeover():
    old = [f"old,{period},55000,20" for period in ("2024-H1", "2024-H2")]
    new = [f"new,{period},45000,7" for period in ("2025-H1", "2025-H2")]
    types = write("types.csv", "type,replaces,cost_failure", "old,,100", "new,old,200", "third,lost,")
    return write("a.csv", "type,period,hours,failures", *old, *new, "third,2025-H2,5,0"), types


def test_a_review_compares_a_part_with_the_one_that_it_replaces(cli, review):
    review(*changeover())
    [found], [left] = results_in()["comparisons"], results_in()["not_compared"]
    assert found.items() <= cli("compare", "OLD", "new", "--json").json.items()
    assert (found["old"], found["new"], found["log_rank"], left["old"]) == ("old", "new", None, "lost")
    assert [round(found[name], 3) for name in ("ratio", "lower", "upper")] == [0.428, 0.24, 0.734]
    at_the_old_rate = 40 / 110_000 * 90_000
    assert found["removals_saved"] == pytest.approx(at_the_old_rate - 14)
    assert found["cost_saved"] == pytest.approx(100 * at_the_old_rate - 200 * 14)
    assert 0 < found["removals_saved_lower"] < found["removals_saved"] < found["removals_saved_upper"]


def test_a_part_is_not_called_better_for_being_young(cli):
    old = [f"old,{age},1" for age in (400, *range(800, 1400, 20))]
    new = ["new,450,1", *["new,500,0"] * 40]
    found = cli("compare", "old", "new", write("lives.csv", "type,age,failed", *old, *new), "--json").json
    assert (found["by_rates"], found["verdict"], found["log_rank"]["overlap_to"]) == (
        "better",
        "undecided",
        500,
    )


def test_extend_reads_a_table_as_fit_does(cli):
    found = cli("extend", STARTER, "--to", 6000, "--max-failed", 0.5, "--json").json
    assert (found["verdict"], found["sample"] > 0) == ("unknown", True)
    assert found["failed"]["lower"] < 0.47 < 0.82 < found["failed"]["upper"]
    assert 4000 < found["longest_supported"] < 6000
    assert "not an approval" in " ".join(cli("extend", STARTER, "--to", 6000).out.split())


def test_extend_weighs_every_model_whatever_the_settings_choose(cli):
    write("fleetrel.toml", "[life]", 'models = ["gompertz"]')
    found = cli("extend", STARTER, "--to", 6000, "--max-failed", 0.5, "--json").json
    assert [own["model"] for own in found["models"]] == ["gompertz", "weibull"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["compare", "old", "old"], "two different"),
        (["compare", "old", "nwe"], "nwe"),
        (["guarantee"], "No guarantee"),
        (["guarantee", "--mtbur", 5], "--type"),
        (["extend", "--to", 5], "--type"),
        (["extend", "--to", 5, "--type", "new"], "ages of new"),
        (["extend", STARTER, "--to", 5, "--max-failed", 10], "max_failed"),
        (["outlook", "--periods", 0], "1 to 40"),
        (["outlook", "--type", "old", "--period", "2025-H2"], "nothing to look ahead for"),
        (["drivers", "--by", "delay"], "No delay"),
    ],
)
def test_a_question_that_the_records_cannot_answer_says_why(cli, words, message):
    assert cli("ingest", *changeover()).code == 0
    outcome = cli(*words)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_large_review_leaves_the_outlook_to_the_command_and_says_so():
    from fleetrel.tasks.analyses.outlook.view import VIEW

    found = fleetrel.review(*changeover(), questions={"outlook_types": 2})
    assert found["new"].outlook is None
    assert "outlook.too_many" in codes(VIEW.fleet_blocks(found._scope))
    assert found.outlook(1).types


def test_the_board_sees_the_top_drivers(fleet):
    from fleetrel.tasks.analyses.drivers.view import VIEW

    [section] = VIEW.fleet_blocks(fleetrel.review(fleet)._scope)
    assert section.place == "board"
    assert [row[:2] for row in table_of([section], "drivers")] == [["Pump", 13], ["Brake", 2], ["Valve", 1]]


def test_a_wave_to_come_reaches_page_1():
    from fleetrel.tasks.analyses.outlook.view import VIEW

    lives = [f"a,{age},1,1" for age in range(4400, 5600, 50)]
    items = write("lives.csv", "type,age,failed,count", *lives, "a,1500,0,100")
    records = write("a.csv", "type,period,hours,failures", "a,2025-H1,1e5,0", "a,2025-H2,1e5,0")
    found = fleetrel.review(records, items, questions={"outlook_years": 3})
    assert (found["a"].outlook.course, found["a"].outlook.peak) == ("wave", "2027-H2")
    assert codes(VIEW.highlights(found._scope)) == ["outlook.highlight"]
    assert plots_of(VIEW.type_blocks(found._scope.by_name["a"], found._scope))


def test_a_history_has_ages_in_days_and_use_in_hours(cli):
    """Lives of 380 to 420 days, so each of 40 positions is renewed about once in 400."""
    random, rows = np.random.default_rng(1), []
    for position in range(40):
        day = pd.Timestamp("2021-01-01") + pd.Timedelta(days=10 * position)
        while (off := day + pd.Timedelta(days=random.integers(380, 421))).year < 2026:
            rows.append(f"a,S{len(rows)},{day:%F},{off:%F},1")
            day = off
        rows.append(f"a,S{len(rows)},{day:%F},,0")
    history = write("history.csv", "type,serial,installed,removed,failed", *rows)
    [found] = cli("outlook", history, "--as-of", "2025-12-31", "--json").json["types"]
    assert (found["basis"], found["periods"][0]["use"]) == ("ages", 40 * 24 * 181)
    assert found["total"]["failures"] == pytest.approx(40 * 730 / 400, rel=0.15)
