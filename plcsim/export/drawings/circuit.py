"""A relay circuit between its rails, in the symbols of IEC 60617, with the current in it."""

from collections.abc import Iterable
from itertools import pairwise
from xml.etree.ElementTree import Element

from plcsim.export.drawings.circuit_layout import HALF_HEIGHT, NAME_HEIGHT, Bar, Device, Run, lay_out
from plcsim.export.drawings.drawing import Drawing, Look, Read, lit
from plcsim.export.drawings.svg import ALARM, FAINT, INK, PAPER, SMALL, add, add_text, markup
from plcsim.export.drawings.wiring_marks import BOLD, RAIL, THIN, add_glow, add_path, sheet, through
from plcsim.ir.program import Block
from plcsim.ir.shapes.circuit import Circuit, Kind, currents

_HOP = 5
_HALF_CONTACT, _HALF_GAP, _HALF_COIL = 16, 11, 8
_RAIL_NAME = 16

Feeds = dict[str, tuple[set[int], set[int]]]
"""For each part of a node: the wires that meet the node above it, and below. Current needs one of each."""


def draw_circuit(block: Block) -> Drawing:
    assert block.diagram and isinstance(block.diagram.shape, Circuit)
    circuit = block.diagram.shape
    schematic = lay_out(circuit)
    root, page = sheet(block, "Relay circuit", schematic.width, _RAIL_NAME + schematic.height)
    inside = add(page, "g", transform=f"translate(0 {_RAIL_NAME})")
    for rail, name in zip(schematic.bars, "LN", strict=False):
        add_text(inside, rail.x, -7, name, font_weight="bold", text_anchor="middle")
        add_path(inside, through((rail.x, 0), (rail.x, schematic.height)), RAIL, "rail")
    alarm = {"data_part": "oscillating", "fill": ALARM, "font_weight": "bold", "text_anchor": "middle"}
    add_text(inside, schematic.width / 2, -7, "", **alarm)
    wires = [add(inside, "g", class_="wires", data_part=f"wire{at + 1}") for at in range(len(circuit.wires))]
    for run in schematic.runs:
        _add_run(inside, wires[run.wire], run)
    for rail in schematic.bars[:2]:
        for run in rail.runs:
            add(inside, "circle", class_="junction", cx=rail.x, cy=run.y, r=4)
    feeds: Feeds = {}
    for at, bar in enumerate(schematic.bars[2:], 1):
        feeds |= _add_node(inside, bar, f"node{at}")
    devices = {device.part: device.element for run in schematic.runs for device in run.devices}

    def looks(read: Read) -> dict[str, Look]:
        values = {part: read(element.state) for part, element in devices.items()}
        carries = currents(circuit, {devices[part]: value for part, value in values.items()})
        found = {f"wire{at}": lit(current) for at, current in enumerate(carries, 1)}
        found |= {part: lit(devices[part].is_on(value)) for part, value in values.items()}
        for part, sides in feeds.items():
            found[part] = lit(_weakest(_strongest(carries[wire] for wire in side) for side in sides))
        oscillates = read(circuit.oscillating)
        return found | {"oscillating": Look("alarm", "OSCILLATING") if oscillates else Look(lit(oscillates).state, "")}

    return Drawing(block.name, markup(root), looks)


def _strongest(currents: Iterable[bool | None]) -> bool | None:
    return max(currents, key=[False, None, True].index)


def _weakest(currents: Iterable[bool | None]) -> bool | None:
    return min(currents, key=[False, None, True].index)


def _add_run(parent: Element, wire: Element, run: Run) -> None:
    y, devices = run.y, dict(run.places())
    steps, left = "", run.bars[0].x
    for x in sorted([*devices, *(bar.x for bar in run.bars[1:-1])]):
        half = _add_device(parent, x, y, devices[x]) if x in devices else _HOP
        steps += through((left, y), (x - half, y))
        if x not in devices:
            steps += f"a{_HOP} {_HOP} 0 0 1 {2 * _HOP} 0"
        left = x + half
    add_path(wire, steps + through((left, y), (run.bars[-1].x, y)))


def _add_device(parent: Element, x: float, y: float, device: Device) -> float:
    """Gives half the gap that it takes in its wire."""
    kind = device.element.kind
    group = add(parent, "g", class_="coil" if kind is Kind.COIL else "contact", data_part=device.part)
    device.plate.add_to(group, x, y - HALF_HEIGHT - 1)
    if kind is Kind.COIL:
        size = {"x": x - _HALF_COIL, "y": y - HALF_HEIGHT + 1, "width": 2 * _HALF_COIL, "height": 2 * HALF_HEIGHT - 2}
        add(group, "rect", class_="body", fill=PAPER, stroke=INK, stroke_width=BOLD, **size)
        return _HALF_COIL
    add_glow(group, x, y - 4, _HALF_CONTACT + 1, 10, 4)
    pivot, fixed = x - _HALF_GAP, x + _HALF_GAP
    leads = through((x - _HALF_CONTACT, y), (pivot, y)) + through((x + _HALF_CONTACT, y), (fixed, y))
    if kind is Kind.CONTACT:
        add_path(group, leads)
        add_path(group, through((pivot, y), (fixed - 1, y - 11)), BOLD)
    else:
        add_path(group, leads + through((fixed, y), (fixed, y - 12)))
        add_path(group, through((pivot, y), (x + _HALF_CONTACT, y - 9)), BOLD)
    return _HALF_CONTACT


def _add_node(parent: Element, bar: Bar, name: str) -> Feeds:
    levels = sorted({run.y for run in bar.runs})
    feeds: Feeds = {}

    def add_part(top: float, bottom: float) -> Element:
        part = f"{name}-{len(feeds) + 1}"
        feeds[part] = {run.wire for run in bar.runs if run.y <= top}, {run.wire for run in bar.runs if run.y >= bottom}
        return add(parent, "g", class_="wires", data_part=part)

    for top, bottom in pairwise(levels):
        add_path(add_part(top, bottom), through((bar.x, top), (bar.x, bottom)))
    for y in levels:
        ways = sum(run.y == y for run in bar.runs) + (y != levels[0]) + (y != levels[-1])
        if ways == 1:
            add(parent, "circle", class_="terminal", cx=bar.x, cy=y, r=3.2, fill=PAPER, stroke=INK, stroke_width=THIN)
        elif ways > 2 or len(levels) == 1:
            add(add_part(y, y), "circle", class_="tip junction", cx=bar.x, cy=y, r=3.2, fill=INK)
    for above, line in enumerate(reversed(bar.name)):
        style = {"font_style": "italic", "fill": FAINT, "text_anchor": "middle"}
        add_text(parent, bar.x, levels[0] - 8 - above * NAME_HEIGHT, line, class_="node", font_size=SMALL, **style)
    return feeds
