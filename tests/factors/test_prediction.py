import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from statsmodels.duration.survfunc import SurvfuncRight, survdiff

from fleetrel.reliability._errors import InputError
from fleetrel.reliability._factors import risk_sets
from fleetrel.reliability._factors.api import cross_validate_factors, find_factors
from fleetrel.reliability._factors.collective import Collective, imputed_steps
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import Partition
from fleetrel.reliability._factors.sample import BinnedLives, Lives
from fleetrel.reliability._factors.scores import BrierScore, concordance
from support.factors import SCALE, SHAPE, as_sample, simulate

QUICK = FactorSearch(permutations=99)
SPLIT = Partition((0,), ((0, 1, -1),))
LIVES = st.lists(
    st.tuples(st.integers(0, 3), st.integers(1, 4), st.booleans(), st.integers(0, 4)), min_size=1
)


@pytest.fixture(scope="module")
def threshold():
    return find_factors(**simulate(1, "threshold", items=3000, covariates=2), search=QUICK)


def test_curves_are_those_that_were_simulated(threshold):
    predicted = threshold.predict({"x0": [0.2, 0.9], "x1": [0.5, 0.5]})
    truth = np.exp(-np.outer([1, 2.5], (predicted.ages / SCALE) ** SHAPE))
    assert predicted.survival == pytest.approx(truth, abs=0.04)
    assert predicted.risk[1] > predicted.risk[0]


def test_chance_of_failing_allows_for_age(threshold):
    age, ratio = np.array([100, 900, 100, 900]), np.array([1, 1, 2.5, 2.5])
    chance = threshold.chance_of_failing({"x0": [0.2, 0.2, 0.9, 0.9]}, age=age, horizon=200)
    truth = 1 - np.exp(-ratio * (((age + 200) / SCALE) ** SHAPE - (age / SCALE) ** SHAPE))
    assert chance == pytest.approx(truth, rel=0.15)


def test_an_item_older_than_any_seen_is_still_at_risk(threshold):
    assert 0.1 < threshold.chance_of_failing({"x0": [0.2]}, age=[9000], horizon=200)[0] < 0.6


def test_a_new_batch_is_not_immortal_past_its_follow_up():
    random = np.random.default_rng(0)
    life, end = random.exponential(np.repeat([1000, 250], 2000)), np.repeat([3000, 150], 2000)
    found = find_factors(
        np.minimum(life, end), life < end, {"b": np.repeat(["old", "new"], 2000)}, search=QUICK
    )
    chance = found.chance_of_failing({"b": ["old", "new"]}, age=[150, 150], horizon=300)
    assert chance[0] == pytest.approx(1 - np.exp(-0.3), abs=0.04)
    assert chance[1] == pytest.approx(1 - np.exp(-1.2), abs=0.06)


def test_without_a_finding_the_curve_is_kaplan_meiers():
    data = simulate(1, covariates=2)
    predicted = find_factors(**data, search=QUICK).predict(data["covariates"][:2])
    reference = SurvfuncRight(data["age"], data["failed"])
    expected = np.interp(predicted.ages, [0, *reference.surv_times], [1, *reference.surv_prob])
    assert predicted.survival == pytest.approx(np.tile(expected, (2, 1)))


def test_unknown_values_are_marked_and_a_lost_column_is_refused(threshold):
    predicted = threshold.predict({"x0": [0.2, None, 0.9]})
    assert predicted.unknown["x0"].tolist() == [False, True, False]
    assert predicted.risk[0] < predicted.risk[1] < predicted.risk[2]
    with pytest.raises(InputError, match="lack 'x0'"):
        threshold.predict({"x1": [0.2]})
    with pytest.raises(InputError, match="must hold numbers"):
        threshold.predict({"x0": ["hot"]})


