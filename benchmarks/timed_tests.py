"""What a TEST costs, beside a bare run of the traffic light for the same time, in one run.

python benchmarks/timed_tests.py
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files

import plcsim
from plcsim.sim.testing import run_test

STEPS = {
    "WAIT": "WAIT T#{0}h; EXPECT NOT Crossroads.Off;",
    "EXPECT ... FOR, on two lamps": "EXPECT NOT (GreenA AND GreenB) FOR T#{0}h;",
    "EXPECT ... FOR, on Elapsed": "EXPECT Crossroads.Elapsed <= T#5s FOR T#{0}h;",
    "a WITHIN that fails, with its report": "EXPECT Crossroads.Off WITHIN T#{0}h;",
}


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=12)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    logic = (files("plcsim.projects") / "traffic" / "traffic.fsm").read_text(encoding="utf-8")
    tests = "".join(f'TEST "{name}" {steps.format(options.hours)} END_TEST\n' for name, steps in STEPS.items())
    program = plcsim.loads(logic + tests)
    outcomes = [run_test(program, test) for test in program.tests]
    assert [(each.passed, each.time) for each in outcomes] == [
        ("fails" not in name, options.hours * 3_600_000) for name in STEPS
    ]
    cases = {"a bare run": lambda: plcsim.Simulator(program).run(f"{options.hours}h")}
    cases |= {test.name: partial(run_test, program, test) for test in program.tests}
    rounds = [[seconds(work) for work in cases.values()] for _ in range(options.rounds)]
    best = [min(times) for times in zip(*rounds, strict=True)]
    for name, taken in zip(cases, best, strict=True):
        print(f"{name:<40}{taken * 1000:7.0f} ms{taken / best[0]:6.1f} x")


if __name__ == "__main__":
    main()
