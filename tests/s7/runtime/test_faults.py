"""What the runtime does with code that is wrong or never ends, and which outputs it touches."""

import random
from dataclasses import replace

import pytest
from on_runtime import Bench
from support import scl

import plcsim
from plcsim.errors import PlcError
from plcsim.ir.address import Area
from plcsim.s7.runtime.cells import Signal
from plcsim.s7.runtime.download import transfer
from plcsim.s7.runtime.estimate import most_steps
from plcsim.s7.runtime.explanations import halt
from plcsim.s7.runtime.image import HEADER_WORDS, link, sealed
from plcsim.s7.runtime.mailbox import Mode, Order, Outcome
from plcsim.s7.runtime.opcodes import Opcode
from plcsim.s7.runtime.source import runtime_text
from plcsim.s7.runtime.translation import translate
from plcsim.s7.wire import Stretch

OUTPUTS = Stretch(Area.OUTPUT, 0, 0, 4)
LAMPS = scl(
    "go AT %I0.0 : Bool; lamp AT %Q0.1 : Bool; spare AT %Q0.2 : Bool; speed AT %QW2 : Int; n : Int;",
    "lamp := TRUE; speed := 258;\nWHILE go DO n += 1; END_WHILE;",
)
OTHERS = bytes([0b1000_0100, 0xAA, 0, 0])
"""What the rest of a TIA project drives."""


@pytest.fixture
def bench():
    bench = Bench()
    bench.cpu.write(OUTPUTS, OTHERS)
    bench.download(LAMPS)
    assert bench.cpu.read(OUTPUTS) == bytes([0b1000_0110, 0xAA, 1, 2])
    return bench


def patched(image, at, words):
    whole = list(image.words)
    whole[at : at + len(words)] = words
    return replace(image, words=sealed(whole))


def test_an_endless_loop_switches_only_the_programs_outputs_off(bench):
    bench.set({"go": True})
    assert bench.cpu.is_running and bench.cpu.read(OUTPUTS) == OTHERS
    assert bench.read().halt == (
        "the runtime stopped the logic and switched its outputs off: a scan overran its budget of instructions, at "
        "<text>:7; end the loop sooner or spread it over scans, or download with a higher --budget"
    )
    assert 2500 <= bench.mailbox.state().status.most_steps <= 2503


def test_a_fault_lasts_through_a_power_cycle_until_the_logic_is_started(bench):
    bench.set({"go": True})
    bench.set({"go": False})
    bench.cpu.power_cycle()
    bench.cpu.scan(3)
    assert "overran" in bench.read().halt and not bench["lamp"]
    assert bench.station.switch(on=True) is None
    assert bench["lamp"]


def test_a_slow_cpu_is_stopped_by_the_clock_before_its_watchdog(bench):
    """Here time stands still in a scan, so the scan is made to have begun long ago."""
    text = runtime_text().replace(".ScanBegan := #reading;", ".ScanBegan := #reading - Lag;")
    slow = plcsim.loads(
        text.replace('"plcsim_Link"\n{', '"plcsim_Link" AT %DB1200\n{') + "VAR_GLOBAL Lag : Time; END_VAR"
    )
    bench = Bench(LAMPS, type(bench.cpu).as_declared(slow))
    for lag, is_stopped in (("100ms", False), ("101ms", True)):
        bench.cpu.simulator["Lag"] = lag
        bench.cpu.scan()
        assert ("a scan overran its 100 ms" in (bench.read().halt or "")) is is_stopped is not bench["lamp"]


BAD_ADDRESS = "an instruction named an address outside the program's memory"


