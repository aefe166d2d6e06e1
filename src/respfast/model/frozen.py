"""Frozen dataclasses that cost almost nothing until they are used.

`dataclasses` takes 10 ms to import and 2 ms for each class, which for the whole model is half of a short command. So
`frozen` compiles a class's `__init__` when it is first called, and shares the other methods between all classes. To
`dataclasses.replace`, `fields` and `asdict`, to subclasses and to `pickle`, the result is an ordinary frozen dataclass.
"""

from collections.abc import Callable
from operator import attrgetter
from reprlib import recursive_repr
from typing import TYPE_CHECKING, Any, TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)
_REQUIRED = object()


@dataclass_transform(frozen_default=True)
def frozen(
    *, kw_only: bool = False, slots: bool = False, eq: bool = True, uncompared: tuple[str, ...] = ()
) -> Callable[[_Class], _Class]:
    """Like `dataclass(frozen=True)`. A class keeps any `__init__` and `__repr__` that it has or inherits.

    The fields in `uncompared` are left out of equality and the hash. So is a field whose name is private, which is
    also no argument of `__init__`.
    """

    def decorate(cls: Any) -> Any:
        own, members = vars(cls).get("__annotations__", {}), dict(vars(cls))
        # The type and the default of each field, with those of the base class first.
        declared = getattr(cls, "_declared", {}) | {name: (own[name], members.get(name, _REQUIRED)) for name in own}
        public = [name for name in declared if not name.startswith("_")]
        compared = [name for name in public if name not in uncompared]
        added: dict[str, Any] = {
            "_declared": declared,
            "__match_args__": () if kw_only else tuple(public),
            "__setattr__": _refuse,
            "__delattr__": _refuse,
            "__replace__": replace,
            **{name: _OnFirstUse(name, _twins_attribute, kw_only, compared) for name in _DATACLASS_ATTRIBUTES},
        }
        if "__init__" not in members:
            added["__init__"] = _OnFirstUse("__init__", _initialiser, kw_only, public)
        if cls.__repr__ is object.__repr__:
            added["__repr__"] = _represent
        if eq:
            added["__eq__"], added["__hash__"] = _comparisons(attrgetter(*compared))
        if slots:  # these can only be given to a new class
            members = {name: value for name, value in members.items() if name not in (*own, "__dict__", "__weakref__")}
            added |= {"__getstate__": _state, "__setstate__": _set_state}
            cls = type(cls)(cls.__name__, cls.__bases__, members | {"__slots__": tuple(own)})
        for name, value in added.items():
            setattr(cls, name, value)
            if isinstance(value, _OnFirstUse):
                value.owner = cls
        return cls

    return decorate


if TYPE_CHECKING:
    from dataclasses import replace as replace
else:

    def replace(self: Any, /, **changes: Any) -> Any:
        """Like `dataclasses.replace`, for the classes of `frozen`."""
        kept = {name: getattr(self, name) for name in self._declared if name[0] != "_"}
        return type(self)(**kept | changes)


_DATACLASS_ATTRIBUTES = "__dataclass_fields__", "__dataclass_params__"


class _OnFirstUse:
    """An attribute of a class that is made when it is first looked up, and then takes this object's place."""

    owner: Any

    def __init__(self, name: str, make: Callable[..., Any], *arguments: Any) -> None:
        self._name, self._make, self._arguments = name, make, arguments

    def __get__(self, instance: object, cls: type) -> Any:
        value = self._make(self.owner, self._name, *self._arguments)
        setattr(self.owner, self._name, value)
        return value.__get__(instance, cls) if callable(value) else value


def _initialiser(cls: Any, _: str, kw_only: bool, names: list[str]) -> Any:
    scope: dict[str, Any] = {f"_default_{name}": cls._declared[name][1] for name in names}
    parameters = [name if scope[f"_default_{name}"] is _REQUIRED else f"{name}=_default_{name}" for name in names]
    if "__slots__" in vars(cls):
        scope |= {f"_set_{name}": getattr(cls, name).__set__ for name in names}
        lines = [f"_set_{name}(self, {name})" for name in names]
    else:
        lines = ["_own = self.__dict__", *(f"_own[{name!r}] = {name}" for name in names)]
    lines += ["self.__post_init__()"] * hasattr(cls, "__post_init__")
    exec(f"def __init__(self, {'*, ' * kw_only}{', '.join(parameters)}):\n " + "\n ".join(lines), scope)
    function = scope["__init__"]
    function.__qualname__, function.__module__ = f"{cls.__qualname__}.__init__", cls.__module__
    function.__annotations__ = {name: cls._declared[name][0] for name in names} | {"return": None}
    return function


def _twins_attribute(cls: Any, attribute: str, kw_only: bool, compared: list[str]) -> Any:
    """Return an attribute of a true dataclass that has the same fields."""
    from dataclasses import MISSING, field, make_dataclass

    def described(name: str, default: Any) -> Any:
        return field(
            default=MISSING if default is _REQUIRED else default, init=name[0] != "_", compare=name in compared
        )

    fields = [(name, kind, described(name, default)) for name, (kind, default) in cls._declared.items()]
    return getattr(make_dataclass(cls.__name__, fields, frozen=True, kw_only=kw_only), attribute)


def _comparisons(key: Callable[[Any], Any]) -> tuple[Callable[..., Any], Callable[..., int]]:
    def equals(self: object, other: object) -> Any:
        return key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented

    return equals, lambda self: hash(key(self))


@recursive_repr()
def _represent(self: Any) -> str:
    return f"{type(self).__qualname__}({', '.join(f'{name}={getattr(self, name)!r}' for name in self._declared)})"


def _refuse(self: Any, name: str, *value: object) -> None:
    """Refuse to set or delete an attribute. A plain subclass may have attributes of its own."""
    if "_declared" not in vars(type(self)) and name not in self._declared:
        return object.__setattr__(self, name, *value) if value else object.__delattr__(self, name)
    from dataclasses import FrozenInstanceError

    raise FrozenInstanceError(f"cannot {'assign to' if value else 'delete'} field {name!r}")


def _state(self: Any) -> list[Any]:
    return [getattr(self, name) for name in self._declared]


def _set_state(self: Any, state: list[Any]) -> None:
    for name, value in zip(self._declared, state, strict=True):
        object.__setattr__(self, name, value)
