"""The options of evalresp and JEvalResp, which follow neither POSIX nor argparse. Both commands accept them all."""

import re
from collections.abc import Callable
from typing import NamedTuple

from respfast.display import wrapped
from respfast.errors import ArgumentError
from respfast.evalresp.dialects import Dialect


class UsageError(ArgumentError):
    """A bad argument. `status` is the exit status that JEvalResp gives for it."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Option(NamedTuple):
    name: str
    value: str  # empty for a flag
    java_name: str
    c_names: tuple[str, ...]
    help: str


OPTIONS = (
    Option("f", "FILES", "fileName", ("f", "file"), "files, folders, patterns or URLs, separated by colons"),
    Option("p", "SERVERS", "propsFile", (), "URLs of web services, or a file that lists them"),
    Option("u", "UNITS", "outUnitsConv", ("u", "units"), "def, dis, vel (default) or acc"),
    Option("t", "HH:MM:SS", "timeOfDay", ("t", "time"), "the time of day"),
    Option("s", "SPACING", "typeOfSpacing", ("s", "spacing"), "log (default) or lin"),
    Option("n", "NETWORKS", "networkId", ("n", "network"), "the networks to match"),
    Option("l", "LOCATIONS", "locationId", ("l", "location"), "the locations to match; -- is the empty one"),
    Option("r", "FORMAT", "responseType", ("r", "response"), "ap (default), cs, ap2 or fap"),
    Option("stage", "A [B]", "stageNumbers", ("S", "stage"), "only this stage, or this range"),
    Option("stdio", "", "stdioFlag", ("stdio",), "read standard input and write standard output"),
    Option("m", "", "multiOutFlag", (), "write every matching epoch, with its start in the name"),
    Option("ms", "", "multiSvrFlag", (), "fetch from every server, with its host in the name"),
    Option("ey", "YEAR", "endYear", (), "the end of a range of time"),
    Option("ed", "DAY", "endDay", (), "its day of the year"),
    Option("et", "HH:MM:SS", "endTime", (), "its time of day"),
    Option("h", "", "headerFlag", (), "put a header in each file"),
    Option("v", "", "verboseFlag", ("v", "verbose"), "describe each response on standard error"),
    Option("debug", "", "debugFlag", (), "the same as -v"),
    Option("o", "FOLDER", "outputDirectory", (), "write the files there"),
    Option(
        *("use-estimated-delay", "", "useDelay", ("U", "use-estimated-delay", "use-delay")),
        "correct asymmetric FIR filters by their estimated delay",
    ),
    Option("i", "", "showInputFlag", (), "print each response as RESP on standard output"),
    Option("il", "", "interpListFlag", ("il",), "interpolate the output of a response list"),
    Option("ii", "", "interpInputFlag", ("ii",), "interpolate the response list itself"),
    Option("it", "TENSION", "interpTension", (), "the tension of that spline, per Hz"),
    Option("unwrap", "", "unwrapPhaseFlag", ("unwrap",), "unwrap the phase"),
    Option("ts", "", "totalSensitFlag", ("ts",), "scale by the stage 0 sensitivity"),
    Option("b62_x", "X", "b62XValue", ("b", "b62_x"), "where to take a polynomial's slope"),
    Option("x", "", "", ("x", "xml"), "expect StationXML; it is recognised anyway"),
    Option("ver", "", "version", (), "print the version"),
    Option("convert", "FILE", "convertXmlFile", (), "print a file's responses as RESP"),
    Option("help", "", "?", (), "print this"),
)
_C_NAMES = {name: option for option in OPTIONS for name in option.c_names}
_JAVA_NAMES = {name.lower(): option for option in OPTIONS for name in (option.name, option.java_name) if name}
_JAVA_NAMES["use-estimate-delay"] = _C_NAMES["U"]  # as one line of the manual spells it


def _find(name: str, dialect: Dialect) -> Option | None:
    if name in _C_NAMES:
        return _C_NAMES[name]
    abbreviated = {option for known, option in _C_NAMES.items() if name and known.startswith(name)}
    return abbreviated.pop() if len(abbreviated) == 1 and dialect.is_getopt else _JAVA_NAMES.get(name.lower())


def split(arguments: list[str], dialect: Dialect, warn: Callable[[str], None]) -> tuple[list[str], dict[str, str]]:
    """Return the positional arguments, and the value of each option by its short name. A flag's value is empty."""
    positional: list[str] = []
    given: dict[str, str] = {}
    rest = arguments[::-1]
    while rest:
        word = rest.pop()
        if not re.match(r"--?[^-\d.]", word):
            positional.append(word)
            continue
        name, equals, value = word.lstrip("-").partition("=")
        option = _find(name, dialect)
        if option is None and dialect.is_getopt and (letter := _C_NAMES.get(word[1])):
            if letter.value:  # -uvel
                option, equals, value = letter, "=", word[2:]
            elif word[2:3] in _C_NAMES:  # -vx
                option = letter
                rest.append("-" + word[2:])
        if option is None:
            if dialect.is_strict:
                raise UsageError(f"{word} is not an option; -help lists them", 1)
            warn(f"Unrecognized option: {word}")
            continue
        if option.value and not equals:
            if not rest:
                raise UsageError(f"{word} needs a value: {option.value}", 1)
            value = rest.pop()
        if option.name == "stage" and rest and re.fullmatch(r"-?\d+", rest[-1]):
            value += " " + rest.pop()
        if not option.value and value.lower() == "false":
            given.pop(option.name, None)
        else:
            given[option.name] = value
    return positional, given


def usage(program: str) -> str:
    rows = [
        (f"-{option.name} {option.value}", f"--{option.java_name or option.c_names[-1]}", option.help)
        for option in OPTIONS[:-1]
    ]
    from shutil import get_terminal_size

    width = get_terminal_size().columns
    head = [
        f"usage: respfast {program} STATIONS CHANNELS YEAR DAY MIN_FREQ MAX_FREQ COUNT [OPTION...]",
        "",
        "Stations and channels are lists with commas, * and ?. A year of * matches any time.",
        "",
    ]
    lines = [line for text in head for line in wrapped(text, width)]
    lines += [line for short, long, text in rows for line in wrapped(f"  {short:<22}{long:<19}{text}", width, " " * 43)]
    others = "Also: -file -units -time -spacing -network -location -response -verbose -use-delay -S -U -b"
    return "\n".join([*lines, "", *wrapped(others, width)])
