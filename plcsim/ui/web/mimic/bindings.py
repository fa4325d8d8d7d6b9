"""What a mimic's elements say about one program's tags, and how each looks for their values."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from plcsim.errors import BadValueError, PlcsimError, did_you_mean, listing
from plcsim.ir.tags import Tag, TagTable
from plcsim.ir.types import BOOL, Kind, Value
from plcsim.ir.values import show_value, to_python, value_for
from plcsim.ui.web.answers import Json
from plcsim.ui.web.mimic.marks import PLACEHOLDER, ROLES
from plcsim.ui.web.mimic.picture import Picture, Spot

_CONDITION = re.compile(r'(NOT\s+)?((?:"[^"]*"|[^="])*)(?:=(.*))?', re.IGNORECASE | re.DOTALL)
_LEVEL = re.compile(r"(.*?)(?:\s+(\S+?)\.\.(\S+))?", re.DOTALL)
_DIGITS = re.compile(r"(.*?)(?::([0-9]))?", re.DOTALL)
_NUMBERS = (Kind.INTEGER, Kind.BITS, Kind.REAL, Kind.TIME)
_MOST_FAULTS = 20


@dataclass(frozen=True)
class _Binding:
    tags: tuple[Tag, ...]
    look: Callable[..., object]
    """Of their values."""


class BoundMimic:
    def __init__(self, picture: Picture, tags: TagTable) -> None:
        self.picture = picture
        self._bindings: list[_Binding | None] = []
        faults = list(picture.faults)
        for spot in picture.spots:
            try:
                self._bindings.append(_bind(spot, tags))
            except PlcsimError as error:
                self._bindings.append(None)
                faults.append(f"{picture.path}:{spot.line}: {error}")
        self.faults = list(dict.fromkeys(faults))
        if (more := len(self.faults) - _MOST_FAULTS) > 0:
            self.faults[_MOST_FAULTS:] = [f"{picture.path}: and {more:,} more"]
        self.tags = [tag for binding in self._bindings if binding for tag in binding.tags]

    def layout(self) -> Json:
        bindings = [
            {"element": spot.element, "role": spot.role, "tags": [tag.name for tag in binding.tags] if binding else []}
            for spot, binding in zip(self.picture.spots, self._bindings, strict=True)
        ]
        width, height = self.picture.size
        return {"id": self.picture.digest, "width": width, "height": height, "bindings": bindings}

    def looks(self, known: Mapping[Tag, Value | None]) -> list[object]:
        """None where a name or a value is not known."""

        def look_of(binding: _Binding) -> object:
            values = [known[tag] for tag in binding.tags]
            return None if None in values else binding.look(*values)

        return [binding and look_of(binding) for binding in self._bindings]


def _bind(spot: Spot, tags: TagTable) -> _Binding:
    match spot.role:
        case "lamp" | "show":
            return _condition(spot.argument, tags)
        case "text":
            return _text(spot.argument, tags)
        case "level":
            return _level(spot.argument, tags)
        case "switch" | "button":
            if (tag := tags[spot.argument]).type is not BOOL:
                raise BadValueError(f"a {spot.role} needs a Bool, and {tag.name} is of type {tag.type.name}")
            return _Binding((tag,), bool)
    hint = did_you_mean(spot.role, ROLES) or f"there are {listing(ROLES, 'and')}"
    raise BadValueError(f"an element cannot be a '{spot.role}'; {hint}")


def _condition(text: str, tags: TagTable) -> _Binding:
    match = _CONDITION.fullmatch(text)
    is_negated, name, wanted = match.groups() if match else (None, text, None)
    tag = tags[name.strip()]
    if wanted is None and tag.type is not BOOL:
        raise BadValueError(f"{tag.name} is no Bool: write {tag.name} = VALUE")
    values = [True] if wanted is None else [value_for(tag, each.strip()) for each in wanted.split("|")]
    return _Binding((tag,), lambda value: (value in values) != bool(is_negated))


def _text(template: str, tags: TagTable) -> _Binding:
    pieces = PLACEHOLDER.split(template)
    fields = [match for piece in pieces[1::2] if (match := _DIGITS.fullmatch(piece.strip()))]
    named = tuple(tags[field[1].strip()] for field in fields)

    def look(*values: Value) -> str:
        shown = (_shown(value, tag, field[2]) for value, tag, field in zip(values, named, fields, strict=True))
        return pieces[0] + "".join(value + after for value, after in zip(shown, pieces[2::2], strict=True))

    return _Binding(named, look)


def _shown(value: Value, tag: Tag, digits: str | None) -> str:
    if digits and tag.type.kind in _NUMBERS:
        return f"{value / 1000 if tag.type.kind is Kind.TIME else value:.{digits}f}"
    return str(to_python(value, tag.type)) if tag.type.kind in (Kind.STRING, Kind.CHAR) else show_value(value, tag.type)


def _level(text: str, tags: TagTable) -> _Binding:
    match = _LEVEL.fullmatch(text)
    assert match
    tag = tags[match[1]]
    if tag.type.kind not in _NUMBERS:
        raise BadValueError(f"a level needs a number, and {tag.name} is of type {tag.type.name}")
    ends = (value_for(tag, match[2]), value_for(tag, match[3])) if match[2] else tag.limits
    if not ends or ends[0] == ends[1] or not all(map(math.isfinite, ends)):
        raise BadValueError(f"a level needs two ends: write {tag.name} 0..100")
    empty, full = ends
    return _Binding((tag,), lambda value: min(max((value - empty) / (full - empty), 0), 1) if value == value else None)
