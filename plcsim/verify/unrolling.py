"""A system's steps as text for the solver, one after another."""

from collections.abc import Iterable

from plcsim.verify.reduction import NONLINEAR
from plcsim.verify.smtlib import Integers, Vectors
from plcsim.verify.system import System
from plcsim.verify.terms import REALS, Form, Term


def theory_for(system: System) -> Integers:
    is_linear = not any(term.form in (*NONLINEAR, Form.BIT) or term.sort in REALS for term in system.terms)
    return Integers() if is_linear else Vectors()


class Unrolling:
    def __init__(self, system: System, theory: Integers) -> None:
        self.system, self.theory = system, theory
        self._numbers = {term: number for number, term in enumerate([*system.latches, *system.inputs])}
        names = {term: self.name(term, "@") for term in self._numbers}
        opening, closing = theory.within_lets(system.roots, names)
        parts = [
            *(theory.in_range(term, names[term]) for term in self._numbers),
            names[system.facts],
            names[system.allowed],
            f"(= {self.goal('@')} {names[system.goal]})",
            *(
                theory.equal(term, self.name(term, "$"), latch.after, names[latch.after])
                for term, latch in system.latches.items()
            ),
        ]
        self._step = f"{opening}(and {' '.join(parts)}){closing}"

    def name(self, variable: Term, step: object) -> str:
        return f"v{self._numbers[variable]}_{step}"

    def goal(self, step: object) -> str:
        return f"goal_{step}"

    def step(self, step: int) -> str:
        """What holds between the latches before this step and after it, its inputs and its goal."""
        return self._step.replace("@", str(step)).replace("$", str(step + 1))

    def start(self) -> str:
        starts = (
            f"(= {self.name(term, 0)} {self.theory.literal(latch.start, term)})"
            for term, latch in self.system.latches.items()
        )
        return f"(and true {' '.join(starts)})"

    def sorted(self, variables: Iterable[Term], step: int) -> list[tuple[str, str]]:
        return [(self.name(term, step), self.theory.sort(term)) for term in variables]

    def new_in(self, step: int) -> list[tuple[str, str]]:
        """The names, with their sorts, that this step adds to those before it."""
        latches = self.system.latches
        first = self.sorted(latches, 0) if step == 0 else []
        return [
            *first,
            *self.sorted(self.system.inputs, step),
            (self.goal(step), "Bool"),
            *self.sorted(latches, step + 1),
        ]

    def declared(self, step: int) -> str:
        return "".join(f"(declare-const {name} {sort})" for name, sort in self.new_in(step))

    def asserted(self, step: int) -> str:
        return f"{self.declared(step)}(assert {self.step(step)})"

    def in_range(self, step: int) -> str:
        """Of the latches before the step."""
        return (
            f"(and true {' '.join(self.theory.in_range(term, self.name(term, step)) for term in self.system.latches)})"
        )

    def invariant(self, step: int) -> str:
        """The function of that name, of the latches before the step."""
        names = " ".join(self.name(term, step) for term in self.system.latches)
        return f"(invariant {names})" if names else "invariant"

    def before(self, step: int, formula: Term) -> str:
        """A formula of the latches."""
        names = {term: self.name(term, step) for term in self.system.latches}
        opening, closing = self.theory.within_lets([formula], names)
        return f"{opening}{names[formula]}{closing}"

    def defined(self, invariant: Term) -> str:
        parameters = " ".join(f"({name} {sort})" for name, sort in self.sorted(self.system.latches, 0))
        return f"(define-fun invariant ({parameters}) Bool {self.before(0, invariant)})"
