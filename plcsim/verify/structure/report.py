"""The result for one block, as JSON and as text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from textwrap import wrap
from typing import Any

from plcsim.errors import counted
from plcsim.ir.source import Span, printable

MOST_FAILURES = 20
"""Kept for each check."""

_MOST_SHOWN = 3
_MOST_STEPS_SHOWN = 40
_COLUMNS = 100
_VERDICTS = {True: "yes", False: "NO", None: "unknown"}


@dataclass(frozen=True)
class Failure:
    check: str
    span: Span
    message: str
    way: Sequence[str] | None = None
    """The transitions or chains that lead there from the start."""
    details: dict[str, Any] = field(default_factory=dict)
    """What the message names, for JSON."""

    def as_json(self) -> dict[str, Any]:
        place = {"file": self.span.source.path, "line": self.span.line}
        return {"check": self.check, **place, "message": self.message, "way": self.way, **self.details}


@dataclass
class BlockReport:
    name: str
    kind: str
    checks: dict[str, bool | None]
    """None for one that is not decided."""
    markings: int | None = None
    edges: int | None = None
    bound: int | None = None
    failures: list[Failure] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None
    """Why a check or a count is missing."""
    notes: list[str] = field(default_factory=list)
    is_decided: bool = True

    @property
    def has_failures(self) -> bool:
        return False in self.checks.values()

    def fail(self, check: str, span: Span, message: str, way: Sequence[str] | None = None, **details: Any) -> None:
        self.checks[check] = False
        self.failures.append(Failure(check, span, message, way, details))

    def passes(self, check: str) -> None:
        """Unless it has failed."""
        self.checks[check] = self.checks[check] is not False

    def as_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "markings": self.markings,
            "edges": self.edges,
            "bound": self.bound,
            "checks": dict(self.checks),
            **self.details,
            "failures": [each.as_json() for check in self.checks for each in self._failures_of(check)],
            "reason": self.reason,
        }

    def lines(self) -> list[str]:
        return [printable(line) for line in self._lines()]

    def _failures_of(self, check: str) -> list[Failure]:
        return [each for each in self.failures if each.check == check]

    def _lines(self) -> Iterator[str]:
        yield f"{self.kind.upper()} {self.name}: its structure, with guards, time and ABORT ignored"
        if self.markings is not None and self.edges is not None and self.bound is not None:
            bound = f", at most {counted(self.bound, 'token')} in a place" if self.kind == "net" else ""
            yield f"  {counted(self.markings, 'marking')}, {counted(self.edges, 'edge')}{bound}"
        for check, verdict in self.checks.items():
            yield f"  {check.replace('_', '-'):18}{_VERDICTS[verdict]}"
            failures = self._failures_of(check)
            for each in failures[:_MOST_SHOWN]:
                yield from _wrapped(f"{each.span.source.path}:{each.span.line}: {each.message}", 4)
                if each.way is not None:
                    yield from _wrapped(f"way there: {steps(each.way) or 'none, it is the start'}", 6)
            if len(failures) > _MOST_SHOWN:
                yield "    and more, which --json lists"
        for note in filter(None, [*self.notes, self.reason]):
            yield from _wrapped(f"{note[0].upper()}{note[1:]}.", 2)


def steps(way: Sequence[str]) -> str:
    """Repeats are counted, and the middle of a long way is left out."""
    runs = [(name, len(list(run))) for name, run in groupby(way)]
    words = [name if times == 1 else f"{name} ({times:,} times)" for name, times in runs]
    if len(words) > _MOST_STEPS_SHOWN + 1:
        half = _MOST_STEPS_SHOWN // 2
        words[half:-half] = [f"... {sum(times for _, times in runs[half:-half]):,} more ..."]
    return ", ".join(words)


def _wrapped(text: str, indent: int) -> list[str]:
    first, rest = " " * indent, " " * (indent + 2)
    return wrap(
        text, _COLUMNS, initial_indent=first, subsequent_indent=rest, break_long_words=False, break_on_hyphens=False
    )
