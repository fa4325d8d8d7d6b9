"""The whole `plcsim verify` command, one property at a time, beside `plcsim check` on the same sources."""

import argparse
import json
import platform
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

PROJECTS = Path(__file__).parent.parent / "projects"
QUESTIONS = [
    ("traffic", "never two greens", "proved"),
    ("traffic", "A clears before B goes", "proved"),
    ("traffic", "A's green ends", "proved"),
    ("traffic_ladder", "never two greens", "violated"),
    ("traffic_ladder_mended", "never two greens", "proved"),
    ("traffic_ladder_mended", "A clears before B goes", "proved"),
    ("pralu", "all off at the end", "proved"),
]


def best_of(rounds: int, *arguments: str | Path) -> tuple[float, str]:
    """Seconds, and what it printed."""
    seconds = []
    for _ in range(rounds):
        began = time.perf_counter()
        done = subprocess.run([sys.executable, "-m", "plcsim", *arguments], capture_output=True, text=True, check=False)
        seconds.append(time.perf_counter() - began)
    return min(seconds), done.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--first", type=int, help="only so many of the questions")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.platform()}")
    print(f"{'project':23}{'property':24}{'verdict':10}{'seconds':>8}{'× check':>9}")
    with TemporaryDirectory() as folder:
        for project, name, expected in QUESTIONS[: options.first]:
            loading, _ = best_of(options.rounds, "check", PROJECTS / project)
            seconds, text = best_of(options.rounds, "verify", PROJECTS / project, "-k", name, "--json", "-o", folder)
            if (verdict := json.loads(text)["properties"][0]["verdict"]) != expected:
                sys.exit(f"{project}: {name} is {verdict}, and not {expected}")
            print(f"{project:23}{name:24}{verdict:10}{seconds:8.1f}{seconds / loading:9.1f}")


if __name__ == "__main__":
    main()
