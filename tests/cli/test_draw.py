import os
import subprocess
import sys
from pathlib import Path

import pytest
from pnml_files import document, saved
from support import ROOT, TRAFFIC, command, scl

from plcsim.export.drawings.files import RECORD

OUT = Path("out")


def machine(name):
    return f"FSM {name} INITIAL STATE Idle WHEN a GOTO Idle; END_FSM\n"


def draw(*blocks):
    Path("x.fsm").write_text("VAR_GLOBAL a : Bool; END_VAR\n" + "".join(blocks), encoding="utf-8")
    return command("draw", "x.fsm", "-o", OUT)


def pictures():
    return sorted(file.name for file in OUT.glob("*.svg"))


def test_each_block_gets_a_file_and_the_plant_s_are_marked():
    result = command("draw", "railway", "-o", OUT)
    names = ["Shunting.svg", *(f"plant-Vehicle{each}.svg" for each in "ABC")]
    assert (result.exit_code, pictures()) == (0, names)
    assert sorted(result.stdout.splitlines()) == [f"wrote {OUT / name}" for name in names]


@pytest.mark.slow
def test_a_process_of_its_own_is_silent_and_always_writes_the_same():
    written = set()
    for seed in "12":
        # Without fonts to find, and with sets in another order.
        environment = os.environ | {"PYTHONHASHSEED": seed, "FONTCONFIG_FILE": "none", "FONTCONFIG_PATH": "none"}
        for example in ("railway", "bridge"):
            line = [
                sys.executable,
                "-m",
                "plcsim",
                "draw",
                ROOT / "projects" / example / f"{example}.fsm",
                "-o",
                example,
            ]
            assert subprocess.run(line, capture_output=True, check=True, env=environment).stderr == b""
        written.add(tuple(file.read_bytes() for file in sorted(Path().glob("*/*.svg"))))
    assert len(written) == 1


def test_file_names_are_safe_on_windows_and_on_disks_that_ignore_case():
    names = ["a/b", "A:B", "../up", "con", "COM¹", "Straße", "STRASSE", "?", "温" * 200, "𠀀" * 200]
    assert draw(*(machine(f'"{name}"') for name in names)).exit_code == 0
    stems = ["a_b", "A_B-2", "up", "con_", "COM¹_", "Straße", "STRASSE-2", "program", "温" * 60, "𠀀" * 60]
    assert pictures() == sorted(f"{stem}.svg" for stem in stems)
    assert draw(machine("Only")).exit_code == 0
    assert pictures() == ["Only.svg"]


def test_a_function_block_is_drawn_once_however_many_instances_it_has():
    unit = f"FUNCTION_BLOCK Unit BEGIN {machine('Run')} END_FUNCTION_BLOCK "
    instances = "DATA_BLOCK One Unit BEGIN END_DATA_BLOCK DATA_BLOCK Two Unit BEGIN END_DATA_BLOCK "
    result = draw(unit, instances, "ORGANIZATION_BLOCK Main BEGIN One(); Two(); END_ORGANIZATION_BLOCK")
    assert pictures() == ["Unit_Run.svg"]
    assert "note: plain SCL has no picture, so there is none of Main" in result.stderr


def test_a_pnml_net_is_drawn():
    saved(document('<place id="p"/><transition id="t"/><arc id="a" source="p" target="t"/>'))
    assert command("draw", "n.pnml", "-o", OUT).exit_code == 0
    [file] = OUT.glob("*.svg")
    assert 'data-part="place:p"' in file.read_text("utf-8")


def test_a_second_run_replaces_its_own_files_and_leaves_the_rest():
    draw(machine("Old"), machine("Kept"))
    (OUT / "mine.svg").write_text("mine")
    assert draw(machine("Kept"), machine("New")).exit_code == 0
    assert pictures() == ["Kept.svg", "New.svg", "mine.svg"]


@pytest.mark.parametrize("was_drawn", [False, True])
def test_a_file_that_is_the_user_s_or_was_edited_is_not_overwritten(was_drawn):
    OUT.mkdir()
    if was_drawn:
        draw(machine("Pump"))
    (OUT / "Pump.svg").write_text("mine")
    result = draw(machine("Fan"), machine("Pump"))
    assert result.exit_code == 2
    assert "Pump.svg, which plcsim did not write or which changed since; nothing was written" in result.stderr
    assert (pictures(), (OUT / "Pump.svg").read_text()) == (["Pump.svg"], "mine")


def test_pictures_and_an_export_share_a_folder():
    command("export", TRAFFIC, "--to", "scl", "-o", OUT)
    exported = set(OUT.iterdir())
    assert command("draw", TRAFFIC, "-o", OUT).exit_code == 0
    assert set(OUT.iterdir()) == exported | {OUT / "Crossroads.svg", OUT / RECORD}


@pytest.mark.parametrize("folder", ["x.fsm", "x.fsm/inside"])
def test_a_folder_that_cannot_be_is_an_error(folder):
    Path("x.fsm").write_text("mine")
    result = command("draw", TRAFFIC, "-o", folder)
    assert (result.exit_code, Path("x.fsm").read_text()) == (2, "mine")
    assert result.stderr.startswith("error: x.fsm")


@pytest.mark.parametrize(("logic", "has"), [("", "no logic"), (scl("b : Bool;", "b := a;"), "only plain SCL (Main)")])
def test_nothing_to_draw_is_an_error(logic, has):
    result = draw(logic)
    assert (result.exit_code, OUT.exists()) == (2, False)
    assert f"error: there is nothing to draw: the sources have {has}. An FSM, LADDER" in result.stderr


@pytest.mark.slow
def test_a_block_that_is_too_large_is_an_error_after_the_others_are_written():
    places = "".join(f"PLACE P{at};" for at in range(40))
    side = " + ".join(f"P{at}" for at in range(40))
    transitions = "".join(f"TRANSITION T{at} : {side} -> {side};" for at in range(75))
    result = draw(f"NET Large {places} {transitions} END_NET ", machine("Small"))
    assert (result.exit_code, pictures()) == (2, ["Small.svg"])
    assert "error: Large is too large to draw: it has 6,115 symbols and arrows, and the limit is 6,000" in result.stderr
