"""A URL or the mail settings as one service for each recipient, since Apprise fails them all if one fails."""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import apprise
from apprise.plugins import N_MGR, url_to_dict
from apprise.plugins.email import NotifyEmail

from fleetrel.tasks.alerts.addresses import Address, read_addresses
from fleetrel.tasks.alerts.failures import MISTYPED, Failure, log_withheld
from fleetrel.tasks.settings.operation import MailSettings

# Apprise's own 4 s is less than a busy server may take, and each lost answer means a repeat.
_ANSWER_SECONDS = 30
_ASSET = apprise.AppriseAsset(
    app_id="fleetrel",
    app_desc="fleetrel",
    # The default images are links to GitHub, which a mail reader or a chat server would fetch.
    image_url_mask="",
    image_url_logo="",
    interpret_emojis=False,
    # A redirect turns the message into an empty request, which a sign-in page answers with "200 OK".
    http_redirects=False,
)
_LISTS = ("to", "cc", "bcc")
_PARAMETER_END = re.compile(r"&|;(?=[\w+:-]+=)")
_IMPLICIT_TLS_PORT = 465
_MODES = {"starttls": "starttls", "ssl": "ssl", "none": "insecure"}
_PORTS = {"starttls": 587, "ssl": _IMPLICIT_TLS_PORT, "none": 25}
# Stands in while Apprise makes a service, since it refuses some valid addresses.
_PLACEHOLDER = "nobody@example.org"


@dataclass(frozen=True, kw_only=True)
class Recipient:
    # A failure, if nothing can be sent to this recipient as it is set up.
    service: apprise.NotifyBase | Failure
    # The server and the address, whoever else the URL names. None if the URL cannot be taken apart.
    identity: str | None = None
    # How to tell it from the URL's other recipients without giving away a secret.
    name: str | None = None
    # Of a mail. Until a server has taken it, it may be a piece of a password that was misread.
    address: str | None = None
    # The sender, if the URL gives none and it was put together from the login and the host.
    guessed_sender: str | None = None


def split_url(url: str) -> tuple[str, list[Recipient]] | None:
    """The name of the service and its recipients, or None if Apprise cannot use the URL."""
    with log_withheld():
        parts = url_to_dict(_with_whole_lists(url))
    if parts is None:
        return None
    if issubclass(N_MGR[parts["schema"]], NotifyEmail):
        return _mail_of_url(parts)
    if (whole := _instantiate(parts)) is None:
        return None
    found = _targets(parts, whole)
    recipients = [
        # What looks like a target may be a token.
        Recipient(
            service=service,
            identity=_identity(whole, target),
            name=f"recipient {place}" if len(found) > 1 or service is MISTYPED else None,
        )
        for place, (target, service) in enumerate(found.items(), 1)
    ]
    return str(whole.service_name), recipients or [Recipient(service=whole)]


def split_mail(settings: MailSettings) -> tuple[str, list[Recipient]] | None:
    """As `split_url`. Nothing passes through a URL, so no character needs an escape."""
    security = settings.security or ("ssl" if settings.port == _IMPLICIT_TLS_PORT else "starttls")
    password = password_of(settings)
    parts = {
        "schema": "mailto" if security == "none" else "mailtos",
        "secure": security != "none",
        "secure_mode": _MODES[security],
        "host": settings.host,
        "smtp_host": settings.host,
        "port": settings.port or _PORTS[security],
    }
    senders = read_addresses(settings.sender or settings.login or "")
    whole: Any = _instantiate(parts | {"from_addr": _PLACEHOLDER})
    if whole is None or len(senders) != 1 or not senders[0].is_valid:
        return None
    # Set afterwards, since Apprise would read a % in them as an escape.
    own = {"user": settings.login, "password": password, "from_addr": _as_sender(senders[0])}
    listed = read_addresses(",".join(settings.recipients))
    recipients = _addressees(parts | {"from_addr": _PLACEHOLDER}, own, listed, listed)
    if settings.login and not password:
        lacking = Failure(cause=f"the variable {settings.password_variable} with its password is not set")
        recipients = [replace(recipient, service=lacking) for recipient in recipients]
    return str(whole.service_name), recipients


def password_of(settings: MailSettings) -> str | None:
    if settings.password_variable:
        return os.environ.get(settings.password_variable)
    return settings.password.get_secret_value() if settings.password else None


