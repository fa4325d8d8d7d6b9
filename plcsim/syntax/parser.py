"""Parsing a source with the textX grammar in dsl/."""

from functools import cache
from importlib.resources import files
from typing import Any

from textx import TextXSyntaxError, metamodel_from_str

from plcsim.ir.source import Source, Span
from plcsim.recursion import room_to_recurse
from plcsim.syntax.diagnostics import Report
from plcsim.syntax.explain import explain
from plcsim.syntax.pnml.translation import NetFile
from plcsim.syntax.sizes import too_deep_to_parse

Tree = Any
"""An object that textX made. Its attributes are those that its rule in dsl/ assigns."""

# Text pasted from a manual or a web page brings these along.
_SPACES = " \t\n\v\f\xa0\u1680\u202f\u205f\u2060\u3000\ufeff" + "".join(map(chr, range(0x2000, 0x200E)))


def parse(source: Source, report: Report) -> list[Tree]:
    """The file's items. A file with a syntax error has none."""
    for found in source.diagnostics if isinstance(source, NetFile) else ():
        report.add(found.code, found.span, found.message, found.fix)
    metamodel = _metamodel()
    try:
        with room_to_recurse():
            model = metamodel.model_from_str(source.text)
    except TextXSyntaxError as error:
        position = source.line_starts[error.line - 1] + error.col - 1
        report.add(*explain(source, position, [_token_of(rule) for rule in error.expected_rules]))
    except RecursionError:
        report.add(*too_deep_to_parse(source))
    else:
        # The model would keep the tree of tokens alive, which is several times its own size.
        if parser := getattr(model, "_tx_parser", None):
            parser.parse_tree = parser.comments = parser.comment_positions = parser._instances = None
        return list(getattr(model, "items", ()))
    return []


def rule_of(tree: Tree) -> str:
    return type(tree).__name__


def span_of(tree: Tree, source: Source) -> Span:
    return Span(source, tree._tx_position, tree._tx_position_end)


def spelling(name: Tree) -> str:
    """A Name without its `#` and quotes."""
    return str(name.text).removeprefix("#").strip('"')


@cache
def _metamodel() -> Any:
    parts = [part for part in files("plcsim.dsl").iterdir() if part.name.endswith(".tx")]
    parts.sort(key=lambda part: (part.name != "program.tx", part.name))
    grammar = "\n".join(part.read_text(encoding="utf-8") for part in parts)
    return metamodel_from_str(grammar, autokwd=True, ignore_case=True, ws=_SPACES, auto_init_attributes=False)


def _token_of(rule: Any) -> str:
    """The name of a rule that is one token, or else the keyword, sign or pattern that was expected."""
    return str(rule.rule_name if rule.root else getattr(rule, "to_match", ""))
