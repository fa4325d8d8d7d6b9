"""What is given to a running program: stimulus files, mimics, and the panel's requests."""

import json
from functools import cache
from pathlib import Path
from urllib.parse import quote
from xml.etree import ElementTree

from fuzz.edits import NUMBERS, ODDITIES, edit_text, edit_xml, on_text, with_other_word
from fuzz.source_edits import TEXTS, TIMES
from fuzz.target import Target, attempt, saved
from panels import MIMIC, bench
from support import ROOT

import plcsim
from plcsim.ir.values import format_value
from plcsim.sim.stimulus import parse_setting, read_stimulus
from plcsim.ui.simulation import Simulation
from plcsim.ui.web.mimic.bindings import BoundMimic
from plcsim.ui.web.mimic.file import MimicFile

_VALUES = {
    "Start": "1",
    "Level": "-5",
    "Mask": "16#FF",
    "Percent": "2.5",
    "Wide": "1e300",
    "Delay": "T#2s",
    "Text": "'ab'",
    "Letter": "'a'",
    "Day": "D#2024-02-29",
    "Hour": "TOD#12:00:00",
    "Row[1]": "7",
    "Batch.State": "Heating",
    "%MW2": "3",
}
_PROGRAM = """
VAR_GLOBAL
    Start AT %I0.0 : Bool; Heater AT %Q0.0 : Bool; Level AT %IW2 : Int; Mask AT %MW2 : Word;
    Percent : Real(0.0..100.0); Wide AT %M8.0 : LReal; Delay : Time(T#0s..T#1m) := T#1s; Text : String[4];
    Letter AT %MB4 : Char; Day AT %MW6 : Date; Hour AT %MD16 : TOD; Row : Array[0..1] of USInt;
END_VAR
FSM Batch
    INITIAL STATE Idle WHEN Start GOTO Heating;
    STATE Heating OUTPUT Heater; AFTER Delay GOTO Idle;
END_FSM
"""
_LITERALS = [*NUMBERS, *ODDITIES, *TIMES.split(), *TEXTS.split(), *_VALUES, *_VALUES.values()]


@cache
def every_type():
    """A program with a variable of each kind."""
    return plcsim.loads(_PROGRAM)


def check_stimulus(data):
    plc = plcsim.Simulator(every_type())
    tags, name = plc.program.tags, saved("fuzzed.csv", data)
    for row in data.decode(errors="replace").split("\n"):
        time, _, setting = row.partition(",")
        try:
            parse_setting(f"{setting.replace(',', '=', 1)}@{time}ms", tags)
        except plcsim.PlcsimError:
            continue
    if (writes := attempt(lambda: read_stimulus(name, tags), name)) is None:
        return False
    for write in writes:
        plc.schedule(write.name, write.value, write.time)
    plc.run(100)
    for tag, value in zip(tags, plc.snapshot(list(tags)), strict=True):
        format_value(value, tag.type)
    return True


def _stimuli():
    rows = [("time_ms", "name", "value"), *((str(10 * at), *pair) for at, pair in enumerate(_VALUES.items()))]
    return ["\n".join(map(mark.join, part)).encode() for mark in ",;" for part in (rows[:7], rows[:1] + rows[7:])]


def _edit_stimulus(data, rng):
    mark = b";" if b";" in data[:9] else b","
    rows = [row.split(mark) for row in data.split(b"\n")]
    row = rng.choice(rows[1:] or rows)
    row[rng.choice([0, -1, -1, len(row) // 2])] = rng.choice(_LITERALS).encode()
    return rng.choice([edit_text(data, rng), b"\n".join(map(mark.join, rows))])


def check_mimic(data):
    name = saved("fuzzed.svg", data)
    if not (file := attempt(lambda: MimicFile(Path(name)), name)):
        return False
    for element in ElementTree.fromstring(file.picture.markup).iter():
        assert element.tag.rpartition("}")[2].lower() not in ("script", "foreignobject", "iframe")
        for attribute, value in element.attrib.items():
            assert not attribute.lower().startswith("on")
            assert not attribute.endswith("href") or value.strip().startswith(("#", "data:image/")), value
    plc = plcsim.Simulator(every_type())
    mimic = BoundMimic(file.picture, plc.program.tags)
    looks = mimic.looks(dict(zip(mimic.tags, plc.snapshot(mimic.tags), strict=True)))
    json.dumps([mimic.layout(), looks], allow_nan=False)
    assert all(name in fault for fault in mimic.faults)
    return True


def _mimics():
    manual = (ROOT / "docs" / "web.md").read_bytes().partition(b"```xml\n")[2].partition(b"```")[0]
    return [manual, *(file.read_bytes() for file in (MIMIC, *sorted(ROOT.glob("tests/ui/web/*.svg"))))]


def check_panel(data):
    """Each line is a route. After a space comes the body of a POST."""
    session, statuses = Simulation(plcsim.Simulator(every_type())), []
    session.step()
    tags = list(every_type().tags)
    with bench(session) as panel:
        for line in data.split(b"\n")[:8]:
            route, is_post, body = line.partition(b" ")
            if route.startswith(b"stream"):
                continue
            with panel.lock:
                before, was_still = repr(session.link.snapshot(tags)), session.paused and not session.is_searching
            path = f"/{panel.token}/api/v1/{quote(route, safe='/?&=%')}"
            response = panel.send("POST" if is_post else "GET", path, body or None)
            statuses.append(response.status)
            assert response.status != 500, response.text
            answer = json.loads(response.text, parse_constant=assert_never)
            if was_still and answer.get("result") == "refused":
                with panel.lock:
                    assert repr(session.link.snapshot(tags)) == before
        assert panel.get("about")["status"] == 200
    return 200 in statuses


def assert_never(word):
    raise AssertionError(f"{word} is not JSON")


def _requests():
    writes = [
        f"write {json.dumps({'name': name, 'value': value, 'confirmed': True})}" for name, value in _VALUES.items()
    ]
    others = ['clock {"action": "speed", "speed": 2}', 'clock {"action": "step"}', "state?after=0&drawing=0"]
    lines = [
        f'{write}\nwatch {{"name": "{name}", "watched": true}}' for write, name in zip(writes, _VALUES, strict=True)
    ]
    return [
        f"{line}\ntrend?name={name}&span=100&columns=5".encode() for line, name in zip(lines, _VALUES, strict=True)
    ] + ["\n".join(others).encode()]


@on_text
def _edit_requests(text, rng):
    lines = text.split("\n")
    at = rng.randrange(len(lines))
    route, _, body = lines[at].partition(" ")
    try:
        fields = dict(json.loads(body))
    except (ValueError, TypeError):
        fields = {}
    if not fields or rng.random() < 0.2:
        lines[at] = with_other_word(lines[at], rng)
    else:
        value = rng.choice([rng.choice(_LITERALS), rng.choice([None, True, [], 0, -1, 2.5, 1e308, 10**400, "\ud800"])])
        lines[at] = f"{route} {json.dumps(fields | {rng.choice([*fields, *fields, 'seen']): value})}"
    return "\n".join(lines)


TARGETS = {
    "stimulus": Target(
        check_stimulus,
        _stimuli,
        _edit_stimulus,
        60,
        "stimulus|syntax.(files|decoding)|ir.(values|literals|times|dates|tags)",
    ),
    "mimic": Target(check_mimic, _mimics, edit_xml, 40, "web.mimic"),
    "panel": Target(check_panel, _requests, _edit_requests, 15, "ui.web|ir.(values|literals)"),
}
