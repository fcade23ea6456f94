"""The count model's predictions, which must not change unless its version does."""

from dataclasses import fields, replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fleetrel
from fleetrel.reliability import find_trend, track_rate, usual_rate
from fleetrel.reliability._counts import baseline
from fleetrel.reliability._drift import COUNT_MODEL_VERSION, PRIOR, Prior, track_rates
from fleetrel.tasks.analyses.counts import replay
from support.counts import judged
from support.reviews import CALM, results_in, types_in, write_records

RECORDS = {
    "sparse": [0, 1, 0, 0, 2, 0, 1, 0, 0, 3],
    "steady": [50, 46, 55, 52, 48, 53, 47, 50, 54, 70],
    "wandering": [200, 230, 270, 250, 310, 380, 340, 420, 470, 560],
    "scattered": [20, 75, 9, 48, 130, 31, 66, 15, 90, 140],
    "uneven": [30, 45, 22, 38, 19, 52, 33, 27, 41, 60],
    "outliers": [12, 9, 70, 11, 0, 14, 10, 13, 8, 21],
    "jumped": [90, 84, 97, 88, 25, 31, 22, 28, 26, 45],
}
# The last period's expected count, alert count and p-value, and the chance of a lasting rise. These are the
# model's own figures. If one changes, raise COUNT_MODEL_VERSION, and pin the new ones under the new version.
PINNED = {
    2: {
        "sparse": (0.441344099, 3, 0.0208721311, 0),
        "steady": (50.9714311, 67, 0.0245784194, 0),
        "wandering": (456.609781, 576, 0.0725827508, 0.998757669),
        "scattered": (60.7389423, 169, 0.0864812011, 0.318440885),
        "uneven": (35.2253163, 59, 0.0452767458, 0.205450315),
        "outliers": (10.4162569, 19, 0.0269653032, 0),
        "jumped": (26.5671597, 39, 0.00778345554, 0),
    }
}
# The rate and relative sigma of the constant-rate model, and the standings of a record, likewise.
PINNED_CONSTANT = {2: (11.4989742, 0.39035232)}
SPELL, PINNED_SPELL = [4, 2, 5, 3, 4, 12, 7, 6, 5, 7, 4, 6], {2: "-----nccr---"}


def predictions(prior):
    counts = np.array([*RECORDS.values()], dtype=float)
    track = track_rates(
        np.ones(counts.shape), counts, per_year=2, first_season=0, history=12, default_spread=0.4, prior=prior
    )
    law = track.law(np.arange(len(counts)), counts.shape[1] - 1, 1)
    return np.array([law.expected, law.at_least(counts[:, -1])])


@pytest.mark.parametrize("name", RECORDS)
def test_this_version_predicts_what_it_always_has(name):
    hours, failures = [1] * 10, RECORDS[name]
    track = track_rate(hours, failures)
    found = track.expected[-1], track.alert_count[-1], track.p_value[-1], find_trend(hours, failures).chance
    assert found == pytest.approx(PINNED[COUNT_MODEL_VERSION][name], rel=1e-7, abs=1e-12)


def test_so_do_its_constant_rate_and_its_standings():
    found = usual_rate([1] * 10, RECORDS["outliers"])
    assert (found.rate, found.relative_sigma) == pytest.approx(PINNED_CONSTANT[COUNT_MODEL_VERSION], rel=1e-7)
    assert "".join(own[:1] or "-" for own in judged(SPELL)[1][0]) == PINNED_SPELL[COUNT_MODEL_VERSION]


@pytest.mark.parametrize("name", [field.name for field in fields(Prior)])
def test_no_figure_of_the_prior_can_change_without_moving_a_pinned_prediction(name):
    value = getattr(PRIOR, name)
    for shift in 1 + 0.02 * np.eye(np.size(value)):
        changed = replace(PRIOR, **{name: tuple(value * shift) if np.ndim(value) else value * shift[0]})
        assert np.abs(predictions(changed) / predictions(PRIOR) - 1).max() > 1e-6


