"""The station for an exported program, against that export read back and run by a virtual CPU."""

import random
import re
import tempfile
from dataclasses import replace
from pathlib import Path

import pytest
from export.exporting import HERE, random_writes
from random_programs import RandomProgram
from support import PROJECT_PROGRAMS, TRAFFIC, scl
from virtual import VirtualWire

import plcsim
from plcsim.errors import PlcError
from plcsim.export.folder import write_folder
from plcsim.export.scl import export_scl
from plcsim.ir.address import Area
from plcsim.ir.values import accept, format_value, show_value, to_python
from plcsim.s7.header import find_header
from plcsim.s7.native import NativeStation
from plcsim.s7.virtual import VirtualCpu
from plcsim.s7.wire import LinkError, Stretch

DB = 777
PROGRAMS = [*PROJECT_PROGRAMS, *sorted(HERE.glob("*.fsm"))]
TWINS = """
DATA_BLOCK Left STRUCT Speed : Int; Low, Mid, High : Bool; Code : Byte; END_STRUCT; BEGIN END_DATA_BLOCK
DATA_BLOCK Right STRUCT Speed : Int; Low, Mid, High : Bool; Code : Byte; END_STRUCT; BEGIN END_DATA_BLOCK
"""
MIXED = scl(
    "Seen : Int; Name : String[5]; After : Byte; Day : Date; Stamp : DTL; Ratio : LReal; Flag AT %M0.3 : Bool;",
    "Seen := Left.Speed;",
    TWINS,
)


def imported(program, seed=0, edit=str):
    """A CPU that holds the export, whose blocks TIA Portal has numbered as it likes."""
    folder = Path(tempfile.mkdtemp(dir="."))
    write_folder(folder, export_scl(program, "unit").files)
    text = (folder / "unit.scl").read_text(encoding="utf-8-sig")
    count = text.count("\nDATA_BLOCK ") + 1
    numbers = iter(random.Random(seed).sample(range(1, count + 1), count))
    text = re.sub(
        r'(?m)^DATA_BLOCK "([^"]+)"',
        lambda block: f"{block[0]} AT %DB{DB if block[1] == 'plcsim_Signature' else next(numbers)}",
        text,
    )
    (folder / "unit.scl").write_text(edit(text), encoding="utf-8")
    return VirtualCpu.as_declared(plcsim.load(folder))


def station_on(cpu, program):
    wire = VirtualWire(cpu)
    return NativeStation(wire, program, DB, find_header(wire, DB)), wire


def attached(text, **options):
    program = plcsim.loads(text)
    return station_on(imported(program, **options), program)


def read(station, *names):
    tags = [station.program.tags[name] for name in names]
    values = station.read(tags).values
    return [format_value(values[tag], tag.type) for tag in tags]


def write(station, values):
    tags = station.program.tags
    station.write({tags[name]: accept(tags[name], value) for name, value in values.items()})


def check_against_the_simulator(program, writes, until, cpu):
    station, _ = station_on(cpu, program)
    plc = plcsim.Simulator(station.program)
    plc.step()
    tags = [tag for tag in station.program.tags.everything if not station.why_unreadable(tag)]
    seen = set()
    for time, name, value in [*writes, (until, None, None)]:
        while plc.scans < cpu.simulator.scans:
            plc.step()
        while plc.now < time:
            reading, expected = station.read(tags), plc.machine.read(tags, plc.now)
            assert reading.scans == plc.scans
            assert {tag.name: repr(reading.values[tag]) for tag in tags} == {
                tag.name: repr(each) for tag, each in zip(tags, expected, strict=True)
            }
            seen.add(repr(expected))
            cpu.scan(7)
            plc.run(70)
        if name:
            # The station lets one scan pass before it writes.
            plc.step()
            plc[name] = value
            write(station, {name: value})
    return len(seen)


