"""The map of an export, against the addresses in that export when it is read back."""

from pathlib import Path

import pytest
from export.exporting import HERE, scl_of
from random_programs import RandomProgram
from support import PROJECT_PROGRAMS, ROOT, TRAFFIC, command, scl

import plcsim
from plcsim.export.folder import write_folder
from plcsim.export.memory_map import MOST_COPIES, memory_map
from plcsim.export.scl import export_scl
from plcsim.ir.layout import is_optimized, size_in_bits

PROGRAMS = [*PROJECT_PROGRAMS, *sorted(HERE.glob("*.fsm"))]
NESTED = """
TYPE Pair STRUCT On : Bool; Name : String[3]; Level : SInt; END_STRUCT END_TYPE
FUNCTION_BLOCK Door
    VAR Cycles : DInt; Odd : Bool; END_VAR
    VAR_OUTPUT Open : Bool; END_VAR
    VAR_IN_OUT Shared : Pair; Tally : Int; END_VAR
    VAR_INPUT Ask : Bool; END_VAR
    FSM Motion
        INITIAL STATE Shut WHEN Ask GOTO Ajar;
        STATE Ajar OUTPUT Open; AFTER T#1s GOTO Shut;
    END_FSM
END_FUNCTION_BLOCK
FUNCTION_BLOCK Hall
    VAR Flag : Bool; Doors : Array[1..2] of Door; Edge : R_TRIG; Count : CTU_DINT; Last : Byte; END_VAR
BEGIN
    Doors[2](Ask := Flag, Shared := Pairs[1, 0], Tally := Loose);
    ENO := Flag;
END_FUNCTION_BLOCK
VAR_GLOBAL
    Bit : Bool; Pairs : Array[0..1, -1..1] of Pair; Loose : Int; Bits : Array[1..3, 1..3] of Bool; Lobby : Hall;
    Delay : TON; Timers : Array[1..2] of TOF; Stamp : DTL; Wide AT %MW2 : Int;
END_VAR
VAR_GLOBAL RETAIN Hours : UDInt; Worn : Bool; END_VAR
FUNCTION IsBusy : Bool BEGIN IsBusy := Read.Busy; END_FUNCTION
FSM Read INITIAL STATE Idle WHEN Bit GOTO Busy; STATE Busy WHEN Read.Elapsed > T#1s GOTO Idle; END_FSM
ORGANIZATION_BLOCK Main BEGIN Lobby(); Bit := IsBusy(); Delay(IN := Bit, PT := T#1s); END_ORGANIZATION_BLOCK
"""


def check_map(program):
    export, places = export_scl(program, "unit"), memory_map(program)
    write_folder(Path("exported"), export.files)
    copy = plcsim.load("exported")
    blocks = {each.name: each for each in copy.variables if each.address and each.address.db}
    assert {block.name: block.is_optimized for block in places.blocks.values()} == {
        name: is_optimized(block) for name, block in blocks.items()
    }
    for block in places.blocks.values():
        assert block.is_optimized or block.size == size_in_bits(blocks[block.name].type) // 8

    copies = {tag.variable.comment: tag for tag in copy.tags if tag.root.name == "plcsim_Signature"}
    twins, found = {tag.name: tag for tag in copy.tags}, set()
    for tag in program.without_plant().tags.everything:
        name = export.moved.get(tag.root.name, tag.root.name) + tag.name[len(tag.root.name) :]
        twin = copies.get(tag.name) or twins.get(name)
        theirs = twin.address if twin and not is_optimized(twin.root) else None
        ours = places.address(tag)
        assert bool(ours) == bool(theirs), tag.name
        if ours:
            assert (ours.area, ours.byte, ours.bit, ours.bits) == (theirs.area, theirs.byte, theirs.bit, theirs.bits)
            assert not ours.db or places.blocks[ours.db].name == twin.root.name
            found.add(tag.name)

    plc = plcsim.Simulator(copy)
    plc.step()
    told = [plc[f"plcsim_Signature.Numbers[{at + 1}]"] for at in range(len(places.listed))]
    assert told == [blocks[places.blocks[number].name].address.db for number in places.listed]
    own = places.header.signature
    assert [plc[f"plcsim_Signature.{name}"] for name in ("Scans", "Logic", "Source", "Layout")] == [
        1,
        own.logic,
        own.source,
        own.layout,
    ]
    return found


@pytest.mark.parametrize("file", PROGRAMS, ids=lambda file: file.stem)
def test_examples(file):
    assert len(check_map(plcsim.load(file))) > 5


