"""`plcsim runtime`."""

import re
from pathlib import Path

import click

from plcsim.cli.writing import overwrite_option, write_and_list
from plcsim.s7.runtime.limits import MOST_BYTES, MOST_CELLS, MOST_KEPT, Sizes

_STANDARD = Sizes()
# The pages that the guide links to are not beside its copy.
_LINK = re.compile(r"\[([^]]+)\]\(\.\./([^)]+)\)")


@click.command(short_help="Write the runtime's SCL, to be installed once with TIA Portal.")
@click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", type=click.Path(path_type=Path), help="Where to write."
)
@click.option(
    "--bytes",
    "size",
    type=click.IntRange(256, MOST_BYTES),
    default=2 * _STANDARD.words,
    show_default=True,
    metavar="N",
    help="Room for the program.",
)
@click.option(
    "--cells",
    type=click.IntRange(16, MOST_CELLS),
    default=_STANDARD.cells,
    show_default=True,
    metavar="N",
    help="Room for its variables and constants.",
)
@click.option(
    "--retentive-cells",
    "kept",
    type=click.IntRange(1, MOST_KEPT),
    default=_STANDARD.kept,
    show_default=True,
    metavar="N",
    help="Room for those that are retentive.",
)
@overwrite_option
def runtime(folder: Path, size: int, cells: int, kept: int, overwrite: bool) -> None:
    """Write the interpreter that `plcsim download` needs on the PLC, and the guide to installing it, into DIR."""
    from importlib.resources import files

    from plcsim.cli.messages import note
    from plcsim.outputs import Outputs
    from plcsim.s7.runtime.source import FILE_NAME, demands_of, runtime_text

    sizes = Sizes(-(-size // 2), cells, kept)
    demands = demands_of(sizes)
    written = {
        FILE_NAME: runtime_text(sizes).replace("\n", "\r\n").encode("utf-8-sig"),
        "COMMISSIONING.md": _LINK.sub(
            r"\1 (\2 in plcsim's repository)", (files("plcsim.hw") / "README.md").read_text(encoding="utf-8")
        ).encode(),
    }
    write_and_list(folder, written, ".plcsim-runtime", Outputs(overwrite=overwrite))
    click.echo(
        f"its data takes about {sizes.data_bytes:,} bytes of work memory, {sizes.retentive_bytes:,} of them retentive"
    )
    for demand in demands:
        note(f"note: {demand}")
