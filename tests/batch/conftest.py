import contextlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

import respfast
from tests.support.batches import FREQS, write_network
from tests.support.serving import eventually


@pytest.fixture
def inputs(run):
    Path("in").mkdir()
    for at in range(8):
        write_network(f"in/{at}.xml", f"N{at}", 1 + at, 1000.0 + at)
    return respfast.evaluate_many(respfast.read("in"), FREQS)


@pytest.fixture(scope="session")
def scheduler(tmp_path_factory):
    """A real Dask scheduler and two worker processes, on loopback."""
    folder = tmp_path_factory.mktemp("dask")
    common = ["--scheduler-file", str(folder / "address"), "--host", "127.0.0.1", "--no-dashboard"]
    common += ["--dashboard-address", "127.0.0.1:0"]
    commands = [["scheduler", "--port", "0"], *[["worker", "--nthreads", "1", "--no-nanny"]] * 2]
    with contextlib.ExitStack() as stack:
        processes = []
        for command in commands:
            child = subprocess.Popen(
                [sys.executable, "-m", "dask", *command, *common], cwd=folder, stderr=subprocess.DEVNULL
            )
            processes.append(stack.enter_context(child))
            stack.callback(child.kill)
        address = json.loads(
            eventually(lambda: (folder / "address").exists() and (folder / "address").read_text(), 120)
        )["address"]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, 120)
        yield address, processes[1:]