@pytest.mark.parametrize(
    ("instruction", "cause"),
    [
        ([0, 0, 0, 0], "it met an instruction that it does not know"),
        ([61, 0, 0, 0], "it met an instruction that it does not know"),
        ([255, 0, 0, 0], "it met an instruction that it does not know"),
        ([Opcode.MOVE, 0, 1500, 0], BAD_ADDRESS),
        ([Opcode.ADD, 0, 0, 65535], BAD_ADDRESS),
        ([Opcode.MOVE, "constant", 0, 0], BAD_ADDRESS),
        ([Opcode.JUMP, 0, 0, 0], BAD_ADDRESS),
        ([Opcode.JUMP, 4000, 0, 0], BAD_ADDRESS),
        ([Opcode.RETURN, 0, 0, 0], BAD_ADDRESS),
        ([Opcode.FILL, 2000, 0, 0], BAD_ADDRESS),
        ([Opcode.TON, 0, 0, 0], BAD_ADDRESS),
        ([Opcode.STORE, 0, "lamp", "one"], "an instruction wrote an output that the program does not own"),
    ],
)
def test_bad_code_is_a_fault(bench, instruction, cause):
    code, words = translate(bench.program), bench.image.words
    names = {"constant": 0, "lamp": code.pool.index(Signal(Area.OUTPUT, 1).place(1)), "one": code.pool.index(1)}
    instruction = [words[12] + names[word] if word in names else word for word in instruction]
    # After the scan has set both outputs.
    at = words[17] + 8
    state = transfer(bench.mailbox, patched(bench.image, at, instruction))
    assert f"{cause}, at instruction {(at - HEADER_WORDS) // 4};" in halt(state.status, None)
    assert bench.cpu.is_running and bench.cpu.read(OUTPUTS) == OTHERS


def test_no_code_makes_the_runtime_itself_go_wrong(bench):
    rng, words = random.Random(1), bench.image.words
    for _ in range(150):
        operands = [rng.choice([rng.randrange(words[13]), rng.randrange(words[13]), rng.randrange(99)]) for _ in "abc"]
        junk = [rng.choice(list(Opcode)) | rng.choice([0, 0, rng.randrange(256) << 8]), *operands]
        at = rng.choice([words[17] + 4 * rng.randrange(4), rng.randrange(10, len(words) - 4)])
        try:
            transfer(bench.mailbox, patched(bench.image, at, junk[: 4 if at >= HEADER_WORDS else 1]))
        except PlcError as refusal:
            assert "does not suit this runtime" in str(refusal)  # noqa: PT017
        bench.cpu.scan(2)
        assert bench.cpu.is_running and not bench.cpu.simulator.faults


@pytest.mark.parametrize("table", range(18, 28, 2))
def test_a_table_outside_the_constants_is_refused(bench, table):
    """65,535 rows would hold a scan far beyond the CPU's watchdog."""
    writable, used = bench.image.words[12:14]
    for first, rows in ((writable, 0xFFFF), (writable - 1, 1), (used, 1)):
        with pytest.raises(PlcError, match="the program's header does not suit this runtime"):
            transfer(bench.mailbox, patched(bench.image, table, [first, rows]))
    assert bench["lamp"]


def test_the_runtime_itself_refuses_more_chores_than_a_scan_has_time_for():
    bench = Bench(scl("row AT %M0.0 : Array[1..200] of DInt;"))
    with pytest.raises(PlcError, match="the program's header does not suit this runtime"):
        transfer(bench.mailbox, patched(bench.image, 18, [bench.image.words[12], 1]))


def test_a_damaged_image_is_not_run_after_power_on(bench):
    bench.cpu.simulator["plcsim_Retained.Image[40]"] ^= 4
    bench.cpu.power_cycle()
    bench.cpu.scan(3)
    assert bench.cpu.read(OUTPUTS) == bytes(4)
    with pytest.raises(PlcError, match=r"holds no program: .* the retained program is damaged; download it again"):
        bench.read()
    bench.download(LAMPS)
    assert bench["lamp"]


