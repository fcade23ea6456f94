import numpy as np
import pandas as pd
import pytest

from fleetrel.reliability._recurrence import find_recurrence_trend
from support.reviews import all_text_of, results_in, types_in

UNITS, MONTHS, HOURS = 16, pd.period_range("2022-01", "2025-12", freq="M"), 100


def write_fleet(rate, *, meters, seed=0):
    """Unit k starts at an age of 1,000·k hours. `rate(age, month)` is the pump's failures a month."""
    random, usage, log = np.random.default_rng(seed), [], []
    for unit in range(UNITS):
        for place, month in enumerate(MONTHS):
            age = 1000 * unit + HOURS * place
            usage.append((f"U{unit}", month.start_time.date(), age) if meters else (f"U{unit}", month, HOURS))
            for name, mean in (("pump", rate(age, place)), ("valve", 0.1)):
                days = random.integers(month.days_in_month, size=random.poisson(mean))
                log += [
                    (name, (month.start_time + pd.Timedelta(days=day)).date(), f"U{unit}") for day in days
                ]
        if meters:
            usage.append((f"U{unit}", "2026-01-01", 1000 * unit + HOURS * len(MONTHS)))
    columns = ["unit", "date", "reading"] if meters else ["unit", "period", "hours"]
    pd.DataFrame(usage, columns=columns).to_csv("usage.csv", index=False)
    log = pd.DataFrame(log, columns=["type", "date", "unit"]).sort_values("date")
    log.to_csv("log.csv", index=False)
    return log


@pytest.fixture
def reviewed(review):
    return lambda **options: review("usage.csv", "log.csv", "--period", "2025-H2", **options)


def test_older_units_are_found_by_their_meters(reviewed):
    write_fleet(lambda age, month: age / 20_000, meters=True)
    reviewed(report=True)
    pump, valve = (types_in()[name]["recurrence"] for name in ("pump", "valve"))
    assert pump["power_law"]["beta"] == pytest.approx(2, abs=0.25)
    assert pump["older_units"]["p_value"] < 0.01 < valve["older_units"]["p_value"]
    text = all_text_of()
    assert "Yes. The records cover 16 units since 2022-H1" in text
    assert "Types that fail more often on older units: pump" in text


def test_a_rise_on_all_units_at_once_is_not_called_ageing(reviewed):
    write_fleet(lambda age, month: 0.1 + month / 100, meters=True)
    reviewed()
    pump = types_in()["pump"]["recurrence"]
    assert (pump["trend"]["direction"], pump["older_units"]["p_value"] > 0.05) == ("rising", True)


def test_the_log_and_the_usage_give_what_the_histories_would(reviewed):
    log = write_fleet(lambda age, month: 0.1 + month / 100, meters=False)
    reviewed()
    (fleet,) = results_in()["recurrence"]
    ages = ((pd.to_datetime(log["date"]) - MONTHS[0].start_time).dt.days + 0.5) * HOURS * len(MONTHS) / 1461
    ends = pd.DataFrame({"unit": log["unit"].unique(), "age": HOURS * len(MONTHS), "event": 0})
    rows = pd.concat([pd.DataFrame({"unit": log["unit"], "age": ages, "event": 1}), ends])
    assert fleet["trend"]["laplace"] == pytest.approx(find_recurrence_trend(**rows).laplace, rel=0.01)
    assert (fleet["has_meters"], fleet["mcf"]["value"][-1]) == (False, pytest.approx(len(log) / UNITS))


def test_a_log_that_began_to_name_its_units_shows_no_false_rise(reviewed):
    log = write_fleet(lambda age, month: 0.3, meters=False)
    log.assign(unit=log["unit"].where(log["date"].astype(str) >= "2023-04")).to_csv("log.csv", index=False)
    reviewed()
    for found in (types_in()["pump"]["recurrence"], *results_in()["recurrence"]):
        assert (found["since"], found["trend"]["direction"]) == ("2023-H2", "none")
