"""A program as Python functions, each compiled when it is first asked for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from typing import Any

from plcsim.errors import PlcsimError
from plcsim.ir.nodes import TRUE, Body
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Value
from plcsim.ir.variables import Variable
from plcsim.ir.walk import has_effects
from plcsim.sim.bytecode import batches, compiled
from plcsim.sim.faults import Overrun, fuel
from plcsim.sim.parts import Part, parts_of
from plcsim.sim.probes import Probe
from plcsim.sim.python_expressions import Expressions
from plcsim.sim.python_statements import Lines, Statements, indented
from plcsim.sim.timers import Memory

Step = Callable[[Memory, int], None]
Sampler = Callable[[Memory, int], tuple[Any, ...]]

# A Real is sampled as text, in which NaN equals itself and -0.0 differs from 0.0. So a string is marked by a tuple.
_SAMPLED = {Kind.REAL: "({}).hex(),", Kind.STRING: "({},),"}
_MOST_LINES_OF_A_SHORT_SCAN = 1000


class Code:
    """Each function takes the memory and the time."""

    def __init__(self, program: Program, expressions: Expressions) -> None:
        self._program = program
        self._expressions = expressions
        self._statements = Statements(expressions)
        self.step = lru_cache(maxsize=None)(self._step)
        self.sampler = lru_cache(maxsize=1024)(self._sampler)
        expressions.names |= {"Overrun": Overrun, "refuel": fuel}
        definitions = (self._statements.definition(each, program.body_of(each)) for each in program.callables)
        with _not_too_deep():
            for batch in batches(definitions):
                self._define(batch)

    @cached_property
    def startup(self) -> Step:
        blocks = self._program.blocks
        return self._step(
            *((block.startup, block.temps) for block in blocks), *((block.prepare, block.temps) for block in blocks)
        )

    @cached_property
    def scan(self) -> Step:
        if not self.parts:
            return self._step(*((block.scan, block.temps) for block in self._program.scan_order))
        steps, refuel = self.steps_of_parts, self.refuel

        def scan(memory: Memory, now: int) -> None:
            refuel()
            for step in steps:
                step(memory, now)

        return scan

    @cached_property
    def scans(self) -> Callable[[Memory, range], None] | None:
        """A scan at each of the times, if the scan is so short that calling it would show, and cannot overrun."""
        faults, blocks = self._expressions.faults, self._program.scan_order
        _ = self.scan
        if faults.loops or sum(map(len, faults.sources.values())) > _MOST_LINES_OF_A_SHORT_SCAN:
            return None

        def lines() -> Lines:
            scan = [line for block in blocks for line in self._statements.block(block.scan, block.temps)]
            return ["for now in times:", *indented(scan)]

        return self._function(lines, "times")

    @cached_property
    def parts(self) -> list[Part]:
        return parts_of(self._program)

    @cached_property
    def steps_of_parts(self) -> list[Step]:
        """`refuel` has to be called once in each scan, before them."""
        bodies = (indented(self._statements.block(*part)) for part in self.parts)
        self._define(["parts = []"])
        with _not_too_deep():
            for batch in batches(["def part(m, now):", *body, "parts.append(part)"] for body in bodies):
                self._define(batch)
        return self._expressions.names.pop("parts")  # type: ignore[return-value]

    def refuel(self) -> None:
        self._expressions.names["fuel"] = fuel()

    def _step(self, *blocks: tuple[Body, Iterable[Variable]]) -> Step:
        def lines() -> Lines:
            parts = list(batches(self._statements.block(body, temps) for body, temps in blocks))
            calls = (f"{self._expressions.named(self._function(part.copy))}(m, now)" for part in parts)
            return self._fuelled(list(calls) if len(parts) > 1 else parts[0])

        return self._function(lines)

    def _sampler(self, tags: tuple[Tag, ...]) -> Sampler:
        def lines() -> Lines:
            code = [f"return ({' '.join(_SAMPLED.get(tag.type.kind, '{},').format(self._read(tag)) for tag in tags)})"]
            calls = (has_effects(tag.reference, tag.only_if or TRUE) for tag in tags if isinstance(tag, Probe))
            return self._fuelled(code) if any(calls) else code

        return self._function(lines)

    def _read(self, tag: Tag) -> str:
        expressions = self._expressions
        if not isinstance(tag, Probe):
            return expressions.read(tag.reference)
        text = expressions.value(tag.reference)
        if tag.only_if:
            return f"({text} if {expressions.value(tag.only_if)} else {expressions.literal(tag.type.zero)})"
        return text

    def _fuelled(self, code: Lines) -> Lines:
        return ["global fuel", "fuel = refuel()", *code] if self._expressions.faults.loops else code

    def _function(self, body: Callable[[], Lines], time: str = "now") -> Callable[..., Any]:
        with _not_too_deep():
            self._define([f"def run(m, {time}):", *indented(body())])
        return self._expressions.names.pop("run")  # type: ignore[return-value]

    def _define(self, lines: Lines) -> None:
        sources = self._expressions.faults.sources
        name = f"<plcsim {len(sources)}>"
        code = compiled("\n".join(lines), name)
        if len(lines) > 2:
            sources[name] = lines
        exec(code, self._expressions.names)


@contextmanager
def _not_too_deep() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise PlcsimError("there is too little memory to simulate the logic; split its longest block") from None
    except (RecursionError, SyntaxError) as error:
        raise PlcsimError(f"the logic is nested too deeply to be simulated ({error})") from error


def from_sample(sampled: Any) -> Value:
    return float.fromhex(sampled) if isinstance(sampled, str) else sampled[0] if isinstance(sampled, tuple) else sampled
