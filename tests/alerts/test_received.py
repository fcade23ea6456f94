"""A message counts as sent only if it reached the one whom it was meant for."""

import ssl
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address
from pathlib import Path

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from fleetrel.tasks.alerts.channels import open_channels
from fleetrel.tasks.alerts.delivery import send_notice
from fleetrel.tasks.settings.operation import AlertSettings
from fleetrel.tasks.settings.sources import salvage_settings
from support.reviews import pump_and_valve
from support.servers import Mailbox, Webhook, free_port

ONE, TWO, SEAN = "one@example.org", "two@example.org", "sean.o'brien@example.org"
PASSWORD = "p#s/w?r@d%41 &:"
# aiosmtpd warns of its own attribute, and of a login on a connection that it does not know to be encrypted.
pytestmark = pytest.mark.filterwarnings("ignore:Session.login_data", "ignore:Requiring AUTH")


@pytest.fixture
def tls(monkeypatch):
    """A server's context. Its certificate, authority.pem, is its own authority, which nothing trusts."""
    for variable in ("SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(variable, raising=False)
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=Company")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.BasicConstraints(ca=True, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    Path("authority.pem").write_bytes(certificate.public_bytes(pem))
    Path("key.pem").write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("authority.pem", "key.pem")
    return context


def set_mail(port, *lines, recipients=f'["{ONE}", "{SEAN}"]'):
    table = ["[alerts.mail]", 'host = "127.0.0.1"', f"port = {port}", f"recipients = {recipients}", *lines]
    Path("fleetrel.toml").write_text("\n".join(["[alerts]", "retry_seconds = 0", *table]))


def authenticate(server, session, envelope, mechanism, given):
    is_right = (given.login.decode(), given.password.decode()) == ("robot@example.org", PASSWORD)
    return AuthResult(success=is_right, handled=False)


@pytest.mark.parametrize("status", [301, 302, 303, 307, 308])
def test_a_redirect_to_a_sign_in_page_is_no_delivery(review, cli, webhook, status):
    webhook.refusals, webhook.status = 2, status
    tried = cli("alerts", "test")
    assert (tried.code, "redirects" in tried.out) == (1, True)
    review(pump_and_valve())
    [alert] = cli("alerts", "--json").json
    assert (alert["sent"], len(alert["pending"]), webhook.messages) == (0, 1, [])
    review()
    assert len(webhook.messages) == 1


@pytest.mark.parametrize(
    ("query", "reached"),
    [
        (f"to={ONE};{TWO}", [ONE, TWO]),
        (f"to={ONE}&to={TWO}", [ONE, TWO]),
        (f"to={ONE}%3B%20{TWO};cc={SEAN};", [ONE, TWO, SEAN]),
        (f"TO={ONE}&cc={TWO}&cc={SEAN}&bcc={ONE.upper()}", [ONE.upper(), TWO, SEAN]),
        (f"to={SEAN}", [SEAN]),
        (f"to=Sean%20O'Brien%20<{SEAN}>,Duty:{ONE}", [SEAN, ONE]),
        ("to=o'neil+fleet@x,a@b", ["o'neil+fleet@x", "a@b"]),
    ],
)
def test_every_address_is_reached_and_named(cli, monkeypatch, query, reached):
    with Mailbox() as mailbox:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"mailto://127.0.0.1:{mailbox.port}?{query}&from={SEAN}")
        tried = cli("alerts", "test")
        assert [one["reached"] for one in cli("alerts", "test", "--json").json] == reached
    assert (tried.code, mailbox.reached, set(mailbox.senders)) == (0, 2 * reached, {SEAN})
    assert [address.lower() in tried.out for address in reached] == [True] * len(reached)
    assert [mail["To"].addresses[0].addr_spec for mail in mailbox.mails] == 2 * reached


def test_an_address_in_the_path_is_named_once_it_is_reached(cli, monkeypatch):
    with Mailbox({TWO: "550 No such user"}) as mailbox:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"mailto://127.0.0.1:{mailbox.port}/{ONE}/{TWO}?from={ONE}")
        said = cli("alerts", "test").out
    assert (ONE in said, TWO in said) == (True, False)


@pytest.mark.parametrize(
    ("url", "sender", "is_guessed"),
    [
        ("robot:pw@smtp.example.org?", "robot@smtp.example.org", True),
        ("robot%40example.org:pw@smtp.example.org?", "robot@example.org", False),
        ("robot%40example.org:pw@smtp.example.org?from=Fleet&", "robot@example.org", False),
        ("robot:pw@example.org?smtp=mail.example.org&", "robot@example.org", False),
        (f"robot:pw@smtp.example.org?from=Fleet<{TWO}>&", TWO, False),
    ],
)
def test_the_sender_of_a_url(url, sender, is_guessed):
    [channel] = open_channels(AlertSettings(urls=[f"mailtos://{url}to={ONE}"]))
    assert channel.recipient.service.from_addr[1] == sender
    assert channel.recipient.guessed_sender == (sender if is_guessed else None)


