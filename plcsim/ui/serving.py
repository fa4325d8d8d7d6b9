"""A virtual CPU as a panel shows it. Whoever uses it holds the CPU's lock, and someone else has the CPU scan."""

from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import Any

from plcsim.compiler.pipeline import loads
from plcsim.errors import PlcsimError
from plcsim.ir.properties import Property
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ir.values import PythonValue, show_value
from plcsim.s7.runtime.source import is_runtime
from plcsim.s7.virtual.cpu import VirtualCpu
from plcsim.s7.virtual.switches import store, stored
from plcsim.sim.arguments import as_value
from plcsim.sim.moves import observe_moves
from plcsim.sim.notices import observe_notices
from plcsim.sim.properties import Violation
from plcsim.ui.session import Event, Problem, Session

ONLY_TERMINALS = (
    "a download holds no names, so the panel shows the first 16 inputs and outputs; "
    "plcsim monitor --web shows the program"
)

_TERMINALS = [f"{area}{byte}.{bit}" for area in "IQ" for byte in range(2) for bit in range(8)]
_NO_FORCING = "nothing can be forced on the virtual CPU"


class _CpuLink:
    def __init__(self, cpu: VirtualCpu) -> None:
        self._cpu = cpu
        self.shows_terminals = is_runtime(cpu.simulator.program)
        declarations = "".join(f'"{name}" AT %{name} : Bool;\n' for name in _TERMINALS)
        self.program = loads(f"VAR_GLOBAL\n{declarations}END_VAR") if self.shows_terminals else cpu.simulator.program

    @property
    def now(self) -> int:
        return self._cpu.simulator.now

    @property
    def forced(self) -> dict[str, Any]:
        return {}

    def snapshot(self, tags: Sequence[Tag]) -> list[Value]:
        return [stored(self._cpu, tag) for tag in tags] if self.shows_terminals else self._cpu.simulator.snapshot(tags)

    def __setitem__(self, name: str, value: PythonValue) -> None:
        tag = self.program.tags[name]
        store(self._cpu, tag, as_value(tag, value))

    def force(self, name: str, value: PythonValue) -> None:
        raise PlcsimError(_NO_FORCING)

    def release(self, name: str | None = None) -> None:
        raise PlcsimError(_NO_FORCING)


class Serving(Session):
    def __init__(self, cpu: VirtualCpu) -> None:
        self.cpu = cpu
        link = _CpuLink(cpu)
        self.shows_terminals = link.shows_terminals
        self._faults_told = self._violations_told = 0
        super().__init__(link, (), ())
        cpu.listeners.append(self._on_mode)
        if self.shows_terminals:
            self.log(ONLY_TERMINALS)

    @property
    def properties(self) -> Sequence[Property]:
        return self.link.program.properties

    @property
    def violations(self) -> Sequence[Violation]:
        return self.cpu.simulator.violations

    @property
    def reached(self) -> Mapping[str, int]:
        return self.cpu.simulator.reached

    @property
    def problem(self) -> Problem | None:
        if self.cpu.is_running:
            return None
        return Problem("The CPU is in STOP", tuple(filter(None, [self.cpu.fault, "Type run at its terminal."])))

    def start(self) -> None:
        pass

    def tick(self) -> None:
        if self.shows_terminals:
            # The runtime reaches them by address, so no tag of the simulator's tells of a change.
            for tag, value in zip(self.signals, self.link.snapshot(self.signals), strict=True):
                self._on_change(self.link.now, tag, value)
        for fault in islice(self.cpu.simulator.faults, self._faults_told, None):
            self._faults_told += 1
            if not fault.is_notice:
                self.events.append(Event(fault.time, "problem", f"line {fault.span.line}", fault.message))
        for violation in self.violations[self._violations_told :]:
            self._violations_told += 1
            text = f'"{violation.property.name}" is violated'
            self.events.append(Event(violation.time, "problem", text, violation.values_text()))

    def write(self, tag: Tag, given: PythonValue) -> None:
        self.link[tag.name] = given
        self.log(f"{tag.name} := {show_value(as_value(tag, given), tag.type)}", "operator")

    def _on_mode(self, news: str) -> None:
        self.log(news, "problem" if self.cpu.fault else "operator")

    def _follow(self) -> list[Callable[[], None]]:
        plc = self.cpu.simulator
        if self.shows_terminals:
            return []
        return [
            observe_moves(plc, self._on_move),
            observe_notices(plc, self._on_occurrence),
            plc.observe(self.signals, self._on_change),
        ]
