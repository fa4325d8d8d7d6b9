"""The TextMate grammar in the tokenizer of VS Code, against the Pygments lexer, which is held against the parser."""

import json
import subprocess
from pathlib import Path

from highlighted import kinds_in, samples
from peers.outside import node_with_textmate
from plcsim.dsl.lexer import kind_of
from pygments.token import Text
from support import ROOT


def test_every_character_gets_the_same_kind():
    node, environment = node_with_textmate()
    script, grammar = Path(__file__).with_name("textmate_scopes.js"), ROOT / "dsl" / "vscode" / "fsm.tmLanguage.json"
    texts = samples()
    printed = subprocess.check_output(
        [node, script, grammar], input=json.dumps(list(texts.values())), env=environment, encoding="utf-8"
    )
    for (name, text), lines in zip(texts.items(), json.loads(printed), strict=True):
        ours = iter(kinds_in(text + "\n"))
        for line, tokens in zip(text.split("\n"), lines, strict=True):
            theirs = [Text if scope == "source.fsm" else kind_of(scope) for part, scope in tokens for _ in part]
            assert theirs == [next(ours) for _ in line + "\n"][:-1], (name, line)
