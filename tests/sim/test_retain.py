"""A retain file gives the warm restart that the simulator does by itself, and survives a change of the program."""

import errno
import os
import random
import re
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest
from random_notations import NOTATIONS, random_source
from support import names_here, scl, simulator
from three_ways import SEEDS

import plcsim
from plcsim.ir.address import Area
from plcsim.ir.bits import to_bits
from plcsim.ir.types import REAL
from plcsim.sim.retain.document import sealed

FILE = Path("state.retain")
SAMPLE = Path(__file__).parent / "retain_format_1"


def kept(declarations, code="", more=""):
    return scl(declarations, code, more).replace("VAR_GLOBAL", "VAR_GLOBAL RETAIN", 1)


def run(text, duration=0, **writes):
    plc = simulator(text)
    with plcsim.RetainFile(FILE, plc) as file:
        for name, value in writes.items():
            plc[name] = value
        plc.run(duration)
    return plc, file.notes


def bits(plc):
    tags = plc.program.tags.everything
    # A snapshot shows every NaN as the same one.
    values = dict(zip(tags, plc.snapshot(tags), strict=True)) | {
        tag: plc.machine.get(tag) for tag in tags if tag.type is REAL
    }
    return {tag.name: to_bits(value, tag.type) for tag, value in values.items()}


def assert_as_a_warm_restart(program, writes, scans_before, scans_after):
    first, second, cut = plcsim.Simulator(program), plcsim.Simulator(program), scans_before * 10
    inputs = {tag: first.machine.get(tag) for tag in program.tags.in_area(Area.INPUT)}
    with plcsim.RetainFile(FILE, first):
        for time, name, value in writes:
            if time <= cut - 10:
                first.schedule(name, value, time)
        first.step(scans_before)
    for tag, value in inputs.items():
        first.write(tag, value)
    first.restart()
    with plcsim.RetainFile(FILE, second) as file:
        for time, name, value in writes:
            if time >= cut:
                first.schedule(name, value, time)
                second.schedule(name, value, time - cut)
        for scan in range(scans_after):
            first.step()
            second.step()
            assert bits(second) == bits(first), f"scan {scan}"
    assert file.notes == []
    return second


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("notation", NOTATIONS)
def test_random_programs_restart_as_in_one_process(notation, seed):
    text, writes = random_source(notation, seed, 150, in_block=seed % 4 != 3)
    program, rng = plcsim.loads(text), random.Random(seed)
    for variable in program.variables:
        is_signal = variable.address and variable.address.area in (Area.INPUT, Area.OUTPUT)
        variable.retain = not is_signal and (seed % 2 == 0 or rng.random() < 0.7)
    assert_as_a_warm_restart(program, writes, rng.randint(1, 90), 60)


@pytest.mark.parametrize("scans", [1, 3, 9, 14, 40])
def test_values_of_every_type_and_timers_of_every_kind_are_exact(scans):
    plc = assert_as_a_warm_restart(plcsim.load(SAMPLE / "sample.fsm"), [], scans, 30)
    assert (repr(plc["Zero"]), plc["Starts"], bits(plc)["Odd"]) == ("-0.0", 2, 0xFFC00000)


def test_a_file_that_an_earlier_release_wrote_is_still_read():
    """retain_format_1/ is kept as it was stored. Never write it anew: every later release has to pass with it."""
    shutil.copy(SAMPLE / "sample.retain", FILE)
    program = plcsim.load(SAMPLE / "sample.fsm")
    stored, unbroken = plcsim.Simulator(program), plcsim.Simulator(program)
    unbroken.run("120ms")
    unbroken.restart()
    with plcsim.RetainFile(FILE, stored) as file:
        for _ in range(30):
            stored.step()
            unbroken.step()
            assert bits(stored) == bits(unbroken)
    assert (file.notes, stored["Starts"], stored["Text"]) == ([], 2, "it's 5 € := \n")


