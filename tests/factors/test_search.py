import numpy as np
import pytest
from scipy.stats import fisher_exact

from fleetrel.reliability._errors import InputError
from fleetrel.reliability._factors import permutation
from fleetrel.reliability._factors.api import find_factors
from fleetrel.reliability._factors.compiled import compiled
from fleetrel.reliability._factors.options import FactorSearch
from fleetrel.reliability._factors.partition import all_candidates
from fleetrel.reliability._factors.sample import BinnedLives
from fleetrel.reliability._factors.searcher import Searcher
from fleetrel.reliability._factors.shuffles import Outcomes, among_those_at_risk, whole_lives
from fleetrel.tasks.common.files import to_json
from support.factors import FOLLOW_UPS, as_sample, plain_search, simulate

QUICK = FactorSearch(permutations=99)


def mixed(seed, follow_up):
    """A number with gaps, a number with ties, and a category."""
    data = simulate(seed, "threshold", follow_up, items=220, covariates=3)
    table = data["covariates"]
    table.loc[::9, "x0"] = np.nan
    table["x1"] = (table["x1"] * 5).round()
    table["base"] = np.random.default_rng(seed).choice(list("ABCDEFG"), len(table))
    return data


@pytest.mark.parametrize("follow_up", FOLLOW_UPS)
def test_compiled_search_agrees_with_its_plain_twin(follow_up):
    search = FactorSearch(value_bins=5, age_bins=12)
    sample = as_sample(mixed(1, follow_up), search)
    candidates = all_candidates([variable.size for variable in sample.variables])
    quality, partitions = Searcher(sample, candidates, search).observed()
    assert quality.max() > 0
    assert quality == pytest.approx(plain_search(sample, candidates, search), rel=1e-4)

    strata = partitions[1].cells_of(sample.levels)
    within = Searcher(sample, candidates[:4], search, within=partitions[1]).observed()[0]
    assert within == pytest.approx(plain_search(sample, candidates[:4], search, strata=strata), rel=1e-4)


def test_a_shuffle_repeats_the_whole_search():
    search = FactorSearch(value_bins=4)
    sample = as_sample(mixed(2, "equal"), search)
    sample = sample.take(np.argsort(sample.binned.leaves, kind="stable"))
    candidates = all_candidates([variable.size for variable in sample.variables])
    shuffled = Searcher(sample, candidates, search).shuffled(whole_lives, np.random.default_rng(5), 1)[0]
    order = np.random.default_rng(5).permutation(len(sample.lives))
    assert shuffled == pytest.approx(plain_search(sample, candidates, search, order), rel=1e-4)


def test_failures_are_redrawn_among_those_at_risk_by_their_exposure():
    # In the first stratum bin 0 has items at risk for 1, 1, ½ and none of it, and bin 1 has two failures.
    enters, leaves = np.array([0, 0, 0.5, 1, 0]), np.array([1.0, 2, 2, 2, 1])
    binned = BinnedLives(np.array([1.0, 2]), enters, leaves, np.array([1, 1, 1, 0, 1], bool))
    outcomes = Outcomes(binned, np.array([0, 4, 5]))
    watched, failing = among_those_at_risk(outcomes, np.random.default_rng(0), 4000)
    assert (watched == np.arange(5)).all()
    assert np.bincount(failing[:, 0]) / 4000 == pytest.approx([0.4, 0.4, 0.2], abs=0.03)
    assert set(failing[:, 1:3].ravel()) == {1, 2, 3}
    assert (failing[:, 1] != failing[:, 2]).all()
    assert (failing[:, 3] == 4).all()


def test_quality_of_a_case_solved_by_hand():
    # 2 of 10 and 6 of 10 fail at one age: pooled survival 0.6, each cell 0.2 from it, variance 0.6·0.4/10.
    # Each distance is 5/3. With 4 failures due, the worse cell's is discounted by its deviance over χ² = 1.
    better, worse = 2 * (2 * np.log(2 / 4) + 2), 2 * (6 * np.log(6 / 4) - 2)
    failed = np.array([1] * 2 + [0] * 8 + [1] * 6 + [0] * 4)
    data = {
        "age": np.full(20, 5.0),
        "failed": failed,
        "covariates": {"x": np.repeat([0, 1], 10)},
        "entry": None,
    }
    quality = Searcher(as_sample(data, QUICK), all_candidates([2]), QUICK).observed()[0]
    assert quality == pytest.approx([(5 / 3 + better + 5 / 3 * worse + worse) / 2])


