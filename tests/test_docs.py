"""The examples in the README and docs/ run, in the order of their page, and print what the page says."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from support import ROOT, command, diagnostics

from plcsim.cli.main import cli
from plcsim.syntax.codes import Code
from plcsim.ui.keys import KEYS

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def text_of(name):
    return PAGES[name].read_text(encoding="utf-8")


def blocks_of(name):
    return re.findall(r"^```(scl|csv|python|console|pycon)\n(.*?)^```", text_of(name), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("name", [name for name in PAGES if blocks_of(name)])
def test_examples(name, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    namespace = {}
    for language, text in blocks_of(name):
        if file := re.match(r"(?://|#) (\w+\.\w+)\n", text):
            Path(file[1]).write_text(text, encoding="utf-8")
        elif language == "scl":
            assert diagnostics(text) == []
        elif language == "console":
            line, _, expected = text.partition("\n")
            printed = command(*shlex.split(line.removeprefix("$ plcsim "))).output.replace("\\", "/")
            assert doctest.OutputChecker().check_output(expected, printed, doctest.ELLIPSIS), printed
        else:
            test = doctest.DocTestParser().get_doctest(text, namespace, name, name, 0)
            assert doctest.DocTestRunner().run(test, clear_globs=False).failed == 0
            namespace = test.globs


@pytest.mark.parametrize("name", PAGES)
def test_links(name):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(name)):
        target = PAGES[name].parent / (path or name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_code_option_and_key_is_documented():
    assert re.findall(r"^\| ([EW]\d+) ", text_of("diagnostics.md"), re.MULTILINE) == list(Code)
    options = {flag for each in cli.commands.values() for option in each.params for flag in option.opts}
    assert [flag for flag in options if flag[0] == "-" and f"`{flag}" not in text_of("commands.md")] == []
    keys = {key for group in KEYS.values() for keys in group for key in re.findall(r"[^\s,…]+", keys)} - {"arrows"}
    assert [key for key in keys if f"`{key}`" not in text_of("dashboard.md")] == []
