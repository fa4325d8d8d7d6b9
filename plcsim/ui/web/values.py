"""Values as JSON has them."""

import math

from plcsim.ir.types import Kind, Scalar, Value
from plcsim.ir.values import format_value, show_value, to_python
from plcsim.ui.web.answers import Json

KINDS = {
    Kind.BOOL: "bool",
    Kind.INTEGER: "number",
    Kind.BITS: "number",
    Kind.REAL: "number",
    Kind.TIME: "time",
    Kind.STATE: "state",
}
"""All others are "text"."""


def json_value(value: Value, type: Scalar) -> object:
    match type.kind:
        case Kind.BOOL:
            return bool(value)
        case Kind.INTEGER | Kind.BITS | Kind.TIME:
            return int(value)
        case Kind.REAL:
            text = format_value(value, type)
            return float(text) if math.isfinite(value) else text
    return str(to_python(value, type))


def reading(value: Value | None, type: Scalar) -> Json | None:
    return None if value is None else {"value": json_value(value, type), "text": show_value(value, type)}
