"""What the fixtures do."""

import os
from collections.abc import Callable

import pytest

from plcsim.errors import PlcsimError
from plcsim.ir.program import Program
from plcsim.ir.times import Duration
from plcsim.plugin.programs import programs_of
from plcsim.sim.simulator import Simulator
from plcsim.syntax.files import PathLike


def simulator_maker(request: pytest.FixtureRequest, watched: list[Simulator]) -> Callable[..., Simulator]:
    """Its simulators are added to `watched`. Paths are relative to the test's file."""
    programs, folder = programs_of(request.config), request.path.parent

    def make(
        *sources: PathLike | Program,
        cycle: Duration | None = None,
        plant: bool = True,
        skip: bool = True,
        properties: bool = True,
    ) -> Simulator:
        paths = [folder / source for source in sources if isinstance(source, str | os.PathLike)]
        given = sources[0] if len(sources) == 1 and isinstance(sources[0], Program) else None
        if len(paths) < len(sources) and not given:
            raise TypeError(f"the sources are paths, each as an argument of its own, or one Program; not {sources!r}")
        try:
            program = given or programs.compiled(paths or programs.sources_beside(folder)).program
            plc = Simulator(program, programs.cycle if cycle is None else cycle, plant=plant, skip=skip)
        except PlcsimError as error:
            raise pytest.fail.Exception(str(error), pytrace=False) from None
        if properties:
            watched.append(plc)
        return plc

    return make
