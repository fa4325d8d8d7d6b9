"""Taking a run from the solver, with few changes of the inputs and short waits."""

import re
import time
from collections.abc import Sequence
from dataclasses import dataclass

from plcsim.ir.types import Value
from plcsim.verify.solver import Solver
from plcsim.verify.terms import Term
from plcsim.verify.unrolling import Unrolling

_SECONDS_TO_TIDY = 1.5


@dataclass(frozen=True)
class Step:
    inputs: dict[Term, Value]
    scans: int


Run = list[Step]


def tidy_run(solver: Solver, steps: Unrolling, last: int, tidy: bool) -> Run:
    """The solver has just found that the goal can hold in the step `last`."""
    tidier = _Tidier(solver, steps, last)
    if tidy:
        solver.ask(f"(assert {steps.goal(last)})")
        tidier.keep_inputs()
        tidier.shorten_waits()
    return tidier.run


class _Tidier:
    def __init__(self, solver: Solver, steps: Unrolling, last: int) -> None:
        self._solver, self._steps, self._count = solver, steps, last + 1
        self._wishes = 0
        self._end = time.monotonic() + _SECONDS_TO_TIDY
        self.run = self._found()

    def keep_inputs(self) -> None:
        """Parameters first: a fault that needs no tuning is the more telling one."""
        system, steps = self._steps.system, self._steps
        inputs = {term: each for term, each in system.inputs.items() if term is not system.wait and not each.stands_for}
        for are_parameters in (True, False):
            wishes = []
            for term, each in inputs.items():
                start = steps.theory.literal(each.start, term)
                for step in range(self._count) if each.is_parameter == are_parameters else ():
                    before = start if step == 0 or each.is_overwritten else steps.name(term, step - 1)
                    wishes.append((step, f"(= {steps.name(term, step)} {before})"))
            self._grant([text for _, text in sorted(wishes, key=lambda wish: wish[0])])

    def shorten_waits(self) -> None:
        wait = self._steps.system.wait
        names = [self._steps.name(wait, step) for step in range(self._count)] if wait else []
        too_few, first = -1, True
        while wait and (waited := sum(step.scans - 1 for step in self.run)) > too_few + 1:
            # Most often the waits are forced, and one try shows it.
            most, first = waited - 1 if first else (too_few + waited) // 2, False
            if not self._tried([self._wish(self._steps.theory.total_at_most(names, wait, most))]):
                too_few = most

    def _grant(self, texts: Sequence[str]) -> None:
        """As many as it can, roughly. Of those that are in each other's way, the earliest goes."""
        wishes = [self._wish(text) for text in texts]
        while wishes and (granted := self._tried(wishes)) is not True:
            if granted is None:
                return
            core = set(re.findall(r"\w+", self._solver.ask("(get-unsat-core)")))
            wishes.remove(next((wish for wish in wishes if wish in core), wishes[0]))
        self._solver.ask("".join(f"(assert {wish})" for wish in wishes))

    def _wish(self, text: str) -> str:
        self._wishes += 1
        self._solver.tell(f"(declare-const wish{self._wishes} Bool) (assert (=> wish{self._wishes} {text}))")
        return f"wish{self._wishes}"

    def _tried(self, wishes: Sequence[str]) -> bool | None:
        """None if time has run out."""
        if (left := int((self._end - time.monotonic()) * 1000)) <= 0:
            return None
        answer = self._solver.ask(f"(set-option :timeout {left}) (check-sat-assuming ({' '.join(wishes)}))")
        self._solver.tell("(set-option :timeout 4294967295)")
        if answer == "sat":
            self.run = self._found()
        return {"sat": True, "unsat": False}.get(answer)

    def _found(self) -> Run:
        steps, system = self._steps, self._steps.system
        texts = self._solver.values([steps.name(term, step) for step in range(self._count) for term in system.inputs])
        run = []
        for step in range(self._count):
            inputs = {term: steps.theory.value(texts[steps.name(term, step)], term) for term in system.inputs}
            wait = inputs.pop(system.wait) if system.wait else 0
            run.append(Step(inputs, 1 + wait * (step < self._count - 1)))
        return run
