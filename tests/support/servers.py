"""A webhook and a mail server on loopback."""

import email
import email.policy
import json
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, what, seconds=150):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)
    return found


class Webhook:
    """Keeps what it accepts in `messages`. It answers `status` to the next `refusals` requests.

    A redirect leads to a sign-in page, which answers any request with 200. With `tls` it speaks HTTPS.
    """

    def __init__(self, tls=None):
        self.messages = []
        self.refusals, self.status = 0, 503
        # Called once a message is kept and before it is answered. If it returns True, no answer is given.
        self.on_message = lambda: False
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                self.send_response(200)
                self.end_headers()

            def do_POST(self):
                length = int(self.headers["Content-Length"])
                if len(body := self.rfile.read(length)) < length:
                    return
                if self.path == "/sign-in":
                    self.do_GET()
                    return
                if is_refused := hook.refusals > 0:
                    hook.refusals -= 1
                else:
                    hook.messages.append(json.loads(body))
                    if hook.on_message():
                        return
                self.send_response(hook.status if is_refused else 200)
                self.send_header("Location", "/sign-in")
                self.end_headers()
                self.wfile.write(b"ok")

            def log_message(self, *arguments):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        # A client that is killed mid-request is part of some tests.
        self._server.handle_error = lambda *arguments: None
        self.address = f"127.0.0.1:{self._server.server_port}"
        self.url = f"json{'s' if tls else ''}://{self.address}/hook"
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)

    @property
    def texts(self):
        return [f"{message['title']}\n{message['message']}" for message in self.messages]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *error):
        self._server.shutdown()
        self._server.server_close()


class Mailbox:
    """`refusing` has the answer for each address that it refuses. `options` are aiosmtpd's."""

    def __init__(self, refusing=(), **options):
        self.mails, self.asked, self.reached, self.refusing = [], [], [], dict(refusing)
        self.senders = []
        self.port = port = free_port()
        self._controller = Controller(
            self, "127.0.0.1", port, server_hostname="localhost", ready_timeout=30, **options
        )
        self.url = f"mailto://127.0.0.1:{port}?from=fleetrel@example.org&to=duty@example.org"

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        if address not in self.refusing:
            envelope.rcpt_tos.append(address)
        return self.refusing.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.reached += envelope.rcpt_tos
        self.senders.append(envelope.mail_from)
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def __enter__(self):
        self._controller.start()
        return self

    def __exit__(self, *error):
        self._controller.stop()


def attachments_of(mail):
    return {part.get_filename(): part.get_payload(decode=True) for part in mail.walk() if part.get_filename()}
