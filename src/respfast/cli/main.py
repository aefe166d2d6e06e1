"""Finds the command, and turns errors into messages and exit statuses."""

import gc
import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from respfast.cli.messages import FAILED, report, version
from respfast.display import wrapped
from respfast.errors import ArgumentError, RespfastError
from respfast.reporting import did_you_mean


class _Command(NamedTuple):
    module: str
    summary: str
    function: str = "run"  # takes the arguments and returns the exit status


_COMMANDS = {
    "info": _Command("info", "show what is in files of metadata or of records"),
    "eval": _Command("evaluate", "evaluate the responses of whole networks; summarise, save or plot them"),
    "deconvolve": _Command("deconvolve", "remove the instrument response from records: counts to ground motion"),
    "convert": _Command("convert", "convert metadata between StationXML, dataless SEED, RESP and SAC pole-zero"),
    "check": _Command("check", "find mistakes in metadata"),
    "diff": _Command("diff", "show what has changed between two sets of metadata"),
    "batch": _Command("batch", "run eval, deconvolve, spectra, check, calibrate or calex on many cores or nodes"),
    "serve": _Command("serve", "serve metadata and responses over HTTP, for FDSN and irisws clients"),
    "spectra": _Command("spectra", "compute the response spectra of strong-motion records"),
    "smrsp": _Command("smrsp", "stand in for orbsmrsp: response spectra of live or replayed streams"),
    "calibrate": _Command("calibrate", "fit a sensor's response to a calibration in a station's raw records"),
    "calex": _Command("calex", "stand in for CALEX: fit a sensor's response to a calibration record"),
    "shape": _Command("shape", "stand in for SHAPE: assemble dataless SEED from RESP files by a HAT file"),
    "evalresp": _Command("evalresp", "stand in for evalresp"),
    "jevalresp": _Command("evalresp", "stand in for JEvalResp", "run_java"),
    "link": _Command("link", "make links under the names of those five programs"),
    "config": _Command("config", "print the flags that link a C or Fortran program to respfast"),
}
# If respfast is started through a link with the name of one of these programs, it runs the matching command.
_LINKS = {"evalresp": "evalresp", "jevalresp": "jevalresp", "shape": "shape", "calex": "calex", "orbsmrsp": "smrsp"}


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        status = _run(_own_arguments(), is_process=True) if arguments is None else _run(list(arguments))
        sys.stdout.flush()
        return status
    except RespfastError as error:
        for line in str(error).split("\n"):
            report("error", line)
    except MemoryError:
        report("error", "out of memory; ask for fewer channels or frequencies")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails again
        return 141
    except OSError as error:
        report("error", f"{error.filename or 'standard output'}: {error.strerror or error}")
    except KeyboardInterrupt:
        return 130
    return FAILED


def _own_arguments() -> list[str]:
    program = os.path.basename(sys.argv[0]).lower().removesuffix(".exe")
    return [_LINKS[program], *sys.argv[1:]] if program in _LINKS else sys.argv[1:]


def command_module(name: str) -> ModuleType:
    return import_module(f"respfast.cli.{_COMMANDS[name].module}")


def _load(name: str, is_process: bool) -> Callable[[list[str]], int]:
    """Import a command, and return its function.

    Importing creates no garbage. So if respfast owns the process, the garbage collector is paused during the import and
    ignores the imported objects afterwards, which speeds up start and exit.
    """
    if is_process:
        gc.disable()
        # No command gains from BLAS's threads, and starting one for each core slows NumPy's import.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    run: Callable[[list[str]], int] = getattr(command_module(name), _COMMANDS[name].function)
    if is_process:
        gc.freeze()
        gc.enable()
    return run


def _run(arguments: list[str], is_process: bool = False) -> int:
    name = arguments[0] if arguments else ""
    if is_process and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        with suppress(ValueError):  # not the main thread
            signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # to remove temporary files
    if name in _COMMANDS:
        return _load(name, is_process)(arguments[1:])
    if name in ("--version", "-V"):
        print(version())
    elif name in ("--help", "-h", "help"):
        print(_usage())
    elif not name:
        print(_usage(), file=sys.stderr)
        return FAILED
    else:
        raise ArgumentError(
            f"{name!r} is not a command; {did_you_mean(name, _COMMANDS) or 'respfast --help lists them'}"
        )
    return 0


def _usage() -> str:
    from shutil import get_terminal_size

    width = get_terminal_size().columns
    commands = [wrapped(f"  {name:<11}{each.summary}", width, " " * 13) for name, each in _COMMANDS.items()]
    closing = "respfast COMMAND --help describes a command; respfast --version names the kernels in use."
    head = "usage: respfast COMMAND [ARGUMENT...]\n\nSeismic instrument responses, exactly and fast.\n\ncommands:"
    return "\n".join([head, *(line for lines in commands for line in lines), "", *wrapped(closing, width, "")])
