"""Rewrites a unit's statements into those that mean the same on every IEC 61131-3 system."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from plcsim.export import st_arithmetic as portable
from plcsim.export.project import Unit
from plcsim.export.st_arithmetic import NotPortableError
from plcsim.export.st_model import StModel
from plcsim.export.st_values import Values
from plcsim.ir.build import all_of, binary, when
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Body,
    Call,
    Case,
    Const,
    Convert,
    Expression,
    Field,
    For,
    Function,
    If,
    Invoke,
    Leave,
    Leaving,
    Loop,
    Macro,
    Op,
    Perform,
    Reference,
    Region,
    Repeat,
    Slice,
    Statement,
    Unary,
    Var,
    While,
    scalar_of,
)
from plcsim.ir.rewrite import rewritten
from plcsim.ir.standard import PARAMETERS
from plcsim.ir.types import BOOL, Scalar
from plcsim.ir.variables import FunctionBlock, Role, Routine, Timer, Variable
from plcsim.ir.walk import bodies, is_exact, path_of, statements, written_by

_EXIT = Leave(Leaving.EXIT)


class Lowering(Values):
    def __init__(self, model: StModel, unit: Unit) -> None:
        super().__init__(model)
        self.unit = unit
        self._exits: list[Var | None] = []
        """For each open loop that has a CONTINUE, the flag that tells its EXIT from that."""

    def body(self, body: Body) -> Body:
        lowered: list[Statement] = []
        for statement in body:
            self.model.project.refusals.visit(statement.span)
            try:
                lowered += self._statement(statement)
            except NotPortableError as error:
                self.model.project.refusals.add(statement.span, *error.args)
        return tuple(lowered)

    def _statement(self, statement: Statement) -> Sequence[Statement]:
        match statement:
            case Assign(target, value):
                before, value = self._hoisted(value)
                return [*before, replace(self._store(target, self.value(value)), span=statement.span)]
            case If(branches, otherwise) if branches:
                before, first = self._hoisted(branches[0].condition)
                conditions = map(self.value, (first, *(branch.condition for branch in branches[1:])))
                parts = zip(branches, conditions, strict=True)
                branches = tuple(replace(part, condition=test, body=self.body(part.body)) for part, test in parts)
                return [*before, replace(statement, branches=branches, otherwise=self.body(otherwise))]
            case Case(selector, arms, otherwise):
                selector = portable.as_number(self.value(selector))
                arms = tuple(replace(arm, body=self.body(arm.body)) for arm in arms)
                return [replace(statement, selector=selector, arms=arms, otherwise=self.body(otherwise))]
            case Call():
                return self._call(statement)
            case Perform(call) if call.routine in self.model.blocks:
                return self._run(call, statement)
            case Perform(call) if call.routine.instruction and call.routine.name.endswith("SET_TIMER"):
                return [replace(self._set_timer(call), span=statement.span)]
            case Perform(call):
                value = self.value(call)
                return [Assign(self.unit.temporary("Unused", call.type), value, span=statement.span)]
            case For():
                return self._for(statement)
            case While(condition):
                return [replace(statement, condition=self.value(condition), body=self._pass(statement))]
            case Repeat(_, until):
                return [replace(statement, body=self._pass(statement), until=self.value(until))]
            case Leave(Leaving.CONTINUE):
                return [replace(statement, how=Leaving.EXIT)]
            case Leave(Leaving.EXIT) if flag := self._exits[-1]:
                return [Assign(flag, TRUE), statement]
            case Region():
                return [replace(statement, body=self.body(statement.body))]
            case Macro():
                return [Region(statement.instruction, self.body(statement.body), span=statement.span)]
            case If(_, otherwise):
                return self.body(otherwise)
        return [statement]

    def _store(self, target: Reference, value: Expression) -> Statement:
        target = self.unviewed(target)
        if isinstance(target, Slice):
            whole = portable.with_slice(self.value(target.base), target.lowest_bit, target.type, value)
            return self._store(target.base, whole)
        place, guards = self.place(target, is_written=True)
        return when(all_of(*guards), Assign(place, value)) if guards else Assign(place, value)

    def _hoisted(self, value: Expression) -> tuple[Sequence[Statement], Expression]:
        """Runs a function with effects before its statement, if nothing else is worked out beside it."""
        if isinstance(value, Convert | Unary):
            before, operand = self._hoisted(value.operand)
            return before, replace(value, operand=operand)
        if isinstance(value, Invoke) and value.routine in self.model.blocks and value.routine.result:
            return self._run(value, value), Field(self.model.instance(self.unit, value.routine), value.routine.result)
        return [], value

    def _run(self, call: Invoke, origin: Perform | Invoke) -> Sequence[Statement]:
        instance, outputs = self.model.instance(self.unit, call.routine), call.routine.outputs
        after = rewritten(
            call.outputs,
            lambda at: Field(instance, at.variable) if isinstance(at, Var) and at.variable in outputs else at,
        )
        return [Call(instance, self._inputs(call.routine, call.inputs), span=origin.span), *self._outputs(after)]

    def _call(self, call: Call) -> Sequence[Statement]:
        block = call.block
        if not block.instruction:
            instance = self.sure_place(call.instance)
            if missing := [each for each in block.members if each.role is Role.IN_OUT and not call.given(each.name)]:
                raise NotPortableError(f"a call without the IN_OUT '{missing[0].name}'")
            made: Statement = Call(instance, self._inputs(block, call.inputs), span=call.span)
            return [made, *self._outputs(call.outputs)]
        instance = self.sure_place(call.instance, is_written=True)
        names = PARAMETERS[call.method].values() if call.method else ["CLK"]
        members = [block[name] for name in names if block[name].role is Role.INPUT]
        values = [self.value(call.given(member.name) or Field(call.instance, member)) for member in members]
        if isinstance(block, Timer):
            new: Expression = Function(f"S7_{call.method}", (instance, *values, Var(self.model.now)), BOOL)
        else:
            routine = self.model.function_for(block, call.method)
            new = Invoke(routine, tuple(zip(routine.parameters, (instance, *values), strict=True)))
        return [Assign(instance, new, span=call.span), *self._outputs(call.outputs)]

    def _set_timer(self, call: Invoke) -> Assign:
        given = {parameter.name: value for parameter, value in call.inputs}
        assert isinstance(given["TIMER"], Reference)
        timer = self.sure_place(given["TIMER"], is_written=True)
        rest = (self.value(given["PT"]), Var(self.model.now)) if "PT" in given else ()
        return Assign(timer, Function(f"S7_{call.routine.name.removesuffix('_TIMER')}", (timer, *rest), BOOL))

    def _outputs(self, outputs: Body) -> Body:
        # With no place in the source, they do not repeat the call's comments.
        return self.body(tuple(Assign(each.target, each.value) for each in outputs if isinstance(each, Assign)))

    def _inputs(
        self, callee: FunctionBlock | Routine, inputs: Iterable[tuple[Variable, Expression]]
    ) -> tuple[tuple[Variable, Expression], ...]:
        given: list[tuple[Variable, Expression]] = []
        shared = []
        for parameter, value in inputs:
            if parameter.role is Role.IN_OUT and isinstance(value, Reference):
                given.append((parameter, self.sure_place(value, is_written=True)))
                shared.append(path_of(value))
                if isinstance(value.type, Scalar) and portable.plain(value.type) is not portable.plain(
                    scalar_of(Var(parameter))
                ):
                    raise NotPortableError(f"a {value.type.name} for the IN_OUT '{parameter.name}' of another type")
            else:
                given.append((parameter, self.value(value)))
        # Some targets copy an IN_OUT in and out, which differs where the block has a second way to it.
        if self.model.aliases.has_second_way(callee, shared):
            raise NotPortableError(f"an IN_OUT that '{callee.name}' also reaches in another way")
        return tuple(given)

    def _for(self, loop: For) -> Sequence[Statement]:
        """As a WHILE, since targets differ on when the limits are read and on where the counter ends."""
        counter, before = loop.counter, []
        limits: list[Expression] = []
        for name, limit in (("Last", loop.last), ("By", loop.step)):
            limits.append(limit if isinstance(limit, Const) else self.unit.temporary(f"Loop{name}", limit.type))
            before += [Assign(limits[-1], limit)] if isinstance(limits[-1], Var) else []
        last, step = limits
        up, down = binary(counter, Op.AT_MOST, last), binary(counter, Op.AT_LEAST, last)
        if isinstance(step, Const):
            goes_on: Expression = down if step.value < 0 else up
        else:
            goes_on = Function("SEL", (binary(step, Op.LESS, 0), up, down), BOOL)
        path = path_of(counter)
        if reach := _reach(loop):
            self.ranges[path] = reach
        passes = self._pass(loop)
        self.ranges.pop(path, None)
        advance = self.body((Assign(counter, binary(counter, Op.ADD, step)),))
        start = self.body((*before, Assign(counter, loop.first, span=loop.span)))
        return [*start, While(self.value(goes_on), (*passes, *advance), span=loop.span)]

    def _pass(self, loop: Loop) -> Body:
        """The standard's second edition has no CONTINUE, so that leaves a loop that runs once."""
        leaves = set(_leaves(loop.body))
        needs_flag = leaves >= {Leaving.CONTINUE, Leaving.EXIT}
        flag = self.unit.temporary("LeavesLoop", BOOL) if needs_flag else None
        self._exits.append(flag)
        body = self.body(loop.body)
        self._exits.pop()
        if Leaving.CONTINUE not in leaves:
            return body
        return (Assign(flag, FALSE), Repeat(body, TRUE), when(flag, _EXIT)) if flag else (Repeat(body, TRUE),)


def _leaves(body: Body) -> Iterable[Leaving]:
    for statement in body:
        if isinstance(statement, Leave):
            yield statement.how
        elif not isinstance(statement, Loop):
            yield from (how for inner in bodies(statement) for how in _leaves(inner))


def _reach(loop: For) -> tuple[int, int] | None:
    """The values that a loop's counter has in its body, where they are certain."""
    first, last, step, path = loop.first, loop.last, loop.step, path_of(loop.counter)
    if not (isinstance(first, Const) and isinstance(last, Const) and isinstance(step, Const)):
        return None
    type = scalar_of(loop.counter)
    is_private = is_exact(loop.counter) and path[0].role is Role.TEMP
    is_written = any(path_of(place)[:1] == path[:1] for each in statements(loop.body) for place in written_by(each))
    if is_written or not is_private or not type.lowest <= last.value + step.value <= type.highest:
        return None
    return min(first.value, last.value), max(first.value, last.value)
