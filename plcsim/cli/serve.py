"""`plcsim serve`."""

from __future__ import annotations

import ipaddress
import math
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import click

from plcsim.cli.examples import files_or_examples
from plcsim.cli.interruption import Interruption
from plcsim.cli.options import AddressType, SpeedType, TimeType
from plcsim.cli.plc_options import db_option
from plcsim.cli.retaining import open_retained, retain_option
from plcsim.cli.web import open_panel, show_on
from plcsim.cli.web_options import WebCommand, WebOptions, web_options
from plcsim.cli.writing import overwrite_option
from plcsim.errors import PlcsimError

if TYPE_CHECKING:
    from plcsim.s7.virtual import Server, VirtualCpu
    from plcsim.s7.virtual.layout import Layout
    from plcsim.sim.simulator import Simulator
    from plcsim.ui.web.panel import WebPanel

_NOTICEABLE_LAG = 1.0

EXAMPLES = """\b
Examples:
  plcsim serve traffic.fsm --port 1102
  plcsim serve traffic.fsm --port 1102 --web
  plcsim serve traffic.fsm --map
  plcsim serve --port 1102 --set %I0.0=1 --set %I0.1=1
"""


@click.command(cls=WebCommand, short_help="Be a virtual S7-1200, for S7 clients.", epilog=EXAMPLES)
@click.argument("sources", nargs=-1, metavar="[SRC...]")
@click.option("--port", type=click.IntRange(0, 65535), default=102, metavar="N", help="Default: 102. 0 picks one.")
@click.option(
    "--bind",
    type=AddressType("--port"),
    default="127.0.0.1",
    show_default=True,
    metavar="ADDRESS",
    help="Where to listen.",
)
@db_option
@click.option("--cycle", type=TimeType(1), default="10ms", show_default=True, metavar="T", help="The scan period.")
@click.option("--speed", type=SpeedType(), default="1", metavar="X", help="A multiple of real time, or 'max'.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="Write a variable or an address first.")
@click.option("--no-plant", is_flag=True, help="Leave the PLANT out.")
@click.option("--no-put-get", is_flag=True, help="Begin with PUT/GET off: refuse reads and writes.")
@click.option("--stopped", is_flag=True, help="Begin in STOP.")
@click.option("--map", "shows_map", is_flag=True, help="Print the address of each variable, and do not serve.")
@click.option("--quiet", "-q", is_flag=True, help="Do not log connections and refusals.")
@retain_option
@overwrite_option
@web_options
def serve(
    sources: tuple[str, ...],
    port: int,
    bind: str,
    db: int,
    cycle: int,
    speed: float,
    settings: tuple[str, ...],
    no_plant: bool,
    no_put_get: bool,
    stopped: bool,
    shows_map: bool,
    quiet: bool,
    retain: Path | None,
    overwrite: bool,
    web: WebOptions | None,
) -> None:
    """Run sources, or a shipped example, as an S7-1200 that HMIs and other S7 clients can read and write.

    With no SRC it holds plcsim's runtime, and awaits a download. While it runs, type stop, run, power, putget on,
    putget off, set NAME=VALUE, get NAME, status, help or quit.
    """
    from plcsim.cli.messages import note
    from plcsim.s7.virtual import Server, VirtualCpu

    paths = files_or_examples(sources)
    simulator, layout = _machine_for(paths, cycle, db, plant=not no_plant)
    if shows_map:
        from plcsim.cli.served_map import show_map

        show_map(VirtualCpu(simulator, layout))
        return
    with Interruption() as interruption:
        retained = interruption.enter_context(open_retained(retain, simulator, paths, overwrite))
        cpu = VirtualCpu(simulator, layout)
        _set_up(cpu, settings, not no_put_get, stopped)
        if not ipaddress.ip_address(bind).is_loopback:
            note(f"warning: S7 has no authentication: anyone who can reach {bind} can read and write this CPU's memory")
        panel = interruption.enter_context(open_panel(web, paths))
        server = interruption.enter_context(Server(cpu, port, bind, (lambda line: None) if quiet else _log))
        click.echo(f"virtual S7-1200 on {server.address}")
        holds = "It runs the sources" if sources else "It holds the runtime, and awaits a download"
        if not sources and retained and retained.is_restored:
            holds = f"It holds the runtime, with what {retain} has kept"
        note(f"{holds}. Rack 0, slot 1. Type help for its switches; Ctrl-C ends it.")
        chores = [*([_shown_on(panel, cpu)] if panel else []), *([retained.tend] if retained else [])]
        _operate(server, speed, interruption, chores)
    if interruption.status:
        click.get_current_context().exit(interruption.status)


def _machine_for(paths: list[str], cycle: int, db: int, plant: bool) -> tuple[Simulator, Layout]:
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.cli.violations import unwatched_without_plant
    from plcsim.compiler.loading import compile_files
    from plcsim.s7.runtime.source import is_runtime, numbered, runtime_program
    from plcsim.s7.virtual.layout import declared_layout, exported_layout
    from plcsim.sim.simulator import Simulator

    compilation = compile_files(paths) if paths else None
    show_diagnostics(compilation.warnings if compilation else [])
    if compilation is None or is_runtime(compilation.program):
        runtime = numbered(compilation.program, db) if compilation else runtime_program(db)
        return Simulator(runtime, cycle), declared_layout(runtime)
    for text in () if plant else unwatched_without_plant(compilation.program):
        note(f"note: {text}")
    return Simulator(compilation.program, cycle, plant=plant), exported_layout(compilation.program, db)


def _set_up(cpu: VirtualCpu, settings: tuple[str, ...], put_get: bool, stopped: bool) -> None:
    from plcsim.s7.virtual.switches import apply_setting

    for setting in settings:
        try:
            apply_setting(cpu, setting)
        except PlcsimError as error:
            raise PlcsimError(f"--set {setting}: {error}") from None
    cpu.put_get = put_get
    cpu.listeners.append(_log)
    if cpu.fault:
        _log(f"STOP: {cpu.fault}")
    if stopped:
        cpu.stop()


def _shown_on(panel: WebPanel, cpu: VirtualCpu) -> Callable[[], None]:
    from plcsim.cli.messages import note
    from plcsim.ui.serving import ONLY_TERMINALS, Serving

    with cpu.lock:
        session = Serving(cpu)
    if session.shows_terminals:
        note(f"note: {ONLY_TERMINALS}")
    show_on(panel, session)

    def after_scans() -> None:
        session.tick()
        panel.attend()

    return after_scans


def _operate(server: Server, speed: float, interruption: Interruption, chores: list[Callable[[], None]]) -> None:
    """The chores are done between scans, while no client can write."""
    from plcsim.cli.messages import show_error
    from plcsim.cli.typed_lines import TypedLines
    from plcsim.cli.violations import report_of
    from plcsim.s7.virtual import RealTime
    from plcsim.s7.virtual.switches import Switches

    cpu = server.cpu
    clock, switches = RealTime(cpu, speed), Switches(server)
    faults_told, violations_told, tells_lag = 0, 0, speed != math.inf
    with TypedLines() as lines:
        while not (interruption.status or switches.has_quit):
            rest = clock.catch_up()
            with cpu.lock:
                for chore in chores:
                    chore()
            line = lines.next(rest)
            # Whoever read the answers may have gone, and the clients are still to be served.
            with suppress(OSError):
                try:
                    if answer := switches.obey(line):
                        click.echo(answer)
                except PlcsimError as error:
                    show_error(error)
            for fault in islice(cpu.simulator.faults, faults_told, None):
                faults_told += 1
                _log(f"warning: {fault}")
            for violation in cpu.simulator.violations[violations_told:]:
                violations_told += 1
                _log(report_of(violation))
            if tells_lag and clock.lag > _NOTICEABLE_LAG:
                tells_lag = False
                _log("warning: the scans have fallen behind the clock. None is lost; a longer --cycle needs fewer")


def _log(line: str) -> None:
    from plcsim.cli.messages import note

    with suppress(OSError):
        note(f"{time.strftime('%H:%M:%S')} {line}")
