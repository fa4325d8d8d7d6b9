"""What `test` and `verify` share: loading a program with its checks, and choosing among them by name."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import click

from plcsim.cli.examples import own_files
from plcsim.errors import PlcsimError, did_you_mean, listing

if TYPE_CHECKING:
    from plcsim.ir.program import Program
    from plcsim.ir.properties import Property
    from plcsim.ir.tests import Test

Check = TypeVar("Check", "Test", "Property")


def checked_program(sources: Sequence[str], command: str) -> Program:
    """Unlike `run` it takes no shipped example for a missing file: that would pass, and prove nothing."""
    from plcsim.cli.messages import note, show_diagnostics, show_error
    from plcsim.compiler.loading import compile_files
    from plcsim.syntax.diagnostics import LACKS_A_FILE, SourceError
    from plcsim.syntax.skim import left_out

    try:
        compilation = compile_files(own_files(sources))
    except SourceError as error:
        beside = [file for file in left_out(sources) if any(file.parent == Path(each).parent for each in sources)]
        if not (beside and any(each.code in LACKS_A_FILE for each in error.diagnostics)):
            raise
        show_error(error)
        fix = command_line(command, beside[0].parent)
        note(f"note: if the rest of the program is in {_names(beside)}, give the folder: {fix}")
        click.get_current_context().exit(2)
    show_diagnostics(compilation.warnings)
    return compilation.program


def none_found(message: str, sources: Sequence[str], command: str, has_one: Callable[[Path], bool]) -> PlcsimError:
    from plcsim.syntax.skim import left_out

    if others := [file for file in left_out(sources) if has_one(file)]:
        folder = others[0].parent
        if any(folder == Path(each).parent for each in sources):
            fix = f"give the folder: {command_line(command, folder)}"
        else:
            fix = f"give both: {command_line(command, *sources, folder)}"
        message += f", but there is in {_names(others)}; {fix}"
    return PlcsimError(message)


def selected(checks: Sequence[Check], names: Sequence[str], kind: str, otherwise: str) -> list[Check]:
    wanted = {name: [check for check in checks if name.lower() in check.name.lower()] for name in names}
    for name in (name for name, found in wanted.items() if not found):
        hint = did_you_mean(name, (check.name for check in checks)) or otherwise
        raise PlcsimError(f"no {kind} has '{name}' in its name; {hint}")
    return [check for check in checks if not names or any(check in found for found in wanted.values())]


def command_line(command: str, *words: str | Path) -> str:
    return " ".join(["plcsim", command, *(_quoted(str(word)) for word in words)])


def _quoted(word: str) -> str:
    """Double quotes work in every shell, but leave a few signs their meaning in a POSIX one."""
    if os.name != "nt" and re.search(r'[$`"!\\]', word):
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./\\:+-]+", word) else f'"{word}"'


def _names(files: Sequence[Path]) -> str:
    return listing(map(str, files), "and", most=3)
