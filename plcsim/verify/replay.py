"""From a run of the model to outside writes, and those through the simulator."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from plcsim.errors import BadValueError, WatchdogError
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.build import all_of, negation, when
from plcsim.ir.nodes import TRUE, Assign, Var
from plcsim.ir.program import Block, Program
from plcsim.ir.properties import Claim, Property
from plcsim.ir.source import NOWHERE
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL, Value
from plcsim.ir.values import format_value
from plcsim.ir.variables import Variable
from plcsim.sim.simulator import Simulator
from plcsim.verify import formulas as f
from plcsim.verify.memory import Undecidable
from plcsim.verify.runs import Run
from plcsim.verify.scalars import term_for
from plcsim.verify.state import State, fits
from plcsim.verify.system import variables_behind
from plcsim.verify.terms import FALSE, Term, constant

_SCANS_BETWEEN_CHECKS = 50_000
_SECONDS_TO_TRIM = 2
_Wish = tuple[Value, bool, int | None]
"""The `offered`, `keeps` and `mask` of a `Setting`."""


@dataclass(frozen=True)
class Write:
    time: int
    tag: Tag
    value: Value

    @property
    def text(self) -> str:
        return format_value(self.value, self.tag.type)


@dataclass(frozen=True)
class Evidence:
    """A counterexample, or the witness of a REACHABLE."""

    writes: tuple[Write, ...]
    time: int
    """Of the scan that shows it."""


class Replay:
    def __init__(self, program: Program, claim: Property, cycle: int, check: Callable[[], None]) -> None:
        self._claim, self._cycle, self._check = claim, cycle, check
        self._strayed = Var(Variable("an ASSUME is false", BOOL, internal=True))
        audit = when(negation(all_of(*(each.condition for each in program.assumptions))), Assign(self._strayed, TRUE))
        self._program = replace(
            program,
            variables=(*program.variables, self._strayed.variable),
            blocks=(Block("ASSUME", "audit", NOWHERE, scan=(audit,)), *program.blocks),
            properties=(claim,),
        )

    def evidence(self, run: Run, state: State, split: Mapping[Term, Term]) -> Evidence | None:
        """None if the simulator does not do as the run does."""
        with suppress(WatchdogError, BadValueError):
            writes, began = self._writes_for(run, _Wanted(state, split, run)), time.monotonic()
            if found := self._shown_by(writes, (sum(step.scans for step in run) - 1) * self._cycle):
                return self._trimmed(found, tries=int(_SECONDS_TO_TRIM / (time.monotonic() - began + 0.001)))
        return None

    def _writes_for(self, run: Run, wanted: "_Wanted") -> list[Write]:
        """The logic runs along only if it overwrites what is set, which is then set again before the next scan."""
        plc, writes, now, cycle = Simulator(self._program, self._cycle), [], 0, self._cycle
        for step in run:
            values, end = wanted.in_step(step.inputs), now + step.scans * cycle
            while now < end:
                self._check()
                for tag, value in _differing(plc, values):
                    writes.append(Write(now, tag, value))
                    plc.write(self._program.tags.at(tag.reference), value)
                if not wanted.is_overwritten:
                    now = end
                    break
                plc.step()
                if not any(_differing(plc, values)):
                    plc.run(max(min(plc.next_activity or end, end) - cycle - now, 0))
                now = plc.scans * cycle
        return writes

    def _shown_by(self, writes: Sequence[Write], end: int) -> Evidence | None:
        """As `plcsim run --stimulus` would, from the text of each value."""
        plc = Simulator(self._program, self._cycle)
        for write in writes:
            plc.schedule(write.tag.name, write.text, write.time)
        strayed: list[int] = []
        plc.observe([self._program.tags.at(self._strayed)], lambda now, _, value: strayed.extend([now] * value))
        plc.step()
        while (shown := self._time_of_showing(plc)) is None and plc.now < end:
            self._check()
            plc.run(far_ahead(plc, end))
        if shown is None or any(each <= shown for each in strayed):
            return None
        return Evidence(tuple(write for write in writes if write.time <= shown), shown)

    def _time_of_showing(self, plc: Simulator) -> int | None:
        if self._claim.claim is Claim.REACHABLE:
            return plc.reached.get(self._claim.name)
        return plc.violations[0].time if plc.violations else None

    def _trimmed(self, evidence: Evidence, tries: int) -> Evidence:
        """Without the writes that it can do without: those of a whole tag, then single ones."""
        tags = {write.tag: None for write in evidence.writes}
        groups = [[write for write in evidence.writes if write.tag is tag] for tag in tags]
        singles = [[write] for group in groups if len(group) > 1 for write in reversed(group)]
        with suppress(Undecidable):
            # Twice, as a write may be needed only to undo one that then goes.
            for dropped in [*groups, *singles, *singles][:tries]:
                gone = set(map(id, dropped))
                if len(rest := [each for each in evidence.writes if id(each) not in gone]) < len(evidence.writes):
                    with suppress(WatchdogError):
                        evidence = self._shown_by(rest, evidence.time) or evidence
        return evidence


class _Wanted:
    """The values that a run gives the tags."""

    def __init__(self, state: State, split: Mapping[Term, Term], run: Run) -> None:
        self._state, self._split = state, split
        given = {*run[0].inputs, *(word for word, bits in split.items() if run[0].inputs.keys() & set(bits.arguments))}
        behind = {tag: variables_behind([each.offered, each.keeps], {}) for tag, each in state.settings.items()}
        self._inputs = {tag: inputs for tag, inputs in behind.items() if given.intersection(inputs)}
        self.is_overwritten = any(
            state.inputs[each].is_overwritten or tag.root in state.slots.packed
            for tag, inputs in self._inputs.items()
            for each in inputs
        )

    def in_step(self, values: Mapping[Term, Value]) -> dict[Tag, _Wish]:
        wanted = {}
        for tag, inputs in self._inputs.items():
            setting = self._state.settings[tag]
            given = {each: self._value_of(each, values) for each in inputs}
            new = f.substituted([setting.offered, setting.keeps], given)
            wanted[tag] = new[setting.offered].data, new[setting.keeps].data, setting.mask
        return wanted

    def _value_of(self, input: Term, values: Mapping[Term, Value]) -> Term:
        start = self._state.inputs[input].start
        if word := self._split.get(input):
            bits = (values.get(bit, bool(start >> at & 1)) for at, bit in enumerate(word.arguments))
            return f.remade(word, tuple(constant(bit, word.arguments[0].sort) for bit in bits))
        return constant(values.get(input, start), input.sort)


def far_ahead(plc: Simulator, end: int) -> int:
    """A time to run for that takes about a second at most, however busy the logic is."""
    return min(max(plc.next_activity or end, plc.now + _SCANS_BETWEEN_CHECKS * plc.cycle), end) - plc.now


def _differing(plc: Simulator, wanted: Mapping[Tag, _Wish]) -> Iterator[tuple[Tag, Value]]:
    """One by one, as a write to a tag may change another that overlaps it."""
    for tag, (value, keeps, mask) in wanted.items():
        held = plc.machine.get(tag)
        if keeps and fits(tag, term_for(held, tag.type)) is FALSE:
            continue
        if mask is not None:
            value = from_bits(value & mask | to_bits(held, tag.type) & ~mask, tag.type)
        if repr(value) != repr(held):
            yield tag, value
