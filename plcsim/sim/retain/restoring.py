"""A warm restart from the entries of a retain file, which another version of the program may have written."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import filterfalse

from plcsim.errors import BadValueError, listing
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ir.values import check_range, show_value
from plcsim.sim import carry
from plcsim.sim.retain.document import Entry
from plcsim.sim.retain.inventory import ANCHOR, CLOCK, NODE, RUN, SOURCE, Inventory
from plcsim.sim.retain.spelling import name_text, timer_of, type_text, value_of, word
from plcsim.sim.simulator import Simulator

_MOST_LISTED = 8
_LONGEST_VALUE = 40


def holds_value(entry: Entry) -> bool:
    return entry.type not in (SOURCE, CLOCK, ANCHOR, NODE)


def is_internal(name: str) -> bool:
    return "~" in re.sub(r'"(?:[^"\\]|\\.)*+"', "", name)


class Restoration:
    """Works out what carries over. Nothing changes before `restart`."""

    def __init__(self, inventory: Inventory, entries: Sequence[Entry]) -> None:
        self._inventory = inventory
        self._premises: dict[tuple[str, str], list[str]] = defaultdict(list)
        for entry in filterfalse(holds_value, entries):
            self._premises[entry.type, entry.name.lower()].append(entry.value)
        self._left = {entry.name.lower(): entry for entry in entries if holds_value(entry)}
        self._losses: list[str] = []
        self._misfits: list[tuple[Tag, str]] = []
        self._new: list[str] = []
        names = {name.lower() for name in (*inventory.tags, *inventory.timers)}
        self.sources = self._premises[SOURCE, RUN]
        self.is_foreign = (
            bool(self._left) and names.isdisjoint(self._left) and not {*self.sources} & {*inventory.sources}
        )
        """Whether the file has neither a variable nor the name of a source in common with the program."""
        self._uprooted = tuple(self._uproot())
        self._values = self._match_tags()
        self._timers = self._match_timers()
        if gone := [
            f"{each.name} ({_short(each.value)})" for each in self._left.values() if not is_internal(each.name)
        ]:
            self._losses.append(f"gone, or no longer retentive: {listing(gone, 'and', _MOST_LISTED)}")

    @property
    def loses_values(self) -> bool:
        return bool(self._losses or self._misfits)

    def restart(self, plc: Simulator) -> list[str]:
        """Says what did not carry over."""
        machine, inventory = plc.machine, self._inventory
        # Start-up has run once, on values that this CPU never had.
        machine.faults.logged.clear()
        machine.set_start_values()
        carry.put_all(machine, self._values)
        for first, slots in self._timers.items():
            machine.memory[first : first + len(slots)] = slots
        for text in self._premises[CLOCK, RUN]:
            if re.fullmatch("-?[0-9]{1,19}", text):
                machine.memory[machine.slots.clock_offset] = int(text)
        plc.restart()
        notes = [f"{tag.name} {why}, and is now {show_value(machine.get(tag), tag.type)}" for tag, why in self._misfits]
        notes[_MOST_LISTED:] = [f"{len(notes) - _MOST_LISTED:,} more values do not fit"] * (len(notes) > _MOST_LISTED)
        if self._new:
            notes.append(f"not in the file, so with start values: {listing(self._new, 'and', _MOST_LISTED)}")
        for name, block in inventory.state_machines.items():
            node = inventory.node_text(block, 0)
            if any(text.lower() != node.lower() for text in self._premises[NODE, name.lower()]):
                notes.append(carry.enter_anew(machine, block, 0))
        plc.intervene()
        return self._losses + notes

    def _uproot(self) -> Iterable[str]:
        """Drops the memory of each block whose state would mean something else now."""
        for name, footing in self._inventory.footings.items():
            kept = {word(anchor.text).lower() for anchor in footing.anchors}
            if lost := [text for text in self._premises[ANCHOR, name.lower()] if text.lower() not in kept]:
                self._losses.append(f"{name} starts afresh, as it no longer has {lost[0]}")
                prefix = name.lower() + "."
                self._left = {key: entry for key, entry in self._left.items() if not key.startswith(prefix)}
                yield prefix

    def _match_tags(self) -> dict[Tag, Value]:
        tags, values = self._inventory.tags, {}
        found = {tag: self._left.pop(name.lower(), None) for name, tag in tags.items()}
        found |= self._inherited([tag for tag, entry in found.items() if tag.variable.lineage and not entry])
        for name, tag in tags.items():
            if (entry := found[tag]) is None:
                self._new += [tag.name] * (not tag.internal and not name.lower().startswith(self._uprooted))
                continue
            why = f"has a new type (it was {entry.type}, {_short(entry.value)})"
            if entry.type == type_text(tag.type):
                why = f"cannot be {_short(entry.value)} any more"
                with suppress(BadValueError):
                    value = value_of(tag, entry.value)
                    # What logic has put below the least value of a variable that is no parameter stays there.
                    if tag.limits:
                        check_range(tag, value)
                    values[tag] = value
                    continue
            self._misfits += [(tag, why)] * (not tag.internal)
        return values

    def _inherited(self, heirs: Iterable[Tag]) -> dict[Tag, Entry]:
        """As in a reload, a memory whose place was edited takes over from those of the same thing that lost theirs."""
        families: dict[str, list[Entry]] = {}
        inherited = {}
        for heir in heirs:
            name, (_, place) = name_text(heir.path), heir.variable.lineage or ("", "")
            family = name.removesuffix(word(place)).lower()
            if family not in families:
                families[family] = [entry for key, entry in self._left.items() if key.startswith(family)]
            if orphans := families[family]:
                inherited[heir] = orphans.pop(0) if orphans[1:] else orphans[0]
        return inherited

    def _match_timers(self) -> dict[int, list[object]]:
        timers = {}
        for name, path in self._inventory.timers.items():
            if entry := self._left.pop(name.lower(), None):
                with suppress(BadValueError):
                    if entry.type == path[-1].type.name:
                        timers[self._inventory.machine.slots.timers[path]] = timer_of(entry.value)
                        continue
                lost = f"{name} is at rest, as it cannot go on from {entry.type} ({_short(entry.value)})"
                self._losses += [lost] * (not is_internal(name))
        return timers


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."
