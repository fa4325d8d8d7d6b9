"""`plcsim export`."""

from pathlib import Path

import click

from plcsim.cli.examples import own_files
from plcsim.cli.writing import outputs_for, overwrite_option, write_and_list


@click.command(short_help="Write sources for TIA Portal, IEC 61131-3 text, or PNML.")
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option(
    "--to",
    "target",
    required=True,
    type=click.Choice(["scl", "st", "pnml"], case_sensitive=False),
    help="scl is for TIA Portal; st is plain IEC 61131-3 text; pnml is the structure of each NET.",
)
@click.option(
    "-o", "--output", "folder", required=True, metavar="DIR", type=click.Path(path_type=Path), help="Where to write."
)
@click.option(
    "--db", type=click.IntRange(1, 59_999), metavar="N", help="For scl: the signature block's number. Default 1200."
)
@overwrite_option
def export(sources: tuple[str, ...], target: str, folder: Path, db: int | None, overwrite: bool) -> None:
    """Write the control logic, without its plant, and a page of import steps into DIR; or its nets as PNML.

    What SCL or plain text cannot say exactly is refused. Without --overwrite no file is replaced, unless an earlier
    export wrote it and it has not been changed since.
    """
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.compiler.loading import compile_files
    from plcsim.export.folder import RECORD
    from plcsim.export.pnml import export_pnml
    from plcsim.export.scl import export_scl
    from plcsim.export.st import export_st
    from plcsim.ir.signature import DEFAULT_DB

    if db and target != "scl":
        raise click.UsageError(
            f"--db is for --to scl: {'plain text' if target == 'st' else 'a net'} has no data blocks"
        )
    compilation = compile_files(own_files(sources))
    show_diagnostics(compilation.warnings)
    first = Path(sources[0]).resolve()
    program, stem = compilation.program, first.name if first.is_dir() else first.stem
    if target == "pnml":
        result = export_pnml(program)
    else:
        result = export_scl(program, stem, db or DEFAULT_DB) if target == "scl" else export_st(program, stem)
    write_and_list(folder, result.files, RECORD, outputs_for(program, overwrite))
    if target != "st" and any(Path(source.path).resolve().parent == folder.resolve() for source in program.sources):
        note(
            f"note: the folder {folder} has the sources too, so as a SRC it now has the logic twice; "
            "an export is best kept in a folder of its own"
        )
    for caution in result.cautions:
        note(f"note: {caution}")
