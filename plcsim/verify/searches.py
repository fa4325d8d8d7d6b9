"""The ways to answer a system's question. Each gives a run to the goal, or None if there can never be one.

No search is believed by itself. A proof ends in an invariant, which a fresh solver has to confirm. A run is replayed.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import count

from plcsim.errors import counted
from plcsim.verify.memory import Undecidable
from plcsim.verify.race import Deadline, Race
from plcsim.verify.reduction import linear
from plcsim.verify.runs import Run, tidy_run
from plcsim.verify.smtlib import Integers
from plcsim.verify.system import System
from plcsim.verify.terms import FALSE, Term
from plcsim.verify.unrolling import Unrolling, theory_for
from plcsim.verify.waiting import with_waiting
from plcsim.verify.zones.search import Search

_SECONDS_FOR_THE_QUICK = 0.25
"""Most questions are answered by then, and the slower searches need not start."""
_SECONDS_FOR_THE_SHORTEST = 1.5
"""So that the same run is found each time, and it is the one with the fewest changes."""
_SHORT_RUN = 40
_PATIENCES = (12, 100, None)
_DEEPEST_INDUCTION = 3
_HORN = """(set-logic HORN) (set-option :fp.xform.slice false)
(set-option :fp.xform.inline_linear false) (set-option :fp.xform.inline_eager false)"""


class Searches:
    def __init__(self, system: System, tidy: bool) -> None:
        self._system, self._tidy = system, tidy
        self._linear = linear(system)
        waiting = with_waiting(system)
        self._exact = Unrolling(waiting, theory_for(waiting))

    @property
    def all(self) -> list[Callable[[Race], Run | None]]:
        return [self.by_zones, self.by_unrolling, self.by_induction, self.by_horn_clauses]

    def answer(self, deadline: Deadline) -> Run | None:
        return None if self._system.goal is FALSE else Race(deadline).first_answer(self.all)

    def by_unrolling(self, race: Race) -> Run:
        """Finds the run with the fewest steps."""
        steps = self._exact
        with race.solver() as solver:
            solver.tell(steps.theory.for_runs)
            for step in count():
                solver.ask(steps.asserted(step) + f"(assert {steps.start()})" * (step == 0))
                if solver.is_possible([steps.goal(step)]):
                    break
                solver.ask(f"(assert (not {steps.goal(step)}))")
                race.deadline.state = f"all runs of up to {counted(step + 1, 'step')} have been tried"
                race.pause(0)
            return tidy_run(solver, steps, step, self._tidy)

    def by_induction(self, race: Race) -> None:
        """Good for what holds by a few scans' arithmetic, as it is exact about Reals and products."""
        race.pause(_SECONDS_FOR_THE_QUICK)
        steps = Unrolling(self._system, theory_for(self._system))
        with race.solver() as solver:
            for step in range(_DEEPEST_INDUCTION):
                solver.ask(steps.asserted(step))
                if not solver.is_possible_once(steps.goal(step)):
                    return
                if solver.is_possible_once(f"(and {steps.start()} {steps.goal(step)})"):
                    break
                solver.ask(f"(assert (not {steps.goal(step)}))")
        raise Undecidable("")

    def by_zones(self, race: Race) -> Run | None:
        """Good for timers, and for long runs."""
        for patience in _PATIENCES:
            search = Search(self._linear, patience, race.deadline.limits.megabytes, race.check)
            if (way := search.way_to_the_goal()) is None:
                _confirm(race, self._plain, self._plain.defined(search.invariant()))
                return None
        race.pause(_SECONDS_FOR_THE_SHORTEST * (self._tidy and len(way or ()) < _SHORT_RUN))
        with race.precedence():
            return self._run_along(race, way or [])

    def by_horn_clauses(self, race: Race) -> None:
        """z3's Spacer. Good where much goes on at once, and little of it matters."""
        race.pause(_SECONDS_FOR_THE_QUICK)
        steps = Unrolling(with_waiting(self._linear), Integers())
        if not steps.system.latches:
            raise Undecidable("")
        bound = " ".join(f"({name} {sort})" for name, sort in steps.new_in(0))
        before, after = (steps.invariant(step) for step in (0, 1))
        rules = [
            (steps.start(), before),
            (f"(and {before} {steps.step(0)})", after),
            (f"(and {before} {steps.step(0)} {steps.goal(0)})", "false"),
        ]
        sorts = " ".join(sort for _, sort in steps.sorted(steps.system.latches, 0))
        with race.solver() as solver:
            solver.ask(f"{_HORN} (declare-fun invariant ({sorts}) Bool)")
            solver.ask("".join(f"(assert (forall ({bound}) (=> {given} {follows})))" for given, follows in rules))
            if not solver.is_possible():
                raise Undecidable("")
            definition = solver.ask("(get-model)")[1:-1].removeprefix("model")
        _confirm(race, self._plain, definition)

    @cached_property
    def _plain(self) -> Unrolling:
        return Unrolling(self._linear, Integers())

    def _run_along(self, race: Race, way: list[Term]) -> Run:
        """The state before each step is all but given, so the solver has little to search."""
        steps = self._exact
        with race.solver() as solver:
            solver.tell(steps.theory.for_runs)
            for step, state in enumerate(way):
                race.check()
                solver.tell(f"{steps.asserted(step)} (assert {steps.before(step, state)})")
            solver.ask(f"(assert {steps.start()})")
            if not solver.is_possible([steps.goal(len(way) - 1)]):
                raise Undecidable("")
            return tidy_run(solver, steps, len(way) - 1, self._tidy)


def _confirm(race: Race, steps: Unrolling, definition: str) -> None:
    """The invariant holds at the start, no scan leaves it or the ranges, and the goal is not in it."""
    with race.precedence(), race.solver() as solver:
        solver.ask(definition + steps.declared(0))
        lasts = f"(and {steps.invariant(1)} {steps.in_range(1)} (not {steps.goal(0)}))"
        fails_at_the_start = f"(and {steps.start()} (not (and {steps.invariant(0)} {steps.in_range(0)})))"
        fails_in_a_scan = f"(and {steps.invariant(0)} {steps.step(0)} (not {lasts}))"
        if solver.is_possible_once(fails_at_the_start) or solver.is_possible_once(fails_in_a_scan):
            raise Undecidable("a proof was found, but the solver did not confirm it")
