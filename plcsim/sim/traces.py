"""Writing traces, as CSV or VCD."""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TextIO

from plcsim.ir.tags import Tag, identity
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import format_value
from plcsim.sim.observers import News, Observable, OnChange

COLUMNS = ("time_ms", "name", "value")

# A spreadsheet would run a cell that opens with one of these as a formula.
_FORMULA = re.compile(r"\s*[=+\-@]")
# Every other kind is written as a string.
_VCD_TYPES = {Kind.BOOL: "wire", Kind.BITS: "wire", Kind.INTEGER: "integer", Kind.TIME: "integer", Kind.REAL: "real"}


@dataclass
class Trace:
    flush: Callable[[], None]
    """Makes the file hold all that has happened so far."""
    news: list[News] = field(default_factory=list)
    """What reloads did to the traced tags."""

    def hear(self, news: News) -> None:
        if news.text:
            self.news.append(news)


def csv_rows(stream: TextIO) -> OnChange:
    """Writes the header, and gives what writes a row."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(COLUMNS)

    def write(time: int, tag: Tag, value: Value) -> None:
        name, text = tag.name, format_value(value, tag.type)
        if _FORMULA.match(name):
            name = ".".join(f'"{part.name}"' for part in tag.path)
        writer.writerow((time, name, f'"{text}"' if tag.type.kind is Kind.STATE and _FORMULA.match(text) else text))

    return write


@contextmanager
def csv_trace(plc: Observable, tags: Sequence[Tag], stream: TextIO) -> Iterator[Trace]:
    trace = Trace(stream.flush)
    stop = plc.observe(tags, csv_rows(stream), "traced", trace.hear)
    try:
        yield trace
    finally:
        stop()


@contextmanager
def vcd_trace(plc: Observable, tags: Sequence[Tag], stream: TextIO) -> Iterator[Trace]:
    from vcd import VCDWriter

    # No date, so that the same run gives the same file.
    writer = VCDWriter(stream, timescale="1 ms", date="", version="plcsim")
    signals = {}
    taken: set[tuple[str, ...]] = set()
    for tag in tags:
        *scope, name = ("plc", *(_vcd_word(part.name) for part in tag.path))
        while (*scope, name) in taken:
            name += "_"
        taken.add((*scope, name))
        var_type = _VCD_TYPES.get(tag.type.kind, "string")
        size = None if var_type in ("real", "string") else tag.type.bits
        signals[identity(tag.path)] = writer.register_var(scope, name, var_type, size)

    def write(time: int, tag: Tag, value: Value) -> None:
        if tag.type.kind not in _VCD_TYPES:
            text = format_value(value, tag.type)
            value = _vcd_word(text) if tag.type.kind is Kind.STATE else text
        writer.change(signals[identity(tag.path)], time, value)

    def on_news(news: News) -> None:
        trace.hear(news)
        if news.is_lost:
            # A viewer would draw the last value on to the end.
            unknown = math.nan if news.tag.type.kind is Kind.REAL else "x"
            writer.change(signals[identity(news.tag.path)], plc.now, unknown)

    def flush() -> None:
        # The first flush writes the initial values, which scan 0 gives.
        if plc.scans:
            writer.flush()

    trace = Trace(flush)
    stop = plc.observe(tags, write, "traced", on_news)
    try:
        yield trace
    finally:
        stop()
        writer.close(plc.now)


def _vcd_word(name: str) -> str:
    """VCD separates by white space, and viewers take $, brackets and dots as syntax."""
    return re.sub(r"[^\w%]", "_", name)
