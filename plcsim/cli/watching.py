"""What `run` and `monitor` share: choosing the tags, opening the trace, and opening the dashboard."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from plcsim.errors import BadValueError, PlcsimError, UnknownNameError

if TYPE_CHECKING:
    from plcsim.ir.program import Program
    from plcsim.ir.tags import Tag
    from plcsim.outputs import Outputs
    from plcsim.s7.mirror import Mirror
    from plcsim.sim.simulator import Simulator
    from plcsim.sim.traces import Trace
    from plcsim.ui.app import Dashboard

# Textual's return code after an exception.
_DASHBOARD_CRASHED = 1


def is_interactive() -> bool:
    return sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty() and os.environ.get("TERM") != "dumb"


def tags_named(program: Program, names: Sequence[str]) -> list[Tag]:
    try:
        return list(dict.fromkeys(program.tags[name] for name in names))
    except (UnknownNameError, BadValueError) as error:
        raise PlcsimError(f"--watch: {error}") from None


def open_trace(
    trace: str | None, plc: Simulator | Mirror, tags: Sequence[Tag], outputs: Outputs
) -> AbstractContextManager[Trace]:
    """`trace` is what `--trace` gave."""
    from plcsim.cli.trace_files import trace_file
    from plcsim.sim.traces import Trace, csv_trace

    if trace is None:
        return nullcontext(Trace(flush=lambda: None))
    if trace == "-":
        return csv_trace(plc, tags, sys.stdout)
    return trace_file(plc, tags, Path(trace), outputs)


def show(dashboard: Dashboard) -> int:
    """Gives the exit status that it ended with."""
    dashboard.run()
    if dashboard.return_code == _DASHBOARD_CRASHED:
        raise RuntimeError("the dashboard failed")
    return dashboard.return_code or 0
