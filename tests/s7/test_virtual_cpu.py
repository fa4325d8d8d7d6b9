"""The virtual CPU's bytes and modes, with no socket."""

import random
from pathlib import Path

import pytest
from export.exporting import HERE
from export.test_memory_map import NESTED
from support import PROJECT_PROGRAMS, TRAFFIC, scl

import plcsim
from plcsim.export.folder import write_folder
from plcsim.export.scl import export_scl
from plcsim.ir.address import Area
from plcsim.ir.signature import HEADER_BYTES, Header
from plcsim.ir.values import format_value
from plcsim.s7.virtual import RealTime, VirtualCpu
from plcsim.s7.wire import AbsentError, Stretch

PROGRAMS = [*PROJECT_PROGRAMS, *sorted(HERE.glob("*.fsm"))]
GO_A, STATE = Stretch(Area.DATA, 1, 0, 4), Stretch(Area.DATA, 2, 2, 2)
POKES = (
    "POKE(area := 16#82, dbNumber := 0, byteOffset := 7, value := PEEK(area := 16#81, dbNumber := 0, byteOffset := 7));"
)


def at(area, byte, size=1):
    return Stretch(Area(area), 0, byte, size)


def cpu_of(declarations, code="", more=""):
    return VirtualCpu.for_sources(plcsim.loads(scl(declarations, code, more)))


def scans(cpu):
    return Header.of(cpu.read(Stretch(Area.DATA, 1200, 0, HEADER_BYTES))).scans


@pytest.fixture
def traffic():
    return VirtualCpu.for_sources(plcsim.load(TRAFFIC))


@pytest.mark.parametrize("source", [*PROGRAMS, NESTED], ids=lambda each: getattr(each, "name", "nested"))
def test_the_bytes_are_those_of_the_export_when_that_runs(source):
    program, rng = plcsim.loads(source) if source is NESTED else plcsim.load(source), random.Random(1)
    write_folder(Path("exported"), export_scl(program, "unit").files)
    ours, exported = VirtualCpu.for_sources(program, plant=False), VirtualCpu.as_declared(plcsim.load("exported"))
    numbers = {block.name: db for db, block in exported.layout.blocks.items()}
    pairs = [(at(area, 0, 128),) * 2 for area in "IQM"]
    for db, block in ours.layout.blocks.items():
        assert exported.layout.blocks[numbers[block.name]] == block
        # The list of block numbers in the signature differs, as the numbers do.
        listed = 2 * sum(bool(each.size) for each in ours.layout.blocks.values()) - 2
        parts = [(0, HEADER_BYTES), (HEADER_BYTES + listed, block.size)] if db == 1200 else [(0, block.size)]
        pairs += [
            tuple(Stretch(Area.DATA, each, start, end - start) for each in (db, numbers[block.name]))
            for start, end in parts
            if block.size
        ]
    # The export's own flags are no part of the program, and are plain memory in the virtual CPU.
    for tag in exported.simulator.program.tags:
        if tag.variable.name in ("StartedUp", "StartValuesSet"):
            [db] = [own.db for own, twin in pairs if twin.db == tag.address.db]
            ours.write_bit(Stretch(Area.DATA, db, tag.address.byte, 1), tag.address.bit, True)
    for _ in range(60):
        for own, twin in pairs:
            assert ours.read(own).hex(" ") == exported.read(twin).hex(" "), own
        inputs, count = bytes([rng.randrange(256) | rng.randrange(256)]), rng.randrange(1, 60)
        for cpu in (ours, exported):
            cpu.write(at("I", 0), inputs)
            cpu.scan(count)


def test_scan_0_is_done_and_skipped_scans_count(traffic):
    assert (scans(traffic), traffic.time, traffic.read(at("Q", 0))) == (1, 10, b"\x0c")
    traffic.scan(499)
    assert (scans(traffic), traffic.read(at("Q", 0))) == (500, b"\x0c")
    traffic.scan()
    assert (scans(traffic), traffic.time, traffic.read(at("Q", 0))) == (501, 5010, b"\x0a")


