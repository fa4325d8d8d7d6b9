"""An example's own checks catch a swapped output, a dropped interlock and a shortened time."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest
from support import ROOT, command

from plcsim.cli.examples import CHECKS, examples


class Fault(NamedTuple):
    program: str
    kind: str
    old: str
    new: str
    violates: str | None
    """Part of a property's name, or None if it is left to the tests."""


SWAPPED, DROPPED, SHORTENED = "swapped output", "dropped interlock", "shortened time"
FAULTS = [
    # State machines
    Fault("traffic", SWAPPED, "OUTPUT RedA, GreenB;", "OUTPUT GreenA, GreenB;", "never two greens"),
    Fault("traffic", DROPPED, "ANY WHEN NOT OperationEnable GOTO Off;", "", "off is dark"),
    Fault("traffic", SHORTENED, "AFTER Times.ReadyB", "AFTER T#900ms", "A clears before B goes"),
    Fault("adaptive_traffic", SWAPPED, "OUTPUT RedA, GreenB;", "OUTPUT GreenA, GreenB;", "never two greens"),
    Fault("adaptive_traffic", DROPPED, "WHEN Start GOTO AllRed;", "WHEN Start GOTO ReadyA;", "a start is all red"),
    Fault("adaptive_traffic", SHORTENED, "AFTER Times.MinGreen WHEN EndA", "AFTER T#4s WHEN EndA", "A's minimum"),
    # Ladders
    Fault("traffic_ladder_mended", SWAPPED, "(R GreenA) (S YellowA)", "(R YellowA) (S GreenA)", "never two greens"),
    Fault("traffic_ladder_mended", DROPPED, " [/Pulsing]", "", "never two greens"),
    Fault("traffic_ladder_mended", SHORTENED, "PT := Times.ReadyB", "PT := T#900ms", "A clears before B goes"),
    # A net
    Fault("railway", SWAPPED, "DO B := TRUE;", "DO C := TRUE;", "A and C are never both sent out"),
    Fault("railway", DROPPED, "WHEN ES DO A := FALSE;", "WHEN ES DO", "the emergency stop calls all home"),
    Fault("railway", SHORTENED, "TAKES T#500ms", "TAKES T#400ms", None),
    # Sequences
    Fault("line", SWAPPED, "ACTION OpenDoor := TRUE;", "ACTION Belt := TRUE;", "the belt needs the ramp"),
    Fault("line", SHORTENED, "AFTER T#2s", "AFTER T#1s", "time to unload"),
    Fault("starts", DROPPED, "REQUIRE Starts.S1.Done AND", "REQUIRE", "no cranking unprepared"),
    # Circuits, which have no times
    Fault("bridge", SWAPPED, "left (K1) N;\n    WIRE right (K2)", "left (K2) N;\n    WIRE right (K1)", "K1 is fed"),
    Fault("compressor", DROPPED, " [RunUpOver]", "", "the run-up is let alone"),
    # SCL
    Fault(
        "timers",
        SWAPPED,
        "Q => PulseOut);\n    OnDelay(IN := Key, PT := Preset, Q => OnOut",
        "Q => OnOut);\n    OnDelay(IN := Key, PT := Preset, Q => PulseOut",
        "TON waits",
    ),
    Fault("timers", SHORTENED, "PT := Preset, Q => OffOut", "PT := T#990ms, Q => OffOut", "TOF runs on"),
    # PRALU
    Fault("pralu", SWAPPED, "-p -> a", "-p -> b", None),
    Fault("pralu", DROPPED, "-'x p", "-p", None),
]


def planted(fault):
    """The folder of a copy that has the fault."""
    if fault.program in examples():
        command("new", "copy", "--from", fault.program)
    else:
        Path("copy").mkdir()
        for name in (f"{fault.program}.fsm", fault.program + CHECKS):
            Path("copy", name).write_bytes((ROOT / "projects" / "domino" / name).read_bytes())
    file = Path("copy", f"{fault.program}.fsm")
    text = file.read_text(encoding="utf-8")
    assert text.count(fault.old) == 1
    file.write_text(text.replace(fault.old, fault.new), encoding="utf-8")
    return "copy"


def named(fault):
    return f"{fault.program}, {fault.kind}"


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault.violates], ids=named)
def test_a_property_is_violated_and_the_simulator_shows_it(fault):
    folder = planted(fault)
    result = command("verify", folder, "-k", fault.violates, "--json")
    [found] = json.loads(result.stdout)["properties"]
    assert (result.exit_code, found["verdict"]) == (1, "violated")
    until = f"{found['time_ms']}ms"
    replay = command("run", folder, "--no-plant", "--stimulus", found["counterexample"], "--until", until)
    assert replay.exit_code == 1
    assert f'"{found["name"]}" is violated' in replay.stderr


@pytest.mark.parametrize("fault", FAULTS, ids=named)
def test_a_test_fails(fault):
    result = command("test", planted(fault))
    assert result.exit_code == 1 and "FAILED" in result.stdout
