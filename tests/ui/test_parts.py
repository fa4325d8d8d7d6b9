import math
from dataclasses import replace

import pytest
from support import scl, simulator, traffic

import plcsim
from plcsim.ir.types import DATE, DTL, STRING
from plcsim.ui.board import share
from plcsim.ui.colours import ACCENT, GOOD, lamp_colour
from plcsim.ui.history import History
from plcsim.ui.names import Names
from plcsim.ui.simulation import Simulation
from plcsim.ui.timing_panel import waveform


def tag(declaration):
    return next(iter(plcsim.loads(scl(declaration)).tags))


@pytest.mark.parametrize(
    ("declaration", "colour"),
    [
        ("GreenA", GOOD),
        ("LAMP_GREEN", GOOD),
        ('"H1 grün"', GOOD),
        ("Required", ACCENT),
        ("RotSpeed", ACCENT),
        ("RedA { color := 'Green' }", GOOD),
        ("Horn { colour := '#FF00FF' }", "#FF00FF"),
        ("Green { color := 'no such' }", GOOD),
    ],
)
def test_lamp_colours(declaration, colour):
    assert lamp_colour(tag(f"{declaration} : Bool;")) == colour


def drawn(declaration, changes):
    history = History()
    for time, value in changes:
        history.record(time, value)
    return waveform(tag(declaration), list(history.columns(0, 100, 8))).plain


def test_a_pulse_shorter_than_a_column_still_shows():
    assert drawn("x : Bool;", [(100, False), (210, True), (220, False), (490, True), (600, False)]) == " ▁┃▁▆▆▁▁"


def test_numbers_are_labelled_when_calm_and_plotted_when_busy():
    assert drawn("x : Int;", [(0, 5), (400, 12)]) == "▏5  ▏12 "
    assert drawn("x : Real;", [*((100 * n, float(n)) for n in range(7)), (700, math.nan)]) == "▁▂▃▄▅▆▇ "
    assert drawn("x : LReal;", [(100 * n, 1.7e308 * (-1) ** n) for n in range(8)]) == "▇▁▇▁▇▁▇▁"


@pytest.mark.parametrize(
    ("type", "values"), [(STRING, "a\nc\x1befgh"), (DATE, range(8)), (DTL, range(DTL.zero, DTL.zero + 8))]
)
def test_only_numbers_and_times_are_plotted(type, values):
    wave = waveform(replace(tag("x : Int;"), type=type), [(value, 1) for value in values])
    assert wave.plain == "▏" * 8


@pytest.mark.parametrize("width", [10, 14, 19, 26])
def test_shortened_names_can_be_told_apart(width):
    full = [f"Conveyor_Section_{n:02}_{what}" for n in range(1, 25) for what in ("Running", "Run", "Fault")]
    full += [f"Warehouse.Rack[{n}].Occupied" for n in range(120)]
    names = Names(full)
    short = {names.shortened(name, width) for name in full}
    assert len(short) == len(full)
    assert max(map(len, short)) <= width


def test_a_lone_name_keeps_both_ends():
    assert Names([]).shortened("Conveyor_Section_01_Running", 16) == "Conveyor…Running"


def test_a_trace_that_cannot_be_written_pauses_the_dashboard():
    def flush():
        raise OSError(28, "No space left on device")

    session = Simulation(traffic(), flush_trace=flush)
    session.tick()
    assert (session.paused, session.events[-1].detail) == (True, "No space left on device")


def test_the_greediest_go_short_first():
    assert share(20, [3, 30, 12]) == [3, 9, 8]
    assert share(50, [3, 30, 12]) == [3, 30, 12]


def test_until_pauses_there_once():
    seconds = iter(range(0, 10**6, 10))
    plc = traffic()
    session = Simulation(plc, speed=math.inf, until=7005, clock=lambda: next(seconds) / 1000)
    for _ in range(5):
        session.tick()
    assert (plc.now, session.paused) == (7005, True)
    session.toggle_pause()
    session.tick()
    assert plc.now > 7005


def test_next_event_stops_at_a_change_in_busy_logic():
    plc = simulator(scl("n : DInt; Lamp AT %Q0.0 : Bool;", "n := n + 1; Lamp := n > 5000;"))
    session = Simulation(plc)
    session.next_event()
    while session.is_searching:
        session.tick()
    assert plc.now == 50_000
