from datetime import date, timedelta
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from fleetrel.reliability._actions import Tally, judge_effect, project_until_settled, rate_ratio
from support.reviews import LATEST, results_in, text_of, write_records

USUAL = [20, 18, 23, 21, 19, 20, 22, 17]


def tally(failures, use=1.0):
    return Tally(failures=failures, use=use, periods=use)


def uneven(chance, mean, periods):
    """Periods that stray from their level by a fifth."""
    return tally(chance.poisson(mean * chance.gamma(25, 1 / 25, periods)).sum(), periods)


def test_the_bounds_of_a_ratio_are_those_of_the_exact_binomial_test():
    found = rate_ratio(tally(11, 800), tally(23, 3011), 0, 0.95)
    shares = np.array(stats.binomtest(11, 34).proportion_ci(0.95))
    assert (found.lower, found.upper) == pytest.approx(shares / (1 - shares) * 3011 / 800)


def test_a_chance_peak_seldom_earns_an_action_the_credit_and_a_real_cure_does():
    chance = np.random.default_rng(5)

    def share_that_worked(rise):
        verdicts = []
        for _ in range(400):
            waiting = uneven(chance, 20 * rise, 1)
            effect = judge_effect(
                usual=uneven(chance, 20, 6),
                raised=tally(60 + waiting.failures, 2),
                waiting=waiting,
                after=uneven(chance, 20, 3),
                spread=0.2,
                marked_rise=2,
                confidence=0.9,
            )
            verdicts.append(effect.verdict)
        return verdicts.count("worked") / len(verdicts)

    assert share_that_worked(1) < 0.1
    assert share_that_worked(3) > 0.85


def test_an_action_without_a_rise_seldom_earns_credit_for_nothing_and_mostly_does_for_halving_the_rate():
    chance = np.random.default_rng(6)
    judge = partial(judge_effect, raised=None, waiting=None, spread=0.2, marked_rise=2, confidence=0.9)

    def share_that_worked(mean):
        effects = [judge(usual=uneven(chance, 20, 6), after=uneven(chance, mean, 4)) for _ in range(1000)]
        return np.mean([effect.verdict == "worked" for effect in effects])

    assert share_that_worked(20) < 0.06
    assert share_that_worked(10) > 0.8


def test_by_the_date_given_about_half_of_the_open_verdicts_or_more_have_been_settled():
    chance, was_settled = np.random.default_rng(7), []
    for _ in range(600):
        usual, raised, after = uneven(chance, 8, 6), uneven(chance, 24, 2), uneven(chance, 8, 1)
        judge = partial(
            judge_effect, usual=usual, raised=raised, waiting=None, spread=0.2, marked_rise=2, confidence=0.9
        )
        found = project_until_settled(
            lambda seen, judge=judge: judge(after=seen), after, step=tally(usual.failures / 6), most_steps=20
        )
        if found and not judge(after=after).is_settled:
            records = accumulate([after, *(uneven(chance, 8, 1) for _ in range(found[0]))])
            was_settled.append(any(judge(after=seen).is_settled for seen in records))
    print(len(was_settled), np.mean(was_settled))
    assert len(was_settled) > 200
    assert 0.5 < np.mean(was_settled) < 0.85


@pytest.fixture
def alerted(review):
    """Loads the pump's record, and raises the alert of the half-year that follows `usual`."""

    def load(later, usual=USUAL):
        records = write_records("records.csv", {"pump": [*usual, *later]}, ending=2023 * 2 + len(later))
        review(records, "--period", "2023-H2")

    return load


@pytest.mark.parametrize(
    ("later", "effective", "verdict"),
    [
        ([80, 78, 19, 21, 20], "2024-07-01", "worked"),
        ([80, 8, 9, 7, 8], "2024-01-01", "worked"),
        ([80, 21, 19, 21, 20], "2024-01-01", "back"),
        ([80, 41, 39, 42, 40], "2024-01-01", "partly"),
        ([80, 81, 79, 82, 80], "2024-01-01", "still_high"),
        ([80, 81, 79, 82, 20], "2025-08-01", "too_early"),
        ([160, 4, 5, 4, 45], "2024-01-01", "relapsed"),
    ],
)
def test_verdicts(alerted, cli, review, later, effective, verdict):
    alerted(later)
    assert cli("alerts", "action", "pump", "--effective", effective).code == 0
    review()
    assert [action["verdict"] for action in results_in()["actions"]] == [verdict]


def test_few_failures_make_it_too_early_to_tell(alerted, cli, review):
    alerted([9, 3], usual=[1, 0, 2, 1, 1, 0, 1, 2])
    cli("alerts", "action", "pump", "--effective", "2024-01-01")
    review()
    assert results_in("reports/2024-H1")["actions"][0]["verdict"] == "too_early"


def test_monthly_records_divide_the_half_year_of_the_action_and_the_report_tells_it(cli, review):
    counts = [3] * 48 + [15] * 8 + [9] + [3] * 9
    rows = [
        f"pump,{2020 + (6 + n) // 12}-{(6 + n) % 12 + 1:02},100,{count}" for n, count in enumerate(counts)
    ]
    Path("months.csv").write_text("\n".join(["type,period,hours,failures", *rows]))
    review("months.csv", "--period", "2024-H2")
    cli("alerts", "action", "pump", "--owner", "<b>Stores</b>", "--due", "2025-03-01", "--note", "New seals")
    cli("alerts", "close", "pump", "--effective", "2025-03-10")
    review(report=True)
    [action] = results_in()["actions"]
    stretches = [action[name] for name in ("before_alert", "before_action", "after_action")]
    assert [(one["first_day"], one["last_day"], one["hours"], one["failures"]) for one in stretches] == [
        ("2021-07-01", "2024-06-30", 3600, 108),
        ("2024-07-01", "2025-02-28", 800, 120),
        ("2025-04-01", "2025-12-31", 900, 27),
    ]
    assert stretches[2]["rate_per_1000_upper"] == pytest.approx(stats.chi2.ppf(0.95, 56) / 2 / 0.9)
    for words in ("The fix worked: pump", "<b>Stores</b>", "New seals", "2025-03-10"):
        assert words in text_of()


def test_an_action_is_planned_then_overdue_and_can_be_cleared(cli, review):
    review(write_records("records.csv", {"pump": [*USUAL, 80]}, ending=LATEST))

    def verdicts(*flags):
        assert cli("alerts", "action", "pump", *flags).code == 0
        review()
        return [action["verdict"] for action in results_in()["actions"]]

    assert verdicts("--owner", "Stores", "--due", date.today() + timedelta(days=2)) == ["planned"]
    assert verdicts("--due", "2026-01-20") == ["overdue"]
    [alert] = cli("alerts", "--json").json
    assert (alert["state"], alert["action"]["owner"]) == ("acknowledged", "Stores")
    assert "2026-01-20" in cli("alerts").out
    assert verdicts("--owner", "", "--due", "") == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["action", "pump"], "--owner"),
        (["action", "pump", "--due", "03/04/2026"], "2026-03-31"),
        (["close", "pump", "--effective", "2025-06-30"], "before the rise"),
        (["list", "--owner", "Stores"], "goes with"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(cli, review, words, cause):
    review(write_records("records.csv", {"pump": [*USUAL, 80]}))
    outcome = cli("alerts", *words)
    assert (outcome.code, cause in outcome.err) == (2, True)
    assert [(one["state"], one["action"]) for one in cli("alerts", "--json").json] == [("open", None)]
