"""What can go wrong while the logic runs: an index beyond its bounds, and a loop that does not end."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from time import thread_time
from traceback import walk_tb

from plcsim.errors import WatchdogError, listing
from plcsim.ir.nodes import For, Loop
from plcsim.ir.source import Span, printable
from plcsim.sim.timers import Memory

MOST_ITERATIONS = 1_000_000
"""Of all loops together, in one scan. That is some ten times what a CPU manages in its 150 ms."""
MOST_SECONDS = 10
"""Of this computer's processor, for the loops of one scan. A pass can be a large copy, or a whole tree of calls."""

_FIRST_RATION, _LARGEST_RATION = 32, 4096
_LOOP_LINE = re.compile(r" *for _ in fuel:  # ([0-9]+)")


@dataclass(frozen=True)
class Fault:
    """Something that a CPU writes to its diagnostic buffer, and stays in RUN."""

    time: int
    span: Span
    message: str
    is_notice: bool = False
    """A block's own warning, of which `observe_notices` tells every occurrence."""

    def __str__(self) -> str:
        return printable(f"{self.span.source.path}:{self.span.line}: {self.message}")


class Overrun(Exception):
    """Raised by generated code, with the number of the loop in which the passes ran out. With none, the time did."""


class Faults:
    def __init__(self) -> None:
        self.logged: dict[Span | tuple[Span, str], Fault] = {}
        """The first at each place."""
        self.loops: list[Loop] = []
        self.sources: dict[str, list[str]] = {}
        """The generated lines, by the file name that they were compiled under."""

    def log(self, now: int, span: Span, message: str) -> None:
        if span not in self.logged:
            self.logged[span] = Fault(now, span, message)

    def log_notice(self, now: int, span: Span, message: str) -> None:
        """The instances of a function block share their places, and differ in the message."""
        self.logged.setdefault((span, message), Fault(now, span, message, is_notice=True))

    def index_fault(self, span: Span, sink: int, blank: Memory) -> Callable[..., int]:
        """What generated code calls for a bad index. It gives the slot of an element that holds nothing."""

        def miss(m: Memory, now: int, *indexes: int) -> int:
            index = ", ".join(map(str, indexes))
            self.log(
                now, span, f"the index {index} is beyond the bounds in '{span.text}'; a read gives 0, a write is lost"
            )
            m[sink : sink + len(blank)] = blank
            return sink

        return miss

    def watchdog(self, overrun: Overrun) -> WatchdogError:
        running = [*self._enclosing_loops(overrun), *(self.loops[number] for number in overrun.args)]
        # A FOR seldom is what does not end.
        culprit = next((loop for loop in reversed(running) if not isinstance(loop, For)), running[0]).span
        others = [loop.span.seen_from(culprit) for loop in running if loop.span != culprit]
        also = f" with the loops at {listing(others, 'and')}" if others else ""
        place = f"{culprit.source.path}:{culprit.line}"
        amount = f"{MOST_ITERATIONS:,} times" if overrun.args else f"for over {MOST_SECONDS} s"
        message = f"the watchdog stopped the CPU: this loop{also} ran {amount} in one scan"
        return WatchdogError(printable(f"{place}: {message}: {culprit.source.line_text(culprit.line).strip()[:80]}"))

    def _enclosing_loops(self, overrun: Overrun) -> Iterator[Loop]:
        for frame, number in walk_tb(overrun.__traceback__):
            lines = self.sources.get(frame.f_code.co_filename, [])[:number]
            found, depth = [], len(lines[-1]) - len(lines[-1].lstrip()) if lines else 0
            # When the time ran out, the last line is that of a loop.
            depth += not overrun.args
            for line in reversed(lines):
                if (indent := len(line) - len(line.lstrip())) < depth:
                    depth = indent
                    if match := _LOOP_LINE.fullmatch(line):
                        found.append(self.loops[int(match[1])])
            yield from reversed(found)


def fuel() -> Iterator[None]:
    return chain(repeat(None, _FIRST_RATION), _FURTHER_FUEL)


class _FurtherFuel:
    """Made only by a scan that gets so far, as a generator costs more than a short loop."""

    def __iter__(self) -> Iterator[None]:
        return chain.from_iterable(_rations())


_FURTHER_FUEL = _FurtherFuel()


def _rations() -> Iterator[Iterator[None]]:
    """The clock is read only between them, and in most scans not at all."""
    given, end = _FIRST_RATION, thread_time() + MOST_SECONDS
    while ration := min(given, _LARGEST_RATION, MOST_ITERATIONS - given):
        yield repeat(None, ration)
        given += ration
        if thread_time() > end:
            raise Overrun
