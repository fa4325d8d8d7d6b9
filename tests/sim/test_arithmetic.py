import itertools
import math
import struct

import pytest
from support import after_one_scan, diagnostics, scl

from plcsim.compiler.functions import FUNCTION_NAMES
from plcsim.ir.types import SCALARS, Kind


def single(number):
    return struct.unpack("f", struct.pack("f", number))[0]


def computed(operands, result_type, expression):
    """The value with the operands as variables, after checking that constants, which are folded, give the same."""
    run = after_one_scan(f"{operands} x : {result_type};", f"x := {expression};")["x"]
    folded = after_one_scan(
        f"END_VAR VAR_GLOBAL CONSTANT {operands} END_VAR VAR_GLOBAL x : {result_type};", f"x := {expression};"
    )
    assert repr(run) == repr(folded["x"])
    return run


@pytest.mark.parametrize(
    ("operands", "type", "expression", "expected"),
    [
        ("a : Int := 32767;", "Int", "a + 1", -32768),
        ("a : Int := 1000;", "DInt", "a * 1000", 16960),
        ("a : Int := 1000;", "DInt", "a * DINT#1000", 1_000_000),
        ("a : USInt := 0;", "USInt", "a - 1", 255),
        ("a : Int := -32768;", "Int", "-a", -32768),
        ("a : Int := -32768;", "Int", "a / -1", -32768),
        ("a : Int := -7;", "Int", "a / 2", -3),
        ("a : Int := -7;", "Int", "a MOD 2", -1),
        ("a : Int := 7;", "Int", "a MOD -2", 1),
        ("a : Int := 7; z : Int := 0;", "Int", "a / z + a MOD z", 0),
        ("a : Int := 7;", "Real", "a / 2", 3.0),
        ("a : Int := 7;", "Real", "a / 2.0", 3.5),
        ("a : SInt := -100; b : USInt := 200;", "Int", "a * b", -20000),
        ("a : Int := -1; b : UInt := 65535;", "Bool", "a < b", True),
        ("a : DInt := -1; b : UDInt := 4294967295;", "Bool", "a = b", False),
        ("a : Real := 16777216.0;", "Real", "a + 1.0", 16777216.0),
        ("a : Real := 0.1;", "Bool", "a = 0.1", True),
        ("a : Real := 0.1;", "Real", "a * 3.0", single(single(0.1) * 3)),
        ("a : LReal := 0.1;", "LReal", "a * 3.0", 0.1 * 3),
        ("a : Real := 3.0E38;", "Real", "a * 2.0", math.inf),
        ("z : Real := 0.0;", "Real", "-1.0 / z", -math.inf),
        ("z : Real := 0.0;", "Bool", "z / z <> 1.0 OR z / z = z / z", False),
        ("a : Real := 2.5;", "Int", "REAL_TO_INT(a) * 10 + REAL_TO_INT(a + 1.0)", 24),
        ("a : Real := -2.5;", "DInt", "ROUND(a) * 1000 + TRUNC(a) * 100 + CEIL(a) * 10 + FLOOR(a)", -2223),
        ("a : Real := 1.0E10;", "Real", "ROUND_REAL(a)", 1e10),
        ("a : DWord := 16#3F800000;", "Real", "DWORD_TO_REAL(a)", 1.0),
        ("a : Real := -2.0;", "DWord", "REAL_TO_DWORD(a)", 0xC0000000),
        ("a : Int := -1;", "DWord", "INT_TO_DWORD(a)", 0xFFFF),
        ("a : Word := 16#FFFF;", "Int", "WORD_TO_INT(a)", -1),
        ("a : Int := 2;", "Bool", "INT_TO_BOOL(a)", False),
        ("a : Word := 16#F0F0;", "Word", "NOT a OR 16#1000 XOR a AND 16#00FF", 0x1FFF),
        ("a : Word := 16#1234;", "Word", "a AND NOT 16#FF", 0x1200),
        ("a : Byte := 16#81;", "Byte", "SHL(IN := a, N := 1) OR ROR(N := 9, IN := a)", 0xC2),
        ("a : Int := -8;", "Int", "SHR(a, 100)", -1),
        ("a : Int := 5;", "Int", "LIMIT(MN := 0, IN := a, MX := 3) * 100 + MIN(a, 9, 2) * 10 + MAX(a, 1)", 325),
        ("a : Int := 2;", "Int", "1 + a * 3 - 8 / a MOD 3", 6),
        ("a : Real := 2.0;", "Real", "-a ** 2", 4.0),
        ("a : Real := 2.0;", "Real", "a ** 3 ** 2", 64.0),
        ("a : Bool := TRUE;", "Bool", "a OR a XOR a & FALSE", True),
        ("a : Bool := TRUE;", "Bool", "a = 1 < 2", True),
        ("a : Time := T#1s;", "DInt", "TIME_TO_DINT(a * 3 - T#500ms) + a / T#300ms", 2503),
    ],
)
def test_results_are_those_of_an_s7_1200(operands, type, expression, expected):
    assert repr(computed(operands, type, expression)) == repr(expected)