def test_p_value_of_a_two_by_two_table_is_fishers():
    failed = [1] * 4 + [0] * 16 + [1] * 12 + [0] * 8
    found = find_factors([5] * 40, failed, {"x": [0] * 20 + [1] * 20}, search=FactorSearch(permutations=9999))
    assert found.findings[0].p_value == pytest.approx(fisher_exact([[4, 16], [12, 8]]).pvalue, abs=0.005)


def test_threshold_is_found_alone_with_its_cut():
    (finding,) = find_factors(**simulate(1, "threshold", items=600, covariates=4), search=QUICK).findings
    assert finding.variables == ("x0",)
    assert finding.cuts == pytest.approx([0.6], abs=0.04)
    assert finding.groups[0].label.startswith("x0 above")
    assert finding.p_value == finding.p_adjusted == 1 / 100


def test_window_takes_two_cuts():
    finding = find_factors(**simulate(1, "window", items=600, covariates=3), search=QUICK).findings[0]
    assert finding.cuts == pytest.approx([0.35, 0.65], abs=0.04)
    assert [group.worse for group in finding.groups] == [True, False, False]


def test_pure_interaction_is_found_as_a_pair():
    finding = find_factors(**simulate(1, "interaction", items=600, covariates=4), search=QUICK).findings[0]
    assert finding.variables == ("x0", "x1")
    assert finding.cuts == pytest.approx([0.5, 0.5], abs=0.05)
    assert [group.worse for group in finding.groups] == [True, True, False, False]


@pytest.mark.parametrize(("follow_up", "items"), [("two_batches", 400), ("late_entry", 4000)])
def test_follow_up_is_not_taken_for_an_effect(follow_up, items):
    runs = [find_factors(**simulate(seed, "none", follow_up, items, 1), search=QUICK) for seed in range(60)]
    # Of 60 at 5 %, more than 8 has the chance 0.003.
    assert sum(run.status == "found" for run in runs) <= 8


def test_a_stand_in_is_marked_and_put_after_the_real_covariate():
    data = simulate(3, "threshold", items=900, covariates=2)
    data["covariates"]["x1"] = data["covariates"]["x0"] + data["covariates"]["x1"]
    findings = find_factors(**data, search=QUICK).findings
    assert [(each.variables, each.overlaps_with) for each in findings] == [(("x0",), None), (("x1",), "x0")]


def test_a_smooth_effect_and_its_copies_are_one_finding_and_a_second_effect_another():
    random = np.random.default_rng(0)
    heat, load = random.normal(size=(2, 600))
    copies = {f"sensor{k}": heat + 0.7 * random.normal(size=600) for k in range(4)}
    life = random.exponential(np.exp(-0.9 * heat - 0.5 * load))
    findings = find_factors(life, None, {"heat": heat, "load": load} | copies, search=QUICK).findings
    assert [each.variables for each in findings if not each.overlaps_with] == [("heat",), ("load",)]
    assert {each.variables[0]: each.overlaps_with for each in findings[2:]} == dict.fromkeys(copies, "heat")


def test_a_second_cut_takes_the_place_of_the_first():
    grade = np.arange(900) % 3
    life = np.random.default_rng(0).exponential(2.0**-grade)
    (finding,) = find_factors(life, None, {"grade": np.array(list("ABC"))[grade]}, search=QUICK).findings
    assert [group.label for group in finding.groups] == ["grade C", "grade B", "grade A"]


def test_a_pair_that_is_worse_than_its_parts_multiplied_is_kept():
    random = np.random.default_rng(0)
    hot, wet = random.integers(2, size=(2, 800))
    life = random.exponential(np.where(hot & wet, 1, 4))
    findings = find_factors(life, None, {"hot": hot, "wet": wet}, search=QUICK).findings
    assert findings[-1].label == "hot above 0 and wet above 0"


def test_rare_failures_among_very_many_items_keep_their_precision():
    search, failed = FactorSearch(), np.arange(100_000) < 12
    level = np.where(failed, np.arange(100_000) < 9, np.arange(100_000) % 3 == 0).astype(int)
    data = {"age": np.where(failed, 1.0 + np.arange(100_000), 50), "failed": failed, "entry": None}
    sample = as_sample(data | {"covariates": {"x": level}}, search)
    candidates = all_candidates([2])
    quality = Searcher(sample, candidates, search).observed()[0]
    assert quality == pytest.approx(plain_search(sample, candidates, search), rel=1e-4)


def test_code_is_compiled_even_where_it_cannot_be_cached():
    # Having no file, this function has no cache folder either, as on a read-only install without a home.
    assert compiled(eval("lambda x: 2 * x"))(4) == 8


def test_hopeless_search_stops_early():
    found = find_factors(**simulate(1, covariates=3))
    assert (found.status, found.findings) == ("nothing_found", ())
    assert found.permutations < 200


