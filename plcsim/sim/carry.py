"""What a machine keeps through a restart, and through a change of its program."""

from collections.abc import Iterator, Mapping

from plcsim.errors import BadValueError, listing
from plcsim.ir.address import Area
from plcsim.ir.program import Block
from plcsim.ir.sides import side_of
from plcsim.ir.structure import Anchor
from plcsim.ir.tags import Tag, identity
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import accept, format_value, show_value, value_for
from plcsim.ir.variables import Path
from plcsim.ir.walk import path_of
from plcsim.sim.machine import Machine
from plcsim.sim.timers import AT_REST, Memory


def restart(machine: Machine, now: int, cold: bool) -> None:
    """STOP to RUN. A warm restart keeps the retentive data, and the inputs, which are the field's."""
    kept = {
        tag: machine.get(tag) for tag in stored_tags(machine) if not cold and (tag.retain or side_of(tag) is Area.INPUT)
    }
    before = list(machine.memory)
    machine.set_start_values()
    machine.memory[machine.slots.clock_offset] = before[machine.slots.clock_offset]
    put_all(machine, kept)
    for slot in () if cold else machine.slots.gaps.get(Area.INPUT, {}).values():
        machine.memory[slot] = before[slot]
    for path, first in machine.slots.timers.items():
        if not cold and any(variable.retain for variable in path):
            _copy_timer(before, first, machine.memory, first)
    machine.clamp()
    machine.start_up(now)


def translated(old: Tag, value: Value, new: Tag | None) -> Value | None:
    """The value of a tag for its counterpart in a new program, if it fits there."""
    if new and new.type is old.type and not (new.limits or new.constant):
        return value
    if new is None:
        return None
    try:
        # A sealed tag is closed to the outside, but not to its own earlier value.
        text = format_value(value, old.type)
        return value_for(new, text) if new.variable.sealed else accept(new, text, forcing=True)
    except BadValueError:
        return None


def take_over(old: Machine, new: Machine, now: int) -> list[str]:
    """Starts `new` with the values of `old` that still fit, and says which did not."""
    old_starts, new_starts = _started_afresh(Machine(old.program), now), _started_afresh(new, now)
    uprooted = dict(_uprooted(old, new, now))
    notes, lost = list(uprooted.values()), []

    def is_uprooted(path: Path) -> bool:
        return any(identity(path[: len(root)]) == root for root in uprooted)

    # Where tags overlap, each of these prevails over those before it.
    kept: dict[Tag, Value] = {}
    moved: dict[Tag, Value] = {}
    reset: dict[Tag, Value] = {}
    for tag, old_start in old_starts.items():
        if is_uprooted(tag.path):
            continue
        value = old.forces.get(tag, old.get(tag)) if tag.type.kind is Kind.STATE else old.get(tag)
        counterpart = new.program.tags.counterpart(tag)
        if counterpart is None or counterpart not in new_starts:
            if not tag.internal and tag.name in new.program.tags:
                notes.append(f"{tag.name} has a new type, and starts afresh")
            elif not tag.internal and value != old_start:
                lost.append(f"{tag.name} ({show_value(value, tag.type)})")
            continue
        carried, start = translated(tag, value, counterpart), show_value(new_starts[counterpart], counterpart.type)
        # Whoever edits a start value wants to see it.
        if not tag.internal and tag.type.kind is not Kind.STATE and start != show_value(old_start, tag.type):
            notes.append(f"{tag.name} takes its new start value, {start}")
            reset[counterpart] = new_starts[counterpart]
        elif carried is None:
            notes += [f"{tag.name} cannot be {show_value(value, tag.type)} any more, and is now {start}"] * (
                not tag.internal
            )
            reset[counterpart] = new_starts[counterpart]
        else:
            (kept if counterpart.address == tag.address else moved)[counterpart] = carried
    for values in (_inherited(old, new), kept, moved, reset):
        put_all(new, values)
    new.clamp()
    new.memory[new.slots.clock_offset] = old.memory[old.slots.clock_offset]
    notes += _carry_untagged(old, new)
    if lost:
        notes.append(f"gone, with their values: {listing(lost, 'and', most=4)}")

    old_timers = {(identity(path), path[-1].type): first for path, first in old.slots.timers.items()}
    for path, first in new.slots.timers.items():
        if (source := old_timers.get((identity(path), path[-1].type))) is not None and not is_uprooted(path):
            _copy_timer(old.memory, source, new.memory, first)
    notes += _carry_forces(old, new)
    return notes + _enter_changed_nodes(old, new, now)


