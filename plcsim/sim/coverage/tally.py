"""The goals that were reached, summed over any number of runs."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from plcsim.ir.goals import STATEMENTS, Goal
from plcsim.ir.program import Program
from plcsim.ir.source import Source
from plcsim.sim.coverage.probes import Probes
from plcsim.sim.simulator import Simulator


@dataclass(frozen=True)
class Score:
    covered: int
    total: int


class Coverage:
    """Simulate its `program` in place of the one that it was given, and `add` each simulator when it is through."""

    def __init__(self, program: Program) -> None:
        self._probes = Probes(program)
        self.program = self._probes.program
        self.hits: Counter[Goal] = Counter()
        """In how many runs each goal was reached."""
        self.by_source: dict[Source, list[Goal]] = {source: [] for source in program.sources}
        """In the order of their text."""
        for goal in sorted(program.goals, key=lambda goal: goal.span.start):
            self.by_source[goal.span.source].append(goal)

    def add(self, plc: Simulator | None) -> None:
        """None is a run that did not get through start-up."""
        if plc is None:
            return
        goals, first = self.program.goals, plc.machine.slots.first[self._probes.flags]
        flags = plc.machine.memory[first : first + len(goals)]
        self.hits.update(goal for goal, is_reached in zip(goals, flags, strict=True) if is_reached)

    def scores(self, source: Source | None = None) -> dict[str, Score]:
        """By kind, for one file or for all."""
        parts: dict[str, dict[object, bool]] = {}
        for goal in self._listed([source] if source else self.by_source):
            of_kind, part = parts.setdefault(goal.kind, {}), goal.whole or goal
            of_kind[part] = of_kind.get(part, True) and goal in self.hits
        return {kind: Score(sum(each.values()), len(each)) for kind, each in parts.items()}

    @property
    def missed(self) -> list[Goal]:
        return [goal for goal in self._listed(self.by_source) if goal not in self.hits]

    def _listed(self, sources: Iterable[Source]) -> list[Goal]:
        return [goal for source in sources for goal in self.by_source[source] if goal.kind != STATEMENTS]
