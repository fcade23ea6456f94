import logging
import re
from pathlib import Path

import pytest

from fleetrel.tasks.alerts.delivery import send_notice
from fleetrel.tasks.settings.sources import load_settings
from support.reviews import CALM, document_at, pump_and_valve, types_in, write_records
from support.servers import Mailbox, Webhook, attachments_of, free_port


def test_an_alert_says_what_happened_and_a_rerun_says_nothing(review, webhook, cli):
    review(pump_and_valve())
    review()
    [text] = webhook.texts
    [alert] = cli("alerts", "--json").json
    assert "pump, 2025-H2: 30 failures against 5." in text
    assert types_in()["pump"]["alpha_min"] == pytest.approx(1 / 1640, rel=0.01)
    assert "Going by its past, the chance of so many was about 1 in 1,600." in text
    assert str(Path("reports/2025-H2").absolute()) in text
    assert alert["id"] in text
    assert (alert["kinds"], alert["sent"]) == (["period", "sequential"], 1)


def test_a_remote_chance_is_given_no_figure(review, webhook):
    # scipy.stats.poisson.sf(29, 5) is 3e-14.
    review(pump_and_valve(), "--instability", "none", "--notify")
    [text] = webhook.texts
    assert "If nothing had changed, the chance of so many would be less than 1 in a million." in text


def test_the_id_is_the_same_in_another_store(review, cli):
    review(pump_and_valve())
    review(write_records("other.csv", {"fan": [*CALM, 50], "PUMP": [*CALM, 25]}), "--db", "other.duckdb")
    assert (
        cli("alerts", "--json").json[0]["id"] == cli("alerts", "--json", "--db", "other.duckdb").json[1]["id"]
    )


def test_many_alerts_make_one_digest_worst_first(review, webhook):
    review(write_records("r.csv", {f"T{last}": [*CALM, last] for last in range(15, 60)}))
    [text] = webhook.texts
    assert re.findall(r"(?m)^T(\d+),", text) == [str(last) for last in range(59, 14, -1)]
    assert "45 types in 2025-H2" in text


def test_mail_carries_the_pdf_and_names_stay_text(review, webhook, monkeypatch):
    with Mailbox() as mailbox:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"{webhook.url} {mailbox.url}&format=html")
        review(write_records("r.csv", {"<b>Насос</b>": [*CALM, 30]}), "--out", "50% #1?", report=True)
    [mail] = mailbox.mails
    report = document_at("50% #1?/report.pdf")
    assert attachments_of(mail) == {report.name: report.read_bytes()}
    assert "<b>Насос</b>" in mail["Subject"]
    assert "&lt;b&gt;Насос" in mail.get_body(["html"]).get_content()
    assert not webhook.messages[0].get("attachments")


def test_a_channel_that_is_down_holds_up_no_other_and_is_told_later(review, webhook, monkeypatch, cli):
    with Webhook() as down:
        down.refusals = 1
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"{down.url} {webhook.url}")
        outcome = review(pump_and_valve())
        assert (
            "Still pending for channel 1 (JSON): 1 item, as it answered with HTTP status 503" in outcome.out
        )
        assert (len(down.messages), len(webhook.messages)) == (0, 1)
        assert "JSON pending" in cli("alerts").out
        review()
        review()
    assert (len(down.messages), len(webhook.messages)) == (1, 1)


def test_a_refusal_is_retried_within_the_run(review, webhook, monkeypatch):
    monkeypatch.setenv("FLEETREL_ALERTS__RETRY_SECONDS", "60")
    webhook.refusals = 1
    assert "Trying again in 1 s" in review(pump_and_valve()).err
    assert len(webhook.messages) == 1


def test_a_lost_answer_is_the_one_case_of_a_repeat(review, webhook):
    webhook.on_message = lambda: len(webhook.messages) == 1
    assert "it hung up" in review(pump_and_valve()).out
    review()
    review()
    first, second = webhook.texts
    assert first == second


def test_an_alert_behind_a_mistyped_address_reaches_the_mended_one(review, webhook, monkeypatch, cli):
    monkeypatch.setenv("FLEETREL_ALERT_URLS", f"json://127.0.0.1:{free_port()}/hook")
    assert "cannot be reached" in review(pump_and_valve()).out
    monkeypatch.setenv("FLEETREL_ALERT_URLS", webhook.url)
    assert cli("alerts", "resend").code == 0
    assert "Nothing is pending" in cli("alerts", "resend").out
    assert len(webhook.messages) == 1


def test_a_new_password_is_not_a_new_channel(review, webhook, monkeypatch):
    for password in ("old", "new"):
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"json://duty:{password}@{webhook.address}/hook")
        review(pump_and_valve())
    assert len(webhook.messages) == 1


@pytest.mark.parametrize("scheme", ["json", "unknown"])
def test_secrets_appear_nowhere(cli, webhook, monkeypatch, caplog, scheme):
    caplog.set_level(logging.DEBUG)
    urls = [
        f"{scheme}://duty:s3cret@{address}/t0ken" for address in (webhook.address, f"127.0.0.1:{free_port()}")
    ]
    monkeypatch.setenv("FLEETREL_ALERT_URLS", " ".join(urls))
    outcomes = [
        cli("review", pump_and_valve(), "--direct", "--no-report"),
        cli("alerts"),
        cli("alerts", "test"),
    ]
    assert outcomes[0].code == (0 if scheme == "json" else 2)
    written = b"".join(path.read_bytes() for path in Path().rglob("*") if path.is_file())
    everything = repr(outcomes) + caplog.text + written.decode("latin-1")
    assert not re.search("s3cret|t0ken", everything)


def test_a_channel_can_be_tested_without_a_store(cli, webhook):
    assert "channel 1 (JSON): works" in cli("alerts", "test").out
    webhook.refusals = 1
    assert cli("alerts", "test").code == 1
    assert (len(webhook.messages), Path("fleetrel.duckdb").exists()) == (1, False)


@pytest.mark.parametrize("store", [b"", b"damaged" * 5000], ids=["new store", "damaged store"])
def test_a_notice_gets_past_a_mistyped_url(webhook, monkeypatch, store):
    if store:
        Path("fleetrel.duckdb").write_bytes(store)
    monkeypatch.setenv("FLEETREL_ALERT_URLS", f"nosuch://127.0.0.1/x {webhook.url}")
    send_notice(load_settings(), "run-1", "The review failed.")
    assert ["The review failed" in text for text in webhook.texts] == [True]
