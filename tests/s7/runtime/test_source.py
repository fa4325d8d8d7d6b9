"""The runtime's SCL itself, what it refuses to run, and the format that stays."""

import re
from pathlib import Path

import pytest
from on_runtime import Bench, blank_cpu
from support import TRAFFIC, command, scl

import plcsim
from plcsim.export.names import scl_spelling
from plcsim.export.scl import export_scl
from plcsim.ir.fit import cpu_named, fit_on, usage
from plcsim.ir.nodes import Function, Invoke, Macro
from plcsim.ir.signature import DEFAULT_DB
from plcsim.ir.walk import evaluated_by, parts, statements
from plcsim.s7.runtime import mailbox
from plcsim.s7.runtime.cells import TIMER_CELLS
from plcsim.s7.runtime.download import transfer
from plcsim.s7.runtime.image import MOST_CHORES, Image
from plcsim.s7.runtime.limits import Sizes
from plcsim.s7.runtime.opcodes import NOWHERE, Opcode
from plcsim.s7.runtime.source import runtime_program, runtime_text
from plcsim.s7.runtime.station import RuntimeStation
from plcsim.s7.runtime.translation import translate

CONSTANTS = re.findall(r"^ +([A-Z_]+) : DInt := ([0-9]+);", runtime_text(), re.MULTILINE)


@pytest.fixture(scope="module")
def program():
    return runtime_program()


def test_the_scl_and_the_host_agree_on_their_numbers():
    ours = {f"OP_{each.name}": each for each in Opcode} | {f"ORDER_{each.name}": each for each in mailbox.Order}
    ours |= {f"CELL_{name.upper().replace(' ', '_')}": at for at, name in enumerate(TIMER_CELLS)}
    ours |= {each.name: each for each in (*mailbox.Mode, *mailbox.Outcome)}
    ours |= {"NOWHERE": NOWHERE, "ERA": mailbox.ERA, "MOST_PAIRS": mailbox.MOST_PAIRS, "MOST_CHORES": MOST_CHORES}
    assert {(name, int(value)) for name, value in CONSTANTS if name in ours} == set(ours.items())
    assert len(set(CONSTANTS)) == len(dict(CONSTANTS))


def test_the_link_block_lies_as_the_host_expects(program):
    names = ["Serial", "Status.Mode", "Outcome", "Hold", "Loader", "Order[0]", "Commit", "Cells[0]"]
    offsets = [getattr(mailbox, each) for each in "SERIAL STATUS ANSWER HOLD LOADER ORDER COMMIT CELLS".split()]  # noqa: SIM905
    assert [program.tags[f"plcsim_Link.{name}"].address.byte for name in names] == offsets
    assert runtime_text(Sizes()) == runtime_text()


def test_its_data_fits_an_early_1211c(program):
    fit, used = fit_on(program, cpu_named("1211C")), usage(program)
    assert (fit.reasons, fit.warnings) == ([], [])
    assert used.retentive_bytes == Sizes().retentive_bytes <= 10 * 1024
    assert 0 <= Sizes().data_bytes - used.data_bytes < 100


def test_it_uses_only_what_the_help_lists_for_the_s7_1200(program):
    """Each of these has a page in the TIA Portal help that is headed (S7-1200, S7-1500)."""
    code = [
        each
        for unit in (*program.callables, *program.blocks)
        for each in statements(getattr(unit, "body", None) or unit.scan)
    ]
    nodes = [part for each in code for expression in evaluated_by(each) for part in parts(expression)]
    used = {each.name for each in nodes if isinstance(each, Function)}
    used |= {each.routine.name for each in nodes if isinstance(each, Invoke) and each.routine.instruction}
    used |= {each.instruction for each in code if isinstance(each, Macro)}
    assert " ".join(sorted(used)) == (
        "ABS ACOS ASIN ATAN CEIL COS EXP FILL_BLK FLOOR FRAC LIMIT LN MAX MIN MOVE_BLK PEEK PEEK_BOOL PEEK_DWORD "
        "PEEK_WORD POKE POKE_BOOL ROUND SEL SHL SHR SIN SQRT TAN TRUNC UMOVE_BLK"
    )


def test_it_has_nothing_that_the_export_knows_tia_portal_to_refuse(program):
    assert export_scl(program, "runtime", db=7).files
    names = re.findall(r"^ +(\w+)(?: AT \w+| \{.*\})? :", runtime_text(), re.MULTILINE)
    assert len(names) > 200 and [name for name in names if scl_spelling(name) != name] == []


def test_the_command_writes_it_as_tia_portal_reads_it():
    assert "10,008 of them retentive" in command("runtime", "-o", "tia").stdout
    written = Path("tia/plcsim_runtime.scl").read_bytes()
    assert written == b"\xef\xbb\xbf" + runtime_text().replace("\n", "\r\n").encode("ascii")
    assert command("check", "--strict", "tia").exit_code == 0


def test_its_size_can_be_raised_as_far_as_a_cpu_retains():
    result = command("runtime", "-o", "tia", "--bytes", 12_000)
    assert "needs a CPU whose firmware has 14 KB of retentive memory" in result.stderr
    assert "Staging : Array[0..5999] of UInt" in Path("tia/plcsim_runtime.scl").read_text("utf-8-sig")
    result = command("runtime", "-o", "other", "--bytes", 14_000)
    assert result.exit_code == 2 and "lower --bytes or --retentive-cells" in result.stderr


