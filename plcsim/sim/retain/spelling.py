"""How a retain file writes names, values and timers. Each reads back bit for bit."""

import json
import re
from contextlib import suppress
from unicodedata import is_normalized

from plcsim.errors import BadValueError
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Scalar, Value
from plcsim.ir.values import format_value, value_for
from plcsim.ir.variables import Path, Role, Variable
from plcsim.sim.timers import ARMED, AT_REST, CALLED_AS, END, OUTPUTS, REST, START, WAS_IN, Memory

_ALWAYS_EXACT = (Kind.BOOL, Kind.INTEGER, Kind.BITS, Kind.TIME)
_BITS = re.compile("16#([0-9A-Fa-f]+)")
_TIME = "T#([0-9]{1,10})ms"
_TIMER = re.compile(
    rf"(?:ran {_TIME}, left {_TIME}, )?rests at {_TIME}(, in)?(, armed)?(?:, as ({'|'.join(OUTPUTS)}))?",
)
_LONGEST_TIME = 2**31 - 1


def word(text: str) -> str:
    """In quotes and with JSON's escapes, unless it is a plain name."""
    if re.fullmatch(r"(?!\d)\w+", text):
        return text
    return json.dumps(text, ensure_ascii=not (text.isprintable() and is_normalized("NFC", f'"{text}')))


def name_text(path: Path) -> str:
    """In lower case it is what a place keeps when its program is compiled again."""
    return "".join(map(_part, path)).removeprefix(".")


def _part(variable: Variable) -> str:
    if variable.role is Role.ELEMENT:
        return variable.name
    return "." + "~" * variable.internal + "@".join(map(word, variable.lineage or [variable.name]))


def type_text(type: Scalar) -> str:
    return "State" if type.kind is Kind.STATE else type.name


def value_text(tag: Tag, value: Value) -> str:
    """As in a trace, or else its bits: those of a NaN, of a date that is none, of what lies beyond a string's end."""
    type = tag.type
    if type.kind in _ALWAYS_EXACT:
        return format_value(value, type)
    if type.kind is Kind.STATE and 0 <= value < len(type.labels):
        return word(type.labels[value])
    bits = to_bits(value, type)
    with suppress(ValueError, OverflowError):
        text = format_value(value, type)
        if is_normalized("NFC", text) and to_bits(value_of(tag, text), type) == bits:
            return text
    return f"16#{bits:X}"


def value_of(tag: Tag, text: str) -> Value:
    type = tag.type
    if (bits := _BITS.fullmatch(text)) and int(bits[1], 16) <= type.mask:
        return from_bits(int(bits[1], 16), type)
    if type.kind is not Kind.STATE:
        return value_for(tag, text)
    for number, label in enumerate(type.labels):
        if word(label).lower() == text.lower():
            return number
    raise BadValueError(f"there is no state {text}")


def timer_text(slots: Memory, now: int) -> str:
    """As the scan at `now` would find it."""
    runs = now < slots[END]
    times = f"ran T#{now - slots[START]}ms, left T#{slots[END] - now}ms, " * runs + f"rests at T#{slots[REST]}ms"
    called_as = f", as {slots[CALLED_AS]}" * (slots[CALLED_AS] != AT_REST[CALLED_AS])
    return times + ", in" * slots[WAS_IN] + ", armed" * slots[ARMED] + called_as


def timer_of(text: str) -> Memory:
    """Its slots, for a scan at time 0."""
    timer = _TIMER.fullmatch(text)
    ran, left, rest = (int(each or 0) for each in timer.groups()[:3]) if timer else (0, 0, 0)
    if not timer or max(ran + left, rest) > _LONGEST_TIME:
        raise BadValueError(f"'{text}' is not the state of a timer")
    slots: Memory = list(AT_REST)
    slots[START], slots[END], slots[REST] = -ran, left, rest
    slots[WAS_IN], slots[ARMED], slots[CALLED_AS] = bool(timer[4]), bool(timer[5]), timer[6] or AT_REST[CALLED_AS]
    return slots
