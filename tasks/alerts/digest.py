"""All that waits for one channel, as one message that the channel will take."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from fleetrel.tasks.alerts.channels import Channel
from fleetrel.tasks.alerts.failures import Failure
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.language import in_language
from fleetrel.tasks.common.rendering import render
from fleetrel.tasks.common.sentences import Sentences, Text
from fleetrel.tasks.common.words import read_rewording, reworded
from fleetrel.tasks.settings.operation import ReportSettings
from fleetrel.tasks.store import said
from fleetrel.tasks.store.outbox import Message
from fleetrel.tasks.store.reviews import fingerprint

# How many are told in full, how many in a line, and the longest text; the first that fits is used.
_SIZES = (
    (20, 1000, 10_000),
    (20, 200, 2000),
    (10, 50, 1000),
    (3, 20, 600),
    (1, 5, 400),
    (0, 3, 300),
    (0, 1, 200),
)

_say = Sentences("message")
_Written = TypeVar("_Written")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Digest:
    title: str
    body: str
    kind: str
    # To attach.
    report: Path | None = None


def in_words(report: ReportSettings, sentence: Text) -> str:
    """In the configured language, and in the user's words if there are any."""
    with in_language(report.language):
        return _in_users_words(report.template, lambda _: str(sentence))


def compose(
    messages: Sequence[Message], channel: Channel, report: ReportSettings, *, attaching: bool = True
) -> Digest:
    """Without `attaching`, it says that the channel refused the report."""
    with in_language(report.language):
        worded = _in_users_words(report.template, lambda _: [_worded(message) for message in messages])
        return _compose(worded, channel, report.template, attaching)


def _worded(message: Message) -> Message:
    return replace(
        message,
        text=said.reword(message.said, message.text, "\n"),
        details=message.details and said.reword(message.said_details, message.details),
        addition=message.addition and said.reword(message.said_addition, message.addition),
    )


def _compose(messages: Sequence[Message], channel: Channel, template: Path | None, attaching: bool) -> Digest:
    from fleetrel.tasks.alerts import wire

    alerts, withdrawals, notices = (
        [message for message in messages if message.kind == kind]
        for kind in ("alert", "withdrawal", "notice")
    )
    kind = "warning" if alerts else "failure" if notices else "info"
    title = _in_users_words(template, lambda _: str(_say.title(alerts, withdrawals, notices)))
    if isinstance(service := channel.recipient.service, Failure):
        return Digest(title, "", kind)
    title = _cut(title, partial(wire.title_fits, service))
    context = {
        "alerts": alerts,
        "withdrawals": withdrawals,
        "notices": notices,
        "reports": list(dict.fromkeys(alert.report for alert in alerts if alert.report)),
        "folders": list(dict.fromkeys(alert.folder for alert in alerts if not alert.report)),
        "is_report_refused": not attaching,
        "say": _say,
    }
    for in_full, in_all, longest in _SIZES:
        sized = context | {"in_full": in_full, "in_all": in_all, "longest": longest}
        body = _in_users_words(template, partial(render, "message.txt.j2", sized)).strip()
        if wire.fits(service, title, body):
            break
    digest = Digest(title, _cut(body, partial(wire.fits, service, title)), kind)
    if attaching and wire.is_mail(service) and service.attachment_support:
        return replace(digest, report=_report_of(alerts))
    return digest


def _in_users_words(template: Path | None, write: Callable[[Path | None], _Written]) -> _Written:
    """`write` takes the folder of replacements. A mistake in one must not hold back an alert."""
    if template is not None and template.is_dir():
        try:
            with reworded(read_rewording(template)):
                if str(written := write(template)).strip():
                    return written
        except (InputError, OSError, ArithmeticError, TypeError, ValueError) as error:
            _log.warning("%s The message keeps fleetrel's own words.", error)
    with reworded({}):
        return write(None)


def _cut(text: str, fits: Callable[[str], bool]) -> str:
    if fits(text):
        return text
    too_long = bisect_left(range(len(text)), True, key=lambda length: not fits(f"{text[:length]}…"))
    return f"{text[: max(too_long - 1, 0)]}…"


def _report_of(alerts: list[Message]) -> Path | None:
    """The latest report, unless a later run, perhaps a trial, has written over it."""
    for alert in alerts:
        if alert.report and fingerprint(Path(alert.report)) == alert.report_sha256:
            return Path(alert.report)
    return None
