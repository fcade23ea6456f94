import numpy as np
import pytest
from scipy import stats
from statsmodels.robust import norms
from statsmodels.stats.diagnostic import normal_ad

from fleetrel.reliability import InputError, robust_location
from fleetrel.reliability._counts.robust import huber_k

# Stetsenko, Pavlenko and Hohoniants (2014): an engine regulator's expected counts.
CLEAN = [2.1, 1.7, 1.7, 2.6, 2.5, 3.8, 2.6, 2.2, 2.7, 3.0, 2.1, 4.1, 0.2, 3.1, 2.3, 3.7]
CONTAMINATED = [2.1, 1.7, 1.7, 2.6, 2.5, 0.1, 2.6, 2.2, 2.7, 0.1, 2.1, 0.1, 0.2, 3.1, 2.3, 0.1]


# Roots of the clipped sum, which agree with statsmodels 0.15 to 1e-7.
@pytest.mark.parametrize(
    ("contamination", "k", "clean", "contaminated"),
    [
        (0.01, 1.945111, 2.578571, 1.671858),
        (0.05, 1.398377, 2.538826, 1.835353),
        (0.1, 1.140171, 2.52, 1.911916),
        (0.25, 0.7657751, 2.512323, 2.004619),
        (0.5, 0.4363266, 2.483333, 2.016667),
    ],
)
def test_huber_on_the_published_tables(contamination, k, clean, contaminated):
    found = [robust_location(table, contamination=contamination).location for table in (CLEAN, CONTAMINATED)]
    assert [huber_k(contamination), *found] == pytest.approx([k, clean, contaminated], abs=1e-6)


@pytest.mark.parametrize(
    ("table", "mean", "scale", "shapiro_p"),
    [(CLEAN, 2.525, 0.667171, 0.4645602), (CONTAMINATED, 1.6375, 0.7413011, 0.005573937)],
)
def test_figures_beside_the_location(table, mean, scale, shapiro_p):
    found = robust_location(table)
    assert (found.mean, found.scale, found.shapiro_p) == pytest.approx((mean, scale, shapiro_p), rel=1e-5)
    assert found.anderson_p == pytest.approx(normal_ad(np.array(table))[1])
    assert robust_location(table, estimator="mean").location == pytest.approx(mean)


@pytest.mark.parametrize(
    ("estimator", "norm"), [("andrews", norms.AndrewWave()), ("ramsay", norms.RamsayE())]
)
def test_redescending_estimates_match_statsmodels(estimator, norm):
    found = robust_location(CONTAMINATED, estimator=estimator)
    expected = norms.estimate_location(np.array(CONTAMINATED), found.scale, norm, maxiter=500, tol=1e-12)
    assert found.location == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("estimator", ["huber", "andrews", "ramsay"])
def test_a_mad_of_zero_gives_the_median(estimator):
    found = robust_location([2, 2, 2, 2, 9], estimator=estimator)
    assert (found.location, found.scale) == (2, 0)


def test_normality_is_not_claimed_of_a_constant_or_tiny_sample():
    assert np.isnan([robust_location([3] * 12).shapiro_p, robust_location([1, 2]).shapiro_p]).all()


@pytest.mark.parametrize(
    ("values", "options", "cause"),
    [([], {}, "empty"), ([1, np.nan], {}, "finite"), ([1], {"estimator": "tukey"}, "one of huber")],
)
def test_bad_arguments_are_named(values, options, cause):
    with pytest.raises(InputError, match=cause):
        robust_location(values, **options)


@pytest.mark.parametrize("length", [3, 4, 5, 6, 11, 12, 20, 150])
def test_shapiro_wilk_is_scipys(length):
    samples = np.random.default_rng(length).lognormal(0, 0.5, (20, length))
    found = [robust_location(sample).shapiro_p for sample in samples]
    assert found == pytest.approx(stats.shapiro(samples, axis=1).pvalue, rel=1e-4)
