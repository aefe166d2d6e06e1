"""Builds the C library, and the Cython kernels: the vector ones once for each instruction set, from one source."""

import os
import shlex
import sys
import sysconfig
import threading
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

KERNELS = Path("src/respfast/_kernels")
VECTOR_KERNELS = ["cascade", "convolution", "misfit", "oscillators"]
PLAIN_KERNELS = [
    *("columns", "cpu", "inversion", "miniseed", "printing"),
    *("scanning", "stepping", "streams", "xmlnodes"),
]
# Cython's support code, such as typed memoryviews, is compiled once into this module instead of into every kernel.
SHARED = "respfast._kernels._cython_support"

# No -march=native, so a wheel runs anywhere; no -ffast-math, which changes the whole process's arithmetic.
GCC_FLAGS = ["-fno-math-errno", "-fno-trapping-math", "-fno-wrapv"]
# RESPFAST_INTRINSICS=1 makes GCC or Clang build what MSVC builds, with its language standard and unfused arithmetic.
LIKE_MSVC_FLAGS = ["-std=c++14", "-ffp-contract=off"]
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
    "binding": False,
}
C_LIBRARY = Path("src/respfast/clib/source")
C_COMMON = ["calls", "classic", "fortran", "helper", "logging", "memory"]
C_LIBRARIES = {"evresp": [*C_COMMON, "version3"], "evalresp": [*C_COMMON, "version5", "options5"]}
C_EMPTY_LIBRARIES = ["evalresp_log", "mxmlev", "spline", "x2r"]  # old link lines name these
CYTHON_OPTIONS = {"compiler_directives": DIRECTIVES, "shared_utility_qualified_name": SHARED, "quiet": True}


def is_x86_64() -> bool:
    target = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    return target.endswith(("x86_64", "amd64")) and "arm64" not in target


def instruction_sets() -> list[str]:
    """Only x86-64 has a choice; other processors get their own baseline."""
    return list(ISA_FLAGS) if is_x86_64() else ["baseline"]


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

    def run(self) -> None:
        super().run()
        if self.compiler.compiler_type == "unix" and sys.platform != "win32":
            self.build_c_library(Path("src" if self.inplace else self.build_lib, "respfast/clib/lib"))

    def build_c_library(self, folder: Path) -> None:
        """Build static and shared libraries that depend on nothing, not even on Python's."""
        names = sorted({"empty"}.union(*C_LIBRARIES.values()))
        sources = [(C_LIBRARY / f"{name}.c").as_posix() for name in names]
        flags = ["-std=c11", "-O2", "-g0", "-fno-lto", "-fvisibility=default"]
        objects = dict(zip(names, self.compiler.compile(sources, self.build_temp, extra_postargs=flags), strict=True))
        folder.mkdir(parents=True, exist_ok=True)
        for name, members in (C_LIBRARIES | {name: ["empty"] for name in C_EMPTY_LIBRARIES}).items():
            (folder / f"lib{name}.a").unlink(missing_ok=True)
            self.compiler.create_static_lib([objects[member] for member in members], name, str(folder))
        for name, members in C_LIBRARIES.items():
            if sys.platform == "darwin":
                file = f"lib{name}.dylib"
                flags = ["-dynamiclib", f"-Wl,-install_name,@rpath/{file}", *shlex.split(os.getenv("ARCHFLAGS", ""))]
            else:
                file = f"lib{name}.so"
                flags = ["-shared", f"-Wl,-soname,{file}", "-Wl,-Bsymbolic-functions", "-Wl,-z,nodelete"]
            inputs = [objects[member] for member in members]
            self.spawn([*self.compiler.linker_exe, *flags, *inputs, "-lpthread", "-o", str(folder / file)])

    def build_extension(self, ext: Extension) -> None:
        from Cython.Build import cythonize

        isa = next((name for name in ISA_FLAGS if ext.name.endswith(name)), "baseline")
        is_msvc = self.compiler.compiler_type == "msvc"
        if is_msvc:
            ext.extra_compile_args = ["/O2", *ISA_FLAGS[isa]["msvc"]]
        else:
            optimisation = ["-O1", "-g"] if self.debug else ["-O3", "-g0"]
            ext.extra_compile_args = optimisation + GCC_FLAGS + ISA_FLAGS[isa]["gcc"]
        is_vector_kernel = Path(ext.sources[0]).stem in VECTOR_KERNELS
        if is_vector_kernel and is_x86_64() and (is_msvc or os.environ.get("RESPFAST_INTRINSICS") == "1"):
            # The operators of wide_intrinsics.h need C++.
            ext.language, ext.define_macros = "c++", [("WIDE_INTRINSICS", "1")]
            ext.extra_compile_args += [] if is_msvc else LIKE_MSVC_FLAGS
        # A folder for each instruction set keeps the C files of one source apart.
        folder = Path(self.build_temp, isa)
        with self.translating:
            (translated,) = cythonize([ext], build_dir=str(folder), **CYTHON_OPTIONS)
        sources, ext.sources = ext.sources, translated.sources
        try:
            super().build_extension(ext)
        finally:
            ext.sources = sources


setup(
    ext_modules=[Extension(SHARED, [(KERNELS / "_cython_support.c").as_posix()])]  # Cython generates this file
    + [kernel(source) for source in PLAIN_KERNELS]
    + [kernel(source, f"_{isa}") for source in VECTOR_KERNELS for isa in instruction_sets()],
    cmdclass={"build_ext": BuildKernels},
)
