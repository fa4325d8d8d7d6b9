"""Writes, snapshots, restarts and transfers, as the runtime's link block carries them."""

import struct
from dataclasses import replace

import pytest
from on_runtime import Bench, blank_cpu
from support import TRAFFIC, scl

import plcsim
from plcsim.errors import PlcError
from plcsim.ir.address import Area
from plcsim.ir.signature import DEFAULT_DB
from plcsim.ir.values import accept
from plcsim.s7.runtime.download import transfer, tuning_of
from plcsim.s7.runtime.image import link, sealed
from plcsim.s7.runtime.limits import Sizes
from plcsim.s7.runtime.mailbox import CELLS, COMMIT, LOADER, ORDER, Order, Outcome
from plcsim.s7.runtime.station import RuntimeStation
from plcsim.s7.runtime.translation import translate
from plcsim.s7.wire import Stretch

TUNED = scl(
    """a : Int(0..100) := 50; b : Int(0..100) := 50; r : Real(-1.5..2.0); u : UDInt(5..4_000_000_000);
    m AT %MW4 : Int(-3..9) := 1; torn : Bool; lamp AT %Q0.0 : Bool;""",
    "torn := torn OR a + b <> 100; lamp := TRUE;",
)
STAGING = CELLS + 4 * Sizes().cells


def test_values_given_together_are_applied_between_the_same_two_scans():
    bench = Bench(TUNED)
    bench.wire.scans_between = 1
    bench.set({"a": 30, "m": 7, "b": 70})
    assert [bench[name] for name in ("a", "b", "m", "torn")] == [30, 70, 7, False]


@pytest.mark.parametrize(
    ("name", "value"), [("b", 101), ("b", -1), ("r", 2.5), ("r", float("nan")), ("u", 4), ("u", 2**32 - 1), ("m", 10)]
)
def test_the_plc_checks_ranges_itself_and_then_writes_nothing(name, value):
    bench = Bench(TUNED)
    tags, before = bench.program.tags, bench.read("a", name).values
    with pytest.raises(PlcError, match=f"refused {name}, and wrote nothing: that is outside the range"):
        bench.station.write({tags["a"]: 1, tags[name]: value})
    assert bench.read("a", name).values == before
    bench.station.write({tags[name]: tags[name].limits[1]})
    assert bench[name] == tags[name].limits[1]


def test_each_of_many_parameters_has_its_own_range():
    bench = Bench(scl(" ".join(f"p{n} : Int(0..{n + 1}); free{n} : Int;" for n in range(11))))
    for n in range(11):
        bench.set({f"p{n}": n + 1, f"free{n}": 99})
        with pytest.raises(PlcError, match=f"refused p{n},"):
            bench.station.write({bench.program.tags[f"p{n}"]: n + 2})


def test_a_raw_write_to_a_parameter_in_bit_memory_is_clamped():
    bench = Bench(TUNED)
    bench.cpu.write(Stretch(Area.MEMORY, 0, 4, 2), b"\x01\x00")
    bench.cpu.scan()
    assert bench["m"] == 9


def test_orders_that_are_not_for_this_program_are_refused():
    bench = Bench(TUNED)
    order, ours = bench.mailbox.order, bench.image.checksum
    assert order(Order.WRITE, ours + 1, [(0, 1)])[0] == order(Order.STOP, 0)[0] == Outcome.OTHER_PROGRAM
    assert order(Order.WRITE, ours, [(0, 1), (bench.image.words[11], 1)]) == (Outcome.BAD_PLACE, 1)
    assert order(9, ours)[0] == Outcome.GARBLED
    assert (bench["a"], bench["lamp"]) == (50, True)


def test_an_order_that_another_client_wrote_into_is_refused():
    bench = Bench(TUNED)

    def meddle(kind, stretch):
        if (kind, stretch.byte) == ("write", COMMIT):
            bench.cpu.write(bench.mailbox.stretch(ORDER + 20, 4), struct.pack(">i", 99))

    bench.wire.before_request = meddle
    with pytest.raises(PlcError, match="arrived garbled"):
        bench.set({"a": 1})
    assert bench["a"] == 50


def test_an_order_that_gets_no_answer_is_not_repeated():
    bench = Bench(TUNED)
    bench.wire.before_request = lambda kind, stretch: stretch.byte == COMMIT and bench.cpu.stop()
    bench.wire.requests.clear()
    with pytest.raises(PlcError, match=r"is in STOP(.|\n)*may or may not have been carried out; it was not repeated"):
        bench.set({"a": 1})
    assert [stretch.byte for stretch in bench.wire.writes] == [ORDER, COMMIT]
    bench.cpu.start()
    bench.cpu.scan(3)
    assert bench["a"] == 50


