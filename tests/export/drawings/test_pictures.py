"""The pictures in docs/pictures/ show what `plcsim draw` gives now. PLCSIM_REDRAW=1 writes them anew."""

import os
import re
from collections import Counter
from xml.etree.ElementTree import fromstring

import pytest
from graph_reader import Picture
from support import ROOT

import plcsim
from plcsim.export.drawings.blocks import draw, drawn_blocks

DOCS = ROOT / "docs"
# The page whose first example of that kind a picture shows, or else the project.
SOURCES = {
    "fsm": "language.md",
    "ladder": "ladder.md",
    "circuit": "circuit.md",
    "net": "net.md",
    "pralu": "pralu.md",
    "sequence": "sequence.md",
    "fsm-traffic": "traffic",
    "ladder-traffic": "traffic_ladder",
    "circuit-bridge": "bridge",
    "net-railway": "railway",
    "pralu-example": "pralu",
    "sequence-substation": "substation",
}


def drawn_now(name):
    source = SOURCES[name]
    if not source.endswith(".md"):
        program = plcsim.load(ROOT / "projects" / source / f"{source}.fsm")
    else:
        examples = re.findall(r"^```scl\n(.*?)^```", (DOCS / source).read_text("utf-8"), re.DOTALL | re.MULTILINE)
        program = plcsim.loads(next(each for each in examples if f"END_{name.upper()}" in each))
    return draw(next(block for block in drawn_blocks(program) if not block.plant)).svg


def content(svg, is_graph):
    """What no other version of Graphviz would change: the words, the symbols, and which arrow joins which."""
    elements = list(fromstring(svg).iter())
    words = Counter((each.text, each.get("font-size"), each.get("fill")) for each in elements if each.text)
    symbols = Counter(each.get("class") for each in elements if each.get("class") in ("contact", "coil", "box", "body"))
    return words, symbols, Picture(svg).arrows() if is_graph else None


@pytest.mark.parametrize("name", SOURCES)
def test_a_picture_is_up_to_date_and_on_its_page(name):
    file, svg = DOCS / "pictures" / f"{name}.svg", drawn_now(name)
    if os.environ.get("PLCSIM_REDRAW") == "1":
        file.write_bytes(svg.encode())
    is_graph = not name.startswith(("ladder", "circuit"))
    assert content(file.read_text("utf-8"), is_graph) == content(svg, is_graph), "run this with PLCSIM_REDRAW=1"
    page = SOURCES[name] if SOURCES[name].endswith(".md") else "drawings.md"
    assert f"](pictures/{name}.svg)" in (DOCS / page).read_text("utf-8")