def test_a_new_program_turns_off_what_it_no_longer_owns(bench):
    bench.download(scl("speed AT %QW2 : Word;", "speed.%X0 := TRUE;"))
    assert bench.cpu.read(OUTPUTS) == bytes([0b1000_0100, 0xAA, 0, 1])
    bench.cpu.write(OUTPUTS, b"\xff\xff\xff\xff")
    bench.station.switch(on=False)
    assert bench.cpu.read(OUTPUTS) == b"\xff\xff\xff\xfe"


def test_an_array_of_outputs_owns_its_elements_and_not_its_padding():
    bench = Bench(scl("lamps AT %Q0.0 : Array[0..2] of Bool; i : Int;", "lamps[i] := TRUE; i += 1;"))
    bench.cpu.write(OUTPUTS, b"\xf0\xff\0\0")
    bench.cpu.scan(20)
    assert bench.cpu.read(OUTPUTS)[:2] == b"\xf6\xff"
    assert bench.read().warnings == ("an index was beyond its bounds at <text>:6; a read gives 0, a write is lost",)
    bench.station.switch(on=False)
    assert bench.cpu.read(OUTPUTS)[:2] == b"\xf0\xff"


def test_stopped_logic_stays_stopped_and_keeps_its_outputs_off(bench):
    assert "the logic is stopped" in bench.station.switch(on=False)
    lamp = Signal(Area.OUTPUT, 1).place(1)
    assert bench.mailbox.order(Order.WRITE, bench.image.checksum, [(lamp, 1)])[0] == Outcome.BAD_PLACE
    assert bench.cpu.read(OUTPUTS) == OTHERS
    bench.cpu.power_cycle()
    bench.cpu.scan(3)
    assert bench.mailbox.state().status.mode == Mode.STOPPED and not bench["lamp"]


@pytest.mark.parametrize(
    "code",
    [
        "n := 1;",
        "FOR i := 1 TO 7 DO FOR k := 9 TO 0 BY -3 DO row[k] := Twice(i); END_FOR; END_FOR;",
        "IF n = 0 THEN other := row; t(IN := TRUE, PT := T#1s); r := SQRT(n * 0.5); ELSE n := 1; END_IF;",
    ],
)
def test_the_estimate_is_what_the_runtime_counts_on_the_longest_way(code):
    more = "FUNCTION Twice : Int VAR_INPUT x : Int; END_VAR BEGIN Twice := 2 * x; END_FUNCTION"
    rows = "row : Array[0..39] of Int; other : Array[0..39] of Int;"
    bench = Bench(scl(f"n : Int; i : Int; k : Int; r : Real; t : TON; {rows}", code, more))
    bench.cpu.scan()
    translation = translate(bench.program)
    assert bench.mailbox.state().status.steps == most_steps(translation.entries[-1])
    assert link(translation) == bench.image


def test_a_scan_that_faults_is_taken_back_from_retentive_data():
    code = "a -= 10; FOR i := 1 TO n DO ; END_FOR; b += 10;"
    bench = Bench(scl("i : Int;", code, "VAR_GLOBAL RETAIN a : Int := 100; b : Int; n : Int := 5000; END_VAR"))
    assert "overran" in bench.read().halt and (bench["a"], bench["b"]) == (100, 0)
    bench.set({"n": 10})
    assert bench.station.switch(on=True) is None
    assert (bench["a"], bench["b"], bench["n"]) == (90, 10, 10)


def test_only_the_members_that_can_be_written_are_owned():
    more = """TYPE Pair STRUCT mine : Bool; theirs : Bool; END_STRUCT END_TYPE
    FUNCTION Look : Bool VAR_IN_OUT pair : Pair; END_VAR BEGIN Look := pair.theirs; END_FUNCTION"""
    program = plcsim.loads(scl("v AT %Q0.0 : Array[0..1] of Pair; i : Int;", "v[i].mine := Look(v[0]);", more))
    assert translate(program).outputs == {Signal(Area.OUTPUT, 0), Signal(Area.OUTPUT, 16)}
