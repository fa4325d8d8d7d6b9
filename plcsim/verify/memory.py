"""The simulator's slots, holding terms. A branch is run, noted and undone; then the branches are joined."""

from collections.abc import Callable, Sequence
from functools import cache

from plcsim.errors import PlcsimError
from plcsim.ir.source import Span, printable
from plcsim.ir.types import BOOL, INT, TIME, Scalar
from plcsim.ir.variables import Array, Role, Timer, Type
from plcsim.sim.slots import offsets_in
from plcsim.verify import formulas as f
from plcsim.verify.terms import Term

Changes = dict[int, Term]
Outcome = tuple[Term, Changes]
"""When a way through the code is taken, and what it writes."""

TICKS = Scalar("scans", TIME.kind, TIME.bits - 1)
DURATION = Scalar("duration", TIME.kind, TIME.bits - 1)
_TIMER = (DURATION, TICKS, DURATION, BOOL, BOOL, INT, BOOL, TIME, BOOL)


class Undecidable(PlcsimError):
    """The reason for a verdict of unknown."""


def at_place(span: Span, text: str) -> str:
    return printable(f"{text} ({span.source.path}:{span.line})")


@cache
def cell_types(type: Type) -> tuple[Scalar | None, ...]:
    """Of each of its slots. A pointer has none."""
    if isinstance(type, Scalar):
        return (type,)
    if isinstance(type, Array):
        return cell_types(type.element) * type.count
    if isinstance(type, Timer):
        return _TIMER
    members = ((None,) * (each.role is Role.IN_OUT) + cell_types(each.type) for each in offsets_in(type))
    return tuple(cell for cells in members for cell in cells)


class Memory:
    def __init__(self, first_value: Callable[[int, Scalar], Term]) -> None:
        self._first_value = first_value
        self._first: dict[int, Term] = {}
        self._types: dict[int, Scalar] = {}
        self._cells: Changes = {}
        self._trail: list[tuple[int, Term | None]] = []

    def get(self, slot: int, type: Scalar) -> Term:
        if term := self._cells.get(slot) or self._first.get(slot):
            return term
        return self._first.setdefault(slot, self._first_value(slot, type))

    def set(self, slot: int, type: Scalar, term: Term) -> None:
        self._types[slot] = type
        self._put(slot, term)

    def may_be_written(self, slot: int) -> bool:
        return slot in self._types

    def mark(self) -> int:
        return len(self._trail)

    def changes_since(self, mark: int) -> Changes:
        return {slot: self._cells[slot] for slot, _ in self._trail[mark:]}

    def undo_to(self, mark: int) -> None:
        while len(self._trail) > mark:
            slot, before = self._trail.pop()
            if before:
                self._cells[slot] = before
            else:
                del self._cells[slot]

    def join(self, outcomes: Sequence[Outcome]) -> None:
        """Of the outcomes, exactly one comes about."""
        written: dict[int, list[tuple[Term, Term]]] = {}
        for guard, changes in outcomes:
            for slot, term in changes.items():
                written.setdefault(slot, []).append((guard, term))
        for slot, choices in written.items():
            joined = choices.pop()[1] if len(choices) == len(outcomes) else self.get(slot, self._types[slot])
            for guard, term in reversed(choices):
                joined = f.either(guard, term, joined)
            self._put(slot, joined)

    def _put(self, slot: int, term: Term) -> None:
        if (before := self._cells.get(slot)) is not term:
            self._trail.append((slot, before))
            self._cells[slot] = term
