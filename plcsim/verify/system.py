"""A program as a system that makes one step in each scan, and a question about it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from plcsim.ir.types import Value
from plcsim.verify import formulas as f
from plcsim.verify.terms import TRUE, Form, Term, in_order


@dataclass(frozen=True)
class Latch:
    """A variable that lasts from one step to the next."""

    start: Value
    after: Term


@dataclass(frozen=True)
class Input:
    """A variable that can have any value of its range in any step."""

    start: Value
    """What a counterexample leaves it at, if it can."""
    is_parameter: bool = False
    is_overwritten: bool = False
    """The logic changes it, so it does not stay as the outside set it."""
    stands_for: str = ""
    """What has no model, if it is the result of that."""


@dataclass(frozen=True)
class System:
    """The question is whether `goal` can hold in a step, with `allowed` holding in that and in all before it."""

    latches: Mapping[Term, Latch]
    inputs: Mapping[Term, Input]
    goal: Term
    allowed: Term = TRUE
    facts: Term = TRUE
    """What holds of the latches in any case."""
    wait: Term | None = None
    """The input that tells how many more scans a step stands for."""

    @property
    def roots(self) -> list[Term]:
        return [self.goal, self.allowed, self.facts, *(latch.after for latch in self.latches.values())]

    @property
    def terms(self) -> list[Term]:
        return in_order([*self.latches, *self.inputs, *self.roots])

    def cut_down(self) -> "System":
        """With only the variables that bear on the question."""
        needed = set(variables_behind([self.goal, self.allowed], self.latches))
        parts = self.facts.arguments if self.facts.form is Form.AND else [self.facts]
        facts = (part for part in parts if needed.issuperset(variables_behind([part], {})))
        return replace(
            self,
            latches={term: latch for term, latch in self.latches.items() if term in needed},
            inputs={term: each for term, each in self.inputs.items() if term in needed},
            facts=f.every(*facts),
        )

    def with_terms(self, replacements: Mapping[Term, Term]) -> "System":
        """The latches and inputs that are replaced are gone."""
        new = f.substituted(self.roots, replacements)
        kept = {term: latch for term, latch in self.latches.items() if term not in replacements}
        return replace(
            self,
            latches={term: Latch(latch.start, new[latch.after]) for term, latch in kept.items()},
            inputs={term: each for term, each in self.inputs.items() if term not in replacements},
            goal=new[self.goal],
            allowed=new[self.allowed],
            facts=new[self.facts],
        )


def variables_behind(roots: Iterable[Term], latches: Mapping[Term, Latch]) -> list[Term]:
    """Those that the roots depend on, in this step or through any before it."""
    seen, pending, found = set(), list(roots), []
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            pending += term.arguments
            if term.form is Form.VARIABLE:
                found.append(term)
                pending += [latches[term].after] if term in latches else []
    return found