def enough(program, states):
    """To show that the logic moved. One with three switches and no memory has only eight states."""
    has_memory = any(tag.area not in ("I", "Q") and tag.path[-1].name != "Oscillating" for tag in program.tags)
    return states if has_memory else min(states, 2 ** len(program.tags.in_area(Area.INPUT)) // 2)


@pytest.mark.parametrize("file", PROGRAMS, ids=lambda file: file.stem)
def test_every_readable_tag_is_as_in_the_simulator(file):
    program = plcsim.load(file)
    assert check_against_the_simulator(program, random_writes(program, 6000), 6000, imported(program, 1)) > enough(
        program, 10
    )


@pytest.mark.parametrize("file", PROGRAMS, ids=lambda file: file.stem)
def test_a_virtual_cpu_that_runs_the_sources_looks_the_same(file):
    program = plcsim.load(file)
    cpu = VirtualCpu.for_sources(plcsim.load(file), db=DB, plant=False)
    assert check_against_the_simulator(program, random_writes(program, 3000), 3000, cpu) > enough(program, 5)


@pytest.mark.parametrize("seed", range(3))
def test_random_logic(seed):
    made = RandomProgram(seed)
    program = plcsim.loads(made.text)
    writes = sorted((each[0], *each[2:]) for each in made.disturbances(3000) if each[2] != "M0.State")
    assert check_against_the_simulator(program, writes, 3000, imported(program, seed)) > 5


def test_the_traffic_light_is_retimed_and_shows_what_is_left_of_its_phase():
    program = plcsim.load(TRAFFIC)
    station, wire = station_on(imported(program, 3), program)
    write(station, {"Times.GoA": "8s", "OperationEnable": True, "Start": True})
    wire.pause(6)
    assert read(station, "Crossroads.State", "Crossroads.GoA", "Crossroads.GoB", "GreenA") == [
        *("GoA", "TRUE", "FALSE", "TRUE")
    ]
    timer = [tag for tag in program.tags.everything if re.search(r"AfterTimer1\.[PE]T", tag.name)]
    assert list(station.read(timer).values.values()) == [8000, 6010]


@pytest.mark.parametrize("seed", range(4))
def test_a_write_goes_to_the_number_that_the_plc_tells(seed):
    station, wire = attached(MIXED, seed=seed)
    write(station, {"Left.Speed": -5})
    assert (wire.cpu.simulator["Left.Speed"], wire.cpu.simulator["Right.Speed"]) == (-5, 0)
    assert read(station, "Seen") == ["-5"]


def test_a_write_touches_no_neighbour():
    station, wire = attached(MIXED)
    plc = wire.cpu.simulator

    def scan_sets_a_neighbour(kind, stretch):
        if kind == "write":
            plc["Left.High"] = True

    wire.before_request = scan_sets_a_neighbour
    values = {"Left.Mid": "TRUE", "Flag": "TRUE", "Name": "'ab'", "Day": "D#2027-02-03", "Ratio": "0.1"}
    values |= {"Stamp": "DTL#2026-12-31-23:59:58.5", "Left.Code": "255"}
    write(station, values)
    assert [stretch.size for stretch in wire.writes] == [1, 1, 7, 2, 8, 12, 1]
    assert read(station, *values) == list(values.values())
    assert read(station, "Left.Low", "Left.High", "After") == ["FALSE", "TRUE", "0"]
    assert plc["Globals.Name"] == "ab"


def test_header_and_values_come_in_one_read():
    station, wire = attached(MIXED)
    read(station, "Left.Speed", "Seen")
    calls, plain = [], wire.read
    wire.read = lambda stretches, between=None: calls.append(between) or plain(stretches, between)
    read(station, "Left.Speed", "Seen")
    assert [each.db for each in calls if each] == [DB] and len(calls) == 2


def test_it_follows_a_download_that_renumbers_the_blocks():
    station, wire = attached(MIXED, seed=0)
    before = wire.cpu.simulator.program.tags["Left.Speed"].address
    read(station, "Left.Speed")
    for seed in (1, 5, 4):
        wire.cpu = imported(station.program, seed)
        wire.cpu.simulator["Left.Speed"] = seed
        assert read(station, "Left.Speed", "Right.Speed") == [str(seed), "0"]
    assert wire.cpu.simulator.program.tags["Left.Speed"].address != before


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (MIXED.replace(":= Left", ":= Right"), "another program: its logic differs"),
        (MIXED.replace("After : Byte", "After : Char"), "another program: its variables differ"),
        (scl("Flag AT %M0.0 : Bool;"), "another program: its variables differ"),
    ],
    ids=["logic", "variables", "no blocks"],
)
def test_another_program_is_neither_read_nor_written(other, message):
    station, wire = attached(MIXED)
    read(station, "Left.Speed")
    wire.cpu = imported(plcsim.loads(other))
    for attempt in (
        lambda: read(station, "Left.Speed"),
        lambda: read(station, "Flag"),
        lambda: write(station, {"Flag": True}),
        lambda: station_on(wire.cpu, station.program),
    ):
        with pytest.raises(PlcError, match=message):
            attempt()
    assert not wire.writes


def test_another_version():
    station, wire = attached(MIXED)
    header = find_header(wire, DB)
    with pytest.raises(PlcError, match=r"another version: its signature has format 2.*export the sources again"):
        NativeStation(wire, station.program, DB, replace(header, version=2))
    moved = replace(header, signature=replace(header.signature, layout=5))
    with pytest.raises(PlcError, match="these sources as another version of plcsim exported them"):
        NativeStation(wire, station.program, DB, moved)
    NativeStation(wire, station.program, DB, replace(header, signature=replace(header.signature, logic=5)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("'FALSE'", "'TRUE'", "should be 'Left', is optimized or missing.*Optimized block access"),
        ("Speed : Int;", "Added : Int; Speed : Int;", "is longer than the 4 bytes of 'Left'"),
        ("Low : Bool;.*?END_STRUCT", "END_STRUCT", "is shorter than the 4 bytes of 'Left'"),
    ],
)
def test_a_block_that_was_changed_in_tia_portal(old, new, message):
    def edit(text):
        return re.sub(rf'(?s)(DATA_BLOCK "Left".*?){old}', rf"\1{new}", text, count=1)

    station, wire = attached(MIXED, edit=edit)
    for attempt in (lambda: read(station, "Left.Speed"), lambda: write(station, {"Flag": True, "Left.Speed": 1})):
        with pytest.raises(PlcError, match=message):
            attempt()
    assert not wire.writes
    assert read(station, "Right.Speed") == ["0"]


