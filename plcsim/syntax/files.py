"""Finding source files, and decoding text however an editor or a spreadsheet saved it."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from plcsim.errors import PlcsimError, did_you_mean, listing
from plcsim.ir.source import Source
from plcsim.syntax.pnml.translation import read_pnml
from plcsim.syntax.sizes import MOST_BYTES, MOST_FILES
from plcsim.syntax.tag_tables.declarations import as_declarations
from plcsim.syntax.tag_tables.markup import read_xml
from plcsim.syntax.tag_tables.rows import NotATagTableError, Row
from plcsim.syntax.tag_tables.sdf import is_cyrillic, read_sdf
from plcsim.syntax.tag_tables.workbook import read_workbook

PathLike = str | os.PathLike[str]

SOURCE_SUFFIXES = (".fsm", ".scl", ".db", ".udt", ".pnml")
TAG_TABLE_SUFFIXES = (".xlsx", ".xml", ".sdf")

_DEEPEST_TREE = 8
_LARGEST = f"{MOST_BYTES // 1_000_000} MB"

# UTF-32 first: its little-endian mark opens with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w-]+)["']""")


def source_files(paths: Iterable[PathLike]) -> list[Path]:
    """The files in the order given, a folder's by name, and each once."""
    files: dict[str, Path] = {}
    for path in map(Path, paths):
        for file in _files_in(path) if os.path.isdir(path) else [path]:  # noqa: PTH112 (Path.is_dir may raise)
            files.setdefault(os.path.realpath(file), file)
        if len(files) > MOST_FILES:
            raise PlcsimError(
                f"{path}: with this there are {len(files):,} source files, and the limit is {MOST_FILES:,}"
            )
    return list(files.values())


def read_sources(paths: Iterable[PathLike]) -> list[Source]:
    sources, size = [], 0
    for file in source_files(paths):
        sources.append(read_source(file))
        if (size := size + len(sources[-1].text)) > MOST_BYTES:
            raise PlcsimError(f"{file}: with this the sources are larger than {_LARGEST}, which is the limit")
    return sources


def read_source(path: PathLike) -> Source:
    """A source file as it is, or a tag table or a PNML file as the declarations that it stands for."""
    if Path(path).suffix.lower() == ".pnml":
        return read_pnml(read_text(path), str(path))
    if Path(path).suffix.lower() not in TAG_TABLE_SUFFIXES:
        return Source(str(path), read_text(path))
    return Source(str(path), as_declarations(_table_rows(_read_bytes(path), str(path)), str(path)), is_tag_table=True)


def read_text(path: PathLike) -> str:
    """The text, with a bare line feed for each line end."""
    return _text_of(_read_bytes(path), path)


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("\r*\n|\r", "\n", text).lstrip("\ufeff"))


def _read_bytes(path: PathLike) -> bytes:
    try:
        # A pipe or a device has no size to ask for.
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        hint = did_you_mean(Path(path).name, _names_in(Path(path).parent))
        raise PlcsimError(f"{path}: no such file or folder" + (f"; {hint}" if hint else "")) from None
    except OSError as error:
        raise PlcsimError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        refusal = NotATagTableError if Path(path).suffix.lower() in TAG_TABLE_SUFFIXES else PlcsimError
        raise refusal(f"{path}: this file is larger than {_LARGEST}, which is the limit")
    return data


def _text_of(data: bytes, path: PathLike) -> str:
    text = _decode(data, path).rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        kind = "a workbook or an archive" if data.startswith(b"PK") else "binary data"
        raise PlcsimError(f"{path}:{line}: this is {kind}, not text")
    return clean_text(text)


@lru_cache(maxsize=32)
def _table_rows(data: bytes, path: str) -> list[Row]:
    """Kept, as a file in a folder is first read to see whether it is a tag table at all."""
    suffix = Path(path).suffix.lower()
    if not data.strip():
        raise NotATagTableError(f"{path}: this file is empty")
    if suffix == ".xlsx":
        return read_workbook(data, path)
    try:
        text = _text_of(data, path)
    except PlcsimError as error:
        raise NotATagTableError(str(error)) from None
    if suffix == ".xml":
        return read_xml(text, path)
    in_code_page = _unicode_encoding(data) is None and _as_utf8(data) is None
    if in_code_page and is_cyrillic(data):
        return read_sdf(clean_text(data.decode("cp1251", errors="replace")), path)
    return read_sdf(text, path, code_page_is_guessed=in_code_page)


def _is_source(file: Path) -> bool:
    suffix = file.suffix.lower()
    if suffix not in TAG_TABLE_SUFFIXES:
        return suffix in SOURCE_SUFFIXES and not file.is_dir()
    try:
        status = file.stat()
    except OSError:
        return False
    return file.is_file() and _is_tag_table(
        file, (file.absolute(), status.st_mtime_ns, status.st_ctime_ns, status.st_size)
    )


@lru_cache(maxsize=4096)
def _is_tag_table(file: Path, stamp: tuple[object, ...]) -> bool:
    """Kept for each `stamp` of the file, as the dashboard lists its folders again and again."""
    try:
        _table_rows(_read_bytes(file), str(file))
    except PlcsimError as error:
        # A faulty table counts, so that reading it reports the fault.
        return not isinstance(error, NotATagTableError)
    return True


def _files_in(folder: Path) -> list[Path]:
    if files := _sources_in(folder):
        return files
    raise PlcsimError(f"{folder}: this folder has no {listing(SOURCE_SUFFIXES)} file, and no tag table")


def _sources_in(folder: Path, depth: int = 0, is_tree: bool = False) -> list[Path]:
    """A folder with no source of its own stands for the tree beneath it, as a whole project's export is laid out."""
    names = sorted(_names_in(folder), key=lambda name: (name.lower(), name))
    # Editors and Windows leave lock files and a thumbnail cache with our suffixes.
    visible = [folder / name for name in names if not name.startswith((".", "~$")) and name.lower() != "thumbs.db"]
    files = [path for path in visible if _is_source(path)]
    if (files and not is_tree) or depth == _DEEPEST_TREE:
        return files
    inner = (path for path in visible if os.path.isdir(path) and not os.path.islink(path))  # noqa: PTH112, PTH114
    return files + [file for path in inner for file in _sources_in(path, depth + 1, is_tree=True)]


def _names_in(folder: Path) -> list[str]:
    try:
        return [entry.name for entry in folder.iterdir()]
    except OSError:
        return []


def _decode(data: bytes, path: PathLike) -> str:
    encoding = _unicode_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _as_utf8(data) or _decode_code_page(data)
        line = data[: error.start].decode(encoding).count("\n") + 1
        raise PlcsimError(
            f"{path}:{line}: this is not valid {encoding.upper()}; save the file again as UTF-8"
        ) from None


def _as_utf8(data: bytes) -> str | None:
    """The text, if it is UTF-8 but for a few bytes that were pasted in from Windows-1252."""
    text = data.decode("utf-8", errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(text)) > sum(not character.isascii() for character in text):
        return None
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"), text)


def _decode_code_page(data: bytes) -> str:
    if declared := _DECLARED_ENCODING.match(data):
        # An editor changes the encoding and leaves the declaration as it was.
        with suppress(LookupError, ValueError):
            if (text := data.decode(declared[1].decode())).lstrip().startswith("<?xml"):
                # Python has codecs that give half a character, which this refuses.
                return text.encode().decode()
    return data.decode("cp1252", errors="replace")


def _unicode_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None
