"""Tag tables saved as .xml: by the tag table's Export button, or through Openness and the version control interface."""

import re
from xml.etree.ElementTree import Element

from plcsim.errors import PlcsimError
from plcsim.syntax.tag_tables.rows import NotATagTableError, Row, trimmed
from plcsim.syntax.xml_tree import DoctypeError, XmlError, parse_xml

DEEPEST_ELEMENT = 100

_TABLES = ("tagtable", "sw.tags.plctagtable")
_TABLE_TAG = re.compile(r"<(?:\w+:)?(?:Tagtable|SW\.Tags\.PlcTagTable)[\s/>]", re.IGNORECASE)


def read_xml(text: str, path: str) -> list[Row]:
    # A table that is damaged is still a table, and has to be reported and not passed by.
    if not _TABLE_TAG.search(text):
        raise _something_else(text, path)
    lines = _parse(text, path)
    if not any(element.tag in _TABLES for element in lines):
        raise _something_else(text, path)
    rows = []
    for element, line in lines.items():
        if element.tag in ("tag", "constant"):
            rows.append(_exported_row(element, line))
        elif element.tag in ("sw.tags.plctag", "sw.tags.plcuserconstant"):
            rows.append(_openness_row(element, line))
    return rows


def _exported_row(element: Element, line: int) -> Row:
    return Row(
        line,
        name=trimmed("".join(element.itertext())),
        type=element.get("type", ""),
        address="CONSTANT" if element.tag == "constant" else element.get("addr", ""),
        value=element.get("value", ""),
        retain=element.get("retain", ""),
        comment=element.get("remark", ""),
    )


def _openness_row(element: Element, line: int) -> Row:
    cells = {cell.tag: trimmed(cell.text or "") for cell in element.iterfind("attributelist/*")}
    translations = (trimmed(text.text or "") for text in element.iterfind("objectlist/multilingualtext//text"))
    return Row(
        line,
        name=cells.get("name", ""),
        type=cells.get("datatypename", ""),
        address=cells.get("logicaladdress", "") if element.tag == "sw.tags.plctag" else "CONSTANT",
        value=cells.get("value", ""),
        comment=next(filter(None, translations), ""),
    )


def _parse(text: str, path: str) -> dict[Element, int]:
    """Every element with its line, in order."""
    try:
        return {element: line for element, (line, _) in parse_xml(text, trimmed, DEEPEST_ELEMENT).items()}
    except DoctypeError as error:
        raise PlcsimError(f"{path}:{error.place[0]}: a tag table has no DOCTYPE or entities; remove them") from None
    except XmlError as error:
        line, column = error.place
        raise PlcsimError(f"{path}:{line}:{column}: {error}") from None


def _something_else(text: str, path: str) -> NotATagTableError:
    block = re.search(r"<SW\.(?:Blocks|Types)\.", text)
    if block is None:
        return NotATagTableError(f"{path}:1: this is not a tag table: it has no <Tagtable> or <SW.Tags.PlcTagTable>")
    line = text.count("\n", 0, block.start()) + 1
    return NotATagTableError(
        f"{path}:{line}: this is a block or a type saved as XML, not a tag table; "
        "in TIA Portal, use 'Generate source from blocks' on it"
    )
