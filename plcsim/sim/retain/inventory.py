"""What is retentive in a machine, and its entries for a retain file."""

from collections.abc import Iterator
from itertools import compress, count
from operator import is_not
from pathlib import PurePath

from plcsim.ir import dates
from plcsim.ir.program import Block
from plcsim.ir.structure import Footing
from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Value
from plcsim.ir.variables import Path
from plcsim.ir.walk import path_of
from plcsim.sim import carry
from plcsim.sim.machine import Machine
from plcsim.sim.retain.document import Entry
from plcsim.sim.retain.spelling import name_text, timer_text, type_text, value_text, word
from plcsim.sim.timers import AT_REST, Memory

# The types of the entries that hold no variable.
SOURCE, CLOCK, ANCHOR, NODE = "(source)", "(clock)", "(anchor)", "(node)"
RUN = "~run"


def _is_retentive(path: Path) -> bool:
    return any(variable.retain for variable in path)


class Inventory:
    """Everything is listed by its name in the file."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.tags = {name_text(tag.path): tag for tag in carry.stored_tags(machine) if tag.retain}
        self.timers = {name_text(path): path for path in machine.slots.timers if _is_retentive(path)}
        self.footings: dict[str, Footing] = {}
        self.state_machines: dict[str, Block] = {}
        for block in machine.program.blocks:
            footing, token = (block.diagram.footing, block.diagram.token) if block.diagram else (None, None)
            if footing and _is_retentive(path := path_of(footing.memory)):
                self.footings[name_text(path)] = footing
            if token and _is_retentive(path := path_of(token.position)):
                self.state_machines[name_text(path)] = block
        self.sources = [word(PurePath(source.path).name) for source in machine.program.sources]
        self._listed = list(self.tags.items())
        self._slots = [machine.slots.of(tag.path) for tag in self.tags.values()]
        self._spelt = [Entry(name, type_text(tag.type), "") for name, tag in self._listed]
        self._seen: Memory = [None] * len(self._slots)
        """What each slot held when its entry was spelt."""

    def entries(self, now: int) -> list[Entry]:
        """`now` is the time of the next scan."""
        machine, held = self.machine, self._held_by_forces()
        # By identity, as 0.0 equals -0.0. A slot does not show what changes beneath a force.
        seen = [object() for _ in self._slots] if machine.forces else list(map(machine.memory.__getitem__, self._slots))
        for at in compress(count(), map(is_not, seen, self._seen)):
            name, tag = self._listed[at]
            value = held[tag] if tag in held else machine.get(tag)
            self._spelt[at] = Entry(name, self._spelt[at].type, value_text(tag, value))
        self._seen = seen
        entries = [*(Entry(RUN, SOURCE, name) for name in self.sources), *self._spelt]
        for name, path in self.timers.items():
            first = machine.slots.timers[path]
            entries.append(
                Entry(name, path[-1].type.name, timer_text(machine.memory[first : first + len(AT_REST)], now))
            )
        return [*entries, *self._premises(now)]

    def clock(self, now: int) -> Entry:
        return Entry(RUN, CLOCK, str(self.machine.memory[self.machine.slots.clock_offset] + now * dates.MILLISECOND))

    def node_text(self, block: Block, now: int) -> str:
        name, delays = carry.active_node(self.machine, block, now) or ("", [])
        return ", ".join(
            [word(name), *(f"T#{each}ms" if isinstance(each, int) else word(str(each)) for each in delays)]
        )

    def _premises(self, now: int) -> Iterator[Entry]:
        """What the state of each diagram means, so that a changed program can tell whether it still does."""
        for name, footing in self.footings.items():
            anchors = (each for each in footing.anchors if carry.rests_on(self.machine, each, now))
            yield from (Entry(name, ANCHOR, word(anchor.text)) for anchor in anchors)
        for name, block in self.state_machines.items():
            yield Entry(name, NODE, self.node_text(block, now))

    def _held_by_forces(self) -> dict[Tag, Value]:
        """A forced state has been entered, and its timers run, so it is the machine's state, as after a release."""
        states = {tag: value for tag, value in self.machine.forces.items() if tag.type.kind is Kind.STATE}
        return states | {pin: pin.type.zero for tag in states for pin in self.machine.pins(tag)}
