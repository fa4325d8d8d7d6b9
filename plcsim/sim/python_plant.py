"""A simulator that a user's Python file drives as its plant: `plcsim run --plant`."""

import inspect
import linecache
import math
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from simpy import Event

from plcsim.errors import PlantError, PlcsimError, did_you_mean, listing
from plcsim.ir.address import Area
from plcsim.ir.tags import Tag
from plcsim.ir.times import Duration
from plcsim.ir.types import Value
from plcsim.ir.values import PythonValue
from plcsim.sim.plant_errors import plant_error
from plcsim.sim.properties import Violation
from plcsim.sim.simulator import Simulator
from plcsim.syntax.files import read_text

DEFAULT_FUNCTION = "plant"

# Not the file's own name, which may be that of a module in use.
_MODULE = "plcsim_plant"
_MOST_WAITS_AT_ONE_TIME = 100_000


def file_and_function(option: str) -> tuple[Path, str]:
    """Reads `FILE.py[:FUNCTION]`. A Windows path has a colon of its own."""
    file, _, function = option.rpartition(":")
    if file.lower().endswith(".py"):
        return Path(file), function or DEFAULT_FUNCTION
    if not option.lower().endswith(".py"):
        raise PlantError(f"--plant {option}: write FILE.py or FILE.py:FUNCTION; a file with a PLANT block is a SRC")
    return Path(option), DEFAULT_FUNCTION


class PlantSimulator(Simulator):
    """What the plant's code raises comes out of `start_plant`, `run` and `step` as a PlantError."""

    _is_in_plant = False
    _waits = (0.0, 0)
    """A time, and how many waits that were due at once have begun at it."""

    def start_plant(self, file: Path, function: str, keep_off_stdout: bool = False) -> None:
        """With `keep_off_stdout`, what it prints goes to standard error."""
        self._file, self._keeps_off_stdout = file, keep_off_stdout
        self._held_inputs: dict[str, PythonValue] = {}
        text = read_text(file)
        with self._in_plant(is_running=False):
            module = executed(text, file)
        plant = _function_of(module, function, file)
        with self._in_plant(is_running=False):
            if isinstance(process := plant(self), Generator):
                self.env.process(process)

    @property
    def next_activity(self) -> int | None:
        """The plant's events count too, or a search for the next event would end before them."""
        due = super().next_activity
        event = self.env.peek()
        return due if event >= (math.inf if due is None else due) else max(math.ceil(event), self.now)

    def run(self, duration: Duration, *, speed: float | str | None = None) -> None:
        with self._in_plant():
            super().run(duration, speed=speed)

    def step(self, scans: int = 1) -> None:
        with self._in_plant():
            super().step(scans)

    def write(self, tag: Tag, value: Value) -> None:
        super().write(tag, value)
        if self._is_in_plant and tag.area is Area.INPUT:
            self._held_inputs[tag.name] = self[tag.name]

    def restart(self, cold: bool = False) -> None:
        super().restart(cold)
        if cold:
            # The sensors show what they did before, and the plant will not write them until they change.
            for name, value in self._held_inputs.items():
                with suppress(PlcsimError):  # A reload took it away.
                    self[name] = value

    def until(self, name: str, value: PythonValue = True) -> Event:
        event = super().until(name, value)
        if event.triggered:
            time, count = self._waits
            self._waits = (self.env.now, count + 1 if time == self.env.now else 1)
            if self._waits[1] > _MOST_WAITS_AT_ONE_TIME:
                raise PlantError(f"time stands still in this loop, as {name} has that value already; wait for another")
        return event

    def watch(self, names: str | Iterable[str], callback: Callable[[int, str, Any], object]) -> Callable[[], None]:
        _check_callback(callback, "watch", "time", "name", "value")
        return super().watch(names, callback)

    def on_violation(self, callback: Callable[[Violation], object]) -> Callable[[], None]:
        _check_callback(callback, "on_violation", "violation")
        return super().on_violation(callback)

    @contextmanager
    def _in_plant(self, is_running: bool = True) -> Iterator[None]:
        if self._is_in_plant:
            raise PlantError("a plant cannot call run or step, as plcsim moves time on; yield plc.env.timeout(ms)")
        self._is_in_plant = True
        try:
            with redirect_stdout(sys.stderr) if self._keeps_off_stdout else nullcontext():
                yield
        except BrokenPipeError:
            raise
        except (Exception, SystemExit) as raised:
            if error := plant_error(raised, self._file, self.now if is_running else None):
                raise error from raised
            raise
        finally:
            self._is_in_plant = False


def executed(text: str, file: Path) -> ModuleType:
    """As `python FILE` would, it can import the files beside it."""
    path = str(file.resolve())
    sys.path.insert(0, str(file.resolve().parent))
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = path
    # Python itself would not read a file that Notepad saved as UTF-16 or in a code page.
    linecache.cache[path] = (len(text), None, text.split("\n"), path)
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    return module


def _function_of(module: ModuleType, name: str, file: Path) -> Callable[[Simulator], object]:
    function = vars(module).get(name)
    if not callable(function):
        own = [key for key, each in vars(module).items() if inspect.isfunction(each) and each.__module__ == _MODULE]
        others = f"name one as {file}:FUNCTION; it has {listing(own, 'and')}" if own else f"write 'def {name}(plc):'"
        raise PlantError(f"{file}: there is no function '{name}'; {did_you_mean(name, own) or others}")
    is_own = inspect.isfunction(function) and function.__module__ == _MODULE
    place = f"{file}:{inspect.unwrap(function).__code__.co_firstlineno}" if is_own else file
    if inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function):
        raise PlantError(f"{place}: '{name}' is async, but a SimPy process is a plain generator: use def and yield")
    if not _takes(function, 1):
        raise PlantError(f"{place}: '{name}' has to take one argument, the simulator")
    return function


def _check_callback(callback: Callable[..., object], call: str, *arguments: str) -> None:
    """Now, while the user's line is known."""
    if not _takes(callback, len(arguments)):
        raise TypeError(f"{call} takes a function of ({', '.join(arguments)})")


def _takes(function: Callable[..., object], count: int) -> bool:
    try:
        inspect.signature(function).bind(*range(count))
    except TypeError:
        return False
    except ValueError:  # A built-in that does not tell.
        pass
    return True
