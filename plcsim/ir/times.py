"""Times as people write them, and whole milliseconds."""

import re
from datetime import timedelta
from fractions import Fraction

from plcsim.errors import BadValueError

Duration = str | timedelta | int
"""Text such as `1m30s`, a timedelta, or milliseconds."""

_UNITS = {"d": 86_400_000, "h": 3_600_000, "m": 60_000, "s": 1000, "ms": 1}
_LONGEST = 1 << 50
_NUMBER = r"([0-9][0-9_]{0,30}(?:\.[0-9][0-9_]{0,30})?)"
_TIME = re.compile(
    r"([+-]?)(?:T#|TIME#)?([+-]?)" + "".join(rf"(?:{_NUMBER}\s*{unit}[_\s]*)?" for unit in _UNITS), re.IGNORECASE
)


def parse_time(text: str) -> int:
    """Reads `5s`, `1m30s`, `T#1.5s` or `time#2_000MS`."""
    bare = text.strip()
    if re.fullmatch(r"(?i)(T#|TIME#)?0+", bare):
        return 0
    match = _TIME.fullmatch(bare)
    if not match or not any(match.groups()[2:]) or (match[1] and match[2]):
        if re.fullmatch(r"(?i)(T#|TIME#)?[0-9][0-9_.]*", bare):
            raise BadValueError(f"'{bare}' needs a unit, as in {bare}s or {bare}ms")
        raise BadValueError(f"'{bare}' is not a time like 250ms, 5s or 1m30s (the units are d, h, m, s, ms, in order)")
    amounts = zip(match.groups()[2:], _UNITS.values(), strict=True)
    total = sum(Fraction(amount.replace("_", "")) * unit for amount, unit in amounts if amount)
    if total % 1:
        raise BadValueError(f"'{bare}' is not a whole number of milliseconds")
    return within_reason(-int(total) if "-" in match[1] + match[2] else int(total), bare)


def milliseconds(duration: Duration) -> int:
    given: object = duration
    if isinstance(given, str):
        return parse_time(given)
    if isinstance(given, timedelta):
        given = given / timedelta(milliseconds=1)
    if isinstance(given, bool) or not isinstance(given, int | float):
        raise BadValueError(f"{duration!r} is not a time: give text like '5s', a timedelta, or milliseconds")
    if isinstance(given, float) and not given.is_integer():
        raise BadValueError(f"{duration} is not a whole number of milliseconds")
    return within_reason(int(given), duration)


def within_reason(time: int, written: object) -> int:
    if abs(time) >= _LONGEST:
        raise BadValueError(f"'{str(written)[:40]}' is too long a time")
    return time


def format_time(time: int) -> str:
    """`1m30s`, `1.5s` or `250ms`, which `parse_time` reads back."""
    if time < 0:
        return "-" + format_time(-time)
    if 0 < time < 1000:
        return f"{time}ms"
    text = ""
    for unit in "dhm":
        amount, time = divmod(time, _UNITS[unit])
        text += f"{amount}{unit}" if amount else ""
    return text + (f"{time / 1000:g}s" if time or not text else "")


def format_clock(time: int) -> str:
    """A moment of a run, as `0:01:05.250`."""
    seconds, fraction = divmod(time, 1000)
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:03}"
