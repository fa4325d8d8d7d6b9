"""The lexer against the parser, and the colours of a diagnostic."""

import io
import json
import random
import re
import subprocess
import sys
from pathlib import Path

import click
import pytest
from highlighted import EVERY_KEYWORD, kinds_in, samples
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Comment, Keyword, Name, Number, Operator, String
from support import ROOT, TRAFFIC, scl

import plcsim
from plcsim.cli.messages import show_diagnostics
from plcsim.ir.types import SCALARS
from plcsim.syntax.parser import _metamodel

EXTENSION = ROOT / "dsl" / "vscode"
KEYWORDS = (Keyword, Operator.Word)
BY_RULE = {
    "NameText": (Name, Keyword.Type, String),
    "CheckNameText": (String,),
    "RungTitle": (String,),
    "Text": (String,),
    "LiteralText": (Number, String, Keyword.Constant),
    "AddressText": (Name.Builtin,),
    "PraluNumber": (Number,),
    "PraluNot": (Operator,),
}


def words_in(text):
    without_classes = re.sub(r"\[\^?(?:A-Z|0-9|XBWD|PN|SR)[^\]]*\]|\\+[A-Za-z]", " ", text)
    return set(re.findall(r"\b[A-Z][A-Z0-9]*[A-Z_]*[A-Z]\b", without_classes))


def disagreements(text):
    """Where the lexer takes something for other than the parser does."""
    kinds, parser = kinds_in(text), _metamodel().model_from_str(text)._tx_parser
    found = []

    def expect(start, word, allowed):
        wrong = {kind for kind in kinds[start : start + len(word)] if not any(kind in each for each in allowed)}
        found.extend((text.count("\n", 0, start) + 1, word, kind) for kind in wrong)

    def walk(node, rules):
        rules = [*rules, node.rule_name]
        if isinstance(node, list):
            for child in node:
                walk(child, rules)
        elif node.rule_name in BY_RULE:
            expect(node.position, node.value, BY_RULE[node.rule_name])
        elif {"DeclaredName", "MemberName", "CircuitNode"} & set(rules):
            expect(node.position, node.value, (Name, Number))
        elif word := re.match(r"[^\W\d]\w*", node.value):
            expect(node.position, word[0], KEYWORDS)

    walk(parser.parse_tree, [])
    for comment in parser.comments:
        expect(comment.position, comment.value, (Comment,))
    return found


def test_the_grammars_have_the_same_keywords_and_the_sample_has_them_all():
    rules = re.sub(r"(?m)^//.*", "", "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("dsl/*.tx")))
    # The reserved words are listed with their endings in brackets.
    rules = re.sub(r"\b(?:END|VAR)_\(\?:[^)]*\)", "", rules)
    highlighting = re.sub(r'"comment": .*', "", (EXTENSION / "fsm.tmLanguage.json").read_text(encoding="utf-8"))
    types = re.search(r"\((Bool\|[^)]*)\)", highlighting)[1]
    assert set(SCALARS) <= set(types.lower().split("|"))
    assert words_in(highlighting.replace(types, "")) - {"BOOL"} == words_in(rules)
    literals = next(line for line in rules.split("\n") if line.startswith("LiteralText"))
    assert words_in(rules) - words_in(literals) <= words_in(EVERY_KEYWORD.upper())


@pytest.mark.parametrize("name", ["every keyword", "small letters"])
def test_keywords_names_literals_and_comments_are_those_of_the_parser(name):
    assert disagreements(samples()[name]) == []


def test_that_comparison_finds_the_limit_of_looking_at_one_line():
    assert disagreements("FSM\nMachine END_FSM") == [(1, "FSM", Name)]


@pytest.mark.slow
def test_so_they_are_in_the_projects_and_the_docs():
    assert {name: found for name, text in samples().items() if (found := disagreements(text))} == {}


def test_broken_text_loses_no_character():
    chance = random.Random(1)
    for _ in range(200):
        starts = [chance.randrange(len(EVERY_KEYWORD)) for _ in range(12)]
        text = "".join(EVERY_KEYWORD[start : start + chance.randrange(30)] for start in starts)
        assert len(kinds_in(text)) == len(text)


def test_pygments_finds_the_lexer_and_the_extension_names_its_files():
    assert type(get_lexer_for_filename("pump.fsm")) is type(get_lexer_by_name("plcsim"))
    contributes = json.loads((EXTENSION / "package.json").read_bytes())["contributes"]
    [language], [grammar] = contributes["languages"], contributes["grammars"]
    assert (grammar["language"], language["extensions"]) == (language["id"], [".fsm"])
    assert json.loads((EXTENSION / grammar["path"]).read_bytes())["scopeName"] == grammar["scopeName"]
    assert json.loads((EXTENSION / language["configuration"]).read_bytes())["comments"]["lineComment"] == "//"


def on_a_terminal(source, monkeypatch):
    """What is printed there, and the plain text."""
    with pytest.raises(plcsim.SourceError) as raised:
        plcsim.loads(source)
    terminal = type("Terminal", (io.StringIO,), {"isatty": lambda self: True})()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", terminal)
        show_diagnostics(raised.value.diagnostics)
    return terminal.getvalue(), f"{raised.value}\n\n"


@pytest.mark.parametrize("before", ["", "\t \t", "(* 水\x1b[2J *) " * 30])
def test_a_diagnostic_colours_its_line_and_keeps_its_text(before, monkeypatch):
    monkeypatch.delenv("NO_COLOR", raising=False)
    source = scl("n : Int;", f"(* from\nhere IF *){before}IF Missing THEN\tn := 12; END_IF; // {'and on ' * 30}")
    shown, plain = on_a_terminal(source, monkeypatch)
    assert click.unstyle(shown) == plain and "\x1b[2J" not in shown
    assert click.style("THEN", fg="magenta") in shown and click.style("12", fg="green") in shown
    assert before.startswith("(*") or click.style("here IF *)", fg="bright_black") in shown
    monkeypatch.setenv("NO_COLOR", "1")
    assert on_a_terminal(source, monkeypatch) == (plain, plain)


def test_the_lexer_is_not_loaded_for_plain_output():
    Path("bad.fsm").write_text("FSM")
    code = "import sys; from plcsim.cli.main import main\ntry: main()\nfinally: print('pygments' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "check", TRAFFIC, "bad.fsm"], capture_output=True, text=True)
    assert (done.returncode, done.stdout.split()[-1]) == (2, "False")
