from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fleetrel.reliability import InputError, assess_extension, rank_life_models, replacement_age
from fleetrel.reliability._life import find_disagreements, read_off

STARTER = pd.read_csv(Path(__file__).parents[1] / "cases/life/starter.csv")
# The share that fail by 6,000 under the law that the starters were drawn from.
TRUTH = 0.47


def starters(to=6000, **options):
    return assess_extension(STARTER["age"], STARTER["failed"], to=to, present=4000, **options)


def test_the_starters_cannot_say_what_happens_by_6000():
    found = starters(max_failed=0.5)
    assert found.verdict == "unknown"
    assert {row.model: round(row.failed, 2) for row in found.models} == {"gompertz": 0.82, "weibull": 0.51}
    assert found.failed.lower < TRUTH < found.models[0].lower


@pytest.mark.parametrize(
    ("to", "max_failed", "verdict"), [(6000, 0.2, "not_supported"), (4400, 0.5, "supported")]
)
def test_a_step_is_settled_only_if_the_whole_range_is_on_one_side(to, max_failed, verdict):
    found = starters(to, max_failed=max_failed)
    assert (found.verdict, found.sample) == (verdict, None)


def test_the_longest_supported_step_is_where_the_verdict_turns():
    longest = starters(max_failed=0.5).longest_supported
    verdicts = [starters(longest * factor, max_failed=0.5).verdict for factor in (0.999, 1.001)]
    assert verdicts == ["supported", "unknown"]


def test_the_lead_fleet_is_the_success_run_for_the_reliability_still_needed():
    # 22 items show 0.9 at 90 %, since 0.9^22 < 0.1 < 0.9^21.
    so_far = starters(max_failed=0.5).failed_at_present.upper
    found = starters(4600, max_failed=1 - 0.9 * (1 - so_far))
    assert (found.verdict, found.sample, found.sample_from) == ("unknown", 22, 4000)


def test_without_a_failure_nothing_is_supported_beyond_the_ages_seen():
    found = assess_extension([4000], [0], count=[500], to=5000, max_failed=0.1)
    assert (found.verdict, found.failed.upper, found.models) == ("unknown", 1, [])
    assert found.longest_supported == pytest.approx(4000, rel=1e-4)
    assert found.failed_at_present.upper == pytest.approx(1 - 0.05 ** (1 / 500))


def test_failures_that_look_random_do_not_rule_out_wear_that_sets_in_later():
    age, failed, count = [300, 900, 1500, 2600, 4000], [1, 1, 1, 1, 0], [1, 1, 1, 1, 56]
    found = assess_extension(age, failed, count=count, to=6000, max_failed=0.5).to_frame()
    # The plain way: the highest share on a grid of the 90 % likelihood-ratio region.
    rate, growth = np.meshgrid(np.geomspace(1e-6, 1e-4, 900), np.linspace(1e-9, 1e-3, 900))
    log_likelihood = sum(
        items * (fails * (np.log(rate) + growth * own) - rate / growth * np.expm1(growth * own))
        for own, fails, items in zip(age, failed, count, strict=True)
    )
    is_allowed = log_likelihood > log_likelihood.max() - stats.chi2.ppf(0.9, 1) / 2
    highest = 1 - np.exp(-rate / growth * np.expm1(growth * 6000))[is_allowed].min()
    assert found.loc["gompertz", "upper"] == pytest.approx(highest, rel=0.01)
    assert found["upper"].idxmax() == "gompertz"


def test_no_step_far_beyond_the_data_is_supported():
    lives = stats.expon(scale=1e5).rvs(20_000, random_state=1)
    found = assess_extension(np.minimum(lives, 1000), lives < 1000, to=2500, max_failed=0.5)
    assert found.failed.upper < 0.1
    assert (found.verdict, found.longest_supported) == ("unknown", 2000)


@pytest.mark.parametrize("options", [{"to": 0}, {"max_failed": 10}, {"max_failed": float("nan")}])
def test_a_senseless_question_is_refused(options):
    with pytest.raises(InputError, match="must"):
        starters(**{"max_failed": 0.5} | options)


def disagreements(age, failed, horizon):
    fits = rank_life_models(age, failed)
    option = replacement_age(fits[0], 1, 5, present_interval=4000)
    ahead = age[~failed], np.ones((~failed).sum()), horizon
    found = find_disagreements(fits, read_off(fits[0], [10, 90], []), [option], ahead)
    return {(own.figure, own.at): own for own in found}


def test_other_advice_beyond_the_ages_seen_says_that_the_models_disagree():
    found = disagreements(STARTER["age"].to_numpy(float), STARTER["failed"].to_numpy(bool), 1500)
    by_6000 = found["share_failing", 6000]
    assert (by_6000.lower_model, round(by_6000.lower, 2)) == ("weibull", 0.51)
    assert (by_6000.upper_model, round(by_6000.upper, 2)) == ("gompertz", 0.82)
    assert {("b_life", 90), ("failures", 1500)} <= found.keys()
    assert not {("b_life", 10), ("replacement_age", 5), ("share_failing", 4000)} & found.keys()


def test_models_that_have_seen_whole_lives_do_not_disagree():
    random = np.random.default_rng(1)
    lives, ends = 3000 * random.weibull(3, 300), random.uniform(0, 20_000, 300)
    assert disagreements(np.minimum(lives, ends), lives < ends, 500) == {}
