"""Values on their way in from the outside, and on their way out to it."""

import math
import numbers
import re
from datetime import timedelta

from plcsim.errors import BadValueError, did_you_mean, listing
from plcsim.ir.arithmetic import fit
from plcsim.ir.dates import format_date, parse_date
from plcsim.ir.literals import exactly, parse_literal
from plcsim.ir.strings import character, code_of, fits_characters, quoted, unquoted
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time, milliseconds, parse_time
from plcsim.ir.types import REAL, TIME, Kind, Scalar, Value

PythonValue = bool | int | float | str | timedelta
"""A value in the Python API: a Time is a timedelta, a state is its name, and a date is its literal."""

# Spreadsheets translate TRUE and FALSE when they save.
_TRUE_WORDS = ("true", "on", "wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro", "prawda")
_FALSE_WORDS = ("false", "off", "falsch", "faux", "falso", "onwaar", "fałsz")
_DATES = (Kind.DATE, Kind.TOD, Kind.DTL)
_NOT_FINITE = re.compile(r"[+-]?(inf|nan)", re.IGNORECASE)


def format_value(value: Value, type: Scalar) -> str:
    """The value as a trace holds it."""
    match type.kind:
        case Kind.BOOL:
            return "TRUE" if value else "FALSE"
        case Kind.TIME:
            return f"T#{value}ms"
        case Kind.STATE:
            return _state_name(int(value), type)
        case Kind.STRING | Kind.CHAR:
            return quoted(value, type.character) if type.character else quoted(character(value, type), type)
        case Kind.DATE | Kind.TOD | Kind.DTL:
            return format_date(value, type)
        case Kind.REAL if type is REAL and math.isfinite(value):
            candidates = (float(f"{value:.{digits}g}") for digits in range(1, 10))
            return repr(next(candidate for candidate in candidates if fit(candidate, REAL) == value))
    return repr(value)


def show_value(value: Value, type: Scalar) -> str:
    """The value as people like to read it."""
    if type.kind is Kind.BITS:
        return f"16#{value:0{type.bits // 4}X}"
    return format_time(int(value)) if type is TIME else format_value(value, type)


def show_range(limits: tuple[Value, Value], type: Scalar) -> str:
    return "..".join(show_value(bound, type) for bound in limits)


def to_python(value: Value, type: Scalar) -> PythonValue:
    if type is TIME:
        return timedelta(milliseconds=value)
    if type.kind in _DATES:
        return format_date(value, type)
    if type.kind is Kind.CHAR:
        return character(value, type)
    return format_value(value, type) if type.kind is Kind.STATE else str(value) if type.kind is Kind.STRING else value


def _state_name(number: int, type: Scalar) -> str:
    """On a PLC anyone can write any number there, which then stands for itself."""
    return type.labels[number] if 0 <= number < len(type.labels) else str(number)


def accept(tag: Tag, given: PythonValue, forcing: bool = False) -> Value:
    """What an outside write of `given` stores in `tag`. A value that does not fit is refused."""
    check_open(tag, forcing)
    value = value_for(tag, given)
    check_range(tag, value)
    return value


def check_open(tag: Tag, forcing: bool = False) -> None:
    """Refuses a tag that the outside may not write, or not force."""
    if tag.variable.computed and not forcing:
        raise BadValueError(f"{tag.name} is worked out by {tag.path[-2].name}: it can be forced, but not written")
    if tag.constant:
        raise BadValueError(f"{tag.name} is a constant")
    if tag.variable.sealed:
        raise BadValueError(f"{tag.name} is set by {tag.path[-2].name}: it can be neither written nor forced")


def check_range(tag: Tag, value: Value) -> None:
    if tag.variable.least is not None and value < tag.variable.least:
        raise BadValueError(f"{tag.name}: {show_value(value, tag.type)} is below its least value, {tag.variable.least}")
    if tag.limits and not tag.limits[0] <= value <= tag.limits[1]:
        allowed = show_range(tag.limits, tag.type)
        raise BadValueError(f"{tag.name}: {show_value(value, tag.type)} is outside its range {allowed}")


def value_for(tag: Tag, given: PythonValue) -> Value:
    """`given` as a value of the tag's type."""
    try:
        if tag.type.kind in (Kind.STRING, Kind.CHAR) and isinstance(given, str):
            return _as_characters(given, tag.type)
        return _from_text(given.strip(), tag.type) if isinstance(given, str) else _from_python(given, tag.type)
    except BadValueError as error:
        raise BadValueError(f"{tag.name}: {error}") from None


def _from_python(given: timedelta | Value, type: Scalar) -> Value:
    if type is TIME:
        return exactly(milliseconds(given), type)
    if type.kind is Kind.STATE:
        raise BadValueError(f"a state is given by its name: {listing(type.labels)}")
    if not isinstance(given, numbers.Real) or type.kind in (Kind.STRING, *_DATES):
        raise BadValueError(f"{given!r} is not a value of type {type.name}")
    return exactly(int(given) if isinstance(given, numbers.Integral) else float(given), type)


def _from_text(text: str, type: Scalar) -> Value:
    if not text:
        raise BadValueError("the value is missing")
    if type is TIME:
        return exactly(parse_time(text), type)
    if type.kind in _DATES:
        return parse_date(text, type)
    if type.kind is Kind.STATE:
        return _state_named(text.strip('"'), type)
    if type.kind is Kind.REAL and _NOT_FINITE.fullmatch(text):
        return float(text)
    if type.kind is Kind.BOOL and text.lower() in _TRUE_WORDS + _FALSE_WORDS:
        return text.lower() in _TRUE_WORDS
    try:
        value, stated = parse_literal(re.sub(r"^([+-]?)\.(?=[0-9])", r"\g<1>0.", text))
    except BadValueError:
        if type.kind is Kind.BOOL:
            raise BadValueError(f"a Bool is TRUE or FALSE, not '{text}'") from None
        raise
    if stated and not (stated is type or stated.is_whole or stated.kind is Kind.REAL):
        raise BadValueError(f"'{text}' is a {stated.name}, not a value of type {type.name}")
    return exactly(value, type)


def _as_characters(given: str, type: Scalar) -> Value:
    """Text in single quotes is a literal, as a trace has it. Any other text stands for itself."""
    letters = type.character or type
    text = unquoted(given, letters) if re.fullmatch(r"'(?:[^'$]|\$.)*'", given) else given
    if not fits_characters(text, letters):
        raise BadValueError(f"{given} has a character that {type.name} cannot hold")
    if len(text) > type.length if type.character else len(text) != 1:
        raise BadValueError(f"{given} has {len(text)} characters, which does not fit {type.name}")
    return text if type.character else code_of(text, type)


def _state_named(name: str, type: Scalar) -> int:
    index = type.label_index(name)
    if index is None:
        hint = did_you_mean(name, type.labels) or f"the states are {listing(type.labels, 'and')}"
        raise BadValueError(f"there is no state '{name}'; {hint}")
    return index
