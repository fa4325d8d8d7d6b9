"""`plcsim download`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from plcsim.cli.consent import require_consent, yes_option
from plcsim.cli.plc_options import db_option, plc_option, timeout_option
from plcsim.errors import PlcError, PlcsimError, WatchdogError, counted, listing
from plcsim.s7.endpoint import Endpoint
from plcsim.s7.runtime.limits import DEFAULT_BUDGET, MOST_BUDGET

if TYPE_CHECKING:
    from plcsim.s7.runtime.download import Progress
    from plcsim.s7.runtime.mailbox import State

EXAMPLES = """\b
Examples:
  plcsim download traffic.fsm --plc 192.168.0.1
  plcsim download traffic.fsm --plc 127.0.0.1:1102 --keep-parameters --yes
"""


@click.command(short_help="Transfer the logic to a PLC's runtime, and start it.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@plc_option
@yes_option
@click.option("--keep-parameters", "keep", is_flag=True, help="Keep the values that the PLC's parameters have now.")
@click.option(
    "--budget",
    type=click.IntRange(1, MOST_BUDGET),
    default=DEFAULT_BUDGET,
    metavar="N",
    help=f"The most steps in one scan. Default: {DEFAULT_BUDGET}.",
)
@db_option
@timeout_option
def download(
    sources: tuple[str, ...], endpoint: Endpoint, yes: bool, keep: bool, budget: int, db: int, timeout: float
) -> None:
    """Compile the control logic, transfer it, have the PLC check it, and start it in place of the old logic.

    The PLC needs the runtime, which `plcsim runtime` writes. If the transfer fails, the old logic runs on.
    """
    from plcsim.cli.examples import files_or_examples
    from plcsim.cli.messages import note, show_diagnostics, show_headed
    from plcsim.cli.plc_access import running_runtime
    from plcsim.compiler.loading import compile_files
    from plcsim.s7.runtime.download import require_room, transfer, tuning_of
    from plcsim.s7.runtime.explanations import halt
    from plcsim.s7.runtime.image import link
    from plcsim.s7.runtime.summary import cautions, changes, summary
    from plcsim.s7.runtime.translation import translate

    paths = files_or_examples(sources)
    compilation = compile_files(paths)
    show_diagnostics(compilation.warnings)
    code = translate(compilation.program)
    image = link(code, budget)
    with running_runtime(endpoint, timeout, db) as mailbox:
        before, tuning = mailbox.state(), tuning_of(mailbox, code)
        image = link(code, budget, tuning.values) if keep else image
        require_room(mailbox, code, image, before)
    is_same = image.signature.matches(before.header.signature)
    if paths != list(sources) and before.status.checksum and not is_same:
        # Most likely the user is in the wrong folder.
        raise PlcsimError(
            "a shipped example does not replace another program; copy it with `plcsim new` if you mean it"
        )
    replaced = _replaced(before, is_same, changes(code, tuning.values), keep)
    show_headed([*summary(code, image, before.room, budget), *replaced])
    for caution in [*cautions(code, budget), *(f"not kept: {misfit}" for misfit in tuning.misfits if keep)]:
        note(f"warning: {caution}")
    require_consent(yes, f"the logic starts at once, and the outputs of {endpoint} will move", "Download")

    # Anew, as the question may have been open for a long time.
    with running_runtime(endpoint, timeout, db) as mailbox, _progress() as progress:
        if mailbox.state().status.checksum != before.status.checksum:
            raise PlcError(f"{endpoint} has been given another program meanwhile, so nothing was written")
        if keep:
            latest = tuning_of(mailbox, code)
            image = link(code, budget, latest.values)
            for misfit in (misfit for misfit in latest.misfits if misfit not in tuning.misfits):
                note(f"warning: not kept: {misfit}")
        after = transfer(mailbox, image, progress)
    if fault := halt(after.status, image):
        raise WatchdogError(f"the program was downloaded, but {fault}")
    click.echo(f"{endpoint} has checked the program, and runs it")


def _replaced(before: State, is_same: bool, tuned: list[tuple[str, str, str]], keep: bool) -> Iterator[tuple[str, str]]:
    if before.status.checksum:
        which = "the same program" if is_same else f"another program, of {counted(2 * before.status.words, 'byte')}"
        yield "replaces", f"{which}; its data is lost, retentive data too"
    if tuned and keep:
        yield "keeps", listing((f"{name} at {value} (the sources say {new})" for name, value, new in tuned), "and")
    elif tuned:
        resets = listing((f"{name} from {value} to {new}" for name, value, new in tuned), "and")
        yield "resets", f"{resets}; --keep-parameters prevents that"


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal, and otherwise a line for each stage."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console, stages = Console(stderr=True), ["sending", "reading back", "switching"]
    with Progress(
        TextColumn("{task.description:<13}"),
        BarColumn(),
        TaskProgressColumn(),
        console=console,
        disable=not console.is_terminal,
        transient=True,
    ) as bar:
        task, told = bar.add_task(stages[0], total=2), set()

        def report(stage: str, done: int, size: int) -> None:
            bar.update(task, description=stage, completed=stages.index(stage) + done / size, refresh=True)
            if not console.is_terminal and stage not in told:
                told.add(stage)
                click.echo(f"{stage}...", err=True)

        yield report
