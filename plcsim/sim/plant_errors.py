"""Finding the place in a user's Python that an exception came from."""

import linecache
import re
import sys
from pathlib import Path
from traceback import walk_tb
from types import FrameType

from simpy import Environment

from plcsim.errors import PlantError, PlcsimError
from plcsim.ir.times import format_clock

_NOT_THE_USERS = {"plcsim", "simpy", *sys.stdlib_module_names}
_BAD_YIELD = re.compile(r'File "(.*)", line (\d+), .*?Invalid yield value "(.*)"', re.DOTALL)


def plant_error(raised: BaseException, plant: Path, time: int | None = None) -> PlantError | None:
    """None if plcsim raised it, and no code of the user's had a part. `time` is None while the plant is set up."""
    error = _original(raised)
    frames = list(walk_tb(error.__traceback__))
    places = [(frame.f_code.co_filename, line) for frame, line in frames if _is_the_users(frame, plant)]
    cause = str(error) if isinstance(error, PlcsimError) else f"{type(error).__name__}: {error}".removesuffix(": ")
    if isinstance(error, SyntaxError) and error.lineno and error.filename and error.filename[0] != "<":
        places, cause = [(error.filename, error.lineno)], f"{type(error).__name__}: {error.msg}"
    elif isinstance(error, RuntimeError) and (bad := _BAD_YIELD.search(str(error))):
        places = [(bad[1], int(bad[2]))]
        cause = f"a process yields an event, such as plc.env.timeout(1000) or plc.until('Name'), and not {bad[3]}"
    elif not places and time is not None and frames and _package_of(frames[-1][0]) != "simpy":
        return None
    when = "" if time is None else f"at {format_clock(time)}: "
    if not places:
        return PlantError(f"{plant}: {when}{cause}")
    file, line = places[-1]
    source = linecache.getline(file, line).strip()
    return PlantError(f"{_shown(file, plant)}:{line}: {when}{cause}" + (f"\n    {source}" if source else ""))


def _original(error: BaseException) -> BaseException:
    """SimPy raises a copy of what a process raised, or fails to make one."""
    innermost = [frame for frame, _ in walk_tb(error.__traceback__)][-1]
    if innermost.f_code is Environment.step.__code__ and (event := innermost.f_locals.get("event")) and not event.ok:
        error = event.value
    while (cause := error.__cause__) and type(cause) is type(error) and repr(cause) == repr(error):
        error = cause
    return error


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__", "plcsim")).partition(".")[0]


def _is_the_users(frame: FrameType, plant: Path) -> bool:
    file = Path(frame.f_code.co_filename)
    if file.name.startswith("<"):
        return False
    is_beside = file.resolve().parent == plant.resolve().parent
    return is_beside or not (_package_of(frame) in _NOT_THE_USERS or {"site-packages", "dist-packages"} & {*file.parts})


def _shown(file: str, plant: Path) -> Path:
    """In the terms in which the plant was named."""
    path, folder = Path(file).resolve(), plant.resolve().parent
    if path == plant.resolve():
        return plant
    return plant.parent / path.relative_to(folder) if path.is_relative_to(folder) else path
