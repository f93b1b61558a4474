"""A real SMTP server and a webhook receiver, both on loopback."""

import base64
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller
from standardwebhooks import Webhook

from tests.support.databases import free_port

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class MailServer:
    def __init__(self, **options):
        self.port, self.options = free_port(), options
        self.envelopes = []
        self.refuses = lambda mail: False

    def __enter__(self):
        self._controller = Controller(
            self, "127.0.0.1", self.port, server_hostname="test", ready_timeout=60, **self.options
        )
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_DATA(self, server, session, envelope):
        envelope.mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.refuses(envelope.mail):
            return "451 Try again later"
        self.envelopes.append(envelope)
        return "250 OK"

    def mails(self, to=None):
        return [e.mail for e in self.envelopes if to is None or f"{to}@example.org" in e.rcpt_tos]

    def subjects(self, to=None):
        return [str(mail["Subject"]) for mail in self.mails(to)]

    def section(self, security="none"):
        return (
            f'[mail]\nhost = "127.0.0.1"\nport = {self.port}\nsecurity = "{security}"\n'
            'sender = "dryline@example.org"\n'
        )


class WebServer(ThreadingHTTPServer):
    """Keeps every POST that it accepts as (path, headers, body)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests = []
        self.status = 200

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def events(self, path="/hook"):
        """The webhooks, verified by the reference library of Standard Webhooks."""
        return [
            Webhook(SECRET).verify(body, headers) and json.loads(body)
            for where, headers, body in self.requests
            if where == path
        ]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        if self.server.status == 200:
            self.server.requests.append((self.path, dict(self.headers), body))
        self.send_response(self.server.status)
        self.send_header("location", "/elsewhere")
        self.send_header("content-length", "0")
        self.end_headers()

    def log_message(self, *_):
        pass


def recipient(name, *lines, hook=None):
    """A [[recipients]] entry: by e-mail or, with `hook`, by a webhook signed with HOOK_SECRET."""
    channel = f'email = "{name}@example.org"'
    if hook:
        channel = f'webhook = "{hook}"\nwebhook_secret = "${{HOOK_SECRET}}"'
    return "\n".join(["[[recipients]]", f'id = "{name}"', channel, *lines, ""])