@pytest.mark.parametrize(
    ("declarations", "code", "line", "what"),
    [
        ("text : String[8];", "", 2, "the String[8] 'text'"),
        ("x : LReal;", "x := x * 2.0;", 2, "the LReal 'x'"),
        ("rows : Array[1..2] of Struct\nwhen : DTL; END_STRUCT;", "rows[1].when.DAY := 1;", 3, "the DTL 'when'"),
        ("n : Int;", "n := LEN(INT_TO_STRING(n));", 6, "LEN"),
        ("n : Int; b : Bool;", "b := INT_TO_CHAR(n) = 'a';", 6, "a value of type Char"),
        ("b : Byte;", "b := PEEK(area := 16#83, dbNumber := 0, byteOffset := 0);", 6, "PEEK"),
        ("u : UDInt; d : DInt; b : Bool;", "b := u * d > 5;", 6, "this mix of UDInt and signed numbers"),
        ("n : Int;", "n := Named();", 8, "the String 'name'"),
        ("n : Int;", "n := Overlaid();", 9, "the overlay 'bits'"),
        (
            "row AT %M0.0 : Array[0..1] of Int;",
            "Both(row);",
            6,
            "the IN_OUT 'row', which 'Both' may also reach in another way",
        ),
    ],
)
def test_what_it_does_not_cover_is_refused_by_name_and_line(declarations, code, line, what):
    more = """FUNCTION Named : Int VAR_TEMP name : String; END_VAR BEGIN name := 'a'; name[1] := 'b'; END_FUNCTION
    FUNCTION Overlaid : Int VAR_TEMP w : Word; bits AT w : Array[0..15] of Bool; END_VAR
    BEGIN bits[1] := TRUE; END_FUNCTION"""
    if "Both" in code:
        more += " FUNCTION Both : Void VAR_IN_OUT list : Array[*] of Int; END_VAR BEGIN row[0] := 1; END_FUNCTION"
    with pytest.raises(plcsim.SourceError) as refusal:
        translate(plcsim.loads(scl(declarations, code, more)))
    found = {(each.code, each.span.line, each.message) for each in refusal.value.diagnostics}
    assert ("E104", line, f"the runtime cannot run {what}") in found


def test_the_plant_and_blocks_that_nothing_calls_may_use_anything():
    more = """PLANT VAR_GLOBAL text : String; END_VAR END_PLANT
    FUNCTION Unused : LReal BEGIN Unused := 1.0; END_FUNCTION"""
    assert Bench(scl("n : Int;", "n := 4;", more))["n"] == 4


def test_a_program_that_an_earlier_release_downloaded_is_still_known():
    """format_1/ is kept as it was stored. Never write it anew: every later release has to pass with it."""
    folder = Path(__file__).parent / "format_1"
    data = bytes.fromhex((folder / "image.hex").read_text())
    words = tuple(int.from_bytes(data[at : at + 2]) for at in range(0, len(data), 2))
    bench = Bench(cpu=blank_cpu())
    transfer(bench.mailbox, Image(words, None, Sizes(len(words), 1, 1), ()))
    bench.program = plcsim.load(folder / "sample.fsm")
    bench.station = RuntimeStation(bench.wire, bench.program, DEFAULT_DB)
    bench.set({"Times.Go": "2s", "Start": True})
    bench.cpu.scan(100)
    names = ["Lamp", "Cycle.Go", "Times.Go", "Unit.total", "Unit.levels[2]", "Unit.gain", "Marker"]
    assert [bench[name] for name in names] == [True, True, 2000, 1, 30, 0.75, -2]
    assert 1000 <= bench["Cycle.Elapsed"] < 1100


@pytest.mark.parametrize(
    ("code", "what"),
    [
        ("Outer(m.a);", "the IN_OUT 'm', which 'Inner' may also reach in another way"),
        ("p(s := m, k := Bump());", "the IN_OUT 'm', which 'Part' may also reach in another way"),
        ("p(s := m); n := p.s.a;", "the IN_OUT 'p.s' outside its block"),
    ],
)
def test_a_structure_in_bit_memory_is_not_copied_where_that_could_show(code, what):
    more = """TYPE U STRUCT a : Int; END_STRUCT END_TYPE
    FUNCTION Inner : Void VAR_IN_OUT s : U; y : Int; END_VAR BEGIN y += 1; END_FUNCTION
    FUNCTION Outer : Void VAR_IN_OUT y : Int; END_VAR BEGIN Inner(s := m, y := y); END_FUNCTION
    FUNCTION Bump : Int BEGIN m.a += 1; END_FUNCTION
    FUNCTION_BLOCK Part VAR_INPUT k : Int; END_VAR VAR_IN_OUT s : U; END_VAR BEGIN s.a += k; END_FUNCTION_BLOCK"""
    with pytest.raises(plcsim.SourceError, match=what):
        translate(plcsim.loads(scl("m AT %M10.0 : U; p : Part; n : Int;", code, more)))


def test_the_runtime_and_an_export_can_share_a_folder():
    command("runtime", "-o", "tia")
    command("export", TRAFFIC, "--to", "scl", "-o", "tia")
    assert command("runtime", "-o", "tia").exit_code == 0
    assert {"plcsim_runtime.scl", "traffic.scl"} <= {path.name for path in Path("tia").iterdir()}


def test_a_runtime_of_another_size_can_be_served():
    command("runtime", "-o", "tia", "--bytes", 300, "--cells", 20, "--retentive-cells", 4)
    assert re.search(r"%DB1200 +plcsim_Link +1028\n", command("serve", "tia", "--map").stdout)


def test_a_program_that_no_runtime_can_hold_is_not_told_to_get_a_larger_one():
    assert "no S7-1200 has room" in Sizes(words=7264, kept=1).misfit(Sizes())
