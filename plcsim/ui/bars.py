"""The status line above the panels, and the keys beneath them."""

from pathlib import Path

from rich.style import Style
from rich.text import Text

from plcsim.errors import counted
from plcsim.ir.source import printable
from plcsim.ir.times import format_clock, format_time
from plcsim.s7.reports import Trouble
from plcsim.sim.pacing import FULL_SPEED
from plcsim.ui.colours import ACCENT, BACKGROUND, ERROR, FAINT, GOOD, WARNING
from plcsim.ui.keys import Keys
from plcsim.ui.monitoring import Monitoring
from plcsim.ui.panel import fitted
from plcsim.ui.session import Session
from plcsim.ui.simulation import Simulation

# Readings are never quite on time, and the figure should stand still.
_SLOW_READINGS = 1.5


def status_line(session: Simulation | Monitoring, width: int) -> Text:
    line = _of_simulation(session) if isinstance(session, Simulation) else _of_plc(session, width)
    if session.warnings:
        line.append(f"  {counted(len(session.warnings), 'warning')} (e)", f"bold {WARNING}")
    names = [Path(source.path).name for source in session.link.program.sources]
    title = Text.assemble(names[0] + (f" +{len(names) - 1}" if names[1:] else ""), ("  plcsim ", f"bold {ACCENT}"))
    room = width - line.cell_len
    return line + fitted(title, room, right=True) if room > title.cell_len else fitted(line, width)


def _opening(session: Session, mode: str, colour: str) -> Text:
    return Text.assemble(
        (f" {mode} ", f"bold {BACKGROUND} on {colour}"), (f"  {format_clock(session.last_scan)}", "bold")
    )


def _of_simulation(session: Simulation) -> Text:
    link, pacer = session.link, session.pacer
    mode, colour = (
        ("SEEKING", ACCENT) if session.is_searching else ("PAUSED", WARNING) if session.paused else ("RUN", GOOD)
    )
    if session.fault:
        mode, colour = "STOP", ERROR
    line = Text.assemble(
        _opening(session, mode, colour),
        "  max speed" if pacer.speed == FULL_SPEED else f"  ×{pacer.speed:g}",
        (f"  cycle {format_time(session.cycle)}", FAINT),
    )
    alerts = {
        f"{format_time(pacer.lag - pacer.lag % 100)} behind": pacer.is_behind and not session.paused and WARNING,
        f"{len(link.forced)} forced": link.forced and WARNING,
        f"{len(session.violations)} violated (p)": session.violations and ERROR,
        "old logic": session.failure and ERROR,
    }
    for text, alert_colour in alerts.items():
        if alert_colour:
            line.append(f"  {text}", f"bold {alert_colour}")
    if (count := len(session.properties)) and not session.violations:
        line.append(f"  {count} {'property' if count == 1 else 'properties'} (p)", FAINT)
    return line


def _of_plc(session: Monitoring, width: int) -> Text:
    plc = session.plc
    if plc.outage:
        line = _opening(session, plc.outage.trouble.word, ERROR)
        line.append(f"  STALE for {format_time(plc.age - plc.age % 1000)}", f"bold {WARNING}")
    elif not plc.scans:
        line = _opening(session, Trouble.LATE.word, WARNING)
    elif plc.halt:
        line = _opening(session, "HALTED", ERROR)
    else:
        line = _opening(session, *(("RUN", GOOD) if plc.is_known_to_run else ("ONLINE", ACCENT)))
    line.append(f"  {printable(plc.name)}").append(f"  {plc.poller.station.description}", FAINT)
    if plc.outage:
        return line
    rate = Text(f"  read every {format_time(round(plc.poller.interval * 1000))}", FAINT)
    if plc.period > plc.poller.interval * _SLOW_READINGS:
        rate = Text(f"  read only every {format_time(int(float(f'{plc.period * 1000:.2g}')))}", WARNING)
    if not plc.halt:
        return line.append(rate)
    # The cause alone: a panel has what led up to it, and the fix.
    cause = plc.halt.partition(";")[0].split(": ", 1)[-1]
    line.append(f"  {printable(cause)}", f"bold {ERROR}")
    return line.append(rate) if line.cell_len + rate.cell_len <= width else line


def address_line(address: str) -> Text:
    """Of the browser panel. What was printed before the dashboard opened is hidden by it."""
    return Text.assemble((" web ", f"bold {ACCENT}"), (address, Style(link=address)))


def key_lines(keys: Keys, width: int) -> list[Text]:
    """One line where it fits, and else two."""
    first, second = (
        Text.assemble(
            *(part for key, meaning in half.items() for part in ((f" {key}", f"bold {ACCENT}"), f" {meaning} "))
        )
        for half in keys.bar
    )
    return [first + second] if first.cell_len + second.cell_len <= width else [first, second]