def test_a_write_wakes_idle_logic(traffic):
    traffic.scan(100)
    traffic.write_bit(at("I", 0), 0, False)
    traffic.scan()
    assert traffic.read(at("Q", 0)) == b"\0"


def test_as_declared_adds_no_signature():
    with pytest.raises(AbsentError, match="there is no %DB1200"):
        scans(VirtualCpu.as_declared(plcsim.load(TRAFFIC)))


@pytest.mark.parametrize(("written", "stored"), [(8000, 8000), (0, 1000), (-5, 1000), (2**31 - 1, 120_000)])
def test_a_parameter_is_held_to_its_range(traffic, written, stored):
    traffic.write(GO_A, written.to_bytes(4, signed=True))
    assert traffic.read(GO_A) == stored.to_bytes(4)


def test_a_parameter_is_held_to_its_range_through_an_overlap_and_a_nan():
    cpu = cpu_of("Limit AT %MW0 : Int(1..300); High AT %MB0 : Byte; Gain AT %MD4 : Real(0.5..2.0);")
    cpu.write(at("M", 0, 8), bytes.fromhex("7f00 0000 7fc00000"))
    assert cpu.read(at("M", 0, 8)) == bytes.fromhex("012c 0000 3f000000")


@pytest.mark.parametrize("code", ["", POKES], ids=["tags", "poke"])
def test_every_byte_and_bit_is_memory(code):
    members = "On : Bool; Name : String[3]; Level : Real; Wide : WString[2]; When : DTL; Fine : LReal; Last : Byte;"
    cpu = cpu_of(
        "A AT %M0.3 : Bool; B AT %MW1 : Int; C AT %M2.1 : Bool; D AT %MD4 : Real; E AT %I0.1 : Bool;",
        code,
        f"DATA_BLOCK Data AT %DB1 VAR {members} END_VAR END_DATA_BLOCK",
    )
    rng = random.Random(0)
    for whole in (at("M", 0, 10), at("M", 8182, 10), at("I", 0, 3), at("Q", 1020, 4), Stretch(Area.DATA, 1, 0, 42)):
        model = bytearray(cpu.read(whole))
        for _ in range(200):
            byte, bit, on = rng.randrange(whole.size), rng.randrange(8), rng.random() < 0.5
            data = bytes(rng.choice([0x7F, 0xFF, 0x80, rng.randrange(256)]) for _ in range(min(5, whole.size - byte)))
            part = Stretch(whole.area, whole.db, whole.byte + byte, len(data))
            model[byte : part.end - whole.byte] = data
            model[byte] = model[byte] & ~(1 << bit) | on << bit
            cpu.write(part, data)
            cpu.write_bit(part, bit, on)
            cpu.scan()
            assert cpu.read(whole) == model


@pytest.mark.parametrize("source", [*PROGRAMS, NESTED], ids=lambda each: getattr(each, "name", "nested"))
def test_no_bytes_upset_the_logic(source):
    cpu = VirtualCpu.for_sources(plcsim.loads(source) if source is NESTED else plcsim.load(source))
    rng, tags = random.Random(0), list(cpu.simulator.program.tags)
    stretches = [at(area, 0, 128) for area in "IQM"]
    stretches += [Stretch(Area.DATA, db, 0, block.size) for db, block in cpu.layout.blocks.items() if block.size]
    for turn in range(30):
        for stretch in stretches:
            cpu.write(stretch, bytes(rng.choice([0, 0x7F, 0xFF, rng.randrange(256)]) for _ in range(stretch.size)))
        cpu.scan(3)
        if turn % 10 == 9 or cpu.fault:
            cpu.power_cycle()
        assert all(len(cpu.read(stretch)) == stretch.size for stretch in stretches)
        assert all(format_value(value, tag.type) for tag, value in zip(tags, cpu.simulator.snapshot(tags), strict=True))


def test_a_state_that_does_not_exist_has_no_outputs_and_any_leads_out_of_it(traffic):
    traffic.write(STATE, (99).to_bytes(2))
    traffic.scan(1000)
    assert (traffic.read(STATE), traffic.read(at("Q", 0))) == (b"\0\x63", b"\0")
    traffic.write_bit(at("I", 0), 0, False)
    traffic.scan()
    assert traffic.simulator["Crossroads.State"] == "Off"


