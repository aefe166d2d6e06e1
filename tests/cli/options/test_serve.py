"""The options of `serve`, on real servers that listen on loopback addresses."""

import contextlib
import http.client
import re
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.options.metadata import write_network
from tests.cli.options.table import ShownBy
from tests.support.serving import EVALRESP, eventually

HERE = "cli/options/test_serve.py"
CASES = [
    ShownBy("serve", "--host", f"{HERE}::test_host"),
    ShownBy("serve", "--port", f"{HERE}::test_port_and_quiet"),
    ShownBy("serve", "--quiet", f"{HERE}::test_port_and_quiet"),
    ShownBy("serve", "--log-requests", f"{HERE}::test_workers_and_log_requests"),
    ShownBy("serve", "--workers", f"{HERE}::test_workers_and_log_requests"),
]
QUERY = f"{EVALRESP}query?net=XX&sta=BETA&loc=00&cha=BHZ&output=fap"


@pytest.fixture(autouse=True)
def network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_network()


@contextlib.contextmanager
def server(*options):
    """Run a server, and yield a function that returns all that it has printed."""
    command = [sys.executable, "-u", "-m", "respfast", "serve", "net.xml", *map(str, options)]
    with open("log", "w") as log, subprocess.Popen(command, stdout=log, stderr=log) as child:

        def output():
            text = Path("log").read_text()
            assert child.poll() in (None, 0), text
            return text

        try:
            yield output
        finally:
            child.terminate()


def address(output):
    host, port = eventually(lambda: re.search(r"Serving 4 channel epochs at http://([\d.]+):(\d+)/", output())).groups()
    return host, int(port)


def status(host, port):
    with contextlib.closing(http.client.HTTPConnection(host, port, timeout=30)) as connection:
        connection.request("GET", QUERY)
        return connection.getresponse().status


def free_port(host):
    with socket.create_server((host, 0)) as listener:
        return listener.getsockname()[1]


def test_without_options_it_is_on_this_machine_only_and_logs_no_request():
    with server("--port", 0) as output:
        host, port = address(output)
        assert (host, status(host, port)) == ("127.0.0.1", 200)
    assert len(output().splitlines()) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a second IPv4 loopback address by default")
def test_host():
    with server("--host", "127.0.0.2", "--port", 0) as output:
        host, port = address(output)
        assert (host, status(host, port)) == ("127.0.0.2", 200)


def test_port_and_quiet():
    port = free_port("127.0.0.1")
    with server("--port", port, "--quiet") as output:

        def answer():
            assert output() == ""
            with contextlib.suppress(ConnectionRefusedError):
                return status("127.0.0.1", port)

        assert eventually(answer) == 200
    assert output() == ""


@pytest.mark.parametrize("workers", [1, 2])
def test_workers_and_log_requests(workers):
    with server("--port", 0, "--workers", workers, "--log-requests") as output:
        assert status(*address(output)) == 200
        eventually(lambda: output().count("Application startup complete") >= workers)
    assert len(set(re.findall(r"Started server process \[(\d+)\]", output()))) == workers
    assert output().count(f'"GET {QUERY} HTTP/1.1" 200') == 1
