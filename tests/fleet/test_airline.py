"""Six years of 42 simulated aircraft, as a maintenance system exports them, against the truth."""

import json
from pathlib import Path

import pandas as pd
import pytest

import fleetrel
from fleetrel.cli.main import main
from support.reading import figures, load

AIRLINE = Path(__file__).parents[1] / "cases" / "airline"
pytestmark = pytest.mark.xdist_group("airline")


@pytest.fixture(scope="module")
def review():
    return fleetrel.review(AIRLINE / "exports", as_of="2025-12-31")


@pytest.fixture(scope="module")
def types(review):
    return {result.type: result for result in review._review.types}


def test_use_and_failures_are_the_true_ones(review):
    found = figures(review._fleet)
    for name, period, use, failures in pd.read_csv(AIRLINE / "truth.csv", dtype={"type": str}).to_numpy():
        assert found.get((name, period), (0, 0)) == (pytest.approx(use, rel=0.02), failures), (name, period)
    assert {note.kind for note in review._fleet.notes} == {"ages"}


def test_the_modified_valve_is_retired_and_its_successor_raises_no_alert(types):
    old, new = types["6120E0100"], types["6120F0100"]
    assert (old.hours, old.fitted, old.retired, old.forecast) == (0, 0, True, None)
    assert not (old.life and (old.life.spares or old.life.replacement))
    assert (new.fitted, new.replaces, new.alert_kinds, new.standing) == (60, "6120E0100", [], None)


def test_each_part_is_judged_in_its_own_measure_and_on_its_own_units(types):
    starter, modem = types["3301870-27"], types["SC-88"]
    assert (starter.measure, starter.failures, starter.age_unit) == ("cycles", 3, "cycles")
    assert (starter.hours, modem.hours) == pytest.approx((55_494, 24_604), rel=1e-3)
    assert (modem.measure, modem.fitted, modem.alert_kinds) == ("hours", 15, [])


def test_the_bad_aircraft_stands_out_over_the_years(types):
    [found] = [(name, own) for name, result in types.items() for own in result.units_over_years or ()]
    usage = pd.read_csv(AIRLINE / "exports/utilisation.csv").query("`A/C Type` == 'N20'")
    share = usage["FH"][usage["A/C"] == "N20-07"].sum() / usage["FH"].sum()
    assert (found[0], found[1].unit, found[1].failures, found[1].of_failures) == (
        "512C0-01",
        "N20-07",
        24,
        163,
    )
    assert found[1].expected == pytest.approx(163 * share, rel=0.02)
    assert not any(unit.flagged for unit in types["512C0-01"].units)


def test_the_rows_add_up_to_every_count(review):
    rows, counts = review._fleet.rows(), review._fleet.counts.query("failures > 0")
    sums = rows[rows["is_counted"]].groupby(["type", "period"])["count"].sum()
    assert sums.to_dict() == counts.set_index(["type", "period"])["failures"].to_dict()


def test_the_commands_work_from_the_store(capsys):
    load(AIRLINE / "exports", as_of="2025-12-31")

    def answer(*words):
        assert main([*words, "--db", "store.duckdb", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    first, *others = answer("rows", "--type", "3301870-27", "--period", "2025-H2")["rows"]
    line = (AIRLINE / "exports" / first["file"]).read_text().splitlines()[first["row"] - 1].split(",")
    assert len(others) == 2 and first["date"] == "2025-07-09"
    assert [first[name] for name in ("id", "unit", "serial")] == [line[0], line[2], line[7]]
    assert (first["age"], first["cost"]) == (float(line[5]), float(line[12]))
    assert answer("rows", "--type", "512c0-01", "--unit", "n20-07")["failures"] == 24
    assert len(answer("rows", "--type", "3301870-27", "--period", "2025-H2", "--all")["rows"]) == 11
    fitted = answer("fit", "--type", "2-1960-1", "--model", "weibull")
    assert fitted["fits"][0]["parameters"]["shape"] == pytest.approx(3, rel=0.1)
    assert answer("factors", "--type", "730442H")["findings"] == []
    # The valve's successor came on late, which must not pass for a rise with the aircraft's age.
    for name, failures in (("6120F0100", 34), ("905-1440-213", 105)):
        found = answer("recurrence", "--type", name)
        assert (found["mcf"]["failures"], found["trend"]["direction"]) == (failures, "none")
