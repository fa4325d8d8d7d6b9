"""The pytest plugin, as an installed plcsim offers it."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

LAMP = "VAR_GLOBAL Key AT %I0.0 : Bool; Lamp AT %Q0.0 : Bool; END_VAR LADDER L RUNG [Key] (Lamp); END_LADDER\n"
DARK = LAMP.replace("[Key]", "[FALSE]")
LIGHTS = 'TEST "lights" Key := TRUE; EXPECT Lamp WITHIN T#10ms; END_TEST\n'
NEVER = 'PROPERTY "dark" NEVER Lamp;\n'


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


class Results(dict):
    """By node id: `passed`, or the text of the failure or the error."""

    def pytest_runtest_logreport(self, report):
        if report.when == "call" or report.failed:
            self[report.nodeid] = report.longreprtext or report.outcome

    def pytest_collectreport(self, report):
        if report.failed:
            self[report.nodeid] = report.longreprtext


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")

    def run(files, *arguments):
        write({"pytest.ini": "[pytest]", **files})
        results = Results()
        options = "-p plcsim.plugin -p no:cacheprovider --import-mode=importlib --continue-on-collection-errors"
        pytest.main([*options.split(), "--assert=plain", *arguments], plugins=[results])
        return results

    return run


@pytest.mark.parametrize("arguments", [["a"], ["a/lamp_tests.fsm"], ["-k", "lights", "-m", "plcsim"]])
def test_a_folder_is_one_program(run, arguments):
    files = {"a/lamp.fsm": LAMP, "a/lamp_tests.fsm": LIGHTS, "b/other.fsm": "no source // END_TEST"}
    assert run(files, *arguments) == {"a/lamp_tests.fsm::lights": "passed"}


def test_a_whole_program_is_apart_from_its_neighbours(run):
    jammer = "VAR_GLOBAL Out AT %Q0.0 : Bool; END_VAR LADDER J RUNG [FALSE] (Out); END_LADDER"
    results = run(
        {
            "a/one.fsm": LAMP + LIGHTS,
            "a/two.fsm": DARK + LIGHTS,
            "a/draft.fsm": "VAR_GLOBAL Key :",
            "b/one.fsm": LAMP + LIGHTS,
            "b/other.fsm": jammer,
            "c/lamp.fsm": LAMP,
            "c/test_lamp.fsm": LIGHTS,
            "c/lamp_2.fsm": DARK,
            "c/lamp_2_tests.fsm": LIGHTS,
        }
    )
    passed = [name.removesuffix(".fsm::lights") for name, text in results.items() if text == "passed"]
    assert (passed, len(results)) == (["a/one", "b/one", "c/test_lamp"], 5)
    assert "two.fsm:2: at 0:00:00.010, Lamp did not hold" in results["a/two.fsm::lights"]
    assert "Lamp = FALSE" in results["c/lamp_2_tests.fsm::lights"]


def test_what_builds_on_a_whole_program_is_part_of_it(run):
    results = run(
        {
            "a/lamp.fsm": LAMP + LIGHTS,
            "a/claims.fsm": NEVER,
            "b/lamp.fsm": LAMP + LIGHTS,
            "b/claims.fsm": NEVER.replace(";", ""),
            "c/lamp.fsm": LAMP + LIGHTS,
            "c/lamp_claims.fsm": NEVER,
            "c/other.fsm": DARK,
        }
    )
    assert '"dark" is violated' in results["a/lamp.fsm::lights"] and "expected ';'" in results["b/lamp.fsm"]
    assert '"dark" is violated' in results["c/lamp.fsm::lights"]


def test_files_that_name_only_addresses_belong_to_the_program(run):
    bare = LIGHTS.replace("Key", "%I0.0").replace("Lamp", "%Q0.0")
    plant = "PLANT LADDER Cut RUNG [FALSE] (%I0.0); END_LADDER END_PLANT"
    results = run({"a/lamp.fsm": LAMP, "a/bare.fsm": bare, "b/lamp.fsm": LAMP + LIGHTS, "b/wires.fsm": plant})
    assert results["a/bare.fsm::lights"] == "passed" and "did not hold" in results["b/lamp.fsm::lights"]


def test_compile_errors_are_clean_collection_errors(run):
    results = run({"a/x.fsm": LAMP + LIGHTS.replace("END_TEST", ""), "b/y.fsm": LIGHTS})
    assert "x.fsm:2:1: error E101: this TEST is never closed" in results["a/x.fsm"]
    assert "E474" in results["b/y.fsm"] and "plcsim_sources" in results["b/y.fsm"]
    assert not any(".py" in text for text in results.values())


def test_the_ini_file_names_programs_and_the_cycle(run):
    ini = "[pytest]\nplcsim_sources =\n  programs/on.fsm common\n  programs/off.fsm common"
    files = {"pytest.ini": ini, "programs/on.fsm": LAMP, "programs/off.fsm": DARK, "common/tests.fsm": LIGHTS}
    verdicts = {name: text == "passed" for name, text in run(files).items()}
    assert verdicts == {"common/tests.fsm::lights[on]": True, "common/tests.fsm::lights[off]": False}
    assert "passed" not in run(files, "-o", "plcsim_cycle=20ms").values()
    assert "plcsim_cycle: '5' needs a unit" in run(files, "-o", "plcsim_cycle=5")["common/tests.fsm"]
    assert "no such file" in run(files, "-o", "plcsim_sources=comon")["common/tests.fsm"]


def test_the_fixtures(run):
    module = """
