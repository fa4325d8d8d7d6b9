"""`plcsim run`."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import click

from plcsim import collector
from plcsim.cli.examples import example_notes, file_or_shipped, files_or_examples
from plcsim.cli.interruption import Interruption
from plcsim.cli.options import SpeedType, TimeType, in_order_given
from plcsim.cli.retaining import open_retained, retain_option, told_to
from plcsim.cli.watching import is_interactive, open_trace, show, tags_named
from plcsim.cli.web import mimic_of, open_panel, show_on, slices_for
from plcsim.cli.web_options import WebCommand, WebOptions, web_options
from plcsim.cli.writing import outputs_for, overwrite_option
from plcsim.errors import BadValueError, PlcsimError, UnknownNameError, counted, listing

if TYPE_CHECKING:
    from plcsim.ir.tags import TagTable
    from plcsim.sim.simulator import Simulator
    from plcsim.sim.stimulus import Write

_HEADLESS_DEFAULT = 60_000
_VIOLATED = 1

EXAMPLES = """\b
Examples:
  plcsim run traffic.fsm
  plcsim run traffic.fsm --web
  plcsim run traffic.fsm --speed 5 --set Times.GoA=8s
  plcsim run traffic.fsm --retain traffic.retain
  plcsim run traffic.fsm --until 36s --trace -
  plcsim run traffic.fsm --headless --set OperationEnable=FALSE@20s
