"""The coverage report of `plcsim test`."""

from collections.abc import Iterator
from pathlib import Path

import click

from plcsim.cli.columns import columns
from plcsim.cli.messages import note
from plcsim.errors import PlcsimError
from plcsim.ir.goals import Goal
from plcsim.ir.program import Program
from plcsim.ir.source import printable
from plcsim.sim.coverage import Coverage
from plcsim.sim.coverage.lcov import check_target, write_lcov
from plcsim.sim.coverage.tally import Score

_DEFAULT_LCOV = Path("lcov.info")
_LONGEST_QUOTE = 90


def start_coverage(program: Program, lcov: Path | None) -> Coverage:
    """A file that cannot be written is refused before any test runs."""
    if lcov:
        check_target(lcov, program.sources)
    return Coverage(program)


def finish_coverage(coverage: Coverage, lcov: Path | None) -> None:
    click.echo("\n".join(["", *_report(coverage)]))
    try:
        write_lcov(coverage, lcov or _DEFAULT_LCOV)
    except PlcsimError as error:
        if lcov:
            raise
        # The user has not asked for this name, so the tests still decide the exit status.
        note(f"warning: {error}; name another file with --lcov")
    else:
        note(f"wrote {lcov or _DEFAULT_LCOV}")


def _report(coverage: Coverage) -> Iterator[str]:
    totals = coverage.scores()
    if not totals:
        yield "Coverage: the control logic has no diagram, function or branch to cover"
        return
    files = {source: scores for source in coverage.by_source if (scores := coverage.scores(source))}
    rows = [["", "file", "covered", "missed", "share"]]
    for kind, total in sorted(totals.items(), key=lambda row: row[0].lower()):
        own = [(source, scores[kind]) for source, scores in files.items() if kind in scores]
        rows += [[kind, printable(source.path) * (len(files) > 1), *_cells(score)] for source, score in own]
        rows += [[kind, "all files", *_cells(total)]] * (len(own) > 1)
    yield "Coverage"
    yield columns(rows)
    if missed := coverage.missed:
        yield "\nMissed"
        yield from map(_missed, missed)


def _cells(score: Score) -> list[str]:
    """Rounded down, so that 100% means all."""
    missed = score.total - score.covered
    return [f"{score.covered} of {score.total}", str(missed or ""), f"{100 * score.covered // score.total}%"]


def _missed(goal: Goal) -> str:
    text = goal.text if len(goal.text) <= _LONGEST_QUOTE else f"{goal.text[:_LONGEST_QUOTE]} ..."
    return printable(f"  {goal.span.source.path}:{goal.span.line}: {goal.miss}: {text}")
