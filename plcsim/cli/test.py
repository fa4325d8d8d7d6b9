"""`plcsim test`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from plcsim.cli.checks import checked_program, none_found, selected
from plcsim.cli.options import TimeType
from plcsim.cli.writing import outputs_for, overwrite_option
from plcsim.errors import PlcsimError, counted

if TYPE_CHECKING:
    from plcsim.sim.testing import Outcome

EXAMPLES = """\b
Examples:
  plcsim test junction
  plcsim test junction -k "green lasts" --cycle 20ms
  plcsim test junction --junit report.xml --coverage
"""


@click.command("test", short_help="Run the TEST blocks.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option("--name", "-k", "names", multiple=True, metavar="TEXT", help="Only tests with this in their name.")
@click.option("--cycle", type=TimeType(1), default="10ms", show_default=True, metavar="T", help="The scan period.")
@click.option("--junit", type=Path, metavar="FILE", help="Write the results as JUnit XML too.")
@click.option("--coverage", "covers", is_flag=True, help="Show what the tests did not reach, and write lcov.info.")
@click.option("--lcov", type=Path, metavar="FILE", help="Write the LCOV file there. Implies --coverage.")
@click.option("--list", "only_list", is_flag=True, help="List the tests, and run none.")
@click.option("--no-skip", is_flag=True, help="Execute idle scans too. The result is the same.")
@overwrite_option
def test_(
    sources: tuple[str, ...],
    names: tuple[str, ...],
    cycle: int,
    junit: Path | None,
    only_list: bool,
    no_skip: bool,
    covers: bool,
    lcov: Path | None,
    overwrite: bool,
) -> None:
    """Run the TEST blocks of source files and folders, each on a fresh machine.

    The exit status is 1 if a test fails, and 2 if there is none to run. --name can be repeated.
    """
    from plcsim.cli.coverage import finish_coverage
    from plcsim.ir.source import printable
    from plcsim.sim.coverage import Coverage
    from plcsim.sim.testing import run_test
    from plcsim.sim.testing.junit import junit_xml
    from plcsim.syntax.skim import has_tests

    program = checked_program(sources, "test")
    if not program.tests:
        raise none_found("there is no TEST in these sources", sources, "test", has_tests)
    tests = selected(program.tests, names, "test", "--list shows the names")
    if only_list:
        for test in tests:
            click.echo(printable(f"{test.span.source.path}:{test.span.line}: {test.name}"))
        return
    _check_names(junit, lcov)
    outputs = outputs_for(program, overwrite)
    if junit:
        junit.parent.mkdir(parents=True, exist_ok=True)
    for report in filter(None, (junit, lcov)):
        outputs.check(report)
    coverage = Coverage(program) if covers or lcov else None
    outcomes = []
    for test in tests:
        outcomes.append(run_test(coverage.program if coverage else program, test, cycle, skip=not no_skip))
        _show(outcomes[-1])
        if coverage:
            coverage.add(outcomes[-1].plc)
    click.echo(_summary(outcomes, len(program.tests) - len(tests), cycle))
    if junit:
        outputs.write(junit, junit_xml(outcomes, cycle))
    if coverage:
        finish_coverage(coverage, lcov, outputs)
    if not all(outcome.passed for outcome in outcomes):
        click.get_current_context().exit(1)


def _check_names(junit: Path | None, lcov: Path | None) -> None:
    from plcsim.syntax.files import SOURCE_SUFFIXES

    if junit and junit.suffix.lower() in SOURCE_SUFFIXES:
        raise PlcsimError(f"--junit: {junit} is named like a source; give a name such as report.xml")
    if Path("-") in (junit, lcov):
        raise PlcsimError("--junit and --lcov write to a file, not to standard output; give its name")
    if junit and lcov and junit.resolve() == lcov.resolve():
        raise PlcsimError(f"--junit and --lcov both name {junit}; give each a file of its own")


def _show(outcome: Outcome) -> None:
    from plcsim.ir.source import printable
    from plcsim.ir.times import format_time
    from plcsim.sim.testing.report import failure_lines, fault_lines

    verdict = click.style("passed", fg="green") if outcome.passed else click.style("FAILED", fg="red", bold=True)
    click.echo(f"{verdict}  {printable(outcome.test.name)}  ({format_time(outcome.time)})")
    for line in [*(failure_lines(outcome.failure) if outcome.failure else ()), *fault_lines(outcome)]:
        click.echo(f"  {line}")
    if outcome.failure:
        click.echo()


def _summary(outcomes: Sequence[Outcome], left_out: int, cycle: int) -> str:
    from plcsim.ir.times import format_time
    from plcsim.sim.testing.report import fault_lines

    passed = sum(outcome.passed for outcome in outcomes)
    counts = {"passed": passed, "failed": len(outcomes) - passed, "not selected": left_out}
    warnings = sum(len(fault_lines(outcome)) for outcome in outcomes)
    told = ", ".join(f"{number:,} {word}" for word, number in counts.items() if number)
    told += f", {counted(warnings, 'warning')}" * bool(warnings)
    simulated, seconds = sum(each.time for each in outcomes), sum(each.seconds for each in outcomes)
    times = f"{format_time(simulated)} at a {format_time(cycle)} cycle took {seconds:.2f} s"
    return f"{counted(len(outcomes) + left_out, 'test')}: {told}; {times}"
