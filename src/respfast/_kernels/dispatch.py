"""Loads the vector kernels that suit this processor, or those that RESPFAST_ISA names."""

import os
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import TYPE_CHECKING

from respfast._kernels import cpu
from respfast.errors import ArgumentError

__all__ = ["ISA", "available", "cascade", "load"]


def available() -> list[str]:
    """The instruction sets that are both built and able to run here, slowest first."""
    return [isa for isa in cpu.instruction_sets() if find_spec(f"{__package__}.cascade_{isa}")]


def _choose() -> str:
    choices = available()
    wanted = os.environ.get("RESPFAST_ISA", "").strip().lower()
    if wanted and wanted not in choices:
        raise ArgumentError(
            f"RESPFAST_ISA={wanted} cannot run on this processor; unset it or choose from {', '.join(choices)}"
        )
    return wanted or choices[-1]


ISA = _choose()


def load(kernel: str) -> ModuleType:
    return import_module(f"{__package__}.{kernel}_{ISA}")


if TYPE_CHECKING:
    from respfast._kernels import cascade
else:
    cascade = load("cascade")
