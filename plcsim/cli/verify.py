"""`plcsim verify`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from plcsim.cli.checks import checked_program, none_found, selected
from plcsim.cli.interruption import Interruption
from plcsim.cli.options import TimeType
from plcsim.cli.writing import outputs_for, overwrite_option
from plcsim.errors import PlcsimError, listing

if TYPE_CHECKING:
    from plcsim.verify.structure import BlockReport
    from plcsim.verify.verifier import Result

VIOLATED, UNDECIDED = 1, 4

EXAMPLES = """\b
Examples:
  plcsim verify junction
  plcsim verify junction -k "one green" --cycle 5ms
  plcsim verify junction --json -o found --timeout 5m
  plcsim verify shunting.pnml
"""


@click.command(short_help="Prove or refute the properties, and check nets and PRALU.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option("--name", "-k", "names", multiple=True, metavar="TEXT", help="Only properties with this in their name.")
@click.option("--cycle", type=TimeType(1), default="10ms", show_default=True, metavar="T", help="The scan period.")
@click.option("--with-plant", is_flag=True, help="Let the PLANT drive the inputs that it writes.")
@click.option("--timeout", type=TimeType(1), default="1m", show_default=True, metavar="T", help="For each question.")
@click.option(
    "--memory", type=click.IntRange(32), default=1024, show_default=True, metavar="MB", help="For each search."
)
@click.option(
    "--output",
    "-o",
    type=Path,
    default="counterexamples",
    show_default=True,
    metavar="DIR",
    help="For the runs that are found.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")
@click.option("--strict", is_flag=True, help="Give exit status 1 for a vacuous proof or a failed structural check too.")
@overwrite_option
def verify(
    sources: tuple[str, ...],
    names: tuple[str, ...],
    cycle: int,
    with_plant: bool,
    timeout: int,
    memory: int,
    output: Path,
    as_json: bool,
    strict: bool,
    overwrite: bool,
) -> None:
    """Prove or refute each PROPERTY for all inputs and parameters, and check the structure of nets and PRALU blocks.

    The exit status is 1 if a property is violated, and otherwise 4 if something could not be decided.
    """
    from plcsim.cli.verdicts import Findings, ProgressLine
    from plcsim.syntax.skim import has_properties
    from plcsim.verify.limits import Limits
    from plcsim.verify.structure import check_structure, has_structure
    from plcsim.verify.verifier import Verifier

    program, limits = checked_program(sources, "verify"), Limits(timeout, memory)
    there_are = f"there {'are' if len(program.properties) > 1 else 'is'} "
    there_are += listing((repr(each.name) for each in program.properties), "and") or "none"
    claims = selected(program.properties, names, "property", there_are)
    if claims and output.exists() and not output.is_dir():
        raise PlcsimError(f"{output}: this is a file, not a folder; give another with --output")
    findings = Findings(sources, cycle, with_plant, output, outputs_for(program, overwrite), as_json)
    with Interruption() as interruption:
        progress = ProgressLine(interruption)
        interruption.callback(progress.clear)
        if claims:
            verifier = Verifier(program, cycle, with_plant, limits, progress.show)
            progress.clear()
            findings.begin(verifier)
            for result in map(verifier.result, claims):
                progress.clear()
                findings.add(result)
                progress.stop_if_asked()
        logic = program if with_plant else program.without_plant()
        for report in () if names else check_structure(logic, limits, progress.show):
            progress.clear()
            findings.add_block(report)
    if not (claims or findings.blocks):
        if has_structure(program):
            raise PlcsimError("there is no PROPERTY, and each net or PRALU block is the PLANT's; give --with-plant")
        raise none_found("there is no PROPERTY, net or PRALU block in these sources", sources, "verify", has_properties)
    findings.finish()
    if status := _status(findings.results, findings.blocks, strict):
        click.get_current_context().exit(status)


def _status(results: Sequence[Result], blocks: Sequence[BlockReport], strict: bool) -> int:
    verdicts = {result.verdict for result in results}
    is_suspect = any(result.warnings for result in results) or any(block.has_failures for block in blocks)
    if "violated" in verdicts or (strict and is_suspect):
        return VIOLATED
    return UNDECIDED if "unknown" in verdicts or not all(block.is_decided for block in blocks) else 0
