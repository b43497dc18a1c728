"""Mail and HTTP servers on loopback that keep what they are sent."""

import contextlib
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.servers import free_port


@contextlib.contextmanager
def webhook(tls=None):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.requests.append(
                SimpleNamespace(method=self.command, path=self.path, headers=self.headers, body=body)
            )
            if server.status == 200 and "json" in self.headers["Content-Type"]:
                server.received.append(json.loads(body))
            time.sleep(server.delay)
            with contextlib.suppress(OSError):  # the sender may have given up
                self.send_response(server.status)
                self.send_header("Location", "/elsewhere")
                self.send_header("Content-Length", "2")
                self.end_headers()
                self.wfile.write(b"ok")

        do_PUT = do_POST

        def log_message(self, *_details):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.received, server.requests, server.status, server.delay = [], [], 200, 0
        server.place = f"127.0.0.1:{server.server_port}"
        server.url = f"json://{server.place}/hooks/s3cret-path"
        server.address = f"{'https' if tls else 'http'}://{server.place}/hooks/s3cret-path"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()


@contextlib.contextmanager
def mailbox(login=None, **settings):
    """With a `login`, it takes mail only from that user and password."""

    class Handler:
        async def handle_RCPT(self, _server, _session, envelope, address, _options):
            if address in server.refused:
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, _server, _session, envelope):
            server.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
            server.recipients.append(envelope.rcpt_tos)
            return "250 OK"

    def check_login(_server, _session, _envelope, _mechanism, given):
        return AuthResult(success=(given.login.decode(), given.password.decode()) == login, handled=False)

    if login:
        settings |= {"authenticator": check_login, "auth_required": True}
    server = Controller(Handler(), hostname="127.0.0.1", port=free_port(), **settings)
    server.received, server.recipients, server.refused = [], [], set()
    server.url = f"mailto://127.0.0.1:{server.port}?from=poolwise@example.org&to=office@example.org"
    server.fields = {"host": "127.0.0.1", "port": server.port, "security": "none"}
    server.fields |= {"sender": "poolwise@example.org", "to": "office@example.org"}
    server.start()
    try:
        yield server
    finally:
        server.stop()
