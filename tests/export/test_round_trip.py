"""An export for TIA Portal, read back, behaves as the program did."""

import pytest
from export.exporting import HERE, both_traces, random_writes, scl_of
from random_arithmetic import RandomArithmetic
from random_programs import RandomProgram
from support import PROJECT_PROGRAMS, TRAFFIC, command, scl

import plcsim

PROGRAMS = [*PROJECT_PROGRAMS, *sorted(HERE.glob("*.fsm"))]


@pytest.mark.parametrize("file", PROGRAMS, ids=lambda file: file.stem)
def test_examples(file):
    program, until = plcsim.load(file), 4000 if file.parent == HERE else 120_000
    original, copy = both_traces(program, random_writes(program, until), until)
    assert copy == original
    assert len({time for time, _, _ in original}) > 20


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_random_logic(seed):
    random = RandomProgram(seed)
    # A write to a state runs its actions in the simulator alone.
    writes = [(time + 1, name, value) for time, _, name, value in random.disturbances(8000) if name != "M0.State"]
    original, copy = both_traces(plcsim.loads(random.text), writes, 8000)
    assert copy == original


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_random_arithmetic(seed):
    random = RandomArithmetic(seed, accepts=scl_of)
    original, copy = both_traces(plcsim.loads(random.text), random.writes(300), 300)
    assert copy == original


def test_a_udint_beside_a_signed_integer_is_still_worked_out_in_64_bits():
    code = """
        b := DINT_TO_BYTE(i XOR (u + u)); x := (u + i) * REAL#1.1; y := u - i; t := t * (u + i) + T#1s;
        d := -LIMIT(MN := i, IN := 3, MX := UDINT#9); u := u + INT#1; p := u;
    """
    text = scl(
        "i AT %IW0 : Int; u : UDInt := 4294967290; d : DInt; b : Byte; x : Real; y : LReal; t : Time; p : Int(-5..5);",
        code,
    )
    program = plcsim.loads(text)
    original, copy = both_traces(program, [(10, "i", -32768), (50, "i", 7)], 200)
    assert copy == original


def test_run_takes_the_folder_and_gives_the_same_trace():
    assert command("export", TRAFFIC, "--to", "scl", "-o", "out").exit_code == 0
    options = ["--no-plant", "--trace", "-", "--set", "OperationEnable=TRUE@1s", "--set", "Start=TRUE@2s"]
    options += ["--set", "Times.GoB=9s@3s"]
    original, copy = (command("run", source, *options).stdout for source in (TRAFFIC, "out"))
    assert copy == original
    assert "20000,GreenB,FALSE" in copy


@pytest.mark.parametrize(("bounds", "last"), [("FALSE..TRUE", "False"), ("TRUE..TRUE", "True")])
def test_a_write_to_a_bool_parameter_is_exported_without_limit(bounds, last):
    text = scl(f"Key AT %I0.0 : Bool; Request : Bool({bounds});", "Request := NOT Key;")
    original, exported = both_traces(plcsim.loads(text), [(20, "Key", True)], 40)
    assert original == exported and [value for _, name, value in exported if name == "Request"][-1] == last
    assert "LIMIT" not in scl_of(text)


def test_the_start_value_of_an_obs_input_is_assigned_and_not_declared():
    text = scl_of("""VAR_GLOBAL seen AT %MW0 : Int; END_VAR
        ORGANIZATION_BLOCK Main VAR_INPUT two : Int := 2; END_VAR BEGIN seen := two; END_ORGANIZATION_BLOCK""")
    plc = plcsim.Simulator(plcsim.loads(text + "VAR_GLOBAL seen AT %MW0 : Int; END_VAR"))
    plc.step()
    assert plc["seen"] == 2
