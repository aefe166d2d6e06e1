"""The flags with which a C or Fortran program is compiled and linked.

The library must know which Python to start, and that is not known when a wheel is built. So the libraries are copied
to a folder of this installation, with the command written into them.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

from respfast.errors import FileError
from respfast.formats.output import make_folder, replacing

_HERE = Path(__file__).resolve().parent
_NAMES = {3: "evresp", 5: "evalresp"}
_ROOM = 8192  # the size of respfast_command in source/helper.c
_MARKER = b"@respfast command@".ljust(_ROOM, b"\0")


def compiler_flags(api: int) -> list[str]:
    """With version 5, <evresp.h> is the header of evalresp 4."""
    include = _HERE / "include"
    return [f"-I{folder}" for folder in ([include / "evalresp", include] if api == 5 else [include])]


def linker_flags(api: int, *, static: bool = False) -> list[str]:
    folder, name = _installed_libraries(api, static), _NAMES[api]
    library = [str(folder / f"lib{name}.a")] if static else [f"-Wl,-rpath,{folder}", f"-l{name}"]
    return [f"-L{folder}", *library, "-lpthread", "-lm"]


def _command() -> bytes:
    """Return the words that start the server, whatever the host's PYTHONPATH, PYTHONHOME and working folder are."""
    own = tuple(os.path.join(prefix, "") for prefix in (sys.prefix, sys.base_prefix))
    entries = [os.path.abspath(entry) for entry in sys.path[not sys.flags.safe_path :] if os.path.isdir(entry)]
    extra = [entry for entry in dict.fromkeys([str(_HERE.parents[1]), *entries]) if not entry.startswith(own)]
    code = f"import sys; sys.path[:0] = {extra!a}; from respfast.clib.server import main; main()"
    command = b"\0".join(map(os.fsencode, (sys.executable, "-I", "-c", code)))
    if len(command) > _ROOM - 2:
        raise FileError("Python's module search path is too long to be kept in the library; shorten PYTHONPATH")
    return command.ljust(_ROOM, b"\0")


def _originals(api: int, static: bool) -> dict[str, Path]:
    """Return the libraries for one way of linking, by name, so that an old -l flag cannot select another kind."""
    found = {path.name: path for path in sorted((_HERE / "lib").glob("lib*.a" if static else "lib*"))}
    if not found:
        raise FileError("this installation has no C library; it is built on Linux and macOS only")
    found = {name: path for name, path in found.items() if path.stem != f"lib{_NAMES[5 if api == 3 else 3]}"}
    # evalresp 4 has the functions of version 5 and the -l flag of version 3, which gets an empty library.
    return found | {"libevresp.a": found["libx2r.a"]} if api == 5 else found


def _installed_libraries(api: int, static: bool) -> Path:
    """Return a folder with current copies: in the Python environment if that can be written, or else in the home."""
    command = _command()
    copies = {name: path.read_bytes().replace(_MARKER, command) for name, path in _originals(api, static).items()}
    # The name depends on the command, so that two installations which share a Python do not share a folder.
    name = f"respfast/lib-{hashlib.sha256(command).hexdigest()[:8]}/{api}{'-static' * static}"
    try:
        return _write(copies, Path(sys.prefix, "share", name))
    except FileError:
        return _write(copies, Path(os.environ.get("XDG_DATA_HOME") or os.path.expanduser("~/.local/share"), name))


def _write(copies: dict[str, bytes], folder: Path) -> Path:
    """Write the copies unless they are current. Programs that are running keep the files that they have loaded."""
    stamp, digest = folder / "contents.sha256", hashlib.sha256(b"".join(copies.values())).hexdigest().encode()
    if not (all(os.path.exists(folder / name) for name in (stamp.name, *copies)) and stamp.read_bytes() == digest):
        make_folder(str(folder))
        for name, content in (copies | {stamp.name: digest}).items():
            with replacing(folder / name) as stream:
                stream.write(content)
            if name.endswith(".dylib"):  # macOS loads no library that differs from its signature
                subprocess.run(["codesign", "--force", "--sign", "-", folder / name], check=False, capture_output=True)
    return folder
