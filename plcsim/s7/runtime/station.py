"""A program that runs on the runtime."""

from collections.abc import Mapping, Sequence
from functools import cache

from plcsim.errors import PlcError, counted, listing
from plcsim.ir.address import Area
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL, Value
from plcsim.ir.variables import Path, Timer
from plcsim.s7.formulas import Formula
from plcsim.s7.header import require_running
from plcsim.s7.runtime import explanations
from plcsim.s7.runtime.cells import TIMER_CELLS, Signal, cell_value, signals_in
from plcsim.s7.runtime.image import Image, link
from plcsim.s7.runtime.mailbox import ERA, MOST_PAIRS, Mailbox, Mode, Order, Outcome, State, Status
from plcsim.s7.runtime.opcodes import Opcode
from plcsim.s7.runtime.translation import translate
from plcsim.s7.station import Reading, why_never_written
from plcsim.s7.wire import Wire, stretch_of
from plcsim.syntax.diagnostics import SourceError

_DOWNLOAD = "give the sources that were downloaded, or put these there with `plcsim download`"


class RuntimeStation:
    description = "runtime"

    def __init__(self, wire: Wire, program: Program, db: int) -> None:
        self.program = program.without_plant()
        self._wire = wire
        self._mailbox = Mailbox(wire, db)
        state = self._mailbox.state()
        try:
            self._code = translate(program)
        except SourceError:
            _require_a_program(wire, state)
            raise PlcError(
                f"{wire.name} holds another program: the runtime cannot run these sources, as "
                "`plcsim check --runtime` shows"
            ) from None
        self._layout, self._image = self._code.layout, link(self._code)
        self._tags = {tag.path: tag for tag in self._layout.program.tags.everything}
        self._formula, self._cells = cache(Formula), cache(self._cells_of)
        self._check(state)

    def why_unreadable(self, tag: Tag) -> str | None:
        if tag.path not in self._tags or not self._formula(tag).is_supported:
            return f"{tag.name} cannot be read: it is not on the PLC"
        return None

    def why_unwritable(self, tag: Tag) -> str | None:
        reason = why_never_written(self.program, tag)
        if not reason and tag.path not in self._tags:
            reason = "it is not on the PLC"
        if not reason and tag.area is Area.OUTPUT and not self._code.outputs.issuperset(signals_in(tag)):
            reason = "the logic never writes it, and the runtime touches no output that the program does not own"
        return reason and f"{tag.name} cannot be written: {reason}"

    def read(self, tags: Sequence[Tag]) -> Reading:
        needs = {path: self._cells(path) for tag in tags for path in self._formula(tag).needs}
        numbers = sorted({number for cells in needs.values() for number in cells})
        found = self._mailbox.snapshot(numbers)
        if found is None:
            self._check(self._mailbox.state())
        state, cells = found or self._mailbox.held_snapshot(numbers)
        self._check(state)
        stored = {path: self._value(path, [cells[each] for each in own], state.status) for path, own in needs.items()}
        image = self._image_on(state)
        return Reading(
            {tag: self._formula(tag).value(stored) for tag in tags},
            state.header.scans,
            state.status.time,
            explanations.halt(state.status, image),
            explanations.warnings(state.status, image),
        )

    def write(self, values: Mapping[Tag, Value]) -> None:
        """All but the inputs are written together, between two scans."""
        inputs = [tag for tag in values if tag.area is Area.INPUT]
        others = [tag for tag in values if tag not in inputs]
        if len(others) > MOST_PAIRS:
            raise PlcError(f"the runtime takes {MOST_PAIRS} values at once, not {len(others)}; nothing was written")
        state = self._check(self._mailbox.state())
        lost = [tag.name for tag in others if not tag.retain]
        if lost and state.status.mode != Mode.RUNNING:
            raise PlcError(
                f"the logic is not running, and starting it would reset what is not retentive: {listing(lost, 'and')}; "
                "nothing was written. Start it first"
            )
        if others:
            pairs = [(self._layout.place_of(tag), cell_value(values[tag], tag.type)) for tag in others]
            outcome, culprit = self._mailbox.order(Order.WRITE, state.status.checksum, pairs)
            if outcome != Outcome.DONE:
                is_one = outcome in (Outcome.BAD_PLACE, Outcome.OUT_OF_RANGE) and 0 <= culprit < len(others)
                names = listing((tag.name for tag in ([others[culprit]] if is_one else others)), "and")
                raise PlcError(f"{self._wire.name} refused {names}, and wrote nothing: {explanations.refusal(outcome)}")
        for tag in inputs:
            self._write_input(tag, values[tag])
        if inputs:
            # The scan that was under way may have missed them, and a snapshot may be held.
            require_running(self._wire, self._mailbox.db, self._mailbox.patience)
            self._mailbox.order(Order.WRITE, state.status.checksum)

    def switch(self, on: bool) -> str | None:
        """Starts the logic as at a warm restart, or stops it. Gives why it does not run afterwards."""
        state = switch(self._mailbox, self._check(self._mailbox.state()), on)
        return explanations.halt(state.status, self._image_on(state))

    def describe(self) -> list[str]:
        """As `describe` gives it, with the lines of the source."""
        return _described(state := self._check(self._mailbox.state()), self._image_on(state))

    def _check(self, state: State) -> State:
        _require_a_program(self._wire, state)
        ours, theirs = self._image.signature, state.header.signature
        if not ours.matches(theirs):
            differs = "logic differs" if ours.layout == theirs.layout else "variables differ"
            raise PlcError(f"{self._wire.name} holds another program: its {differs} from these sources; {_DOWNLOAD}")
        return state

    def _image_on(self, state: State) -> Image | None:
        """Another release may have made other code of the same sources, whose lines are not known here."""
        return self._image if state.header.signature.logic == self._image.signature.logic else None

    def _cells_of(self, path: Path) -> Sequence[int]:
        tag = self._tags[path]
        if bits := signals_in(tag):
            return sorted({self._layout.shown[Signal(bit.area, bit.bit & ~31)] for bit in bits})
        if tag.variable.computed:
            first = self._layout.cell_of(path[:-1])
            return range(first, first + TIMER_CELLS.index("IN"))
        return [self._layout.cell_of(path)]

    def _value(self, path: Path, cells: list[int], status: Status) -> Value:
        tag = self._tags[path]
        if tag.variable.computed and isinstance(path[-2].type, Timer):
            return _timer_output(tag.variable.name, dict(zip(TIMER_CELLS, cells, strict=False)), status.time)
        if tag.address is None or tag.area is Area.DATA:
            return from_bits(cells[0], tag.type)
        quads = int.from_bytes(b"".join(cell.to_bytes(4, signed=True) for cell in cells))
        return from_bits(quads >> -tag.address.bit_range.stop % 32, tag.type)

    def _write_input(self, tag: Tag, value: Value) -> None:
        """Past the runtime, so that on a virtual CPU it is the field's signal."""
        assert tag.address
        stretch = stretch_of(tag.address)
        if tag.type is BOOL:
            self._wire.write_bit(stretch, tag.address.bit, value)
        else:
            self._wire.write(stretch, to_bits(value, tag.type).to_bytes(stretch.size))


