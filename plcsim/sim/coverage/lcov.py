"""Coverage as an LCOV trace file, which genhtml, editors and CI services read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from plcsim.errors import PlcsimError
from plcsim.ir.goals import STATEMENTS, Goal
from plcsim.ir.source import Source
from plcsim.sim.coverage.tally import Coverage

_RECORD = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:(?:TN|SF|VER|FN[AFHL]?|FNDA|DA|L[FH]|BRDA|BR[FH]|MCDC|MC[FH]):|end_of_record)"
)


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


def check_target(path: Path, sources: Iterable[Source]) -> None:
    """Refuses a path that cannot be written, or only by losing something other than an earlier report."""
    try:
        if not path.parent.is_dir():
            raise PlcsimError(f"cannot write {path}: there is no folder {path.parent}")
        if path.is_dir():
            raise PlcsimError(f"cannot write {path}: it is a folder")
        if not path.is_file():
            return
        if any(Path(source.path).exists() and path.samefile(source.path) for source in sources):
            raise PlcsimError(f"{path} is one of the sources, and is not overwritten")
        with path.open("rb") as file:
            if not all(_RECORD.match(line) for line in file if line.strip()):
                raise PlcsimError(f"{path} is no LCOV file, and is not overwritten")
    except OSError as error:
        raise PlcsimError(f"cannot write {path}: {error.strerror}") from error


def write_lcov(coverage: Coverage, path: Path) -> None:
    check_target(path, coverage.program.sources)
    try:
        path.write_bytes(lcov_text(coverage).encode("utf-8", "surrogateescape"))
    except OSError as error:
        raise PlcsimError(f"cannot write {path}: {error.strerror}") from error