def test_cell_weights_solved_by_hand():
    # Only the age 1 adds to D, by S(1 − S): 1/4 in one cell, 3/16 in the other, and 2/9 overall.
    data = {"age": [1, 2, 1, 2, 2, 2], "failed": None, "covariates": {"x": [0, 0, 1, 1, 1, 1]}, "entry": None}
    sample = as_sample(data, QUICK)
    working = (sample.lives.age[:, None] > [0, 1, 2]).astype(float)
    collective = Collective.of([SPLIT], sample.binned, sample.levels, 1)
    weighted = collective.weighted_by_fit(sample.levels, working, sample.binned.widths)
    assert weighted.weights[:2] == pytest.approx(np.array([2 / 3 * 4, 4 / 5 * 16 / 3]) * 2 / 9)
    assert weighted.mean(sample.levels)[0] == pytest.approx([1, 0.5, 0])


@pytest.mark.parametrize("effect", ["threshold", "none"])
def test_censored_steps_are_filled_from_covariates_only_if_they_help(effect):
    data = simulate(1, effect, covariates=1)
    bad = (data["covariates"]["x0"] > 0.6).to_numpy(copy=True)
    data["age"][:2], data["failed"][:2], bad[:2] = 50, False, [True, False]
    sample = as_sample(data | {"covariates": {"bad": bad.astype(int)}}, QUICK)
    steps = imputed_steps(sample, [SPLIT], 10)
    assert set(steps[data["failed"]].ravel()) == {0, 1}
    assert (steps[0, 16] < steps[1, 16] - 0.1) if effect == "threshold" else (steps[0] == steps[1]).all()


@given(LIVES)
def test_concordance_agrees_with_counting_pairs(rows):
    entry, watch, failed, risk = map(np.array, zip(*rows, strict=True))
    age = entry + watch
    outcomes = [
        (risk[i] > risk[j]) + (risk[i] == risk[j]) / 2
        for i in np.flatnonzero(failed)
        for j in np.flatnonzero((entry < age[i]) & ((age > age[i]) | ((age == age[i]) & ~failed)))
    ]
    measured = concordance(Lives(age.astype(float), failed, entry.astype(float)), risk)
    assert measured == (pytest.approx(np.mean(outcomes)) if outcomes else None)


def test_brier_score_under_censoring_is_that_of_complete_lives():
    # For the true curve e^−t, the score at age t is S(1 − S).
    random = np.random.default_rng(0)
    life, end = random.exponential(size=(2, 40_000)) * [[1], [2]]
    lives = Lives(np.minimum(life, end), life < end, np.zeros(len(life)))
    ages = np.linspace(0, np.quantile(lives.age, 0.95), 200)
    score = BrierScore(lives).part(np.ones(len(life), bool), ages, np.exp(-ages)[None])
    assert score == pytest.approx(np.mean(np.exp(-ages) * -np.expm1(-ages)), rel=0.02)


def test_cross_validation_gives_noise_no_credit():
    # So lax a search finds something in every fold, and only a search inside the fold shows it to be noise.
    scores = cross_validate_factors(
        **simulate(1, covariates=5), search=FactorSearch(alpha=0.9, permutations=30)
    )
    assert scores.concordance == pytest.approx(0.5, abs=0.05)
    assert scores.brier > 0.99 * scores.pooled_brier


@given(LIVES, st.integers(1, 30))
def test_any_small_table_gives_proper_curves(rows, count):
    entry, watch, failed, level = map(np.array, zip(*rows, strict=True))
    covariates, lax = (
        {"x": level, "y": level.astype(str)},
        FactorSearch(alpha=0.5, permutations=8, min_at_risk=2),
    )
    found = find_factors(entry + watch, failed, covariates, entry=entry, count=count, search=lax)
    survival = found.predict(covariates).survival
    assert (survival[:, 0] == 1).all()
    assert (np.diff(survival) <= 0).all()
    chance = found.chance_of_failing(covariates, age=entry + watch, horizon=1)
    assert ((chance >= 0) & (chance <= 1)).all()
    assert all(0 <= each.worse_failed <= 1 for each in found.findings)


