"""The coverage report of `plcsim test`."""

from collections.abc import Iterator
from pathlib import Path

import click

from plcsim.cli.columns import columns
from plcsim.cli.messages import note
from plcsim.errors import PlcsimError
from plcsim.ir.goals import Goal
from plcsim.ir.source import printable
from plcsim.outputs import Outputs
from plcsim.sim.coverage import Coverage
from plcsim.sim.coverage.lcov import lcov_text
from plcsim.sim.coverage.tally import Score

_DEFAULT_LCOV = Path("lcov.info")
_LONGEST_QUOTE = 90


def finish_coverage(coverage: Coverage, lcov: Path | None, outputs: Outputs) -> None:
    click.echo("\n".join(["", *_report(coverage)]))
    try:
        outputs.write(lcov or _DEFAULT_LCOV, lcov_text(coverage).encode("utf-8", "surrogateescape"))
    except PlcsimError as error:
        if lcov:
            raise
        # The user has not asked for this name, so the tests still decide the exit status.
        note(f"warning: {error} with --lcov")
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
