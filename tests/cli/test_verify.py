import json
import re
import runpy
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT, TRAFFIC, command, scl

from plcsim.cli.checks import command_line

DELAY = scl(
    "a AT %I0.0 : Bool; b AT %I0.1 : Bool; q AT %Q0.0 : Bool; p : Time(T#1s..T#2m) := T#5s; t : TON;",
    "t(IN := a, PT := p); q := t.Q;",
)
# No search can count so far, nor show that it cannot be done.
ENDLESS = scl("n : DInt := 1;", "n := n * 1103515245 + 12345;") + 'PROPERTY "far" NEVER n = 77;'


def verify(text, *options):
    Path("x.fsm").write_text(text, encoding="utf-8")
    return command("verify", "x.fsm", *options)


def found(text, *options):
    result = verify(text, "--json", *options)
    return result.exit_code, json.loads(result.stdout)["properties"]


@pytest.mark.parametrize(
    ("claim", "cycle", "verdict"),
    [
        ("WHENEVER a THEN q OR NOT a WITHIN T#2m", "10ms", "proved"),
        ("WHENEVER a THEN q OR NOT a WITHIN T#1m59s990ms", "10ms", "violated"),
        ("WHENEVER a THEN q OR NOT a WITHIN T#2m", "7ms", "violated"),
        ("WHENEVER a THEN q OR NOT a WITHIN T#2m1ms", "7ms", "proved"),
        ("WHENEVER NOT a THEN NOT q FOR T#1s", "10ms", "proved"),
        ("WHENEVER NOT a THEN NOT q FOR T#1s10ms", "10ms", "violated"),
    ],
)
def test_time_is_exact_to_the_scan_for_every_value_of_a_parameter(claim, cycle, verdict):
    status, [result] = found(f'{DELAY} PROPERTY "it" {claim};', "--cycle", cycle)
    assert (status, result["verdict"]) == (int(verdict == "violated"), verdict)
    assert (f"{result['cycle_ms']}ms", result["free"]) == (cycle, ["a", "b", "p"])


@pytest.mark.parametrize("cycle", ["10ms", "7ms"])
def test_the_command_that_is_printed_replays_the_violation(cycle):
    result = verify(f'{DELAY} PROPERTY "soon" WHENEVER a THEN q OR NOT a WITHIN T#90s;', "--cycle", cycle)
    time = re.search(r"(\S+)  the property is violated", result.stdout)[1]
    replay = shlex.split(re.search(r"replay: plcsim (.*)", result.stdout)[1].replace("\\", "/"))
    for arguments in replay, replay[:-2]:
        replayed = command(*arguments, "--quiet")
        assert replayed.exit_code == 1
        assert f'"soon" is violated at {time}' in replayed.stderr


def test_reachable_has_a_witness_or_is_violated_with_no_file():
    status, [can, cannot] = found(f'{DELAY} PROPERTY "can" REACHABLE q; PROPERTY "cannot" REACHABLE q AND NOT a;')
    assert (status, can["verdict"], cannot["verdict"], cannot["counterexample"]) == (1, "proved", "violated", None)
    trace = command("run", "x.fsm", "--no-plant", "--stimulus", can["counterexample"], "--trace", "-").stdout
    assert trace.endswith(f"{can['time_ms']},q,TRUE\n")


def test_only_runs_that_are_gone_are_named_as_removed():
    both = f'{DELAY} PROPERTY "one" NEVER q; PROPERTY "two" NEVER q;'
    assert "removed" not in verify(both).stderr + verify(both).stderr
    assert "removed two.csv and two.svg from counterexamples" in verify(both, "-k", "one").stderr


def test_the_runs_of_the_verify_before_are_removed_and_no_other_file():
    verify(f'{DELAY} PROPERTY "old" NEVER q;', "-o", "runs")
    Path("runs/mine.csv").write_text("mine")
    verify(f'{DELAY} PROPERTY "a/b" NEVER q; PROPERTY "A:b" NEVER q;', "-o", "runs")
    assert len({file.name.lower() for file in Path("runs").glob("*.csv")} - {"mine.csv"}) == 2
    assert not Path("runs/old.csv").exists()
    result = verify(f'{DELAY} PROPERTY "mine" NEVER q;', "-o", "runs")
    assert Path("runs/mine.csv").read_text() == "mine"
    assert "mine.csv" in result.stderr


@pytest.mark.parametrize(
    ("more", "warning"),
    [
        ('PROPERTY "it" WHENEVER q AND NOT a THEN b;', "'q AND NOT a' never happens"),
        ('ASSUME a; ASSUME NOT a; PROPERTY "it" NEVER q;', "the ASSUMEs exclude everything"),
        ('ASSUME a AND NOT q; PROPERTY "it" NEVER q AND NOT a;', "the ASSUMEs allow no further scan"),
    ],
)
def test_a_vacuous_proof_has_a_warning(more, warning):
    result = verify(DELAY + more)
    assert (result.exit_code, warning in result.stderr) == (0, True)
    assert verify(DELAY + more, "--strict").exit_code == 1


def test_an_assumption_narrows_the_inputs():
    claim = 'PROPERTY "it" NEVER q AND b;'
    assert verify(DELAY + claim, "-o", "without").exit_code == 1
    result = verify(f"{DELAY} ASSUME NOT (a AND b); {claim}")
    assert (result.exit_code, result.stderr) == (0, "")
    assert "assumed   NOT (a AND b)" in result.stdout


