"""Emptying the outbox: each recipient on its own, with back-off and a time limit."""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import groupby

from filelock import FileLock, Timeout

from fleetrel.tasks.alerts.channels import Channel, open_channels, usable_part
from fleetrel.tasks.alerts.digest import Digest, compose
from fleetrel.tasks.alerts.evidence import Evidence
from fleetrel.tasks.alerts.failures import Failure
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.errors import InputError, OperationError
from fleetrel.tasks.common.formats import plural
from fleetrel.tasks.common.language import in_language
from fleetrel.tasks.common.sentences import Text
from fleetrel.tasks.settings.model import Settings
from fleetrel.tasks.store import attempts, outbox, said
from fleetrel.tasks.store.alerts import now, read_alerts
from fleetrel.tasks.store.connection import WAIT_SECONDS, open_store, transaction

# A message still untried by then was left by a run that was killed.
_ABANDONED_AFTER = timedelta(hours=1)
# After so many tries without an answer, how long `serve` leaves a message. Its few tries must span an outage.
_RESTS = (timedelta(0), timedelta(hours=1), timedelta(days=1))
MOST_UNANSWERED = len(_RESTS)

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Delivery:
    """What became of one channel's messages. With a `cause` they are not known to have arrived."""

    channel: str
    messages: int
    cause: str | None = None
    # sent, pending, refused or unconfirmed.
    state: str = "sent"
    # Why the report was left out of a mail.
    report_refusal: str | None = None
    # Of a test: the address that a mail server took it for, and the sender if that had to be guessed.
    reached: str | None = None
    guessed_sender: str | None = None

    def describe(self) -> str:
        count = plural(self.messages, "item")
        if self.state == "pending":
            return f"Still pending for {self.channel}: {count}, as {self.cause}. The next run tries again."
        if self.state == "sent":
            without = f", without the report, as {self.report_refusal}" if self.report_refusal else ""
            return f"Sent one message to {self.channel}{without}."
        what = (
            "Not delivered to" if self.state == "refused" else f"Unconfirmed after {MOST_UNANSWERED} tries by"
        )
        return (
            f"{what} {self.channel}: {count}, as {self.cause}. "
            "There is no further try until you mend the channel or run `fleetrel alerts resend ID`."
        )

    def describe_test(self) -> str:
        line = f"{self.channel}: {self.cause or 'works'}."
        if self.reached and self.reached.lower() not in self.channel:
            line += f" It reached {self.reached}."
        if self.guessed_sender:
            line += f" The sender {self.guessed_sender} is a guess: add from=ADDRESS to the URL."
        return line


def enrol(connection: Connection, channels: Sequence[Channel]) -> dict[str, str]:
    """The name of each channel by its key, once the outbox knows them all by those keys."""
    salt = outbox.read_salt(connection)
    for url_key, own in groupby(channels, lambda channel: channel.key_of_url(salt)):
        outbox.split_channel(connection, url_key, {channel.key(salt): channel.name for channel in own})
    return {channel.key(salt): channel.name for channel in channels}


def deliver(settings: Settings, *, only_retries: bool = False) -> list[Delivery]:
    """`only_retries` leaves alone what a running review will send once its report is ready."""
    channels = open_channels(settings.alerts)
    # Without the lock two runs would both find a message pending, and both send it.
    lock = FileLock(settings.db.with_name(f"{settings.db.name}.outbox.lock"), timeout=WAIT_SECONDS)
    try:
        with lock:
            return _deliver(settings, channels, only_retries)
    except Timeout:
        raise OperationError(
            f"Another run has been sending alerts for {WAIT_SECONDS:g} s. Run `fleetrel alerts resend` later."
        ) from None


def _deliver(settings: Settings, channels: list[Channel], only_retries: bool) -> list[Delivery]:
    with open_store(settings.db) as connection, transaction(connection):
        salt, names = outbox.read_salt(connection), enrol(connection, channels)
        attempts.revive(connection, {channel.key(salt): channel.revision(salt) for channel in channels})
        stranded = [
            message
            for message in outbox.read_undelivered(connection)
            if message.channel not in names and message.error != outbox.PASSED_ON
        ]
        if names:
            # What is stuck behind a mistyped address or an old token goes to the channels that replaced it.
            outbox.pass_on(connection, stranded, names)
        waiting = _waiting(connection, lambda message: not only_retries or _is_due(message, stranded))
    store_turn = threading.Lock()

    def send(channel: Channel, deadline: float) -> Delivery:
        messages = waiting[channel.key(salt)]
        evidence = {message.id: message.evidence for message in messages}
        with store_turn, open_store(settings.db) as connection:
            in_doubt = attempts.mark_tried(connection, evidence, channel.revision(salt))
        failure, report_refusal = _send_messages(settings, messages, channel, deadline)
        with store_turn, open_store(settings.db) as connection, transaction(connection):
            state = _record(connection, messages, failure, in_doubt)
        cause = failure.cause if failure else None
        return Delivery(channel.label, len(messages), cause, state, report_refusal)

    def send_waiting() -> dict[str, Delivery]:
        busy = [channel for channel in channels if channel.key(salt) in waiting]
        sent = _to_each(busy, send, settings.alerts.retry_seconds)
        return {channel.key(salt): delivery for channel, delivery in zip(busy, sent, strict=True)}

    first = send_waiting()
    deliveries = list(first.values())
    if reached := {key for key, delivery in first.items() if delivery.state == "sent"}:
        with open_store(settings.db) as connection, transaction(connection):
            revived = attempts.revive_after_success(connection, sorted(reached))
            waiting = _waiting(connection, lambda message: message.id in revived)
        deliveries += send_waiting().values()
    if not channels and (pending := sum(message.state == "pending" for message in stranded)):
        deliveries.append(Delivery("an earlier channel", pending, "none is configured now", "pending"))
    return deliveries


