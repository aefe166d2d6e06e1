"""respfast link"""

import os
import shutil
import sys
import sysconfig

from respfast.cli.inputs import Parser, add_quiet
from respfast.cli.messages import FAILED, SOME_FAILED, report
from respfast.errors import FileError
from respfast.formats.output import make_folder

_NAMES = "evalresp", "JEvalResp", "jevalresp", "shape", "calex", "orbsmrsp"
_EPILOG = """example:
  respfast link ~/bin

exit status: 0 all links are there; 1 some names are taken, and were left alone; 2 no link was made"""


def run(arguments: list[str]) -> int:
    parser = Parser("link", "Make links under the old programs' names, so that old scripts run respfast.", _EPILOG)
    parser.add_argument("folder", metavar="FOLDER", help="where to put them; it should be early in your PATH")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"which to make (default: {' '.join(_NAMES)})")
    add_quiet(parser.add_argument)
    options = parser.parse_intermixed_args(arguments)
    if unknown := [name for name in options.names if name not in _NAMES]:
        parser.error(f"{unknown[0]!r} is not one of {', '.join(_NAMES)}")
    program, names = _program(), options.names or _NAMES
    make_folder(options.folder)
    made = [name for name in names if _link(program, os.path.join(options.folder, name), options.quiet)]
    if not any(_is_same(options.folder, entry) for entry in os.get_exec_path()):
        report(
            "warning", f"{options.folder} is not in your PATH; add it there, before any folder with the old programs"
        )
    else:
        for found in filter(None, map(shutil.which, made)):
            if not _is_same(found, program):
                report("warning", f"{found} comes earlier in your PATH, so it still runs instead of respfast")
    return 0 if len(made) == len(names) else SOME_FAILED if made else FAILED


def _program() -> str:
    """Return the path of this installation's `respfast` command."""
    folders = (sysconfig.get_path("scripts", sysconfig.get_preferred_scheme(key)) for key in ("prefix", "user"))
    for path in (sys.argv[0], *(os.path.join(folder, "respfast") for folder in folders)):
        if os.path.basename(path) == "respfast" and os.path.isfile(path):
            return os.path.abspath(path)
    raise FileError("the respfast command of this installation cannot be found; install the package with pip")


def _link(program: str, path: str, is_quiet: bool) -> bool:
    """Make a link unless the name is taken, and return whether the name now leads to the program."""
    try:
        os.symlink(program, path)
    except FileExistsError:
        if not _is_same(path, program):
            report(
                "error", f"{path}: another file has this name, and is left alone; remove it or choose another folder"
            )
            return False
    except OSError as error:
        report("error", f"{path}: the link cannot be made: {error.strerror}")
        return False
    if not is_quiet:
        print(f"{path} -> {program}")
    return True


def _is_same(first: str, second: str) -> bool:
    return os.path.realpath(first) == os.path.realpath(second)
