"""The model's classes behave as the standard library's frozen dataclasses do."""

import copy
import dataclasses
import inspect
import pickle

import pytest

import respfast
from respfast.model import Gain, Sensitivity
from respfast.model.frozen import frozen, replace
from tests.support import programs, samples


def made(decorator):
    @decorator
    class Base:
        name: str
        size: float = 1.0

    @decorator
    class Derived(Base):
        parts: tuple = ()

    return Derived


@pytest.mark.parametrize("options", [{}, {"slots": True}, {"kw_only": True}, {"eq": False}], ids=str)
def test_it_is_like_a_true_dataclass(options):
    def observed(cls):
        first, same, other = cls(name="a"), cls(name="a", size=1), cls(name="a", parts=(2,))
        for change in (lambda: setattr(first, "size", 2), lambda: delattr(first, "name")):
            with pytest.raises(dataclasses.FrozenInstanceError):
                change()
        with pytest.raises(TypeError, match="name"):
            cls()
        return (
            str(inspect.signature(cls)),
            cls.__match_args__,
            [(field.name, field.type, field.default, field.kw_only) for field in dataclasses.fields(cls)],
            (first == same, first == other, first == "a", len({first, same, other})),
            repr(dataclasses.replace(other, size=3)).partition("Derived")[2],
            dataclasses.asdict(copy.deepcopy(other)),
            hasattr(first, "__dict__"),
        )

    assert observed(made(frozen(**options))) == observed(made(dataclasses.dataclass(frozen=True, **options)))


def test_a_user_can_derive_a_dataclass_or_a_plain_class():
    @dataclasses.dataclass(frozen=True)
    class Dated(Gain):
        year: int = 2020

    class Plain(Gain):
        pass

    assert dataclasses.astuple(Dated(2.0, 1.0, year=1999)) == (2.0, 1.0, (), 1999)
    (plain := Plain(2.0, 1.0)).note = "mine"
    assert (plain.value, plain.note, Gain(2.0, 1.0) == Sensitivity(2.0, 1.0)) == (2.0, "mine", False)


def test_an_inventory_survives_pickling_and_replacing():
    inventory = respfast.read(programs.PROJECT / "examples/network.xml")
    assert pickle.loads(pickle.dumps(inventory)) == inventory == dataclasses.replace(inventory)
    channel = samples.channel(samples.broadband())
    assert replace(channel, origin="elsewhere") == channel != replace(channel, code="BHN")
