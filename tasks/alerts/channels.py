"""Apprise channels. A URL holds secrets, so neither it nor what Apprise says of it is shown or stored."""

import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

from fleetrel.tasks.alerts.authorities import trusted_bundle
from fleetrel.tasks.alerts.failures import NO_ANSWER, Failure, diagnose, log_withheld
from fleetrel.tasks.common.errors import InputError
from fleetrel.tasks.settings.operation import AlertSettings

if TYPE_CHECKING:
    from fleetrel.tasks.alerts.recipients import Recipient

_PASSWORD = re.compile(r"(?<=://)([^:/@]*):[^/]*@|(?<=[?&])pass(?:word)?=[^&]*")


@dataclass(frozen=True)
class Channel:
    """One recipient of one URL, or of the mail settings."""

    # The URL's place in the settings, from 1. The mail settings come last.
    number: int
    service: str
    recipient: "Recipient" = field(repr=False)
    # For the mail settings, a text that changes whenever they do.
    _url: str = field(repr=False)

    @property
    def name(self) -> str:
        return f"{self.service} to {self.recipient.name}" if self.recipient.name else self.service

    @property
    def label(self) -> str:
        return f"channel {self.number} ({self.name})"

    @property
    def identity(self) -> str:
        """A new password, or another recipient beside it, does not make it a new channel."""
        return self.recipient.identity or self._without_password

    @property
    def _without_password(self) -> str:
        return _PASSWORD.sub(lambda found: found[1] or "", self._url)

    def key(self, salt: str) -> str:
        """Names the channel in a store."""
        return _slow_hash(self.identity, salt)

    def key_of_url(self, salt: str) -> str:
        """What a store of format 1 called it, together with the URL's other recipients."""
        return _slow_hash(self._without_password, salt)

    def revision(self, salt: str) -> str:
        """Changes with any edit of the URL, and is too short to confirm a guess at its password."""
        return _slow_hash(f"revision {self._url}", salt)[:4]

    def send(self, title: str, body: str, *, kind: str, report: Path | None = None) -> Failure | None:
        """`kind` is one of Apprise's: info, warning, failure."""
        import apprise
        from apprise.attachment.file import AttachFile

        from fleetrel.tasks.alerts.wire import as_text

        if isinstance(service := self.recipient.service, Failure):
            return service
        with _trusting_the_system(service), log_withheld() as complaints:
            result = apprise.Apprise(service).notify(
                body=as_text(service, body),
                title=as_text(service, title),
                notify_type=kind,
                body_format=apprise.NotifyFormat.TEXT,
                # As text, a path would be read as a URL, with ? and % meaning something.
                attach=AttachFile(str(report)) if report else None,
                # A server that trickles its answer would outlast the limits on each single wait.
                timeout=2 * sum(service.request_timeout),
            )
        with result:
            if result:
                return None
            return NO_ANSWER if result.timeout_count else diagnose(complaints)


@contextmanager
def _trusting_the_system(service: Any) -> Iterator[None]:
    """Apprise hands `verify_certificate` to `requests`, which takes a file of authorities there too."""
    if service.verify_certificate is not True:
        yield
        return
    with trusted_bundle() as bundle:
        service.verify_certificate = bundle or True
        try:
            yield
        finally:
            service.verify_certificate = True


@lru_cache(maxsize=256)
def _slow_hash(text: str, salt: str) -> str:
    return hashlib.pbkdf2_hmac("sha256", text.encode(), salt.encode(), 100_000).hex()[:16]


def usable_part(settings: AlertSettings) -> AlertSettings:
    """For a notice, which one mistyped URL must not keep from the other channels."""

    def is_usable(part: AlertSettings) -> bool:
        with suppress(InputError):
            return bool(open_channels(part))
        return False

    urls = [url for url in settings.urls if is_usable(AlertSettings(urls=[url]))]
    mail = settings.mail if is_usable(AlertSettings(mail=settings.mail)) else None
    return settings.model_copy(update={"urls": urls, "mail": mail})


def open_channels(settings: AlertSettings) -> list[Channel]:
    """A recipient whom several URLs name on one server counts once."""
    if not settings.has_channels:
        return []
    channels: dict[str, Channel] = {}
    for number, (url, service, recipients) in enumerate(_services(settings), 1):
        for recipient in recipients:
            channel = Channel(number, service, recipient, url)
            channels.setdefault(channel.identity, channel)
    return list(channels.values())


def _services(settings: AlertSettings) -> Iterator[tuple[str, str, list["Recipient"]]]:
    from fleetrel.tasks.alerts.recipients import password_of, split_mail, split_url

    for number, secret in enumerate(settings.urls, 1):
        url = secret.get_secret_value().strip()
        if (found := split_url(url)) is None:
            raise InputError(
                f"Alert channel {number} is not a URL that Apprise can use. A webhook is "
                "json://HOST:PORT/PATH (jsons:// for HTTPS). For e-mail, fill in [alerts.mail] in the "
                "settings, where a password may hold any character."
            )
        yield url, *found
    if mail := settings.mail:
        if (found := split_mail(mail)) is None:
            raise InputError(
                "Set alerts.mail.sender to the address that alerts come from, such as fleetrel@example.org."
            )
        yield f"mail?{mail.model_dump_json()}&password={quote(password_of(mail) or '', safe='')}", *found
