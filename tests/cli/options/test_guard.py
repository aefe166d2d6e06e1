"""Every option of every command has a case in this folder. table.py says how to add one."""

import argparse
import ast
import re
from importlib import import_module
from pathlib import Path

import pytest

from respfast.batch.jobs import JOB_MODULES
from respfast.cli import main
from respfast.cli.evalresp_options import OPTIONS
from tests.cli.options.table import Case, ShownBy

HERE = Path(__file__)
TESTS = HERE.parents[2]
MODULES = [
    import_module(f"tests.cli.options.{path.stem}") for path in sorted(HERE.parent.glob("test_*.py")) if path != HERE
]
CASES = [case for module in MODULES for case in module.CASES]
JOBS = [f"batch {job}" for job in JOB_MODULES]
# A subcommand such as `batch flat-file` is in no table, so look for the names that the parsers are given.
NAMED = [
    name
    for path in Path(main.__file__).parent.glob("*.py")
    for name in re.findall(r'\bParser\(\s*"([^"]+)"', path.read_text())
]
COMMANDS = sorted({*main._COMMANDS, *JOBS, *NAMED})


def options_of(command):
    """Return the spellings of each option. A job's options leave out those that `batch` has for all jobs."""
    if command in ("evalresp", "jevalresp"):
        return {(f"-{option.name}",) for option in OPTIONS}
    parsers = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(argparse.ArgumentParser, "print_help", lambda parser: parsers.append(parser))
        with pytest.raises(SystemExit):
            main.main([*command.split(), "--help"])
    (parser,) = parsers
    assert parser.prog == f"respfast {command}"
    options = {tuple(action.option_strings) for action in parser._actions} - {(), ("-h", "--help")}
    return options - options_of("batch") if command in JOBS else options


@pytest.mark.parametrize("command", COMMANDS)
def test_every_option_has_a_case(command):
    options, tested = options_of(command), {case.flag for case in CASES if case.command == command}
    untested = sorted(spellings[-1] for spellings in options if tested.isdisjoint(spellings))
    assert not untested, f"add a case for each of these options of {command}; see {HERE.with_name('table.py')}"
    assert not tested.difference(*options), f"{command} does not have these options"


def test_every_case_is_of_a_command():
    assert {case.command for case in CASES} <= set(COMMANDS)


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__.rpartition(".")[2])
def test_every_case_is_run(module):
    listed = [case for case in module.CASES if isinstance(case, Case)]
    run = module.test_option.pytestmark[0].args[1] if hasattr(module, "test_option") else []
    assert list(map(id, run)) == list(map(id, listed)), "end the table with test_option = run_each(CASES)"


@pytest.mark.parametrize(
    "case", [case for case in CASES if isinstance(case, ShownBy)], ids=lambda case: f"{case.command} {case.flag}"
)
def test_a_named_test_exists_and_contains_the_flag(case):
    path, name = case.test.split("::")
    functions = [node for node in ast.parse((TESTS / path).read_text()).body if getattr(node, "name", "") == name]
    assert name.startswith("test_")
    assert functions, f"there is no {case.test}"
    strings = [node.value for node in ast.walk(functions[0]) if isinstance(getattr(node, "value", None), str)]
    assert case.flag in " ".join(strings).split(), f"{case.test} does not use {case.flag}"
