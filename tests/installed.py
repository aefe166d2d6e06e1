"""Tries an installed respfast with nothing but its own dependencies: every kernel, on every instruction set.

Wheels are tested with this. Run it from anywhere, as `python tests/installed.py`.
"""

import math
import os
import subprocess
import sys
import tempfile
from importlib.resources import files
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def try_each_job():
    import numpy as np

    import respfast
    from respfast.cli.main import main

    assert main(["eval", str(EXAMPLES / "network.xml"), "-q", "-o", "all.npz", "--plot", "all.png"]) == 0
    channel = respfast.read(EXAMPLES / "network.xml").channel("XX.RIDGE.00.BHZ", "2023-01-01")
    assert math.isclose(abs(respfast.evaluate(channel, 1.0)), channel.response.sensitivity.value, rel_tol=1e-4)
    counts = 1e-6 * abs(respfast.evaluate(channel, 1.0)) * np.sin(np.arange(400_000) * 0.05 * math.pi)
    velocity = respfast.deconvolve(counts, 0.025, channel, band=(0.01, 0.02, 14, 16))
    assert math.isclose(velocity[40_000:-40_000].std(), 1e-6 / 2**0.5, rel_tol=1e-5)
    step = np.ones(1001)  # an undamped oscillator overshoots it twofold
    np.testing.assert_allclose(respfast.response_spectrum(step, 0.01, [0.04, 1], 0), 2, rtol=1e-9)
    np.testing.assert_allclose(respfast.rotd(3 * step, 3 * step, 0.01, 1, 0, 100), 6 * 2**0.5, rtol=1e-9)
    fit = respfast.calibrate(respfast.read_calex(EXAMPLES / "calex/calex.par"))
    assert abs(fit.values["per"] - 118.6) < 3 * fit.errors["per"] < 0.1
    folder = EXAMPLES / "smrsp"
    arguments = "smrsp", "-p", folder / "orbsmrsp", folder / "site", "orbin", folder / "quake.mseed", "orbout", "out.pf"
    assert main(list(map(str, arguments))) == 0
    assert Path("out.pf").read_text().count("pfid") == 6
    assert main(["batch", "eval", str(EXAMPLES / "network.xml"), "-q", "-o", "batch"]) == 0
    assert respfast.open_results("batch").values[:].shape == (8, 500)
    assert files("respfast.web").joinpath("builder.html").is_file()
    if sys.platform != "win32":
        from respfast.clib.linking import compiler_flags, linker_flags

        subprocess.run(["cc", *compiler_flags(3), EXAMPLES / "c/response3.c", *linker_flags(3)], check=True)
        assert b"6.29164E+08" in subprocess.check_output(["./a.out", EXAMPLES / "network.xml"], env={})
    main(["--version"])


if __name__ == "__main__":
    if os.environ.get("RESPFAST_ISA"):
        with tempfile.TemporaryDirectory() as folder:
            os.chdir(folder)
            try_each_job()
            os.chdir(EXAMPLES)
    else:
        from respfast._kernels.dispatch import available

        for isa in available():
            subprocess.run([sys.executable, __file__], env=os.environ | {"RESPFAST_ISA": isa}, check=True)