def _with_whole_lists(url: str) -> str:
    """Apprise ends a list at a semicolon, and keeps only the last `to=` of several."""
    start, _, query = url.partition("?")
    lists: dict[str, list[str]] = {}
    others = []
    for parameter in _PARAMETER_END.split(query):
        name, _, value = parameter.partition("=")
        if name.lower() in _LISTS:
            lists.setdefault(name.lower(), []).append(value.replace(";", ","))
        else:
            others.append(parameter)
    joined = [f"{name}={','.join(values)}" for name, values in lists.items()]
    return f"{start}?{'&'.join(others + joined)}" if lists else url


def _mail_of_url(parts: dict[str, Any]) -> tuple[str, list[Recipient]] | None:
    if parts.get("port") == _IMPLICIT_TLS_PORT:
        parts.setdefault("secure_mode", "ssl")
    own = {}
    login = NotifyEmail.unquote(parts.get("user") or "")
    senders = [one for text in (parts.get("from_addr") or "", login) for one in read_addresses(text)]
    if sender := next((one for one in senders if one.is_valid), None):
        # A `from=` without an address is the sender's name.
        name = parts["from_addr"] if parts.get("from_addr") and "@" not in parts["from_addr"] else sender.name
        own["from_addr"] = _as_sender(Address(name, sender.text))
    if "@" in (parts.get("from_addr") or ""):
        if not any(one.is_valid for one in read_addresses(parts["from_addr"])):
            return None
        parts = parts | {"from_addr": _PLACEHOLDER}
    whole: Any = _instantiate(parts)
    if whole is None:
        return None
    from_address = sender.text if sender else whole.from_addr[1]
    lists = [*(parts["targets"] or [from_address]), parts.get("cc", ""), parts.get("bcc", "")]
    listed = read_addresses(",".join(parts["qsd"].get(name, "") for name in _LISTS))
    recipients = _addressees(parts, own, read_addresses(",".join(lists)), listed)
    # With a server of its own, named or known to Apprise, the URL's host is the sender's domain.
    if sender is None and whole.smtp_host == whole.host:
        recipients = [replace(recipient, guessed_sender=from_address) for recipient in recipients]
    return (str(whole.service_name), recipients) if recipients else None


def _as_sender(address: Address) -> tuple[str, str]:
    return address.name or _ASSET.app_id, address.text


def _addressees(
    parts: dict[str, Any], own: dict[str, Any], addresses: Iterable[Address], listed: Iterable[Address]
) -> list[Recipient]:
    """Each gets a mail of their own, from a service with the attributes in `own`.

    Only those that are `listed` as recipients can be shown: elsewhere in a URL, one may be a secret.
    """
    shown = {address.text.lower() for address in listed}
    recipients = []
    for place, (text, address) in enumerate({one.text.lower(): one for one in addresses}.items(), 1):
        alone: Any = _instantiate(parts | {"targets": [_PLACEHOLDER], "cc": None, "bcc": None})
        vars(alone).update(own, targets=[(address.name or False, address.text)])
        recipient = Recipient(
            service=alone if address.is_valid else MISTYPED,
            identity=_identity(alone, text),
            name=text if text in shown else f"recipient {place}",
            address=address.text,
        )
        recipients.append(recipient)
    return recipients


def _identity(service: apprise.NotifyBase, address: str) -> str:
    identifier: tuple[Any, ...] = service.url_identifier or ()
    return f"{[own for own in identifier if not own or own != service.password]} {address}"


def _targets(parts: dict[str, Any], whole: apprise.NotifyBase) -> dict[str, apprise.NotifyBase | Failure]:
    """Nothing unless the service makes a request for each target: one incident for several is kept whole."""
    if not isinstance(targets := parts.get("targets"), list) or not whole.url_identifier:
        return {}
    found: dict[str, apprise.NotifyBase | Failure] = {}
    for target in targets:
        with log_withheld() as complaints:
            alone = apprise.Apprise.instantiate(_patient(parts) | {"targets": [target]}, asset=_ASSET)
        is_dropped = any(re.search("invalid", line, re.I) and target in line for line in complaints.lines)
        found[target] = MISTYPED if is_dropped or alone is None else alone
    requests = sum(len(one) for one in found.values() if not isinstance(one, Failure))
    return found if requests in (0, len(whole)) else {}


def _instantiate(parts: dict[str, Any]) -> apprise.NotifyBase | None:
    with log_withheld():
        return apprise.Apprise.instantiate(_patient(parts), asset=_ASSET)


def _patient(parts: dict[str, Any]) -> dict[str, Any]:
    """With time to answer, unless the URL gives its own. For e-mail `cto` limits every wait."""
    return {"rto": _ANSWER_SECONDS, "cto": _ANSWER_SECONDS} | parts
