"""A trace file, in the format that its suffix names."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from plcsim.errors import PlantError, PlcsimError, WatchdogError, counted, listing
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time
from plcsim.outputs import Outputs
from plcsim.sim.observers import News
from plcsim.sim.simulator import Simulator
from plcsim.sim.traces import Trace, csv_trace, vcd_trace

if TYPE_CHECKING:
    from plcsim.s7.mirror import Mirror

_SECONDS_BETWEEN_DRAWINGS = 2.0
_SHARE_FOR_DRAWING = 0.02


@contextmanager
def svg_trace(plc: "Simulator | Mirror", tags: Sequence[Tag], stream: TextIO) -> Iterator[Trace]:
    """The picture is drawn anew now and then, so that even a run that is killed leaves one."""
    from plcsim.export.drawings.timeline import Timeline
    from plcsim.export.drawings.timing import Marker, timing_diagram

    timeline, due, ending = Timeline(tags), 0.0, list[Marker]()
    # A pipe can take only one picture.
    is_file = Path(stream.name).is_file()

    def draw() -> None:
        title = listing((Path(source.path).name for source in plc.program.sources), "and", most=3)
        if isinstance(plc, Simulator):
            subtitle = f"{format_time(plc.now)}, simulated in scans of {format_time(plc.cycle)}"
            markers = [*(Marker.of_violation(each.property.name, each.time) for each in plc.violations), *ending]
            text = timing_diagram(timeline, plc.now, plc.cycle, title, subtitle, markers)
        else:
            readings = f"{counted(plc.scans, 'reading')} of {plc.name}"
            subtitle = f"{format_time(plc.now)}, in {readings}; a pulse between two readings is not seen"
            text = timing_diagram(timeline, plc.now, 1, title, subtitle)
        if is_file:
            stream.seek(0)
        stream.write(text)
        stream.flush()
        if is_file:
            stream.truncate()

    def flush() -> None:
        nonlocal due
        if is_file and (began := time.monotonic()) >= due:
            draw()
            due = began + max(_SECONDS_BETWEEN_DRAWINGS, (time.monotonic() - began) / _SHARE_FOR_DRAWING)

    def on_news(news: News) -> None:
        trace.hear(news)
        if news.is_lost:
            timeline.lose(plc.now, news.tag)

    trace = Trace(flush)
    # Now, so that a full disk is told before the run.
    flush()
    stop = plc.observe(tags, timeline.record, "traced", on_news)
    try:
        yield trace
    except (WatchdogError, PlantError) as fault:
        cause = "the watchdog" if isinstance(fault, WatchdogError) else "a fault in the plant"
        ending.append(Marker(plc.now, f"{cause} ended the run"))
        raise
    finally:
        stop()
        draw()


@contextmanager
def trace_file(
    plc: "Simulator | Mirror", tags: Sequence[Tag], path: Path, outputs: Outputs | None = None
) -> Iterator[Trace]:
    """The file is complete however the run ends."""
    tracer = {".csv": csv_trace, ".vcd": vcd_trace, ".svg": svg_trace}.get(path.suffix.lower())
    if tracer is None:
        raise PlcsimError(f"{path}: unknown format; a trace file ends in .csv, .vcd or .svg")
    with (outputs or Outputs()).stream(path) as stream, tracer(plc, tags, stream) as trace:
        yield trace
