"""The tests that projects ship are for users, so they need nothing of this repository's."""

import subprocess
import sys

import pytest
from support import ROOT, command

from plcsim.cli.examples import examples


def test_a_copy_has_all_the_python_of_its_project():
    found = {file.parts[-2:] for file in (ROOT / "projects").rglob("*.py") if file.parent != ROOT / "projects"}
    assert found == {
        file.parts[-2:] for example in examples().values() for file in example.files if file.suffix == ".py"
    }


@pytest.mark.parametrize("name", [name for name, example in examples().items() if example.tests])
def test_they_pass_in_a_copy(name):
    assert "Test it with: pytest copy" in command("new", "copy", "--from", name).stdout
    run = subprocess.run([sys.executable, "-m", "pytest", "-q", "copy"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
    assert command("check", "--strict", "copy").exit_code == 0
