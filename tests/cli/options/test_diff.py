"""The options of `diff`."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import respfast
from tests.cli.options.table import Command, printed, run_each
from tests.support import samples, texts

OLD = [samples.channel(samples.broadband(), f"XX.S{n}.00.BHZ", start=(2020 + n % 2, 1, 1)) for n in range(110)]


def prepare():
    Path("old.resp").write_text(texts.resp(OLD))
    Path("new.resp").write_text(texts.resp([replace(each, end=samples.utc(2030, 1, 1)) for each in OLD]))


def listed(done):
    return done.out.count("end: open -> 2030")


DIFF = Command("diff", prepare, "old.resp new.resp", listed, statuses=(1,))
CASES = [
    DIFF.case("--all", 110),
    DIFF.case("--select XX.S1?", 10),
    DIFF.case("--time 2020-06-01", 55),
    DIFF.case("--quiet", "", observe=printed),
    DIFF.case(
        "--json",
        lambda: [each.as_dict() for each in respfast.diff(respfast.read("old.resp"), respfast.read("new.resp"))],
        observe=lambda done: done.out.startswith("[") and json.loads(done.out),
    ),
]
test_option = run_each(CASES)


def test_no_difference_and_no_file(run):
    prepare()
    assert run("diff", "old.resp", "old.resp") == (0, "No difference\n", "")
    assert run("diff", "old.resp", "none").status == 2


@pytest.mark.parametrize(
    ("arguments", "meant"),
    [
        ("dif a b", "diff"),
        ("diff old.resp new.resp --selct X", "--select"),
        ("eval old.resp --select XX.S7.00.BZH", "XX.S7.00.BHZ"),
    ],
)
def test_a_mistyped_word_gets_a_suggestion(run, arguments, meant):
    prepare()
    assert f"did you mean {meant}?" in run(*arguments.split()).err