@pytest.mark.parametrize("seed", range(6))
def test_random_logic(seed):
    assert "M0.State" in check_map(plcsim.loads(RandomProgram(seed).text))


def test_instances_arrays_and_machines_inside_each_other():
    assert check_map(plcsim.loads(NESTED)) >= {
        *("Lobby.Doors[2].Motion.State", "Lobby.Doors[2].Motion.AfterTimer1.ET", "Lobby.Doors[2].Tally", "Lobby.Last"),
        *("Pairs[1,1].Level", "Bits[3,2]", "Worn", "Read.StateTimer.ET", "Delay.Q", "Timers[2].PT", "Lobby.Count.CV"),
    }


def test_the_plant_moves_nothing():
    program = plcsim.load(ROOT / "projects" / "tank" / "tank.fsm")
    assert memory_map(program) == memory_map(program.without_plant())
    assert not any(memory_map(program).address(tag) for tag in program.tags if tag.root.plant)


def test_a_program_that_the_export_refuses_has_a_map():
    text = scl("Edges : Array[1..2] of R_TRIG; After : Int;", "Edges[1](CLK := TRUE);")
    with pytest.raises(plcsim.SourceError):
        scl_of(text)
    program = plcsim.loads(text)
    assert str(memory_map(program).address(program.tags["After"])) == "%DB1.DBW12"


def test_only_so_many_timers_are_copied_and_those_of_a_machine_first():
    machine = "FSM M INITIAL STATE A AFTER T#1s GOTO B; STATE B AFTER T#1s GOTO A; END_FSM"
    program = plcsim.loads(scl("Many : Array[1..100] of TON;", more=machine))
    places = memory_map(program)
    copied = [tag.name for tag in program.tags.everything if (at := places.address(tag)) and at.db == places.db]
    assert len(copied) == MOST_COPIES
    assert "M.AfterTimer1.ET" in copied


def test_blocks_with_no_number_get_those_that_are_free():
    text = scl("x : Int;", more="DATA_BLOCK D AT %DB1 STRUCT y : Int; END_STRUCT; BEGIN END_DATA_BLOCK")
    blocks = memory_map(plcsim.loads(text), db=2).blocks
    assert {number: block.name for number, block in blocks.items()} == {1: "D", 2: "plcsim_Signature", 3: "Globals"}


def test_the_signature_cannot_have_the_number_of_one_of_the_programs_blocks():
    result = command("export", TRAFFIC, "--to", "scl", "-o", "out", "--db", 1)
    assert result.exit_code == 2
    assert "DB1 is the number of 'Times'" in result.stderr and "--db" in result.stderr
    assert not Path("out").exists()


def test_the_steps_name_the_number_and_put_get():
    assert command("export", TRAFFIC, "--to", "scl", "-o", "out", "--db", 77).exit_code == 0
    steps = Path("out/IMPORT.md").read_text(encoding="utf-8")
    assert "`plcsim_Signature`" in steps and "the number to 77" in steps and "`--db 77`" in steps and "PUT/GET" in steps
    assert "| `Times` | `DB1` |\n| `Crossroads` | `DB2` |\n| `Globals` | `DB3` |" in steps
    assert command("export", TRAFFIC, "--to", "st", "-o", "text", "--db", 77).exit_code == 2


OPTIMIZED = "{ S7_Optimized_Access := 'TRUE' }"
BLOCK = "FUNCTION_BLOCK F {} VAR x : Int; END_VAR BEGIN x += 1; END_FUNCTION_BLOCK\n"


@pytest.mark.parametrize(
    "declarations",
    [
        f"DATA_BLOCK D {OPTIMIZED} STRUCT x : Int; END_STRUCT; BEGIN END_DATA_BLOCK",
        BLOCK.format(OPTIMIZED) + "DATA_BLOCK D F BEGIN END_DATA_BLOCK",
        BLOCK.format(OPTIMIZED) + "VAR_GLOBAL D : F; END_VAR",
        BLOCK.format("") + f"DATA_BLOCK D {OPTIMIZED} F BEGIN END_DATA_BLOCK",
    ],
)
def test_a_block_that_is_declared_optimized_stays_so(declarations):
    text = scl("y : Int;", "y := D.x;", declarations)
    assert check_map(plcsim.loads(text)) == {"y"}
    assert scl_of(text).count(OPTIMIZED) == 2 + ("FUNCTION_BLOCK" in text)
