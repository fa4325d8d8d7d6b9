"""All structural checks of large nets, beside a plain search that only counts their markings and edges."""

import argparse
import platform
import sys
import time
from collections.abc import Callable, Iterable
from functools import partial

import plcsim
from plcsim.ir.program import Program
from plcsim.ir.shapes.net import Net
from plcsim.verify.limits import Limits
from plcsim.verify.structure import check_structure


def net(places: dict[str, int], transitions: Iterable[str]) -> str:
    lines = [f"PLACE {name} := {tokens};" for name, tokens in places.items()]
    lines += [f"TRANSITION T{number} : {sides};" for number, sides in enumerate(transitions)]
    return "\n".join(["NET Large", *lines, "END_NET"])


def rings(*lengths: int, tokens: int = 1) -> str:
    """Each runs by itself."""
    steps = [(ring, at, length) for ring, length in enumerate(lengths) for at in range(length)]
    places = {f"P{ring}_{at}": tokens * (at == 0) for ring, at, _ in steps}
    return net(places, (f"P{ring}_{at} -> P{ring}_{(at + 1) % length}" for ring, at, length in steps))


def philosophers(count: int) -> str:
    """Each takes either fork first, so they can all starve."""
    starts = {"Thinks": 1, "Fork": 1, "Left": 0, "Right": 0, "Eats": 0}
    transitions = []
    for n in range(count):
        left, right = f"Fork{n}", f"Fork{(n + 1) % count}"
        transitions += [f"Thinks{n} + {left} -> Left{n}", f"Left{n} + {right} -> Eats{n}"]
        transitions += [f"Thinks{n} + {right} -> Right{n}", f"Right{n} + {left} -> Eats{n}"]
        transitions.append(f"Eats{n} -> Thinks{n} + {left} + {right}")
    return net({f"{name}{n}": tokens for n in range(count) for name, tokens in starts.items()}, transitions)


NETS = {
    "eight rings of 4 places": rings(*[4] * 8),
    "ten philosophers": philosophers(10),
    "two rings of 250 places": rings(250, 250),
    "350 tokens on three places": rings(3, tokens=350),
    "one way, 60,000 firings long": net({"A": 60_000, "B": 0}, ["A -> 2 * B", "2 * B -> A"]),
}


def plain_search(program: Program) -> tuple[int, int]:
    diagram = program.blocks[0].diagram
    assert diagram and isinstance(diagram.shape, Net)
    sides = ((each.inputs, each.outputs) for each in diagram.shape.transitions)
    rules = [[[(arc.place, arc.weight) for arc in side] for side in both] for both in sides]
    first = tuple(place.initial for place in diagram.shape.places)
    seen, pending, edges = {first}, [first], 0
    for marking in pending:
        for inputs, outputs in rules:
            for place, weight in inputs:
                if marking[place] < weight:
                    break
            else:
                counts = list(marking)
                for place, weight in inputs:
                    counts[place] -= weight
                for place, weight in outputs:
                    counts[place] += weight
                edges += 1
                if (after := tuple(counts)) not in seen:
                    seen.add(after)
                    pending.append(after)
    return len(seen), edges


def all_checks(program: Program) -> tuple[int, int]:
    [report] = check_structure(program, Limits(), lambda line: None)
    if not report.is_decided or report.markings is None or report.edges is None:
        sys.exit(report.reason)
    return report.markings, report.edges


def timed(search: Callable[[], tuple[int, int]]) -> tuple[float, float, tuple[int, int]]:
    """The seconds of the processor and of the clock, and the result."""
    processor, clock = time.process_time(), time.perf_counter()
    counts = search()
    return time.process_time() - processor, time.perf_counter() - clock, counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3, help="the best of this many counts (default: 3)")
    options = parser.parse_args()
    print(f"Python {platform.python_version()} on {platform.machine()}; seconds of the processor, and of the clock")
    print(f"{'':30}{'markings':>10}{'edges':>10}{'plcsim':>9}{'clock':>9}{'plain':>9}{'ratio':>9}")
    for name, text in NETS.items():
        program = plcsim.loads(text)
        rounds = [[timed(partial(each, program)) for each in (all_checks, plain_search)] for _ in range(options.rounds)]
        (ours, clock, counts), (theirs, _, expected) = map(min, zip(*rounds, strict=True))
        if counts != expected:
            sys.exit(f"{name}: {counts} markings and edges, but the plain search has {expected}")
        print(f"{name:30}{counts[0]:10,}{counts[1]:10,}{ours:9.2f}{clock:9.2f}{theirs:9.2f}{ours / theirs:9.2f}")


if __name__ == "__main__":
    main()
