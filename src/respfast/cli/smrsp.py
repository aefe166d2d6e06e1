"""respfast smrsp, with the arguments of orbsmrsp"""

import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from respfast.cli.inputs import Parser, check_output_folder
from respfast.cli.messages import FAILED, SOME_FAILED, report
from respfast.errors import ArgumentError
from respfast.formats.text import number
from respfast.model.times import as_time, to_nanoseconds
from respfast.reporting import counted
from respfast.smrsp.log import ServiceLog
from respfast.smrsp.names import Expression
from respfast.smrsp.service import Service, ServiceOptions
from respfast.smrsp.settings import read_settings

_EPILOG = """An input orbname is seedlink://host:port, datalink://host:port, or a miniSEED file or folder to replay.
An output one is datalink://host:port, a file to append to, or - for standard output.

examples:
  respfast smrsp -p site stations.xml orbin event/ orbout -
  respfast smrsp -p site -state site.state db orbin seedlink://localhost:18000 orbout datalink://localhost:16000

exit status: 0 all was done; 1 some records or channels could not be used; 2 nothing was done"""


def _parser() -> Parser:
    parser = Parser("smrsp", "Compute response spectra of live or replayed streams, interval by interval.", _EPILOG)
    parser.add_argument("dbmaster", help="a CSS3.0 database with a calibration table, or any response metadata")
    parser.add_argument("orbs", nargs="*", metavar="orbtag orbname", help="each tag that the parameter file uses")
    for name, metavar, description in (
        ("start", "TIME", "the first interval wanted: a time, epoch seconds, OLDEST or NOW"),
        ("end", "TIME", "stop after the interval that reaches this time"),
        ("select", "EXPR", "only the source names that match this regular expression"),
        ("reject", "EXPR", "none of those that match this one"),
        ("state", "FILE", "keep the state here, and resume from it"),
        ("statefile_update_interval", "S", "seconds between updates of it (default: 10)"),
        ("status", "FILE", "keep the status here as JSON, for monitoring"),
        ("status_interval", "S", "print a status line, and update that file, every S seconds"),
    ):
        parser.add_argument(f"-{name}", f"--{name}", metavar=metavar, help=description)
    parser.add_argument(
        "-p",
        "-pf",
        "--pf",
        dest="p",
        default="orbsmrsp",
        metavar="NAME",
        help="NAME.pf, along PFPATH (default: orbsmrsp)",
    )
    parser.add_argument("-json", "--json", action="store_true", help="write JSON Lines, not parameter-file packets")
    parser.add_argument("-v", action="count", default=0, help="report all flags; -vv packets too; -vvv records too")
    return parser


def run(arguments: list[str]) -> int:
    given = _parser().parse_intermixed_args(arguments)
    tags, names = given.orbs[::2], given.orbs[1::2]
    if len(tags) != len(names) or len(set(tags)) != len(tags):
        raise ArgumentError("after dbmaster come pairs of an orbtag and an orbname, each tag once")
    start, end = _time(given.start, "-start"), _time(given.end, "-end")
    if start is not None and end is not None and end <= start:
        raise ArgumentError("-end must be after -start")
    for path in (given.state, given.status):
        if path is not None:
            check_output_folder(path)
    if given.status == "-":
        raise ArgumentError("-status takes a file; -status_interval prints the status")
    log = ServiceLog(report, given.v)
    settings = read_settings(given.p, log.warn)
    log.verbosity = max(given.v, settings.verbosity)
    options = ServiceOptions(
        settings._replace(as_json=settings.as_json or given.json),
        given.dbmaster,
        dict(zip(tags, names, strict=True)),
        start,
        end,
        _expression(given.select, "-select"),
        _expression(given.reject, "-reject"),
        given.state,
        _seconds(given.statefile_update_interval or "10", "-statefile_update_interval"),
        given.status,
        None if given.status_interval is None else _seconds(given.status_interval, "-status_interval", 0.01),
    )
    service = Service(options, log)
    with _stopping_on_signals(service.stop) as received:
        count = service.run()
    log.info(1, f"wrote {counted(count, 'result')}")
    if signal.SIGINT in received:
        return 130
    return 0 if not log.has_errors else SOME_FAILED if count else FAILED


@contextmanager
def _stopping_on_signals(stop: threading.Event) -> Iterator[list[int]]:
    """Set `stop` at the first SIGINT or SIGTERM, so that the run saves its state. A second signal acts as usual."""
    received: list[int] = []

    def handle(number: int, _: object) -> None:
        received.append(number)
        signal.signal(number, usual[number])
        threading.Thread(target=stop.set).start()  # the code that was interrupted may hold the event's lock

    is_main = threading.current_thread() is threading.main_thread()
    usual = {int(number): signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield received
    finally:
        for each, handler in usual.items():
            signal.signal(each, handler)


def _time(text: str | None, option: str) -> int | None:
    """Parse a time, and return nanoseconds since 1970.

    Antelope's forms are also accepted: epoch seconds, 7/30/2012 14:35:10 (month first) and 2012:212:14:35:10.
    """
    if text is None:
        return None
    text = text.strip()
    if text.lower() in ("now", "newest", "oldest"):
        return 0 if text.lower() == "oldest" else time.time_ns()
    if not re.fullmatch(r"(?:19|20)\d{5,6}", text):  # 2012212 and 20120730 are dates, not epoch seconds
        with suppress(ValueError):
            if abs(seconds := number(text)) < 9e9:
                return round(seconds * 1e6) * 1000
    spelt = re.sub(r"^(\d{1,2})/(\d{1,2})/(\d{4})(?:\s*\(\d+\))?", r"\3-\1-\2", text)
    spelt = re.sub(r"^(\d{4}):?(\d{3})(?::|\s+|$)", r"\1,\2,", spelt)
    try:
        return to_nanoseconds(as_time(spelt))
    except ArgumentError:
        raise ArgumentError(f"{option}: {text!r} is not a time; write it as 2015-01-31T12:00:00") from None


def _seconds(text: str, option: str, least: float = 0) -> float:
    with suppress(ValueError):
        if (seconds := number(text)) >= least:
            return seconds
    raise ArgumentError(f"{option} takes seconds, at least {least:g}, not {text!r}")


def _expression(text: str | None, option: str) -> Expression | None:
    try:
        return Expression(text, rejects=option == "-reject") if text else None
    except ValueError as error:
        raise ArgumentError(f"{option}: {error}") from None
