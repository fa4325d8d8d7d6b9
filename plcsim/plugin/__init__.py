"""The pytest plugin. Every run of pytest on the machine loads it, so all else is imported when it is needed."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from plcsim.sim.simulator import Simulator

_WATCHED = pytest.StashKey["list[Simulator]"]()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addini("plcsim_sources", "plcsim: on each line, the files and folders of one program", type="linelist")
    parser.addini("plcsim_cycle", "plcsim: the scan period", default="10ms")


def pytest_configure(config: pytest.Config) -> None:
    marker = "plcsim(*sources, cycle, plant, skip, properties): what the plc fixture runs; TEST blocks have it too"
    config.addinivalue_line("markers", marker)


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() not in (".fsm", ".scl"):
        return None
    from plcsim.syntax.skim import has_tests

    if not has_tests(file_path):
        return None
    from plcsim.plugin.items import SourceFile

    return SourceFile.from_parent(parent, path=file_path)


@pytest.fixture
def make_plc(request: pytest.FixtureRequest) -> Callable[..., Simulator]:
    """Makes simulators: make_plc(*sources, cycle=, plant=, skip=, properties=). A violated property fails the test."""
    from plcsim.plugin.fixtures import simulator_maker

    return simulator_maker(request, request.node.stash.setdefault(_WATCHED, []))


@pytest.fixture
def plc(request: pytest.FixtureRequest, make_plc: Callable[..., Simulator]) -> Simulator:
    """A plcsim.Simulator of the program beside the test, before scan 0. A violated property fails the test."""
    marker = request.node.get_closest_marker("plcsim")
    return make_plc(*marker.args, **marker.kwargs) if marker else make_plc()


# After the test's own code, but in the same phase: from a teardown it would be an error beside a pass.
@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    violations = [violation for each in item.stash.get(_WATCHED, []) for violation in each.violations]
    if violations:
        pytest.fail("\n".join("\n    ".join([str(each), *each.details()]) for each in violations), pytrace=False)


def pytest_runtest_teardown(item: pytest.Item) -> None:
    item.stash.get(_WATCHED, []).clear()
