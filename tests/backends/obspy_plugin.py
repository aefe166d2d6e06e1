"""A pytest plugin for ObsPy's own tests. It records their outcomes, and which of them reach our kernels."""

import json
import os
import socket
from collections import Counter
from pathlib import Path

from respfast.backends import obspy as backend
from respfast.response import recipes

outcomes, fills = {}, Counter()


def refuse(*arguments, **keywords):
    raise OSError("these tests may not use the network")


def pytest_configure():
    socket.socket.connect = socket.getaddrinfo = refuse
    fill = recipes.run_in_pieces

    def counted(*arguments, **keywords):
        fills[os.environ.get("PYTEST_CURRENT_TEST", "").partition(" ")[0]] += 1
        fill(*arguments, **keywords)

    recipes.run_in_pieces = counted
    if os.environ["WITH_BACKEND"] == "1":
        from obspy.signal.headers import clibevresp

        backend.install()
        # With ObsPy's own evaluator out of the way, a test that passes has not used it.
        clibevresp.evresp = clibevresp._obspy_calc_resp = None


def pytest_runtest_logreport(report):
    if report.when == "call" or not report.passed:
        outcomes[report.nodeid] = report.outcome


def pytest_unconfigure():
    Path(os.environ["OUTCOMES"]).write_text(json.dumps({"outcomes": outcomes, "fills": fills}))
