"""`plcsim monitor`."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING

import click

from plcsim.cli.examples import files_or_examples
from plcsim.cli.interruption import Interruption
from plcsim.cli.options import TimeType
from plcsim.cli.plc_options import db_option, foreign_option, plc_option, timeout_option
from plcsim.cli.watching import is_interactive, open_trace, show, tags_named
from plcsim.cli.web import mimic_of, open_panel, show_on
from plcsim.cli.web_options import WebCommand, WebOptions, web_options
from plcsim.cli.writing import outputs_for, overwrite_option
from plcsim.errors import PlcError, PlcsimError, counted
from plcsim.s7.endpoint import Endpoint

if TYPE_CHECKING:
    from plcsim.cli.headless import Log
    from plcsim.ir.tags import Tag
    from plcsim.s7.mirror import Mirror
    from plcsim.s7.reports import Notice, Outcome
    from plcsim.syntax.diagnostics import Diagnostic
    from plcsim.ui.session import Session
    from plcsim.ui.web.panel import WebPanel

_SECONDS_BETWEEN_LOOKS = 0.02
_LONGEST_INTERVAL = 3_600_000

EXAMPLES = """\b
Examples:
  plcsim monitor traffic.fsm --plc 192.168.0.1
  plcsim monitor traffic.fsm --plc 192.168.0.1 --web
  plcsim monitor traffic.fsm --plc 192.168.0.1 --until 1m --trace -
  plcsim monitor traffic.fsm --plc 192.168.0.1 --quiet --trace night.vcd
"""


@click.command(cls=WebCommand, short_help="Watch and tune a PLC, or record a trace from it.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@plc_option
@click.option(
    "--interval", type=TimeType(1), default="100ms", show_default=True, metavar="T", help="How often to read."
)
@click.option("--until", type=TimeType(), metavar="T", help="End T after the first reading. Default: never.")
@click.option("--watch", "watched", multiple=True, metavar="NAME", help="What to trace. Default: every %Q tag.")
@click.option("--trace", metavar="FILE", help="Write a .csv, .vcd or .svg trace; '-' prints CSV.")
@click.option("--headless", is_flag=True, help="Print a log, with no dashboard.")
@click.option("--quiet", "-q", is_flag=True, help="Headless, and print the summary without the log.")
@db_option
@timeout_option
@foreign_option
@overwrite_option
@web_options
def monitor(
    sources: tuple[str, ...],
    endpoint: Endpoint,
    interval: int,
    until: int | None,
    watched: tuple[str, ...],
    trace: str | None,
    headless: bool,
    quiet: bool,
    db: int,
    timeout: float,
    foreign: bool,
    overwrite: bool,
    web: WebOptions | None,
) -> None:
    """Show the program that a PLC runs, and change its parameters.

    On a terminal this opens the dashboard. Otherwise it prints a log, until --until or Ctrl-C. It reconnects by itself.
    The exit status is 3 if the PLC cannot be reached at first, or if the values are stale at the end.
    """
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.compiler.loading import compile_files
    from plcsim.s7.mirror import Mirror
    from plcsim.s7.poller import Poller
    from plcsim.s7.reconnection import Reconnection

    if interval > _LONGEST_INTERVAL:
        raise click.BadParameter("it can be at most 1h", param_hint="'--interval'")
    paths = files_or_examples(sources)
    compilation = compile_files(paths)
    show_diagnostics(compilation.warnings)
    program = compilation.program
    named = tags_named(program, watched)
    headless = headless or quiet or trace == "-" or not is_interactive()
    connect = Reconnection(endpoint, timeout, program, db, foreign)

    with ExitStack() as stack:
        panel = stack.enter_context(open_panel(web, paths, writes_by_default=False))
        plc = Mirror(stack.enter_context(closing(Poller(connect, interval / 1000))), str(endpoint), until)
        if connect.foreign:
            note(f"note: with --foreign, nothing proves that {endpoint} holds this program, or that it is in RUN")
        chosen = _readable(plc, named)
        traced = chosen or _outputs(plc, is_needed=headless or trace is not None)
        interruption = stack.enter_context(Interruption())
        outputs = outputs_for(program, overwrite, mimic_of(web, paths))
        tracing = stack.enter_context(open_trace(trace, plc, traced, outputs))
        if headless:
            from plcsim.cli.headless import Log

            log = None if trace == "-" else Log(plc, traced, not quiet, plc.observe_moves, plc.observe_events)
            if panel:
                show_on(panel, _unseen(plc, chosen, compilation.warnings))
            _record(plc, log, tracing.flush, interruption, panel)
            status = interruption.status
        else:
            from plcsim.ui.app import Dashboard
            from plcsim.ui.monitoring import Monitoring

            session = Monitoring(plc, chosen, compilation.warnings, tracing.flush)
            show_on(panel, session)
            status = show(Dashboard(session, None, lambda: interruption.status, panel))
            status = interruption.status or status
            # The operator has to learn of a write that was still under way.
            _also_tell_outcomes(plc)
            plc.close()
            if session.trace_error:
                raise session.trace_error
    if plc.outage:
        raise PlcError(f"the values were stale at the end, as {plc.outage.trouble.clause}\n{plc.outage.cause}")
    if status:
        click.get_current_context().exit(status)


def _readable(plc: Mirror, named: list[Tag]) -> list[Tag]:
    """The PLC's own tags for those of the whole program."""
    if of_plant := next((tag for tag in named if tag.root.plant), None):
        raise PlcsimError(f"--watch: {of_plant.name} belongs to the PLANT, which is only simulated")
    tags = [plc.program.tags.at(tag.reference) for tag in named]
    if reasons := [f"--watch: {reason}" for tag in tags if (reason := plc.poller.why_unreadable(tag))]:
        raise PlcsimError("\n".join(reasons))
    return tags