def switch(mailbox: Mailbox, state: State, on: bool) -> State:
    """Starts or stops the program that `state` shows."""
    _require_a_program(mailbox.wire, state)
    outcome, _ = mailbox.order(Order.START if on else Order.STOP, state.status.checksum)
    if outcome != Outcome.DONE:
        raise PlcError(f"{mailbox.wire.name} refused to {'start' if on else 'stop'}: {explanations.refusal(outcome)}")
    return mailbox.state()


def describe(wire: Wire, db: int) -> list[str]:
    """Only reads. A fault is raised, with the other lines after it."""
    return _described(Mailbox(wire, db).state(), None)


def _described(state: State, image: Image | None) -> list[str]:
    room, status, halt = state.room, state.status, explanations.halt(state.status, image)
    lines = [f"the runtime has room for {2 * room.words:,} bytes and {room.cells:,} cells, {room.kept:,} retentive"]
    if status.mode == Mode.EMPTY:
        return [*lines, "it holds no program; `plcsim download` puts one there"]
    lines += [
        f"its program has {2 * status.words:,} bytes, and took at most {counted(status.most_steps, 'step')} in a scan",
        f"the CPU's last cycle took {status.cycle} ms, and its longest {status.longest_cycle} ms",
        *explanations.warnings(status, image),
    ]
    if status.mode == Mode.FAULTED:
        raise PlcError("\n".join([f"{halt}", *lines]))
    return [*filter(None, [halt]), *lines]


def _require_a_program(wire: Wire, state: State) -> None:
    if not state.status.checksum:
        why = explanations.halt(state.status, None) or "put one there with `plcsim download`"
        raise PlcError(f"the runtime on {wire.name} holds no program: {why}")


def _timer_output(name: str, cells: Mapping[str, int], now: int) -> Value:
    """As `plcsim_Timer` in hw/runtime/ works it out."""
    remaining = cells["remaining"] - (now - cells["era"] * ERA - cells["now"])
    runs = cells["remaining"] > 0 and remaining > 0
    if name == "ET":
        # Only damaged cells have more time left than their length.
        return max(cells["length"] - remaining, 0) if runs else cells["rest"]
    if cells["kind"] in (Opcode.TP, Opcode.TOF):
        return runs or (cells["kind"] == Opcode.TOF and bool(cells["was in"]))
    return not runs and bool(cells["armed" if cells["kind"] == Opcode.TONR else "was in"])
