"""How much source is read. It is measured before it is parsed, as a parse tree takes a thousand times the room."""

import re
from collections.abc import Iterable, Iterator, Sequence

from plcsim.ir.source import Source, Span
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import Diagnostic, SourceError

MOST_FILES = 5000
MOST_BYTES = 20_000_000
"""Of any file that is read, and of all sources together."""
MOST_TOKENS = 600_000
LONGEST_WORD = 1000
MOST_NESTING = 32

_OPENING = {"(", "[", "{", "IF", "CASE", "FOR", "WHILE", "REPEAT", "REGION", "STRUCT"}
_CLOSING = {")", "]", "}", *(f"END_{word}" for word in _OPENING if word.isalpha())}

# A comment that is never closed runs to the end, or each of many would be searched that far.
_TOKEN = re.compile(
    r"""//[^\n]*|\(\*.*?(?:\*\)|\Z)|/\*.*?(?:\*/|\Z)|(?P<token>'[^'\n]*'|(?P<word>"[^"\n]*"|\#?\w+)|:=|\S)""", re.DOTALL
)


def check_sizes(sources: Sequence[Source]) -> None:
    may_be_many = sum(len(source.text) for source in sources) > MOST_TOKENS
    looked_at = (source for source in sources if may_be_many or _has_a_long_line(source))
    for number, (source, match) in enumerate(_tokens(looked_at), 1):
        if number > MOST_TOKENS:
            message = f"from here on the sources have more than {MOST_TOKENS:,} words and signs, which is the limit"
        elif match["word"] and len(match["word"].strip('#"')) > LONGEST_WORD:
            message = f"this name or number has more than {LONGEST_WORD:,} characters, which is the limit"
        else:
            continue
        raise SourceError([Diagnostic(Code.TOO_LARGE, message, Span(source, *match.span()))])


def too_deep_to_parse(source: Source) -> tuple[Code, Span, str]:
    """For a file on which the parser ran out of stack: where it is nested most deeply."""
    depth = prefixes = deepest = 0
    place = (0, 0)
    for _, match in _tokens([source]):
        word = match[0].upper()
        depth = max(0, depth + (word in _OPENING) - (word in _CLOSING))
        prefixes = prefixes + 1 if word in ("NOT", "-", "+") else 0
        if depth + prefixes > deepest:
            deepest, place = depth + prefixes, match.span()
    return Code.TOO_DEEP, Span(source, *place), f"this is nested more than {MOST_NESTING} deep"


def _has_a_long_line(source: Source) -> bool:
    return max(map(len, source.text.split("\n"))) > LONGEST_WORD


def _tokens(sources: Iterable[Source]) -> Iterator[tuple[Source, re.Match[str]]]:
    return ((source, match) for source in sources for match in _TOKEN.finditer(source.text) if match["token"])