def edge_values(type):
    if type.kind is Kind.REAL:
        return ["0.0", "-2.5", "3.0E38", "0.1"]
    if type.kind is Kind.TIME:
        return ["T#0s", "T#-7ms", "T#24d"]
    return list(dict.fromkeys(map(str, [type.lowest, type.highest, min(3, type.highest), 0])))


NUMBERS = [type for type in SCALARS.values() if type.kind in (Kind.BOOL, Kind.INTEGER, Kind.BITS, Kind.REAL, Kind.TIME)]


@pytest.mark.parametrize("left", NUMBERS, ids=lambda type: type.name)
@pytest.mark.slow
def test_generated_code_agrees_with_constant_folding_at_the_edges_of_every_type(left):
    operators = ["+", "-", "*", "/", "MOD", "**", "AND", "OR", "XOR", "=", "<>", "<", ">="]
    unary = ["-", "NOT "] + [name for name in FUNCTION_NAMES if name.split("_")[0] == left.name.upper()]
    unary += [name for name in FUNCTION_NAMES if "_TO_" not in name]
    declarations = [
        f"{type.name}_{index} : {type.name} := {value};"
        for type in NUMBERS
        for index, value in enumerate(edge_values(type))
    ]

    def operands(type):
        return [f"{type.name}_{index}" for index in range(len(edge_values(type)))]

    expressions = [f"{function}({a})" for function in unary for a in operands(left)]
    for right in {left, SCALARS["int"], SCALARS["udint"], SCALARS["real"]}:
        for a, b in itertools.product(operands(left), operands(right)[:3]):
            expressions += [f"{a} {op} {b}" for op in operators] + [f"SHL({a}, {b})", f"MAX({a}, {b})"]

    def program(qualifier, lines):
        results = " ".join(f"x{index} : LReal;" for index in lines)
        head = f"VAR_GLOBAL {qualifier} {' '.join(declarations)} END_VAR VAR_GLOBAL {results}"
        return head.removeprefix("VAR_GLOBAL"), "\n".join(lines.values())

    # Each expression in whichever form has a type that an LReal can take.
    lines = {}
    for form in ("{}", "BOOL_TO_INT({})", "TIME_TO_DINT({})"):
        untried = {
            index: f"x{index} := {form.format(text)};" for index, text in enumerate(expressions) if index not in lines
        }
        faulty = {each.span.line for each in diagnostics(scl(*program("", untried))) if each.code.is_error}
        lines |= {index: text for line, (index, text) in enumerate(untried.items(), 6) if line not in faulty}

    run, folded = (after_one_scan(*program(qualifier, lines)) for qualifier in ("", "CONSTANT"))
    tags = [[plc.program.tags[f"x{index}"] for index in lines] for plc in (run, folded)]
    assert len(lines) > 30
    assert dict(zip(lines.values(), map(repr, run.snapshot(tags[0])), strict=True)) == dict(
        zip(lines.values(), map(repr, folded.snapshot(tags[1])), strict=True)
    )
