"""One scan of a program as terms, and the questions that its properties ask."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from plcsim.ir.nodes import Expression, Loop
from plcsim.ir.program import Program
from plcsim.ir.properties import Claim, Property
from plcsim.ir.tags import Tag
from plcsim.verify import formulas as f
from plcsim.verify.calls import Scan
from plcsim.verify.freedom import free_tags
from plcsim.verify.ranges import Range
from plcsim.verify.state import State
from plcsim.verify.system import Latch, System
from plcsim.verify.terms import FALSE, ONE, ZERO, Sort, Term, variable


class Model:
    def __init__(
        self, program: Program, cycle: int, bounds: Mapping[Loop, int], check_limits: Callable[[], None]
    ) -> None:
        self._cycle = cycle
        spared, strays = set[Tag](), set[Tag]()
        # What is free, and with which values, shows fully only in a scan. It grows with each try.
        while True:
            self.state = state = State(program, cycle, spared, strays)
            self._run(program, Scan(state, bounds, check_limits))
            more_spared, more_strays = state.spared_tags() - spared, state.stray_tags() - strays
            if not more_strays and (
                not more_spared or len(free_tags(program, spared | more_spared)) == len(state.free)
            ):
                break
            spared, strays = spared | more_spared, strays | more_strays
        state.timers.check_copies()
        self._system = System(state.latches(), state.inputs, FALSE, f.every(*state.constraints, self.assumed))

    def _run(self, program: Program, scan: Scan) -> None:
        machinery = [block for block in program.scan_order if block.system or block.plant]
        for block in machinery:
            scan.block(block.scan, block.temps)
        self.assumed = f.every(*(scan.value(each.condition) for each in program.assumptions))
        early = dict(scan.overruns)
        for block in program.scan_order[len(machinery) :]:
            scan.block(block.scan, block.temps)
        self.judged: dict[Expression, Term] = {
            each: scan.value(each) for claim in program.properties for each in claim.expressions
        }
        """The properties' expressions after the scan."""
        # After a loop that was cut short, the ASSUMEs may be false wrongly.
        self.overruns = {
            loop: f.some(early.get(loop, FALSE), f.every(self.assumed, when)) for loop, when in scan.overruns.items()
        }

    def overrunning(self, goal: Term) -> System:
        """For a goal of `overruns`, which themselves say where the ASSUMEs count."""
        allowed = f.every(*self.state.constraints, f.some(self.assumed, goal))
        return replace(self._system, goal=goal, allowed=allowed)

    def asking(self, goal: Term) -> System:
        return replace(self._system, goal=goal)

    def question(self, claim: Property) -> System:
        """Its goal is the violation, or for REACHABLE the witness."""
        holds = self.judged[claim.condition]
        if not (claim.trigger and claim.time):
            return self.asking(f.negated(holds) if claim.claim is Claim.ALWAYS else holds)
        scans = f.floored(f.greatest(self.judged[claim.time], ZERO), self._cycle)
        left = variable("scans left", Sort.WHOLE, Range(0, scans.range.high + 1))
        monitor = _awaiting if claim.claim is Claim.WITHIN else _holding
        violated, after = monitor(self.judged[claim.trigger], holds, scans, left)
        latches = {**self._system.latches, left: Latch(0, f.known(after, Range(0, scans.range.high)))}
        return replace(self._system, latches=latches, goal=violated)


def _awaiting(trigger: Term, holds: Term, scans: Term, left: Term) -> tuple[Term, Term]:
    """`left` counts the scans that may still bring the condition, with this one. It is zero if none is awaited."""
    asked = f.either(trigger, f.plus(scans, ONE), ZERO)
    # With a constant time, what was asked for earlier is due earlier.
    pending = left if scans.is_constant else f.either(trigger, f.least(left, asked), left)
    due = f.either(f.below(ZERO, left), pending, asked)
    is_last = f.every(f.below(ZERO, due), f.at_most(due, ONE))
    return f.every(is_last, f.negated(holds)), f.either(holds, ZERO, f.counted_down(due))


def _holding(trigger: Term, holds: Term, scans: Term, left: Term) -> tuple[Term, Term]:
    """`left` counts the scans that have to have the condition for an earlier trigger, with this one."""
    rest = f.counted_down(left)
    after = f.either(trigger, scans if scans.is_constant else f.greatest(scans, rest), rest)
    return f.every(f.some(trigger, f.below(ZERO, left)), f.negated(holds)), after
