"""ObsPy's own tests, as its package ships them, with the backend and without. It leaves out those of the network."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import obspy

from tests.support import programs

FILES = [
    "core/tests/test_response.py",
    "core/tests/test_trace.py",
    "core/tests/test_stream.py",
    "core/tests/test_channel.py",
    "core/tests/test_station.py",
    "core/tests/test_network.py",
    "core/tests/test_inventory.py",
    "signal/tests/test_invsim.py",
    "signal/tests/test_spectral_estimation.py",
    "io/xseed/tests/test_core.py",
    "io/xseed/tests/test_parser.py",
]
WORDS = "test_response or test_invsim or resp or sensitivity or simulate or test_ppsd or xseed and test_core"


def outcomes(folder, with_backend):
    package, report = Path(obspy.__file__).parent, folder / f"{with_backend}.json"
    done = programs.python(
        *("-m", "pytest", "-q", "-p", "tests.backends.obspy_plugin", "-p", "no:cacheprovider"),
        *("--rootdir", package, "--basetemp", folder / with_backend, "-k", WORDS, *(package / name for name in FILES)),
        cwd=folder,
        PYTHONPATH=str(programs.PROJECT),
        MPLBACKEND="agg",
        WITH_BACKEND=with_backend,
        OUTCOMES=str(report),
    )
    assert report.exists(), done.stdout + done.stderr
    return json.loads(report.read_text())


def test_the_same_tests_pass(tmp_path):
    with ThreadPoolExecutor() as pool:
        plain, backed = pool.map(outcomes, [tmp_path] * 2, "01")
    print(f"{list(backed['outcomes'].values()).count('passed')} passed; {len(backed['fills'])} reached the kernels")
    assert backed["outcomes"] == plain["outcomes"]
    assert list(plain["outcomes"].values()).count("passed") > 90
    assert not plain["fills"]
    assert len(backed["fills"]) > 35
