"""What docs/commands.md promises of all the new commands alike."""

from pathlib import Path

import pytest

import respfast
from tests.support import programs

EXAMPLES = programs.PROJECT / "examples"
NETWORK, QUAKE = EXAMPLES / "network.xml", EXAMPLES / "smrsp/quake.mseed"
# Each with a sound input, and what else it needs.
BULK = {
    "eval": (NETWORK,),
    "convert": (NETWORK, "out.xml"),
    "check": (NETWORK,),
    "spectra": (QUAKE, "--inventory", EXAMPLES / "smrsp/site"),
    "batch eval": (NETWORK, "-o", "out", "--cores", 1),
}
ALL = {**BULK, "shape": (EXAMPLES / "shape/HAT.xml", "out.xml"), "calex": (EXAMPLES / "calex/calex.par",)}


@pytest.mark.parametrize("command", ALL)
def test_quiet_prints_nothing_on_standard_output(run, command):
    loud, quiet = run(*command.split(), *ALL[command]), run(*command.split(), "-q", *ALL[command])
    assert (loud.status, quiet.status, quiet.out) == (0, 0, "")
    assert loud.out


@pytest.mark.parametrize("command", [*ALL, "serve", "smrsp"])
def test_a_wrong_option_is_one_line_and_status_2(run, command):
    status, out, err = run(*command.split(), *ALL.get(command, ["file"]), "--wrong")
    assert (status, out) == (2, "")
    assert err == f"respfast: error: unrecognized arguments: --wrong; see respfast {command} --help\n"


@pytest.mark.parametrize("command", [*ALL, "serve"])
def test_no_readable_input_is_status_2(run, command):
    status, _, err = run(*command.split(), "absent", *ALL.get(command, ())[1:])
    assert status == 2
    assert err.startswith("respfast: error: ")
    assert "absent: cannot be read: No such file" in err


@pytest.mark.parametrize("command", BULK)
def test_bad_files_among_good_are_status_1_and_all_lists_them(run, command):
    names = [f"empty{number}" for number in range(25)]
    for name in names:
        Path(name).touch()
    some, every = (run(*command.split(), *options, *names, *BULK[command]) for options in ([], ["--all"]))
    assert (some.status, every.status) == (1, 1)
    assert (some.err.count("the file is empty"), every.err.count("the file is empty")) == (20, 25)
    assert "respfast: error: and 5 more; --all lists them\n" in some.err


@pytest.mark.parametrize("command", ["convert", "shape"])
def test_metadata_goes_to_standard_output_in_any_format(run, command):
    status, out, _ = run(command, ALL[command][0], "-", "--format", "resp")
    assert status == 0
    assert respfast.read(out.encode())[0].id == "XX.RIDGE.00.BHZ"


def test_records_are_selected_as_metadata_is(run):
    out = run("spectra", *ALL["spectra"], "--select", "xx.dam.--.HNZ,HNE").out
    assert [f"XX.DAM..HN{each}" in out for each in "ZEN"] == [True, True, False]


@pytest.mark.parametrize(("command", "option"), [("spectra", "--dt"), ("eval", "--polynomial-at")])
def test_a_decimal_comma_in_an_option_is_named(run, command, option):
    assert f"{option}: '0,5' has a comma" in run(command, *ALL[command], option, "0,5").err
