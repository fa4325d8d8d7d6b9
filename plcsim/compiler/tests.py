"""TEST."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from plcsim.compiler.conversions import UNTYPED, coerce
from plcsim.compiler.expressions import condition, expression, place, typed
from plcsim.compiler.properties import Item, checks_of, harmless, plants_own
from plcsim.compiler.scope import Scope
from plcsim.errors import BadValueError
from plcsim.ir.nodes import Const, Expression, Reference, Slice, scalar_of
from plcsim.ir.tags import Tag
from plcsim.ir.tests import Expect, Release, Restart, Rounds, Step, Test, Wait, Window, Write, expressions_of, steps_in
from plcsim.ir.types import DINT, DTL, TIME, Kind, Scalar
from plcsim.ir.values import check_open, check_range
from plcsim.ir.walk import is_exact, name_of, parts, path_of, reads
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of
from plcsim.syntax.sizes import MOST_NESTING


def read_tests(items: Iterable[Item]) -> tuple[Test, ...]:
    named: dict[str, Test] = {}
    for scope, tree in checks_of("TestBlock", items):
        made = _test(scope, tree)
        first = named.setdefault(made.name.lower(), made)
        if first is not made:
            scope.report_duplicate(made.name, made.span, first.span)
    return tuple(named.values())


def _test(scope: Scope, tree: Tree) -> Test:
    # An address that only a test names must not become a variable of the program.
    shared = scope.globals
    logics, shared.unnamed = shared.unnamed, dict(shared.unnamed)
    steps = _steps(scope, tree.steps, 0)
    unnamed, shared.unnamed = set(shared.unnamed.values()), logics

    values = [value for step in steps_in(steps) for value in expressions_of(step)]
    roots = dict.fromkeys(path_of(each)[0] for value in values for each in reads(value))
    addresses = tuple(root for root in roots if root in unnamed)
    name = scope.span(tree.name)
    test = Test(tree.name.text[1:-1], name, steps, not tree.without, addresses)
    for part in (part for value in values for part in parts(value)) if tree.without else ():
        if (owner := plants_own(part)) and owner not in addresses:
            message = f"'{part.span.text}' belongs to the PLANT, which this test leaves out"
            scope.report(Code.PLANT_LEFT_OUT, part.span, message, "remove WITHOUT PLANT, or use the inputs and outputs")
    if not _expects(tree.steps):
        message = "this test has no EXPECT, so only a property or the watchdog can fail it"
        scope.report(Code.NO_EXPECT, name, message, "say what has to hold, as in EXPECT Motor WITHIN T#1s;")
    return test


def _expects(trees: Sequence[Tree]) -> bool:
    return any(rule_of(tree) == "TestExpect" or _expects(getattr(tree, "steps", ())) for tree in trees)


def _steps(scope: Scope, trees: Iterable[Tree], depth: int) -> tuple[Step, ...]:
    made = (_step(scope, tree, depth) for tree in trees)
    steps = tuple(step for step in made if step and all(harmless(scope, each) for each in expressions_of(step)))
    _warn_of_lost_writes(scope, steps)
    return steps


def _step(scope: Scope, tree: Tree, depth: int) -> Step | None:
    span, rule = scope.span(tree), rule_of(tree)
    match rule:
        case "TestWrite" | "TestForce":
            return _write(scope, tree, forces=rule == "TestForce")
        case "TestRelease":
            target = _target(scope, tree.target, forces=True)
            return Release(span, target) if target else None
        case "TestWait":
            amount = _amount(scope, tree.amount, DINT if tree.unit else TIME, "WAIT")
            return Wait(span, amount, bool(tree.unit)) if amount else None
        case "TestExpect":
            holds, window = condition(scope, tree.condition), tree.kind and Window(tree.kind.upper())
            time = _amount(scope, tree.time, TIME, window) if window else None
            return Expect(span, holds, window, time) if holds and (time or not window) else None
        case "TestRepeat" if depth >= MOST_NESTING:
            scope.report(Code.TOO_DEEP, tree, f"this is nested more than {MOST_NESTING} deep")
            return None
        case "TestRepeat":
            count, steps = _amount(scope, tree.count, DINT, "REPEAT"), _steps(scope, tree.steps, depth + 1)
            return Rounds(span, count, steps) if count else None
    return Restart(span)


def _amount(scope: Scope, tree: Tree, type: Scalar, keyword: str) -> Expression | None:
    amount = typed(scope, tree, type, keyword)
    if isinstance(amount, Const) and amount.value < 0:
        noun = "a time" if type is TIME else "a number"
        scope.report(Code.OUT_OF_RANGE, tree, f"{keyword} needs {noun} that is not negative")
    return amount


def _write(scope: Scope, tree: Tree, forces: bool) -> Write | None:
    target = _target(scope, tree.target, forces)
    value = target and _value(scope, tree.value, target)
    if target is None or value is None:
        return None
    if isinstance(value, Const) and not isinstance(target, Slice):
        try:
            check_range(_tag(target), value.value)
        except BadValueError as error:
            scope.report(Code.WRITE_REFUSED, tree.value, str(error))
    return Write(scope.span(tree), target, value, forces)


def _value(scope: Scope, tree: Tree, target: Reference) -> Expression | None:
    type, purpose = scalar_of(target), f"'{target.span.text}'"
    if type.kind is Kind.STATE:
        return typed(scope, tree, type, purpose)
    value = expression(scope, tree)
    if value and not isinstance(value, Const) and isinstance(value.type, Scalar) and value.type not in UNTYPED:
        # Narrowing would wrap a value that the outside may not write into one that it may.
        is_whole = value.type.kind is type.kind is Kind.INTEGER
        return value if is_whole else coerce(scope, value, type, purpose)
    return coerce(scope, value, type, purpose)


def _target(scope: Scope, tree: Tree, forces: bool) -> Reference | None:
    target = place(scope, tree)
    if target is None:
        return None
    whole, text = target, target.span.text
    while isinstance(whole, Slice) and not forces and whole.base.type is not DTL:
        whole = whole.base
    if not isinstance(whole.type, Scalar):
        message = f"'{text}' is of type {whole.type.name}, and a test writes one value at a time"
        scope.report(Code.NOT_ONE_VARIABLE, tree, message, "name a member or an element")
    elif not is_exact(whole) or any(variable.view_of for variable in path_of(whole)):
        message = f"a test cannot {'force' if forces else 'write'} '{text}'"
        scope.report(Code.NOT_ONE_VARIABLE, tree, message, "name a whole variable, with constants for its indexes")
    else:
        try:
            check_open(_tag(whole), forces)
        except BadValueError as error:
            scope.report(Code.WRITE_REFUSED, tree, str(error))
        else:
            return replace(target, span=scope.span(tree))
    return None


def _tag(place: Reference) -> Tag:
    return Tag(name_of(place), place, path_of(place), scalar_of(place), None)


def _warn_of_lost_writes(scope: Scope, steps: Sequence[Step]) -> None:
    """As in a press and a release of a button with no WAIT between them."""
    unseen: dict[object, Write] = {}
    for step in steps:
        if isinstance(step, Write) and not step.forces and is_exact(step.target):
            path = path_of(step.target)
            if earlier := unseen.get(path):
                message = f"no scan sees this write, as {step.span.seen_from(earlier.span)} replaces it"
                scope.report(Code.LOST_WRITE, earlier.span, message, "put WAIT 1 SCAN; between the two")
            unseen[path] = step
        elif not isinstance(step, Write) and not (isinstance(step, Expect) and step.window is None):
            unseen.clear()
