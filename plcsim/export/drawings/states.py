"""A state diagram."""

from collections import Counter
from functools import partial

from plcsim.export.drawings.boxes import box, dot, pill, transition_captions
from plcsim.export.drawings.captions import clauses, heading
from plcsim.export.drawings.drawing import Drawing, Look, Read, lit
from plcsim.export.drawings.graph import Arrow, Graph, Symbol
from plcsim.export.drawings.graph_sheet import sheet
from plcsim.export.drawings.readings import BLANK, time_left
from plcsim.ir.program import Block
from plcsim.ir.structure import Diagram, Node


def draw_states(block: Block) -> Drawing:
    diagram = block.diagram
    assert diagram
    ends = Counter(name for link in diagram.links for name in (link.source, link.target))
    states = {node.name: _state(node, ends[node.name]) for node in diagram.nodes}
    arrows = [Arrow(dot(), states[node.name]) for node in diagram.nodes if node.is_initial]
    anywhere = {link.target: pill("any state", is_dashed=True) for link in diagram.links if link.source is None}
    symbols = [*(arrow.source for arrow in arrows), *states.values(), *anywhere.values()]
    captions = transition_captions([(link.source, link.label, link.action, link.delay) for link in diagram.links])
    for number, (link, caption) in enumerate(zip(diagram.links, captions, strict=True), 1):
        source = anywhere[link.target] if link.source is None else states[link.source]
        arrows.append(Arrow(source, states[link.target], caption, f"link:{number}"))
    key = ["Transitions from any state are tried first."] * bool(anywhere)
    if len({link.source for link in diagram.links}) < len(diagram.links):
        key.append("Of numbered transitions, the first that holds is taken.")
    svg = sheet(block, "State diagram", Graph(symbols, arrows), {}, key)
    return Drawing(block.name, svg, partial(_looks, diagram))


def _state(node: Node, arrows: int) -> Symbol:
    return box(node.name, f"state:{node.name}", heading(node.name), clauses(*node.effects), 9, arrows)


def _looks(diagram: Diagram, read: Read) -> dict[str, Look]:
    assert diagram.token
    position, last_link = read(diagram.token.position), read(diagram.token.last_link)
    # On a PLC, any client can have put any number there.
    active = next((node.name for index, node in enumerate(diagram.nodes) if index == position), None)
    looks = {f"state:{node.name}": lit(None if active is None else node.name == active) for node in diagram.nodes}
    for number, link in enumerate(diagram.links, 1):
        led_here = number == last_link and link.target == active
        looks[f"link:{number}"] = Look("unknown" if active is None else "done" if led_here else "off")
        if link.delay:
            looks[f"time:{number}"] = time_left(read, link.delay) if link.source == active else BLANK
    return looks
