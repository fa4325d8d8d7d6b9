"""Source text, and places in it."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_STRING_LITERAL = re.compile(r"(\w+#)?'(\$.|[^'$])*'")
_KEPT_OR_COMMENT = re.compile(r"""("[^"\n]*"|'(?:\$.|[^'$\n])*'|\(\*.*?\*\)|/\*.*?\*/)|//[^\n]*(?=\n)""", re.DOTALL)


def printable(text: str) -> str:
    """Users' text without the characters that would steer a terminal."""
    return _CONTROL.sub("\ufffd", text)


@dataclass(eq=False)
class Source:
    """A decoded file. Its lines end in a bare line feed."""

    path: str
    text: str = field(repr=False)
    is_tag_table: bool = False
    """The text is not the file's own: it declares what the table lists, each tag on the line of its row."""

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def line_text(self, line: int) -> str:
        start = self.line_starts[line - 1]
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None]


@dataclass(frozen=True, slots=True)
class Span:
    """A stretch of a source, in characters. Lines and columns count from 1."""

    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return bisect_right(self.source.line_starts, self.start)

    @property
    def column(self) -> int:
        return self.start - self.source.line_starts[self.line - 1] + 1

    @property
    def text(self) -> str:
        """What the user wrote here, on one line. A // comment is left out, as it would seem to take in what follows."""
        text = self.source.text[self.start : self.end]
        if "//" in text:
            text = _KEPT_OR_COMMENT.sub(r"\1", text)
        return printable(" ".join(text.split()))

    @property
    def quoted(self) -> str:
        """The text for a message. A string literal has its own quotes."""
        return self.text if _STRING_LITERAL.fullmatch(self.text) else f"'{self.text}'"

    def to(self, other: "Span") -> "Span":
        return Span(self.source, self.start, other.end)

    def seen_from(self, other: "Span") -> str:
        """How a message about `other` points here."""
        return f"line {self.line}" if self.source is other.source else f"{self.source.path}:{self.line}"


NOWHERE = Span(Source("<built in>", ""), 0, 0)
