import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from respfast.formats import download


@pytest.fixture
def serve(monkeypatch):
    """Starts a server on loopback that gives its replies in turn, and then the last again and again.

    A reply is text, a status, or a function of the request handler. Returns its URL and the requests that it gets.
    """
    monkeypatch.setattr(download, "_PAUSES", (0.0, 0.0, 0.0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    started = []

    def serve(*replies):
        requests = []

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                requests.append((url.path, dict(parse_qsl(url.query))))
                reply = replies[min(len(requests), len(replies)) - 1]
                reply = reply(self) if callable(reply) else reply
                if reply is not None:
                    self.send_response(200 if isinstance(reply, str) else reply)
                    self.end_headers()
                    self.wfile.write(reply.encode() if isinstance(reply, str) else b"")

            def log_message(self, *arguments):
                pass

        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        started.append(server)
        return f"http://127.0.0.1:{server.server_port}", requests

    yield serve
    for server in started:
        server.shutdown()
        server.server_close()
