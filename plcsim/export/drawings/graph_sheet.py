"""A graph on its sheet: the title, what holds for the whole block, the picture, and a key to its symbols."""

from math import hypot
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import Caption, heading, plain
from plcsim.export.drawings.graph import Arrow, Graph, Point
from plcsim.export.drawings.graph_layout import Layout, Route, lay_out
from plcsim.export.drawings.svg import FAINT, HEADING, INK, RULE, SMALL, add, document, markup, number, width_of
from plcsim.ir.program import Block

NOTE_COLUMNS = 56
STROKE = 1.3
DASHES = "5 3"
_MARGIN, _GAP = 20, 14
_LEAST_WIDTH = 300
_HEAD_WIDTH = 7


def sheet(block: Block, kind: str, graph: Graph, notes: list[tuple[str | None, Caption]], key: list[str]) -> str:
    """A note with a name is a part, and has a frame."""
    layout = lay_out(graph)
    title = heading(block.name, HEADING, NOTE_COLUMNS) + plain(kind + " of the plant model" * block.plant, FAINT)
    notes = [(part, note) for part, note in notes if note]
    width = max(layout.width, title.width, *(note.width + _GAP for _, note in notes), _LEAST_WIDTH)
    footer = sum((plain(each, FAINT, int(width / width_of("-", SMALL))) for each in key), Caption())
    top = _MARGIN + title.height + _GAP / 2
    picture_top = top + _GAP + sum(note.height + 1.5 * _GAP for _, note in notes)
    bottom = picture_top + layout.height
    root = document(width + 2 * _MARGIN, bottom + (footer.height + _GAP if footer else 0) + _MARGIN, block.name)
    title.paint(root, _MARGIN, _MARGIN)
    add(root, "path", d=f"M{_MARGIN} {number(top)}h{number(width)}", stroke=RULE)
    top += _GAP
    for part, note in notes:
        frame = {"x": _MARGIN, "y": top, "width": note.width + _GAP, "height": note.height + _GAP / 2}
        add(add(root, "g", data_part=part), "rect", class_="body", rx=3, fill="none", stroke=RULE, **frame)
        note.paint(root, _MARGIN + _GAP / 2, top + _GAP / 4)
        top += note.height + 1.5 * _GAP
    _paint(add(root, "g", transform=f"translate({_at((_MARGIN + (width - layout.width) / 2, picture_top))})"), layout)
    footer.paint(root, _MARGIN, bottom + _GAP)
    return markup(root)


def _paint(parent: Element, layout: Layout) -> None:
    for arrow, route in layout.routes.items():
        _paint_arrow(parent, arrow, route)
    for symbol, corner in layout.corners.items():
        symbol.paint(parent, *corner)


def _paint_arrow(parent: Element, arrow: Arrow, route: Route) -> None:
    group = add(parent, "g", data_part=arrow.part)
    start, *rest = map(_at, route.curve)
    line = {"fill": "none", "stroke": INK, "stroke_dasharray": DASHES if arrow.is_dashed else None}
    add(group, "path", class_="wire", d=f"M{start}C{' '.join(rest)}", stroke_width=STROKE, **line)
    if route.tip:
        (x, y), (tip_x, tip_y) = route.curve[-1], route.tip
        scale = _HEAD_WIDTH / 2 / (hypot(tip_x - x, tip_y - y) or 1)
        across, down = (y - tip_y) * scale, (tip_x - x) * scale
        corners = (route.tip, (x + across, y + down), (x - across, y - down))
        add(group, "polygon", class_="tip", points=" ".join(map(_at, corners)))
    if route.caption_corner:
        arrow.caption.paint(parent, *route.caption_corner)


def _at(point: Point) -> str:
    return f"{number(point[0])},{number(point[1])}"