def test_a_snapshot_that_takes_many_requests_is_from_one_scan():
    code = "n += 1; marker := n; FILL_BLK(IN := n, COUNT := 200, OUT => row[0]);"
    bench = Bench(scl("n : DInt; marker AT %MD2 : DInt; row : Array[0..199] of DInt;", code))
    bench.wire.scans_between = 1
    counts = []
    for _ in range(4):
        reading = bench.station.read(list(bench.program.tags))
        [count] = set(reading.values.values())
        assert reading.time == 10 * (count - 1)
        counts.append(count)
    assert counts[-1] > counts[0]


def test_nothing_is_written_to_a_plc_with_another_program():
    bench = Bench(TUNED)
    station = bench.station
    bench.download(TUNED.replace("<> 100", "<> 101"))
    bench.wire.requests.clear()
    bench.wire.scans_between = 1
    for act in (
        lambda: station.write({station.program.tags["a"]: 1}),
        lambda: station.read([]),
        lambda: station.switch(False),
    ):
        with pytest.raises(PlcError, match="holds another program: its logic differs"):
            act()
    assert not bench.wire.writes


def test_comments_and_the_plant_are_no_part_of_the_program():
    bench = Bench(TUNED)
    edited = plcsim.loads(f"// New.\nPLANT VAR_GLOBAL level : Real; END_VAR END_PLANT\n{TUNED}")
    assert RuntimeStation(bench.wire, edited, DEFAULT_DB).read([edited.tags["a"]]).values == {edited.tags["a"]: 50}


RESTARTED = """
    VAR_GLOBAL RETAIN kept : Int := 5; hours : TONR; flag AT %M3.1 : Bool; valve AT %Q1.0 : Bool; END_VAR
    VAR_GLOBAL lost : Int := 7; starts AT %MW8 : Int; unit : Unit; END_VAR
    FUNCTION_BLOCK Unit VAR RETAIN total : DInt; END_VAR VAR recent : DInt; END_VAR
    BEGIN total += 1; recent += 1; END_FUNCTION_BLOCK
    STARTUP starts += 1; kept += 100; END_STARTUP
    ORGANIZATION_BLOCK Main BEGIN
        kept += 1; lost += 1; unit(); hours(IN := TRUE, R := FALSE, PT := T#1h);
        IF kept = 107 THEN flag := TRUE; valve := TRUE; END_IF;
    END_ORGANIZATION_BLOCK"""


@pytest.mark.parametrize("how", ["power", "CPU STOP", "logic stop"])
def test_a_restart_is_the_simulators(how):
    bench, plc = Bench(RESTARTED), plcsim.Simulator(plcsim.loads(RESTARTED))
    bench.cpu.scan(4)
    plc.step(5)
    if how == "logic stop":
        bench.station.switch(on=False)
        bench.station.switch(on=True)
    else:
        bench.cpu.stop()
        bench.cpu.power_cycle() if how == "power" else bench.cpu.start()
    plc.restart()
    plc.step()
    names = ["kept", "flag", "valve", "lost", "starts", "unit.total", "unit.recent"]
    assert [bench[name] for name in names] == [plc[name] for name in names] == [211, True, False, 8, 1, 6, 1]
    assert bench["hours.ET"] == bench.read().time >= 40


def test_what_is_set_while_the_logic_is_stopped_is_retained():
    bench = Bench(plcsim.load(TRAFFIC))
    bench.station.switch(on=False)
    for name, value in (("Times.GoA", "8s"), ("Times.GoB", "9s")):
        bench.set({name: value})
        bench.cpu.power_cycle()
        bench.cpu.scan(2)
    bench.station.switch(on=True)
    assert (bench["Times.GoA"], bench["Times.GoB"]) == (8000, 9000)


def test_a_download_starts_afresh_even_with_the_same_program():
    bench = Bench(RESTARTED)
    bench.cpu.scan(9)
    bench.download(RESTARTED)
    assert [bench[name] for name in ("kept", "flag", "starts")] == [106, False, 1]


