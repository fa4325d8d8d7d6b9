"""Outside writes, from `NAME=VALUE@TIME` and from files in the trace's format as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from plcsim.errors import BadValueError, PlcsimError, UnknownNameError, counted
from plcsim.ir.literals import parse_literal
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag, TagTable
from plcsim.ir.times import parse_time, within_reason
from plcsim.ir.types import Kind
from plcsim.ir.values import accept
from plcsim.sim.traces import COLUMNS
from plcsim.syntax.files import PathLike, read_text

MOST_ROWS = 500_000

_SETTING = re.compile(r'((?:"[^"]*"|[^="])+)=((?:"[^"]*"|\'(?:[^\'$]|\$.)*\'|[^@])*)(?:@(.*))?', re.DOTALL)
_DELIMITERS = ",;\t|"
_GROUPED = re.compile(r"(?:T#|TIME#)?([+-]?[1-9][0-9]{0,2}([.,])[0-9]{3})(?:\s*ms)?", re.IGNORECASE)
# Not #REF! or #####, which a spreadsheet writes for a broken cell.
_REMARK = re.compile(r"//|#(?![A-Z]+[!?/]|#+$)")
_MOST_FAULTS = 20


@dataclass(frozen=True)
class Write:
    time: int
    name: str
    value: str


def parse_setting(text: str, tags: TagTable) -> Write:
    match = _SETTING.fullmatch(text)
    if not match:
        raise BadValueError("write NAME=VALUE, or NAME=VALUE@TIME")
    tag = tags[match[1].strip()]
    accept(tag, match[2])
    return Write(0 if match[3] is None else _not_negative(parse_time(match[3])), tag.name, match[2])


def read_stimulus(path: PathLike, tags: TagTable) -> list[Write]:
    """The writes in the order of the file. Every faulty row is reported at once."""
    lines = read_text(path).rstrip("\n").split("\n", MOST_ROWS)
    if len(lines) > MOST_ROWS:
        raise PlcsimError(f"{path}:{len(lines)}: this file has more than {MOST_ROWS:,} rows, which is the limit")
    header_line, delimiter, header = _find_header(lines, path)
    writes, faults = [], []
    for line, cells in _rows(lines[header_line:], delimiter, header_line, path):
        if not any(cells) or _REMARK.match(cells[0]) or [cell.lower() for cell in cells] == header:
            continue
        try:
            writes.append(_write(cells, header, delimiter, tags))
        except (BadValueError, UnknownNameError) as error:
            faults.append(printable(f"{path}:{line}: {error}"))
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"{path}: and {counted(len(faults) - _MOST_FAULTS, 'more faulty row')}"]
    if faults:
        raise PlcsimError("\n".join(faults))
    return writes


def _find_header(lines: list[str], path: PathLike) -> tuple[int, str, list[str]]:
    """The number of the header's line, its delimiter, and its cells."""
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            cells = [cell.strip().strip('"').strip().lower() for cell in line.split(delimiter)]
            if set(COLUMNS) <= set(cells):
                if twice := next((column for column in COLUMNS if cells.count(column) > 1), None):
                    raise PlcsimError(f"{path}:{number}: there are two columns named {twice}")
                return number, delimiter, cells
    raise PlcsimError(f"{path}:1: there is no header; a stimulus file needs the row {','.join(COLUMNS)}")


def _rows(lines: list[str], delimiter: str, offset: int, path: PathLike) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=delimiter, skipinitialspace=True)
    line = offset + 1
    try:
        for cells in reader:
            # An open quote swallows the rows after it, which would be lost without a word.
            if any(re.search(rf"\n[^\n]*{re.escape(delimiter)}[^\n]*{re.escape(delimiter)}", cell) for cell in cells):
                raise csv.Error("a quote is opened and never closed")
            yield line, [cell.strip().strip("\u200b\ufeff") for cell in cells]
            line = offset + reader.line_num + 1
    except csv.Error as error:
        raise PlcsimError(f"{path}:{line}: {error}") from None


def _write(cells: list[str], header: list[str], delimiter: str, tags: TagTable) -> Write:
    row = dict(zip(header, cells, strict=False))
    unnamed = [cell for index, cell in enumerate(cells) if cell and (index >= len(header) or not header[index])]
    if unnamed:
        hint = "; a number with a decimal comma needs quotes" if delimiter == "," and unnamed[0].isdigit() else ""
        raise BadValueError(f"'{unnamed[0]}' is in a column that has no header{hint}")
    if missing := next((column for column in COLUMNS if not row.get(column)), None):
        raise BadValueError(f"the {missing} is missing")
    tag = tags[row["name"]]
    value = _plain_value(row["value"], tag, delimiter)
    accept(tag, value)
    return Write(_time(row["time_ms"]), tag.name, value)


def _time(text: str) -> int:
    number = _plain_number(text, comma_is_decimal=False, point_is_decimal=False)
    if not re.fullmatch(r"[+-]?[0-9][0-9.]*(e[+-]?[0-9]+)?", number, re.IGNORECASE):
        return _not_negative(parse_time(number))
    value, _ = parse_literal(number)
    if value % 1:
        raise BadValueError(f"the time {text} is not a whole number of milliseconds")
    return _not_negative(within_reason(int(value), text))


def _not_negative(time: int) -> int:
    if time < 0:
        raise BadValueError("the time is negative")
    return time


def _plain_value(text: str, tag: Tag, delimiter: str) -> str:
    if tag.type.kind in (Kind.STATE, Kind.STRING, Kind.CHAR):
        return text
    is_real = tag.type.kind is Kind.REAL
    return _plain_number(text, comma_is_decimal=is_real and delimiter == ";", point_is_decimal=is_real)


def _plain_number(text: str, comma_is_decimal: bool, point_is_decimal: bool) -> str:
    """Without grouping, and with a decimal point. `1,234` and `1.000` are refused where either reading is likely."""
    text = re.sub(r"(?<=[0-9])[\s'’](?=[0-9]{3}(?![0-9]))", "", text.replace("\u2212", "-"))
    if match := _GROUPED.fullmatch(text):
        number, mark = match.groups()
        if not (comma_is_decimal if mark == "," else point_is_decimal):
            readings = f"{number.replace(mark, '')} or {float(number.replace(',', '.')):g}"
            raise BadValueError(f"'{text}' may mean {readings}: write it without grouping")
    elif grouped := re.fullmatch(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]+)?", text):
        text = text.replace(grouped[1], "")
    return text.replace(",", ".")
