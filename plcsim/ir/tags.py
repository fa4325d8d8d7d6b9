"""Tags: every scalar of a program under the name that the outside knows it by."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from plcsim.errors import BadValueError, UnknownNameError, closest, listing
from plcsim.ir.address import Address, Area, parse_address
from plcsim.ir.layout import bit_offsets, element_offsets, is_pointer
from plcsim.ir.nodes import Const, Field, Index, Reference, Var
from plcsim.ir.types import DINT, Kind, Scalar, Value
from plcsim.ir.variables import Array, FunctionBlock, Path, Role, Struct, Type, Variable
from plcsim.ir.walk import joined, path_of

_NAME_PART = re.compile(r'\s*(?:#?"([^"]+)"|(\[[-+0-9,\s]+\])|#?([^."\[]+?))\s*(?:\.(?!$)|(?=\[)|$)')


@dataclass(frozen=True, eq=False)
class Tag:
    name: str
    reference: Reference
    path: Path
    type: Scalar
    address: Address | None

    @property
    def variable(self) -> Variable:
        return self.path[-1]

    @property
    def root(self) -> Variable:
        return self.path[0]

    @property
    def area(self) -> Area | None:
        return self.address.area if self.address else None

    @property
    def limits(self) -> tuple[Value, Value] | None:
        return self.variable.limits

    @property
    def start(self) -> Value | None:
        return start_at(self.path)

    @property
    def retain(self) -> bool:
        return any(variable.retain for variable in self.path)

    @property
    def internal(self) -> bool:
        return any(variable.internal for variable in self.path)

    @property
    def constant(self) -> bool:
        return self.variable.role is Role.CONSTANT


def start_at(path: Path) -> Value | None:
    """The start value that the outermost declaration gives a scalar, if any does."""
    for depth, variable in enumerate(path, 1):
        if variable.starts and (value := variable.starts.get(path[depth:])) is not None:
            return value
    return path[-1].start


def places(variables: Iterable[Variable]) -> Iterator[tuple[Reference, Address | None]]:
    """Every variable and member with its address, each structure before its members."""
    for variable in variables:
        yield from _places_in(Var(variable), variable.address)


def _places_in(reference: Reference, address: Address | None) -> Iterator[tuple[Reference, Address | None]]:
    yield reference, address
    type = reference.type
    if isinstance(type, Array):
        for index, offset in element_offsets(type):
            element = Index(reference, tuple(Const(at, DINT) for at in index))
            yield from _places_in(element, address and _moved(address, offset, type.element))
    elif isinstance(type, Struct):
        # The inside of Siemens' own blocks is not laid out as we declare it.
        opaque = isinstance(type, FunctionBlock) and type.instruction
        offsets = bit_offsets(type) if address and not opaque else {}
        for member in type.members:
            if not (member.view_of or is_pointer(member)):
                inner = _moved(address, offsets[member], member.type) if address and member in offsets else None
                yield from _places_in(Field(reference, member), inner)


def _moved(address: Address, offset: int, type: Type) -> Address:
    byte, bit = divmod(offset, 8)
    return Address(address.area, address.byte + byte, bit, type.bits if isinstance(type, Scalar) else 0, address.db)


class TagTable:
    """The tags in order of declaration. Look-up ignores case, and takes quoted names and addresses."""

    def __init__(self, variables: Iterable[Variable], within: Variable | None = None) -> None:
        """The members of `within` can also be named without it."""
        self._within = (within.name.lower(),) if within else ()
        scalars = [
            Tag(joined((each, each.name) for each in path), reference, path, reference.type, address)
            for reference, address in places(variables)
            if isinstance(reference.type, Scalar) and (path := path_of(reference))
        ]
        uses = Counter(tag.name.lower() for tag in scalars if not tag.internal)
        # The tag "a.b" beside the member b of a keeps its quotes.
        self.everything = [
            replace(tag, name=_quoted(tag.path)) if uses[tag.name.lower()] > 1 else tag for tag in scalars
        ]
        """With the internal tags, which iteration and look-up by name leave out."""
        self._public = [tag for tag in self.everything if not tag.internal]
        self._by_path = {tag.path: tag for tag in self.everything}
        self._by_name = {tag.name.lower(): tag for tag in self}

    @cached_property
    def _by_identity(self) -> dict[Hashable, Tag]:
        return {identity(tag.path): tag for tag in self.everything}

    @cached_property
    def _by_parts(self) -> dict[tuple[str, ...], Tag]:
        return {tuple(part.name.lower() for part in tag.path): tag for tag in self}

    def __iter__(self) -> Iterator[Tag]:
        return iter(self._public)

    def __len__(self) -> int:
        return len(self._public)

    def __contains__(self, name: str) -> bool:
        try:
            return self._find(name) is not None
        except BadValueError:
            return False

    def __getitem__(self, name: str) -> Tag:
        tag = self._find(name)
        if tag is None:
            raise UnknownNameError(self._explain_unknown(name, _parts_of(name)))
        return tag

    def at(self, reference: Reference) -> Tag:
        return self._by_path[path_of(reference)]

    def counterpart(self, other: Tag) -> Tag | None:
        """The tag with the name and type of `other`, which belongs to an earlier version of the program."""
        tag = self._by_identity.get(identity(other.path))
        return tag if tag and (tag.type is other.type or tag.type.kind is other.type.kind is Kind.STATE) else None

    def in_area(self, area: Area) -> list[Tag]:
        return [tag for tag in self if tag.area is area]

    def _find(self, name: str) -> Tag | None:
        if tag := self._by_name.get(name.lower()):
            return tag
        parts = _parts_of(name)
        return self._by_parts.get(parts) or self._by_parts.get(self._within + parts) or self._at_address(name.strip())

    def _at_address(self, text: str) -> Tag | None:
        if not text.startswith("%"):
            return None
        address = text.upper() if text.upper().startswith("%DB") else str(parse_address(text))
        return next((tag for tag in self if str(tag.address) == address), None)

    def _explain_unknown(self, name: str, parts: tuple[str, ...]) -> str:
        members = [tag.name for key, tag in self._by_parts.items() if parts and key[: len(parts)] == parts]
        if members:
            return f"'{name}' is not a single value: name one of its members, {listing(members, most=6)}"
        same_member = [tag.name for key, tag in self._by_parts.items() if key[-1:] == parts]
        guess = listing((f"'{match}'" for match in same_member), most=4)
        if not guess and (match := closest(name, (tag.name for tag in self))):
            guess = f"'{match}'"
        return f"there is no variable '{name}'" + (f"; did you mean {guess}?" if guess else "")


def identity(path: Path) -> tuple[tuple[str, bool], ...]:
    """What a place keeps when its program is compiled again."""
    return tuple((" ".join(each.lineage or [each.name.lower()]), each.internal) for each in path)


def _quoted(path: Path) -> str:
    return joined((part, f'"{part.name}"' if "." in part.name else part.name) for part in path)


def _parts_of(name: str) -> tuple[str, ...]:
    """Splits `"My DB".Level` into lower-case names. Gives nothing for text that is no name."""
    parts = []
    position = 0
    while position < len(name):
        match = _NAME_PART.match(name, position)
        if not match:
            return ()
        parts.append((match[1] or match[3] or "".join(match[2].split())).lower())
        position = match.end()
    return tuple(parts)
