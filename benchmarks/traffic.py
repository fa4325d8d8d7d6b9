"""The traffic light in plcsim, beside a hand-written Python function, in one run.

python benchmarks/traffic.py
"""

import argparse
import platform
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.resources import files

import plcsim

CYCLE = 10
HOUR = 3_600_000
LAMPS = ("RedA", "YellowA", "GreenA", "RedB", "YellowB", "GreenB")
PHASES = (
    (5000, (False, False, True, True, False, False)),
    (2000, (False, True, False, True, False, False)),
    (2000, (True, False, False, True, True, False)),
    (5000, (True, False, False, False, False, True)),
    (2000, (True, False, False, False, True, False)),
    (2000, (True, True, False, True, False, False)),
)
TARGET = 2
PROPERTIES = """
PROPERTY "1" NEVER GreenA AND GreenB;
PROPERTY "2" ALWAYS Crossroads.Off OR RedA OR YellowA OR GreenA;
PROPERTY "3" REACHABLE GreenB;
PROPERTY "4" WHENEVER NOT OperationEnable THEN NOT GreenA WITHIN T#10ms;
PROPERTY "5" WHENEVER GreenA THEN NOT GreenB FOR T#2s;
"""

Lamps = tuple[bool, ...]


def hand_written() -> tuple[Callable[[int], None], Callable[[], Lamps]]:
    """The baseline: a scan that compares one deadline and assigns six lamps, and a way to read them."""
    phase, deadline, pattern = -1, 0, PHASES[0][1]
    red_a = yellow_a = green_a = red_b = yellow_b = green_b = False

    def scan(now: int) -> None:
        nonlocal phase, deadline, pattern, red_a, yellow_a, green_a, red_b, yellow_b, green_b
        if now >= deadline:
            phase = (phase + 1) % len(PHASES)
            duration, pattern = PHASES[phase]
            deadline = now + duration
        red_a, yellow_a, green_a, red_b, yellow_b, green_b = pattern

    return scan, lambda: (red_a, yellow_a, green_a, red_b, yellow_b, green_b)


def simulator(skip: bool, judged: bool = False) -> plcsim.Simulator:
    program = plcsim.loads((files("plcsim.projects") / "traffic" / "traffic.fsm").read_text("utf-8") + PROPERTIES)
    properties = tuple(each for each in program.properties if judged and each.span.text in PROPERTIES)
    return plcsim.Simulator(replace(program, properties=properties), CYCLE, skip=skip)


def check_that_the_lamps_agree(skip: bool) -> None:
    plc, (scan, lamps) = simulator(skip), hand_written()
    changes: dict[int, dict[str, bool]] = {}
    plc.watch(LAMPS, lambda now, name, value: changes.setdefault(now, {}).update({name: value}))
    plc.run("10m")
    ours: dict[str, bool] = {}
    for now in range(0, plc.now + 1, CYCLE):
        scan(now)
        ours |= changes.get(now, {})
        if tuple(ours[name] for name in LAMPS) != lamps():
            sys.exit(f"the lamps differ at {now} ms")


def time_baseline(until: int) -> float:
    scan, _ = hand_written()
    began = time.perf_counter()
    for now in range(0, until + 1, CYCLE):
        scan(now)
    return time.perf_counter() - began


def time_plcsim(until: int, skip: bool = True, watched: bool = False, judged: bool = False) -> float:
    plc = simulator(skip, judged)
    if watched:
        plc.watch(LAMPS, lambda now, name, value: None)
    began = time.perf_counter()
    plc.run(until)
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=12, help="simulated time of each run (default: 12)")
    parser.add_argument("--rounds", type=int, default=5, help="the best of this many counts (default: 5)")
    options = parser.parse_args()
    until = int(options.hours * HOUR)

    for skip in (True, False):
        check_that_the_lamps_agree(skip)
    runs: dict[str, Callable[[], float]] = {
        "hand-written function": lambda: time_baseline(until),
        "plcsim": lambda: time_plcsim(until),
        "plcsim, six lamps watched": lambda: time_plcsim(until, watched=True),
        "plcsim, five properties": lambda: time_plcsim(until, judged=True),
        "plcsim, no skipping": lambda: time_plcsim(until, skip=False),
    }
    # In turn, so that a slow spell of the machine falls on all alike.
    rounds = [[run() for run in runs.values()] for _ in range(options.rounds)]
    best = [min(times) for times in zip(*rounds, strict=True)]

    print(f"Python {platform.python_version()} on {platform.machine()}; {options.hours:g} h at {CYCLE} ms; same lamps")
    for name, seconds in zip(runs, best, strict=True):
        print(f"{name:28}{(until // CYCLE + 1) / seconds / 1e6:8.1f} M scans/s{best[0] / seconds:8.2f} x")
    print(f"target, {TARGET} x the hand-written function: {'met' if best[0] / best[1] >= TARGET else 'MISSED'}")


if __name__ == "__main__":
    main()