def test_port_465_means_tls_from_the_first_byte():
    mail = {"host": "smtp.example.org", "port": 465, "sender": TWO, "recipients": SEAN}
    settings = AlertSettings(urls=[f"mailtos://smtp.example.org:465?from={TWO}&to={ONE}"], mail=mail)
    assert [channel.recipient.service.secure_mode for channel in open_channels(settings)] == ["ssl", "ssl"]


def test_a_relay_needs_no_login_and_the_same_mail_as_a_url_is_no_new_channel(review, monkeypatch):
    with Mailbox() as mailbox:
        set_mail(mailbox.port, 'security = "none"', f'sender = "Fleet review <{TWO}>"')
        assert "nobody was told" not in review(pump_and_valve()).out
        Path("fleetrel.toml").unlink()
        monkeypatch.setenv("FLEETREL_ALERT_URLS", f"mailto://127.0.0.1:{mailbox.port}?from={TWO}&to={ONE}")
        review()
    assert (mailbox.reached, mailbox.mails[0]["From"]) == ([ONE, SEAN], f"Fleet review <{TWO}>")


@pytest.mark.parametrize("security", ["starttls", "ssl"])
def test_a_login_with_any_password_from_a_variable(review, cli, tls, monkeypatch, security):
    monkeypatch.setenv("SSL_CERT_FILE", "authority.pem")
    options = {"tls_context": tls} if security == "starttls" else {"ssl_context": tls}
    with Mailbox(
        authenticator=authenticate, auth_required=True, auth_require_tls=False, **options
    ) as mailbox:
        login = 'login = "robot@example.org"', 'password_variable = "SMTP_PASSWORD"'
        set_mail(mailbox.port, f'security = "{security}"', *login, recipients=f'"{ONE}"')
        assert "SMTP_PASSWORD" in review(pump_and_valve()).out
        monkeypatch.setenv("SMTP_PASSWORD", "wrong")
        assert "refused the credentials" in review().out
        monkeypatch.setenv("SMTP_PASSWORD", PASSWORD)
        said = review().out + cli("alerts", "--json").out
    assert (mailbox.reached, mailbox.senders) == ([ONE], ["robot@example.org"])
    written = b"".join(path.read_bytes() for path in Path().rglob("*") if path.is_file())
    assert "p#s" not in said + written.decode("latin-1")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (['login = "robot"', 'password = "s3cret"'], "alerts.mail.sender"),
        ([f'sender = "{TWO}"', 'login = "robot"'], "password_variable"),
        ([f'sender = "{TWO}"', 'security = "tls"'], "starttls"),
        ([f'sendr = "{TWO}"'], "Did you mean alerts.mail.sender"),
    ],
)
def test_a_mistake_in_the_mail_settings_is_named(cli, lines, cause):
    set_mail(free_port(), *lines)
    outcome = cli("alerts", "test")
    assert (outcome.code, cause in outcome.err, "s3cret" in outcome.err) == (2, True, False)


def test_a_notice_reaches_the_mail_though_another_setting_is_wrong():
    with Mailbox() as mailbox:
        set_mail(mailbox.port, 'security = "none"', f'sender = "{TWO}"', "[life]", "nothing = 1")
        send_notice(salvage_settings(None, None), "run-1", "The review failed.")
    assert mailbox.reached == [ONE, SEAN]


@pytest.mark.parametrize("variable", ["SSL_CERT_FILE", "SSL_CERT_DIR", "REQUESTS_CA_BUNDLE"])
def test_https_trusts_the_systems_authorities_and_no_others(cli, tls, monkeypatch, variable):
    with Webhook(tls) as hook:
        monkeypatch.setenv("FLEETREL_ALERT_URLS", hook.url)
        assert "certificate is not one that this system trusts" in cli("alerts", "test").out
        Path("certs").mkdir()
        Path("certs/1a2b3c4d.0").write_bytes(Path("authority.pem").read_bytes())
        monkeypatch.setenv(variable, "certs" if variable == "SSL_CERT_DIR" else "authority.pem")
        assert cli("alerts", "test").code == 0
    assert len(hook.messages) == 1


@pytest.mark.parametrize("scheme", ["http", "socks5"])
def test_a_proxy_that_cannot_be_used_is_named(cli, webhook, monkeypatch, scheme):
    for variable in ("no_proxy", "http_proxy", "all_proxy"):
        monkeypatch.delenv(variable, raising=False)
        monkeypatch.delenv(variable.upper(), raising=False)
    monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{free_port()}")
    assert "NO_PROXY" in cli("alerts", "test").out
    monkeypatch.setenv("NO_PROXY", "127.0.0.1,[::1]")
    assert cli("alerts", "test").code == 0
