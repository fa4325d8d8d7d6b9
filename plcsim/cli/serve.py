"""`plcsim serve`."""

from __future__ import annotations

import ipaddress
import math
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING

import click

from plcsim.cli.examples import files_or_examples
from plcsim.cli.interruption import Interruption
from plcsim.cli.options import AddressType, SpeedType, TimeType
from plcsim.cli.plc_options import db_option
from plcsim.cli.web import open_panel, show_on
from plcsim.cli.web_options import WebCommand, WebOptions, web_options
from plcsim.errors import PlcsimError

if TYPE_CHECKING:
    from plcsim.s7.virtual import Server, VirtualCpu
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
    web: WebOptions | None,
) -> None:
    """Run sources, or a shipped example, as an S7-1200 that HMIs and other S7 clients can read and write.

    With no SRC it holds plcsim's runtime, and awaits a download. While it runs, type stop, run, power, putget on,
    putget off, set NAME=VALUE, get NAME, status, help or quit.
    """
    from plcsim.cli.messages import note
    from plcsim.s7.virtual import Server
    from plcsim.s7.virtual.switches import apply_setting

    paths = files_or_examples(sources)
    cpu = _cpu_for(paths, cycle, db, plant=not no_plant)
    if shows_map:
        _show_map(cpu)
        return
    for setting in settings:
        try:
            apply_setting(cpu, setting)
        except PlcsimError as error:
            raise PlcsimError(f"--set {setting}: {error}") from None
    cpu.put_get = not no_put_get
    cpu.listeners.append(_log)
    if cpu.fault:
        _log(f"STOP: {cpu.fault}")
    if stopped:
        cpu.stop()
    if not ipaddress.ip_address(bind).is_loopback:
        note(f"warning: S7 has no authentication: anyone who can reach {bind} can read and write this CPU's memory")
    with (
        Interruption() as interruption,
        open_panel(web, paths) as panel,
        Server(cpu, port, bind, (lambda line: None) if quiet else _log) as server,
    ):
        click.echo(f"virtual S7-1200 on {server.address}")
        holds = "It runs the sources" if sources else "It holds the runtime, and awaits a download"
        note(f"{holds}. Rack 0, slot 1. Type help for its switches; Ctrl-C ends it.")
        _operate(server, speed, interruption, _shown_on(panel, cpu) if panel else lambda: None)
    if interruption.status:
        click.get_current_context().exit(interruption.status)


def _cpu_for(paths: list[str], cycle: int, db: int, plant: bool) -> VirtualCpu:
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.cli.violations import unwatched_without_plant
    from plcsim.compiler.pipeline import compile_files
    from plcsim.s7.runtime.source import is_runtime, numbered, runtime_program
    from plcsim.s7.virtual import VirtualCpu

    if not paths:
        return VirtualCpu.as_declared(runtime_program(db), cycle)
    compilation = compile_files(paths)
    show_diagnostics(compilation.warnings)
    if is_runtime(compilation.program):
        return VirtualCpu.as_declared(numbered(compilation.program, db), cycle)
    for text in () if plant else unwatched_without_plant(compilation.program):
        note(f"note: {text}")
    return VirtualCpu.for_sources(compilation.program, cycle, db, plant)


def _shown_on(panel: WebPanel, cpu: VirtualCpu) -> Callable[[], None]:
    from plcsim.cli.messages import note
    from plcsim.ui.serving import ONLY_TERMINALS, Serving

    with cpu.lock:
        session = Serving(cpu)
    if session.shows_terminals:
        note(f"note: {ONLY_TERMINALS}")
    show_on(panel, session)

    def after_scans() -> None:
        with cpu.lock:
            session.tick()
            panel.attend()

    return after_scans


def _operate(server: Server, speed: float, interruption: Interruption, after_scans: Callable[[], None]) -> None:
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
            after_scans()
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


def _show_map(cpu: VirtualCpu) -> None:
    from plcsim.cli.columns import columns
    from plcsim.ir.address import Area
    from plcsim.ir.source import printable
    from plcsim.ir.types import Kind
    from plcsim.ir.values import show_range

    layout, rows = cpu.layout, [["address", "name", "type", "values"]]
    placed = [(layout.addresses[tag.path], tag) for tag in cpu.simulator.program.tags if tag.path in layout.addresses]
    placed.sort(key=lambda each: (list(Area).index(each[0].area), each[0].db, each[0].byte, each[0].bit))
    for address, tag in placed:
        states = ", ".join(f"{number} {label}" for number, label in enumerate(tag.type.labels))
        values = show_range(tag.limits, tag.type) if tag.limits else states
        rows.append([str(address), tag.name, "Int" if tag.type.kind is Kind.STATE else tag.type.name, values])
    blocks = [["block", "name", "bytes"]] + [
        [f"%DB{db}", block.name, "optimized, so out of reach" if block.size is None else str(block.size)]
        for db, block in sorted(layout.blocks.items())
    ]
    click.echo(
        "\n\n".join(columns([[printable(cell) for cell in row] for row in table], "") for table in (blocks, rows))
    )


def _log(line: str) -> None:
    from plcsim.cli.messages import note

    with suppress(OSError):
        note(f"{time.strftime('%H:%M:%S')} {line}")
