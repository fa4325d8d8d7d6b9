"""Opening the browser panel for a command, and running a simulation for it with no dashboard."""

from __future__ import annotations

import ipaddress
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from plcsim.cli.web_options import WebOptions
from plcsim.errors import PlcsimError

if TYPE_CHECKING:
    from plcsim.sim.simulator import Simulator
    from plcsim.ui.session import Session
    from plcsim.ui.simulation import Simulation
    from plcsim.ui.web.panel import WebPanel

_TOKEN_VARIABLE = "PLCSIM_WEB_TOKEN"
_SECONDS_BETWEEN_TICKS = 0.02


def mimic_of(options: WebOptions | None, paths: Sequence[str]) -> Path | None:
    if options is None:
        return None
    from plcsim.ui.web.mimic.file import mimic_beside

    return options.mimic or mimic_beside(paths)


def open_panel(
    options: WebOptions | None, paths: Sequence[str], writes_by_default: bool = True
) -> AbstractContextManager[WebPanel | None]:
    """Takes the port and reads the mimic, so that a fault in either ends the command before it has begun anything."""
    if options is None:
        return nullcontext()
    from plcsim.ui.web.mimic.file import MimicFile
    from plcsim.ui.web.panel import WebPanel

    token = os.environ.get(_TOKEN_VARIABLE)
    if token and not re.fullmatch(r"[A-Za-z0-9_-]{16,200}", token):
        raise PlcsimError(f"{_TOKEN_VARIABLE} has to be 16 to 200 letters, digits, - and _")
    path = mimic_of(options, paths)
    writes = writes_by_default if options.allows_writes is None else options.allows_writes
    panel = WebPanel(options.port, options.bind, options.names, not writes, MimicFile(path) if path else None, token)
    if not ipaddress.ip_address(options.bind).is_loopback:
        from plcsim.cli.messages import note

        can = "read and write" if writes else "read"
        note(
            f"warning: the panel is plain HTTP: whoever sees the traffic to {options.bind} has its token, and can {can}"
        )
        if ipaddress.ip_address(options.bind).is_unspecified:
            note("note: on another device, open the panel's address with this computer's IP address in it")
    return panel


def show_on(panel: WebPanel | None, session: Session) -> None:
    if panel is None:
        return
    from plcsim.cli.messages import note
    from plcsim.ui.web.mimic.bindings import BoundMimic

    for fault in BoundMimic(panel.mimic.picture, session.link.program.tags).faults if panel.mimic else ():
        note(f"warning: {fault}")
    panel.show(session)
    note(f"browser panel{' (read-only)' * panel.is_read_only}: {panel.address}")


def slices_for(panel: WebPanel, session: Simulation, plc: Simulator, end: int | None) -> Iterator[None]:
    """As a pacer's, but the page can pause them. As in any headless run, a violation does not; a fault ends them."""
    session.pauses_at_violations = False
    show_on(panel, session)
    session.start()
    while True:
        session.tick()
        if session.fault:
            raise session.fault
        # Before any order, which could step beyond the end.
        if end is not None and plc.scans and session.last_scan + plc.cycle > end:
            plc.run(max(end - plc.now, 0))
            yield
            return
        yield
        panel.attend()
        is_hurried = session.pacer.is_behind or (session.pacer.speed == math.inf and plc.next_activity is not None)
        if not session.is_searching and (session.paused or not is_hurried):
            panel.rest(_SECONDS_BETWEEN_TICKS)