def test_the_plant_drives_its_inputs_only_when_asked():
    plant = "PLANT VAR_GLOBAL k : Bool; END_VAR ORGANIZATION_BLOCK P BEGIN b := NOT a; END_ORGANIZATION_BLOCK END_PLANT"
    text = f'{DELAY} {plant} PROPERTY "it" NEVER q AND b; PROPERTY "of the plant" NEVER k AND NOT k;'
    assert [each["verdict"] for each in found(text)[1]] == ["violated", "unknown"]
    assert [each["verdict"] for each in found(text, "--with-plant")[1]] == ["proved", "proved"]


@pytest.mark.parametrize(
    ("text", "options", "reason"),
    [
        (ENDLESS, ["--timeout", "500ms"], "the time limit of 500ms was reached"),
        (scl("r, s : Real;", "s := SIN(r);") + 'PROPERTY "it" NEVER s > 2.0;', [], "model: 'SIN(r)' (x.fsm:6)"),
        (
            scl("a : Bool;", "WHILE a DO ; END_WHILE;") + 'PROPERTY "it" NEVER a AND NOT a;',
            [],
            "passes of loops (x.fsm:6)",
        ),
    ],
    ids=["time", "no model", "loop"],
)
def test_what_is_not_decided_is_unknown_with_its_reason(text, options, reason):
    status, [result] = found(text, *options)
    assert (status, result["verdict"], result["counterexample"]) == (4, "unknown", None)
    assert reason in result["reason"]


def test_nothing_to_verify_is_no_success():
    assert verify(DELAY).exit_code == 2
    result = verify(f'{DELAY} PROPERTY "it" NEVER q;', "-k", "other")
    assert (result.exit_code, "there is 'it'" in result.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl-C to whole consoles")
def test_ctrl_c_ends_a_search():
    Path("x.fsm").write_text(ENDLESS)
    arguments = [sys.executable, "-m", "plcsim", "verify", "x.fsm"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("cycle")
        process.send_signal(signal.SIGINT)
        printed, messages = process.communicate(timeout=30)
    assert (process.returncode, "proved" in printed) == (130, False)
    assert messages.endswith("interrupted\n")


def test_no_other_command_loads_the_model_checker():
    code = f"""from plcsim.cli.main import cli; import sys
cli(["run", {str(TRAFFIC)!r}, "--quiet"], standalone_mode=False)
sys.exit(any(name.startswith(("z3", "plcsim.verify")) for name in sys.modules))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0


def test_the_tutorials_edit_mends_the_ladder():
    command("new", "ladder", "--from", "traffic_ladder")
    file = Path("ladder/traffic_ladder.fsm")
    lines = re.search(r"```diff\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    text = file.read_text(encoding="utf-8")
    for hunk in lines.split("@@\n"):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] != other) for other in "+-")
        assert text.count(old) == 1
        text = text.replace(old, new)
    file.write_text(text, encoding="utf-8")
    assert command("verify", "ladder", "--strict").exit_code == 0


@pytest.mark.slow
def test_the_benchmark_runs(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["proofs.py", "--rounds", "1", "--first", "1"])
    runpy.run_path(str(ROOT / "benchmarks" / "proofs.py"), run_name="__main__")
    assert re.search(r"never two greens +proved", capsys.readouterr().out)


def test_a_saved_report_shows_that_a_proof_has_a_warning():
    result = verify(DELAY + 'PROPERTY "idle" WHENEVER q AND NOT a THEN b; PROPERTY "it" NEVER q AND NOT a;')
    assert result.stdout.endswith("idle  (with a warning)\nproved    it\n\n2 properties: 2 proved (1 with a warning)\n")


def test_one_empty_line_parts_a_story_from_a_net():
    result = verify(DELAY + 'PROPERTY "it" NEVER a; NET N PLACE p := 1; TRANSITION t : p -> p; END_NET')
    assert "it.svg\n\nNET N" in result.stdout


def test_the_free_variables_are_listed_or_pointed_to():
    text = "VAR_GLOBAL v : Array[1..{}] of Bool; END_VAR " + DELAY + 'PROPERTY "it" ALWAYS TRUE;'
    assert "v[59] and v[60] proved" in " ".join(verify(text.format(60)).stdout.split())
    assert "v[60] and 2 more, which --json lists" in " ".join(verify(text.format(62)).stdout.split())


def test_a_net_in_the_plant_is_pointed_to():
    result = verify(DELAY + "PLANT NET N PLACE p := 1; TRANSITION t : p -> p; END_NET END_PLANT")
    assert (result.exit_code, "give --with-plant" in result.stderr) == (2, True)


def test_a_file_for_a_folder_is_refused_before_the_search():
    result = verify(DELAY + 'PROPERTY "it" NEVER a;', "-o", "x.fsm")
    assert (result.exit_code, result.stdout, "not a folder" in result.stderr) == (2, "", True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX shell")
def test_a_printed_command_survives_the_shell():
    words = ["press(2)", "R&D", "Tom's", "a b", "$HOME", 'say "x"', "a;b", "*", "#1", "a\\b", "Störung/x.fsm"]
    line = command_line("run", *words).replace("plcsim run", "printf '%s\\n'")
    assert subprocess.run(["sh", "-c", line], capture_output=True, encoding="utf-8").stdout.splitlines() == words


@pytest.mark.parametrize(("output", "flaw"), [("p", ""), ("r", "; a structural check failed for N")])
def test_the_summary_names_a_block_that_fails_a_check(output, flaw):
    net = f"NET N PLACE p := 1; PLACE r; TRANSITION t : p -> {output}; END_NET"
    result = verify(f'{DELAY} PROPERTY "it" NEVER q AND NOT a; {net}')
    assert (result.exit_code, result.stdout.splitlines()[-1]) == (0, f"1 property: 1 proved{flaw}")