def _uprooted(old: Machine, new: Machine, now: int) -> Iterator[tuple[tuple[tuple[str, bool], ...], str]]:
    """The memory of each block whose state would mean something else in the new program, with a note."""
    footings = {each.name.lower(): each.diagram.footing for each in new.program.blocks if each.diagram}
    for block in old.program.blocks:
        before, after = block.diagram and block.diagram.footing, footings.get(block.name.lower())
        if not (before and after):
            continue
        kept = {anchor.text.lower() for anchor in after.anchors}
        lost = (each for each in before.anchors if each.text.lower() not in kept and rests_on(old, each, now))
        if anchor := next(lost, None):
            note = f"{block.name} starts afresh, as it no longer has {anchor.text}; what it has set stays as it is"
            yield identity(path_of(before.memory)), note


def rests_on(machine: Machine, anchor: Anchor, now: int) -> bool:
    if anchor.holds is None:
        return True
    [value] = machine.read([machine.program.tags.at(anchor.holds)], now)
    return bool(value) if anchor.value is None else value == anchor.value


def stored_tags(machine: Machine) -> list[Tag]:
    tags = machine.program.tags.everything
    return [tag for tag in tags if not tag.variable.computed and not tag.constant]


def put_all(machine: Machine, values: Mapping[Tag, Value]) -> None:
    # Reals first: a NaN may not keep its bits, and a tag that overlaps it then puts them right.
    for tag in sorted(values, key=lambda tag: tag.type.kind is not Kind.REAL):
        machine.put(tag, values[tag])


def _started_afresh(machine: Machine, now: int) -> dict[Tag, Value]:
    restart(machine, now, cold=True)
    return {tag: machine.get(tag) for tag in stored_tags(machine)}


def _inherited(old: Machine, new: Machine) -> dict[Tag, Value]:
    """A memory whose place was edited takes over, in order, from those of the same thing that have lost theirs."""

    def unmatched(machine: Machine, other: Machine) -> dict[object, list[Tag]]:
        families: dict[object, list[Tag]] = {}
        for tag in stored_tags(machine):
            if tag.variable.lineage and not other.program.tags.counterpart(tag):
                families.setdefault((identity(tag.path[:-1]), tag.variable.lineage[0]), []).append(tag)
        return families

    orphans = unmatched(old, new)
    return {
        heir: old.get(sources[min(at, len(sources) - 1)])
        for family, heirs in unmatched(new, old).items()
        if (sources := orphans.get(family))
        for at, heir in enumerate(heirs)
    }


def _copy_timer(source: Memory, source_first: int, target: Memory, first: int) -> None:
    target[first : first + len(AT_REST)] = source[source_first : source_first + len(AT_REST)]


def _carry_untagged(old: Machine, new: Machine) -> list[str]:
    """What POKE wrote where no tag is."""
    notes = []
    for area, gaps in old.slots.gaps.items():
        for bits, slot in gaps.items():
            if (target := new.slots.gaps.get(area, {}).get(bits)) is not None:
                new.memory[target] = old.memory[slot]
            elif old.memory[slot]:
                notes.append(f"what POKE wrote between the tags of %{area} is lost")
    return notes


def _carry_forces(old: Machine, new: Machine) -> list[str]:
    forces, notes = {}, []
    for tag, value in old.forces.items():
        counterpart = new.program.tags.counterpart(tag)
        if counterpart and (carried := translated(tag, value, counterpart)) is not None:
            forces[counterpart] = carried
        else:
            notes.append(f"{tag.name} is no longer forced")
        # What a force pinned was written beneath it all the while.
        for pin in filter(None, map(new.program.tags.counterpart, old.pins(tag))):
            new.put(pin, pin.type.zero)
    new.set_forces(forces)
    return notes


def _enter_changed_nodes(old: Machine, new: Machine, now: int) -> list[str]:
    """An active node's timers were set when it was entered, so a node whose delays have changed is entered again."""
    before = {block.name.lower(): active_node(old, block, now) for block in old.program.blocks}
    notes = []
    for block in new.program.blocks:
        active, was = active_node(new, block, now), before.get(block.name.lower())
        if active and was and active != was:
            notes.append(enter_anew(new, block, now))
    return notes


def enter_anew(machine: Machine, block: Block, now: int) -> str:
    """Enters the active node of a block that has one, and says so."""
    active = active_node(machine, block, now)
    assert active and block.diagram and block.diagram.token
    machine.run_hook(machine.hooks[machine.program.tags.at(block.diagram.token.position)], now)
    return f"{block.name} enters {active[0]} anew"


def active_node(machine: Machine, block: Block, now: int) -> tuple[str, list[object]] | None:
    if not (block.diagram and block.diagram.token):
        return None
    [position] = machine.read([machine.program.tags.at(block.diagram.token.position)], now)
    node = block.diagram.nodes[position]
    return node.name, [delay.label.lower() if delay.fixed is None else delay.fixed for delay in node.delays]
