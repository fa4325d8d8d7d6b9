"""The IR as bytes, for the cache. Only what we packed ourselves may be unpacked, as it is a pickle.

Types, standard blocks and their members are compared by identity. So whatever a module of the IR holds is stored as
the way to it, and comes back as the very same object.
"""

import io
import pickle
import sys
from collections.abc import Callable, Iterable
from dataclasses import fields, is_dataclass
from functools import cache
from importlib import import_module
from operator import attrgetter
from typing import Any

from plcsim.ir.nodes import Binary
from plcsim.ir.types import Kind, Scalar, string_type
from plcsim.ir.walk import chain

_Way = tuple[Any, ...]
"""A module's name, then keys, indexes and the names of fields."""


def pack(thing: object) -> bytes:
    stream = io.BytesIO()
    _Packer(stream).dump(thing)
    return stream.getvalue()


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


class _Packer(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._ways = _ways_to_shared()
        self._builders: dict[int, type] = {}
        self._reducers = cache(self._reducer)
        self._chained: set[Binary] = set()

    def reducer_override(self, thing: Any) -> Any:
        if way := self._ways.get(id(thing)):
            return _shared, way
        if kind := self._builders.get(id(thing)):
            return _builder, (kind,)
        if isinstance(thing, Scalar) and thing.kind is Kind.STRING:
            return string_type, (thing.length, thing.character)
        if type(thing) is Binary and type(thing.left) is Binary and thing not in self._chained:
            # Pickle recurses, and a sum may have a thousand terms. From the inside out, it has seen each left side.
            operations = chain(thing)[1]
            self._chained.update(operations)
            builder, values = self._reducers(Binary)
            return _built_after, (operations[:-1], builder, values(thing))
        reducer = self._reducers(thing.__class__)
        return (reducer[0], reducer[1](thing)) if reducer else NotImplemented

    def _reducer(self, kind: Any) -> Any:
        """Pickle's own way with a frozen class that has slots takes several times as long."""
        if not hasattr(kind, "__dataclass_params__") or "__slots__" not in vars(kind):
            return None
        if not kind.__dataclass_params__.frozen or len(names := [each.name for each in fields(kind)]) < 2:
            return None
        self._builders[id(_builder(kind))] = kind
        return _builder(kind), attrgetter(*names)


@cache
def _builder(kind: Any) -> Callable[..., Any]:
    setters = [getattr(kind, each.name).__set__ for each in fields(kind)]

    def build(*values: Any) -> Any:
        made = object.__new__(kind)
        for setter, value in zip(setters, values):  # noqa: B905 (a keyword doubles the time)
            setter(made, value)
        return made

    return build


def _built_after(earlier: object, builder: Callable[..., Any], values: tuple[Any, ...]) -> Any:
    return builder(*values)


def _ways_to_shared() -> dict[int, _Way]:
    modules = sorted(name for name in [*sys.modules] if name.startswith("plcsim.ir."))
    pending: list[tuple[_Way, Any]] = [
        ((module, name), value)
        for module in modules
        for name, value in vars(sys.modules[module]).items()
        if not name.startswith("__")
    ]
    ways: dict[int, _Way] = {}
    for way, thing in pending:
        inside: Iterable[tuple[Any, Any]] = ()
        if isinstance(thing, dict):
            inside = thing.items()
        elif isinstance(thing, tuple | list):
            inside = enumerate(thing)
        elif is_dataclass(thing) and not isinstance(thing, type) and id(thing) not in ways:
            ways[id(thing)] = way
            inside = ((each.name, getattr(thing, each.name)) for each in fields(thing))
        pending += [((*way, step), value) for step, value in inside]
    return ways


def _shared(module: str, *steps: Any) -> Any:
    thing: Any = import_module(module)
    for step in steps:
        thing = thing[step] if isinstance(thing, dict | tuple | list) else getattr(thing, step)
    return thing
