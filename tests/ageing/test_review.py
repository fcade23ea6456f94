"""Age or calendar in a review, and the life fits and the advice that follow from it."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import fleetrel
from fleetrel.reliability import fit_life
from fleetrel.tasks.analyses import views
from fleetrel.tasks.common.blocks import placed
from fleetrel.tasks.review.wording import explanation, next_steps
from support.ageing import as_history, simulate_stays, weibull
from support.blocks import codes, plots_of, table_of, text_of

AIRLINE = Path(__file__).parents[1] / "cases/airline/exports"
PUMP, GENERATOR, BRAKE, RETIRED = "418-27-005", "730442H", "2-1960-1", "6120E0100"
STEP = [1] * 11 + [3]
PLANTED = {
    "step": simulate_stays(0, weibull(1, 30), [1] * 10 + [4, 4], positions=400, uneven=0),
    "both": simulate_stays(0, weibull(3.5, 11), STEP, uneven=0),
    "cohort": simulate_stays(0, weibull(1, 30), [1] * 10 + [4, 4], positions=400, renewed=False, uneven=0),
}


@pytest.fixture(scope="module")
def airline():
    return fleetrel.review(AIRLINE, as_of="2025-12-31", life={"cost_planned": 4000})


@pytest.fixture(scope="module")
def planted():
    history = pd.concat(as_history(stays, name) for name, stays in PLANTED.items())
    return fleetrel.review(history, as_of="2025-12-31", life={"cost_planned": 1, "cost_failure": 10})


def told(found, name):
    """The codes of why the type alerts, of what to do, and of its page."""
    result, review, scope = found[name]._result, found._review, found._scope
    why = [
        own.values[0] if own.code == "ageing.with_counts" else own
        for own in explanation(result, review.settings)
    ]
    return codes(why), codes(next_steps(result, review, scope)), views.type_blocks(result, scope)


def test_the_pump_that_never_ages_is_worse_by_the_calendar_and_gets_no_replacement_age(airline):
    pump, (why, steps, blocks) = airline[PUMP], told(airline, PUMP)
    assert (pump.ageing.explanation, pump.ageing.since) == ("calendar", "2025-H2")
    assert pump.ageing.shape_lower < 1 < pump.ageing.shape_upper
    # Planted: 13 a half-year, and three times that in the last.
    assert pump.ageing.expected_by_age == approx(13, abs=1.5)
    assert (pump.life.replacement, pump.life.periods, pump.life.failures) == (None, ["2025-H2"], 50)
    assert (pump.factors.blend, pump.factors.in_service) == ({}, ())
    assert ("ageing.by_calendar" in why, steps[0]) == (True, "ageing.find_the_change")
    [plot] = plots_of(block for block in blocks if block.key == "ageing" and block.place == "board")
    red = plot.marks[1]
    assert (list(red.y), [rows.period for rows in red.rows]) == ([50], ["2025-H2"])


def test_the_generators_rise_is_age_and_its_next_step_a_replacement_age(airline):
    generator, (why, steps, _) = airline[GENERATOR], told(airline, GENERATOR)
    assert generator.ageing.explanation == "age"
    assert generator.ageing.shape_lower < 3.5 < generator.ageing.shape_upper
    assert ("ageing.by_wear" in why, steps[0], generator.life.periods) == (True, "life.next_step", None)
    assert not {"ageing.find_the_change", "report.find_the_change"} & set(steps)


def test_the_brake_wears_in_a_steady_state_and_the_retired_valve_gets_no_advice(airline):
    brake = airline[BRAKE]
    assert (brake.ageing.explanation, brake.ageing.has_risen, brake.alert_kinds) == ("age", False, [])
    assert (brake.age_unit, brake.ageing.shape) == ("cycles", approx(3, abs=0.2))
    assert codes(views.decisions(brake._result, airline._scope)) == ["life.to_decide"]
    assert airline[RETIRED].life.replacement_options == []
    rows = table_of(views.fleet_sections(airline._scope, ())["ageing"], "ageing")
    assert {row[0]: row[1] for row in rows if row[1] != "neither"} == {
        PUMP: "calendar",
        GENERATOR: "age",
        BRAKE: "age",
        "3301870-27": "age",
    }


def test_a_shape_just_above_1_is_not_called_wear_out_and_stays_off_the_boards_page(airline):
    """The radar does not age, and its shape's lower bound is 1.004."""
    [life] = [block for block in told(airline, "905-1440-213")[2] if block.key == "life"]
    assert ("evidence is weak" in text_of([life]), placed([life], "board")) == (True, [])


