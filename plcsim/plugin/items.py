"""TEST blocks as pytest's items."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from plcsim.errors import PlcsimError
from plcsim.ir.program import Program
from plcsim.ir.source import Span
from plcsim.ir.tests import Test
from plcsim.plugin.programs import programs_of
from plcsim.sim.testing import run_test
from plcsim.sim.testing.report import failure_lines


class PlcsimWarning(UserWarning):
    """A warning of the compiler about a file with tests, a fault that a CPU would log, or a lost write."""


class SourceFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        programs = programs_of(self.config)
        try:
            cycle, compilations = programs.cycle, programs.with_file(self.path)
        except PlcsimError as error:
            raise self.CollectError(str(error)) from None
        for label, compilation in compilations.items():
            program = compilation.program
            own = {source for source in program.sources if programs.is_same(source.path, self.path)}
            for each in (each for each in compilation.warnings if each.span.source in own):
                _warn(f"{each.code}: {each.message}", self.path, each.span)
            for test in (test for test in program.tests if test.span.source in own):
                # In an id, pytest takes :: for the step to the next level, and brackets for parameters.
                name = test.name.replace("::", ":;").replace("[", "(").replace("]", ")")
                name += f"[{label}]" if label else ""
                yield Block.from_parent(self, name=name, program=program, test=test, cycle=cycle)


class Block(pytest.Item):
    def __init__(self, *, program: Program, test: Test, cycle: int, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self._program, self._test, self._cycle = program, test, cycle
        self.add_marker("plcsim")

    def runtest(self) -> None:
        outcome = run_test(self._program, self._test, self._cycle)
        for fault in outcome.plc.faults if outcome.plc else ():
            _warn(str(fault), self.path, self._test.span)
        for span, text in outcome.warnings:
            _warn(text, self.path, span)
        if outcome.failure:
            sources = ", ".join(source.path for source in self._program.sources)
            pytest.fail("\n".join([*failure_lines(outcome.failure), f"  program: {sources}"]), pytrace=False)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        is_ours = isinstance(excinfo.value, PlcsimError | PlcsimWarning)
        return str(excinfo.value) if is_ours else super().repr_failure(excinfo, style)

    def reportinfo(self) -> tuple[Path, int, str]:
        # Not the bare name: pytest would rewrite its dots to :: in a verbose run.
        return self.path, self._test.span.line - 1, f'TEST "{self.name}"'


def _warn(message: str, file: Path, span: Span) -> None:
    warnings.warn_explicit(message, PlcsimWarning, str(file), span.line)
