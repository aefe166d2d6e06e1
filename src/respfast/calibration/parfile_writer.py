"""Writes the CALEX parameter file that repeats a fit, with its two records."""

import os
import re
from contextlib import ExitStack

import numpy as np

from respfast.calibration.fitting import Fit
from respfast.calibration.system import DEL, KINDS, TIL
from respfast.formats.output import replacing
from respfast.formats.text import one_line
from respfast.formats.waveforms import seife


def files_of_par(path: str) -> tuple[str, str, str]:
    """Return the names of the parameter file, the stimulus and the output."""
    stem = re.sub(r"(?i)\.par$", "", path)
    return path, f"{stem}.eing", f"{stem}.ausg"


def write_parameter_file(fit: Fit, path: str) -> None:
    """CALEX starts from rest. So the stimulus is written with the impulse and the step that give the initial state."""
    experiment, (_, *names) = fit.experiment, files_of_par(path)
    records = (
        ("stimulus, with the sensor's initial state added", fit._drive),
        ("output", np.asarray(experiment.output, float)),
    )
    with ExitStack() as files:
        for name, (title, data) in zip(names, records, strict=True):
            seife.write(files.enter_context(replacing(name)), title, data, experiment.dt, experiment.start)
        files.enter_context(replacing(path)).write(_text(fit, names).encode(errors="replace"))


def _text(fit: Fit, names: list[str]) -> str:
    experiment, system = fit.experiment, fit.experiment.system
    kinds = [each.kind for each in system.subsystems]
    pairs = {"mz1": kinds.count("pz1"), "mz2": kinds.count("pz2")}
    is_paired = any(pairs.values())
    orders = [KINDS[kind].order for kind in kinds if not KINDS[kind].is_equaliser]
    controls = {
        "alias": fit._alias,
        "m": len(fit.active),
        "m0": system.m0,
        "m1": orders.count(1),
        "m2": orders.count(2),
    }
    controls |= pairs if is_paired else {}
    controls |= {"maxit": 100, "qac": experiment.qac, "finac": experiment.finac, "ns1": fit._window.start + 1, "ns2": 0}
    lines = ["<pzmode> " * is_paired + one_line(experiment.title), *(f"'{os.path.basename(name)}'" for name in names)]
    lines += [f"{value:<12.10g}{name}" for name, value in controls.items()]
    for at, (name, _, uncertainty) in enumerate(system.parameters[: TIL + 1]):  # SEIFE's times cannot hold the skew
        lines.append(_line(name, fit.values[name] - experiment.skew * (at == DEL), uncertainty))
    for subsystem in sorted(system.subsystems, key=lambda each: KINDS[each.kind].order):
        lines += [subsystem.kind, *(_line(name, fit.values[name], spread) for name, _, spread in subsystem.parameters)]
    return "\n".join([*lines, "end", ""])


def _line(name: str, value: float, uncertainty: float) -> str:
    short = name if len(name) <= 3 else re.sub("er|mp", "", name)[:3]  # CALEX's names have three characters
    return f"{short:5}{value:<14.8g} {uncertainty:.3g}"
