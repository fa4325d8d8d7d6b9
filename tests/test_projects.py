"""Each example's own tests and properties, in a copy as a user has it. pytest also collects the tests in place."""

import json
import re

import pytest
from support import command

from plcsim.cli.examples import examples

VIOLATED_ON_PURPOSE = {"traffic_ladder": ["never two greens"]}
NEVER_REACHED = {"timers": ["branch never taken: IF Careless.Q"]}


@pytest.mark.parametrize("name", examples())
def test_the_tests_pass_and_cover_the_logic(name):
    command("new", "copy", "--from", name)
    result = command("test", "copy", "--coverage")
    assert result.exit_code == 0, result.output
    assert re.search(r"^passed ", result.stdout, re.MULTILINE)
    assert re.findall(r"\.fsm:\d+: (.*)", result.stdout.partition("Missed\n")[2]) == NEVER_REACHED.get(name, [])


@pytest.mark.parametrize("name", examples())
@pytest.mark.slow
def test_the_properties_are_proved_and_none_vacuously(name):
    command("new", "copy", "--from", name)
    result = command("verify", "copy", "--json", "--strict", "--timeout", "5m")
    found, violated = json.loads(result.stdout)["properties"], VIOLATED_ON_PURPOSE.get(name, [])
    assert found
    assert {each["name"]: each["verdict"] for each in found if each["verdict"] != "proved"} == dict.fromkeys(
        violated, "violated"
    )
    assert [warning for each in found for warning in each["warnings"]] == []
    assert result.exit_code == (1 if violated else 0)


def test_an_example_that_is_run_by_its_name_is_without_its_checks():
    switching = ["--until", "20s", "--set", "OperationEnable=FALSE@1s", "--set", "OperationEnable=TRUE@6s"]
    assert command("run", "traffic_ladder.fsm", *switching).exit_code == 0
    command("new", "copy", "--from", "traffic_ladder")
    assert command("run", "copy", *switching).exit_code == 1