import pytest

def test_quiet(plc):
    plc.run("1h")
    assert not plc["Lamp"] and plc.cycle == 10

def test_violates(plc):
    plc["Key"] = True
    plc.run("1s")

@pytest.mark.plcsim(cycle="1s", properties=False)
def test_expects_it(plc):
    plc.schedule("Key", True, "1ms")
    plc.run("1s")
    assert plc.violations[0].time == 1000

def test_other_sources(make_plc):
    assert make_plc("lamp.fsm").program.properties == ()
    make_plc("lamb.fsm")
"""
    results = run({"a/lamp.fsm": LAMP, "a/claims.fsm": NEVER, "a/test_hall.py": module})
    quiet, violates, expects, other = results.values()
    assert (quiet, expects) == ("passed", "passed")
    assert '"dark" is violated at 0:00:00.000' in violates and "did you mean 'lamp.fsm'?" in other


def test_with_xdist_and_junit_through_the_entry_point():
    odd = 'TEST "a::b [1.5] süß" EXPECT Lamp; END_TEST'
    write({"pytest.ini": "[pytest]", "lamp.fsm": LAMP + LIGHTS + odd})
    arguments = ["-n", "1", "--junitxml", "report.xml", "lamp.fsm::lights", "lamp.fsm::a:;b (1.5) süß"]
    done = subprocess.run([sys.executable, "-m", "pytest", *arguments], capture_output=True)
    cases = {case.get("name"): len(case) for case in ElementTree.parse("report.xml").iter("testcase")}
    assert (done.returncode, cases) == (1, {"lights": 0, "a:;b (1.5) süß": 1}), done.stdout


def test_loading_it_imports_next_to_nothing():
    code = "import sys, plcsim.plugin; print(*sorted(m for m in sys.modules if m.startswith(('plcsim', 'textx'))))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.split() == ["plcsim", "plcsim.errors", "plcsim.plugin", "plcsim.started"]


def test_a_lost_write_is_a_warning(run):
    files = {"lamp.fsm": LAMP + 'TEST "hasty" Key := TRUE; EXPECT NOT Lamp; END_TEST'}
    assert "Key := TRUE is seen by no scan" in run(files, "-W", "error::UserWarning")["lamp.fsm::hasty"]
