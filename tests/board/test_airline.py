"""The answers for the simulated airline, whose truths are planted."""

from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import fleetrel
from fleetrel.tasks.analyses import views
from support.blocks import codes, plots_of, table_of

AIRLINE = Path(__file__).parents[1] / "cases/airline/exports"
OLD_VALVE, NEW_VALVE, GENERATOR, STARTER = "6120E0100", "6120F0100", "730442H", "3301870-27"
RADAR, PUMP = "905-1440-213", "418-27-005"


@pytest.fixture(scope="module")
def airline():
    return fleetrel.review(AIRLINE, as_of="2025-12-31", questions={"guarantee_years": 6})


def test_the_modified_valve_is_better_at_equal_ages_too(airline):
    [found] = airline.to_dict()["comparisons"]
    assert (found["old"], found["new"], found["verdict"]) == (OLD_VALVE, NEW_VALVE, "better")
    assert (round(found["ratio"], 2), round(found["lower"], 2), round(found["upper"], 2)) == (
        0.38,
        0.27,
        0.51,
    )
    assert found["log_rank"]["lower"] < 0.4 < found["log_rank"]["upper"]
    assert found["cost_saved"] == pytest.approx(14_000 * found["removals_saved"])


def test_the_radar_misses_its_guarantee_without_an_alert(airline):
    found = airline[RADAR].guarantee
    assert (found.achieved, found.lower, found.upper) == pytest.approx((5472, 4653, 6475), abs=1)
    assert (found.verdict, airline[RADAR].alert_kinds) == ("missed", [])
    assert airline[PUMP].guarantee.verdict == "met"


def test_the_generators_wave_is_at_its_peak(airline):
    found = airline[GENERATOR].outlook
    # Under the planted law. The 38 failures so far fit a lognormal law, which gives 4.1, as well.
    for row, truth in zip(found.periods, (6.1, 5.7, 5.3, 4.9), strict=True):
        assert row.failures == pytest.approx(truth, rel=0.2)
        assert row.lower < truth < row.upper
    assert (found.basis, found.peak) == ("ages", "2026-H1")
    assert airline[GENERATOR].forecast.expected == found.periods[0].failures


def test_the_pumps_jump_is_carried_forward_and_its_pool_covers_only_the_turnaround(airline):
    found = airline[PUMP].outlook
    assert found.basis == "rate"
    assert all(40 < row.failures < 52 for row in found.periods)
    # scipy.stats.poisson.ppf(0.95, 46 * 30 / 181) is 12, and the rate is not known exactly.
    assert found.pool in (12, 13, 14)


def test_a_part_that_was_modified_away_has_no_outlook(airline):
    assert airline[OLD_VALVE].outlook is None
    assert airline.to_dict()["outlook"]["left_out"] == [{"type": OLD_VALVE, "reason": "retired"}]


def test_starters_come_off_at_their_limit_in_cycles(airline):
    found = airline[STARTER].outlook
    assert (found.measure, found.interval, found.cost_planned) == ("cycles", 4000, 8800)
    # Two years' cycles over a mean stay of about 3,850.
    assert found.total.failures + found.total.scheduled == pytest.approx(2 * 106_000 / 3850, rel=0.1)


def test_a_plan_in_hours_moves_the_parts_that_count_cycles_too(airline):
    use = pd.read_csv(AIRLINE / "utilisation.csv").query("Month > '2025' and `A/C Type` == 'N20'")
    plan = pd.DataFrame({"fleet": ["N20"], "period": ["2026"], "hours": [2 * use["FH"].sum()]})
    today, busy = (airline.outlook(2, own).to_frame()["use"].groupby("type").sum() for own in (None, plan))
    assert (busy[PUMP], busy[STARTER]) == pytest.approx((8 * use["FH"].sum(), 4 * use["FC"].sum()))
    assert busy["2-1960-1"] == pytest.approx(today["2-1960-1"])


def test_the_data_cannot_say_whether_starters_last_to_6000(airline):
    found = airline.extend(STARTER, to=6000, max_failed=0.5)
    assert (found.verdict, found.present, found.age_unit) == ("unknown", 4000, "cycles")
    assert found.failed.lower < 0.47 < found.failed.upper


def test_lives_from_before_a_jump_in_the_rate_do_not_support_a_longer_one(airline):
    # Before July 2025 about 9 % of the pumps failed by 1,000 hours, and since then 22 %.
    assert airline.extend(PUMP, to=1000, max_failed=0.15).verdict == "not_supported"


def test_the_drivers_are_the_logs_own_sums(airline):
    log = pd.read_csv(AIRLINE / "removals.csv", dtype={"P/N Off": str})
    log = log[log["Removal Date"].str.endswith("2025") & (log["Sched/Unsched"] == "U")]
    sums = log.groupby("P/N Off")[["Repair Cost", "Delay Min"]].sum()
    found = airline.drivers()
    assert found.to_frame().loc[sums.index, ["cost", "delay"]].to_numpy().tolist() == sums.to_numpy().tolist()
    departures = pd.read_csv(AIRLINE / "utilisation.csv").query("Month > '2025'")["FC"].sum()
    assert found.fleet.dispatch_reliability == pytest.approx(1 - (log["Delay Min"] > 15).sum() / departures)
    assert (found.types[0].name, found.groups[0].name) == (GENERATOR, "24")


def test_each_answer_gives_a_frame_a_chart_and_a_summary(airline):
    compared, outlook = airline.compare(OLD_VALVE, NEW_VALVE), airline.outlook()
    answers = (compared, compared.log_rank, airline[RADAR].guarantee, airline[STARTER].extension)
    for found in (*answers, outlook, outlook.types[0], airline.drivers()):
        assert len(found.to_frame())
        assert found.plot(Figure().add_subplot()).has_data()
        assert 2 < len(repr(found).splitlines()) < 16


def test_the_document_has_each_answer(airline):
    scope = airline._scope
    said = {sentence.code for sentence in views.highlights(scope, ())}
    assert {"comparisons.highlight", "guarantee.highlight"} <= said
    sections = [own for found in views.fleet_sections(scope, ()).values() for own in found]
    assert {"comparisons", "drivers", "outlook"} <= {own.key for own in sections if own.place == "board"}
    assert table_of(sections, "guarantees")[0][0] == RADAR
    assert len(table_of(sections, "outlook_types")) == 10
    assert codes(views.decisions(scope.by_name[RADAR], scope)) == ["guarantee.decision"]
    starter = views.type_blocks(scope.by_name[STARTER], scope)
    assert {"extension.no_approval", "extension.share_failing", "outlook.interval"} <= set(codes(starter))
    assert plots_of(own for own in starter if own.key == "extension")
