"""Each recipient on its own, and the real kind of each failure."""

import socket
import time
from pathlib import Path

import duckdb
import pytest

from fleetrel.tasks.alerts import recipients
from fleetrel.tasks.alerts.delivery import deliver
from fleetrel.tasks.settings.sources import load_settings
from support.reviews import pump_and_valve
from support.servers import Mailbox, attachments_of, free_port

DUTY, GONE, CHIEF = "duty@example.org", "gone@example.org", "chief@example.org"


@pytest.fixture
def use(monkeypatch):
    monkeypatch.setenv("FLEETREL_ALERTS__RETRY_SECONDS", "0")
    return lambda url: monkeypatch.setenv("FLEETREL_ALERT_URLS", url)


@pytest.mark.parametrize("field", [",", "&cc=", "&bcc="])
def test_a_dead_recipient_is_reported_once_and_costs_the_others_nothing(review, cli, use, monkeypatch, field):
    monkeypatch.delenv("FLEETREL_ALERTS__RETRY_SECONDS")
    with Mailbox({GONE: "550 No such user"}) as mailbox:
        use(f"{mailbox.url},{CHIEF}{field}{GONE}")
        first = review(pump_and_valve()).out
        later = review().out + cli("alerts", "resend").out
        assert deliver(load_settings(), only_retries=True) == []
    assert f"to {GONE}): 1 item, as it refused the recipient (SMTP status 550)" in first
    assert (GONE in later, mailbox.asked, mailbox.reached) == (False, [DUTY, CHIEF, GONE], [DUTY, CHIEF])
    [alert] = cli("alerts", "--json").json
    assert (alert["sent"], alert["pending"], alert["given_up"][0]["state"]) == (2, [], "refused")


def test_a_recipient_that_is_put_off_is_the_only_one_tried_again(review, use):
    with Mailbox({CHIEF: "450 Greylisted"}) as mailbox:
        use(f"{mailbox.url},{CHIEF}")
        assert "Still pending" in review(pump_and_valve()).out
        mailbox.refusing.clear()
        review()
    assert mailbox.reached == [DUTY, CHIEF]


def test_replacing_a_recipient_tells_the_new_one_alone(review, cli, use):
    with Mailbox({GONE: "550 No such user"}) as mailbox:
        use(f"{mailbox.url},{GONE}")
        review(pump_and_valve())
        use(f"{mailbox.url},{CHIEF}")
        assert cli("alerts", "resend").code == 0
        review()
    assert mailbox.reached == [DUTY, CHIEF]


def test_a_refused_alert_is_tried_again_with_a_new_password_or_on_request(review, cli, use, webhook):
    webhook.refusals, webhook.status = 2, 401
    use(f"json://duty:old@{webhook.address}/hook")
    assert "it refused the credentials" in review(pump_and_valve()).out
    review()
    assert webhook.refusals == 1
    use(f"json://duty:new@{webhook.address}/hook")
    review()
    assert (webhook.refusals, webhook.messages) == (0, [])
    assert cli("alerts", "resend", "pump").code == 0
    assert (len(webhook.messages), cli("alerts", "--json").json[0]["given_up"]) == (1, [])


@pytest.mark.parametrize("mistake", [",gone.example.org", "&cc=gone.example.org", ",gone@", "%20gone"])
def test_a_mistyped_address_is_named(cli, review, use, mistake):
    with Mailbox() as mailbox:
        use(mailbox.url + mistake)
        tried = cli("alerts", "test")
        assert (tried.code, "): the address is mistyped" in tried.out, "to gone" in tried.out) == (
            1,
            True,
            True,
        )
        assert "the address is mistyped" in review(pump_and_valve()).out
    assert mailbox.reached == [DUTY, DUTY]


def test_a_name_beside_an_address_is_no_mistake(cli, use):
    with Mailbox() as mailbox:
        use(f'{mailbox.url},"Smith, Chief" <{CHIEF}>'.replace(" ", "%20"))
        assert cli("alerts", "test").code == 0
    assert mailbox.reached == [DUTY, CHIEF]


def test_each_target_of_a_chat_service_is_tracked(review, use, webhook):
    use(f"mmost://{webhook.address}/token?channels=ops,board")
    webhook.refusals = 1
    review(pump_and_valve())
    review()
    assert sorted(message["channel"] for message in webhook.messages) == ["board", "ops"]


def test_a_report_that_is_too_large_is_left_out(review, use):
    with Mailbox(data_size_limit=8000) as mailbox:
        use(mailbox.url)
        outcome = review(pump_and_valve(), "--pages", "flagged", report=True)
    [mail] = mailbox.mails
    assert "without the report, as it refused the message as too large (SMTP status 552)" in outcome.out
    assert (attachments_of(mail), "is not attached" in mail.get_content()) == ({}, True)


def test_an_answer_after_five_seconds_is_waited_for(review, webhook):
    webhook.on_message = lambda: time.sleep(5)
    assert "Sent one message" in review(pump_and_valve()).out


def test_a_message_that_may_have_arrived_is_repeated_twice_at_most(review, cli, use, webhook):
    webhook.on_message = lambda: time.sleep(1)
    use(f"{webhook.url}?rto=0.3")
    assert "it did not answer in time" in review(pump_and_valve()).out
    assert deliver(load_settings(), only_retries=True) == [], "serve lets it rest"
    with duckdb.connect(Path("fleetrel.duckdb")) as store:
        store.execute("UPDATE outbox SET tried_at = tried_at - INTERVAL 1 HOUR")
    assert len(deliver(load_settings(), only_retries=True)) == 1
    assert "Unconfirmed after 3 tries" in cli("alerts", "resend").out
    assert "Nothing is pending" in cli("alerts", "resend").out
    assert (len(webhook.messages), "unconfirmed" in cli("alerts").out) == (3, True)


def test_a_mail_server_that_never_greets_is_not_given_up(review, cli, use, monkeypatch):
    monkeypatch.setattr(recipients, "_ANSWER_SECONDS", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        use(f"mailto://127.0.0.1:{silent.getsockname()[1]}?from=a@example.org&to={DUTY}")
        review(pump_and_valve())
        said = [cli("alerts", "resend").out for _ in range(3)]
    assert f"Still pending for channel 1 (E-Mail to {DUTY}): 1 item, as it did not answer in time" in said[-1]


def test_each_kind_of_failure_has_its_name(cli, use, webhook):
    webhook.refusals, webhook.status = 1, 404
    with Mailbox() as mailbox:
        causes = {
            webhook.url: "it answered with HTTP status 404",
            f"jsons://{webhook.address}/tls": "a secure connection could not be made",
            f"json://127.0.0.1:{free_port()}": "it cannot be reached",
            f"mailto://127.0.0.1:{free_port()}?from={DUTY}": "it cannot be reached",
            mailbox.url.replace("mailto", "mailtos"): "it does not offer the encryption",
        }
        use(" ".join(causes))
        found = cli("alerts", "test").out.splitlines()
    assert [cause in line for cause, line in zip(causes.values(), found, strict=True)] == [True] * 5, found