def test_same_answer_on_any_number_of_threads(monkeypatch):
    data, answers = mixed(4, "equal"), set()
    for threads in (1, 2, 5):
        monkeypatch.setattr(permutation, "_threads", lambda threads=threads: threads)
        found = find_factors(**data, search=FactorSearch(permutations=150, seed=7))
        assert found.findings
        answers.add(to_json([found.findings, found.predict(data["covariates"])]))
    assert len(answers) == 1


def test_grouped_counts_equal_the_rows_written_out():
    age, failed, count = [10, 20, 30, 10, 20, 30], [1, 1, 0, 1, 1, 0], [2, 3, 45, 15, 10, 25]
    batch = np.array(list("AAABBB"))
    grouped = find_factors(age, failed, {"batch": batch}, count=count, search=QUICK)
    single = find_factors(
        *np.repeat([age, failed], count, axis=1), {"batch": batch.repeat(count)}, search=QUICK
    )
    assert to_json(grouped.findings) == to_json(single.findings)
    worse, better = grouped.findings[0].groups
    assert (worse.label, worse.items, worse.failures, better.failures) == ("batch B", 50, 25, 5)
    assert (worse.share_failed, better.share_failed) == pytest.approx((0.5, 0.1))


def test_unit_of_age_does_not_matter():
    data = simulate(5, "threshold", covariates=2)
    hours = find_factors(**data, search=QUICK).findings[0]
    seconds = find_factors(**data | {"age": data["age"] * 3600}, search=QUICK).findings[0]
    assert (hours.cuts, hours.p_adjusted) == (seconds.cuts, seconds.p_adjusted)


def test_curves_that_meet_again_are_quoted_where_they_differ():
    random = np.random.default_rng(0)
    age = np.append(
        random.weibull(0.6, 300) / np.log(2) ** (1 / 0.6), random.weibull(4, 300) / np.log(2) ** 0.25
    )
    finding = find_factors(age, None, {"batch": np.repeat(["A", "B"], 300)}, search=QUICK).findings[0]
    assert finding.worse_failed - finding.rest_failed > 0.2


def test_missing_numbers_are_left_out_and_missing_text_is_a_level():
    data = simulate(1, "threshold", items=600, covariates=1)
    x = data["covariates"]["x0"]
    numbers = find_factors(**data | {"covariates": {"x": x.mask(x.index < 100)}}, search=QUICK)
    assert sum(group.items for group in numbers.findings[0].groups) == 500
    text = find_factors(**data | {"covariates": {"x": [None if v > 0.6 else "a" for v in x]}}, search=QUICK)
    assert text.findings[0].cuts == (("(missing)",),)


def test_dates_are_cut_in_their_order():
    data = simulate(1, "threshold", items=600, covariates=1)
    made = np.datetime64("2020-01-01") + (100 * data["covariates"]["x0"].to_numpy()).astype(int)
    found = find_factors(**data | {"covariates": {"made": made.astype(str)}}, search=QUICK)
    (cut,) = found.findings[0].cuts
    assert "2020-02-25" <= cut <= "2020-03-05"
    assert found.findings[0].groups[0].label == f"made after {cut}"
    assert found.findings[0].groups[0].items == (made > np.datetime64(cut)).sum()
    early, unknown, late = found.predict({"made": ["2019-05-05", None, "2021-01-01"]}).risk
    assert early < unknown < late


def test_columns_that_cannot_be_searched_say_why():
    data = simulate(1, covariates=1)
    rows = np.arange(400)
    data["covariates"] = data["covariates"].assign(
        same=1, empty=np.nan, tag=[f"T{row}" for row in rows], part_id=rows, odd=rows < 6
    )
    found = find_factors(**data, search=QUICK)
    assert found.covariates == ("x0",)
    words = {
        "same": "same value",
        "empty": "empty",
        "tag": "identifier",
        "part_id": "identifier",
        "odd": "no cut",
    }
    assert {name: word in found.skipped[name] for name, word in words.items()} == dict.fromkeys(words, True)


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ({"covariates": {"x": [1, 2]}}, "needs 3 values"),
        ({"age": [1, -2, 3]}, "from 0 up"),
        ({"entry": [1, 2, 3]}, "under observation"),
    ],
)
def test_bad_data_is_named(arguments, word):
    with pytest.raises(InputError, match=word):
        find_factors(**{"age": [1, 2, 3], "failed": [1, 0, 1], "covariates": {}} | arguments)


@pytest.mark.parametrize("option", [{"permutations": 10}, {"alpha": 0}, {"seed": -1}, {"age_bins": 2.5}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        FactorSearch(**option)
