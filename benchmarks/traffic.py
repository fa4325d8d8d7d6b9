"""The traffic light in plcsim and in its peers, beside a hand-written Python function."""

import csv
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from importlib.resources import files
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import CYCLE, DAY, HOUR, Row, best_times, each_scan, require_same, speed_row
from other_tools import LAMPS, PEERS, PHASES, Light

import plcsim

SOURCE = files("plcsim.projects") / "traffic" / "traffic.fsm"
PROPERTIES = """
PROPERTY "1" NEVER GreenA AND GreenB;
PROPERTY "2" ALWAYS Crossroads.Off OR RedA OR YellowA OR GreenA;
PROPERTY "3" REACHABLE GreenB;
PROPERTY "4" WHENEVER NOT OperationEnable THEN NOT GreenA WITHIN T#10ms;
PROPERTY "5" WHENEVER GreenA THEN NOT GreenB FOR T#2s;
"""
# Not getrusage, whose peak begins as that of the parent process.
_RUN_AND_TELL_THE_PEAK = """
import atexit, re
from plcsim.cli.main import main
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
main()
"""


def hand_written() -> Light:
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


def simulator(skip: bool = True, judged: bool = False, watched: bool = False) -> plcsim.Simulator:
    program = plcsim.loads(SOURCE.read_text("utf-8") + PROPERTIES)
    properties = tuple(each for each in program.properties if judged and each.span.text in PROPERTIES)
    plc = plcsim.Simulator(replace(program, properties=properties), CYCLE, skip=skip)
    if watched:
        plc.watch(LAMPS, lambda now, name, value: None)
    return plc


def _replayed(plc: plcsim.Simulator, until: int) -> Light:
    changes: dict[int, dict[str, bool]] = {}
    plc.watch(LAMPS, lambda now, name, value: changes.setdefault(now, {}).update({name: value}))
    plc.run(until)
    lamps: dict[str, bool] = {}
    return lambda now: lamps.update(changes.get(now, {})), lambda: tuple(lamps[name] for name in LAMPS)


def _check(name: str, light: Light, until: int) -> None:
    (scan, lamps), (our_scan, our_lamps) = light, hand_written()
    for now in range(0, until + 1, CYCLE):
        scan(now)
        our_scan(now)
        require_same(lamps(), our_lamps(), f"{name}: the lamps differ at {now} ms")


def _beside_the_baseline(
    work: str, prepare: Callable[[int], Callable[[], object]], until: int, quick: bool, target: float | None = None
) -> Row:
    """The baseline's cost for a scan does not depend on the time, so it runs for two hours in each round."""
    until, span, rounds = (until // 100, HOUR // 100, 1) if quick else (until, 2 * HOUR, 11)
    ours, theirs = best_times(rounds, partial(prepare, until), lambda: each_scan(hand_written()[0], span))
    return speed_row(f"traffic light, {work}", (until // CYCLE + 1) / ours, (span // CYCLE + 1) / theirs, target)


def rows(quick: bool) -> Iterator[Row]:
    def run(until: int, **options: bool) -> Callable[[], None]:
        return partial(simulator(**options).run, until)

    checked = 40_000 if quick else 600_000
    for skip in (True, False):
        _check("plcsim", _replayed(simulator(skip), checked), checked)
    yield _beside_the_baseline("skipping, ten days", run, 10 * DAY, quick, 6)
    yield _beside_the_baseline("six lamps watched", partial(run, watched=True), DAY, quick)
    yield _beside_the_baseline("five properties", partial(run, judged=True), DAY, quick)
    yield _beside_the_baseline("--no-skip", partial(run, skip=False), HOUR, quick, 1 / 3)


def rows_of_peers(quick: bool) -> Iterator[Row]:
    for name, light in PEERS.items():
        try:
            _check(name, light(), 19_000 if quick else 60_000)
        except ImportError:
            yield f"traffic light, in {name}", "left out: pip install -e '.[bench]' brings it", "", None
        else:
            yield _beside_the_baseline(
                f"in {name}", lambda until, light=light: each_scan(light()[0], until), 18_000, quick
            )


def _peak_with_a_trace(until: int) -> float:
    """In megabytes, of the whole command."""
    with TemporaryDirectory() as folder:
        trace = Path(folder) / "trace.csv"
        options = ["run", str(SOURCE), "--quiet", "--until", f"{until}ms", "--trace", str(trace)]
        command = [sys.executable, "-c", _RUN_AND_TELL_THE_PEAK, *options]
        told = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        with trace.open(newline="") as file:
            ours = csv.reader(file)
            next(ours)
            for row, wanted in zip(ours, _changes(until), strict=True):
                require_same(row, wanted, "the trace differs")
    return int(told.split()[-1]) / 1024


def _changes(until: int) -> Iterator[list[str]]:
    time, before = 0, (None,) * len(LAMPS)
    for duration, lamps in cycle(PHASES):
        if time > until:
            return
        changed = (each for each in zip(LAMPS, lamps, before, strict=True) if each[1] != each[2])
        yield from ([str(time), name, str(lamp).upper()] for name, lamp, _ in changed)
        time, before = time + duration, lamps


def rows_of_memory(quick: bool) -> Iterator[Row]:
    work = "a month with a trace file, beside a day"
    if not Path("/proc/self/status").exists():
        yield work, "left out: only Linux tells a peak of memory this way", "", None
        return
    day, month = (_peak_with_a_trace(days * DAY // (1000 if quick else 1)) for days in (1, 30))
    yield work, f"{month:.1f} against {day:.1f} MB", "the same, to 2%", month <= 1.02 * day
