"""Errors and warnings about a source, and their text."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from unicodedata import combining, east_asian_width

from plcsim.errors import PlcsimError, counted
from plcsim.ir.source import Source, Span, printable
from plcsim.syntax.codes import Code
from plcsim.syntax.highlighting import PLAIN, roles_in

LACKS_A_FILE = (Code.UNKNOWN_NAME, Code.UNKNOWN_TYPE, Code.MISSING_TAGS, Code.NO_PROGRAM)
"""What a part of a program gives when it is compiled without the rest."""

_SHOWN_BEFORE = 80
_SHOWN_AFTER = 120
_CUT = [(".", PLAIN)] * 3

_Letters = list[tuple[str, str]]
"""Characters, each with its role."""


@dataclass(frozen=True)
class Diagnostic:
    code: Code
    message: str
    span: Span
    fix: str | None = None

    @property
    def severity(self) -> str:
        return "error" if self.code.is_error else "warning"

    @property
    def place(self) -> str:
        return f"{printable(self.span.source.path)}:{self.span.line}:{self.span.column}"

    def pieces(self, highlighted: bool = False) -> list[tuple[str, str]]:
        """The text in order, each piece with its role: place, severity, message, margin, source, marker or fix.

        If it is `highlighted`, parts of the source line have the roles in `highlighting.COLOURS`.
        """
        line = self.span.source.line_text(self.span.line)
        roles = roles_in(self.span.source, self.span.line) if highlighted else [PLAIN] * len(line)
        start, letters = self.span.column - 1, list(zip(line, roles, strict=True))
        before, rest = letters[:start], letters[start:]
        if len(before) > _SHOWN_BEFORE:
            before = _CUT + before[-_SHOWN_BEFORE:]
        if len(rest) > _SHOWN_AFTER:
            rest = rest[:_SHOWN_AFTER] + _CUT
        before, rest = _without_tabs(before, 4), _without_tabs(rest, 1)
        marked = _width(rest[: self.span.end - self.span.start])
        number = f"{self.span.line:>5}"
        pieces = [
            (f"{self.place}: ", "place"),
            (f"{self.severity} {self.code}: ", "severity"),
            (f"{printable(self.message)}\n", "message"),
            (f"{number} | ", "margin"),
            *_line_of(before + rest),
            (" " * len(number) + " | ", "margin"),
            (" " * _width(before) + "^" * max(marked, 1), "marker"),
        ]
        if self.fix:
            pieces += [("\n" + " " * len(number) + " = ", "margin"), (printable(self.fix), "fix")]
        return pieces

    def __str__(self) -> str:
        return "".join(text for text, _ in self.pieces())


class SourceError(PlcsimError):
    """The program has errors. `diagnostics` holds them all, and the warnings too."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = tuple(diagnostics)

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.diagnostics))


class Report:
    """Gathers diagnostics, so that one run shows them all."""

    def __init__(self) -> None:
        self._found: dict[tuple[Code, Span, str], Diagnostic] = {}

    def add(self, code: Code, span: Span, message: str, fix: str | None = None) -> None:
        self._found.setdefault((code, span, message), Diagnostic(code, message, span, fix))

    @property
    def has_errors(self) -> bool:
        return any(code.is_error for code, _, _ in self._found)

    def in_order(self, sources: Iterable[Source]) -> list[Diagnostic]:
        # By path and line, as a PNML file has places both in its XML and in the text that it stands for.
        rank = {source.path: index for index, source in enumerate(sources)}

        def place(found: Diagnostic) -> tuple[int, int, int]:
            return rank.get(found.span.source.path, 0), found.span.line, found.span.column

        return sorted(self._found.values(), key=place)


def _without_tabs(letters: _Letters, stop: int) -> _Letters:
    spaced: _Letters = []
    for letter, role in letters:
        spaced += [(" ", role)] * (stop - len(spaced) % stop) if letter == "\t" else [(letter, role)]
    return spaced


def _line_of(letters: _Letters) -> list[tuple[str, str]]:
    text = printable("".join(letter for letter, _ in letters)).rstrip() + "\n"
    roles = [*(role for _, role in letters[: len(text) - 1]), PLAIN]
    runs = groupby(zip(text, roles, strict=True), key=lambda each: each[1])
    return [("".join(letter for letter, _ in run), role) for role, run in runs]


def _width(letters: _Letters) -> int:
    return sum(0 if combining(letter) else 2 if east_asian_width(letter) in "WF" else 1 for letter, _ in letters)


def tally(diagnostics: Sequence[Diagnostic]) -> str:
    """As in `2 errors and 1 warning`."""
    counts = Counter(diagnostic.severity for diagnostic in diagnostics)
    found = [counted(counts[severity], severity) for severity in ("error", "warning") if counts[severity]]
    return " and ".join(found) or "no errors or warnings"
