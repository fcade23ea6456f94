"""Kaplan–Meier, Turnbull and the life table."""

import math

import numpy as np
import pytest
from scipy import stats

from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life.kaplan_meier import kaplan_meier
from fleetrel.reliability._life.life_table import life_table
from fleetrel.reliability._life.sample import make_sample
from fleetrel.reliability._life.turnbull import turnbull
from support.life import draw

NAN = math.nan


def test_kaplan_meier_and_its_bounds_match_scipy():
    sample = draw("weibull", "suspended", 1)
    age, failed = np.ceil(sample["age"] / 10), sample["failed"]
    curve = kaplan_meier(age, failed)
    expected = stats.ecdf(stats.CensoredData.right_censored(age, ~failed)).sf
    assert curve.survival == pytest.approx(expected.evaluate(curve.age))
    with pytest.warns(RuntimeWarning, match="undefined"):
        bounds = expected.confidence_interval(0.9, method="log-log")
    assert curve.lower == pytest.approx(bounds.low.evaluate(curve.age), nan_ok=True)
    assert curve.upper == pytest.approx(bounds.high.evaluate(curve.age), nan_ok=True)


def test_late_entry_by_hand():
    # At 2, the item that enters at 2 is not yet at risk: 1 of 2 fails. At 5, 1 of 3.
    curve = kaplan_meier([2, 5, 6, 7], [1, 1, 0, 0], entry=[0, 1, 2, 4])
    assert curve.at_risk.tolist() == [2, 3]
    assert curve.survival == pytest.approx([1 / 2, 1 / 3])
    assert curve.median == 2


def test_a_lone_early_failure_does_not_end_the_curve():
    rows = {"age": [1, 5, 6, 7], "failed": [1, 1, 0, 0], "entry": [0, 2, 2, 2]}
    for curve in (kaplan_meier(**rows), turnbull(**rows, age_upper=NAN)):
        assert curve.bridged == 1
        assert curve.at([1, 5]) == pytest.approx([1, 2 / 3])


def test_turnbull_is_kaplan_meier_on_exact_ages():
    sample = draw("weibull", "late", 2)
    product = kaplan_meier(sample["age"], sample["failed"], entry=sample["entry"])
    assert turnbull(**sample).at(product.age) == pytest.approx(product.survival, abs=1e-6)


def test_turnbull_pools_adjacent_violators_for_items_inspected_once():
    # Shares cracked of 1/10, 4/10, 2/10 and 7/10: the middle two pool to 3/10.
    ages, cracked = np.array([10, 20, 30, 40]), np.array([1, 4, 2, 7])
    curve = turnbull(
        np.append(0 * ages, ages),
        [1] * 4 + [0] * 4,
        count=np.append(cracked, 10 - cracked),
        age_upper=np.append(ages, [NAN] * 4),
    )
    assert curve.at(ages) == pytest.approx([0.9, 0.7, 0.7, 0.3], abs=1e-6)


@pytest.mark.parametrize("kind", ["inspected", "mixed"])
def test_turnbull_is_as_likely_as_plain_self_consistency_gets(kind):
    sample = draw("weibull", kind, 3, rows=30)
    count, upper = sample["count"], np.where(sample["failed"], sample["age"], np.inf)
    upper = np.where(np.isnan(sample["age_upper"]), upper, sample["age_upper"])
    points = np.unique(np.append(upper, np.inf))
    holds = ((points > sample["age"][:, None]) & (points <= upper[:, None])) | (points == upper[:, None])
    seen = points > sample["entry"][:, None]
    # Turnbull's 1976 iteration, with the unseen items that late entry implies.
    mass = np.full(points.size, 1 / points.size)
    for _ in range(3000):
        mass = mass * (count / (holds @ mass) @ holds + count / (seen @ mass) @ ~seen)
        mass /= mass.sum()
    ours = -np.diff(np.concatenate([[1], turnbull(**sample).at(points[:-1]), [0]]))
    plain_height, our_height = (count @ np.log((holds @ each) / (seen @ each)) for each in (mass, ours))
    assert plain_height - 1e-8 <= our_height < plain_height + 0.01


def test_life_table_by_hand():
    # 100 items. [0, 10): 10 fail and 20 leave. [10, 20): 14 fail. The other 56 leave at 25.
    table = life_table([5, 5, 10, 25], [1, 0, 1, 0], count=[10, 20, 14, 56], width=10)
    assert table.at_risk.tolist() == [90, 70, 28]
    assert table.survival == pytest.approx([1, 8 / 9, 8 / 9 * 0.8])
    assert table.survival_se[1] == pytest.approx(math.sqrt(8 / 9 / 9 / 90))
    assert table.density == pytest.approx([1 / 90, 8 / 9 * 0.02, 0])
    assert table.density_se[0] == pytest.approx(math.sqrt(8 / 9 / 9 / 90) / 10)
    assert table.hazard == pytest.approx([10 / 850, 14 / 630, 0])

    # The interval without a failure stays out of the line, and joins the one before it in χ².
    fit = table.least_squares[0]
    assert (fit.model, fit.weighting) == ("exponential", "equal")
    assert fit.parameters["rate"] == pytest.approx((10 / 850 + 14 / 630) / 2)
    share, at_risk = -math.expm1(-10 * fit.parameters["rate"]), np.array([90, 70 + 28])
    chi_square = (([10, 14] - at_risk * share) ** 2 / (at_risk * share * (1 - share))).sum()
    assert (fit.chi_square, fit.degrees_of_freedom) == (pytest.approx(chi_square), 1)
    assert fit.p_value == pytest.approx(stats.chi2.sf(chi_square, 1))


@pytest.mark.parametrize("model", ["weibull", "gompertz"])
def test_the_closest_line_is_the_true_models(model):
    assert life_table(**draw(model, "late", 4, rows=8000), width=15).closest.model == model


def test_inspections_set_the_edges_unless_they_overlap():
    table = life_table([0, 6, 18], [1, 1, 0], count=[2, 3, 5], age_upper=[6, 18, NAN])
    assert table.start.tolist() == [0, 6, 18]
    assert table.survival == pytest.approx([1, 0.8, 0.5])
    with pytest.raises(InputError, match="overlap"):
        life_table([0, 0], age_upper=[6, 18])


@pytest.mark.parametrize(
    ("rows", "plan"),
    [
        (([1, 2, 3],), "NUN"),
        (([1, 2, 2], [1, 1, 0]), "NUr"),
        (([1, 2, 3, 3], [1, 1, 0, 0]), "NUT"),
        (([1, 2, 3], [1, 0, 1]), "field"),
        (([1, 2, 3], None, None, [0, 1, 0]), "field"),
    ],
)
def test_the_plan_is_named(rows, plan):
    assert make_sample(*rows).plan == plan


def test_watches_far_shorter_than_an_interval_give_the_true_hazard():
    random = np.random.default_rng(0)
    entry, life = random.uniform(0, 19_000, 20_000), random.exponential(4000, 20_000)
    table = life_table(entry + np.minimum(life, 1000), life < 1000, entry=entry, width=5000)
    assert table.hazard[:4] == pytest.approx([1 / 4000] * 4, rel=0.08)
