"""The last changes before a failure."""

from collections import defaultdict, deque
from collections.abc import Iterable

from plcsim.ir.nodes import Expression
from plcsim.ir.sides import inputs_of, outputs_of
from plcsim.ir.tags import Tag
from plcsim.ir.types import TIME, Kind, Value
from plcsim.ir.walk import path_of, reads
from plcsim.sim.simulator import Simulator
from plcsim.sim.testing.outcome import Change

_MOST_CHANGES = 10
_MOST_OF_ONE_TAG = 3
"""So that a level that moves in every scan does not crowd out the rest."""


class History:
    """Follows what a failure involves and, to explain that, the inputs, outputs, states and what the test wrote."""

    def __init__(self, plc: Simulator, involved: Iterable[Expression], written: Iterable[Tag]) -> None:
        program = plc.program
        paths = {path_of(place) for expression in involved for place in reads(expression)}
        self._involved = {tag for tag in program.tags if tag.path in paths}
        states = (tag for tag in program.tags if tag.type.kind is Kind.STATE)
        wanted = {*self._involved, *written, *inputs_of(program), *outputs_of(program), *states}
        # A running timer's ET changes in every scan, which tells nothing and would stop the skipping.
        tags = [tag for tag in program.tags if tag in wanted and not (tag.variable.computed and tag.type is TIME)]
        self._ranks = {tag: (tag not in written, rank) for rank, tag in enumerate(tags)}
        self._values = dict(zip(tags, plc.snapshot(tags), strict=True))
        self._changes: dict[Tag, deque[Change]] = defaultdict(lambda: deque(maxlen=_MOST_OF_ONE_TAG))
        plc.observe(tags, self._note)

    def latest(self) -> tuple[Change, ...]:
        changes = [change for each in self._changes.values() for change in each]
        changes.sort(key=lambda change: (change.tag in self._involved, change.time), reverse=True)
        return tuple(sorted(changes[:_MOST_CHANGES], key=lambda change: (change.time, self._ranks[change.tag])))

    def _note(self, time: int, tag: Tag, value: Value) -> None:
        before, self._values[tag] = self._values[tag], value
        if repr(before) != repr(value):
            self._changes[tag].append(Change(time, tag, before, value))
