"""Messages waiting for a channel. A channel's latest message about an alert says what it believes."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, partial
from typing import Any

from fleetrel.tasks.common.calendar import Calendar
from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.common.sentences import Sentence
from fleetrel.tasks.store.alerts import now, rows_by_name
from fleetrel.tasks.store.said import Kept, keep

PASSED_ON = "the channel is no longer configured, so the others got it"
_UNDELIVERED = "IN ('pending', 'refused', 'unconfirmed')"
_AMONG = "IN (SELECT unnest($subjects::VARCHAR[]))"


@dataclass(frozen=True, kw_only=True)
class Message:
    kind: str
    subject: str
    text: str
    # These are set once it is in the outbox.
    id: int = 0
    channel: str = ""
    service: str = ""
    state: str = "pending"
    queued_at: datetime = field(default_factory=now)
    tried_at: datetime | None = None
    unanswered: int = 0
    error: str | None = None
    # The sentences of `text`, as `said.keep` keeps them.
    said: str | None = None
    is_asked: bool = False
    # These are None in a notice, and all but the first three in a withdrawal.
    type: str | None = None
    period: int | None = None
    months: int | None = None
    details: str | None = None
    said_details: str | None = None
    # What it adds to a message that the channel has had.
    addition: str | None = None
    said_addition: str | None = None
    may_be_chance: bool | None = None
    evidence: str | None = None
    folder: str | None = None
    report: str | None = None
    report_sha256: str | None = None
    # Of an alert: the review that found it last.
    review_id: int | None = None
    # The types of that review that were still worse without an alert.
    still_worse: Sequence[str] = ()
    # What that review said, if the whole fleet had risen.
    fleet_rise: Sentence | None = None

    @property
    def label(self) -> str:
        return Calendar(self.months).label(self.period) if self.months and self.period else ""


@dataclass(frozen=True, kw_only=True)
class Receipt:
    """An alert's message that a channel has received and not seen withdrawn, or that was given up."""

    id: int
    channel: str
    subject: str
    evidence: str
    is_received: bool


def _last_word(assuming: str) -> str:
    """What each channel has had last, or is about to have. One of this kind that may have arrived counts."""
    return f"""SELECT subject, channel, arg_max(kind, id) AS kind, arg_max(service, id) AS service FROM outbox
               WHERE state <> 'dropped' OR (maybe_sent AND kind = '{assuming}') GROUP BY subject, channel"""


def read_salt(connection: Connection) -> str:
    return str(connection.execute("SELECT salt FROM channel_salt").fetchall()[0][0])


def split_channel(connection: Connection, url_key: str, recipients: Mapping[str, str]) -> None:
    """Format 1 kept a message for each URL. Each of its recipients, by key and name, inherits them."""
    if url_key in recipients:
        return
    connection.execute(
        """INSERT INTO outbox BY NAME
           SELECT outbox.* EXCLUDE (id) REPLACE (own.key AS channel, own.name AS service)
           FROM outbox, (SELECT unnest($keys::VARCHAR[]) AS key, unnest($names::VARCHAR[]) AS name) AS own
           WHERE channel = $url ORDER BY outbox.id""",
        {"keys": list(recipients), "names": list(recipients.values()), "url": url_key},
    )
    connection.execute("DELETE FROM outbox WHERE channel = ?", [url_key])


