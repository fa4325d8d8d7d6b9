"""PROPERTY and ASSUME."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from plcsim.compiler.expressions import condition, typed
from plcsim.compiler.scope import Scope
from plcsim.ir.nodes import Call, Const, Expression, Invoke, Reference
from plcsim.ir.properties import Assumption, Claim, Property
from plcsim.ir.types import TIME
from plcsim.ir.variables import Role, Routine, Variable
from plcsim.ir.walk import invocations, parts, path_of, statements, written_by
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of

Item = tuple[Scope, Tree]


def read_properties(items: Iterable[Item]) -> tuple[Property, ...]:
    named: dict[str, Property] = {}
    for scope, tree in checks_of("Property", items):
        if made := _property(scope, tree):
            first = named.setdefault(made.name.lower(), made)
            if first is not made:
                scope.report_duplicate(made.name, made.span, first.span)
    return tuple(named.values())


def read_assumptions(items: Iterable[Item]) -> tuple[Assumption, ...]:
    return tuple(
        Assumption(holds, scope.span(tree), names_the_plant(holds))
        for scope, tree in checks_of("Assumption", items)
        if (holds := harmless(scope, condition(scope, tree.condition)))
    )


def harmless(scope: Scope, value: Expression | None) -> Expression | None:
    """The value, unless working it out could change the program that it is to judge."""
    for call in (part for part in parts(value) if isinstance(part, Invoke)) if value else ():
        is_shared = any(parameter.role is Role.IN_OUT for parameter, _ in call.inputs)
        if call.outputs or is_shared or _changes_memory(call.routine, set()):
            message = f"'{call.routine.name}' can change variables, and a check may only read them"
            scope.report(Code.CHECK_WRITES, call.span, message, "call it in the logic, and check what it gave")
            return None
    return value


def names_the_plant(*values: Expression) -> bool:
    return any(plants_own(part) for value in values for part in parts(value))


def plants_own(part: Expression) -> Variable | Routine | None:
    """The variable or the function of the PLANT that this very part names."""
    named = part.routine if isinstance(part, Invoke) else path_of(part)[0] if isinstance(part, Reference) else None
    return named if named and named.plant else None


def checks_of(rule: str, items: Iterable[Item]) -> Iterator[Item]:
    """Wherever it stands, a check may name the plant's variables."""
    return ((replace(scope.inner(), plant=True, is_check=True), tree) for scope, tree in items if rule_of(tree) == rule)


def _property(scope: Scope, tree: Tree) -> Property | None:
    claim, name = tree.claim, tree.name.text[1:-1]
    values = [condition(scope, claim.condition)]
    if rule_of(claim) == "Response":
        values += [condition(scope, claim.trigger), _time(scope, claim)]
    sound = [value for value in values if value and harmless(scope, value)]
    if len(sound) < len(values):
        return None
    holds, *response = sound
    trigger, time = response or (None, None)
    kind = Claim((claim.kind or "FOR").upper())
    return Property(name, kind, holds, scope.span(tree), trigger, time, names_the_plant(*sound))


def _time(scope: Scope, claim: Tree) -> Expression | None:
    time = typed(scope, claim.time, TIME, claim.kind.upper()) if claim.time else Const(0, TIME)
    if isinstance(time, Const) and time.value < 0:
        scope.report(Code.OUT_OF_RANGE, claim.time, f"{claim.kind.upper()} needs a time that is not negative")
    return time


def _changes_memory(routine: Routine, seen: set[Routine]) -> bool:
    if routine.instruction:
        return not routine.name.startswith("PEEK")
    seen.add(routine)
    own = {*routine.parameters, *routine.temps, routine.result, routine.eno}
    return any(
        isinstance(statement, Call)
        or any(path_of(place)[0] not in own for place in written_by(statement))
        or any(call.routine not in seen and _changes_memory(call.routine, seen) for call in invocations(statement))
        for statement in statements(routine.body)
    )
