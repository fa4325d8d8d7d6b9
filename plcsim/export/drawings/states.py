"""A state diagram."""

from collections import Counter
from functools import partial

from plcsim.export.drawings.boxes import box, dot, pill
from plcsim.export.drawings.captions import Caption, clauses, heading, plain
from plcsim.export.drawings.countdown import BLANK, countdown, time_left
from plcsim.export.drawings.drawing import Drawing, Look, Read, lit
from plcsim.export.drawings.graph import Arrow, Graph, Symbol
from plcsim.export.drawings.graph_sheet import sheet
from plcsim.ir.program import Block
from plcsim.ir.structure import Diagram, Node


def draw_states(block: Block) -> Drawing:
    diagram = block.diagram
    assert diagram
    states = {node.name: _state(node) for node in diagram.nodes}
    arrows = [Arrow(dot(), states[node.name]) for node in diagram.nodes if node.is_initial]
    anywhere = {link.target: pill("any state", is_dashed=True) for link in diagram.links if link.source is None}
    symbols = [*(arrow.source for arrow in arrows), *states.values(), *anywhere.values()]
    rivals, ranks = Counter(link.source for link in diagram.links), Counter[str | None]()
    for number, link in enumerate(diagram.links, 1):
        ranks[link.source] += 1
        rank = f"{ranks[link.source]}: " * (rivals[link.source] > 1)
        caption = plain(rank + link.label) + clauses(("DO", link.action))
        caption += countdown(f"time:{number}") if link.delay else Caption()
        source = anywhere[link.target] if link.source is None else states[link.source]
        arrows.append(Arrow(source, states[link.target], caption, f"link:{number}"))
    key = ["Transitions from any state are tried first."] * bool(anywhere)
    key += ["1:, 2: give the order in which they are tried."] * any(count > 1 for count in rivals.values())
    svg = sheet(block, "State diagram", Graph(symbols, arrows), [], key)
    return Drawing(block.name, svg, partial(_looks, diagram))


def _state(node: Node) -> Symbol:
    return box(node.name, f"state:{node.name}", heading(node.name), clauses(*node.effects), rounding=9)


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