def _waiting(
    connection: Connection, is_due: Callable[[outbox.Message], bool]
) -> dict[str, list[outbox.Message]]:
    """By channel. An alert's message is dropped if later ones have told the channel of its rise."""
    undelivered = outbox.read_undelivered(connection)
    needless = _overtaken(connection, [one for one in undelivered if one.evidence and not one.is_asked])
    outbox.drop_messages(connection, sorted(needless))
    waiting = defaultdict(list)
    for message in undelivered:
        if message.id not in needless and message.state == "pending" and is_due(message):
            waiting[message.channel].append(message)
    return waiting


def _overtaken(connection: Connection, messages: Sequence[outbox.Message]) -> set[int]:
    if not messages:
        return set()
    alerts = {alert.id: alert for alert in read_alerts(connection)}
    received: dict[tuple[str, str], dict[int, Evidence]] = defaultdict(dict)
    for receipt in outbox.read_receipts(connection):
        if receipt.is_received:
            alert = alerts[receipt.subject]
            received[receipt.channel, alert.type][receipt.id] = Evidence.from_json(
                receipt.evidence, alert.names
            )
    needless = set()
    for message in messages:
        alert = alerts[message.subject]
        had = received[message.channel, alert.type]
        own = Evidence.from_json(alert.evidence, alert.names)
        if max(had, default=0) > message.id and own.is_overtaken_by(had.values()):
            needless.add(message.id)
    return needless


def _is_due(message: outbox.Message, passed_on: Sequence[outbox.Message]) -> bool:
    if message.error and message.tried_at:
        return now() - message.tried_at >= _RESTS[message.unanswered]
    is_copy = any(message.subject == original.subject for original in passed_on if original.error)
    return bool(message.error) or is_copy or now() - message.queued_at > _ABANDONED_AFTER


def _record(
    connection: Connection, messages: Sequence[outbox.Message], failure: Failure | None, in_doubt: set[int]
) -> str:
    """Returns the state of the messages: pending, if any of them still is."""
    ids = [message.id for message in messages]
    if failure is None:
        attempts.mark_sent(connection, ids)
        return "sent"
    if failure.may_have_arrived:
        attempts.mark_unanswered(connection, ids, failure.cause, MOST_UNANSWERED)
        is_last = all(message.unanswered + 1 >= MOST_UNANSWERED for message in messages)
        return "unconfirmed" if is_last else "pending"
    state = "refused" if failure.is_permanent else "pending"
    attempts.mark_failed(connection, ids, state, failure.cause, sorted(in_doubt))
    return state


def _to_each(
    channels: Sequence[Channel], send: Callable[[Channel, float], Delivery], retry_seconds: float
) -> list[Delivery]:
    """URLs side by side, and the recipients of each in turn: a mail server allows few connections."""
    deadline = time.monotonic() + retry_seconds
    by_url = [list(own) for _, own in groupby(channels, lambda channel: channel.number)]
    with ThreadPoolExecutor(max(len(by_url), 1)) as pool:
        sent = pool.map(lambda own: [send(channel, deadline) for channel in own], by_url)
        return [delivery for own in sent for delivery in own]


def _send_messages(
    settings: Settings, messages: Sequence[outbox.Message], channel: Channel, deadline: float
) -> tuple[Failure | None, str | None]:
    """The last failure, and why the report had to be left out."""
    digest = partial(compose, messages, channel, settings.report)
    failure = _send_with_retries(channel, whole := digest(), deadline)
    if failure and failure.may_blame_attachment and whole.report:
        return _send_with_retries(channel, digest(attaching=False), deadline), failure.cause
    return failure, None


def _send_with_retries(channel: Channel, digest: Digest, deadline: float) -> Failure | None:
    pause = 1
    while failure := channel.send(digest.title, digest.body, kind=digest.kind, report=digest.report):
        # Trying again at once after a lost answer would only repeat the message to a slow server.
        if failure.is_permanent or failure.may_have_arrived or time.monotonic() + pause > deadline:
            return failure
        _log.info("Cannot send to %s: %s. Trying again in %d s.", channel.label, failure.cause, pause)
        time.sleep(pause)
        pause = min(2 * pause, 60)
    return None


def send_notice(settings: Settings, key: str, *lines: Text) -> list[Delivery]:
    """Tells every channel once for each `key`; directly, if the store is what has gone wrong."""
    settings = settings.model_copy(update={"alerts": usable_part(settings.alerts)})
    channels = open_channels(settings.alerts)
    if not channels:
        return []
    with in_language(settings.report.language):
        words = said.keep(lines, "\n")
    try:
        with open_store(settings.db, create=True) as connection, transaction(connection):
            outbox.queue(connection, "notice", [key], enrol(connection, channels), words)
        return deliver(settings)
    except (InputError, OperationError, OSError):
        notice = outbox.Message(kind="notice", subject=key, text=words.text, said=words.codes)
        digest = partial(compose, [notice], report=settings.report)
        return send_directly(channels, digest, settings.alerts.retry_seconds)


def send_directly(
    channels: Sequence[Channel], digest_for: Callable[[Channel], Digest], retry_seconds: float
) -> list[Delivery]:
    """Past the outbox, so nothing is left pending."""

    def send(channel: Channel, deadline: float) -> Delivery:
        if failure := _send_with_retries(channel, digest_for(channel), deadline):
            return Delivery(channel.label, 1, failure.cause, "refused")
        own = channel.recipient
        return Delivery(channel.label, 1, reached=own.address, guessed_sender=own.guessed_sender)

    return _to_each(channels, send, retry_seconds)
