"""Write S7-1200 logic as text, then run it in virtual time.

plc = plcsim.Simulator(plcsim.load("traffic.fsm"), cycle="10ms")
plc["Times.GoA"] = "8s"
plc.run("1h")
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from plcsim import started as started
from plcsim.errors import BadValueError, PlcsimError, UnknownNameError, WatchdogError

if TYPE_CHECKING:
    from plcsim.compiler.loading import load
    from plcsim.compiler.pipeline import loads
    from plcsim.ir.program import Program
    from plcsim.sim.retain.file import RetainFile
    from plcsim.sim.simulator import Simulator
    from plcsim.syntax.diagnostics import SourceError

__version__ = "0.1.0"

__all__ = [
    "BadValueError",
    "PlcsimError",
    "Program",
    "RetainFile",
    "Simulator",
    "SourceError",
    "UnknownNameError",
    "WatchdogError",
    "__version__",
    "load",
    "loads",
]

# Imported on first use, so that `plcsim --help` does not wait for textX and SimPy.
_HOMES = {
    "load": "compiler.loading",
    "loads": "compiler.pipeline",
    "Program": "ir.program",
    "RetainFile": "sim.retain.file",
    "Simulator": "sim.simulator",
    "SourceError": "syntax.diagnostics",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'plcsim' has no attribute '{name}'")
    return getattr(import_module(f"plcsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
