"""What the compiler gives."""

from dataclasses import dataclass

from plcsim.ir.program import Program
from plcsim.syntax.diagnostics import Diagnostic


@dataclass(frozen=True)
class Compilation:
    program: Program
    warnings: tuple[Diagnostic, ...]