@pytest.mark.parametrize("number", [-1, -(1 << 24), 5000, 2**31 - 1])
@pytest.mark.parametrize("name", ["Status.Parameters", "Status.ParameterCount", "Cells[{place}]"])
def test_a_damaged_list_of_parameters_does_not_stand_in_the_way_of_a_download(name, number):
    bench = Bench(TUNED)
    bench.cpu.simulator["plcsim_Link." + name.format(place=bench.mailbox.state().status.parameters + 1)] = number
    tuning = tuning_of(bench.mailbox, translate(bench.program))
    assert (tuning.values, tuning.misfits) == ({}, ["the old program's list of parameters is damaged"])


def test_a_timer_that_began_in_the_future_shows_no_time():
    bench = Bench(scl("t : TON;", "t(IN := TRUE, PT := T#1s);"))
    bench.cpu.simulator["plcsim_Link.Status.Era"] = -(2**31)
    assert bench["t.ET"] == 0


def test_tuned_parameters_can_be_kept_without_the_old_sources():
    bench = Bench(TUNED)
    bench.set({"a": 30, "b": 70, "r": 1.25, "m": -2, "u": 3_000_000_000})
    text = """
        VAR_GLOBAL first : Int; twice : Int; M : Int(-9..9); u : UDInt(0..4_000_000_000);
        a : Int(0..50); b : Int(0..60); r : Int(0..9); END_VAR
        STARTUP twice := 2 * a; a := 1; b := 1; END_STARTUP
        FSM Machine INITIAL STATE Only ON ENTRY DO first := a; END_DO; END_FSM"""
    program = plcsim.loads(text)
    bench.wire.requests.clear()
    tuning = tuning_of(bench.mailbox, code := translate(program))
    assert not bench.wire.writes
    assert tuning.misfits == [
        "b is 70, which is outside its new range 0..60",
        "the new program lacks 1 of the old one's parameters, or gives them another type",
    ]
    transfer(bench.mailbox, link(code, carried=tuning.values))
    bench.program, bench.station = program, RuntimeStation(bench.wire, program, DEFAULT_DB)
    assert bench["twice"] == 60
    assert [bench[name] for name in ("a", "first", "b", "r", "m", "u")] == [30, 30, 1, 0, -2, 3_000_000_000]
    bench.cpu.power_cycle()
    assert bench["a"] == 1


@pytest.mark.parametrize(
    ("moment", "spoilt", "message"),
    [
        (("read", STAGING), STAGING + 70, "what was read back .* differs"),
        (("write", COMMIT), STAGING + 70, "the checksum of what it received is wrong"),
        (("write", COMMIT), STAGING + 4, "the checksum of what it received is wrong"),
        (("write", COMMIT), LOADER, "another client began a download"),
    ],
)
def test_a_spoilt_transfer_leaves_the_old_logic_running(moment, spoilt, message):
    bench = Bench(TUNED)

    def spoil(kind, stretch):
        if (kind, stretch.byte) == moment:
            byte = bench.mailbox.stretch(spoilt, 1)
            bench.cpu.write(byte, bytes([bench.cpu.read(byte)[0] ^ 0x40]))

    bench.wire.before_request = spoil
    with pytest.raises(PlcError, match=f"{message}(.|\n)*the PLC's program is unchanged"):
        transfer(bench.mailbox, link(translate(plcsim.load(TRAFFIC))))
    assert bench.read().halt is None and bench["lamp"]


@pytest.mark.parametrize(("word", "value"), [(3, 2), (13, 1537), (12, 0), (11, 999)])
def test_the_plc_refuses_a_header_that_does_not_suit_it(word, value):
    bench = Bench(TUNED)
    words = [*bench.image.words[:word], value, *bench.image.words[word + 1 :]]
    with pytest.raises(PlcError, match="does not suit this runtime"):
        transfer(bench.mailbox, replace(bench.image, words=sealed(words)))
    assert bench["lamp"]


