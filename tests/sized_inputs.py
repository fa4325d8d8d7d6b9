"""Inputs of any size. Each function takes the size, and writes its files into the folder `p`."""

import io
import zipfile
from functools import wraps
from pathlib import Path

from long_programs import each, main, program
from openpyxl import Workbook
from pnml_files import document

SMALL = main("q := a;")
_HEADINGS = ("Name", "Data Type", "Logical Address")


def save(text, name="logic.fsm"):
    Path("p").mkdir(exist_ok=True)
    Path("p", name).write_bytes(text if isinstance(text, bytes) else text.encode())


def source(text_of):
    return wraps(text_of)(lambda size: save(text_of(size)))


def nested(depth, opening, inner, closing):
    return opening * depth + inner + closing * depth


def _padded(size, text=""):
    return text + "\n//" + "x" * (size - len(text) - 3)


def one_file(size):
    save(_padded(size, SMALL))


def two_files(size):
    save(_padded(size // 2, SMALL))
    save(_padded(size - size // 2), "more.fsm")


def files(count):
    save(SMALL)
    for number in range(count - 1):
        save(f"VAR_GLOBAL v{number} : Bool; END_VAR", f"{number}.fsm")


@source
def tokens(count):
    blocks, rest = divmod(count - 10, 10_004)
    block = "ORGANIZATION_BLOCK B@ BEGIN\n" + "y := y + y * y - y;\n" * 1000 + "END_ORGANIZATION_BLOCK"
    last = f"ORGANIZATION_BLOCK Main BEGIN {';' * rest} END_ORGANIZATION_BLOCK"
    return f"VAR_GLOBAL y : DInt; END_VAR {each(block, count=blocks)} {last}"


@source
def name(length):
    return main(f"q := a; {'x' * length} := a;", f"{'x' * length} : Bool;")


@source
def statements(depth):
    return main(nested(depth, "IF a THEN\n", "q := a;", "END_IF;"))


@source
def brackets(depth):
    return main(f"q := {nested(depth, '(a AND ', 'a', ')')};")


@source
def branches(depth):
    return program(f"LADDER D RUNG {nested(depth, '{ [b] | [a] ', '[a]', ' }')} (q); END_LADDER")


@source
def repeats(depth):
    return main(
        "q := a;", checks=f'TEST "t" {nested(depth, "REPEAT 1 TIMES ", "EXPECT NOT q;", "END_REPEAT;")} END_TEST'
    )


@source
def loops(depth):
    return main(nested(depth, "REPEAT ", "q := a;", " UNTIL TRUE END_REPEAT;"))


@source
def structures(depth):
    return main(f"q := a; s{'.m' * depth} := a;", f"s : {nested(depth, 'STRUCT m : ', 'Bool', '; END_STRUCT')};")


@source
def types(depth):
    chain = each("TYPE U@ STRUCT m : U$; END_STRUCT END_TYPE", count=depth - 1)
    return main("q := a;", "s : U1;", f"{chain} TYPE U{depth} STRUCT m : Bool; END_STRUCT END_TYPE")


def _instances(depth, members, code):
    chain = each(f"FUNCTION_BLOCK B@ VAR {members} : B$; END_VAR BEGIN {code} END_FUNCTION_BLOCK", count=depth - 1)
    last = f"FUNCTION_BLOCK B{depth} VAR z : Int; END_VAR BEGIN q := a; END_FUNCTION_BLOCK"
    return main("top();", "top : B1;", chain + "\n" + last)


def _functions(depth, code):
    chain = each(f"FUNCTION F@ : Void BEGIN {code} END_FUNCTION", count=depth - 1)
    return main("F1();", more=f"{chain} FUNCTION F{depth} : Void BEGIN q := a; END_FUNCTION")


@source
def instances(depth):
    return _instances(depth, "i", "i();")


@source
def doubling_instances(depth):
    return _instances(depth, "i, j", "i(); j();")


@source
def calls(depth):
    return _functions(depth, "F$();")


@source
def doubling_calls(depth):
    return _functions(depth, "F$(); F$();")


@source
def statements_in_a_scan(count):
    thousands, rest = divmod(count, 1000)
    function = f"FUNCTION F : Void BEGIN {'y := 1;' * 999} END_FUNCTION"
    return main("F();\n" * thousands + "y := 2;" * rest, more=function)


@source
def diagram_parts(count):
    hundreds, rest = divmod(count, 100)
    ring = each("STATE S@ WHEN a GOTO S$;", count=49) + " STATE S50 WHEN a GOTO S1;"
    blocks = f"""FUNCTION_BLOCK Ring BEGIN FSM M INITIAL {ring} END_FSM END_FUNCTION_BLOCK
        FUNCTION_BLOCK Dot BEGIN FSM M INITIAL STATE S END_FSM END_FUNCTION_BLOCK"""
    return main("rings[1]();", f"rings : Array[1..{hundreds}] of Ring; {each('d@ : Dot;', count=rest)}", blocks)


@source
def passes(count):
    return main(f"y := 0; REPEAT y := y + 1; UNTIL y = {count} END_REPEAT;")


@source
def dimensions(count):
    return main("q := a;", f"v : Array[{', '.join(['0..1'] * count)}] of Int;")


@source
def values(count):
    return f"VAR_GLOBAL v : Array[1..{count - 1}] of Int := [{count - 1}(7)];\nw : Int; END_VAR"


@source
def data_bytes(count):
    texts, rest = divmod(count, 256)
    return f"VAR_GLOBAL v : Array[1..{texts}] of String;\n{each('b@ : Byte;', count=rest)} END_VAR"


@source
def rounds(count):
    return main("q := a;", checks=f'TEST "t" REPEAT {count} TIMES WAIT 0 SCANS; END_REPEAT; EXPECT NOT q; END_TEST')


def stimulus(rows):
    save(SMALL)
    save("time_ms,name,value\n" + "".join(f"{at},a,{at % 2}\n" for at in range(1, rows)), "rows.csv")


def _table(inner):
    save(f'<Tagtable name="T"><Tag type="Bool" addr="%I0.0">Start</Tag>\n{inner}</Tagtable>', "tags.xml")


def table_elements(count):
    _table("<x/>" * (count - 2))


def table_depth(depth):
    _table(nested(depth - 1, "<x>", "", "</x>"))


def net_elements(count):
    extra = "<x/>" * (count - 5)
    save(document(f'<place id="p"/><toolspecific tool="t" version="1">{extra}</toolspecific>'), "net.pnml")


def _workbook_parts():
    book, packed = Workbook(), io.BytesIO()
    book.active.append(_HEADINGS)
    book.active.append(("Start", "Bool", "%I0.0"))
    book.save(packed)
    with zipfile.ZipFile(packed) as archive:
        return {part: archive.read(part) for part in archive.namelist()}


def workbook(rows="", filler=lambda parts: b""):
    """`rows` follow the table's two."""
    parts, sheet = _workbook_parts(), "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b"</sheetData>", rows.encode() + b"</sheetData>")
    parts["filler"] = filler(b"".join(parts.values()))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    save(packed.getvalue(), "tags.xlsx")


def unpacked(size):
    workbook(filler=lambda parts: b" " * (size - len(parts)))


def workbook_elements(count):
    workbook(filler=lambda parts: b"<x/>" * (count - parts.count(b"<") + parts.count(b"</")))


def cells(count):
    """The table has six, and each row counts as one."""
    workbook(f'<row r="{count - 6}"/>')
