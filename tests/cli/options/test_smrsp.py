"""The options of `smrsp`."""

import json
import re
from functools import cache
from pathlib import Path

from tests.cli.options.table import Command, ShownBy, run_each
from tests.support import streams
from tests.support.streams import T0, packets


@cache
def recording():
    return b"".join(streams.station("AAA", streams.shaking(40)))


def prepare():
    streams.set_up(Path())
    Path("other.pf").write_text(streams.parameters(["AAA"], periods=[0.25, 4]))
    Path("data.mseed").write_bytes(recording())


def intervals(done):
    return [round(packet["time"] - T0) for packet in packets(done.out)]


def kinds_of_message(done):
    return [text for text in ("results", "wrote AAA", "samples from") if text in done.err]


def saves(done):
    """Return the number of times that the state was saved, beyond once at the start and once at the end."""
    return done.err.count("saved state") - 2


def packets_in_status():
    return sum(json.loads(path.read_text())["packets_written"] for path in Path().glob("status.json"))


REPLAY = "smrsp/test_replay.py"
SMRSP = Command("smrsp", prepare, "db in data.mseed out -", intervals)
SAVING = SMRSP._replace(arguments=f"{SMRSP.arguments} -state state -vv", observe=saves)
CASES = [
    SMRSP.case(f"-start {T0 + 20}", [20, 30]),
    SMRSP.case(f"-end {T0 + 15}", [0, 10]),
    SMRSP.case("-p other", [4.0, 0.25], observe=lambda done: packets(done.out)[0]["spectrum"][:, 0]),
    SMRSP.case("-json", ["{", [0, 10, 20, 30]], observe=lambda done: [done.out[0], intervals(done)]),
    SMRSP.case("-v", ["results"], observe=kinds_of_message),
    SMRSP.case("-v -v", ["results", "wrote AAA"], instead="-v", observe=kinds_of_message),
    SMRSP.case("-v -vv", ["results", "wrote AAA", "samples from"], instead="-vv", observe=kinds_of_message),
    SAVING.case("-statefile_update_interval 0", 4),  # a replay saves after each interval
    SMRSP.case("-status status.json", 4, observe=lambda _: packets_in_status()),
    SMRSP.case(
        "-status_interval 100", ["packets written: 4"], observe=lambda done: re.findall(r"packets w.*\d", done.err)
    ),
    ShownBy("smrsp", "-select", f"{REPLAY}::test_select_and_reject"),
    ShownBy("smrsp", "-reject", f"{REPLAY}::test_select_and_reject"),
    ShownBy("smrsp", "-state", f"{REPLAY}::test_a_second_run_goes_on_where_the_first_stopped"),
]
test_option = run_each(CASES)
