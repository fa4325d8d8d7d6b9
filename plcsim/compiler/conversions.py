"""Implicit conversions, as TIA Portal makes them in a block without the IEC check."""

from dataclasses import replace

from plcsim.compiler.scope import UNKNOWN, Scope
from plcsim.compiler.shapes import holds_instances, same_shape
from plcsim.errors import BadValueError
from plcsim.ir import arithmetic
from plcsim.ir.instructions import ROUNDINGS
from plcsim.ir.literals import exactly
from plcsim.ir.nodes import Const, Convert, Expression, Function, Var, scalar_of
from plcsim.ir.strings import fits_characters
from plcsim.ir.types import (
    BIT_STRINGS,
    BOOL,
    DATE,
    DB_ANY,
    DINT,
    DTL,
    INT,
    INTEGERS,
    LINT,
    LREAL,
    REAL,
    TIME,
    TOD,
    UDINT,
    Kind,
    Scalar,
)
from plcsim.ir.variables import Array, Struct, Type
from plcsim.ir.walk import reads
from plcsim.syntax.codes import Code

# A literal with no type takes one from its surroundings. These stand in until then, and never reach the IR.
ANY_INT = Scalar("a whole number", Kind.INTEGER, 128, signed=True)
ANY_BITS = Scalar("a bit pattern", Kind.INTEGER, 128, signed=True)
"""NOT of a literal, whose ones go on to the left for as many bits as its type will have."""
ANY_REAL = Scalar("a real number", Kind.REAL, 64, signed=True)
UNTYPED = (ANY_INT, ANY_BITS, ANY_REAL)


def is_number(type: Scalar) -> bool:
    return type.is_whole or type.kind is Kind.REAL


def literals_of(value: Expression) -> list[Const]:
    """What a value with no type yet may be: itself, or any choice of a SEL or a MUX between literals."""
    if isinstance(value, Function) and value.type in UNTYPED:
        return [each for choice in value.arguments[1:] for each in literals_of(choice)]
    return [value] if isinstance(value, Const) and value.type in UNTYPED else []


def converted(value: Expression, target: Scalar) -> Expression:
    """`X_TO_Y(value)`, worked out now if the value is a constant."""
    if value.type is target:
        return value
    if isinstance(value, Const):
        keeps_name = value.declared if value.type.is_whole and target.is_whole and fits(value, target) else None
        return Const(arithmetic.convert(value.value, value.type, target), target, keeps_name, span=value.span)
    if isinstance(value, Function) and value.type in UNTYPED:
        choices = (converted(choice, target) for choice in value.arguments[1:])
        return replace(value, arguments=(value.arguments[0], *choices), type=target)
    return Convert(value, target, span=value.span)


def settled(value: Expression) -> Expression:
    return converted(value, natural_type(value))


def by_value(value: Expression, target: Scalar) -> Expression:
    """Converts a number by its value, also where `X_TO_Y` would copy a bit pattern."""
    source = scalar_of(value)
    if source.kind is Kind.BITS and target.kind is Kind.REAL:
        value = converted(value, as_integer(source))
    return converted(value, target)


def as_integer(type: Scalar) -> Scalar:
    return next(integer for integer in (*INTEGERS, LINT) if integer.holds(type))


def natural_type(value: Expression) -> Scalar:
    """The type of a value; for a bare literal, the one it gets where nothing asks for another."""
    literals = literals_of(value)
    if not literals:
        return scalar_of(value)
    if value.type is ANY_REAL:
        return LREAL
    return next((type for type in (DINT, UDINT) if all(fits(literal, type) for literal in literals)), LINT)


def smallest_type(literal: Const) -> Scalar:
    return next((integer for integer in INTEGERS if fits(literal, integer)), LINT)


def fits(literal: Const, type: Scalar) -> bool:
    if literal.type is ANY_BITS and literal.value < 0:
        return literal.value >= -type.mask - 1
    return type.lowest <= literal.value <= type.highest


def wider(first: Scalar, second: Scalar) -> Scalar:
    """The type in which two numbers are combined."""
    if first is second:
        return first
    if Kind.REAL in (first.kind, second.kind):
        return LREAL if LREAL in (first, second) else REAL
    if first.kind is second.kind is Kind.BITS:
        return BIT_STRINGS[max(first.bits, second.bits)]
    return next((integer for integer in INTEGERS if integer.holds(first) and integer.holds(second)), LINT)


