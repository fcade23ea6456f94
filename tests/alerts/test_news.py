"""A message is held back only from those who have received one about the same failures."""

import re
from pathlib import Path

import pytest

from support.reviews import CALM, results_in, text_of, types_in, write_records
from support.servers import Mailbox, Webhook


def months(name="months.csv", *, usual=10, **in_2025):
    """Four steady years, and then each type's failures in the months of 2025 that have come."""
    rows = [
        f"{kind},{2021 + month // 12}-{month % 12 + 1:02},1000,{count}"
        for kind, last in in_2025.items()
        for month, count in enumerate([usual] * 48 + last)
    ]
    Path(name).write_text("\n".join(["type,period,hours,failures", *rows]))
    return name


def told(hook):
    """The alerts of each message, as "pump 2025-02", and its withdrawals, as "not pump 2025-02"."""
    return [
        [" ".join(found) for found in re.findall(r"(?m)^([\w-]+), (\d[-\w]+): ", text)]
        + [f"not {kind} {period}" for kind, period in re.findall(r"alert for (\S+) in (\S+) no longer", text)]
        for text in hook.texts
    ]


def states(cli):
    return {f"{one['type']} {one['period']}": one["state"] for one in cli("alerts", "--all", "--json").json}


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("later", ["2025-05", "2025-H1"])
def test_an_alert_on_an_unfinished_half_year_does_not_silence_the_rest(
    review, webhook, cli, later, is_closed
):
    review(months(usual=5, pump=[14, 14]))
    if is_closed:
        cli("alerts", "close", "pump")
    review(months("later.csv", usual=5, pump=[14, 14, 5, 5, 150, 5]), "--period", later)
    review("--period", "2025-H1")
    assert told(webhook) == [["pump 2025-H1"], [f"pump {later}"]]
    assert states(cli)[f"pump {later}"] == "open"


def test_nor_does_a_yearly_review_silence_the_rest_of_the_year(review, webhook):
    review(months(pump=[40, 40]), "--period", "2025")
    review(months("later.csv", pump=[40, 40, *[10] * 6, 150, 10, 10, 10]), "--period", "2025-02")
    for period in ("2025-09", "2025-H2", "2025"):
        review("--period", period)
    assert told(webhook) == [["pump 2025"], ["pump 2025-09"]]


def test_a_milder_rise_after_a_spike_that_was_told_and_closed_is_news(review, webhook, cli):
    review(months(pump=[10, 50]), "--period", "2025-02")
    cli("alerts", "close", "pump")
    review(months("later.csv", pump=[10, 50, 10, 18, 18, 18]), "--period", "2025-H1")
    assert told(webhook) == [["pump 2025-02"], ["pump 2025-H1"]]
    assert re.search(r"alert for 2025-02, but 74 failures", webhook.texts[1])
    assert types_in("reports/2025-H1")["pump"]["reported"] is None


def test_a_spike_with_nothing_after_it_is_reported_already(review, webhook):
    review(months(pump=[10, 80], valve=[10, 10]), "--period", "2025-02")
    later = months("later.csv", pump=[10, 80, 11, 9, 12, 10], valve=[10, 10, 10, 40, 40, 40])
    outcome = review(later, "--period", "2025-H1", report=True)
    results = results_in("reports/2025-H1")
    assert told(webhook) == [["pump 2025-02"], ["valve 2025-H1"]]
    assert ({one["type"] for one in results["alerts"]}, results["already_reported"]) == (
        {"pump", "valve"},
        ["pump"],
    )
    assert types_in("reports/2025-H1")["pump"]["reported"]["period"] == "2025-02"
    assert "Already reported: pump" in outcome.out
    assert "alert for 2025-02" in text_of("reports/2025-H1/report.pdf")


def test_a_rise_that_every_watch_has_told_is_no_news_at_the_review(review, webhook):
    review(months(pump=[10, 10, 10, 10, 60, 200]), "--period", "2025-05")
    review("--period", "2025-06")
    review("--period", "2025-H1")
    assert told(webhook) == [["pump 2025-05"], ["pump 2025-06"]]


@pytest.mark.parametrize(("corrected", "messages"), [(33, 1), (22, 1), (60, 2)])
def test_a_correction_is_news_only_if_what_it_adds_would_alert(review, webhook, corrected, messages):
    review(write_records("first.csv", {"pump": [*CALM, 30]}))
    review(write_records("corrected.csv", {"pump": [corrected]}))
    review()
    assert told(webhook) == [["pump 2025-H2"]] * messages


@pytest.mark.parametrize("status", [400, 503])
def test_a_message_that_was_refused_holds_nothing_back(review, webhook, status):
    webhook.refusals, webhook.status = 1, status
    review(months(pump=[10, 80]), "--period", "2025-02")
    review(months("later.csv", pump=[10, 80, 10, 10, 10, 10]), "--period", "2025-H1")
    [message] = told(webhook)
    assert ("pump 2025-H1" in message, types_in("reports/2025-H1")["pump"]["reported"]) == (True, None)


def test_nor_is_it_sent_once_another_has_told_of_its_failures(review, webhook):
    webhook.refusals, webhook.status = 1, 400
    review(months(pump=[10, 80, 10]), "--period", "2025-H1")
    review("--period", "2025-02")
    assert told(webhook) == [["pump 2025-02"]]