def test_values_carry_over_by_name_and_type_and_the_rest_is_reported_and_copied():
    before = kept("a : Int; b : Int; c : Int; p : Int(0..100); q : Int(0..100); v : Array[0..2] of Int; t : TON;")
    run(before, a=1, b=2, c=3, p=80, q=20, **{"v[1]": 7})
    old = FILE.read_bytes()
    after = kept(
        "new : Bool; q : Int(0..50); p : Int(0..50) := 5; b : DInt; A : Int := 9; v : Array[1..3] of Int; t : TP;"
    )
    plc, notes = run(after)
    assert [plc[name] for name in ("a", "b", "p", "q", "v[1]")] == [1, 0, 5, 20, 7]
    assert notes == [
        "t is at rest, as it cannot go on from TON (rests at T#0ms)",
        "gone, or no longer retentive: c (3) and v[0] (0)",
        "p cannot be 80 any more, and is now 5",
        "b has a new type (it was Int, 2), and is now 0",
        "not in the file, so with start values: new and v[3]",
        "the values that did not carry over are kept in a copy of it, state.retain.old1",
    ]
    assert run(after)[1] == []
    run(before)
    assert Path("state.retain.old1").read_bytes() == old
    assert names_here() == ["state.retain", "state.retain.old1", "state.retain.old2"]


def in_an_instance(logic):
    block = f"FUNCTION_BLOCK Unit VAR x, y, a, b : Bool; n : Int; END_VAR BEGIN {logic} END_FUNCTION_BLOCK"
    return kept("One : Unit;", "One();", block)


@pytest.mark.parametrize(
    ("states", "note", "ends_at"),
    [
        ("STATE New STATE B AFTER T#1s GOTO Z;", "not in the file", 490),
        ("STATE B AFTER T#2s GOTO Z;", "One.M enters B anew", 2000),
        ("STATE Renamed", "One.M.State cannot be B any more, and is now A", 3000),
    ],
)
def test_states_go_by_name(states, note, ends_at):
    text = "FSM M INITIAL STATE A {} {} STATE Z END_FSM"
    run(in_an_instance(text.format("WHEN TRUE GOTO B;", "STATE B AFTER T#1s GOTO Z;")), "500ms")
    plc, notes = run(in_an_instance(text.format("AFTER T#3s GOTO Z;", states)), ends_at - 10)
    assert plc["One.M.State"] != "Z"
    plc.step()
    assert plc["One.M.State"] == "Z"
    assert note in "\n".join(notes) if "New" not in states else notes == []


def test_an_algorithm_does_not_resume_in_another_chain():
    text = "PRALU P 1: -> 2; {} 2: -x -> a -y -> 'a -> .; END_PRALU"
    run(in_an_instance(text.format("")), "500ms", **{"One.x": True})
    plc, notes = run(in_an_instance(text.format("2: -'x -> a -y -> b -> .;")), "1s", **{"One.y": True})
    assert notes[0].startswith("One.P starts afresh, as it no longer has")
    assert (plc["One.a"], plc["One.b"], plc["One.P.Done"]) == (False, False, True)


def test_an_edited_rung_sees_no_false_edge():
    text = "LADDER L RUNG [P x] {} DO n += 1; END_DO; END_LADDER"
    run(in_an_instance(text.format("")), "50ms", **{"One.x": True})
    assert run(in_an_instance(text.format("[n < 9]")), "50ms")[0]["One.n"] == 1


def test_a_reload_that_drops_a_variable_keeps_a_copy():
    plc = simulator(kept("a : Int := 1; b : Int := 2;"))
    with plcsim.RetainFile(FILE, plc) as file:
        file.save()
        plc.reload(plcsim.loads(kept("a : Int := 1;")))
    assert "b : Int := 2" in Path("state.retain.old1").read_text() and "b :" not in FILE.read_text()


def test_a_force_is_not_kept():
    plc = simulator(kept("a : Int := 1;"))
    with plcsim.RetainFile(FILE, plc) as file:
        plc.force("a", 5)
        file.save()
        plc["a"] = 2
    assert run(kept("a : Int;"))[0]["a"] == 2


