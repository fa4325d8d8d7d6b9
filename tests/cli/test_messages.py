"""How messages look."""

from pathlib import Path

import pytest
from click.testing import CliRunner
from support import scl

import plcsim
from plcsim.cli.main import cli


@pytest.mark.parametrize("arguments", [["check", "missing.fsm"], ["test", "a.fsm"]])
@pytest.mark.parametrize(("setting", "is_coloured"), [("", True), ("1", False)])
def test_no_color(arguments, setting, is_coloured):
    Path("a.fsm").write_text(scl("On : Bool;", more='TEST "on" EXPECT On; END_TEST'))
    result = CliRunner().invoke(cli, arguments, color=True, env={"NO_COLOR": setting})
    assert "error: " in result.output or "FAILED" in result.output
    assert ("\x1b[" in result.output) == is_coloured


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("n := 'high';", "but 'high' is"),
        ("n := WSTRING#'it$'s';", "but WSTRING#'it$'s' is"),
        ("CASE 'ab' OF 1: ; END_CASE;", "but 'ab' is"),
        ("n := s;", "but 's' is"),
    ],
)
def test_a_string_literal_is_quoted_once(statement, words):
    with pytest.raises(plcsim.SourceError) as raised:
        plcsim.loads(scl("n : Int; s : String;", statement))
    assert words in raised.value.diagnostics[0].message
