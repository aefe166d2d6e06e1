"""A real `respfast serve` on a loopback port."""

import contextlib
import http.client
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

EVALRESP = "/irisws/evalresp/1/"
FDSN = "/fdsnws/station/1/"


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()


class Server(NamedTuple):
    port: int
    process: subprocess.Popen
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def get(self, path, method="GET", body=None, **headers):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request(method, path, body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read())

    def query(self, text, service="evalresp"):
        return self.get(f"/irisws/{service}/1/query?{text}")


@contextlib.contextmanager
def serving(*arguments, is_stopped=True):
    command = [sys.executable, "-m", "respfast", "serve", *map(str, arguments), "--port", "0"]
    with tempfile.NamedTemporaryFile() as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as child:
        try:
            started = re.search(rb"http://127.0.0.1:(\d+)/", child.stdout.readline())
            assert started, Path(log.name).read_text()
            yield Server(int(started[1]), child, Path(log.name))
            if is_stopped:
                child.send_signal(signal.SIGTERM)
                assert child.wait(30) == 0
            assert "Traceback" not in Path(log.name).read_text()
        finally:
            child.terminate()


def eventually(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result
