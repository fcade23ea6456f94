"""The weak share, the mixture and the threshold: published values, bounds, and chance."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from fleetrel.reliability import fit_life, rank_life_models
from support.life import EXTENSIONS, draw, law, log_likelihood, read_field


def lives(field, name):
    return dict(pd.read_csv(field / f"{name}.csv")[["age", "failed"]])


def test_circuits_have_a_weak_share(field):
    """Meeker's data. The estimates were matched with another library; the bounds are a separate profile's."""
    best, *others = rank_life_models(**read_field(field, "circuits"), confidence=0.95)
    assert (best.model, best.b10, best.mean_life) == ("weibull_limited", np.inf, np.inf)
    assert best.parameters == pytest.approx(
        {"share": 0.0067444507, "shape": 0.49597621, "scale": 28.3672}, rel=1e-5
    )
    assert best.log_likelihood == pytest.approx(-293.03289, abs=1e-4)
    assert best.bounds["share"] == pytest.approx((0.004549657, 0.0095469216), rel=2e-4)
    assert {fit.model: fit for fit in others}["weibull"].log_likelihood == pytest.approx(-303.03163, abs=1e-4)


def test_a_weak_share_is_not_known_before_the_curve_flattens(field):
    whole = read_field(field, "circuits")
    early = {"age": whole["age"].clip(upper=100), "failed": whole["failed"] & (whole["age"] <= 100)}
    fit, plain = (
        fit_life(**early, count=whole["count"], model=name) for name in ("weibull_limited", "weibull")
    )
    assert fit.parameters["share"] == pytest.approx(0.0082446138, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-247.91231, abs=1e-4)
    assert 2 * (fit.log_likelihood - plain.log_likelihood) == pytest.approx(1.2036248, abs=1e-4)
    assert (fit.demoted, fit.bounds["share"][1]) == ("chance", 1)
    assert np.isfinite(fit.b10_bounds[0])


def test_voltage_bars_are_a_mixture(field):
    """The values were matched with another library."""
    fits = {fit.model: fit for fit in rank_life_models(**lives(field, "voltage_bars"))}
    best = next(iter(fits.values()))
    assert best.model == "weibull_mixture"
    expected = [0.25739468, 0.82341656, 69.660271, 4.8051988, 330.34055]
    assert list(best.parameters.values()) == pytest.approx(expected, rel=1e-5)
    assert best.log_likelihood == pytest.approx(-274.77096, abs=1e-4)
    assert fits["weibull"].log_likelihood == pytest.approx(-292.52815, abs=1e-4)


def test_the_alloy_has_a_threshold(field):
    """As published in weibulltools' tests."""
    fits = {fit.model: fit for fit in rank_life_models(**lives(field, "alloy_t7987"))}
    best = next(iter(fits.values()))
    assert best.model == "weibull3"
    assert best.parameters == pytest.approx(
        {"shape": 1.3197667, "scale": 93.242852, "threshold": 92.995409}, rel=1e-5
    )
    assert best.log_likelihood == pytest.approx(-363.93598, abs=1e-4)
    assert fits["weibull"].parameters == pytest.approx({"shape": 3.0327119, "scale": 198.06149}, rel=1e-5)
    assert fits["weibull"].log_likelihood == pytest.approx(-376.09495, abs=1e-4)


@pytest.mark.parametrize("model", EXTENSIONS)
def test_bounds_are_the_extremes_that_scipy_finds_in_the_region(model):
    sample = draw(model, "mixed", 1, rows=120)
    fit = fit_life(model=model, **sample)
    peak, floor = np.log(list(fit.parameters.values())), fit.log_likelihood - stats.chi2.ppf(0.9, 1) / 2

    def named(x):
        return dict(zip(fit.parameters, np.exp(x), strict=True))

    def extremes(quantity):
        within = {
            "type": "ineq",
            "fun": lambda x: max(log_likelihood(model, named(x), **sample) - floor, -1e3),
        }
        box = np.transpose([peak - 0.6, peak + 0.5])
        if model == "weibull3":
            # At the first failure lies the endless peak that is no estimate.
            box[-1, 1] = np.log(0.999 * np.fmax(sample["age"], sample["age_upper"])[sample["failed"]].min())
        options = {"method": "SLSQP", "constraints": within, "bounds": box, "tol": 1e-7}
        return [
            quantity(optimize.minimize(lambda x, s=s: s * quantity(x), peak, **options).x) for s in (1, -1)
        ]

    assert np.log(fit.bounds[next(iter(fit.bounds))]) == pytest.approx(extremes(lambda x: x[0]), abs=1e-3)
    assert fit.reliability_bounds(70) == pytest.approx(
        extremes(lambda x: law(model, named(x)).sf(70)), abs=2e-4
    )
    ages = np.append(np.linspace(1, 200, 59), 70)
    lower, upper = fit.reliability_bounds(np.sort(ages))
    place = np.searchsorted(np.sort(ages), 70)
    assert (lower[place], upper[place]) == pytest.approx(fit.reliability_bounds(70), abs=3e-3)


@pytest.mark.parametrize("model", ["weibull", *EXTENSIONS])
def test_a_large_samples_bounds_are_those_of_the_whole_likelihood(model, monkeypatch):
    sample = draw(model, "late", 2, rows=2500)
    approximated = fit_life(model=model, **sample)
    monkeypatch.setattr("fleetrel.reliability._life.likelihood._APPROXIMATE_FROM_ROWS", np.inf)
    whole = fit_life(model=model, **sample)
    for name, bounds in whole.bounds.items():
        assert approximated.bounds[name] == pytest.approx(bounds, abs=0.005 * np.ptp(bounds))


def test_a_plain_weibull_law_is_seldom_outranked():
    samples = (draw("weibull", "suspended", seed, rows=80) for seed in range(60))
    firsts = [rank_life_models(**each, models=["weibull", *EXTENSIONS], bounds="wald")[0] for each in samples]
    assert sum(fit.model in EXTENSIONS for fit in firsts) <= 4


@pytest.mark.parametrize(
    ("model", "sample", "reason"),
    [
        ("weibull_limited", draw("weibull", "complete", 1), "every item weak"),
        (
            "weibull3",
            draw("weibull", "complete", 1, 60, {"shape": 0.6, "scale": 1}),
            "nears the first failure",
        ),
        ("weibull3", draw("gompertz", "complete", 1, 300), "without a threshold"),
        ("weibull_mixture", {"age": np.arange(1, 9)}, "takes 10 failures"),
    ],
)
def test_no_optimum_is_said_to_be_none(model, sample, reason):
    fit = fit_life(model=model, **sample)
    assert (fit.status, fit.parameters) == ("no_fit", {})
    assert reason in fit.reason


def test_the_command_says_what_share_is_weak(cli, field):
    text = " ".join(cli("fit", field / "circuits.csv").out.split())
    assert "About 0.7 % of the items are weak" in text[:120]
