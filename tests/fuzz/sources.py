"""Sources, PNML and tag tables. What compiles goes through every back end."""

import re
from functools import cache, partial
from xml.etree import ElementTree

from fuzz.edits import archive, edit_archive, edit_text, edit_xml, members_of
from fuzz.source_edits import edit_source
from fuzz.target import Target, assert_fit_to_show, attempt, saved
from on_runtime import LARGE, assert_same_scans
from pnml_files import document, label
from support import PROJECT_PROGRAMS, ROOT, TRAFFIC

import plcsim
from plcsim.compiler.pipeline import compile_sources
from plcsim.export.drawings.files import drawing_files
from plcsim.export.pnml import export_pnml
from plcsim.export.scl import export_scl
from plcsim.export.st import export_st
from plcsim.ir.address import Area
from plcsim.ir.types import BOOL
from plcsim.ir.values import show_value
from plcsim.s7.runtime.estimate import most_steps
from plcsim.s7.runtime.image import link
from plcsim.s7.runtime.limits import MOST_BUDGET
from plcsim.s7.runtime.translation import translate
from plcsim.syntax.files import read_source

_MOST_TAGS = 300
_LONGEST_SAMPLE = 2500
_ALL_STAGES = r"plcsim.(syntax|compiler|sim|export|s7|ir.(?!walk|rewrite))"
_TABLES = "tag_tables|xml_tree|syntax.(files|decoding)|global_data"


def _compiled(name, data):
    compilation = attempt(lambda: compile_sources([read_source(saved(name, data))]), name)
    for warning in compilation.warnings if compilation else ():
        assert_fit_to_show(str(warning), name)
    return compilation and compilation.program


def check_compiler(data):
    """Without the back ends, which take nine tenths of the time."""
    return _compiled("fuzzed.fsm", data) is not None


def check_file(name, data):
    if (program := _compiled(name, data)) is None:
        return False
    if attempt(lambda: _scan(program), name) and attempt(lambda: _suits_the_runtime(program)):
        assert_same_scans(program, 3)
    attempt(lambda: export_st(program, "unit"))
    if export := attempt(lambda: export_scl(program, "unit")):
        _read_back(export.files)
    if export := attempt(lambda: export_pnml(program)):
        for file in export.files:
            _read_back({file: export.files[file]})
    for drawing in (attempt(lambda: drawing_files(program)) or {}).values():
        ElementTree.fromstring(drawing.svg)
        drawing.looks(lambda _: None)
    return True


def _scan(program):
    plc, tags = plcsim.Simulator(program), program.tags.everything[:_MOST_TAGS]
    for is_on in (True, False):
        plc.step(2)
        for tag in tags:
            if tag.area is Area.INPUT and tag.type is BOOL:
                attempt(partial(plc.write, tag, is_on), tag.name)
    plc.restart()
    plc.step()
    for tag, value in zip(tags, plc.snapshot(tags), strict=True):
        show_value(value, tag.type)
    return True


def _suits_the_runtime(program):
    code = translate(program)
    return not link(code).needs.misfit(LARGE) and sum(map(most_steps, code.entries)) < MOST_BUDGET


def _read_back(files):
    """What plcsim writes, it has to read."""
    names = [saved("back-" + name, data) for name, data in files.items() if name.endswith((".scl", ".xlsx", ".pnml"))]
    if names:
        compile_sources([read_source(name) for name in names])


def _exported(file, suffix):
    return next(data for name, data in export_scl(plcsim.load(file), "unit").files.items() if name.endswith(suffix))


@cache
def _programs():
    pages = [page.read_text(encoding="utf-8") for page in sorted(ROOT.glob("docs/*.md"))]
    blocks = [block.encode() for page in pages for block in re.findall(r"^```scl\n(.*?)^```", page, re.S | re.M)]
    files = [file.read_bytes() for file in (*PROJECT_PROGRAMS, ROOT / "tests" / "export" / "siemens.fsm")]
    short = [each for each in (*blocks, *files) if len(each) <= _LONGEST_SAMPLE]
    as_tia_writes = export_scl(plcsim.loads(_BLOCKS), "unit").files["unit.scl"]
    return [*short, _BLOCKS.encode(), as_tia_writes]


