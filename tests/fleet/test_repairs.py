"""A verdict that hangs on a repair is no all-clear and no alert until the user has settled it."""

import re
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fleetrel.tasks.common.lulls import without_strays
from support.reading import RECORDS, write
from support.reviews import results_in, types_in

CASES = Path(__file__).parents[1] / "cases" / "reading"


def said(kind, folder="reports/2025-H2"):
    return " ".join(note["message"] for note in results_in(folder)["notes"] if note["kind"] == kind)


def corrected(path, wrong, right):
    return write(path.name, path.read_text().replace(wrong, right).strip())


def strays_of(days):
    days, entries = np.unique(days, return_counts=True)
    body = without_strays(days, entries)
    return body.start, len(days) - body.stop


def test_keying_errors_are_no_roll_overs(review):
    review(CASES / "keyed_odometer_log.csv", CASES / "keyed_odometer.csv", "--hours-label", "miles")
    brake = types_in()["Brake"]
    assert (brake["hours"], brake["verdict"]) == (pytest.approx(9000), "H1")
    assert [note["kind"] for note in results_in()["notes"] if "Van3" in note["message"]] == [
        "mistyped_reading"
    ] * 6


def test_a_mistyped_year_raises_no_alert_and_is_named(review, webhook):
    outcome = review(CASES / "mistyped_year.csv")
    assert {(own["failures"], own["verdict"]) for own in types_in().values()} == {(18, "undecided")}
    assert "row 42: 2015-03-04" in said("unsettled")
    assert ("no all-clear" in outcome.out, webhook.messages) == (True, [])


@pytest.mark.parametrize("remedy", ["correct", "covers", "accept"])
def test_each_remedy_settles_a_mistyped_year(review, remedy):
    path = CASES / "mistyped_year.csv"
    review(path)
    words = {
        "correct": [corrected(path, "2015-", "2025-"), "--replace"],
        "covers": [path, *re.search(r"--covers [\d.-]+\d", said("unsettled"))[0].split()],
        "accept": ["--accept-repairs"],
    }
    assert "No fall" in review(*words[remedy]).out
    assert bool(said("stray_date")) == (remedy == "accept")
    assert types_in()["T1"]["expected"] == pytest.approx(18, rel=0.1)


def test_a_user_who_says_that_the_early_date_is_right_gets_the_alerts(review):
    review(CASES / "mistyped_year.csv", "--covers", "2015..2025")
    assert ("H1" in {own["verdict"] for own in types_in().values()}, said("stray_date")) == (True, "")


def test_a_late_row_does_not_choose_the_period(cli, review):
    path, folder = CASES / "stray_date.csv", "reports/2024-H2"
    assert "no all-clear for 2024-H2" in review(path).out
    assert "row 40: 2025-12-28" in said("unsettled", folder)
    asked = cli("review", "--period", "2025-H2", "--direct")
    assert (asked.code, "row 40" in asked.err) == (2, True)
    advice = re.search(r"--covers [\d.-]+\d", said("unsettled", folder))[0].split()
    assert "No fall in reliability was found in 2024-H2" in review(path, *advice).out


def log_of(days):
    return [f"Winch,{day}" for day in days]


def every(step, first, last):
    return [first + timedelta(days=at) for at in range(0, (last - first).days + 1, step)]


def test_an_alert_that_stands_either_way_is_sent(review, webhook):
    days = [*every(7, date(2021, 1, 1), date(2025, 6, 30)), *every(1, date(2025, 7, 1), date(2025, 12, 31))]
    review(write("log.csv", "type,date", "Winch,2020-03-01", *log_of(days)))
    assert (types_in()["Winch"]["verdict"], len(webhook.messages)) == ("H1", 1)
    assert (bool(said("stray_date")), said("unsettled")) == (True, "")


def test_a_stray_among_exports_too_short_to_show_a_pace(review):
    months = pd.date_range("2025-01", "2025-12", freq="MS").date
    for first in months:
        days = every(6, first, first + timedelta(days=27))
        write(f"logs/{first}.csv", "type,date", *log_of(days), *["Winch,2015-03-04"] * (first.month == 3))
    review("logs")
    assert types_in()["Winch"]["expected"] == pytest.approx(30, rel=0.1)
    assert "2025-03-01.csv, row 7" in said("stray_date")


