"""What came of each try at sending the outbox's messages."""

from collections.abc import Mapping, Sequence

from fleetrel.tasks.common.database import Connection
from fleetrel.tasks.store.alerts import now

_AMONG = "id IN (SELECT unnest(?::INTEGER[]))"


def mark_tried(connection: Connection, evidence: Mapping[int, str | None], revision: str) -> set[int]:
    """Takes what each is about. Returns those that were in doubt, which a refusal now does not clear."""
    ids = list(evidence)
    doubted = connection.execute(f"SELECT id FROM outbox WHERE maybe_sent AND {_AMONG}", [ids]).fetchall()
    connection.execute(
        """UPDATE outbox SET maybe_sent = true, tried_at = ?, revision = ?, evidence = tried.evidence
           FROM (SELECT unnest(?::INTEGER[]) AS id, unnest(?::VARCHAR[]) AS evidence) AS tried
           WHERE tried.id = outbox.id""",
        [now(), revision, ids, list(evidence.values())],
    )
    return {message_id for (message_id,) in doubted}


def mark_sent(connection: Connection, ids: Sequence[int]) -> None:
    connection.execute(
        f"UPDATE outbox SET state = 'sent', sent_at = ?, error = NULL WHERE {_AMONG}", [now(), ids]
    )


def mark_failed(
    connection: Connection, ids: Sequence[int], state: str, error: str, in_doubt: Sequence[int]
) -> None:
    """One that was dropped meanwhile, as its alert was closed, stays dropped."""
    connection.execute(
        f"""UPDATE outbox SET state = if(state = 'pending', ?, state), error = ?, maybe_sent = {_AMONG}
            WHERE {_AMONG}""",
        [state, error, in_doubt, ids],
    )


def mark_unanswered(connection: Connection, ids: Sequence[int], error: str, most: int) -> None:
    connection.execute(
        f"""UPDATE outbox SET error = ?, unanswered = unanswered + 1,
                state = if(state = 'pending' AND unanswered + 1 >= ?, 'unconfirmed', state)
            WHERE {_AMONG}""",
        [error, most, ids],
    )


def revive(connection: Connection, revisions: Mapping[str, str]) -> None:
    """What a channel refused is worth another try once its URL has been edited."""
    for channel, revision in revisions.items():
        connection.execute(
            "UPDATE outbox SET state = 'pending' WHERE state = 'refused' AND channel = ? AND revision <> ?",
            [channel, revision],
        )


def revive_after_success(connection: Connection, channels: Sequence[str]) -> set[int]:
    """A channel that has just taken a message may take the alerts and withdrawals that it once refused."""
    revived = connection.execute(
        """UPDATE outbox SET state = 'pending'
           WHERE state = 'refused' AND kind <> 'notice' AND channel IN (SELECT unnest(?::VARCHAR[]))
           RETURNING id""",
        [channels],
    )
    return {message_id for (message_id,) in revived.fetchall()}
