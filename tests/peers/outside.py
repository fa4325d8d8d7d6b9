"""Peers that cannot share our environment: python-snap7 2.0.2, which wraps the C library, and npm's nodes7.

PLCSIM_SNAP7_C_PYTHON names a Python that has the first, and PLCSIM_NODES7 a node_modules folder with the second.
PLCSIM_TEXTMATE names one with the tokenizer of VS Code.
Without them a test is skipped, or fails if PLCSIM_REQUIRE_PEERS is 1.
"""

import os
import shutil
from pathlib import Path

import pytest

# Tests run in a folder of their own.
_STARTED_IN = Path.cwd()


def snap7_c_python():
    """The path of a Python whose `import snap7` gives version 2.0.2."""
    return str(_named_by("PLCSIM_SNAP7_C_PYTHON", "a Python that has python-snap7 2.0.2"))


def node_with_nodes7():
    """The path of node, and an environment in which it finds nodes7."""
    return _node_with("PLCSIM_NODES7", "nodes7")


def node_with_textmate():
    return _node_with("PLCSIM_TEXTMATE", "vscode-textmate and vscode-oniguruma")


def _node_with(variable, packages):
    modules = _named_by(variable, f"a node_modules folder that has {packages}")
    return shutil.which("node") or _missing("node is not installed"), os.environ | {"NODE_PATH": str(modules)}


def _named_by(variable, what):
    if not os.environ.get(variable):
        _missing(f"{variable} does not name {what}")
    path = _STARTED_IN / os.environ[variable]
    if not path.exists():
        pytest.fail(f"{variable} names {path}, which does not exist")
    return path


def _missing(reason):
    (pytest.fail if os.environ.get("PLCSIM_REQUIRE_PEERS") == "1" else pytest.skip)(reason)