def test_each_recipient_is_judged_by_its_own_messages(review, webhook, monkeypatch):
    with Mailbox(refusing={"duty@example.org": "550 No such user"}) as mailbox, Webhook() as newcomer:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"{webhook.url} {mailbox.url}")
        review(months(pump=[10, 80, 10, 10, 10, 10]), "--period", "2025-02")
        mailbox.refusing.clear()
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"{webhook.url} {mailbox.url} {newcomer.url}")
        review("--period", "2025-H1")
    assert (told(webhook), told(newcomer)) == ([["pump 2025-02"]], [["pump 2025-H1"]])
    assert ["2025-H1" in mail["Subject"] for mail in mailbox.mails] == [True]


def test_an_earlier_peak_or_an_alert_that_nobody_got_leaves_it_news(review, webhook):
    review(months(pump=[50, *[10] * 5, 80, *[10] * 5]), "--period", "2025-01")
    review("--period", "2025-07", "--no-notify")
    review("--period", "2025-H2")
    assert told(webhook) == [["pump 2025-01"], ["pump 2025-H2"]]


def test_a_rise_in_records_by_the_half_year_is_news_again_if_it_goes_on(review, webhook):
    review(
        write_records("records.csv", {"pump": [*CALM, 30, 90], "fan": [*CALM, 30, 5]}), "--period", "2025-H1"
    )
    review("--period", "2025")
    assert [sorted(message) for message in told(webhook)] == [["fan 2025-H1", "pump 2025-H1"], ["pump 2025"]]


def test_a_log_and_usage_are_divided_as_records_are(review, webhook):
    def log(name, in_2025):
        days = [
            f"pump,{2022 + month // 12}-{month % 12 + 1:02}-{1 + n % 28:02},W{month}-{n}"
            for month, count in enumerate([6] * 36 + in_2025)
            for n in range(count)
        ]
        Path(name).write_text("\n".join(["type,date,id", *days]))
        usage = [f"A,{2022 + month // 12}-{month % 12 + 1:02},300" for month in range(36 + len(in_2025))]
        Path(f"usage-{name}").write_text("\n".join(["unit,period,hours", *usage]))
        return name, f"usage-{name}"

    review(*log("march.csv", [6, 40, 6]), "--period", "2025-H1")
    review("--period", "2025-02")
    review(*log("april.csv", [6, 40, 6, 7]), "--period", "2025-H1")
    review(*log("june.csv", [6, 40, 6, 7, 6, 40]), "--period", "2025-H1")
    assert told(webhook) == [["pump 2025-H1"]] * 2
    assert "105 failures" in webhook.texts[1]


def test_once_the_alert_that_held_it_back_is_withdrawn_it_goes_out(review, webhook):
    review(months(pump=[10, 10, 10, 10, 10, 24]), "--period", "2025-Q2")
    review("--period", "2025-06")
    review(months("corrected.csv", pump=[10, 10, 10, 4, 3, 24]), "--period", "2025-01")
    assert told(webhook) == [["pump 2025-Q2"], ["pump 2025-06", "not pump 2025-Q2"]]


def test_an_alert_of_a_later_period_is_withdrawn_with_the_only_load_behind_it(review, webhook, cli):
    review(write_records("past.csv", {"pump": CALM}, ending=4050), write_records("new.csv", {"pump": [30]}))
    cli("loads", "withdraw", "new.csv")
    review()
    assert told(webhook) == [["pump 2025-H2"], ["not pump 2025-H2"]]
    assert states(cli) == {"pump 2025-H2": "withdrawn"}


@pytest.mark.parametrize(("under_new_name", "alerts_told"), [(0, 1), (30, 2)])
def test_after_an_alias_one_rise_has_one_alert_and_its_withdrawal_is_told(
    review, webhook, cli, under_new_name, alerts_told
):
    review(write_records("records.csv", {"P-1": [*CALM, 30], "Pump": [*[1] * 8, under_new_name]}))
    sent = {one["id"] for one in cli("alerts", "--json").json}
    Path("fleetrel.toml").write_text('[aliases]\nPump = ["P-1"]')
    review()
    review()
    [alert] = cli("alerts", "--json").json
    assert (alert["type"], alert["id"] in sent, len(sent)) == ("Pump", True, alerts_told)
    assert {one["id"] for one in results_in()["alerts"]} == {alert["id"]}
    review(write_records("corrected.csv", {"P-1": [5], "Pump": [1]}))
    assert told(webhook)[1:] == [["not Pump 2025-H2"]]
    assert (alert["id"] in webhook.texts[1], cli("alerts", "--json").json) == (True, [])


def test_a_rerun_does_not_open_again_what_was_acknowledged_while_a_channel_was_down(review, webhook, cli):
    review(months(pump=[40]), "--period", "2025-H1")
    webhook.refusals = 2
    review(months("later.csv", pump=[40, 90]), "--period", "2025-H1")
    cli("alerts", "ack", "pump")
    review("--period", "2025-H1")
    review("--period", "2025-H1")
    assert (told(webhook), states(cli)) == ([["pump 2025-H1"]] * 2, {"pump 2025-H1": "acknowledged"})


def test_an_open_alert_of_the_watch_is_carried_with_the_rates_around_it(review):
    review(months(pump=[10, 10, 10, 70, *[10] * 8]), "--period", "2025-04")
    review("--period", "2025-H2", report=True)
    assert "there have been 10 failures per 1,000 hours. The rate was 10 before it." in text_of()
