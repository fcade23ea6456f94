"""The analysis of one type, and what the report says of it."""

import json
import pickle

import numpy as np
import pytest

from fleetrel.reliability._life.models import MODELS
from fleetrel.tasks.analyses.life.analyse import analyse_life
from fleetrel.tasks.analyses.life.blocks import in_brief, in_full, summary_cells
from fleetrel.tasks.common.files import to_json
from fleetrel.tasks.common.paper.charts import draw_chart
from fleetrel.tasks.common.words import Words
from fleetrel.tasks.settings.life import LifeSettings
from support.blocks import plots_of, text_of
from support.life import draw, lifetimes


def analyse(sample, horizon=None, **settings):
    return analyse_life(lifetimes(**sample), LifeSettings(**settings), horizon=horizon)


def answer(result, unit="hours"):
    return text_of(in_full(result, unit)[:1])


def weibull(shape, rows):
    return draw("weibull", "suspended", 1, rows, {"shape": shape, "scale": 100})


def test_the_settings_offer_every_model():
    assert LifeSettings().models == list(MODELS)


@pytest.mark.parametrize(
    ("sample", "kind", "words"),
    [
        (weibull(3, 60), "wear_out", "wear-out"),
        (weibull(0.5, 60), "early", "early failures"),
        (weibull(1, 800), "random", "random"),
        (weibull(1.2, 12), "unclear", "do not settle"),
        (draw("lognormal", "complete", 1, 400, {"mu": 4, "sigma": 1}), "mixed", "not in one direction"),
        ({"age": [99, 100, 101], "failed": [1, 1, 0]}, "unclear", "do not show"),
    ],
)
def test_a_pattern_is_named_only_if_the_bounds_support_it(sample, kind, words):
    result = analyse(sample)
    assert result.pattern.kind == kind
    assert words in answer(result)


def test_a_given_shape_is_no_evidence_of_wear_out():
    assert analyse(weibull(0.5, 60), shape=3, models=["weibull"]).pattern.kind == "early"


def test_three_batches_are_reported_as_a_poor_fit():
    random = np.random.default_rng(1)
    result = analyse({"age": random.normal([100, 300, 900], 5, (70, 3)).ravel()})
    assert result.fits_poorly
    assert "fits poorly, and the observed curve gives 9" in answer(result)
    assert str(summary_cells(result, "km", {"km"})[0]).endswith("poor fit")
    assert not analyse(weibull(2, 200)).fits_poorly


def test_the_forecast_counts_the_working_items():
    sample = {"age": [100, 50, 50], "failed": [1, 0, 0], "count": [2, 6, 10]}
    forecast = analyse(sample, horizon=20, models=["exponential"]).forecast
    assert (forecast.items, forecast.failures.extrapolated) == (16, False)
    assert forecast.failures.value == pytest.approx(16 * (1 - np.exp(-20 * 2 / 1000)))
    assert analyse(sample).forecast is None
    chosen = analyse_life(lifetimes(**sample), LifeSettings(horizon=60), horizon=20).forecast
    assert (chosen.horizon, chosen.failures.extrapolated) == (60, True)


def test_what_lies_outside_the_ages_seen_is_marked():
    sample = {"age": [60, 70, 100], "failed": [1, 1, 0], "count": [2, 2, 26], "entry": 50.0}
    result = analyse(sample, models=["exponential"], ages=[20, 80, 500], b_lives=[1, 20, 50])
    assert [at.reliability.extrapolated for at in result.readings.at_ages] == [True, False, True]
    assert [life.extrapolated for life in result.readings.b_lives] == [True, False, True]
    assert result.readings.mean_life.extrapolated
    assert "No item was watched before the age of 50" in " ".join(result.notes)
    assert "extrapolation" in answer(result)
    assert summary_cells(result, "km", {"km"})[-1].is_extrapolated


def test_without_a_failure_there_is_a_lower_bound():
    sample = {"age": [1000], "failed": False, "count": 50}
    result = analyse(sample, horizon=100)
    # 50,000 hours without a failure: the rate is below ln(10) / 50,000.
    assert result.best is None
    assert result.basis.b10_bounds[0] == pytest.approx(-np.log(0.9) * 50_000 / np.log(10))
    assert "At a constant rate, nine items in ten reach at least 2,290 km" in answer(result, "km")
    assert result.forecast.failures.upper == pytest.approx(50 * (1 - 10 ** (-100 / 50_000)))
    assert analyse(sample, shape=2).readings.model == "weibull"


def test_the_json_is_bounded_and_survives_pickling():
    result = pickle.loads(pickle.dumps(analyse(weibull(2, 30_000), horizon=10)))
    text = to_json(result)
    life = json.loads(text)
    assert len(text) < 80_000
    assert sum(life["kaplan_meier"]["failures"]) == life["failures"] == sum(life["life_table"]["failures"])
    assert life["best"] == life["fits"][0]["model"] == "weibull"


@pytest.mark.parametrize(
    ("sample", "has_chart"),
    [
        (draw("spline_exponential", "mixed", 1, 80), True),
        ({"age": [1e-7, 3e-7, 4e-7, 9e-7]}, True),
        ({"age": [10, 10, 10]}, True),
        ({"age": [0, 0], "age_upper": [5, 9]}, True),
        ({"age": [5, 9], "failed": False}, False),
        ({"age": [0, 0]}, False),
    ],
)
def test_any_result_can_be_shown(sample, has_chart):
    result = analyse(sample, horizon=1)
    for blocks in (in_full(result, "$цикл$"), in_brief(result, "$цикл$", has_forecast=True)):
        assert not {"nan", "inf", "None"} & set(text_of(blocks).replace("(", " ").replace(")", " ").split())
        assert bool(plots := plots_of(blocks)) == has_chart
        assert not plots or "Age, $цикл$" in "".join(draw_chart(plots).shapes)


def test_bounds_are_never_rounded_to_look_equal():
    span = Words("life").span
    assert span(18_312.4, 18_339.1) == "18,310 to 18,340"
    assert span(1234.5, 98_765) == "1,230 to 98,800"
    assert [span(0, 5), span(5, np.inf), span(0, np.inf)] == [
        "at most 5.00",
        "at least 5.00",
        "no limits",
    ]
