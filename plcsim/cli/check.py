"""`plcsim check`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from plcsim.cli.examples import own_files
from plcsim.errors import PlcsimError, counted

if TYPE_CHECKING:
    from plcsim.ir.program import Program


@click.command(short_help="List all errors and warnings.")
@click.argument("sources", nargs=-1, required=True, metavar="SRC...")
@click.option("--strict", is_flag=True, help="Give exit status 2 for warnings too.")
@click.option("--cpu", metavar="NAME", help="Check too that addresses and data fit this CPU, such as 1214C.")
@click.option("--runtime", is_flag=True, help="Check too that the standard runtime covers it and has room for it.")
def check(sources: tuple[str, ...], strict: bool, cpu: str | None, runtime: bool) -> None:
    """List all errors and warnings of source files and folders.

    The exit status is 2 if there is an error, or if the program does not fit the CPU or the runtime.
    """
    from plcsim.cli.messages import note, show_diagnostics
    from plcsim.compiler.loading import compile_files
    from plcsim.ir.fit import cpu_named, fit_on
    from plcsim.syntax.diagnostics import SourceError, tally

    profile = None if cpu is None else cpu_named(cpu)
    compilation = compile_files(own_files(sources))
    if strict and compilation.warnings:
        raise SourceError(compilation.warnings)
    show_diagnostics(compilation.warnings)
    summary = f"{counted(len(compilation.program.sources), 'file')} checked: {tally(compilation.warnings)}"
    if profile:
        fit = fit_on(compilation.program, profile)
        subject = f"on a CPU {profile.name}, the program"
        for warning in () if strict else fit.warnings:
            note(f"warning: {subject} {warning}")
        if faults := fit.reasons + (fit.warnings if strict else []):
            raise PlcsimError("\n".join(f"{subject} {fault}" for fault in faults))
        summary += f" in the sources; addresses and data fit a CPU {profile.name}"
        summary += f", with {counted(len(fit.warnings), 'warning')}" if fit.warnings else ""
    if runtime:
        warnings = _check_for_runtime(compilation.program, strict)
        summary += " in the sources" * (not profile) + "; it fits the runtime"
        summary += f", with {counted(warnings, 'warning')}" if warnings else ""
    click.echo(summary)


def _check_for_runtime(program: Program, strict: bool) -> int:
    """Gives the number of warnings."""
    from plcsim.cli.messages import note, show_headed
    from plcsim.s7.runtime.image import link
    from plcsim.s7.runtime.limits import DEFAULT_BUDGET, Sizes
    from plcsim.s7.runtime.summary import cautions, summary
    from plcsim.s7.runtime.translation import translate

    code = translate(program)
    image, warnings = link(code), list(cautions(code, DEFAULT_BUDGET))
    show_headed(summary(code, image, Sizes(), DEFAULT_BUDGET))
    for warning in () if strict else warnings:
        note(f"warning: {warning}")
    misfit = image.needs.misfit(Sizes())
    if faults := ([f"the program does not fit the standard runtime: {misfit}"] if misfit else []) + warnings * strict:
        raise PlcsimError("\n".join(faults))
    return len(warnings)