def queue(
    connection: Connection,
    kind: str,
    subjects: Sequence[str],
    services: Mapping[str, str],
    words: Kept | None = None,
    *,
    again: bool = False,
) -> None:
    """For each channel (the keys of `services`) that has not had it yet or, with `again`, is not about to."""
    if not subjects:
        return
    if kind == "alert":
        # A withdrawal that never went out leaves nothing to correct.
        drop_pending(connection, subjects, "withdrawal")
    if again:
        _drop(connection, subjects, kind, "IN ('refused', 'unconfirmed')")
    told = "SELECT * FROM outbox WHERE state = 'pending'" if again else _last_word("withdrawal")
    for channel, service in services.items():
        connection.execute(
            f"""INSERT INTO outbox (kind, subject, text, said, is_asked, channel, service, queued_at)
                SELECT $kind, subject, $text, $said, $again, $channel, $service, $now
                FROM (SELECT unnest($subjects::VARCHAR[]) AS subject)
                ANTI JOIN (FROM ({told}) WHERE channel = $channel AND kind = $kind) USING (subject)""",
            {
                "kind": kind,
                "text": words and words.text,
                "said": words and words.codes,
                "again": again,
                "channel": channel,
                "service": service,
                "now": now(),
                "subjects": list(subjects),
            },
        )


def queue_alerts(
    connection: Connection,
    channel: str,
    service: str,
    news: Mapping[str, Sentence | None],
    judged: Sequence[str],
) -> None:
    """Of the `judged` alerts, just those in `news` are to wait for the channel, each with what it adds."""
    if not judged:
        return
    own = f"channel = $channel AND kind = 'alert' AND subject {_AMONG}"
    connection.execute(
        f"UPDATE outbox SET state = 'dropped' WHERE {own} AND state = 'pending' AND NOT is_asked",
        {"channel": channel, "subjects": [alert for alert in judged if alert not in news]},
    )
    connection.execute(
        f"UPDATE outbox SET state = 'dropped' WHERE {own} AND state IN ('refused', 'unconfirmed')",
        {"channel": channel, "subjects": list(news)},
    )
    with _worded(connection, news):
        connection.execute(
            """UPDATE outbox SET text = worded.text, said = worded.said FROM worded
               WHERE channel = ? AND kind = 'alert' AND state = 'pending'
                   AND outbox.subject = worded.subject""",
            [channel],
        )
        connection.execute(
            """INSERT INTO outbox (kind, subject, text, said, channel, service, queued_at)
               SELECT 'alert', subject, text, said, $channel, $service, $now FROM worded ANTI JOIN (
                   SELECT subject FROM outbox
                   WHERE channel = $channel AND kind = 'alert' AND state = 'pending'
               ) USING (subject)""",
            {"channel": channel, "service": service, "now": now()},
        )


def queue_withdrawals(connection: Connection, sentences: Mapping[str, Sentence]) -> None:
    """For the channels that were, or may have been, told of each alert."""
    if not sentences:
        return
    drop_pending(connection, list(sentences), "alert")
    with _worded(connection, sentences):
        connection.execute(
            f"""INSERT INTO outbox (kind, subject, text, said, channel, service, queued_at)
                SELECT 'withdrawal', subject, text, said, channel, service, ?
                FROM ({_last_word("alert")}) JOIN worded USING (subject) WHERE kind = 'alert'""",
            [now()],
        )


@contextmanager
def _worded(connection: Connection, sentences: Mapping[str, Sentence | None]) -> Iterator[None]:
    """The table `worded`, with the text and the code of each subject's sentence."""
    kept = [keep([one]) if one else None for one in sentences.values()]
    connection.execute(
        """CREATE OR REPLACE TEMP TABLE worded AS
           SELECT unnest(?::VARCHAR[]) AS subject, unnest(?::VARCHAR[]) AS text,
                  unnest(?::VARCHAR[]) AS said""",
        [list(sentences), [one and one.text for one in kept], [one and one.codes for one in kept]],
    )
    yield
    connection.execute("DROP TABLE worded")


def pass_on(connection: Connection, messages: Sequence[Message], services: Mapping[str, str]) -> None:
    """Copies them to other channels. They stay pending, in case their own is only missing from this run."""
    queue(connection, "alert", list({one.subject for one in messages if one.kind == "alert"}), services)
    for one in {(one.kind, one.subject): one for one in messages if one.kind != "alert"}.values():
        queue(connection, one.kind, [one.subject], services, Kept(one.said, one.text))
    connection.execute(
        "UPDATE outbox SET error = ? WHERE id IN (SELECT unnest(?::INTEGER[]))",
        [PASSED_ON, [message.id for message in messages]],
    )


