"""The options of `check` and `batch check`."""

import json
from dataclasses import replace
from functools import partial

import respfast
from respfast.model.times import format_time
from tests.cli.options import metadata
from tests.cli.options.metadata import CHANNELS, SELECTIONS, write_network
from tests.cli.options.table import Command, ShownBy, run_each
from tests.support import samples

WRONG_RATE = "421"


def faulty(channels):
    """Give each channel two faults: a sample rate and a sensitivity that its stages contradict."""
    return [
        replace(
            each,
            sample_rate=20.0,
            response=replace(each.response, sensitivity=replace(each.response.sensitivity, value=1e6)),
        )
        for each in channels
    ]


def library(channels=CHANNELS, **keywords):
    findings = respfast.check(respfast.Inventory(faulty(channels)), **keywords)
    return [[each.channel.id, format_time(each.channel.start), each.rule] for each in findings]


def listed(done):
    return [[each["channel"], each["start"], each["rule"]] for each in json.loads(done.out)]


def stored(done):
    results = respfast.open_results("out")
    return list(zip(results.ids, results.starts, results.rules, strict=True))


def shared(command):
    return [
        *(command.case(option, partial(library, chosen)) for option, chosen in SELECTIONS),
        command.case(f"--ignore {WRONG_RATE}", lambda: [row for row in library() if row[2] != WRONG_RATE]),
        command.case("--ignore sensitivity", lambda: library(ignore=["sensitivity"])),
        command.case(f"--ignore sensitivity --ignore {WRONG_RATE}", []),
    ]


CHECK = Command("check", lambda: write_network(faulty(CHANNELS)), "net.xml", listed, statuses=(0, 1))
CASES = [
    *shared(CHECK._replace(arguments="net.xml --json")),
    *shared(CHECK._replace(name="batch check", arguments="net.xml -o out --cores 1", observe=stored)),
    CHECK.case(
        "--json",
        lambda: [each.as_dict() for each in respfast.check(respfast.read("net.xml"))],
        observe=lambda done: done.out.startswith("[") and json.loads(done.out),
    ),
    ShownBy("check", "--fix", "cli/options/test_check.py::test_fix_writes_a_copy_and_lists_each_change"),
    CHECK.case("--quiet", [4, False], observe=lambda done: [done.out.count(f"[{WRONG_RATE}]:"), "checked" in done.out]),
    CHECK.case(
        "--all",
        9,
        prepare=lambda: write_network(faulty(samples.network(9))),
        observe=lambda done: done.out.count(f"[{WRONG_RATE}]:"),
    ),
    CHECK._replace(arguments="net.xml *.bad", observe=metadata.count_empty_files).case(
        "--all", 25, prepare=lambda: (write_network(), metadata.write_empty_files())
    ),
]
test_option = run_each(CASES)


def test_fix_writes_a_copy_and_lists_each_change(run):
    sensor, *others = samples.broadband().stages
    wrong = replace(samples.broadband(), stages=(replace(sensor, filter=replace(sensor.filter, a0=1.0)), *others))
    write_network([samples.channel(wrong, f"XX.{name}.00.BHZ") for name in "AB"])
    done = run("check", "net.xml", "--fix", "copy", "--select", "XX.A")
    assert (done.status, done.out.count("fixed in stage 1 [a0]: A0 was changed from 1 to ")) == (0, 1)
    assert {each.channel.id for each in respfast.check(respfast.read("copy"))} == {"XX.B.00.BHZ"}
    done = run("check", "copy", "--fix", "copy", "--json")
    assert [(each["channel"], each["fixed"]) for each in json.loads(done.out)] == [("XX.B.00.BHZ", True)]
    assert (run("check", "copy").status, run("check", "net.xml").status) == (0, 1)
    assert run("check", "net.xml", "--fix", "no/folder.xml").status == 2
