"""z3 gives the text of a term the value that Python gives the term, at the edges of every type."""

import os
import random
from contextlib import closing
from itertools import product

import pytest
from random_runs import edge_value, evaluated

from plcsim.ir.nodes import COMPARISONS, Op
from plcsim.ir.types import BOOL, BYTE, DINT, DWORD, INT, LREAL, REAL, SINT, UDINT, USINT, Kind
from plcsim.verify import formulas as f
from plcsim.verify import scalars
from plcsim.verify.limits import Limits
from plcsim.verify.reduction import NONLINEAR
from plcsim.verify.smtlib import Integers, Vectors
from plcsim.verify.solver import Solver
from plcsim.verify.terms import FALSE, REALS, TRUE, Form, Sort, in_order, node, variable

SEEDS = int(os.environ.get("PLCSIM_SEEDS", "2"))
TYPES = (SINT, USINT, INT, DINT, UDINT, BYTE, DWORD, REAL, LREAL)
ARITHMETIC = (Op.ADD, Op.SUBTRACT, Op.MULTIPLY, Op.DIVIDE, Op.MODULO)


def terms_on(a, b, flag, type):
    is_real = type.kind is Kind.REAL
    numbers = (3.0, -0.75) if is_real else (1, 3, 8, 10, type.highest, type.lowest, *[-1, -7] * type.signed)
    operators = [*ARITHMETIC, *sorted(COMPARISONS, key=str), *[Op.AND, Op.XOR] * (not is_real)]
    for op, other in product(operators, [b, *(scalars.term_for(each, type) for each in numbers)]):
        yield scalars.operated(op, a, other, type)
    yield from (scalars.converted(a, type, target) for target in (*TYPES, BOOL))
    yield from (scalars.negation(Op.SUBTRACT, a, type), f.same(a, b), f.either(flag, a, b))
    for name in ("MIN", "MAX"):
        yield scalars.applied(name, [a, b], [type, type], type)
    for name in ("ABS", "SQRT", "SQR") if is_real else ("ABS",):
        yield scalars.applied(name, [a], [type], type)
    for name in ("ROUND", "TRUNC", "CEIL", "FLOOR") * is_real:
        yield scalars.applied(name, [a], [type], DINT)
    yield node(Form.CHOICE, Sort.WHOLE, (FALSE, flag, f.negated(flag)), (-300, 0, 7))
    yield from (f.spelt([flag], True), f.spelt([TRUE, flag], False))


@pytest.mark.parametrize("theory", [Integers(), Vectors()], ids=["integers", "vectors"])
@pytest.mark.parametrize("type", TYPES, ids=lambda type: type.name)
def test_the_text_means_the_same(type, theory):
    a, b = (variable(name, scalars.sort_of(type), scalars.range_for(type)) for name in "ab")
    given, rng = [a, b, variable("flag", Sort.BOOL)], random.Random(type.name)
    roots = [
        term
        for term in terms_on(*given, type)
        if term and (isinstance(theory, Vectors) or not any(map(is_beyond_integers, in_order([term]))))
    ]
    with closing(Solver(Limits())) as solver:
        for _ in range(SEEDS * 8):
            values = evaluated(in_order(roots), {term: edge_value(rng, term) for term in given})
            for root in roots:
                names = {term: theory.literal(values[term], term) for term in given}
                opening, end = theory.within_lets([root], names)
                solver.tell(f"(simplify {opening}{names[root]}{end})")
            answers = answers_in(solver.ask(""))
            for root, answer in zip(roots, answers, strict=True):
                assert repr(theory.value(answer, root)) == repr(values[root]), (root.form, [values[x] for x in given])


def is_beyond_integers(term):
    return term.form in NONLINEAR or term.sort in REALS


def answers_in(text):
    """A long one takes several lines."""
    return text.replace("\n ", " ").splitlines()
