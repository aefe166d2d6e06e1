"""Seismic instrument responses, exactly and fast.

The names in `__all__`, `respfast.model`, `respfast.errors`, and `install` and `uninstall` in each backend are
the public interface. Everything else is private. Names are imported on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from respfast.assembly.building import read_hat
    from respfast.backends.obspy_model import from_obspy
    from respfast.batch.results import Results, open_results
    from respfast.batch.running import BatchReport, run_batch
    from respfast.calibration.experiment import Experiment
    from respfast.calibration.export import fitted_channel
    from respfast.calibration.fitting import Fit, calibrate
    from respfast.calibration.parfile import read_calex
    from respfast.calibration.system import Subsystem, System
    from respfast.checks.findings import Finding
    from respfast.checks.running import check
    from respfast.diagnostics import Diagnostic
    from respfast.errors import (
        ArgumentError,
        FileError,
        FormatError,
        MissingPackageError,
        RespfastError,
        RespfastWarning,
        ResponseError,
        SelectionError,
    )
    from respfast.formats.reading import read
    from respfast.formats.waveforms.reading import read_waveforms
    from respfast.formats.writing import write
    from respfast.model import Channel, Inventory, Response, Waveform
    from respfast.plots.bode import plot_bode
    from respfast.plots.calibration import plot_fit
    from respfast.response.evaluation import evaluate, evaluate_many
    from respfast.response.table import ResponseTable
    from respfast.spectra.ground import to_acceleration
    from respfast.spectra.measures import IntensityMeasures, intensity_measures
    from respfast.spectra.spectrum import response_spectrum, rotd
    from respfast.web.app import create_app

_HOMES = {
    "ArgumentError": "errors",
    "BatchReport": "batch.running",
    "Channel": "model",
    "Diagnostic": "diagnostics",
    "Experiment": "calibration.experiment",
    "FileError": "errors",
    "Finding": "checks.findings",
    "Fit": "calibration.fitting",
    "FormatError": "errors",
    "IntensityMeasures": "spectra.measures",
    "Inventory": "model",
    "MissingPackageError": "errors",
    "RespfastError": "errors",
    "RespfastWarning": "errors",
    "Response": "model",
    "ResponseError": "errors",
    "ResponseTable": "response.table",
    "Results": "batch.results",
    "SelectionError": "errors",
    "Subsystem": "calibration.system",
    "System": "calibration.system",
    "Waveform": "model",
    "calibrate": "calibration.fitting",
    "check": "checks.running",
    "create_app": "web.app",
    "evaluate": "response.evaluation",
    "evaluate_many": "response.evaluation",
    "fitted_channel": "calibration.export",
    "from_obspy": "backends.obspy_model",
    "intensity_measures": "spectra.measures",
    "open_results": "batch.results",
    "plot_bode": "plots.bode",
    "plot_fit": "plots.calibration",
    "read": "formats.reading",
    "read_calex": "calibration.parfile",
    "read_hat": "assembly.building",
    "read_waveforms": "formats.waveforms.reading",
    "response_spectrum": "spectra.spectrum",
    "rotd": "spectra.spectrum",
    "run_batch": "batch.running",
    "to_acceleration": "spectra.ground",
    "write": "formats.writing",
}

__all__ = [
    "ArgumentError",
    "BatchReport",
    "Channel",
    "Diagnostic",
    "Experiment",
    "FileError",
    "Finding",
    "Fit",
    "FormatError",
    "IntensityMeasures",
    "Inventory",
    "MissingPackageError",
    "RespfastError",
    "RespfastWarning",
    "Response",
    "ResponseError",
    "ResponseTable",
    "Results",
    "SelectionError",
    "Subsystem",
    "System",
    "Waveform",
    "calibrate",
    "check",
    "create_app",
    "evaluate",
    "evaluate_many",
    "fitted_channel",
    "from_obspy",
    "intensity_measures",
    "open_results",
    "plot_bode",
    "plot_fit",
    "read",
    "read_calex",
    "read_hat",
    "read_waveforms",
    "response_spectrum",
    "rotd",
    "run_batch",
    "to_acceleration",
    "write",
]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in ("backends", "errors", "model"):
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return value
