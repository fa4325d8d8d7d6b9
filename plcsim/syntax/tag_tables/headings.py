"""Finding the header in a grid of cells, and the rows beneath it."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from plcsim.errors import PlcsimError
from plcsim.ir.types import SCALARS
from plcsim.syntax.tag_tables.rows import Row, place, plain_address

Grid = Sequence[tuple[int, Sequence[str]]]
"""The cells of each row, after its number."""

Columns = dict[str, int]
"""For each field of a `Row` that the table has, the index of its column."""


def _key(heading: str) -> str:
    """Without case, accents, signs, or a remark in brackets."""
    bare = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", heading[:100])
    return "".join(letter for letter in unicodedata.normalize("NFKD", bare.casefold()) if letter.isalnum())


# Where a table has several of a field's headings, the earliest here counts.
_HEADINGS = {
    field: [_key(heading) for heading in headings.split(",")]
    for field, headings in {
        "name": "Name, Nom, Nombre, Nome, Naam, Nazwa, Název, Имя, 名称, 名前, 이름, Tag name, Variablenname, Symbol,"
        "Tag, Variable",
        "type": "Data type, Datentyp, Type de données, Tipo de datos, Tipo de dato, Tipo di dati, Tipo de dados,"
        "Gegevenstype, Typ danych, Datový typ, Тип данных, 数据类型, データ型, 데이터 타입, Type, Typ, Tipo, Тип",
        "address": "Logical address, Logische Adresse, Adresse logique, Dirección lógica, Indirizzo logico, Address,"
        "Adresse, Dirección, Indirizzo, Endereço, Adres, Adresa, Адрес, 地址, アドレス, 주소, Addr",
        "value": "Value, Wert, Valeur, Valor, Valore, Waarde, Wartość, Hodnota, Значение, 值, 値, 값",
        "retain": "Retain, Remanenz, Rémanence, Remanencia, Ritenzione, 保持",
        "comment": "Comment, Kommentar, Commentaire, Comentario, Commento, Commentaar, Komentarz, Komentář,"
        "Комментарий, 注释, コメント, 주석, Comments, Remark, Description, Beschreibung",
    }.items()
}
# An HMI's tag table has a name, a type and an address too.
_HMI_HEADINGS = {"connection", "accessmethod"}


def find_header(grid: Grid, path: str, sheet: str = "") -> tuple[int, Columns] | None:
    """The index of the header in the grid, and its columns."""
    for index, (line, cells) in enumerate(grid):
        if columns := _columns(cells, place(path, line, sheet)):
            return index, columns
    return None


def rows_of(grid: Grid, columns: Columns, path: str, sheet: str = "") -> Iterator[Row]:
    """Without empty rows and captions. A further header holds from where it stands."""
    for line, cells in grid:
        row = Row(line, sheet, **{field: cells[index] for field, index in columns.items() if index < len(cells)})
        if looks_declared(row):
            yield row
        elif header := _columns(cells, place(path, line, sheet)):
            columns = header
        elif not _is_caption(row):
            yield row


def looks_declared(row: Row) -> bool:
    """Whether it is a PLC's tag or constant, and not a row of some other list."""
    if row.is_constant:
        return bool(row.name) and row.type.lower().partition("[")[0] in SCALARS
    return bool(row.name and plain_address(row.address))


def _is_caption(row: Row) -> bool:
    return sum(map(bool, (row.name, row.type, row.address, row.value))) < 2 or row.name.startswith(("#", "//"))


def _columns(cells: Sequence[str], where: str) -> Columns | None:
    keys = [cell and _key(cell) for cell in cells]
    found = {
        field: heading
        for field, headings in _HEADINGS.items()
        if (heading := next((each for each in headings if each in keys), None))
    }
    if not ({"name", "type"} <= found.keys() and found.keys() & {"address", "value"}) or set(keys) >= _HMI_HEADINGS:
        return None
    for field, heading in found.items():
        if field != "comment" and keys.count(heading) > 1:
            raise PlcsimError(f"{where}there are two columns named '{cells[keys.index(heading)]}'")
    return {field: keys.index(heading) for field, heading in found.items()}