def test_stop_clears_the_outputs_and_halts_the_counter(traffic):
    news = []
    traffic.listeners.append(news.append)
    traffic.write(at("Q", 9), b"\xff")
    traffic.scan(600)
    traffic.start()
    traffic.stop()
    traffic.stop()
    traffic.write(GO_A, (7000).to_bytes(4))
    traffic.scan(1000)
    assert (scans(traffic), traffic.time, traffic.read(at("Q", 0, 10))) == (601, 16_010, bytes(10))
    traffic.start()
    traffic.scan(699)
    assert (scans(traffic), traffic.simulator["Crossroads.State"], news) == (700, "GoA", ["STOP", "RUN"])


@pytest.mark.parametrize("code", ["", POKES], ids=["tags", "poke"])
def test_what_a_power_cycle_keeps(code):
    blocks = "DATA_BLOCK Kept AT %DB1 VAR A : Bool; END_VAR END_DATA_BLOCK "
    blocks += "DATA_BLOCK Lost AT %DB2 NON_RETAIN VAR A : Bool; END_VAR END_DATA_BLOCK "
    cpu = cpu_of(
        "In AT %I0.0 : Bool; Start AT %MB0 : Byte := 7;", code, blocks + "VAR_GLOBAL RETAIN R AT %MB1 : Byte; END_VAR"
    )
    stretches = [at("I", 0, 2), at("Q", 0, 2), at("M", 0, 3), Stretch(Area.DATA, 1, 0, 2), Stretch(Area.DATA, 2, 0, 2)]
    for stretch in stretches:
        cpu.write(stretch, b"\xff" * stretch.size)
    cpu.stop()
    cpu.power_cycle()
    assert [cpu.read(stretch).hex() for stretch in stretches] == ["ffff", "0000", "07ff00", "ffff", "0000"]
    assert cpu.is_running and scans(cpu) == 1


def test_peek_and_poke_share_their_bytes_with_clients():
    cpu = cpu_of("", POKES)
    cpu.write(at("I", 7), b"\x42")
    for action, output in [(cpu.scan, 0x42), (cpu.stop, 0), (cpu.start, 0x42), (cpu.power_cycle, 0x42)]:
        action()
        assert cpu.read(at("Q", 7))[0] == output


def test_a_clients_input_outlasts_the_plants_start_up(traffic):
    traffic.write_bit(at("I", 0), 0, False)
    traffic.power_cycle()
    assert (traffic.read(at("I", 0)), traffic.read(at("Q", 0))) == (b"\x02", b"\0")


def test_the_watchdog_means_stop():
    cpu = cpu_of("Hang AT %M0.0 : Bool; Lamp AT %Q0.0 : Bool;", "Lamp := TRUE; WHILE Hang DO Lamp := TRUE; END_WHILE;")
    news = []
    cpu.listeners.append(news.append)
    cpu.write_bit(at("M", 0), 0, True)
    cpu.scan(10)
    assert (cpu.is_running, cpu.time, cpu.read(at("Q", 0)), news) == (False, 110, b"\0", [f"STOP: {cpu.fault}"])
    assert "the watchdog stopped the CPU" in cpu.fault
    cpu.start()
    assert (cpu.is_running, cpu.fault, cpu.read(at("Q", 0))) == (True, None, b"\1")


def test_real_time_does_not_drift_and_does_not_make_up_for_stop(traffic):
    wall, rng = [50.0], random.Random(0)
    clock = RealTime(traffic, clock=lambda: wall[0])

    def pass_time(end):
        while wall[0] < end:
            wall[0] = min(wall[0] + clock.catch_up() + rng.random() * 0.03, end)
        clock.catch_up()

    pass_time(60.005)
    assert scans(traffic) == 1001
    traffic.stop()
    pass_time(70.005)
    traffic.start()
    pass_time(71.005)
    assert scans(traffic) == 100
