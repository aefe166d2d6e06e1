"""Builds the Cython kernels: the vector ones once for each instruction set, from one source."""

import os
import sysconfig
import threading
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("src/respfast/_kernels")
VECTOR_KERNELS = ["cascade", "misfit", "oscillators"]
PLAIN_KERNELS = ["cpu", "offsets", "printing", "scanning", "stepping", "xmlnodes"]

# No -march=native, so a wheel runs anywhere; no -ffast-math, which changes the whole process's arithmetic.
GCC_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]
ISA_FLAGS = {
    "baseline": {"gcc": [], "msvc": []},
    "avx2": {"gcc": ["-mavx2", "-mfma"], "msvc": ["/arch:AVX2"]},
    "avx512": {
        "gcc": ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma", "-mprefer-vector-width=512"],
        "msvc": ["/arch:AVX512"],
    },
}
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}


def instruction_sets() -> list[str]:
    """Only x86-64 has a choice; other processors get their own baseline."""
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    only_x86 = target.endswith(("x86_64", "amd64")) and "arm64" not in target
    return list(ISA_FLAGS) if only_x86 else ["baseline"]


def kernel(source: str, suffix: str = "") -> Extension:
    return Extension(
        f"respfast._kernels.{source}{suffix}",
        [(KERNELS / f"{source}.pyx").as_posix()],
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for pattern in ("*.h", "*.px[di]") for header in KERNELS.glob(pattern)],
    )


class BuildKernels(build_ext):
    translating = threading.Lock()  # Cython is not safe in threads; the C compiler is

    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or min(os.cpu_count() or 1, 8)

    def build_extension(self, ext: Extension) -> None:
        from Cython.Build import cythonize

        isa = next((name for name in ISA_FLAGS if ext.name.endswith(name)), "baseline")
        if self.compiler.compiler_type == "msvc":
            ext.extra_compile_args = ["/O2", *ISA_FLAGS[isa]["msvc"]]
        else:
            ext.extra_compile_args = GCC_FLAGS + ISA_FLAGS[isa]["gcc"]
        # A folder for each instruction set keeps the C files of one source apart.
        folder = Path(self.build_temp, isa)
        with self.translating:
            (translated,) = cythonize([ext], build_dir=str(folder), compiler_directives=DIRECTIVES, quiet=True)
        sources, ext.sources = ext.sources, translated.sources
        try:
            super().build_extension(ext)
        finally:
            ext.sources = sources


setup(
    ext_modules=[kernel(source) for source in PLAIN_KERNELS]
    + [kernel(source, f"_{isa}") for source in VECTOR_KERNELS for isa in instruction_sets()],
    cmdclass={"build_ext": BuildKernels},
)
