"""Retain files. Most are given a valid check sum, so that their entries are read."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from fuzz.edits import NUMBERS, edit_text, on_text
from fuzz.source_edits import TEXTS, TIMES
from fuzz.target import Target, assert_fit_to_show, attempt, saved
from support import ROOT

import plcsim
from plcsim.ir.values import show_value
from plcsim.sim.retain.document import sealed
from plcsim.sim.retain.file import RetainFile

_FOLDER = ROOT / "tests" / "sim" / "retain_format_1"
_VALUES = [*NUMBERS, *TIMES.split(), *TEXTS.split(), "16#FFFFFFFFFFFFFFFF", "9" * 19, "-" + "9" * 19]


@cache
def _program():
    return plcsim.load(_FOLDER / "sample.fsm")


def _run(path):
    plc = plcsim.Simulator(_program())
    # Forged entries may close a PRALU's list of chains to a ring.
    with suppress(plcsim.WatchdogError), RetainFile(path, plc) as file:
        plc.run(50)
    if plc.machine.is_stopped:
        return None
    for note in file.notes:
        assert_fit_to_show(note)
    tags = plc.program.tags.everything
    for tag, value in zip(tags, plc.snapshot(tags), strict=True):
        show_value(value, tag.type)
    return file


def check(data):
    """One that ends with a check sum is taken as it is."""
    if b"sha256" not in data:
        lines = [line.strip() for line in data.decode(errors="replace").split("\n") if line.strip()]
        data = sealed(lines).encode()
    path = Path(saved("fuzzed.retain", data))
    if not attempt(lambda: _run(path), path.name):
        assert path.read_bytes() == data
        return False
    assert _run(path).notes == [], "what was saved does not carry over"
    for copy in Path().glob("fuzzed.retain.old*"):
        assert copy.read_bytes() == data
        copy.unlink()
    return True


def _samples():
    whole = (_FOLDER / "sample.retain").read_bytes()
    return [whole, *[whole.partition(b"sha256")[0]] * 4]


@on_text
def _with_other_value(text, rng):
    lines = text.split("\n")
    at = rng.randrange(len(lines))
    lines[at] = lines[at].partition(":= ")[0] + ":= " + rng.choice([*_VALUES, rng.choice(lines).partition(":= ")[2]])
    return "\n".join(lines)


def edit(data, rng):
    return rng.choice([edit_text, _with_other_value])(data, rng)


TARGETS = {"retain": Target(check, _samples, edit, 25, "sim.(retain|carry)|ir.(values|bits|literals)")}