def test_the_old_logic_scans_on_while_a_large_image_is_checked():
    bench = Bench(scl("n AT %MW0 : Int;", "n += 1;"))
    large = scl("seen AT %MW2 : Int; k : Int;", "k += 1;" * 900)
    bench.download(large)
    assert len(bench.image.words) > 3600
    assert bench.cpu.read(Stretch(Area.MEMORY, 0, 0, 2)) == (1 + -(-(len(bench.image.words) - 2) // 256)).to_bytes(2)


def test_a_large_image_is_checked_over_several_scans_after_power_on():
    bench = Bench(scl("lamp AT %Q0.0 : Bool; k : Int;", "lamp := TRUE;" + "k += 1;" * 900))
    bench.cpu.power_cycle()
    lamps = []
    for _ in range(5):
        lamps += bench.cpu.read(Stretch(Area.OUTPUT, 0, 0, 1))
        bench.cpu.scan()
    assert lamps == [0, 0, 0, 1, 1]


def test_more_signals_than_a_scan_has_time_for_are_refused():
    assert Bench(scl("row AT %M0.0 : Array[1..200] of DInt;"))["row[200]"] == 0
    with pytest.raises(plcsim.PlcsimError, match="201 pieces, where a scan has time for 200"):
        Bench(scl("row AT %M0.0 : Array[1..201] of DInt;"))


@pytest.mark.slow
def test_a_larger_runtime_takes_a_larger_program():
    large = scl("k : Int; row : Array[1..1600] of Int;", "k += 1;" * 1100)
    with pytest.raises(
        PlcError, match=r"needs 8,9\d\d bytes of 8,192 and 1,60\d cells of 1,536; .* --bytes and --cells"
    ):
        Bench(large)
    bench = Bench(large, blank_cpu(sizes=Sizes(words=6000, cells=1700)))
    bench.set({"row[1600]": accept(bench.program.tags["row[1600]"], 3)})
    assert (bench["k"], bench["row[1600]"]) == (2200, 3)


def test_a_write_into_what_was_checked_already_is_never_run():
    bench = Bench(TUNED)
    image = link(translate(plcsim.loads(scl("up AT %Q1.0 : Bool; k : Int;", "up := TRUE;" + "k += 1;" * 200))))

    def spoil(kind, stretch):
        if bench.cpu.simulator["plcsim_Work.Checked"] > 256:
            bench.cpu.write(bench.mailbox.stretch(STAGING + 100, 2), b"\0\7")

    bench.wire.before_request = spoil
    with pytest.raises(
        PlcError, match=r"wrote into it while it was switched\. The PLC now runs no logic; download again$"
    ):
        transfer(bench.mailbox, image)
    assert bench.cpu.read(Stretch(Area.OUTPUT, 0, 0, 2)) == bytes(2)


def test_ctrl_c_says_how_far_the_transfer_got():
    bench = Bench(TUNED)
    for moment, told in (("reading back", "program is unchanged"), ("switching", "the old program or the new one")):

        def interrupt(stage, done, size, moment=moment):
            if stage == moment:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt, match=told):
            transfer(bench.mailbox, bench.image, interrupt)


def test_what_a_start_would_reset_is_neither_written_nor_kept_while_the_logic_is_stopped():
    bench = Bench("VAR_GLOBAL RETAIN kept : Int(0..9); END_VAR VAR_GLOBAL lost : Int(0..9) := 3; END_VAR")
    bench.station.switch(on=False)
    with pytest.raises(PlcError, match="would reset what is not retentive: lost; nothing was written"):
        bench.set({"kept": 1, "lost": 1})
    tuning = tuning_of(bench.mailbox, translate(bench.program))
    assert [tag.name for tag in tuning.values] == ["kept"]
    assert tuning.misfits == ["lost is not retentive, and the logic is not running"]


def test_an_hmis_write_to_retentive_bit_memory_outlasts_a_stop():
    bench = Bench("VAR_GLOBAL RETAIN speed AT %MW10 : Int := 100; END_VAR")
    bench.station.switch(on=False)
    bench.cpu.write(Stretch(Area.MEMORY, 0, 10, 2), b"\0\5")
    bench.cpu.scan()
    bench.station.switch(on=True)
    assert bench["speed"] == 5


def test_a_hold_ends_with_the_reading_that_needed_it():
    bench = Bench(scl("n : DInt; row : Array[0..199] of DInt;", "n += 1;"))
    bench.wire.scans_between, began = 3, bench.cpu.scans
    bench.station.read(list(bench.program.tags))
    bench.wire.scans_between = 0
    bench.cpu.scan()
    assert bench["n"] == bench.cpu.scans - began + 1


def test_an_order_that_another_displaces_fails_at_once():
    bench = Bench(TUNED)

    def displace(kind, stretch):
        if kind == "read" and bench.wire.writes[-1:] == [bench.mailbox.stretch(COMMIT, 4)]:
            bench.cpu.write(bench.mailbox.stretch(COMMIT, 4), b"\0\0\0\7")

    bench.wire.requests.clear()
    bench.wire.before_request, began = displace, bench.cpu.scans
    with pytest.raises(PlcError, match="another client gave an order at the same moment"):
        bench.station.switch(on=False)
    assert bench.cpu.scans - began < 3
