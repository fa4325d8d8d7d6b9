"""Measures plcsim against each of its targets for speed and memory, beside a baseline that gives the same results."""

import argparse
import platform

import busy
import jitter
import loading
import machines
import traffic

PARTS = {
    "traffic": traffic.rows,
    "busy": busy.rows,
    # While this process is small, as a child's peak of memory begins as its parent's.
    "loading": loading.rows,
    "machines": machines.rows,
    "memory": traffic.rows_of_memory,
    "peers": traffic.rows_of_peers,
    "jitter": jitter.rows,
}
VERDICTS = {True: "met", False: "MISSED", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="measure this part alone; can be repeated")
    parser.add_argument("--quick", action="store_true", help="only show that it works: the figures mean nothing")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.system()}, {platform.machine()}\n")
    print("| work | measured | target | |\n| --- | --- | --- | --- |")
    for part in options.only or PARTS:
        for work, measured, target, is_met in PARTS[part](options.quick):
            print(f"| {work} | {measured} | {target} | {VERDICTS[is_met]} |", flush=True)


if __name__ == "__main__":
    main()
