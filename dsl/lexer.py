"""The Pygments lexer. Its rules are read from the TextMate grammar, so that an editor and a terminal agree."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from importlib.resources import files
from typing import Any

from pygments.lexer import RegexLexer
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Text

Rule = Mapping[str, Any]
Token = tuple[int, Any, str]

KINDS = {
    "comment.block": Comment.Multiline,
    "comment.line": Comment.Single,
    "constant.language": Keyword.Constant,
    "constant.numeric": Number,
    "entity.name.function": Name.Function,
    "entity.name.type": Name.Class,
    "keyword.control": Keyword,
    "keyword.operator.wordlike": Operator.Word,
    "keyword.operator": Operator,
    "punctuation": Punctuation,
    "storage": Keyword.Declaration,
    "string": String,
    "support.type": Keyword.Type,
    "variable.language": Name.Builtin,
    "variable": Name,
}
"""By how a TextMate scope begins. The first that fits counts."""


def kind_of(scope: str) -> Any:
    return next(kind for start, kind in KINDS.items() if scope.startswith(start))


def _tokens(captures: Mapping[str, Rule], otherwise: Any) -> Callable[[Any, re.Match[str]], Iterator[Token]]:
    """Unlike with `bygroups`, what lies between the groups is kept."""
    kinds = {int(group): kind_of(capture["name"]) for group, capture in captures.items()}

    def split(_lexer: Any, found: re.Match[str]) -> Iterator[Token]:
        at = found.start()
        for group, kind in kinds.items():
            if found[group]:
                if at < found.start(group):
                    yield at, otherwise, found.string[at : found.start(group)]
                yield found.start(group), kind, found[group]
                at = found.end(group)
        if at < found.end():
            yield at, otherwise, found.string[at : found.end()]

    return split


def _states(grammar: Rule) -> dict[str, list[tuple[Any, ...]]]:
    """A state for the file, and one for each rule with a `begin` and an `end`."""
    states: dict[str, list[tuple[Any, ...]]] = {}

    def state(name: str, rule: Rule, kind: Any) -> str:
        if name not in states:
            states[name] = [(rule["end"], _tokens(rule.get("endCaptures", {}), kind), "#pop")] if "end" in rule else []
            states[name] += [*entries_in(rule), (r"\w+|[ \t]+|[\s\S]", kind)]
        return name

    def entries_in(parent: Rule) -> Iterator[tuple[Any, ...]]:
        for rule in parent.get("patterns", ()):
            if "include" in rule:
                rule = grammar["repository"][rule["include"].removeprefix("#")]
            kind = kind_of(rule["name"]) if "name" in rule else Text
            if "match" in rule:
                yield rule["match"], _tokens(rule.get("captures", {}), kind)
            elif "begin" in rule:
                inside = state(f"after {rule['begin']}", rule, kind)
                yield rule["begin"], _tokens(rule.get("beginCaptures", {}), kind), inside
            else:
                yield from entries_in(rule)

    state("root", grammar, Text)
    return states


class FsmLexer(RegexLexer):  # type: ignore[misc]
    """plcsim's sources: SCL, and the notations that go with it."""

    name = "plcsim"
    aliases = ("plcsim", "fsm")
    filenames = ("*.fsm",)
    tokens = _states(json.loads((files("plcsim.dsl") / "vscode" / "fsm.tmLanguage.json").read_bytes()))
