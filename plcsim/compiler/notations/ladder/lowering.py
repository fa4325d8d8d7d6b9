"""A rung to SCL.

Power stays an expression over the contacts for as long as nothing is written. Before a write that might change a
contact, it is held in a temporary, unless nothing needs it afterwards. So a plain rung is one plain assignment.
"""

from dataclasses import replace
from itertools import groupby

from plcsim.compiler.goals import on_and_off, opening_with
from plcsim.compiler.notations.ladder.model import (
    Action,
    Box,
    Branches,
    Coil,
    Contact,
    Element,
    Rung,
    Series,
    elements,
    only_reads,
    uses_power,
)
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import store
from plcsim.ir.build import all_of, any_of, negation, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Binary,
    Body,
    Call,
    Expression,
    Field,
    Invoke,
    Perform,
    Region,
    Statement,
)
from plcsim.ir.types import BOOL
from plcsim.ir.walk import invocations, operands

_DEEPEST_TERM = 12
_MISSES = ("never powered", "always powered")


def lower_rung(scope: Scope, rung: Rung, number: int) -> Region:
    lowering = _Lowering(scope, rung)
    lowering.series(rung.series, TRUE, depth=1, is_needed=False)
    return Region(f"Rung {number}: {rung.title}".removesuffix(": "), tuple(lowering.code), marks=lowering.on_rail)


class _Lowering:
    def __init__(self, scope: Scope, rung: Rung) -> None:
        self.scope = scope
        self.code: list[Statement] = []
        self.on_rail: tuple[Mark, ...] = ()
        """For the outputs that have power whenever the rung runs."""
        self._rung = rung
        self._held: set[Expression] = {TRUE}
        self._terms = 0

    def series(self, series: Series, power: Expression, depth: int, is_needed: bool) -> Expression:
        """Gives the power at its end, which is right only if it `is_needed`."""
        last_user = max((at for at, part in enumerate(series) if uses_power(part)), default=-1)
        done = 0
        for is_switched, group in groupby(series, _is_switched):
            parts = list(group)
            for run in [parts] if is_switched else [[part] for part in parts]:
                done += len(run)
                power = self._run(run, power, depth, is_needed or done <= last_user)
        return power

    def _run(self, run: Series, power: Expression, depth: int, is_needed: bool) -> Expression:
        match first := run[0]:
            case Contact():
                power = self._hold(power, depth) if first.setup else power
                return _both(power, self._contact(first))
            case Branches():
                return self._branches(first, power, depth, is_needed)
            case Box():
                return self._box(first, power, depth)
        setup = first.setup if isinstance(first, Coil) else ()
        power = self._hold(power, depth) if is_needed or setup else power
        self.code += setup
        if isinstance(first, Coil) and first.drawn.kind in ("", "/"):
            value = negation(power) if first.drawn.kind else power
            code = store(self.scope, first.target, replace(value, span=first.drawn.span), first.drawn.span)
        else:
            body = tuple(statement for part in run for statement in self._when_powered(part))
            code = body if power is TRUE else (when(power, *body),)
        self._add_outputs(run, power, code)
        return power

    def _add_outputs(self, outputs: Series, power: Expression, code: Body) -> None:
        """`code` begins by reading `power`. With TRUE it may be empty."""
        spans = (each.drawn.span for each in elements(outputs))
        marks = [
            mark for span in spans for mark in on_and_off(self.scope, "rungs", span, _MISSES, power, self._rung.span)
        ]
        if power is TRUE:
            self.on_rail += tuple(marks)
        self.code += code if power is TRUE else opening_with(code, *marks)

    def _hold(self, power: Expression, depth: int) -> Expression:
        """A temporary for each depth is enough: the forks around this point have the ones before it."""
        if power in self._held:
            return power
        held = self.scope.temporary(f"Power{depth}", BOOL)
        self.code.append(Assign(held, power))
        self._held.add(held)
        return held

    def _contact(self, contact: Contact) -> Expression:
        closed, operand, before = contact.drawn.closed, contact.operand, contact.before
        self.code += contact.setup
        if before:
            now, then = (operand, before) if contact.drawn.kind == "P" else (before, operand)
            self.code += [Assign(closed, all_of(now, negation(then))), Assign(before, operand)]
            self._held.add(closed)
            return closed
        value = negation(operand) if contact.drawn.kind else operand
        if value is not closed:
            self.code.append(Assign(closed, value))
        # The logic does not read the record if it can help it, so that an export can leave that out.
        return closed if contact.setup else self._shallow(value)

    def _shallow(self, term: Expression) -> Expression:
        """SCL nests only so deep. Several such terms may wait side by side, so each has a temporary of its own."""
        if _nesting(term) <= _DEEPEST_TERM:
            return term
        self._terms += 1
        held = self.scope.temporary(f"Term{self._terms}", BOOL)
        self.code.append(Assign(held, term))
        return held

    def _branches(self, fork: Branches, power: Expression, depth: int, is_needed: bool) -> Expression:
        if only_reads([fork]):
            either = any_of(*(self.series(branch, TRUE, depth + 1, True) for branch in fork.branches))
            return _both(power, self._shallow(either))
        power = self._hold(power, depth)
        joined = self.scope.temporary(f"Branches{depth}", BOOL)
        for at, branch in enumerate(fork.branches):
            result = self.series(branch, power, depth + 1, is_needed)
            if is_needed:
                self.code.append(Assign(joined, any_of(joined, result) if at else result))
        return joined

    def _box(self, box: Box, power: Expression, depth: int) -> Expression:
        call, output = box.call, box.drawn.output
        makes_calls = any(invocations(call if isinstance(call, Call) else Perform(call)))
        if box.feeds:
            power = self._hold(power, depth) if box.setup or makes_calls else power
            call = replace(call, inputs=((box.feeds, power), *call.inputs))
        self.code += box.setup
        statement: Statement = call if isinstance(call, Call) else Perform(call, span=call.span)
        if isinstance(call, Invoke) and output and box.leaves_by and box.leaves_by is call.routine.result:
            statement = Assign(output, call)
        self._add_outputs([box], power, (statement,))
        if not (output and box.leaves_by):
            return FALSE
        if isinstance(call, Invoke):
            return output
        self.code.append(Assign(output, Field(call.instance, box.leaves_by)))
        return Field(call.instance, box.leaves_by, span=call.span)

    def _when_powered(self, part: Element | Branches) -> Body:
        if isinstance(part, Action):
            return part.body
        assert isinstance(part, Coil)
        value = replace(TRUE if part.drawn.kind == "S" else FALSE, span=part.drawn.span)
        return store(self.scope, part.target, value, part.drawn.span)


def _is_switched(part: Element | Branches) -> bool:
    """Whether it does nothing without power, so that it can share an IF with its neighbours."""
    return isinstance(part, Action) or (isinstance(part, Coil) and part.drawn.kind in ("S", "R") and not part.setup)


def _both(power: Expression, contact: Expression) -> Expression:
    return contact if power is TRUE else all_of(power, contact)


def _nesting(term: Expression) -> int:
    """A row of one operator is one level, however long."""
    deepest, pending = 0, [(term, 0)]
    while pending:
        part, depth = pending.pop()
        deepest = max(deepest, depth)
        for inner in operands(part):
            in_row = (
                isinstance(part, Binary) and isinstance(inner, Binary) and inner is part.left and inner.op is part.op
            )
            pending.append((inner, depth + (not in_row)))
    return deepest
