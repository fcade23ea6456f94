import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.duration.survfunc import survdiff

from fleetrel.reliability import InputError, check_guarantee, compare_lives, compare_rates, rank_drivers


@pytest.mark.parametrize(("old", "new"), [(40, 14), (3, 9), (12, 0), (0, 4), (500, 430)])
def test_two_totals_are_compared_as_scipys_exact_binomial_does(old, new):
    found = compare_rates(110_000, old, 90_000, new)
    exact = stats.binomtest(new, old + new, 0.45)
    odds = [share / (1 - share) * 11 / 9 if share < 1 else math.inf for share in exact.proportion_ci(0.9)]
    assert (found.lower, found.upper, found.p) == pytest.approx((*odds, exact.pvalue))


def test_the_worked_comparison():
    # SciPy's binomtest, as above.
    found = compare_rates(110_000, 40, 90_000, 14)
    assert (found.ratio, found.lower, found.upper) == pytest.approx((0.428, 0.240, 0.734), abs=5e-4)
    assert (found.verdict, found.p) == ("better", pytest.approx(0.0057, abs=5e-5))


def test_scatter_between_periods_widens_the_bounds_and_steady_periods_do_not():
    totals = compare_rates(4, 200, 4, 140)
    steady = compare_rates([1] * 4, [48, 52, 50, 50], [1] * 4, [33, 37, 35, 35])
    scattered = compare_rates([1] * 4, [20, 90, 30, 60], [1] * 4, [60, 15, 45, 20])
    assert (steady.lower, steady.upper, steady.p) == (totals.lower, totals.upper, totals.p)
    assert (steady.verdict, steady.widened) == ("better", False)
    assert (scattered.verdict, scattered.widened, scattered.ratio) == ("undecided", True, totals.ratio)
    assert scattered.lower < totals.lower < totals.upper < 1 < scattered.upper


def test_equal_parts_with_scatter_are_seldom_called_different():
    random = np.random.default_rng(3)
    counts = random.poisson(40 * random.gamma(1 / 0.4**2, 0.4**2, (300, 2, 8)))
    called = [compare_rates([1] * 8, old, [1] * 8, new).verdict != "undecided" for old, new in counts]
    exact = [compare_rates(8, old.sum(), 8, new.sum()).verdict != "undecided" for old, new in counts]
    assert np.mean(called) <= 0.07 < 0.3 < np.mean(exact)


def test_without_any_failure_there_is_no_ratio():
    found = compare_rates(100, 0, 100, 0)
    assert math.isnan(found.ratio)
    assert (found.verdict, found.lower, found.upper, found.p) == ("undecided", 0, math.inf, 1)


def test_the_log_rank_test_of_hormone_therapy(field):
    table = pd.read_csv(field / "gbsg2.csv")
    # lifelines.statistics.logrank_test
    found = compare_lives(table["time"], table["cens"], table["horTh"] == "yes")
    assert found.chi_square == pytest.approx(8.565, abs=5e-4)


def test_lives_with_late_entry_are_compared_as_statsmodels_does():
    random = np.random.default_rng(5)
    is_new = np.arange(300) % 2
    life, entry = random.weibull(2, 300) * np.where(is_new, 130, 100), random.uniform(0, 60, 300)
    life, entry, is_new = (each[life > entry] for each in (life, entry, is_new))
    age, failed = np.minimum(life, 150), life < 150
    found = compare_lives(age, failed, is_new, entry=entry)
    assert (found.chi_square, found.p) == pytest.approx(survdiff(age, failed, is_new, entry=entry))
    cox = PHReg(age, is_new[:, None], failed, entry=entry, ties="breslow").fit()
    assert found.ratio == pytest.approx(math.exp(cox.params[0]), rel=1e-5)


def test_a_part_that_is_merely_younger_is_no_better_at_equal_ages():
    random = np.random.default_rng(3)
    is_new = np.arange(2000) % 2 == 1
    life, end = 100 * random.weibull(3, 2000), np.where(is_new, 50, 200)
    age, failed = np.minimum(life, end), life < end
    by_rates = compare_rates(*(each[part].sum() for part in (~is_new, is_new) for each in (age, failed)))
    found = compare_lives(age, failed, is_new)
    assert by_rates.upper < 0.3
    assert found.lower < 1 < found.upper
    assert (found.overlap_to, found.new_overlap) == (50, 1)
    assert found.old_overlap == pytest.approx(np.minimum(age, 50)[~is_new].sum() / age[~is_new].sum())


def test_parts_never_seen_at_the_same_age_cannot_be_compared_there():
    found = compare_lives([5, 9, 30, 40], [1, 1, 1, 1], [1, 1, 0, 0], entry=[0, 0, 20, 20])
    assert np.isnan([found.ratio, found.p, found.overlap_to]).all()


def test_the_worked_guarantee():
    found = check_guarantee(574_407, 98, 10_000, cost_failure=1000)
    garwood = 2 * 574_407 / stats.chi2.ppf([0.95, 0.05], [198, 196])
    assert (found.lower, found.upper) == pytest.approx(garwood)
    assert [round(each) for each in (found.achieved, found.lower, found.upper)] == [5861, 4955, 6979]
    assert (found.verdict, round(found.excess, 1), round(found.excess_cost)) == ("missed", 40.6, 40_559)


@pytest.mark.parametrize(
    ("use", "removals", "verdict"),
    [(574_407, 40, "met"), (574_407, 62, "undecided"), (29_000, 0, "undecided"), (31_000, 0, "met")],
)
def test_a_guarantee_is_met_only_if_the_lower_bound_is_above_it(use, removals, verdict):
    # Without a removal that bound is use / 2.996.
    assert check_guarantee(use, removals, 10_000).verdict == verdict


def test_drivers_are_ranked_by_each_burden_beside_the_year_before():
    found = rank_drivers(
        "ABC",
        [30, 12, 12],
        cost=[100, 700, 200],
        delay=[50, np.nan, 90],
        delays=[6, np.nan, 3],
        departures=[4000, 4000, 1000],
        before={"removals": [20, 15, np.nan]},
    ).to_frame()
    assert found.index.tolist() == ["B", "C", "A"]
    assert found["share"].tolist() == [0.7, 0.2, 0.1]
    assert found["removals_rank"].tolist() == [2, 2, 1]
    assert found["removals_change"].tolist() == pytest.approx([-3, np.nan, 10], nan_ok=True)
    assert found["dispatch_reliability"].tolist() == pytest.approx([np.nan, 0.997, 0.9985], nan_ok=True)


def test_drivers_go_by_removals_where_some_cost_is_unknown():
    assert rank_drivers("AB", [30, 12], cost=[np.nan, 700]).by == "removals"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compare_rates([1, 2], [1], 1, 1), "2 periods"),
        (lambda: compare_rates(0, 0, 1, 1), "no use"),
        (lambda: compare_rates([0, 1], [2, 1], 1, 1), "without use"),
        (lambda: compare_lives([1, 2], [1, 1], [1, 1]), "Each part"),
        (lambda: check_guarantee(100, 1, 0), "mtbur"),
        (lambda: check_guarantee(100, -1, 5), "removals"),
        (lambda: rank_drivers("AB", [1, 2], by="delay"), "No delay"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