def test_a_forced_state_stays_and_its_time_runs_on():
    text = in_an_instance("FSM M INITIAL STATE A WHEN x GOTO B; STATE B AFTER T#1s GOTO A; END_FSM")
    plc = simulator(text)
    with plcsim.RetainFile(FILE, plc):
        plc.step()
        plc.force("One.M.State", "B")
        plc.run("600ms")
    plc, notes = run(text, "390ms")
    assert (notes, plc["One.M.State"]) == ([], "B")
    plc.step()
    assert plc["One.M.State"] == "A"


def test_a_later_save_sees_a_zero_change_its_sign():
    plc = simulator(kept("r : Real;", "r := -r;"))
    with plcsim.RetainFile(FILE, plc) as file:
        file.save()
        plc.step()
    assert "r : Real := -0.0" in FILE.read_text()


def test_no_file_is_written_that_is_too_large_to_be_read(monkeypatch):
    monkeypatch.setattr("plcsim.sim.retain.file.MOST_BYTES", 300)
    with pytest.raises(plcsim.PlcsimError, match="over the limit of 300 bytes"):
        run(kept("a : Array[1..30] of Int;"))
    assert names_here() == []


def test_the_middle_of_a_scan_is_never_saved():
    text = kept("a : Int; b : Int; go : Bool;", "a += 1; WHILE go DO ; END_WHILE; b += 1;")
    plc = simulator(text)
    with plcsim.RetainFile(FILE, plc) as file:
        plc.run("40ms")
        file.save()
        plc["go"] = True
        with pytest.raises(plcsim.WatchdogError):
            plc.run("1s")
    assert file.notes == ["it stays as it was at 40ms, as the last scan may not have ended"]
    plc = simulator(text)
    with suppress(KeyboardInterrupt), plcsim.RetainFile(FILE, plc):
        plc.run("1s")
        raise KeyboardInterrupt
    assert re.findall("[ab] : Int := (.*)", FILE.read_text()) == ["5", "5"]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: b"", "empty"),
        (lambda data: b"my notes\n", "no retain file"),
        (lambda data: b"\0" * 20 + data, "binary data"),
        (lambda data: data[:60], "does not end with its check sum"),
        (lambda data: data.replace(b":= 7", b":= 8"), "check sum does not match"),
        (lambda data: data.replace(b"format 1", b"format 2"), "from a newer plcsim"),
        (lambda data: sealed(["plcsim retain file, format 1", "a = 7"]).encode(), "state.retain:2: it is damaged"),
    ],
)
def test_a_bad_file_is_refused_and_left_untouched(damage, message):
    run(kept("a : Int := 7;"))
    FILE.write_bytes(data := damage(FILE.read_bytes()))
    with pytest.raises(plcsim.PlcsimError, match=message), plcsim.RetainFile(FILE, simulator(kept("")), overwrite=True):
        pass
    assert (names_here(), FILE.read_bytes()) == ([FILE.name], data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_editor_may_save_it(encoding):
    run(kept('"Größe" : String;'), Größe="größer ")
    FILE.write_bytes(FILE.read_text("utf-8").replace("\n", " \r\n\r\n").encode(encoding))
    assert run(kept('"Größe" : String;'))[0]["Größe"] == "größer "


def test_a_second_user_is_refused():
    with plcsim.RetainFile(FILE, simulator(kept("a : Int;"))), pytest.raises(plcsim.PlcsimError, match="is using it"):
        run(kept("a : Int;"))


def test_a_failing_save_keeps_the_old_state_and_is_told_once(monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    text = kept("a : Int;", "a += 1;")
    run(text)
    before, plc = FILE.read_bytes(), simulator(text)
    monkeypatch.setattr(os, "fsync", full)
    with ExitStack() as stack:
        file = stack.enter_context(plcsim.RetainFile(FILE, plc))
        plc.run("1s")
        file.tend()
        with pytest.raises(plcsim.PlcsimError, match="cannot be written: No space"):
            stack.close()
    assert file.notes == ["it cannot be saved for now, and keeps an earlier state: No space left on device"]
    assert (names_here(), FILE.read_bytes()) == ([FILE.name], before)