def drop_pending(connection: Connection, subjects: Sequence[str], kind: str) -> None:
    """With those that were given up."""
    _drop(connection, subjects, kind, _UNDELIVERED)


def drop_messages(connection: Connection, ids: Sequence[int]) -> None:
    connection.execute("UPDATE outbox SET state = 'dropped' WHERE id IN (SELECT unnest(?::INTEGER[]))", [ids])


def _drop(connection: Connection, subjects: Sequence[str], kind: str, states: str) -> None:
    connection.execute(
        f"UPDATE outbox SET state = 'dropped' WHERE state {states} AND kind = $kind AND subject {_AMONG}",
        {"kind": kind, "subjects": list(subjects)},
    )


def announced(connection: Connection) -> set[str]:
    """The alerts that some channel has been, or is about to be, told of."""
    rows = connection.execute(
        f"SELECT DISTINCT subject FROM ({_last_word('alert')}) WHERE kind = 'alert'"
    ).fetchall()
    return {subject for (subject,) in rows}


def read_receipts(connection: Connection) -> list[Receipt]:
    """Oldest first. A withdrawal that may have arrived cancels the messages before it."""
    query = """
        SELECT id, channel, subject, evidence, state = 'sent' AS is_received FROM outbox
        QUALIFY kind = 'alert' AND state IN ('sent', 'refused', 'unconfirmed') AND evidence IS NOT NULL
            AND id > coalesce(max(id) FILTER (kind = 'withdrawal' AND (state <> 'dropped' OR maybe_sent))
                              OVER (PARTITION BY channel, subject), 0)
        ORDER BY id"""
    return [Receipt(**row) for row in rows_by_name(connection, query)]


def read_undelivered(connection: Connection) -> list[Message]:
    """Pending or given up. Latest period first, and worst first within it."""
    query = f"""
        SELECT outbox.id, kind, subject, channel, service, outbox.state, queued_at, tried_at, unanswered,
               error, is_asked, alerts.type, alerts.period, alerts.months,
               folder, report, report_sha256, reviews.id AS review_id,
               coalesce(own.summary, text) AS text, if(kind = 'alert', own.said_summary, said) AS said,
               if(kind = 'alert', text, NULL) AS addition, if(kind = 'alert', said, NULL) AS said_addition,
               own.details, own.said_details, own.may_be_chance, own.evidence
        FROM outbox
        LEFT JOIN alerts ON alerts.id = subject
        LEFT JOIN alerts AS own ON own.id = subject AND kind = 'alert'
        LEFT JOIN reviews ON reviews.id = own.review_id
        WHERE outbox.state {_UNDELIVERED}
        ORDER BY (alerts.period + 1) * alerts.months DESC, alerts.rank, outbox.id"""
    messages = [Message(**row) for row in rows_by_name(connection, query)]
    of_review = cache(partial(_of_review, connection))
    return [replace(own, **of_review(own.review_id)) if own.review_id else own for own in messages]


def _of_review(connection: Connection, review_id: int) -> dict[str, Any]:
    [(text,)] = connection.execute("SELECT header FROM reviews WHERE id = ?", [review_id]).fetchall()
    header = json.loads(text)
    fields: dict[str, Any] = {"still_worse": [entry["type"] for entry in header.get("still_worse", ())]}
    if (fleet := header.get("fleet_wide")) and fleet["significant"] and fleet["ratio"] > 1:
        fields["fleet_rise"] = Sentence("fleet_wide.fleet_rose", (fleet["ratio"], fleet["beyond"]))
    return fields


def count_sent(connection: Connection) -> dict[str, int]:
    """By alert: how many channels it has reached."""
    query = """SELECT subject, count(DISTINCT channel) FROM outbox
               WHERE kind = 'alert' AND state = 'sent' GROUP BY subject"""
    return dict(connection.execute(query).fetchall())
