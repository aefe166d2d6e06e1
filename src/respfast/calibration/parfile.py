"""Reads CALEX's parameter file, and the two records that it names."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import timedelta
from difflib import get_close_matches
from typing import NamedTuple, TypeVar

from respfast.calibration.experiment import Experiment, UnfitError, checked
from respfast.calibration.records import by_channel, end_of
from respfast.calibration.system import KINDS, Parameter, Subsystem, System, parameter
from respfast.diagnostics import Diagnostic
from respfast.errors import ArgumentError, FileError, FormatError
from respfast.formats import text
from respfast.formats.base import UnknownFormatError, Warn, cut_short
from respfast.formats.sources import file_source
from respfast.formats.waveforms.base import NUMBER
from respfast.formats.waveforms.reading import read_source
from respfast.model import Waveform
from respfast.model.times import format_time
from respfast.reporting import give_warnings, refuse

_Number = TypeVar("_Number", int, float)

_QUOTES = "'\"\u2018\u2019\u201c\u201d"  # including the curly quotes of word processors
_QUOTED = re.compile(f"[{_QUOTES}](.*?)[{_QUOTES}](?:\\s|,|$)")
_PZ_MODE = "<pzmode>"
_CONTROLS = ("alias", "m", "m0", "m1", "m2", "mz1", "mz2", "maxit", "qac", "finac", "ns1", "ns2")


class ParameterFile(NamedTuple):
    experiment: Experiment
    paths: tuple[str, str]  # of the records
    trace: list[str]  # how each line was interpreted; empty unless the file has a line "trace"


def read_calex(path: str | os.PathLike[str] = "calex.par", *, trend: int = 3) -> Experiment:
    """Read a CALEX parameter file and the two records that it names.

    The records are searched for in the folder of the parameter file, and then in the working folder.

    Parameters
    ----------
    path : str or path-like, default "calex.par"
        The parameter file.
    trend : int, default 3
        The degree, from 0 to 3, of the polynomial that is subtracted from the residual.

    Returns
    -------
    Experiment
        The input for `calibrate`.

    Raises
    ------
    FileError
        If a file cannot be found or read.
    FormatError
        If a line of the parameter file is invalid, or the records cannot be fitted.

    Examples
    --------
    >>> import respfast
    >>> experiment = respfast.read_calex("examples/calex/calex.par")
    >>> experiment.files, experiment.dt
    (('eing', 'ausg'), 0.2)
    >>> experiment.system.subsystems[0].parameters[0]
    Parameter(name='per', start=120.0, uncertainty=2.0)
    """
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError("read_calex takes the path of a parameter file")
    warnings: list[Diagnostic] = []
    experiment = read_parameter_file(os.fspath(path), trend, warnings.append).experiment
    give_warnings(warnings)
    return experiment


class _Lines:
    """The lines of a parameter file after the title. Empty lines and those that begin with a space are comments."""

    def __init__(self, path: str) -> None:
        self.path = path
        every = [line.rstrip("\x1a") for line in file_source(path).settings()]
        if not "".join(every).strip():
            raise FormatError.at(f"{path}:1", "the file is empty")
        self.title, self._last = every[0].strip(), len(every) - (not every[-1])
        self._rest = [(at, line.rstrip()) for at, line in enumerate(every, 1) if at > 1 and line[:1].strip()][::-1]
        self._take_further_titles()
        self._indented = [
            at for at, line in enumerate(every, 1) if at > 1 and re.match(r"\s+(?:\w+\s+)?[-+.]?\d", line)
        ]
        self.places: dict[str, int] = {}
        self.trace: list[str] = []

    def _take_further_titles(self) -> None:
        """Skip any extra title lines, and use the last of them as the title, unless the title begins with <pzmode>.

        Only the two file names and "trace" belong above the column of numbers, so any lines before them are titles.
        """
        words = [line.split()[0] for _, line in reversed(self._rest[-100:])]
        kinds = "".join(
            "n" if re.fullmatch(NUMBER + ",?", word) else "t" if word.lower() == "trace" else "w" for word in words
        )
        above = re.match(r"(.*?)t?n{10}", kinds)
        count = len(above[1]) if above else 0
        # Files from before 2005 name no records. So a single line that does not name a file must be a title.
        folders = os.path.dirname(self.path), ""
        is_lone = count == 1 and words[0][0] not in _QUOTES and not any(_existing(each, words[0]) for each in folders)
        for _ in range(1 if is_lone else count - 2):
            line = self._rest.pop()[1]
            self.title = self.title if self.title.lower().startswith(_PZ_MODE) else line

    @property
    def word(self) -> str:
        """The first word of the next line."""
        return self._rest[-1][1].split()[0].rstrip(",") if self._rest else ""

    @contextmanager
    def taking(self, what: str) -> Iterator[str]:
        if not self._rest:
            raise cut_short(f"{self.path}:{self._last}", f"the file ends before {what}")
        number, line = self._rest.pop()
        self.places[what] = number
        self.trace.append(f"line {number}, {what}: {line}")
        try:
            yield line
        except ValueError as error:
            skipped = [at for at in self._indented if at < number]
            hint = f" (line {skipped[-1]} begins with a blank, which makes it a comment)" if skipped else ""
            raise FormatError.at(f"{self.path}:{number}", f"{error}{hint}") from None

    def control(self, name: str, parse: Callable[[str], _Number]) -> _Number:
        """Read the next control value.

        Control values are identified by their position. If the comment on the line names another control value, a line
        is missing or extra, and that is an error.
        """
        with self.taking(name) as line:
            value, comment = line.split()[0], "".join(line.split()[1:2])
            if comment.lower() in _CONTROLS and comment.lower() != name:
                mode = "; mz1 and mz2 belong to a title that begins with <pzmode>" * ("mz1" in (name, comment.lower()))
                raise ValueError(f"this line is marked {comment}, but {name} is due here{mode}")
            try:
                return parse(value.rstrip(","))
            except ValueError as error:
                raise ValueError(f"{name} is due here, and {error}") from None

    def parameter(self, what: str, role: str = "") -> Parameter:
        with self.taking(what) as line:
            name, *numbers = (word.rstrip(",") for word in line.split()[:3])
            columns = [line[5:15].strip(), line[15:25].strip()]
            if not _are_two_numbers(numbers) and line[3:5] == "  " and _are_two_numbers(columns):
                numbers = columns  # the manual's fields of ten columns may touch
            if len(numbers) < 2 or (not role and name.lower() != what):
                raise ValueError(f"{what} is due here, as a name, a value and an uncertainty, not {line[:40]!r}")
            return parameter(name, (text.number(numbers[0]), text.number(numbers[1])), role)

    def error(self, what: str, message: object) -> FormatError:
        return FormatError.at(f"{self.path}:{self.places.get(what, 1)}", str(message))


def _are_two_numbers(words: list[str]) -> bool:
    return len(words) == 2 and all(re.fullmatch(NUMBER, word) for word in words)


def read_parameter_file(
    path: str, trend: int, warn: Warn, opening: Callable[[str], None] = lambda path: None
) -> ParameterFile:
    """Read a parameter file and its records. `opening` is called with the path of each record before it is read."""
    lines = _Lines(path)
    names = _file_names(lines)
    if is_traced := lines.word.lower() == "trace":
        with lines.taking("trace"):
            pass
    alias = lines.control("alias", text.number)
    counted = ("m", "m0", "m1", "m2", *(("mz1", "mz2") if lines.title.lower().startswith(_PZ_MODE) else ()))
    counts = {name: lines.control(name, text.integer) for name in counted}
    maxit = lines.control("maxit", text.integer)
    qac, finac = lines.control("qac", text.number), lines.control("finac", text.number)
    window = lines.control("ns1", text.integer), lines.control("ns2", text.integer)
    system = _system(lines, counts.pop("m0"))
    _check_counts(lines, system, counts)

    paths = [
        _found(name, lines, what, warn) for name, what in zip(names, ("the input file", "the output file"), strict=True)
    ]
    for each in paths:
        opening(os.path.abspath(each))
    stimulus, output, window = _around_window(_records(paths[0], warn), _records(paths[1], warn), window, warn)
    stimulus, output, skew = _aligned(stimulus, output, warn)
    experiment = Experiment(
        stimulus.data,
        output.data,
        stimulus.dt,
        system,
        alias=alias,
        window=window,
        trend=trend,
        maxit=maxit,
        qac=qac,
        finac=min(finac, 1),
        skew=skew,
        title=lines.title,
        files=names,
        start=stimulus.start,
    )
    try:
        checked(experiment)
    except UnfitError as error:
        if error.subject in ("stimulus", "output"):
            raise FormatError.at(paths[error.subject == "output"], str(error)) from None
        if error.subject == "trend":
            raise
        raise lines.error("ns1" if error.subject == "window" else error.subject, error) from None
    return ParameterFile(experiment, (paths[0], paths[1]), lines.trace if is_traced else [])


def _file_names(lines: _Lines) -> tuple[str, str]:
    """Return the names of the two records. Files from before 2005 have no names, and use eing and ausg."""
    with suppress(ValueError):
        if lines.word.lower() != "trace":
            text.number(lines.word)
        if not os.path.isfile(os.path.join(os.path.dirname(lines.path), lines.word)):
            return "eing", "ausg"
    names = []
    for what in ("the input file", "the output file"):
        with lines.taking(what) as line:
            quoted = _QUOTED.match(line)
            if not quoted and line[0] in _QUOTES:
                raise ValueError(f"the quotes around the name of {what} are not closed")
            names.append(quoted[1].strip() if quoted else line.split()[0])
    return names[0], names[1]


def _system(lines: _Lines, m0: int) -> System:
    amp, delay = lines.parameter("amp")[1:], lines.parameter("del")[1:]
    sub = til = 0.0, 0.0
    if not (lines.word.lower() in KINDS or lines.word.lower().startswith("end")):  # before 2002: no sub and til
        sub, til = lines.parameter("sub")[1:], lines.parameter("til")[1:]
    subsystems: list[Subsystem] = []
    while True:
        with lines.taking("a subsystem or end") as line:
            word = line.split()[0].lower().rstrip(":")
            if word.startswith("end"):
                return System(*subsystems, amp=amp, delay=delay, sub=sub, til=til, m0=m0)
            if word not in KINDS:
                close = get_close_matches(word, [*KINDS, "end"], 1) if len(line.split()) < 3 else None
                hint = f"; was {close[0]} meant?" if close else ""
                raise ValueError(f"{word[:40]!r} is not one of {', '.join(KINDS)} and end{hint}")
            if subsystems and KINDS[word].order < KINDS[subsystems[-1].kind].order:
                raise ValueError(f"{word} is of the first order, and must come before those of the second")
        subsystems.append(
            Subsystem(word, *(lines.parameter(f"the {role} of {word}", role) for role in KINDS[word].roles))
        )


def _check_counts(lines: _Lines, system: System, counts: dict[str, int]) -> None:
    kinds = [each.kind for each in system.subsystems]
    found = {
        "m": ([each.name for each in system.parameters if each.uncertainty], "parameters with an uncertainty"),
        "m1": ([kind for kind in kinds if kind in ("lp1", "hp1")], "lp1 and hp1 subsystems"),
        "m2": ([kind for kind in kinds if kind in ("lp2", "bp2", "hp2")], "lp2, bp2 and hp2 subsystems"),
        "mz1": ([kind for kind in kinds if kind == "pz1"], "pz1 subsystems"),
        "mz2": ([kind for kind in kinds if kind == "pz2"], "pz2 subsystems"),
    }
    for name, count in counts.items():
        items, what = found[name]
        if count != len(items):
            listed = f" ({', '.join(items)})" if items else ""
            raise lines.error(name, f"{name} is {count}, but the number of {what} is {len(items)}{listed}")


def _found(name: str, lines: _Lines, what: str, warn: Warn) -> str:
    """Find a record in the folder of the parameter file or else, as CALEX does, in the working folder."""
    found = [path for folder in (os.path.dirname(lines.path), "") if (path := _existing(folder, name))]
    if not found:
        place = lines.places.get(what, 1)
        raise FileError.at(
            f"{lines.path}:{place}", f"{what}, {name}, is neither beside this one nor in the working folder"
        )
    if not os.path.samefile(found[0], found[-1]):
        warn(Diagnostic("assumed", "", f"{found[0]} is read, and not the {name} in the working folder"))
    return found[0]


def _existing(folder: str, name: str) -> str | None:
    """Return the path of a file, or None. As on Windows, the name may have backslashes and any letter case."""
    if "\0" in name:
        return None
    for spelling in (name, name.replace("\\", "/")):
        if os.path.isfile(path := os.path.join(folder, spelling)):
            return path
    path = folder
    for part in re.split(r"[\\/]+", name):
        try:
            matches = [entry for entry in (*os.listdir(path or "."), ".", "..") if entry.lower() == part.lower()]
        except OSError:
            return None
        if len(matches) != 1:
            return None
        path = os.path.join(path, matches[0])
    return path if os.path.isfile(path) else None


def _records(path: str, warn: Warn) -> list[Waveform]:
    warnings: list[Diagnostic] = []
    try:
        found = read_source(file_source(path), warnings.append, refuse)
    except UnknownFormatError:
        raise FormatError.at(
            f"{path}:2",
            "this is neither miniSEED nor SEIFE, whose second line has the count, a Fortran format and the "
            "sample interval; the ASL format is not read",
        ) from None
    if len(ids := list(by_channel(found))) > 1:
        raise FormatError.at(path, f"it holds several channels, {', '.join(ids)}", "one is needed")
    for warning in warnings:
        warn(warning)
    return found


def _around_window(
    stimuli: list[Waveform], outputs: list[Waveform], window: tuple[int, int], warn: Warn
) -> tuple[Waveform, Waveform, tuple[int, int]]:
    """Return the unbroken record of each channel that holds the window, and the window as counted within them."""
    both = stimuli, outputs
    if len(stimuli) == len(outputs) == 1:
        return stimuli[0], outputs[0], window
    if not all(each.start for records in both for each in records):
        broken = max(both, key=len)[0]
        raise FormatError.at(broken.origin or "", "it has a gap, and the other record has no start time")
    dt, (first, last) = timedelta(seconds=stimuli[0].dt), window
    origin = max(min(each.start for each in records if each.start) for records in both)
    begin, end = origin + max(first - 1, 0) * dt, min(max(map(end_of, records)) for records in both)
    end, chosen = min(end, origin + last * dt) if last > 0 else end, []
    for records in both:
        begun = [each for each in records if each.start and each.start <= begin + dt / 2]
        chosen.append(record := max(begun, key=end_of))
        if end_of(record) < end - dt / 2:
            sample = round((end_of(record) - origin) / dt)
            text = f"it has a gap at {format_time(end_of(record))}, after sample {sample}, which is in the window"
            raise FormatError.at(record.origin or "", text, "choose ns1 and ns2 to avoid it")
    if skipped := round((max(each.start for each in chosen if each.start) - origin) / dt):
        text = f"there is a gap before the window, so the model starts from rest at sample {skipped + 1}"
        warn(Diagnostic("gap", "", text))
    return chosen[0], chosen[1], (max(first - skipped, 0), last - skipped if last > 0 else 0)


def _aligned(stimulus: Waveform, output: Waveform, warn: Warn) -> tuple[Waveform, Waveform, float]:
    """Cut the records to a common start, if they have start times. Also return the remaining skew, in seconds."""
    dt = stimulus.dt
    if abs(output.dt / dt - 1) > 1e-6:
        raise FormatError(f"{output.origin} is sampled every {output.dt:g} s, but {stimulus.origin} every {dt:g} s")
    if stimulus.start is None or output.start is None:
        return stimulus, output, 0.0
    later = (output.start - stimulus.start).total_seconds()
    lead = round(later / dt)
    if not -len(output.data) + 1 < lead < len(stimulus.data) - 1:
        raise FormatError(f"{stimulus.origin} and {output.origin} share no time")
    if lead:
        first = stimulus if lead > 0 else output
        text = f"{first.origin} starts earlier, and loses {abs(lead)} samples; ns1 and ns2 count from the common start"
        warn(Diagnostic("record", "", text))
    start = stimulus.start + timedelta(seconds=max(lead, 0) * dt)
    stimulus = replace(stimulus, data=stimulus.data[max(lead, 0) :], start=start)
    return stimulus, replace(output, data=output.data[max(-lead, 0) :]), later - lead * dt
