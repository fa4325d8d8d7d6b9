"""What each character of a source's line is, for colouring it."""

from functools import lru_cache

from plcsim.ir.source import Source

PLAIN = "source"
COLOURS = {
    "keyword": "magenta",
    "type": "cyan",
    "address": "cyan",
    "number": "green",
    "string": "green",
    "comment": "bright_black",
}
"""By role, in the names that click and rich share. Red and yellow are left to what is wrong."""

_ROLES = [PLAIN, *COLOURS]


def roles_in(source: Source, line: int) -> list[str]:
    start = source.line_starts[line - 1]
    return [_ROLES[each] for each in _roles(source)[start : start + len(source.line_text(line))]]


@lru_cache(maxsize=16)
def _roles(source: Source) -> bytes:
    """Of the whole text, as a line may lie within a comment or a PRALU block."""
    from pygments.token import Comment, Keyword, Name, Number, Operator, String

    from plcsim.dsl.lexer import FsmLexer

    # The XML of a PNML file.
    if source.text.lstrip().startswith("<"):
        return bytes(len(source.text))
    roles = {Keyword.Type: "type", Keyword.Constant: "number", Keyword: "keyword", Operator.Word: "keyword"}
    roles |= {Name.Builtin: "address", Number: "number", String: "string", Comment: "comment"}
    return b"".join(
        bytes([_ROLES.index(roles.get(kind) or roles.get(kind.parent, PLAIN))]) * len(text)
        for _, kind, text in FsmLexer().get_tokens_unprocessed(source.text)
    )