def test_a_failure_that_is_reported_late_counts_where_another_log_covers_it(review):
    write("2024.csv", "type,date", *log_of(every(3, date(2024, 1, 1), date(2024, 12, 31))))
    write(
        "2025.csv", "type,date", "Winch,2024-02-02", *log_of(every(3, date(2025, 1, 1), date(2025, 12, 31)))
    )
    review("2024.csv", "2025.csv")
    assert said("stray_date") == ""
    review("--period", "2024-H1")
    assert types_in("reports/2024-H1")["Winch"]["failures"] == 62


def test_a_late_removal_does_not_stretch_a_history(review):
    rows = [
        f"P,S{number},{day - timedelta(days=300)},{day},1"
        for number, day in enumerate(every(9, date(2022, 1, 5), date(2024, 12, 28)))
    ]
    history = write(
        "history.csv", "type,serial,installed,removed,failed", *rows, "P,X,2024-01-09,2025-12-20,1"
    )
    assert "no all-clear for 2024-H2" in review(history).out
    advice = re.search(r"--covers [\d.-]+\d", said("unsettled", "reports/2024-H2"))[0].split()
    assert "No fall in reliability was found in 2024-H2" in review(history, *advice).out


def test_a_lone_record_of_a_later_period_gives_no_all_clear(review):
    rows = [f"{name},{year}-H{half},1000,5" for name in "ABC" for year in (2023, 2024) for half in (1, 2)]
    outcome = review(write("records.csv", RECORDS, *rows, "A,2025-H2,1000,5"))
    assert ("no all-clear" in outcome.out, "--period 2024-H2" in said("incomplete")) == (True, True)


def review_a_new_meter(review, failures, *words):
    """A bus has 20 failures a half-year. Its last reading, five months after the one before, has fallen."""
    ends = [*pd.date_range("2021-12-31", "2025-07-31", freq="ME").date]
    rows = [f"B1,{day},{300_000 + 100 * (day - ends[0]).days}" for day in ends]
    write("meter.csv", "unit,date,odometer", *rows, "B1,2025-12-31,900")
    days = [
        start + timedelta(days=int(at))
        for start in pd.date_range("2022-01", "2025-07", freq="6MS").date
        for at in np.linspace(0, 180, failures if start == date(2025, 7, 1) else 20)
    ]
    write("log.csv", "type,date,unit", *(f"Pump,{day},B1" for day in days))
    return review("meter.csv", "log.csv", "--hours-label", "miles", *words)


@pytest.mark.parametrize(("failures", "verdict"), [(20, "undecided"), (42, "untested"), (150, "H1")])
def test_a_verdict_waits_only_if_the_use_across_a_new_meter_decides_it(review, webhook, failures, verdict):
    outcome = review_a_new_meter(review, failures)
    pump = types_in()["Pump"]
    assert (pump["failures"], pump["verdict"]) == (failures, verdict)
    assert ("B1" in said("unsettled"), len(webhook.messages)) == (verdict != "H1", verdict == "H1")
    assert "No fall" not in outcome.out


@pytest.mark.parametrize("words", [["miles.csv"], ["--accept-repairs"]])
def test_a_waiting_alert_is_sent_once_it_is_settled(review, webhook, words):
    review_a_new_meter(review, 42)
    write("miles.csv", "unit,period,miles", "B1,2025-H2,18400")
    review(*words, "--hours-label", "miles")
    assert (types_in()["Pump"]["verdict"], said("unsettled"), len(webhook.messages)) == ("H1", "", 1)


def test_the_channel_hears_of_a_waiting_alert_from_an_unattended_review(review, webhook):
    Path("inbox").mkdir()
    review_a_new_meter(review, 42, "--inbox")
    [told] = webhook.texts
    assert "Pump" in told and "--accept-repairs" in told


@pytest.mark.parametrize("entries", [12, 40, 400])
def test_steady_seasonal_and_growing_logs_seldom_have_strays(entries):
    random = np.random.default_rng(entries)
    for shape in (lambda u: u, lambda u: (np.floor(5 * u) + 5 * u % 1 / 3) / 5, np.sqrt):
        logs = (1826 * shape(random.random((300, entries)))).astype(int)
        assert np.mean([any(strays_of(days)) for days in logs]) <= 0.02


def test_several_strays_at_both_ends_are_found():
    days = np.random.default_rng(1).integers(10_000, 11_000, 300)
    assert strays_of([*days, 0, 6400, 6401, 9300, 11_400]) == (4, 1)
