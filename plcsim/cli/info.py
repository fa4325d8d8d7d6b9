"""`plcsim info`."""

import click

from plcsim.cli.examples import own_files


@click.command(short_help="Show the memory map, the blocks, and the CPUs that fit.")
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option("--json", "as_json", is_flag=True, help="Print the same as JSON.")
@click.option("--cpu", metavar="NAME", help="Show the fit on this CPU alone, such as 1214C.")
@click.option("--paths", is_flag=True, help="Also list each circuit's paths between its rails, up to 1,000.")
@click.option("--il", is_flag=True, help="Also list the intermediate code of each PRALU algorithm.")
def info(sources: tuple[str, ...], as_json: bool, cpu: str | None, paths: bool, il: bool) -> None:
    """Show the memory map, the offsets in each data block, the blocks, and which CPUs the program fits."""
    import json

    from plcsim.cli.description import as_text, describe
    from plcsim.cli.intermediate_code import code_as_text, describe_code
    from plcsim.cli.messages import show_diagnostics
    from plcsim.cli.paths import describe_paths, paths_as_text
    from plcsim.compiler.loading import compile_files
    from plcsim.ir.fit import cpu_named, cpus

    chosen = cpus() if cpu is None else [cpu_named(cpu)]
    compilation = compile_files(own_files(sources))
    show_diagnostics(compilation.warnings)
    program = compilation.program
    if as_json:
        described = describe(program, chosen) | ({"circuits": describe_paths(program)} if paths else {})
        described |= {"algorithms": describe_code(program)} if il else {}
        click.echo(json.dumps(described, indent=2, ensure_ascii=False))
    else:
        extras = [section(program) for section, is_wanted in ((paths_as_text, paths), (code_as_text, il)) if is_wanted]
        click.echo("\n\n".join([as_text(program, chosen), *extras]))
