"""Tag tables saved as .xlsx."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from plcsim.errors import PlcsimError, listing
from plcsim.syntax.sizes import MOST_BYTES
from plcsim.syntax.tag_tables.headings import Grid, find_header, looks_declared, rows_of
from plcsim.syntax.tag_tables.rows import NotATagTableError, Row, place, trimmed
from plcsim.syntax.xml_tree import MOST_ELEMENTS

MOST_CELLS = 2_000_000
"""With the empty ones before the last of each row, and one for each row."""

_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_TIA_SHEETS = ("plctags", "constants", "userconstants")


@dataclass
class _Sheet:
    title: str
    is_visible: bool
    grid: list[tuple[int, list[str]]] = field(default_factory=list)
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column index, why a cell's text is not what its author typed."""


def read_workbook(data: bytes, path: str) -> list[Row]:
    """The rows of every visible sheet that is a table of tags or constants."""
    sheets = _load(data, path)
    tables = [rows for sheet in sheets if sheet.is_visible and (rows := _table(sheet, path)) is not None]
    if not tables:
        titles = listing((f"'{sheet.title}'" + " (hidden)" * (not sheet.is_visible) for sheet in sheets), most=6)
        raise NotATagTableError(
            f"{path}:1: this is not a tag table: there are no PLC tags under the headings Name, Data Type and "
            f"Logical Address on the sheet {titles}"
        )
    return [row for rows in tables for row in rows]


def _table(sheet: _Sheet, path: str) -> list[Row] | None:
    header = find_header(sheet.grid, path, sheet.title)
    if header is None:
        return None
    index, columns = header
    body: Grid = sheet.grid[index + 1 :]
    rows = list(rows_of(body, columns, path, sheet.title))
    if not (any(map(looks_declared, rows)) or sheet.title.lower().replace(" ", "") in _TIA_SHEETS):
        return None
    needed = {column for name, column in columns.items() if name != "comment"}
    lines = {row.line for row in rows}
    for (line, column), cause in sheet.unreadable.items():
        if line in lines and column in needed:
            raise PlcsimError(place(path, line, sheet.title) + cause)
    return rows


def _load(data: bytes, path: str) -> list[_Sheet]:
    if data.startswith(_OLD_OR_LOCKED):
        raise NotATagTableError(f"{path}: this workbook has a password or is an .xls; save it as a plain .xlsx")
    if not data.startswith(b"PK"):
        raise NotATagTableError(f"{path}: this is not a workbook; if it is CSV, give it the suffix .sdf")
    try:
        _check_archive(data, path)
        # openpyxl warns of styles and extensions, which do not matter here.
        with warnings.catch_warnings(action="ignore"):
            return _sheets(data, path)
    except PlcsimError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile, zlib and its parsers raise.
        raise NotATagTableError(f"{path}: this workbook is damaged, or is another kind of archive: {error}") from None


def _too_large(where: str, amount: str) -> NotATagTableError:
    return NotATagTableError(f"{where}this workbook has more than {amount}, which is the limit")


def _check_archive(data: bytes, path: str) -> None:
    room, elements = MOST_BYTES, 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(f"{part.filename} is packed in a way that no spreadsheet uses")
            # The size that it states may be false.
            part.file_size = MOST_BYTES + 2
            with archive.open(part) as file:
                content = file.read(room + 1)
            if (room := room - len(content)) < 0:
                raise _too_large(f"{path}: with {part.filename}, ", f"{MOST_BYTES // 1_000_000} MB when unpacked")
            # Without zeros, UTF-16 is searched too.
            content = content.replace(b"\0", b"")
            if b"<!ENTITY" in content:
                raise NotATagTableError(f"{path}: {part.filename} in this workbook declares XML entities")
            if (elements := elements + content.count(b"<") - content.count(b"</")) > MOST_ELEMENTS:
                raise _too_large(f"{path}: with {part.filename}, ", f"{MOST_ELEMENTS:,} XML elements")


def _rows(data: bytes, path: str, results: bool = False) -> Iterator[tuple[Any, int, Any]]:
    """Each with its sheet and its number. Before a sheet's first comes a row 0 with no cells."""
    from openpyxl import load_workbook

    count = letters = 0
    for worksheet in load_workbook(io.BytesIO(data), read_only=True, keep_links=False, data_only=results).worksheets:
        yield worksheet, 0, ()
        # Some programs state a size that leaves rows out.
        worksheet.reset_dimensions()
        for line, cells in enumerate(worksheet.iter_rows(), 1):
            if (count := count + 1 + len(cells)) > MOST_CELLS:
                raise _too_large(place(path, line, worksheet.title), f"{MOST_CELLS:,} cells, empty ones included")
            if cells:
                # A text is stored once for any number of cells.
                letters += sum(len(cell.value) for cell in cells if isinstance(cell.value, str))
                if letters > MOST_BYTES:
                    raise _too_large(place(path, line, worksheet.title), f"{MOST_BYTES // 1_000_000} MB of text")
                yield worksheet, line, cells


def _sheets(data: bytes, path: str) -> list[_Sheet]:
    @cache
    def results() -> dict[tuple[str, str], Any]:
        return {
            (worksheet.title, cell.coordinate): cell
            for worksheet, _, cells in _rows(data, path, results=True)
            for cell in cells
            if cell.value is not None or cell.data_type == "str"
        }

    sheets = []
    for worksheet, line, cells in _rows(data, path):
        if not line:
            sheets.append(_Sheet(worksheet.title, worksheet.sheet_state == "visible"))
        sheet, texts = sheets[-1], []
        for column, cell in enumerate(cells):
            if cell.data_type == "f":
                cell = results().get((sheet.title, cell.coordinate), cell)
            if cell.value is None:
                texts.append("")
                continue
            if cause := _fault_of(cell):
                sheet.unreadable[line, column] = f"the cell {cell.coordinate} {cause}"
            texts.append(_text(cell.value))
        if any(texts):
            sheet.grid.append((line, texts))
    return sheets


def _fault_of(cell: Any) -> str | None:
    return {
        "f": "has a formula with no saved result; open the workbook in a spreadsheet and save it",
        "e": f"holds the error {cell.value}",
        "d": "was turned into a date or a time; format it as text and type it again",
    }.get(cell.data_type)


def _text(value: object) -> str:
    from openpyxl.utils.escape import unescape

    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return trimmed(unescape(str(value)))
