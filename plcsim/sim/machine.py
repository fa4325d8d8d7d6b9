"""A program with its memory: start-up, outside reads and writes, and forcing. It has no clock of its own."""

from collections.abc import Callable, Iterable
from functools import cache

from plcsim.errors import WatchdogError
from plcsim.ir.address import Area
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.instructions import limit
from plcsim.ir.program import Program, WriteHook
from plcsim.ir.sides import outputs_of
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.sim.code import Code, Step, from_sample
from plcsim.sim.faults import Faults, Overrun
from plcsim.sim.forcing import ForcedMemory
from plcsim.sim.python_expressions import Expressions
from plcsim.sim.slots import Slots
from plcsim.sim.system import System
from plcsim.sim.timers import Memory, Timers


class Machine:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.slots = Slots(program)
        self.timers = Timers()
        self.faults = Faults()
        self.memory: Memory = list(self.slots.start)
        self.is_stopped = False
        """Until the next start-up."""
        self.is_mid_scan = False
        """The watchdog has stopped it, so the memory holds part of a scan."""
        self.forces: dict[Tag, Value] = {}
        self.hooks = {program.tags.at(hook.target): hook for block in program.blocks for hook in block.hooks}
        self._forced_members: dict[tuple[int, str], Value] = {}
        self._code = cache(self._generate)
        self.code = self._code(False)
        self._packed = [tag for tag in program.tags if tag.root in self.slots.packed]

    def set_start_values(self) -> None:
        self.memory[:] = self.slots.start
        # Where tags overlap, a start value that was written goes before a parameter's lower bound.
        for tag in sorted(self._packed, key=lambda tag: not (tag.limits and tag.start == tag.limits[0])):
            if tag.start is not None:
                self.put(tag, tag.start)
        self.clamp()

    def start_up(self, now: int) -> None:
        self.is_stopped = self.is_mid_scan = False
        self._run(self.code.startup, now)

    def halt(self) -> None:
        """Goes to STOP, which clears the outputs."""
        self.is_stopped = True
        for tag in (tag for tag in outputs_of(self.program) if not tag.variable.computed):
            self.put(tag, tag.type.zero)
        for slot in self.slots.gaps.get(Area.OUTPUT, {}).values():
            self.memory[slot] = 0

    def stop(self, overrun: Overrun) -> WatchdogError:
        self.halt()
        self.is_mid_scan = True
        return self.faults.watchdog(overrun)

    def read(self, tags: Iterable[Tag], now: int) -> list[Value]:
        try:
            return [from_sample(value) for value in self.code.sampler(tuple(tags))(self.memory, now)]
        except Overrun as overrun:
            raise self.stop(overrun) from None

    def get(self, tag: Tag) -> Value:
        """What is stored for a tag, beneath any force."""
        stored, packed = self._unforced(self.slots.of(tag.path)), self.slots.packed.get(tag.root)
        return from_bits(stored >> packed.shift, tag.type) if packed else stored

    def put(self, tag: Tag, value: Value) -> None:
        slot = self.slots.of(tag.path)
        if packed := self.slots.packed.get(tag.root):
            value = self._unforced(slot) & ~(tag.type.mask << packed.shift) | to_bits(value, tag.type) << packed.shift
        self.memory[slot] = value

    def clamp(self) -> None:
        """Brings back in range any parameter that a write to an overlapping tag has moved."""
        for tag in self._packed:
            if tag.limits and not tag.limits[0] <= (value := self.get(tag)) <= tag.limits[1]:
                self.put(tag, limit(tag.limits[0], value, tag.limits[1]))

    def write(self, tag: Tag, value: Value, now: int) -> None:
        """An outside write before the scan at `now`. It does not show while the tag is forced."""
        self._change(tag, self.forces.get(tag, value), now, lambda: self.put(tag, value))
        if tag.root in self.slots.packed:
            self.clamp()

    def force(self, tag: Tag, value: Value, now: int) -> None:
        # Last in the order, so that it prevails over an earlier force on an overlapping tag.
        self._change(tag, value, now, lambda: self.set_forces(self._forces_but(tag) | {tag: value}))

    def release(self, tag: Tag) -> None:
        """An input shows the field's value again. Anything else keeps the forced value until it is next written."""
        if tag not in self.forces:
            return
        if tag.area is not Area.INPUT and not tag.variable.computed:
            self.put(tag, self.forces[tag])
        for pinned in self.pins(tag):
            self.put(pinned, pinned.type.zero)
        self.set_forces(self._forces_but(tag))
        self.clamp()

    def set_forces(self, forces: dict[Tag, Value]) -> None:
        self.forces, self.code = forces, self._code(bool(forces))
        self._forced_members.clear()
        if isinstance(self.memory, ForcedMemory):
            self.memory = self.memory.plain()
        if not forces:
            return
        self.memory = memory = ForcedMemory(self.memory)
        pinned = {pin: pin.type.zero for forced in forces for pin in self.pins(forced)}
        for tag, value in (forces | pinned).items():
            if tag.variable.computed:
                self._forced_members[self.slots.of(tag.path[:-1]), tag.variable.name] = value
            elif packed := self.slots.packed.get(tag.root):
                memory.force(packed.slot, to_bits(value, tag.type) << packed.shift, tag.type.mask << packed.shift)
            else:
                memory.force(self.slots.of(tag.path), value)

    def pins(self, tag: Tag) -> list[Tag]:
        return [self.program.tags.at(pin) for pin in self.hooks[tag].pins] if tag in self.hooks else []

    def run_hook(self, hook: WriteHook, now: int) -> None:
        self._run(self.code.step((hook.after, hook.temps)), now)

    def _change(self, tag: Tag, shown: Value, now: int, apply: Callable[[], None]) -> None:
        hook = self.hooks.get(tag)
        if hook is None or self.read([tag], now) == [shown]:
            apply()
            return
        self._run(self.code.step((hook.before, hook.temps)), now)
        apply()
        self.run_hook(hook, now)

    def _run(self, step: Step, now: int) -> None:
        try:
            step(self.memory, now)
        except Overrun as overrun:
            raise self.stop(overrun) from None

    def _unforced(self, slot: int) -> Value:
        return self.memory.unforced(slot) if isinstance(self.memory, ForcedMemory) else self.memory[slot]

    def _forces_but(self, tag: Tag) -> dict[Tag, Value]:
        return {other: value for other, value in self.forces.items() if other is not tag}

    def _generate(self, forcing: bool) -> Code:
        system = System(self.program, self.slots, self.timers, self.faults)
        expressions = Expressions(self.slots, self.faults, system, forcing)
        expressions.names |= {"timers": self.timers, "forced_members": self._forced_members}
        return Code(self.program, expressions)
