"""Coverage as an LCOV trace file, which genhtml, editors and CI services read."""

from collections import defaultdict
from collections.abc import Iterator

from plcsim.ir.goals import STATEMENTS, Goal
from plcsim.ir.source import Source
from plcsim.sim.coverage.tally import Coverage


def lcov_text(coverage: Coverage) -> str:
    records = (_record(coverage, source, goals) for source, goals in coverage.by_source.items() if goals)
    return "".join(f"{line}\n" for record in records for line in record)


def _record(coverage: Coverage, source: Source, goals: list[Goal]) -> Iterator[str]:
    """A line ran if anything on it was reached. Each goal that is no plain statement is a branch of its line."""
    lines: dict[int, int] = defaultdict(int)
    branches: dict[int, list[int]] = defaultdict(list)
    for goal in goals:
        line, hits = goal.span.line, coverage.hits[goal]
        lines[line] = max(lines[line], hits)
        branches[line] += [hits] * (goal.kind != STATEMENTS)
    yield "TN:"
    yield "SF:" + " ".join(source.path.splitlines())
    for line, counts in branches.items():
        yield from (f"BRDA:{line},0,{number},{hits}" for number, hits in enumerate(counts))
    yield from _sums("BR", [hits for counts in branches.values() for hits in counts])
    yield from (f"DA:{line},{hits}" for line, hits in lines.items())
    yield from _sums("L", list(lines.values()))
    yield "end_of_record"


def _sums(prefix: str, counts: list[int]) -> list[str]:
    return [f"{prefix}F:{len(counts)}", f"{prefix}H:{sum(map(bool, counts))}"]
