"""Running TEST blocks, and telling how they went."""

from plcsim.sim.testing.outcome import Failure, Outcome
from plcsim.sim.testing.runner import run_test

__all__ = ["Failure", "Outcome", "run_test"]