def single(scope: Scope, value: Expression | None) -> Expression | None:
    """The value, unless it is an array or a structure."""
    if value is None or isinstance(value.type, Scalar):
        return value
    members = value.type.names() if isinstance(value.type, Struct) else []
    example = "Q" if "Q" in members else next(iter(members), None)
    fix = f"name one of its members, such as {value.span.text}.{example}" if example else "name one of its elements"
    scope.report(Code.TYPE_MISMATCH, value.span, f"{value.span.quoted} is not a single value", fix)
    return None


def coerce(scope: Scope, value: Expression | None, target: Type, purpose: str) -> Expression | None:
    """`value` as a `target`. `purpose` names what needs it, as in "'Speed'" or "a condition"."""
    if value is None or target is UNKNOWN:
        return None
    if not isinstance(target, Scalar):
        is_open = isinstance(value.type, Array) and value.type.is_open
        if same_shape(value.type, target) and not is_open and not holds_instances(target):
            return value
        message = f"{purpose} needs the type {target.name}, but {value.span.quoted} is of type {value.type.name}"
        scope.report(Code.TYPE_MISMATCH, value.span, message)
        return None
    if target is DB_ANY and value.type is not DB_ANY:
        return _block_number(scope, value, purpose)
    if value.type is target or single(scope, value) is None:
        return value if value.type is target else None
    source = scalar_of(value)
    if source in UNTYPED:
        typed = [_typed_literal(scope, literal, target, purpose) for literal in literals_of(value)]
        return None if None in typed else typed[0] if isinstance(value, Const) else converted(value, target)
    if isinstance(value, Const) and source.character and (target.character or target.kind is Kind.CHAR):
        return _typed_text(scope, value, target, purpose)
    if isinstance(value, Function) and value.name in ROUNDINGS and target.kind in (Kind.INTEGER, Kind.REAL):
        # As in TIA Portal, the result has the type that is asked for.
        return replace(value, type=target)
    if not _is_implicit(source, target):
        message = f"{purpose} needs {_named(target)}, but {value.span.quoted} is {_named(source)}"
        scope.report(Code.TYPE_MISMATCH, value.span, message, _how_to_convert(value, target))
        return None
    if _may_lose(value, target):
        message = f"{value.span.quoted} is {_named(source)}, and may not fit {purpose}, which is {_named(target)}"
        scope.report(Code.LOSSY_CONVERSION, value.span, message, _how_to_convert(value, target))
    elif source is BIT_STRINGS[32] and target is REAL:
        message = f"the bits of {value.span.quoted} are copied into {purpose}, not its value"
        scope.report(Code.LOSSY_CONVERSION, value.span, message, "write DWORD_TO_REAL, or UDINT_TO_REAL for the value")
    return converted(value, target)


def _block_number(scope: Scope, value: Expression, purpose: str) -> Const | None:
    if isinstance(value, Var) and value.variable.address and value.variable.address.db:
        return Const(value.variable.address.db, DB_ANY, value.variable, span=value.span)
    scope.report(Code.TYPE_MISMATCH, value.span, f"{purpose} needs the name of a DATA_BLOCK, not {value.span.quoted}")
    return None


def _typed_literal(scope: Scope, literal: Const, target: Scalar, purpose: str) -> Const | None:
    text = literal.span.text
    is_whole = literal.type is not ANY_REAL or (target.is_whole and float(literal.value).is_integer())
    if target.kind in (Kind.STATE, Kind.STRING, Kind.DTL) or not (is_whole or target.kind is Kind.REAL):
        fix = f"write a time, such as T#{text}s" if target is TIME else None
        scope.report(Code.TYPE_MISMATCH, literal.span, f"{purpose} needs {_named(target)}, not {text}", fix)
        return None
    number = literal.value
    if literal.type is ANY_BITS and target.kind is not Kind.REAL and fits(literal, target):
        number = arithmetic.fit(number, target)
    elif target.is_whole and not fits(literal, target) and _is_pattern(literal, target):
        number = arithmetic.fit(int(number), target)
        scope.report(Code.LOSSY_CONVERSION, literal.span, f"in {_named(target)}, the bits of {text} mean {number}")
    try:
        value = exactly(number, target)
    except BadValueError as error:
        scope.report(Code.TYPE_MISMATCH if target is BOOL else Code.OUT_OF_RANGE, literal.span, str(error))
        return None
    if target is TIME and value:
        fix = f"write T#{value}ms, or T#{value}s if you mean seconds"
        scope.report(Code.NUMBER_AS_TIME, literal.span, f"{text} is taken as {value} milliseconds", fix)
    return Const(value, target, span=literal.span)


