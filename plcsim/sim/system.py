"""The instructions that reach beyond their arguments: the clock, PEEK and POKE, and those on a timer."""

from collections.abc import Callable
from functools import cache, partial

from plcsim.ir import dates
from plcsim.ir.address import AREA_BYTES, AREA_CODES, Area
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.layout import is_optimized, size_in_bits
from plcsim.ir.nodes import Invoke
from plcsim.ir.program import Program
from plcsim.ir.source import Span
from plcsim.ir.types import BOOL, DTL, Scalar, Value
from plcsim.sim.faults import Faults
from plcsim.sim.images import Image, area_image, image_of
from plcsim.sim.slots import Slots
from plcsim.sim.timers import Memory, Timers

_POWER_ON = dates.moment_of(dates.parse_date("2012-01-01-00:00:00", DTL), DTL)


class System:
    """Each instruction takes the memory, the time and its inputs, and gives its result, then any outputs."""

    def __init__(self, program: Program, slots: Slots, timers: Timers, faults: Faults) -> None:
        self._program, self._slots, self._timers, self._faults = program, slots, timers, faults
        self._region = cache(self._find_region)

    def instruction(self, call: Invoke) -> Callable[..., Value]:
        routine = call.routine
        if routine.name == "POKE_BLK":
            return partial(self._poke_block, call.span)
        if routine.name.startswith("PEEK") and routine.result:
            return partial(self._peek, call.span, routine.result.type)  # type: ignore[arg-type]
        if routine.name.startswith("POKE"):
            return partial(self._poke, call.span, routine.parameters[-1].type)  # type: ignore[arg-type]
        simple: dict[str, Callable[..., Value]] = {
            "RD_SYS_T": self._read_clock,
            "RD_LOC_T": self._read_clock,
            "WR_SYS_T": self._set_clock,
            "RUNTIME": self._runtime,
            "RE_TRIGR": lambda m, now: None,
            "RESET_TIMER": lambda m, now, timer: self._timers.reset(m, timer),
            "PRESET_TIMER": lambda m, now, time, timer: self._timers.preset(m, timer, now, time),
        }
        return simple[routine.name]

    def _read_clock(self, m: Memory, now: int) -> tuple[int, int]:
        self._timers.wake = now
        return 0, dates.at_moment(_POWER_ON + m[self._slots.clock_offset] + now * dates.MILLISECOND, DTL)

    def _set_clock(self, m: Memory, now: int, moment: int) -> int:
        self._timers.wake = now
        m[self._slots.clock_offset] = dates.moment_of(moment, DTL) - _POWER_ON - now * dates.MILLISECOND
        return 0

    def _runtime(self, m: Memory, now: int, memory: int) -> float:
        self._timers.wake = now
        before, m[memory] = m[memory], now / 1000
        # Rounded, as the difference of two large times would be a little off the cycle.
        return round(m[memory] - before, 6)

    def _peek(
        self, span: Span, type: Scalar, m: Memory, now: int, area: int, db: int, byte: int, bit: int = 0
    ) -> Value:
        found = self._locate(span, now, area, db, _first_bit(type, byte, bit), type.bits)
        return from_bits(found[0].read(m, *found[1:], type.bits), type) if found else type.zero

    def _poke(self, span: Span, type: Scalar, m: Memory, now: int, area: int, db: int, byte: int, *rest: int) -> None:
        if found := self._locate(span, now, area, db, _first_bit(type, byte, rest[0]), type.bits):
            self._write(m, now, found, type.bits, to_bits(rest[-1], type))

    def _poke_block(self, span: Span, m: Memory, now: int, *arguments: int) -> None:
        bits = arguments[6] * 8
        source = self._locate(span, now, arguments[0], arguments[1], arguments[2] * 8, bits)
        target = self._locate(span, now, arguments[3], arguments[4], arguments[5] * 8, bits)
        if source and target:
            self._write(m, now, target, bits, source[0].read(m, *source[1:], bits))

    def _write(self, m: Memory, now: int, place: tuple[Image, int, int], count: int, bits: int) -> None:
        if place[0].write(m, *place[1:], count, bits):
            self._timers.wake = now

    def _locate(
        self, span: Span, now: int, area: int, db: int, first: int, count: int
    ) -> tuple[Image, int, int] | None:
        region = self._region(area, db if AREA_CODES.get(area) is Area.DATA else 0)
        if isinstance(region, str):
            self._faults.log(now, span, region)
            return None
        image, base, size = region
        if first < 0 or count < 0 or first + count > size:
            self._faults.log(now, span, f"PEEK or POKE reaches beyond the {size // 8} bytes of its area")
            return None
        return image, base, first

    def _find_region(self, code: int, db: int) -> tuple[Image, int, int] | str:
        """An image with its first slot and its size in bits, or why there is none."""
        area = AREA_CODES.get(code)
        if area is None:
            return f"PEEK and POKE have no area 16#{code:X} here"
        if area is not Area.DATA:
            return area_image(self._program, self._slots, area), 0, AREA_BYTES[area] * 8
        block = next((each for each in self._program.variables if each.address and each.address.db == db > 0), None)
        if block is None:
            return f"there is no %DB{db}; a source has no numbers, so give one with DATA_BLOCK Name AT %DB{db}"
        if is_optimized(block):
            return f"%DB{db}, '{block.name}', has optimized access, so PEEK and POKE cannot reach it"
        return image_of(block.type), self._slots.first[block], size_in_bits(block.type)


def _first_bit(type: Scalar, byte: int, bit: int) -> int:
    return (byte * 8 + 7 - bit if 0 <= bit <= 7 else -1) if type is BOOL else byte * 8