def _outputs(plc: Mirror, is_needed: bool) -> list[Tag]:
    from plcsim.cli.messages import note
    from plcsim.ir.sides import outputs_of

    reasons = {tag: plc.poller.why_unreadable(tag) for tag in outputs_of(plc.program)}
    left_out = list(filter(None, reasons.values()))
    if is_needed and left_out:
        note(f"note: the trace leaves out {counted(len(left_out), 'output')}; {left_out[0]}")
    elif is_needed and not reasons:
        note("note: there is no %Q tag to trace; name variables with --watch")
    return [tag for tag, reason in reasons.items() if not reason]


def _unseen(plc: Mirror, watched: list[Tag], warnings: Sequence[Diagnostic]) -> Session:
    """A session for the browser panel alone."""
    from plcsim.ui.monitoring import Monitoring

    session = Monitoring(plc, watched, warnings)
    session.log_width = sys.maxsize
    _also_tell_outcomes(plc)
    return session


def _record(
    plc: Mirror,
    log: Log | None,
    flush_trace: Callable[[], None],
    interruption: Interruption,
    panel: WebPanel | None,
) -> None:
    """`log` is None when standard output carries a trace."""
    from plcsim.cli.messages import note
    from plcsim.ir.times import format_clock, format_time

    def flush() -> None:
        if log:
            log.flush()
        flush_trace()
        sys.stdout.flush()

    def tell(notice: Notice) -> None:
        # What came before it goes first, for a terminal that shows both streams.
        flush()
        text = ": ".join(filter(None, [notice.text, notice.detail.replace("\n", "; ")]))
        note(f"{'warning' if notice.is_problem else 'note'}: at {format_clock(notice.time)}: {text}")
        tell_the_panel(notice)

    tell_the_panel, plc.on_notice = plc.on_notice, tell
    plc.start()
    while not (plc.has_ended or interruption.status):
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        plc.catch_up()
        if panel:
            panel.attend()
        flush()
    plc.close()
    flush()
    if log:
        counts = f"{counted(plc.scans, 'reading')}, {counted(plc.gaps, 'gap') if plc.gaps else 'no gap'}"
        print(log.summary(f"Monitored {plc.name} for {format_time(plc.now)}: {counts}."), flush=True)
    if interruption.status:
        note(f"interrupted at {format_time(plc.now)}")


def _also_tell_outcomes(plc: Mirror) -> None:
    from plcsim.cli.messages import note

    def tell(outcome: Outcome) -> None:
        note(f"{'note' if outcome.is_good else 'warning'}: {outcome.text}: {outcome.detail}")
        tell_the_session(outcome)

    tell_the_session, plc.on_outcome = plc.on_outcome, tell