def _edit_program(data, rng):
    if rng.random() > 0.15:
        return edit_source(data, rng)
    lines, others = data.split(b"\n"), rng.choice(_programs()).split(b"\n")
    at, first = rng.randrange(len(lines)), rng.randrange(len(others))
    spliced = [*lines[:at], *others[first : first + rng.randint(1, 3)], *lines[at:]]
    return b"\n".join(rng.choice([spliced, spliced, lines + others]))


_BLOCKS = """
TYPE Pair STRUCT low : Int := 1; high : Array[1..2] of Real; END_STRUCT END_TYPE
VAR_GLOBAL Start : Bool; one : Unit; both : Pair; END_VAR
FUNCTION Twice : Int VAR_INPUT n : Int; END_VAR BEGIN Twice := n * 2; END_FUNCTION
FUNCTION_BLOCK Unit
    VAR_INPUT go : Bool; END_VAR VAR_IN_OUT pair : Pair; END_VAR VAR delay : TON; text : String[4]; END_VAR
BEGIN
    delay(IN := go, PT := T#10ms);
    IF delay.Q THEN pair.high[pair.low] := Twice(pair.low); text := CONCAT(IN1 := text, IN2 := 'a'); END_IF;
END_FUNCTION_BLOCK
ORGANIZATION_BLOCK Main BEGIN one(go := Start, pair := both); END_ORGANIZATION_BLOCK
"""


@cache
def _nets():
    plain = document(
        f'<place id="a">{label("name", "Idle")}{label("initialMarking", 2)}</place><place id="b"/>'
        f'<transition id="t">{label("name", "Go")}</transition><arc id="x" source="a" target="t"/>'
        '<page id="inner"><referencePlace id="c" ref="b"/><referenceTransition id="u" ref="t"/>'
        f'<arc id="y" source="u" target="c">{label("inscription", 2)}</arc></page>'
    )
    example = re.search(r"^```scl\n(.*?)^```", (ROOT / "docs" / "net.md").read_text(encoding="utf-8"), re.S | re.M)[1]
    files = export_pnml(plcsim.loads(example)).files
    return [plain.encode(), *(data for name, data in files.items() if name.endswith(".pnml"))]


_SDF = b"""\
"Start","%I0.0","Bool","True","True","False","Green, round","","True"
"Speed 1","%MW2","Int","True","True","True","","","True"
"Gain","CONSTANT","Real","","","","a factor","1.5",""
"""
_XML = b"""<Tagtable name='T'>
<Tag type='Bool' remark='Green' addr='%I0.0'>Start</Tag><Tag type='Int' retain='True' addr='%MW2'>Speed 1</Tag>
<Constant type='Time' remark='a delay' value='T#1s'>Wait</Constant></Tagtable>"""
_OPENNESS = b"""<Document><SW.Tags.PlcTagTable><ObjectList>
<SW.Tags.PlcTag><AttributeList><DataTypeName>Bool</DataTypeName><LogicalAddress>%I0.0</LogicalAddress><Name>Start</Name>
</AttributeList><ObjectList><MultilingualText><Text>Green</Text></MultilingualText></ObjectList></SW.Tags.PlcTag>
<SW.Tags.PlcUserConstant><AttributeList><DataTypeName>Real</DataTypeName><Value>1.5</Value><Name>Gain</Name>
</AttributeList></SW.Tags.PlcUserConstant></ObjectList></SW.Tags.PlcTagTable></Document>"""


@cache
def _workbooks():
    return [archive(members_of(_exported(TRAFFIC, ".xlsx")))]


TARGETS = {
    "compiler": Target(check_compiler, _programs, _edit_program, 100, "plcsim.(syntax|compiler)"),
    "source": Target(partial(check_file, "fuzzed.fsm"), _programs, _edit_program, 40, _ALL_STAGES),
    "pnml": Target(partial(check_file, "fuzzed.pnml"), _nets, edit_xml, 20, "pnml|xml_tree|notations.net"),
    "xlsx": Target(partial(check_file, "fuzzed.xlsx"), _workbooks, edit_archive, 15, _TABLES),
    "xml": Target(partial(check_file, "fuzzed.xml"), lambda: [_XML, _OPENNESS], edit_xml, 20, _TABLES),
    "sdf": Target(partial(check_file, "fuzzed.sdf"), lambda: [_SDF], edit_text, 20, _TABLES),
}
