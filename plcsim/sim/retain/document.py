"""The lines of a retain file. It knows no program: names, types and values are text here."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from plcsim.errors import PlcsimError
from plcsim.syntax.files import read_text

FORMAT = 1

_HEADING = "plcsim retain file, format "
_CHECK = "sha256 "
_ENTRY = re.compile(r'((?:"(?:[^"\\]|\\.)*+"|[^\s"])++) : (\S+) := (.+)')
_WAY_OUT = "It is left as it is. Put a copy back, or move it away to begin with the start values"


class Entry(NamedTuple):
    name: str
    type: str
    value: str


def text_of(entries: Iterable[Entry]) -> str:
    return sealed([f"{_HEADING}{FORMAT}", *(f"{name} : {type} := {value}" for name, type, value in entries)])


def sealed(lines: list[str]) -> str:
    """The lines, and one more with their check sum."""
    return "\n".join([*lines, _check_of(lines), ""])


def read_entries(path: Path) -> list[Entry]:
    if not path.is_file():
        raise PlcsimError(f"{path}: this is not a file, so it cannot keep retentive data")
    try:
        return entries_in(read_text(path), str(path))
    except PlcsimError as error:
        raise PlcsimError(f"{error}\n    {_WAY_OUT}") from None


def entries_in(text: str, path: str) -> list[Entry]:
    """Blanks around a line and empty lines do not count, as editors add and remove them."""
    numbered = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    lines = [line for _, line in numbered]
    heading = re.fullmatch(_HEADING + "([1-9][0-9]{0,8})", lines[0]) if lines else None
    if not heading:
        raise PlcsimError(f"{path}: this is {'no retain file of plcsim' if lines else 'empty, and no retain file'}")
    if int(heading[1]) > FORMAT:
        raise PlcsimError(f"{path}: it has format {heading[1]}, from a newer plcsim; this one reads up to {FORMAT}")
    if not lines[-1].startswith(_CHECK):
        raise PlcsimError(f"{path}: it is damaged: it does not end with its check sum")
    if lines[-1] != _check_of(lines[:-1]):
        raise PlcsimError(f"{path}: it is damaged, or was edited: its check sum does not match")
    entries = []
    for number, line in numbered[1:-1]:
        if not (entry := _ENTRY.fullmatch(line)):
            raise PlcsimError(f"{path}:{number}: it is damaged: this line is not NAME : TYPE := VALUE")
        entries.append(Entry(*entry.groups()))
    return entries


def _check_of(lines: list[str]) -> str:
    data = "".join(f"{line}\n" for line in lines).encode("utf-8", "surrogatepass")
    return _CHECK + hashlib.sha256(data).hexdigest()
