"""Looks that several kinds of picture work out alike."""

from plcsim.export.drawings.drawing import Look, Read
from plcsim.ir.build import member
from plcsim.ir.evaluation import holds
from plcsim.ir.nodes import Expression
from plcsim.ir.structure import Delay
from plcsim.ir.times import format_time

_MINUTE, _HOUR = 60_000, 3_600_000
BLANK = Look("off", "")
LONGEST_TIME = "24d20h32m left"


def abort_look(read: Read, condition: Expression | None) -> Look:
    is_aborted = holds(condition, lambda references: list(map(read, references)))
    return Look("unknown" if is_aborted is None else "alarm" if is_aborted else "off")


def time_left(read: Read, delay: Delay) -> Look:
    preset, elapsed = read(member(delay.timer, "PT")), read(member(delay.timer, "ET"))
    if preset is None or elapsed is None:
        return Look("unknown", "? left")
    left = max(preset - elapsed, 0)
    # Rounded up, so that it is zero only when the time is over.
    unit = 100 if left < _MINUTE else 1000 if left < _HOUR else _MINUTE
    return Look("on", f"{format_time(-(-left // unit) * unit)} left") if left else Look("done", "time is up")
