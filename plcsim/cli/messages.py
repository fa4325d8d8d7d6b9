"""Diagnostics and other messages. They go to standard error unless they are a result."""

import os
import sys
from collections.abc import Iterable, Sequence
from shutil import get_terminal_size
from textwrap import fill

import click

from plcsim.errors import PlcsimError
from plcsim.ir.source import printable
from plcsim.syntax.diagnostics import Diagnostic, SourceError, tally
from plcsim.syntax.highlighting import COLOURS


def note(message: str) -> None:
    click.echo(printable(message), err=True)


def show_headed(rows: Iterable[tuple[str, str]]) -> None:
    """On standard output."""
    for heading, text in rows:
        width = get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
        click.echo(fill(printable(text), width, initial_indent=f"{heading:<10}", subsequent_indent=" " * 10))


def show_diagnostics(diagnostics: Sequence[Diagnostic]) -> None:
    for diagnostic in diagnostics:
        if not sys.stderr.isatty() or os.environ.get("NO_COLOR"):
            click.echo(f"{diagnostic}\n", err=True)
            continue
        colour = "red" if diagnostic.code.is_error else "yellow"
        colours = {"severity": colour, "marker": colour, "margin": "blue", "fix": "cyan", **COLOURS}
        pieces = (
            click.style(text, fg=colours.get(role), bold=role in ("severity", "message", "marker") or None)
            for text, role in diagnostic.pieces(highlighted=True)
        )
        click.echo("".join(pieces) + "\n", err=True)


def show_error(error: PlcsimError) -> None:
    if isinstance(error, SourceError):
        show_diagnostics(error.diagnostics)
        note(tally(error.diagnostics))
        return
    for line in str(error).split("\n"):
        # An indented line belongs to the one before it.
        label = "" if line.startswith("    ") else click.style("error: ", fg="red", bold=True)
        click.echo(label + printable(line), err=True)
