"""The record of each review."""

import hashlib
from pathlib import Path

import pandas as pd

from fleetrel.tasks.exports import review_header
from fleetrel.tasks.files import to_json
from fleetrel.tasks.review import Review
from fleetrel.tasks.store.connection import Connection, open_store

_TYPES_AT_ONCE = 5000


def insert_review(connection: Connection, review: Review, folder: Path, *, notified: bool) -> int:
    [(review_id,)] = connection.execute("SELECT coalesce(max(id), 0) + 1 FROM reviews").fetchall()
    connection.execute(
        "INSERT INTO reviews VALUES (?, ?, ?, ?, ?, ?, ?, ?, NULL, NULL)",
        [
            review_id,
            review.period,
            review.made_at.replace(tzinfo=None),
            review.is_trial,
            review.is_whole_fleet,
            notified,
            to_json(review_header(review)).decode(),
            str(folder.absolute()),
        ],
    )
    for start in range(0, len(review.types), _TYPES_AT_ONCE):
        rows = [
            (review_id, result.type, result.verdict, to_json(result).decode())
            for result in review.types[start : start + _TYPES_AT_ONCE]
        ]
        connection.append("review_results", pd.DataFrame(rows, dtype=object))
    return int(review_id)


def record_report(db: Path, review_id: int, report: Path) -> None:
    with open_store(db) as connection:
        connection.execute(
            "UPDATE reviews SET report = ?, report_sha256 = ? WHERE id = ?",
            [str(report.absolute()), fingerprint(report), review_id],
        )


def fingerprint(report: Path) -> str | None:
    try:
        return hashlib.sha256(report.read_bytes()).hexdigest()
    except OSError:
        return None
