"""The plain Structured Text: a third party's parser takes it, and it guards what IEC 61131-3 leaves open."""

import re
from itertools import groupby

import pytest
from blark.parse import parse_source_code
from export.exporting import HERE, st_of
from random_arithmetic import RandomArithmetic
from random_ladder import RandomLadder
from random_programs import RandomProgram
from support import PROJECT_PROGRAMS, scl

import plcsim
from plcsim.export.st import export_st


def parsed_blocks(text):
    """blark reads the dialect of CODESYS, whose global variables stand by themselves, in no CONFIGURATION."""
    bare = re.sub(r"(?s)\nCONFIGURATION \w+\n(.*) RESOURCE .*END_CONFIGURATION", r"\1", text)
    result = parse_source_code(bare)
    assert result.exception is None
    return len(result.tree.children)


# blark is slow, so one file stands for each project.
FIRST_FILES = [min(files) for _, files in groupby(PROJECT_PROGRAMS, key=lambda file: file.parent)]


@pytest.mark.parametrize("file", [*FIRST_FILES, HERE / "portable.fsm"], ids=lambda f: f.stem)
@pytest.mark.slow
def test_blark_parses_the_examples(file):
    text = st_of(file.read_text(encoding="utf-8"))
    assert parsed_blocks(text) == len(re.findall(r"(?m)^(?:TYPE|FUNCTION\w*|PROGRAM| +VAR_GLOBAL)\b", text)) > 0


@pytest.mark.slow
def test_blark_parses_random_programs():
    assert parsed_blocks(st_of(RandomProgram(1).text)) > 5
    assert parsed_blocks(st_of(RandomArithmetic(1, accepts=st_of).text)) > 5
    assert parsed_blocks(st_of(RandomLadder(0, in_block=True).text)) > 5


def test_names_are_made_legal_and_stay_apart():
    declarations = '"Tür auf", Tur_auf, "1st", Step, "a__b_", S7_Now, "Ж", "Ю" : Bool;'
    export = export_st(plcsim.loads(scl(declarations, "Step := TRUE;")), "unit")
    assert export.moved == {
        "Tür auf": "Tur_auf_2",
        "1st": "My1st",
        "Step": "MyStep",
        "a__b_": "a_b",
        "S7_Now": "MyS7_Now",
        "Ж": "My",
        "Ю": "My_2",
    }
    assert parsed_blocks(export.files["unit.st"].decode()) == 3


def test_a_comment_cannot_become_code():
    text = st_of(scl("a : Bool;", "// *) a := TRUE; (* {pragma} S7_DIV_NONE(\na := FALSE;"))
    assert "(* * ) a := TRUE; ( * [pragma] S7_DIV_NONE( *)" in text
    assert "FUNCTION S7_" not in text


@pytest.mark.parametrize(
    ("code", "written"),
    [
        ("i := i / j;", "i := S7_DIV_INT(i, j);"),
        ("i := i / 2;", "i := i / 2;"),
        ("b := i + j > 0;", "b := S7_WRAP_INT(i + j) > 0;"),
        ("i := REAL_TO_INT(x);", "i := LINT_TO_INT(S7_ROUND(REAL_TO_LREAL(x)));"),
        ("w := w + 1;", "w := UINT_TO_WORD(S7_WRAP_UINT(WORD_TO_UINT(w) + 1));"),
        ("b := w.%X2;", "b := (w AND 16#0004) <> 16#0000;"),
        ("e(CLK := b);", "e := S7_F_TRIG(e, b);"),
        ("a[i] := 1;", "IF (INT_TO_DINT(i) >= 0) AND (INT_TO_DINT(i) <= 3) THEN"),
    ],
)
def test_what_targets_differ_on_is_spelt_out(code, written):
    assert written in st_of(scl("i, j : Int; b : Bool; x : Real; w : Word; e : F_TRIG; a : Array[0..3] of Int;", code))


BUMP = "FUNCTION Bump : Int VAR_IN_OUT n : Int; END_VAR BEGIN n += 1; Bump := i; END_FUNCTION"


@pytest.mark.parametrize(
    ("source", "line", "what"),
    [
        (scl("s : String;"), 2, "the type String"),
        (scl("x : Real; d : DWord;", "x := DWORD_TO_REAL(d);"), 6, "a copy of the bits"),
        (scl("all AT %QB0 : Byte;\none AT %Q0.1 : Bool;"), 3, "the tag 'one', which overlaps 'all',"),
        (scl("i, j : Int;", "j := 1 + Bump(j);", BUMP), 6, "a call of 'Bump', which has effects"),
        (scl("i : Int;", "Bump(i);", BUMP), 6, "an IN_OUT that 'Bump' also reaches"),
        (scl("x, y : LReal;", "x := RUNTIME(y);"), 6, "RUNTIME"),
        (scl("t : Array[0..1] of TON; i : Int;", "t[i](IN := TRUE);"), 6, "the use of 't[...]' as a whole"),
    ],
)
def test_refusals(source, line, what):
    program = plcsim.loads(source)
    with pytest.raises(plcsim.SourceError) as refusal:
        export_st(program, "unit")
    [found] = refusal.value.diagnostics
    assert (found.span.line, found.message[: len(what)]) == (line, what)
