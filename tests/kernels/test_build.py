import os
from pathlib import Path

import pytest

from respfast._kernels import cpu, dispatch


@pytest.mark.skipif("libasan" not in os.environ.get("LD_PRELOAD", ""), reason="it checks `make sanitize`")
def test_the_sanitizer_run_imports_the_instrumented_kernels():
    """With the normal kernels, the run would pass without checking anything."""
    for library in Path(cpu.__file__).parent.glob("*.so"):
        assert b"__asan_init" in library.read_bytes(), library


@pytest.mark.skipif(os.environ.get("RESPFAST_INTRINSICS") != "1", reason="it checks `make test-intrinsics`")
@pytest.mark.parametrize("kernel", ["cascade", "convolution", "misfit", "oscillators"])
def test_the_intrinsics_run_imports_the_kernels_built_as_cpp(kernel):
    assert f"{kernel}.cpp".encode() in Path(dispatch.load(kernel).__file__).read_bytes()