def test_a_cpu_in_stop_is_read_but_not_written():
    station, wire = attached(MIXED)
    wire.cpu.stop()
    scans = station.read([]).scans
    with pytest.raises(PlcError, match="is in STOP"):
        write(station, {"Left.Speed": 1})
    assert not wire.writes
    assert station.read([station.program.tags["Seen"]]).scans == scans


def test_a_program_that_has_never_run_has_told_no_numbers():
    station, wire = attached(MIXED, edit=lambda text: text.replace('\t    "plcsim_Report"();', ";"))
    with pytest.raises(PlcError, match="has not run the program yet"):
        read(station, "Left.Speed")
    with pytest.raises(PlcError, match="STOP"):
        write(station, {"Left.Speed": 1})
    assert not wire.writes


def test_a_failure_tells_what_was_written():
    station, wire = attached(MIXED)

    def cut(kind, stretch):
        if kind == "write" and wire.writes:
            raise LinkError("cut")

    wire.before_request = cut
    with pytest.raises(LinkError, match=r"cut\nalready written: Left.Speed$"):
        write(station, {"Left.Speed": 1, "Right.Speed": 2})
    wire.before_request = lambda kind, stretch: kind == "write" and wire.cpu.stop()
    with pytest.raises(PlcError, match=r"(?s)is in STOP.*already written: Right.Speed$"):
        write(station, {"Right.Speed": 3})


@pytest.mark.parametrize("number", [99, -1])
def test_a_state_that_has_no_name_shows_as_its_number(number):
    program = plcsim.load(TRAFFIC)
    station, wire = station_on(imported(program), program)
    at = wire.cpu.simulator.program.tags["Crossroads.State"].address
    wire.cpu.write(Stretch(Area.DATA, at.db, at.byte, 2), number.to_bytes(2, signed=True))
    assert read(station, "Crossroads.State", "Crossroads.ReadyA") == [str(number), "FALSE"]
    type = program.tags["Crossroads.State"].type
    assert show_value(number, type) == to_python(number, type) == str(number)


LIMITED = scl(
    "Delay : TON; Edge : R_TRIG; Parts : CTU; Seen : Bool;",
    'Delay(IN := TRUE, PT := T#1s); Seen := "Clock_1Hz";',
    """
    VAR_GLOBAL CONSTANT Most : Int := 12; END_VAR
    DATA_BLOCK Fast { S7_Optimized_Access := 'TRUE' } STRUCT x : Int; END_STRUCT; BEGIN END_DATA_BLOCK
    DATA_BLOCK Mixed VAR RETAIN a : Int; END_VAR VAR NON_RETAIN b : Int; END_VAR BEGIN END_DATA_BLOCK
    FSM M INITIAL STATE A WHEN Seen GOTO B; STATE B WHEN NOT Seen GOTO A; END_FSM
    PLANT VAR_GLOBAL Flow : Real; END_VAR END_PLANT
    """,
)


def test_what_cannot_be_read_or_written_says_why():
    program = plcsim.loads(LIMITED)
    station, wire = station_on(imported(program), program)
    unreadable = {
        "M.Elapsed": "the export leaves out what the logic itself does not use",
        "Fast.x": "'Fast' has optimized access.*declare it with { S7_Optimized_Access := 'FALSE' }, and export again",
        "Mixed.a": "only a part of it is retentive; let the program copy it",
        "Edge.Q": "of Siemens' own blocks",
        "Clock_1Hz": "the CPU sets it.*declare it with AT",
        "Flow": "it belongs to the plant",
    }
    unwritable = {
        "M.State": "no exit or entry action",
        "M.A": "worked out by M",
        "Delay.PT": "inside the TON 'Delay'",
        "Parts.CV": "inside the CTU 'Parts'",
        "Most": "a constant",
    }
    for name, reason in unreadable.items():
        assert re.match(f"{name} cannot be read: .*{reason}", station.why_unreadable(program.tags[name]))
        with pytest.raises(PlcError, match=reason):
            station.read([program.tags[name]])
    for name, reason in (unwritable | unreadable | {"M.Elapsed": "worked out", "Edge.Q": "inside"}).items():
        assert re.match(f"{name} cannot be written: .*{reason}", station.why_unwritable(program.tags[name]))
        with pytest.raises(PlcError, match=reason):
            station.write({program.tags["Seen"]: True, program.tags[name]: 0})
    assert not wire.writes
    assert read(station, *unwritable, "Parts.Q") == ["A", "TRUE", "T#1000ms", "0", "12", "FALSE"]
