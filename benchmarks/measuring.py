"""What the parts of targets.py share."""

import sys
import time
from collections.abc import Callable

Row = tuple[str, str, str, bool | None]
"""The work, what was measured, the target, and whether that is met. None if there is no target."""

CYCLE = 10
HOUR = 3_600_000
DAY = 24 * HOUR


def best_times(rounds: int, *works: Callable[[], Callable[[], object]]) -> list[float]:
    """The processor's seconds for each. A work prepares itself, which is not timed, and gives what is to be."""

    def seconds(work: Callable[[], Callable[[], object]]) -> float:
        run = work()
        began = time.process_time()
        run()
        # The clock of Windows may not move in a short run.
        return max(time.process_time() - began, 1e-6)

    # In turn, so that a slow spell of the machine falls on all alike.
    return [min(times) for times in zip(*([seconds(work) for work in works] for _ in range(rounds)), strict=True)]


def each_scan(scan: Callable[[int], None], until: int) -> Callable[[], None]:
    def run() -> None:
        for now in range(0, until + 1, CYCLE):
            scan(now)

    return run


def speed_row(work: str, ours: float, baseline: float, target: float | None = None) -> Row:
    """From two speeds, in scans a second."""
    ratio = ours / baseline
    measured = f"{ratio:.2g} x: {_rate(ours)} against {_rate(baseline)} scans/s"
    if target is None:
        return work, measured, "", None
    return work, measured, f"{target:g} x" if target >= 1 else f"1/{1 / target:g}", ratio >= target


def require_same(ours: object, theirs: object, what: str) -> None:
    if ours != theirs:
        sys.exit(f"{what}: {ours} against {theirs}")


def _rate(scans: float) -> str:
    return f"{scans / 1e6:.3g} M" if scans >= 1e6 else f"{scans / 1e3:.3g} k"
