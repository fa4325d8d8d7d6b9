"""The example projects that ship in the package.

A folder is one example, unless it has `programs`. Then each file there is one, together with the files in `common`.
Tests and properties are in files named `*_checks.fsm`. They are copied with an example, but do not run with it.
"""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import click

from plcsim.errors import PlcsimError

CHECKS = "_checks.fsm"
COMPARISON = "compare.py"


@dataclass(frozen=True)
class Example:
    folder: Path
    sources: tuple[Path, ...]
    checks: tuple[Path, ...]

    @property
    def files(self) -> list[Path]:
        """What a copy of it holds."""
        beside = (file for file in self.folder.iterdir() if file.is_file())
        return sorted({*beside, *self.sources, *self.checks}, key=lambda file: file.name)

    @property
    def tests(self) -> list[Path]:
        return sorted(self.folder.glob("test_*.py"))

    @property
    def plant(self) -> Path | None:
        """Its file for `run --plant`."""
        return next((file for file in self.folder.glob("*.py") if b"\ndef plant(" in file.read_bytes()), None)


def examples() -> dict[str, Example]:
    root = Path(str(files("plcsim.projects")))
    found = {}
    for folder in {source.parent for source in root.glob("*/*.fsm")}:
        found[folder.name] = _example(folder, folder.glob("*.fsm"))
    for program in root.glob("*/programs/*.fsm"):
        if not program.name.endswith(CHECKS):
            folder, own_checks = program.parent.parent, program.parent.glob(program.stem + CHECKS)
            found[program.stem] = _example(folder, [program, *own_checks, *folder.glob("common/*.fsm")])
    return dict(sorted(found.items()))


def example_named(name: str) -> Example | None:
    """The example that `traffic` or `traffic.fsm` means."""
    return examples().get(name.lower().removesuffix(".fsm"))


def files_or_examples(sources: Iterable[str]) -> list[str]:
    paths: list[str] = []
    for source in sources:
        if example := _example_for(source):
            click.echo(f"note: {_note(source)}", err=True)
        paths += map(str, example.sources) if example else [source]
    return paths


def own_files(sources: Sequence[str]) -> Sequence[str]:
    """For a command whose result would be taken for that of the user's own project."""
    for source in filter(_example_for, sources):
        name = source.lower().removesuffix(".fsm")
        raise PlcsimError(
            f"{source}: no such file or folder; for the shipped example, make a copy with "
            f"`plcsim new DIR --from {name}`, and name that DIR"
        )
    return sources


def file_or_shipped(file: Path, sources: Iterable[str]) -> Path:
    """A shipped example that is run by its name brings its own files along."""
    if os.path.lexists(file):
        return file
    for source in sources:
        if (example := _example_for(source)) and (shipped := example.folder / file) in example.files:
            click.echo(f"note: {file} is not here, so this is that example's own", err=True)
            return shipped
        if (beside := (Path(source) if Path(source).is_dir() else Path(source).parent) / file).is_file():
            raise PlcsimError(f"{file}: no such file; did you mean '{beside}'?")
    return file


def folder_or_example(source: str) -> Path:
    if example := _example_for(source):
        click.echo(f"note: {_note(source)}", err=True)
    return example.folder if example else Path(source)


def example_notes(sources: Iterable[str]) -> list[str]:
    return [_note(source) for source in sources if _example_for(source)]


def _example(folder: Path, sources: Iterable[Path]) -> Example:
    ordered = sorted(sources, key=lambda file: file.name)
    checks = tuple(file for file in ordered if file.name.endswith(CHECKS))
    return Example(folder, tuple(file for file in ordered if file not in checks), checks)


def _example_for(source: str) -> Example | None:
    # `tank` beside the user's own tank.fsm is a slip, and the example must not run in its place.
    return None if os.path.lexists(source) or os.path.lexists(f"{source}.fsm") else example_named(source)


def _note(source: str) -> str:
    return f"{source} is not here, so this is the shipped example of that name"
