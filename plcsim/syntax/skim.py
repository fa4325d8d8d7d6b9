"""A look at a file's words without parsing it, for files that may be broken or none of ours."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from plcsim.errors import PlcsimError
from plcsim.syntax.files import SOURCE_SUFFIXES, PathLike, read_text, source_files

_SKIPPED_OR_WORD = re.compile(r"""//[^\n]*|\(\*.*?\*\)|/\*.*?\*/|("[^"\n]*"|\w+|[;:])""", re.DOTALL)


def words_of(file: Path) -> list[str]:
    """Its words, quoted names, colons and semicolons, in lower case and without the comments."""
    try:
        text = read_text(file)
    except PlcsimError:
        # Tests in a damaged file have to be reported, not overlooked.
        text = file.read_bytes().replace(b"\0", b"").decode("latin-1") if file.is_file() else ""
    return [word.lower() for word in _SKIPPED_OR_WORD.findall(text) if word]


def has_tests(file: Path) -> bool:
    if file.suffix.lower() not in (".fsm", ".scl"):
        return False
    words = [";", *words_of(file), ";"]
    for before, word, after in zip(words, words[1:], words[2:], strict=False):
        begins_an_item = before in (";", "plant") or before.startswith("end_")
        opens = word == "test" and after.startswith('"') and begins_an_item
        if opens or (word == "end_test" and after != ":" and (begins_an_item or before.startswith('"'))):
            return True
    return False


def has_properties(file: Path) -> bool:
    words = words_of(file) if file.suffix.lower() in (".fsm", ".scl") else []
    return any(word == "property" and after.startswith('"') for word, after in pairwise(words))


def left_out(given: Sequence[PathLike]) -> list[Path]:
    """The sources that were not given, though they lie beside a given file or just below a given folder."""
    taken = {file.resolve() for file in source_files(given)}
    near = (
        file for path in map(Path, given) for file in (path.glob("*/*") if path.is_dir() else path.parent.glob("*"))
    )
    return sorted({file for file in near if file.suffix.lower() in SOURCE_SUFFIXES and file.resolve() not in taken})
