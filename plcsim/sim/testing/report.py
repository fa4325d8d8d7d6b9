"""An outcome as text."""

from plcsim.ir.source import Span, printable
from plcsim.ir.times import format_clock
from plcsim.ir.values import show_value
from plcsim.sim.testing.outcome import Change, Failure, Outcome

_MOST_LINES = 6
_LONGEST_LINE = 200
_MOST_VALUES = 20


def headline(failure: Failure) -> str:
    span = failure.span
    return printable(f"{span.source.path}:{span.line}: at {format_clock(failure.time)}, {failure.message}")


def failure_lines(failure: Failure) -> list[str]:
    """The place, the time and the cause; the source; the values; and the last changes."""
    lines = [headline(failure), *_source(failure.span), *(f"      = {note}" for note in failure.notes)]
    if failure.values:
        lines += ["  values:", *(f"    {name} = {value}" for name, value in failure.values[:_MOST_VALUES])]
        lines += [f"    and {more} more"] if (more := len(failure.values) - _MOST_VALUES) > 0 else []
    if failure.changes:
        width = max(len(change.tag.name) for change in failure.changes)
        lines += ["  last changes:", *(_change(change, width) for change in failure.changes)]
    return [printable(line) for line in lines]


def fault_lines(outcome: Outcome) -> list[str]:
    """What a CPU would log and stay in RUN, and the writes that were lost. They do not fail the test."""
    faults = outcome.plc.faults if outcome.plc else ()
    return [
        *(f"warning: {fault} (at {format_clock(fault.time)})" for fault in faults),
        *(printable(f"warning: {span.source.path}:{span.line}: {text}") for span, text in outcome.warnings),
    ]


def _source(span: Span) -> list[str]:
    last = min(Span(span.source, span.end - 1, span.end).line, span.line + _MOST_LINES - 1)
    texts = {number: span.source.line_text(number).expandtabs(4).rstrip() for number in range(span.line, last + 1)}
    return [
        f"{number:>5} | {text[:_LONGEST_LINE]}{'...' * (len(text) > _LONGEST_LINE)}" for number, text in texts.items()
    ]


def _change(change: Change, width: int) -> str:
    before, after = (show_value(value, change.tag.type) for value in (change.before, change.after))
    return f"    {format_clock(change.time)}  {change.tag.name:<{width}}  {before} -> {after}"
