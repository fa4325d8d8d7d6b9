"""Which of a program's goals its tests reach."""

from plcsim.sim.coverage.tally import Coverage

__all__ = ["Coverage"]
