"""The timers of `sim.timers`, with times that count from the present scan, so that they stay bounded.

In place of its start a timer has the time that it was started for, and in place of its end the scans that are left.
"""

from plcsim.ir.source import Span
from plcsim.ir.standard import STANDARD_BLOCKS
from plcsim.ir.types import BOOL, Value
from plcsim.sim.timers import ARMED, AT_REST, CALLED_AS, END, INPUTS, REST, START, WAS_IN
from plcsim.sim.timers import Memory as Values
from plcsim.verify import formulas as f
from plcsim.verify.memory import Memory, Undecidable, at_place, cell_types
from plcsim.verify.scalars import term_for
from plcsim.verify.terms import FALSE, ZERO, Form, Term, constant

DURATION, LEFT = START, END
IN, PRESET, RESET = range(len(AT_REST), len(AT_REST) + len(INPUTS))
KINDS = ("TON", "TP", "TOF", "TONR")
_TYPES = [type or BOOL for type in cell_types(STANDARD_BLOCKS["IEC_TIMER"])]


def relative_to_start(slots: Values, cycle: int) -> list[Value]:
    """A timer's slots before scan 0."""
    duration, left = max(slots[END] - slots[START], 0), -(-slots[END] // cycle)
    return [duration, left, *slots[REST:CALLED_AS], KINDS.index(slots[CALLED_AS]), *slots[IN:]]


class Timers:
    def __init__(self, memory: Memory, cycle: int) -> None:
        self._memory, self._cycle = memory, cycle
        self.scans: dict[Term, Term] = {}
        """For a time, the number of scans that it takes."""
        self.is_retentive: dict[int, bool] = {}
        self.copied_at: Span | None = None

    def scans_for(self, time: Term) -> Term:
        """None for a time below zero. Division is slow in a solver, so it is kept to where the time comes from."""
        if time not in self.scans:
            if time.form is Form.IF:
                condition, then, otherwise = time.arguments
                self.scans[time] = f.either(condition, self.scans_for(then), self.scans_for(otherwise))
            elif time.form is Form.KNOWN:
                self.scans[time] = self.scans_for(time.arguments[0])
            else:
                self.scans[time] = f.greatest(f.floored(f.plus(time, constant(self._cycle - 1)), self._cycle), ZERO)
        return self.scans[time]

    def check_copies(self) -> None:
        """To be called after the scan. A copy could make a TONR go on from the time of another kind of timer."""
        if self.copied_at and len(set(self.is_retentive.values())) > 1:
            raise Undecidable(at_place(self.copied_at, "cannot model copying a timer among TONRs and other kinds"))

    def output(self, at: int, kind: str) -> Term:
        runs, was_in = self._runs(at), self._get(at, WAS_IN)
        outputs = {
            "TON": f.every(was_in, f.negated(runs)),
            "TP": runs,
            "TOF": f.some(was_in, runs),
            "TONR": f.every(self._get(at, ARMED), f.negated(runs)),
        }
        if kind in outputs:
            return outputs[kind]
        called_as = self._get(at, CALLED_AS)
        return f.some(*(f.every(f.has_value(called_as, KINDS.index(kind)), outputs[kind]) for kind in KINDS))

    def elapsed(self, at: int) -> Term:
        # While it runs, that is less than the duration.
        running = f.scaled(self._scans_run(at), self._cycle)
        return f.either(
            self._runs(at), f.least(f.greatest(running, ZERO), self._get(at, DURATION)), self._get(at, REST)
        )

    def call(self, at: int, kind: str, given: Term | None) -> None:
        """IN and R have been stored. `given` is PT, if the call has one."""
        start, runs, preset = self._get(at, IN), self._runs(at), given or self._get(at, PRESET)
        changed = f.negated(f.same(start, self._get(at, WAS_IN)))
        rises, falls = f.every(changed, start), f.every(changed, f.negated(start))
        reset = self._get(at, RESET) if kind == "TONR" else FALSE
        self._set(f.some(f.negated(runs), FALSE if kind == "TP" else changed), at, {PRESET: preset})
        self._set(f.some(changed, reset), at, {CALLED_AS: constant(KINDS.index(kind))})
        self._memory.set(at + WAS_IN, BOOL, start)
        if kind == "TP":
            self._run(f.every(rises, f.negated(runs)), at, preset, ZERO)
            self._set(changed, at, {REST: f.either(start, self._get(at, DURATION), ZERO)})
        elif kind == "TONR":
            goes_on = f.some(runs, f.negated(self._get(at, ARMED)))
            self._set(f.every(falls, goes_on), at, {REST: self.elapsed(at), LEFT: ZERO})
            self._run(f.every(rises, goes_on), at, preset, f.floored(self._get(at, REST), self._cycle))
            self._set(f.every(changed, goes_on), at, {ARMED: start})
            self._clear(reset, at, range(CALLED_AS))
        else:
            begins, ends = (rises, falls) if kind == "TON" else (falls, rises)
            self._run(begins, at, preset, ZERO)
            self._set(ends, at, {LEFT: ZERO, REST: ZERO})

    def reset(self, guard: Term, at: int) -> None:
        self._clear(guard, at, [*range(CALLED_AS), IN, PRESET, RESET])

    def preset(self, guard: Term, at: int, time: Term) -> None:
        self._set(guard, at, {PRESET: time})
        self._run(f.every(guard, self._runs(at)), at, time, f.greatest(self._scans_run(at), ZERO))

    def _runs(self, at: int) -> Term:
        return f.below(ZERO, self._get(at, LEFT))

    def _scans_run(self, at: int) -> Term:
        return f.minus(self.scans_for(self._get(at, DURATION)), self._get(at, LEFT))

    def _run(self, guard: Term, at: int, preset: Term, scans_run: Term) -> None:
        duration, left = f.greatest(preset, ZERO), f.greatest(f.minus(self.scans_for(preset), scans_run), ZERO)
        self.scans.setdefault(duration, self.scans_for(preset))
        self._set(guard, at, {DURATION: duration, REST: duration, LEFT: left})

    def _clear(self, guard: Term, at: int, offsets: range | list[int]) -> None:
        self._set(guard, at, {offset: term_for(0, _TYPES[offset]) for offset in offsets})

    def _get(self, at: int, offset: int) -> Term:
        return self._memory.get(at + offset, _TYPES[offset])

    def _set(self, guard: Term, at: int, values: dict[int, Term]) -> None:
        for offset, term in values.items():
            self._memory.set(at + offset, _TYPES[offset], f.either(guard, term, self._get(at, offset)))