"""


@click.command(cls=WebCommand, short_help="Simulate, on a dashboard or headless.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option(
    "--until", type=TimeType(), metavar="T", help="Run to the last scan at or before T. Headless default: 1m."
)
@click.option("--cycle", type=TimeType(1), default="10ms", show_default=True, metavar="T", help="The scan period.")
@click.option("--speed", type=SpeedType(), metavar="X", help="A multiple of real time, or 'max'.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE[@T]", help="An outside write, at T or at 0.")
@click.option("--stimulus", "stimuli", multiple=True, metavar="FILE", help="Outside writes, in the trace's format.")
@click.option("--watch", "watched", multiple=True, metavar="NAME", help="What to trace. Default: every %Q tag.")
@click.option("--trace", metavar="FILE", help="Write a .csv, .vcd or .svg trace; '-' prints CSV.")
@click.option("--headless", is_flag=True, help="Print a log, with no dashboard.")
@click.option("--quiet", "-q", is_flag=True, help="Headless, and print the summary without the log.")
@click.option("--block", metavar="NAME", help="Run this FUNCTION_BLOCK or FUNCTION alone.")
@click.option("--plant", metavar="FILE.py[:FUNCTION]", help="Run this Python as a plant. Default function: plant.")
@click.option("--no-plant", is_flag=True, help="Leave the PLANT block out.")
@click.option("--no-skip", is_flag=True, help="Execute idle scans too. The result is the same.")
@retain_option
@overwrite_option
@web_options
def run(
    sources: tuple[str, ...],
    until: int | None,
    cycle: int,
    speed: float | None,
    settings: tuple[str, ...],
    stimuli: tuple[str, ...],
    watched: tuple[str, ...],
    trace: str | None,
    headless: bool,
    quiet: bool,
    block: str | None,
    plant: str | None,
    no_plant: bool,
    no_skip: bool,
    retain: Path | None,
    overwrite: bool,
    web: WebOptions | None,
) -> None:
    """Simulate source files and folders, or a shipped example.

    On a terminal this opens the dashboard, in real time. Otherwise it runs headless, at full speed unless --web.
    Times are written 250ms, 5s or 1m30s. --set, --stimulus and --watch can be repeated.
    If a PROPERTY is violated, the exit status is 1.
    """
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.cli.violations import report_of, tally_of, unwatched_without_plant
    from plcsim.compiler.loading import compile_files
    from plcsim.ir.sides import outputs_of
    from plcsim.sim.moves import observe_moves
    from plcsim.sim.notices import observe_notices
    from plcsim.sim.pacing import Pacer
    from plcsim.sim.simulator import Simulator

    paths = files_or_examples(sources)
    with collector.for_good():
        compilation = compile_files(paths, block)
        show_diagnostics(compilation.warnings)
        if plant is None:
            plc = Simulator(compilation.program, cycle, plant=not no_plant, skip=not no_skip)
        else:
            from plcsim.sim.python_plant import PlantSimulator, file_and_function

            file, function = file_and_function(plant)
            plc = planted = PlantSimulator(compilation.program, cycle, plant=not no_plant, skip=not no_skip)
    chosen = tags_named(plc.program, watched)
    traced = chosen or outputs_of(plc.program)
    headless = headless or quiet or trace == "-" or not is_interactive()
    if block is None and not plc.program.blocks and (names := [each.name for each in plc.program.callables]):
        note(f"note: no ORGANIZATION_BLOCK calls anything; run one block alone with --block {listing(names, most=4)}")
    elif not traced and (trace or headless):
        note("note: there is no %Q tag to trace; name variables with --watch")
    unwatched = unwatched_without_plant(compilation.program) if no_plant else []
    for text in unwatched:
        note(f"note: {text}")

    outputs = outputs_for(plc.program, overwrite, *stimuli, retain, plant and file, mimic_of(web, paths))
    with Interruption() as interruption:
        # First, as the plant and the writes at time 0 come after the restart.
        retained = interruption.enter_context(open_retained(retain, plc, paths, overwrite))
        if plant is not None:
            planted.start_plant(file_or_shipped(file, sources), function, keep_off_stdout=trace == "-")
        write_times, last_row = _schedule(plc, in_order_given(settings=settings, stimuli=stimuli))
        panel = interruption.enter_context(open_panel(web, paths))
        tracing = interruption.enter_context(open_trace(trace, plc, traced, outputs))
        tend = retained.tend if retained else lambda: None
        if headless:
            from plcsim.cli.headless import Log, run_headless

            # A counterexample of `verify` ends with a row at the time of its violation.
            replayed = last_row + -last_row % cycle if plc.program.properties else 0
            end = max(_HEADLESS_DEFAULT, replayed) if until is None and not panel else until
            followers = partial(observe_moves, plc), partial(observe_notices, plc)
            log = None if trace == "-" else Log(plc, traced, not quiet, *followers)
            if panel:
                from plcsim.ui.simulation import Simulation

                session = Simulation(plc, speed or 1, end, chosen, compilation.warnings)
                pacer, slices = session.pacer, slices_for(panel, session, plc, end)
            else:
                assert end is not None
                pacer = Pacer(plc, speed or math.inf)
                slices = pacer.slices(end)
            run_headless(plc, end, pacer, slices, log, tracing.flush, tend, interruption)
            status = interruption.status
            # After the log, which would scroll it out of sight.
            if not status and end is not None and (late := _late_writes_note(write_times, end, cycle)):
                note(late)
            if plc.violations and log and not quiet:
                note(tally_of(plc.violations))
        else:
            from plcsim.ui.app import Dashboard
            from plcsim.ui.reloader import Reloader
            from plcsim.ui.simulation import Simulation

            session = Simulation(plc, speed or 1, until, chosen, compilation.warnings, flush_trace=tracing.flush)
            session.after_scans = tend
            for text in (*example_notes(sources), *unwatched):
                session.log(text)
            show_on(panel, session)
            with told_to(session.log, retained):
                status = show(Dashboard(session, Reloader(paths, block), lambda: interruption.status, panel))
            for news in tracing.news:
                note(f"note: {trace}: {news.text}")
            for violation in plc.violations:
                note(report_of(violation))
            status = interruption.status or status
            if session.fault and not status:
                raise session.fault
    if status or plc.violations:
        click.get_current_context().exit(status or _VIOLATED)


def _schedule(plc: Simulator, options: list[tuple[str, str]]) -> tuple[list[int], int]:
    """Gives the times of the writes, and that of the latest in a stimulus file."""
    from plcsim.sim.stimulus import read_stimulus

    times, faults, last_row = [], [], 0
    for option, text in options:
        try:
            tags = plc.program.tags
            for write in read_stimulus(text, tags) if option == "stimuli" else [_setting(text, tags)]:
                plc.schedule(write.name, write.value, write.time)
                times.append(write.time)
                if option == "stimuli":
                    last_row = max(last_row, write.time)
        except PlcsimError as error:
            faults.append(str(error) if option == "stimuli" else f"--set {text}: {error}")
    if faults:
        raise PlcsimError("\n".join(faults))
    return times, last_row


def _setting(text: str, tags: TagTable) -> Write:
    from plcsim.sim.arguments import as_time, as_value
    from plcsim.sim.stimulus import parse_setting

    try:
        return parse_setting(text, tags)
    except BadValueError:
        # The same refusal, with its hint about a decimal comma.
        name, _, rest = text.rpartition("=")
        value, _, time = rest.partition("@")
        if "," in rest and "'" not in rest:
            with suppress(UnknownNameError):
                as_value(tags[name.strip()], value)
                as_time(time or 0)
        raise


def _late_writes_note(times: list[int], end: int, cycle: int) -> str | None:
    from plcsim.ir.times import format_time

    last_scan = end - end % cycle
    late = [time for time in times if time > last_scan]
    if not late:
        return None
    needed = max(late) + -max(late) % cycle
    verb, them = ("comes", "it") if len(late) == 1 else ("come", "them")
    return (
        f"note: {counted(len(late), 'write')} of --set or --stimulus {verb} after the last scan, at "
        f"{format_time(last_scan)}, and had no effect; --until {format_time(needed)} includes {them}"
    )