def test_many_small_effects_are_predicted_without_a_finding():
    random = np.random.default_rng(0)
    x, unseen = (pd.DataFrame(random.normal(size=(rows, 14))) for rows in (150, 500))
    found = find_factors(random.exponential(np.exp(-0.13 * x.sum(axis=1))), None, x, search=QUICK)
    assert (found.findings, found.status) == ((), "nothing_found")
    assert np.corrcoef(found.predict(unseen).risk, unseen.sum(axis=1))[0, 1] > 0.5


def test_the_blend_leans_on_the_member_that_can_see_the_effect():
    data = simulate(1, "interaction", items=1500, covariates=3)
    paired = find_factors(**data, search=QUICK).blend
    assert paired["partitions"] > 1.5 * paired["regression"]
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(1500, 6)))
    life = np.random.default_rng(1).exponential(np.exp(-0.5 * x.sum(axis=1)))
    smooth = find_factors(life, None, x, search=QUICK).blend
    assert smooth["regression"] > 2 * smooth["partitions"]


def test_a_sample_of_the_survivors_stands_for_them_all(monkeypatch):
    monkeypatch.setattr(risk_sets, "_MOST_OF_A_KIND", 1000)
    batch = np.arange(20_000) % 2
    life = np.random.default_rng(0).exponential(np.where(batch, 20, 80))
    found = find_factors(life.clip(max=1), life < 1, {"batch": batch}, search=QUICK)
    failed_by_the_end = 1 - found.predict({"batch": [0, 1]}).survival[:, -1]
    assert failed_by_the_end == pytest.approx([(life[k::2] < 1).mean() for k in range(2)], rel=0.2)


def test_the_binned_score_test_is_the_log_rank_test():
    random = np.random.default_rng(0)
    group = random.integers(2, size=60)
    age = random.exponential(1 + group)
    sets = risk_sets.RiskSets.of(BinnedLives.of(Lives(age, np.ones(60, bool), np.zeros(60)), 64), 0)
    statistic, degrees = sets.score_test(group[None].astype(float), np.zeros((0, 60)), np.zeros(0))
    assert (statistic, degrees) == (pytest.approx(survdiff(age, np.ones(60), group)[0], rel=2e-3), 1)


def test_results_show_themselves(threshold):
    (finding,), predicted = threshold.findings, threshold.predict({"x0": [0.2, 0.9]})
    assert finding.comparison() in " ".join(repr(threshold).split())
    assert all(len(repr(each)) < 600 for each in (threshold, finding, finding.groups[0], predicted))
    assert threshold.to_frame().loc[0, "label"] == finding.to_frame().index[0] == finding.label
    assert predicted.to_frame()[1].tolist() == predicted.survival[1].tolist()
    for result, survival in (
        (threshold, finding.groups[-1].survival),
        (finding.groups[0], finding.groups[0].survival),
        (predicted, predicted.survival[1]),
    ):
        assert result.plot(Figure().add_subplot()).lines[-1].get_ydata() == pytest.approx(100 * survival)


def test_breast_cancer_concordance_matches_the_forests(field):
    # scikit-survival 0.28 on the same folds: Cox 0.681, random survival forest 0.694.
    table = pd.read_csv(field / "gbsg2.csv")
    scores = cross_validate_factors(table.pop("time"), table.pop("cens"), table, folds=table.index % 5)
    assert scores.concordance >= 0.694
    assert scores.brier < 0.9 * scores.pooled_brier


def test_titan_concordance_matches_coxs(field):
    # scikit-survival 0.28 on the same folds: Cox 0.815, random survival forest 0.814.
    table = pd.read_csv(field / "titan_gpus.csv")[::6].reset_index()
    places, hours = (
        table[["batch", "col", "row", "cage", "slot", "node"]],
        np.ceil(table["hours"] / 100) * 100,
    )
    assert cross_validate_factors(hours, table["dead"], places, folds=table.index % 5).concordance >= 0.815
