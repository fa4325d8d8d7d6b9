"""`--retain FILE`, for `run` and `serve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import click

from plcsim.errors import PlcsimError

if TYPE_CHECKING:
    from plcsim.sim.retain.file import RetainFile
    from plcsim.sim.simulator import Simulator

retain_option = click.option(
    "--retain", type=Path, metavar="FILE", help="Keep retentive data there, and begin with a warm restart."
)


@contextmanager
def open_retained(
    path: Path | None, plc: Simulator, sources: Sequence[str], overwrite: bool
) -> Iterator[RetainFile | None]:
    if path is None:
        yield None
        return
    from plcsim.cli.messages import note
    from plcsim.sim.retain.file import RetainFile
    from plcsim.syntax.files import SOURCE_SUFFIXES

    def tell(text: str) -> None:
        # The data is saved even if nobody reads this any more.
        with suppress(OSError):
            note(f"note: {path}: {text}")

    if path == Path("-"):
        raise PlcsimError("--retain takes the name of a file, not standard output")
    if path.suffix.lower() in SOURCE_SUFFIXES and any(
        Path(each).resolve() in path.resolve().parents for each in sources
    ):
        raise PlcsimError(f"{path}: the next run would take it for a source; give a name such as {path.stem}.retain")
    with RetainFile(path, plc, overwrite=overwrite) as file:
        file.on_note = tell
        for text in file.notes:
            tell(text)
        if file.is_empty:
            tell("the program has no retentive data; see VAR_GLOBAL RETAIN and DATA_BLOCK")
        yield file


@contextmanager
def told_to(log: Callable[[str], object], file: RetainFile | None) -> Iterator[None]:
    """While a dashboard has the terminal, the file's notes go to its log. The new ones are printed afterwards."""
    if file is None:
        yield
        return
    tell, told = file.on_note, len(file.notes)
    file.on_note = lambda text: log(f"{file.path.name}: {text}")
    for text in file.notes:
        file.on_note(text)
    try:
        yield
    finally:
        file.on_note = tell
        for text in file.notes[told:]:
            tell(text)
