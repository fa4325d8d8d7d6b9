"""Storing a value: what may be written, its indexes, and the clamps that keep parameters in range."""

from collections.abc import Callable
from dataclasses import replace

from plcsim.compiler.conversions import UNTYPED, by_value, coerce, converted, is_number, single, wider
from plcsim.compiler.operators import applied
from plcsim.compiler.scope import Scope
from plcsim.ir.arithmetic import fit
from plcsim.ir.build import binary
from plcsim.ir.nodes import (
    Assign,
    Body,
    Const,
    Expression,
    Field,
    Index,
    Invoke,
    Op,
    Reference,
    Slice,
    Statement,
    Var,
    scalar_of,
)
from plcsim.ir.source import Span
from plcsim.ir.types import BOOL, LREAL, Kind, Value
from plcsim.ir.values import show_range
from plcsim.ir.variables import Array, Role
from plcsim.ir.walk import name_of, parts, path_of
from plcsim.syntax.codes import Code


def writable(scope: Scope, target: Reference | None) -> Reference | None:
    if target is None:
        return None
    path, name = path_of(target), target.span.text
    if path[0].role is Role.CONSTANT:
        scope.report(Code.READ_ONLY, target.span, f"'{name}' is a constant, and cannot be assigned")
    elif path[-1].computed or path[-1].role is Role.STATUS:
        scope.report(Code.READ_ONLY, target.span, f"'{name}' is set by '{path[-2].name}', and cannot be assigned")
    elif isinstance(target.type, Array) and target.type.is_open:
        scope.report(Code.TYPE_MISMATCH, target.span, f"'{name}' has open bounds, and cannot be assigned as a whole")
    else:
        return target
    return None


def store(scope: Scope, target: Reference, value: Expression, span: Span) -> Body:
    """Assigns a value of any type to a target that is `writable`."""
    limits = None if isinstance(target, Slice) else path_of(target)[-1].limits
    if limits:
        stored = single(scope, value) and _for_parameter(scope, target, value, limits)
    else:
        stored = coerce(scope, value, target.type, f"'{target.span.text or name_of(target)}'")
    return (Assign(target, stored, span=span), *clamps_after(scope, target, is_clamped=bool(limits))) if stored else ()


def clamps_after(scope: Scope, target: Reference, is_clamped: bool = False) -> Body:
    """Brings back in range each parameter that a write to `target` may have moved."""
    variable = path_of(target)[-1]
    whole = target
    while isinstance(whole, Slice):
        whole = whole.base
    own = [Assign(whole, _clamped(whole, variable.limits))] if variable.limits and not is_clamped else []
    overlapping = [
        Assign(Var(parameter), _clamped(Var(parameter), parameter.limits))
        for parameter in scope.globals.placed_parameters.overlapping(variable)
        if parameter is not variable and (scope.plant or not parameter.plant)
        if parameter.limits
    ]
    return (*own, *overlapping)


def _for_parameter(
    scope: Scope, target: Reference, value: Expression, limits: tuple[Value, Value]
) -> Expression | None:
    type, source = scalar_of(target), scalar_of(value)
    if type.is_whole and is_number(source) and source not in UNTYPED:
        # Clamped before it is narrowed, so that 70000 gives an Int parameter its top, not a wrapped value.
        wide = LREAL if source.kind is Kind.REAL else wider(source, type)
        unclamped: Expression | None = by_value(value, wide)
    else:
        unclamped = coerce(scope, value, type, f"'{name_of(target)}'")
    if unclamped is None:
        return None
    if isinstance(unclamped, Const) and not limits[0] <= unclamped.value <= limits[1]:
        message = f"{value.span.text} is outside the range {show_range(limits, type)} of '{name_of(target)}'"
        scope.report(Code.CLAMPED, value.span, message, "it is clamped to that range")
    return converted(_clamped(unclamped, limits), type)


def _clamped(value: Expression, limits: tuple[Value, Value]) -> Expression:
    type = scalar_of(value)
    lowest, highest = (Const(fit(bound, type), type) for bound in limits)
    if type is BOOL:
        # A CPU's LIMIT takes no Bool.
        return value if limits[0] != limits[1] else binary(value, Op.OR if limits[0] else Op.AND, lowest)
    return applied("LIMIT", (lowest, value, highest), type, value.span)


def with_calls_made(scope: Scope, target: Reference, code: list[Statement]) -> Reference:
    """A target may be read as well as written, so a function in its index is called beforehand, in `code`."""
    return with_indexes_held(scope, target, code, lambda index: any(isinstance(part, Invoke) for part in parts(index)))


def with_indexes_held(
    scope: Scope, target: Reference, code: list[Statement], is_held: Callable[[Expression], bool]
) -> Reference:
    if not isinstance(target, Field | Index | Slice):
        return target
    base = with_indexes_held(scope, target.base, code, is_held)
    if not isinstance(target, Index):
        return replace(target, base=base)
    indexes = list(target.indexes)
    for at, index in enumerate(indexes):
        if is_held(index):
            indexes[at] = held = scope.temporary(f"index {len(scope.temps)}", index.type)
            code.append(Assign(held, index))
    return replace(target, base=base, indexes=tuple(indexes))
