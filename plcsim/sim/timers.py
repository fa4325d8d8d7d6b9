"""TP, TON, TOF and TONR.

Time stands still in a scan and a timer's outputs follow from its start and end, so a timer stores nothing while it
runs. That is what lets the simulator skip the scans in between.
"""

from math import isfinite
from typing import Any

Memory = list[Any]

NEVER = 1 << 62

# A timer's slots, from its first. It runs while now < END; at other times ET is REST.
START, END, REST, WAS_IN, ARMED, CALLED_AS = range(6)
AT_REST = (0, 0, 0, False, False, "TON")
INPUTS = {"IN": False, "PT": 0, "R": False}
"""The slots after those. They are the same in all timers, as any can be handed to an IEC_TIMER parameter."""
_PRESET = len(AT_REST) + 1

OUTPUTS = {
    "TP": f"(now < m[{{{END}}}])",
    "TON": f"(m[{{{WAS_IN}}}] and now >= m[{{{END}}}])",
    "TOF": f"(m[{{{WAS_IN}}}] or now < m[{{{END}}}])",
    "TONR": f"(m[{{{ARMED}}}] and now >= m[{{{END}}}])",
    "IEC_TIMER": "timers.output(m, {0}, now)",
}
"""Q as Python, to be formatted with the numbers of the timer's slots."""


class Timers:
    """What generated code calls. Each instruction is called only when IN has changed, or R is set."""

    def __init__(self) -> None:
        self.wake = NEVER
        """The earliest time at which an ET that was read since this was reset may read differently."""

    def tp(self, m: Memory, at: int, now: int, start: bool, preset: int) -> None:
        m[at + WAS_IN] = start
        if start and now >= m[at + END]:
            _run(m, at, now, preset)
        m[at + REST] = m[at + END] - m[at + START] if start else 0

    def ton(self, m: Memory, at: int, now: int, start: bool, preset: int) -> None:
        m[at + WAS_IN] = start
        if start:
            _run(m, at, now, preset)
        else:
            m[at + END] = m[at + REST] = 0

    def tof(self, m: Memory, at: int, now: int, start: bool, preset: int) -> None:
        self.ton(m, at, now, not start, preset)
        m[at + WAS_IN] = start

    def tonr(self, m: Memory, at: int, now: int, start: bool, preset: int, reset: bool) -> None:
        if reset:
            m[at : at + CALLED_AS] = AT_REST[:CALLED_AS]
            return
        m[at + WAS_IN] = start
        if m[at + ARMED] and now >= m[at + END]:
            return
        m[at + ARMED] = start
        if start:
            _run(m, at, now - m[at + REST], preset)
        else:
            m[at + REST] = self.elapsed(m, at, now)
            m[at + END] = 0

    def reset(self, m: Memory, at: int) -> None:
        m[at : at + CALLED_AS] = AT_REST[:CALLED_AS]
        m[at + len(AT_REST) : at + len(AT_REST) + len(INPUTS)] = INPUTS.values()

    def preset(self, m: Memory, at: int, now: int, time: int) -> None:
        m[at + _PRESET] = time
        if now < m[at + END]:
            # The scan may have read Q by this end, and may yet put it back.
            self.wake = min(self.wake, m[at + END])
            _run(m, at, m[at + START], time)

    def output(self, m: Memory, at: int, now: int) -> bool:
        """Q of a timer that can be called as any kind."""
        runs, kind = now < m[at + END], m[at + CALLED_AS]
        if kind in ("TP", "TOF"):
            return runs or (kind == "TOF" and m[at + WAS_IN])
        return not runs and m[at + (ARMED if kind == "TONR" else WAS_IN)]

    def stay_awake(self, now: int) -> None:
        self.wake = now

    def clock(self, now: int, period: int) -> bool:
        """A clock memory bit, which is FALSE for the first half of its period."""
        halves = now * 2 // period
        self.wake = min(self.wake, -(-(halves + 1) * period // 2))
        return halves % 2 == 1

    def elapsed(self, m: Memory, at: int, now: int) -> Any:
        """ET."""
        if now >= m[at + END]:
            return m[at + REST]
        self.wake = now
        # An outside write can start a timer for the coming scan, while the last one is still shown.
        return max(now - m[at + START], 0)

    def nearing_zero(self, now: int, value: int, rate: int) -> int:
        """Gives `value`, which changes by `rate` each millisecond, and wakes no later than its sign changes."""
        if rate and value * rate <= 0 and (time := now - value // rate) < self.wake:
            self.wake = time
        return value

    def nearing_limit(self, now: int, value: int, rate: int, limit: float) -> None:
        """Stays awake while `value` is so near the limit that rounding may decide a comparison of the two."""
        if rate and isfinite(limit):
            ahead, margin = limit - value if rate > 0 else value - limit, abs(limit) / 100_000 + 1
            if ahead >= -margin:
                self.wake = min(self.wake, now + int(max(ahead - margin, 0) / abs(rate)))

    def nearing_multiple(self, now: int, value: int, rate: int, step: int) -> int:
        """Gives `value`, and wakes no later than it reaches or leaves a multiple of `step`."""
        if rate and (time := now + (-value if rate > 0 else value) % step // abs(rate)) < self.wake:
            self.wake = time
        return value


def _run(m: Memory, at: int, start: int, preset: int) -> None:
    m[at + REST] = duration = max(preset, 0)
    m[at + START] = start
    m[at + END] = start + duration