def test_without_drift_scatter_or_outliers_the_filter_is_the_textbook_poisson_gamma_model():
    """A gamma(1, 0) prior gives a gamma(1 + Σy, Σt) posterior, and so a negative binomial prediction."""
    nothing = 1e-12
    plain = replace(
        PRIOR,
        **dict.fromkeys(["fast_steps", "outbreak_chances"], (nothing,)),
        **dict.fromkeys(["slow_weights", "fast_weights"], (1.0,)),
        **dict.fromkeys(["slow_step", "jump_chance", "under_recorded_chance", "forgetting"], nothing),
        overdispersions=(1e-4,),
    )
    hours, failures = np.array([[2.0, 3, 1, 4]]), np.array([[200.0, 310, 95, 420]])
    track = track_rates(
        hours, failures, per_year=2, first_season=0, history=12, default_spread=0, prior=plain
    )
    law = track.law(np.zeros(1, dtype=int), 4, 2)
    # The added failure is taken out of the mean again.
    shape, mean = 1026, 2 * 1025 / 10
    assert law.at_least(np.array([240])).item() == pytest.approx(
        stats.nbinom.sf(239, shape, shape / (shape + mean)), rel=0.005
    )


def test_the_pump_that_the_methods_page_works_by_hand():
    records = {"type": "pump", "hours": [4000] * 8 + [5000], "failures": [9, 12, 8, 11, 10, 13, 9, 8, 23]}
    periods = [f"{2021 + half // 2}-H{1 + half % 2}" for half in range(1, 10)]
    pump = fleetrel.review(pd.DataFrame(records | {"period": periods}))["pump"]
    assert (round(pump.expected, 1), round(pump.sigma, 1), round(pump.alpha_min, 3)) == (12.3, 2.4, 0.018)
    by_hand = stats.nbinom(26.3, 1 - 0.319)
    assert (pump.alert_count, 0.984) == (by_hand.ppf(0.95) + 1, round(by_hand.cdf(22), 3))


def test_the_results_name_the_model(review):
    review(write_records("r.csv", {"pump": CALM}))
    assert results_in()["count_model"]["version"] == COUNT_MODEL_VERSION


@pytest.mark.parametrize(
    ("recorded", "listed", "rate"),
    [([0.002, 0.003], 0.005, 0.003), ([0.002, None], 0.005, 0.005), ([0.002, None], None, 0.002)],
    ids=["the period's own", "then the catalogue's", "then the last recorded"],
)
def test_which_given_rate_counts(review, recorded, listed, rate):
    records = {
        "type": "pump",
        "period": ["2025-H1", "2025-H2"],
        "hours": 1000,
        "failures": 3,
        "rate": recorded,
    }
    pd.DataFrame(records).to_csv("records.csv", index=False)
    pd.DataFrame({"type": ["pump"], "name": "Pump", "rate": listed}).to_csv("types.csv", index=False)
    review("records.csv", "types.csv")
    pump = types_in()["pump"]
    assert (pump["rate_source"], pump["rate"], pump["expected"]) == (
        "given",
        rate,
        pytest.approx(1000 * rate),
    )


@pytest.fixture
def fits(monkeypatch):
    """Every record that the filter follows, and every record to which a constant rate is fitted."""
    seen = []

    def watch(module, name):
        fit = getattr(module, name)

        def watched(hours, failures, **options):
            seen.extend((name, *own) for own in failures.tolist() if own)
            return fit(hours, failures, **options)

        monkeypatch.setattr(module, name, watched)

    watch(replay, "track_rates")
    watch(baseline, "fit_baseline")
    return seen


@pytest.mark.parametrize("instability", ["drift", "rate"])
def test_charts_and_the_back_test_fit_nothing_a_second_time(cli, fits, instability):
    records = write_records("r.csv", RECORDS)
    found = fleetrel.review(records, instability=instability)
    for name in RECORDS:
        found[name].plot()
    assert len(fits) == len(set(fits)) >= len(RECORDS)
    fits.clear()
    assert cli("backtest", records, "--instability", instability).code == 0
    assert len(fits) == len(set(fits)) >= len(RECORDS)
