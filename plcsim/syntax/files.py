"""Finding source files, and reading each by its kind."""

import os
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path

from plcsim.errors import PlcsimError, did_you_mean, listing
from plcsim.ir.source import Source
from plcsim.syntax.decoding import clean_text, is_in_code_page, text_of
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
    return text_of(_read_bytes(path), str(path))


def _read_bytes(path: PathLike) -> bytes:
    try:
        # A pipe or a device has no size to ask for.
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        name, names = Path(path).name, _names_in(Path(path).parent)
        with_suffix = [name + suffix for suffix in SOURCE_SUFFIXES if name + suffix in names]
        hint = did_you_mean(with_suffix[0] if with_suffix else name, names)
        raise PlcsimError(f"{path}: no such file or folder" + (f"; {hint}" if hint else "")) from None
    except OSError as error:
        raise PlcsimError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        refusal = NotATagTableError if Path(path).suffix.lower() in TAG_TABLE_SUFFIXES else PlcsimError
        raise refusal(f"{path}: this file is larger than {_LARGEST}, which is the limit")
    return data


@lru_cache(maxsize=32)
def _table_rows(data: bytes, path: str) -> list[Row]:
    """Kept, as a file in a folder is first read to see whether it is a tag table at all."""
    suffix = Path(path).suffix.lower()
    if not data.strip():
        raise NotATagTableError(f"{path}: this file is empty")
    if suffix == ".xlsx":
        return read_workbook(data, path)
    try:
        text = text_of(data, path)
    except PlcsimError as error:
        raise NotATagTableError(str(error)) from None
    if suffix == ".xml":
        return read_xml(text, path)
    in_code_page = is_in_code_page(data)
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
