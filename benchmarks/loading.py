"""Loading: how its time and memory grow, a second run from the cache, and the time to the dashboard's first frame.

python benchmarks/loading.py [--quick] [--kind KIND] [--shape SHAPE]
"""

import argparse
import os
import platform
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from large_projects import KINDS, SHAPES, write_project
from measuring import Row

MOST_GROWTH, MOST_MB, LEAST_GAIN = 13, 300, 5
PATIENCE = 300

# Imports and building the parser are left out, as their fixed time would flatter the ratio.
LOAD = """
import sys, time, plcsim
plcsim.Simulator(plcsim.loads("VAR_GLOBAL x : Int; END_VAR"))
began = time.process_time()
plcsim.Simulator(plcsim.load(sys.argv[1])).step()
print(time.process_time() - began)
"""


class Bench:
    """Runs Python with a cache of its own, and with its modules compiled, as pip leaves them."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder / "modules"), "PYTHONDONTWRITEBYTECODE": ""}
        self.environment |= {"PLCSIM_CACHE_DIR": str(folder / "cache"), "PLCSIM_NO_CACHE": "", "TERM": "xterm-256color"}

    def project(self, kind: str, lines: int, shape: str) -> str:
        folder = self.folder / f"{kind} {lines} {shape}"
        if not folder.exists():
            write_project(folder, kind, lines, shape)
        return str(folder)

    def python(self, *arguments: str, cached: bool = True) -> tuple[str, float, float | None]:
        """Its output, its seconds, and its most memory in MB. On Windows the clock's seconds, and no memory."""
        environment, began = self.environment | {"PLCSIM_NO_CACHE": "" if cached else "1"}, time.perf_counter()
        command = [sys.executable, *arguments]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment, cwd=self.folder) as child:
            output = child.stdout.read()
            if hasattr(os, "wait4"):
                _, child.returncode, used = os.wait4(child.pid, 0)
                unit = 1 if sys.platform == "darwin" else 1024
                seconds, megabytes = used.ru_utime + used.ru_stime, used.ru_maxrss * unit / 1e6
            else:
                seconds, megabytes = time.perf_counter() - began, None
        if child.returncode:
            sys.exit(f"this failed: {' '.join(arguments)}")
        return output, seconds, megabytes

    def first_scan(self, project: str, cached: bool) -> tuple[str, float]:
        watched = ("--watch", "Station0_Data.Alarm", "--watch", "Station1.State")
        return self.python("-m", "plcsim", "run", project, "--until", "0s", "--trace", "-", *watched, cached=cached)[:2]

    def first_frame(self, project: str, shown: bytes) -> float:
        """The clock's seconds until a terminal has been sent that text."""
        import pty
        import select

        ours, theirs = pty.openpty()
        environment, began = self.environment | {"COLUMNS": "120", "LINES": "40"}, time.perf_counter()
        command, screen = [sys.executable, "-m", "plcsim", "run", project], b""
        child = subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=theirs, env=environment, cwd=self.folder)
        try:
            while shown not in screen:
                if child.poll() is not None or time.perf_counter() - began > PATIENCE:
                    sys.exit(f"the dashboard did not show {shown.decode()}")
                if select.select([ours], [], [], 1)[0]:
                    screen += os.read(ours, 1 << 16)
            return time.perf_counter() - began
        finally:
            child.kill()
            child.wait()
            os.close(ours)
            os.close(theirs)


def growth(bench: Bench, kind: str, shape: str, lines: int, rounds: int) -> Iterator[Row]:
    projects = [bench.project(kind, each, shape) for each in (lines // 10, lines)]
    runs = [[bench.python("-c", LOAD, each, cached=False) for each in projects] for _ in range(rounds)]
    small, large = (max(min(float(run[at][0]) for run in runs), 1e-6) for at in (0, 1))
    measured = f"{large / small:.1f} x {lines // 10:,} lines: {large:.2f} s against {small:.2f} s"
    yield f"loading {lines:,} lines ({kind}, {shape})", measured, f"{MOST_GROWTH} x", large / small <= MOST_GROWTH
    if megabytes := runs[0][1][2]:
        yield "its memory", f"{megabytes:.0f} MB", f"{MOST_MB} MB", megabytes < MOST_MB


def second_run(bench: Bench, lines: int, rounds: int) -> Row:
    project = bench.project("mix", lines, "many files")
    trace, filling = bench.first_scan(project, cached=True)
    runs = [[bench.first_scan(project, cached) for cached in (False, True)] for _ in range(rounds)]
    if any(other != trace for run in runs for other, _ in run):
        sys.exit("the cache changes the first scan")
    fresh, again = (min(run[at][1] for run in runs) for at in (0, 1))
    measured = f"{fresh / again:.1f} x: {again:.2f} s against {fresh:.2f} s, or {filling:.2f} s to fill the cache"
    return (
        f"a second run of {lines:,} lines, to the first scan",
        measured,
        f"{LEAST_GAIN} x",
        fresh / again >= LEAST_GAIN,
    )


def rows(quick: bool, kind: str = "mix", shape: str = "many files") -> Iterator[Row]:
    lines, rounds = (1000, 1) if quick else (10_000, 3)
    with TemporaryDirectory() as folder:
        bench = Bench(Path(folder))
        # So that no timed run has modules to compile.
        bench.first_scan(bench.project("mix", 600, "many files"), cached=True)
        for work, measured, target, met in [
            *growth(bench, kind, shape, lines, rounds),
            second_run(bench, lines, rounds),
        ]:
            # The targets are for the full size.
            yield (work, measured, "", None) if quick else (work, measured, target, met)
        if os.name == "posix":
            for work, project, shown in (
                ("the traffic light", "traffic", b"GreenA"),
                (f"{lines:,} lines from the cache", bench.project("mix", lines, "many files"), b"Station1"),
            ):
                seconds = min(bench.first_frame(project, shown) for _ in range(rounds + 1))
                yield f"to the first dashboard frame, {work}", f"{seconds:.2f} s", "", None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the size, and one round")
    parser.add_argument("--kind", choices=KINDS, default="mix", help="what the project that grows is made of")
    parser.add_argument("--shape", choices=SHAPES, default="many files")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.platform()}")
    for work, measured, target, met in rows(options.quick, options.kind, options.shape):
        verdict = "" if met is None else f" ({'meets' if met else 'MISSES'} {target})"
        print(f"{work}: {measured}{verdict}", flush=True)


if __name__ == "__main__":
    main()
