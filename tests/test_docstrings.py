"""Every public function, class and method has a NumPy-style docstring, and its example runs."""

import doctest
import inspect
import re
from functools import cached_property

import pytest

import respfast
from respfast import backends, errors, model
from tests.support import programs


def public():
    found = {f"model.{name}": getattr(model, name) for name in model.__all__ if name not in respfast.__all__}
    found |= {name: getattr(respfast, name) for name in respfast.__all__}
    found |= {
        f"errors.{name}": each
        for name, each in vars(errors).items()
        if inspect.isclass(each) and each not in found.values() and each.__module__ == errors.__name__
    }
    for backend in backends.__all__:
        found |= {f"{backend}.{name}": getattr(getattr(backends, backend), name) for name in ("install", "uninstall")}
    return {name: each for name, each in found.items() if inspect.isclass(each) or inspect.isfunction(each)}


def members(kinds):
    return {
        f"{owner}.{name}": each
        for owner, cls in OBJECTS.items()
        if inspect.isclass(cls)
        for name, each in vars(cls).items()
        if not name.startswith("_") and isinstance(each, kinds)
    }


OBJECTS = public()
METHODS, PROPERTIES = members(type(public)), members(property | cached_property)


def parameters(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseException | float):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self" and not name.startswith("_")]


@pytest.mark.parametrize("name", [*OBJECTS, *METHODS])
def test_it_describes_each_parameter_and_its_result(name):
    thing = (OBJECTS | METHODS)[name]
    text = inspect.cleandoc(thing.__doc__ or "")
    described = {
        word.strip("\\*")
        for line in re.findall(r"(?m)^([\w*\\, ]+?)(?: : .*)?\n {4}\S", text)
        for word in line.split(", ")
    }
    assert text.partition("\n")[0].endswith(".")
    assert set(parameters(thing)) <= described
    if inspect.isfunction(thing) and inspect.signature(thing).return_annotation not in (None, "None"):
        assert "Returns\n-------" in text


def test_each_property_says_what_it_is():
    assert [name for name, each in PROPERTIES.items() if not each.__doc__] == []


@pytest.mark.parametrize("name", [*OBJECTS, *METHODS])
def test_its_signature_can_be_read(name):
    thing = (OBJECTS | METHODS)[name]
    for each in inspect.signature(thing).parameters.values() if parameters(thing) else ():
        assert len(str(each)) < 100


@pytest.mark.parametrize("name", [*OBJECTS, *METHODS])
def test_its_example_runs(name, tmp_path, monkeypatch):
    """An example imports what it needs, and runs in a folder that holds only `examples`."""
    (tmp_path / "examples").symlink_to(programs.PROJECT / "examples")
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest((OBJECTS | METHODS)[name].__doc__ or "", {}, name, None, None)
    report = []
    failed, tried = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append)
    assert not failed, "".join(report)
    assert tried or name in METHODS
