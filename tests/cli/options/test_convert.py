"""The options of `convert` and `shape`."""

import shutil
from pathlib import Path

import respfast
from tests.cli.options import metadata
from tests.cli.options.metadata import CHANNELS, SELECTIONS, write_network
from tests.cli.options.table import Command, printed, run_each
from tests.support import programs, texts

SIGNS = {"stationxml": b"<FDSNStationXML", "seed": b"000001V", "resp": b"B053F03", "sacpz": b"\nPOLES"}


def epochs(channels):
    return [[channel.id, channel.start] for channel in channels]


def format_and_ids(done):
    content = Path("out.xml").read_bytes()
    return [[name for name, sign in SIGNS.items() if sign in content], [each.id for each in respfast.read(content)]]


def formats(command, ids):
    """Return a case for each format. The option must win over the ending of the output, .xml."""
    return [
        command.case(
            f"--format {name}", [[name], ids], observe=format_and_ids, instead="--format resp" * (name == "stationxml")
        )
        for name in SIGNS
    ]


def prepare_template():
    shutil.copytree(programs.PROJECT / "examples/shape", ".", dirs_exist_ok=True)


def prepare_idle_overrides():
    """Write a template with 25 overrides of a field that the file does not have. Each gives a warning."""
    Path("a.resp").write_text(texts.resp(CHANNELS[:1]))
    overrides = "".join(f'<init name="idle{n}"><field>B62F5</field><val>{n}</val></init>\n' for n in range(25))
    channel = f"<channel><snipfile>a.resp</snipfile>\n{overrides}</channel>"
    Path("HAT.xml").write_text(f"<SHAPEFILE><station>{channel}</station></SHAPEFILE>")


CONVERT = Command("convert", write_network, "net.xml out.xml", lambda done: epochs(respfast.read("out.xml")))
SHAPE = Command("shape", prepare_template, "HAT.xml out.xml", printed)
CASES = [
    *(CONVERT.case(option, epochs(chosen)) for option, chosen in SELECTIONS),
    *formats(CONVERT, [channel.id for channel in CHANNELS]),
    CONVERT._replace(arguments="net.xml out.resp").case(
        "--augmented", [10.5] * 4, observe=lambda done: [channel.latitude for channel in respfast.read("out.resp")]
    ),
    CONVERT.case("--quiet", ["", 4], observe=lambda done: [done.out, len(respfast.read("out.xml"))]),
    CONVERT._replace(arguments="net.xml *.bad out.xml", statuses=(1,), observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (write_network(), metadata.write_empty_files())
    ),
    *formats(SHAPE, ["XX.RIDGE.00.BHZ", "XX.RIDGE.00.BHN"]),
    SHAPE.case("--hat HAT.xml", "Wrote 2 channel epochs to out.xml\n", arguments="out.xml", is_needed=True),
    SHAPE.case("-d out.xml", "Wrote 2 channel epochs to out.xml\n", arguments="-h HAT.xml", is_needed=True),
    SHAPE.case("-v", 2, observe=lambda done: done.err.count("info: XX.RIDGE.00.BH")),
    SHAPE.case("-ver", "respfast", arguments="", observe=lambda done: done.out.split()[0], is_needed=True),
    SHAPE.case("--quiet", ["", 2], observe=lambda done: [done.out, len(respfast.read("out.xml"))]),
    SHAPE.case("--all", 25, prepare=prepare_idle_overrides, observe=lambda done: done.err.count("changes nothing")),
]
test_option = run_each(CASES)
