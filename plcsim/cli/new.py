"""`plcsim new`."""

import os
from pathlib import Path

import click

from plcsim.atomic import replace_files
from plcsim.cli.examples import COMPARISON, example_named, examples
from plcsim.cli.writing import overwrite_option
from plcsim.errors import PlcsimError, did_you_mean, listing


@click.command(short_help="Start a project from a shipped example.", epilog=f"Examples: {', '.join(examples())}.")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--from", "example", default="traffic", show_default=True, metavar="EXAMPLE", help="What to copy.")
@overwrite_option
def new(folder: Path, example: str, overwrite: bool) -> None:
    """Start a project in DIR, as a copy of a shipped example. Without --overwrite no file is replaced."""
    origin = example_named(example)
    if origin is None:
        hint = did_you_mean(example, examples()) or f"the examples are {listing(examples(), 'and')}"
        raise PlcsimError(f"there is no example '{example}'; {hint}")
    if folder.exists() and not folder.is_dir():
        raise PlcsimError(f"{folder}: this is a file, not a folder")
    files = {file.name: file for file in origin.files}
    if not overwrite and (in_the_way := [name for name in files if os.path.lexists(folder / name)]):
        has = listing(in_the_way, "and")
        raise PlcsimError(f"{folder} already has {has}; nothing was written. Give another folder, or --overwrite")
    folder.mkdir(parents=True, exist_ok=True)
    replace_files({folder / name: file.read_bytes() for name, file in files.items()})
    for name in files:
        click.echo(f"wrote {folder / name}")
    argument = _quoted(folder)
    plant = f" --plant {_quoted(folder / origin.plant.name)}" if origin.plant else ""
    click.echo(f"Run it with: plcsim run {argument}{plant}")
    click.echo(f"Test it with: {'pytest' if origin.tests else 'plcsim test'} {argument}")
    click.echo(f"Prove it with: plcsim verify {argument}")
    if COMPARISON in files:
        click.echo(f"Compare it with: plcsim compare {argument}")


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
