"""Why Apprise could not send a message. It says so only in its log, which may quote a URL's secrets."""

import logging
import re
import smtplib
import socket
import ssl
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

_CREDENTIALS = "it refused the credentials"
# The statuses under 500 that ask for another try.
_HTTP_LATER = (408, 409, 423, 425, 429)
_MAILBOX_FULL = 552


@dataclass(frozen=True, kw_only=True)
class Failure:
    cause: str
    # The message was handed over, and no answer came.
    may_have_arrived: bool = False
    # Trying again would meet the same refusal.
    is_permanent: bool = False
    # The same message without its attachment might be taken.
    may_blame_attachment: bool = False


NO_ANSWER = Failure(cause="it did not answer in time", may_have_arrived=True)
MISTYPED = Failure(cause="the address is mistyped", is_permanent=True)


@dataclass
class Complaints:
    """The warnings that Apprise logged, and the exceptions that it was handling as it did."""

    lines: list[str] = field(default_factory=list)
    errors: list[BaseException] = field(default_factory=list)


_complaints: ContextVar[Complaints | None] = ContextVar("complaints", default=None)


@contextmanager
def log_withheld() -> Iterator[Complaints]:
    """Apprise and urllib3 log URLs. In this block their log goes nowhere."""
    logging.getLogger("apprise").setLevel(logging.DEBUG)
    for name in ("apprise", "urllib3.connectionpool"):
        logging.getLogger(name).addFilter(_withhold)
    token = _complaints.set(complaints := Complaints())
    try:
        yield complaints
    finally:
        _complaints.reset(token)


def _withhold(record: logging.LogRecord) -> bool:
    if (complaints := _complaints.get()) is None:
        return record.levelno >= logging.WARNING
    if record.levelno >= logging.WARNING:
        complaints.lines.append(record.getMessage())
    if isinstance(error := sys.exception(), OSError):
        complaints.errors.append(error)
    return False


def diagnose(complaints: Complaints) -> Failure:
    """By the exception's class or the status, since a system words its errors in its own language."""
    logged = "\n".join(complaints.lines)
    if status := re.search(r"error=(\d{3})", logged):
        return _http_refusal(int(status[1]))
    if complaints.errors:
        return _failure_of(complaints.errors[-1], is_in_greeting="while submitting email" in logged)
    return Failure(cause="it did not take the message")


def _http_refusal(status: int) -> Failure:
    if 300 <= status < 400:
        return Failure(cause=f"it redirects to another address, perhaps to sign in (HTTP status {status})")
    return Failure(
        cause=f"{_CREDENTIALS} (HTTP status {status})"
        if status in (401, 403)
        else f"it answered with HTTP status {status}",
        is_permanent=400 <= status < 500 and status not in _HTTP_LATER,
        may_blame_attachment=status in (400, 413),
        # A gateway says that it passed the request on and gave up waiting.
        may_have_arrived=status == 504,
    )


def _mail_refusal(error: smtplib.SMTPRecipientsRefused | smtplib.SMTPResponseException) -> Failure:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, cause = min(code for code, _ in error.recipients.values()), "it refused the recipient"
    elif isinstance(error, smtplib.SMTPAuthenticationError) or error.smtp_code == 530:
        code, cause = error.smtp_code, _CREDENTIALS
    elif isinstance(error, smtplib.SMTPSenderRefused) and error.smtp_code != _MAILBOX_FULL:
        code, cause = error.smtp_code, "it refused the sender"
    else:
        code, cause = error.smtp_code, "it refused the message"
    return Failure(
        cause=f"{cause}{' as too large' * (code == _MAILBOX_FULL)} (SMTP status {code})",
        is_permanent=code >= 500,
        may_blame_attachment=code == _MAILBOX_FULL
        or (isinstance(error, smtplib.SMTPDataError) and code >= 500),
    )


def _failure_of(error: BaseException, *, is_in_greeting: bool) -> Failure:
    """`is_in_greeting` says that a mail server failed before it was offered the message."""
    from requests.exceptions import ChunkedEncodingError, ConnectTimeout, InvalidProxyURL, ProxyError

    if isinstance(error, smtplib.SMTPRecipientsRefused | smtplib.SMTPResponseException):
        return _mail_refusal(error)
    causes = list(_with_causes(error))

    def is_from(*kinds: type[BaseException]) -> bool:
        return any(isinstance(cause, kinds) for cause in causes)

    if is_from(ProxyError, InvalidProxyURL) or any(type(cause).__module__ == "socks" for cause in causes):
        return Failure(cause="the proxy that the environment names cannot be used; add the host to NO_PROXY")
    if is_from(ssl.SSLCertVerificationError):
        return Failure(cause="its certificate is not one that this system trusts for that host")
    if is_from(ssl.SSLError):
        return Failure(cause="a secure connection could not be made")
    if is_from(smtplib.SMTPNotSupportedError):
        return Failure(cause="it does not offer the encryption or the login that is asked for")
    if is_from(socket.gaierror):
        return Failure(cause="it cannot be reached, since its host name is unknown")
    is_mail_cut_off = is_from(smtplib.SMTPServerDisconnected)
    if is_from(TimeoutError) and (is_mail_cut_off or not (is_in_greeting or is_from(ConnectTimeout))):
        return Failure(cause=NO_ANSWER.cause, may_have_arrived=not is_in_greeting)
    if is_mail_cut_off or is_from(
        ConnectionResetError, ConnectionAbortedError, BrokenPipeError, ChunkedEncodingError
    ):
        return Failure(cause="it hung up", may_have_arrived=not is_in_greeting)
    return Failure(cause="it cannot be reached")


def _with_causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__
