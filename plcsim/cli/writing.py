"""`--overwrite`, and the files that a command reads and so never writes."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from plcsim.ir.program import Program
    from plcsim.outputs import Outputs

overwrite_option = click.option("--overwrite", is_flag=True, help="Replace a file even if plcsim did not write it.")


def outputs_for(program: Program, overwrite: bool, *also_read: str | PathLike[str] | None) -> Outputs:
    from plcsim.outputs import Outputs

    return Outputs([*(source.path for source in program.sources), *filter(None, also_read)], overwrite)


def write_and_list(folder: Path, files: Mapping[str, bytes], record: str, outputs: Outputs) -> None:
    from plcsim.cli.messages import note
    from plcsim.export.folder import write_folder

    removed = write_folder(folder, files, record, outputs)
    for name in files:
        click.echo(f"wrote {folder / name}")
    for file in removed:
        note(f"note: removed {file}, which was part of the earlier output in that folder")