def test_a_step_that_a_plain_fit_takes_for_wear_out_brings_no_advice(planted):
    stays, found = PLANTED["step"], planted["step"]
    assert fit_life(stays["age"], stays["failed"]).bounds["shape"][0] > 1.1
    assert (found.ageing.explanation, found.life.periods) == ("calendar", ["2025-H1", "2025-H2"])
    assert found.life.failures == ((stays["end"] >= 10) & (stays["failed"] == 1)).sum()
    assert (found.life.replacement, found.life.pattern.shape) == (None, approx(1, abs=0.2))
    # The life is that of today's rate: four failures in 30 half-years of 182.6 days.
    assert found.life.readings.mean_life.value == approx(30 * 182.6 / 4, rel=0.2)


def test_wear_out_beside_a_step_keeps_its_advice(planted):
    found = planted["both"]
    assert (found.ageing.explanation, told(planted, "both")[1][0]) == ("both", "ageing.both_steps")
    assert found.life.pattern.shape_bounds[0] < 3.5 < found.life.pattern.shape_bounds[1]
    assert found.life.replacement.advised


def test_one_cohort_is_unclear_and_its_life_fit_says_so(planted):
    found = planted["cohort"]
    assert (found.ageing.explanation, found.ageing.obstacle) == ("unclear", "one_cohort")
    assert "ageing.may_be_calendar" in [note.sentence.code for note in found.life.notes]


def test_fit_takes_a_type_from_the_store_as_the_review_does(cli, airline):
    cli("ingest", AIRLINE, "--as-of", "2025-12-31")
    brake = cli("fit", "--type", BRAKE, "--cost-planned", 4000, "--json").json
    assert brake["replacement"]["age"] == approx(airline[BRAKE].life.replacement.age)
    assert (brake["replacement"]["cost_failure"], brake["age_since"]) == (16_000, "installation")
    assert cli("fit", "--type", PUMP, "--model", "weibull", "--json").json["periods"] == ["2025-H2"]
    before = cli("fit", "--type", PUMP, "--model", "weibull", "--period", "2025-H1", "--json").json
    assert (before["periods"], before["failures"]) == (None, sum(airline[PUMP].ageing.failures[:-1]))
    both = cli("fit", "--type", PUMP, "--type", BRAKE, "--model", "weibull").out
    assert ("hours" in both, "cycles" in both) == (True, True)
    assert cli("factors", "--type", PUMP, "--permutations", 99, "--json").json["failures"] == 188


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Give a FILE"),
        (["lives.csv", "--period", "2025-H1"], "no effect on a FILE"),
        (["--type", "pump"], "no lives of 'pump'"),
        (["--type", "pomp"], "pump"),
    ],
)
def test_fit_says_what_it_lacks(cli, words, message):
    Path("records.csv").write_text("type,period,hours,failures\npump,2025-H1,1000,3\n")
    cli("ingest", "records.csv")
    outcome = cli("fit", *words)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_titans_climb_is_not_put_down_to_the_time_since_installation(field):
    """The old batch went from 13 failures a half-year to 1,328, on moved GPUs as on those that stayed."""
    stays = pd.read_csv(field / "titan_history.csv", dtype=str).dropna(subset="insert")
    batches = pd.read_csv(field / "titan_gpus.csv", dtype=str).set_index("SN")["batch"]
    old = stays.loc[stays["SN"].map(batches) == "old", ["SN", "insert", "remove", "event"]].assign(type="old")
    found = fleetrel.review(
        old,
        period="2016-H2",
        columns={"installed": "insert", "removed": "remove"},
        failed_values=["DBE", "OTB"],
        life={"models": ["weibull"]},
    )["old"]
    assert (found.ageing.explanation, found.ageing.failures[-1]) == ("calendar", 1328)
    assert not any(option.advised for option in found.life.replacement_options)
