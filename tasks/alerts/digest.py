"""All that waits for one channel, as one message that the channel will take."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fleetrel.tasks.alerts.channels import Channel
from fleetrel.tasks.alerts.failures import Failure
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.common.rendering import render
from fleetrel.tasks.common.words import Words, read_rewording, reworded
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

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Digest:
    title: str
    body: str
    kind: str
    # To attach.
    report: Path | None = None


def say(template: Path | None, sentence: str, *values: object) -> str:
    """A sentence of words/message.txt.j2."""
    return _in_users_words(template, lambda _: getattr(Words("message"), sentence)(*values))


def compose(
    messages: Sequence[Message], channel: Channel, template: Path | None, *, attaching: bool = True
) -> Digest:
    """Without `attaching`, it says that the channel refused the report."""
    from fleetrel.tasks.alerts import wire

    alerts, withdrawals, notices = (
        [message for message in messages if message.kind == kind]
        for kind in ("alert", "withdrawal", "notice")
    )
    kind = "warning" if alerts else "failure" if notices else "info"
    title = say(template, "title", alerts, withdrawals, notices)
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


def _in_users_words(template: Path | None, write: Callable[[Path | None], str]) -> str:
    """`write` takes the folder of replacements. A mistake in one must not hold back an alert."""
    if template is not None and template.is_dir():
        try:
            with reworded(read_rewording(template)):
                if (text := write(template)).strip():
                    return text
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
