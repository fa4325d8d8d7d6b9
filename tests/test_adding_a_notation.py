"""The recipe in docs/architecture.md, followed in a copy of the package."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
RECIPE = PAGE.partition("## Adding a notation")[2].partition("\n## ")[0]

IN_THREE_WAYS = """
from pathlib import Path
import plcsim
from three_ways import assert_all_agree

IN_A_BLOCK = '''
FUNCTION_BLOCK Starter VAR_INPUT On, Off : Bool; END_VAR VAR_OUTPUT Out : Bool; END_VAR
LATCH Held SET On RESET Off END_LATCH Out := Held.Q; END_FUNCTION_BLOCK
VAR_GLOBAL Second : Starter; Fan AT %Q0.1 : Bool; END_VAR
ORGANIZATION_BLOCK Other Second(On := Start, Off := Stop, Out => Fan); END_ORGANIZATION_BLOCK
'''
text = Path("latch.fsm").read_text() + IN_A_BLOCK
assert_all_agree(text, [(10, "Start", True), (20, "Start", False), (50, "Stop", True)], 8)
plc = plcsim.Simulator(plcsim.loads(text))
for start, stop in [(False, False), (True, False), (False, False), (True, True), (False, False)]:
    plc["Start"], plc["Stop"] = start, stop
    plc.run("10ms")
    print(f"{plc['Motor']:d}{plc['Fan']:d}")
"""


def follow_the_recipe(copy):
    for folder in ("plcsim", "dsl", "hw", "projects"):
        shutil.copytree(ROOT / folder, in_package(copy, folder), ignore=shutil.ignore_patterns("__pycache__"))
    for language, text in re.findall(r"^```(\w+)\n(.*?)^```", RECIPE, re.DOTALL | re.MULTILINE):
        if language == "diff":
            for name, lines in re.findall(r"^--- (.*)\n((?:(?!---).*\n)+)", text, re.MULTILINE):
                edit(in_package(copy, name), lines.splitlines())
        else:
            named = re.match(r"(?://|#) (\S+)\n", text)
            (in_package(copy, named[1]) if named else Path("latch.fsm")).write_text(text, encoding="utf-8")


def in_package(copy, name):
    return copy / "plcsim" / name.removeprefix("plcsim").lstrip("/")


def edit(file, lines):
    old, new = ("\n".join(line[1:] for line in lines if line[0] != other) for other in "+-")
    text = file.read_text(encoding="utf-8")
    assert text.count(old) == 1, old
    file.write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.slow
def test_the_latch_runs_everywhere_and_is_proved_with_no_back_end_changed(tmp_path):
    copy = tmp_path / "copy"
    follow_the_recipe(copy)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(copy), str(ROOT / "tests")])}

    def python(*words):
        done = subprocess.run([sys.executable, *words], env=environment, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    assert python("-c", IN_THREE_WAYS).split() == ["00", "11", "11", "00", "00"]
    assert "proved" in python("-m", "plcsim", "verify", "latch.fsm").lower()
    assert "wrote" in python("-m", "plcsim", "export", "latch.fsm", "--to", "st", "-o", "plain")