def _is_pattern(literal: Const, target: Scalar) -> bool:
    """-1 for an unsigned type, or 16#FFFF for a signed one."""
    return -target.mask // 2 <= literal.value < 0 or ("#" in literal.span.text and 0 <= literal.value <= target.mask)


def _typed_text(scope: Scope, literal: Const, target: Scalar, purpose: str) -> Expression | None:
    if not fits_characters(literal.value, target.character or target) or (
        not target.character and len(literal.value) != 1
    ):
        scope.report(
            Code.OUT_OF_RANGE, literal.span, f"{literal.span.text} does not fit {purpose}, which is {_named(target)}"
        )
        return None
    if target.character and len(literal.value) > target.length:
        scope.report(Code.LOSSY_CONVERSION, literal.span, f"this is cut to the {target.length} characters of {purpose}")
    return Const(arithmetic.convert(literal.value, literal.type, target), target, literal.declared, span=literal.span)


def _is_implicit(source: Scalar, target: Scalar) -> bool:
    kinds = {source.kind, target.kind}
    if Kind.STRING in kinds:
        return (source.character or source) is (target.character or target)
    if source is DTL:
        return target in (DATE, TOD)
    if kinds & {Kind.CHAR, Kind.DATE, Kind.TOD}:
        special, other = (source, target) if source.kind in (Kind.CHAR, Kind.DATE, Kind.TOD) else (target, source)
        is_wide_enough = other.is_whole and (other.bits >= special.bits or special.kind is Kind.CHAR)
        return is_wide_enough or kinds == {Kind.TOD, Kind.TIME}
    if source.kind is Kind.STATE:
        return target.is_whole
    if TIME in (source, target):
        other = target if source is TIME else source
        return other.is_whole and other.bits == 32
    return is_number(source) and is_number(target)


def _may_lose(value: Expression, target: Scalar) -> bool:
    source = scalar_of(value)
    if source.kind is Kind.STATE:
        return len(source.labels) - 1 > target.highest
    if target.kind is Kind.REAL:
        # An integer times a bare 0.5 is an LReal too, but nobody asked for that precision.
        return target is REAL and source is LREAL and any(read.type is LREAL for read in reads(value))
    if source.kind is Kind.REAL:
        return True
    if not (source.is_whole and target.is_whole) and TIME not in (source, target):
        return False
    if isinstance(value, Const) and fits(value, target):
        return False
    same_pattern = Kind.BITS in (source.kind, target.kind) and source.bits <= target.bits
    return not (same_pattern or target.holds(source))


def _named(type: Scalar) -> str:
    if type.kind is Kind.STATE:
        return f"a state of {type.name}"
    return type.name if type in UNTYPED else f"{'an' if type in (INT, LINT, LREAL) else 'a'} {type.name}"


def _how_to_convert(value: Expression, target: Scalar) -> str | None:
    source = scalar_of(value)
    text = value.span.text if len(value.span.text) < 30 else "..."
    if source is DB_ANY:
        return f"its number is DB_ANY_TO_UINT({text})"
    if target.kind is Kind.STATE or source is LINT or (source.kind is Kind.STRING and target is BOOL):
        return None
    if source.kind is Kind.STATE:
        return f"compare it with a state: {text} = {source.labels[0]}"
    if target is BOOL:
        return f"compare it: {text} > {'T#0s' if source is TIME else 0}"
    return f"if that is meant, write {keyword_of(source)}_TO_{keyword_of(target)}({text})"


def keyword_of(type: Scalar) -> str:
    """The type as the name of a conversion has it."""
    return "TOD" if type is TOD else type.name.upper().partition("[")[0]
