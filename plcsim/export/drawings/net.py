"""A Petri net, with its initial marking."""

from collections import Counter
from functools import partial

from plcsim.export.drawings import net_symbols
from plcsim.export.drawings.captions import Caption, clauses, heading, plain
from plcsim.export.drawings.drawing import Drawing, Look, Read, lit
from plcsim.export.drawings.graph import Arrow, Graph, Symbol
from plcsim.export.drawings.graph_sheet import abort_note, sheet
from plcsim.export.drawings.readings import BLANK, LONGEST_TIME, abort_look, time_left
from plcsim.ir.program import Block
from plcsim.ir.shapes.net import Arc, Net, Place, Transition


def draw_net(block: Block) -> Drawing:
    assert block.diagram and isinstance(block.diagram.shape, Net)
    net = block.diagram.shape
    arcs = Counter(arc.place for each in net.transitions for arc in (*each.inputs, *each.outputs))
    places = [_place(place, arcs[index]) for index, place in enumerate(net.places)]
    transitions = list(map(_transition, net.transitions))
    arrows: list[Arrow] = []
    for each, bar in zip(net.transitions, transitions, strict=True):
        arrows += (Arrow(places[arc.place], bar, _weight(arc), f"in:{each.name}:{arc.place}") for arc in each.inputs)
        arrows += (Arrow(bar, places[arc.place], _weight(arc), f"out:{each.name}:{arc.place}") for arc in each.outputs)
    first = [symbol for each, symbol in zip(net.places, places, strict=True) if each.initial]
    first += (symbol for each, symbol in zip(net.transitions, transitions, strict=True) if not each.inputs)
    graph = Graph(list(dict.fromkeys([*first, *places, *transitions])), arrows, frozenset(first))
    key = ["A hollow transition takes time."] * any(each.takes for each in net.transitions)
    svg = sheet(block, "Petri net", graph, {"abort": abort_note(net.abort_clause)}, key)
    return Drawing(block.name, svg, partial(_looks, net))


def _place(place: Place, arcs: int) -> Symbol:
    many = f"{place.initial:,}" if place.initial > net_symbols.MOST_COUNTED else ""
    details = clauses(("TOKENS", many), ("SENSOR", place.sensor.text if place.sensor else ""))
    return net_symbols.place(place.name, heading(place.name) + details, place.initial, arcs)


def _transition(transition: Transition) -> Symbol:
    name, guard, takes = transition.name, transition.guard, transition.takes
    rows = ("WHEN", guard.text if guard else ""), ("TAKES", takes.label if takes else ""), ("DO", transition.action)
    title = heading(name).followed_by(f"time:{name}", LONGEST_TIME) if takes else heading(name)
    most_arcs = max(len(transition.inputs), len(transition.outputs))
    return net_symbols.transition(name, title + clauses(*rows), bool(takes), most_arcs)


def _weight(arc: Arc) -> Caption:
    return plain(str(arc.weight) if arc.weight > 1 else "")


def _looks(net: Net, read: Read) -> dict[str, Look]:
    looks = {"abort": abort_look(read, net.abort.value)} if net.abort else {}
    tokens = [read(place.tokens) for place in net.places]
    for place, count in zip(net.places, tokens, strict=True):
        looks |= net_symbols.place_looks(place.name, count)
    for each in net.transitions:
        firing = read(each.firing)
        look = lit(firing)
        looks |= {f"in:{each.name}:{arc.place}": look for arc in each.inputs}
        looks |= {f"out:{each.name}:{arc.place}": look for arc in each.outputs}
        if look.state == "off" and all((tokens[arc.place] or 0) >= arc.weight for arc in each.inputs):
            look = Look("waiting")
        looks[f"transition:{each.name}"] = look
        if each.takes:
            looks[f"time:{each.name}"] = time_left(read, each.takes) if firing else BLANK
    return looks
