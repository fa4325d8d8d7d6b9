"""`plcsim draw`."""

from pathlib import Path

import click

from plcsim.cli.examples import files_or_examples
from plcsim.cli.writing import outputs_for, overwrite_option, write_and_list


@click.command(short_help="Write a picture of each block, as SVG.")
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", type=click.Path(path_type=Path), help="Where to write."
)
@overwrite_option
def draw(sources: tuple[str, ...], folder: Path, overwrite: bool) -> None:
    """Write an SVG into DIR for each state machine, ladder, circuit, net, PRALU algorithm and sequence.

    Without --overwrite no file is replaced, unless an earlier `plcsim draw` wrote it and it has not been changed since.
    """
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.compiler.loading import compile_files
    from plcsim.errors import PlcsimError, listing
    from plcsim.export.drawings.files import RECORD, drawing_files, undrawn

    compilation = compile_files(files_or_examples(sources))
    show_diagnostics(compilation.warnings)
    drawings = drawing_files(compilation.program)
    files = {name: each.svg.encode() for name, each in drawings.items() if not each.refusal}
    if files:
        write_and_list(folder, files, RECORD, outputs_for(compilation.program, overwrite))
    if names := undrawn(compilation.program):
        note(f"note: plain SCL has no picture, so there is none of {listing(names)}")
    if refusals := [each.refusal for each in drawings.values() if each.refusal]:
        raise PlcsimError("\n".join(refusals))
