"""SCL expressions to IR. A faulty part is reported once and gives None, so no fault causes another."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from plcsim.compiler import functions, operators
from plcsim.compiler.arguments import Argument
from plcsim.compiler.calls import call_routine
from plcsim.compiler.conversions import ANY_INT, ANY_REAL, coerce, single
from plcsim.compiler.functions import FUNCTION_NAMES, split_name
from plcsim.compiler.instructions import ROUTINES, invoke
from plcsim.compiler.macros import MACROS
from plcsim.compiler.references import resolve, resolve_address, value_of
from plcsim.compiler.scope import UNKNOWN, Scope
from plcsim.compiler.unknown import refusal, report_unknown
from plcsim.errors import BadValueError, did_you_mean, listing
from plcsim.ir.literals import parse_literal
from plcsim.ir.nodes import COMPARISONS, Const, Expression, Invoke, Node, Op, Reference
from plcsim.ir.source import Span
from plcsim.ir.standard import STANDARD_BLOCKS
from plcsim.ir.times import parse_time
from plcsim.ir.types import BOOL, LINT, Kind, Scalar
from plcsim.ir.variables import FunctionBlock, Routine, Type
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling
from plcsim.syntax.sizes import MOST_NESTING

_LEVELS = ("OR", "XOR", "AND", "= <>", "< > <= >=", "+ -", "* / MOD", "**")
_PRECEDENCE = {Op(sign): level for level, signs in enumerate(_LEVELS) for sign in signs.split()}


def typed(scope: Scope, tree: Tree, type: Type, purpose: str) -> Expression | None:
    """The expression as a value of `type`. `purpose` names what needs it."""
    return coerce(scope, _beside(scope, tree, type, 0), type, purpose)


def condition(scope: Scope, tree: Tree) -> Expression | None:
    return typed(scope, tree, BOOL, "a condition")


def constant(scope: Scope, tree: Tree, type: Scalar, purpose: str) -> Const | None:
    value = typed(scope, tree, type, purpose)
    if value is None or isinstance(value, Const):
        return value
    scope.report(Code.NOT_CONSTANT, tree, f"{purpose} needs a constant, but '{value.span.text}' can change")
    return None


def place(scope: Scope, tree: Tree, depth: int = 0) -> Reference | None:
    if rule_of(tree) == "Address":
        return resolve_address(scope, tree)
    return resolve(scope, tree.name, tree.selectors, partial(expression, scope, depth=depth + 1))


def expression(scope: Scope, tree: Tree, depth: int = 0) -> Expression | None:
    """The expression in its own type. That of a bare literal is still open."""
    if depth > MOST_NESTING:
        scope.report(
            Code.TOO_DEEP, tree, f"this is nested more than {MOST_NESTING} deep", "name a part with a variable"
        )
        return None
    match rule_of(tree):
        case "Expression":
            return _by_precedence(scope, tree, depth)
        case "Literal":
            return _literal(scope, tree)
        case "Address":
            return resolve_address(scope, tree)
        case "Bracketed":
            inner = expression(scope, tree.inner, depth + 1)
            return inner and replace(inner, span=scope.span(tree))
        case "Prefixed":
            operand = single(scope, expression(scope, tree.operand, depth + 1))
            return operand and operators.unary(scope, Op(tree.operator.upper()), operand, scope.span(tree))
    if tree.arguments:
        return _value_of_call(scope, tree, depth)
    reference = place(scope, tree.path, depth)
    return reference and value_of(reference)


def _by_precedence(scope: Scope, tree: Tree, depth: int) -> Expression | None:
    # An operand stays a tree until it is used, as a bare state name means something only beside a state.
    operands: list[Tree] = [tree.operands[0]]
    waiting: list[Op] = []

    def reduce() -> None:
        op, right, left = waiting.pop(), operands.pop(), operands.pop()
        if op in COMPARISONS and _bare_name(left) and not _bare_name(right):
            second = _beside(scope, right, None, depth)
            first = _beside(scope, left, second.type if second else None, depth)
        else:
            first = _beside(scope, left, None, depth)
            second = _beside(scope, right, first.type if first and op in COMPARISONS else None, depth)
        first, second = single(scope, first), single(scope, second)
        operands.append(first and second and operators.binary(scope, op, first, second))

    for sign, operand in zip(tree.operators, tree.operands[1:], strict=True):
        op = Op.AND if sign == "&" else Op(sign.upper())
        while waiting and _PRECEDENCE[waiting[-1]] >= _PRECEDENCE[op]:
            reduce()
        waiting.append(op)
        operands.append(operand)
    while waiting:
        reduce()
    return _beside(scope, operands[0], None, depth)


def _beside(scope: Scope, operand: Tree, other: Type | None, depth: int) -> Expression | None:
    """An operand that is compared with, or stored in, a value of the type `other`."""
    if operand is None or isinstance(operand, Node):
        return operand  # type: ignore[return-value]
    name = _bare_name(operand)
    if name and isinstance(other, Scalar) and other.kind is Kind.STATE:
        index = other.label_index(spelling(name))
        if index is not None:
            return Const(index, other, span=scope.span(name))
        if scope.find(name) is None:
            report_unknown_state(scope, name, other)
            return None
    return expression(scope, operand, depth)


def report_unknown_state(scope: Scope, name: Tree, states: Scalar) -> None:
    fix = did_you_mean(spelling(name), states.labels) or f"its states are {listing(states.labels, 'and')}"
    scope.report(Code.UNKNOWN_STATE, name, f"{states.name} has no state '{spelling(name)}'", fix)


def _bare_name(tree: Tree) -> Tree:
    if rule_of(tree) == "Expression" and not tree.operators:
        tree = tree.operands[0]
    is_bare = rule_of(tree) == "Access" and not tree.arguments and not tree.path.selectors
    return tree.path.name if is_bare else None


def _literal(scope: Scope, tree: Tree) -> Const | None:
    try:
        value, type = parse_literal(tree.text)
        if not type and isinstance(value, int) and value > LINT.highest:
            raise BadValueError(f"'{tree.text}' is too large for any type")
    except BadValueError as error:
        reason = refusal(tree.text.partition("#")[0]) or refusal(tree.text.upper().partition("#")[0] + "IME")
        scope.report(
            Code.UNSUPPORTED if reason else Code.BAD_LITERAL, tree, reason or str(error), _literal_fix(scope.span(tree))
        )
        return None
    return Const(value, type or (ANY_REAL if isinstance(value, float) else ANY_INT), span=scope.span(tree))


def _literal_fix(literal: Span) -> str | None:
    text = literal.text
    if fraction := re.match(r",([0-9]\w*)", literal.source.text[literal.end : literal.end + 20]):
        return f"a number has a decimal point, never a comma: write {text}.{fraction[1]}"
    if text.upper().startswith("S5T"):
        return f"write T#{text.partition('#')[2]}"
    if text.lower().startswith("0x"):
        return f"write 16#{text[2:]}"
    try:
        parse_time(text)
    except BadValueError:
        return None
    return None if "#" in text else f"write a time as T#{text}"


def arguments_of(scope: Scope, tree: Tree, depth: int = 0) -> list[Argument]:
    return [
        Argument(
            spelling(item.name) if item.name else "",
            bool(item.target),
            place(scope, item.target, depth + 1) if item.target else expression(scope, item.value, depth + 1),
            scope.span(item),
            scope.span(item.name or item),
        )
        for item in tree.items
    ]


def is_function(scope: Scope, path: Tree) -> bool:
    """Whether a call of this path is one of a function, and not of an instance."""
    variable = scope.find(path.name)
    return not path.selectors and not (variable and isinstance(variable.type, FunctionBlock))


def function_call(scope: Scope, name: Tree, arguments: Sequence[Argument], span: Span) -> Expression | None:
    """An `Invoke` that this gives may have no result."""
    word, variable = spelling(name).upper(), scope.find(name)
    is_standard = split_name(word) or word in ROUTINES or word in MACROS
    if scope.defines(name, is_standard):
        definition = scope.definition(name)
        if isinstance(definition, Routine):
            return call_routine(scope, definition, arguments, span)
        if definition:
            _report_type_called(scope, name)
    elif word in ROUTINES:
        return invoke(scope, word, arguments, span)
    elif standard := split_name(word):
        return functions.call(scope, *standard, arguments, span)
    elif word in STANDARD_BLOCKS:
        _report_type_called(scope, name)
    elif word in MACROS:
        scope.report(Code.BAD_CALL, name, f"{word} gives no value", "call it in a statement of its own")
    elif variable is None:
        fix = did_you_mean(word, [*FUNCTION_NAMES, *ROUTINES, *MACROS, *scope.names()])
        report_unknown(scope, name, Code.UNKNOWN_NAME, f"there is no function or instance '{spelling(name)}'", fix)
    elif variable.type is not UNKNOWN:
        scope.report(Code.BAD_CALL, name, f"'{variable.name}' is of type {variable.type.name}, and cannot be called")
    return None


def _report_type_called(scope: Scope, name: Tree) -> None:
    message = f"{spelling(name)} is a type, and only an instance of it can be called"
    scope.report(Code.BAD_CALL, name, message, f"declare one, as in 'First : {name.text};', and call that")


def _value_of_call(scope: Scope, tree: Tree, depth: int) -> Expression | None:
    arguments = arguments_of(scope, tree.arguments, depth)
    if not is_function(scope, tree.path):
        fix = "call it in a statement of its own, then read its outputs"
        scope.report(Code.BAD_CALL, tree.path, f"'{scope.span(tree.path).text}' is not a function", fix)
        return None
    value = function_call(scope, tree.path.name, arguments, scope.span(tree))
    if isinstance(value, Invoke) and not value.routine.result:
        scope.report(
            Code.BAD_CALL, tree.path, f"{value.routine.name} gives no value", "call it in a statement of its own"
        )
        return None
    return value if value and value.type is not UNKNOWN else None
