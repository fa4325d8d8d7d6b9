"""A graph on its sheet: the title, what holds for the whole block, the picture, and a key to its symbols."""

import re
from math import copysign, dist
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import NOTE_COLUMNS, Caption, clauses, heading, plain
from plcsim.export.drawings.graph import Arrow, Graph, Point
from plcsim.export.drawings.graph_layout import Layout, lay_out
from plcsim.export.drawings.graph_parts import parts_of
from plcsim.export.drawings.svg import (
    DASHES,
    FAINT,
    HEADING,
    INK,
    PAPER,
    RULE,
    SMALL,
    STROKE,
    add,
    add_text,
    document,
    markup,
    number,
    width_of,
)
from plcsim.ir.program import Block

_MARGIN, _GAP = 20, 14
_BETWEEN_PARTS = 36
_LEAST_WIDTH = 400
_HEAD_WIDTH, _HEAD_LENGTH, _BEND = 7, 9, 7
_PAGE_WIDTH, _PAGE_HEIGHT = 180, 260


def sheet(block: Block, kind: str, graph: Graph, notes: dict[str, Caption], key: list[str]) -> str:
    """Each note that is not empty has a frame, which is the part of that name."""
    layouts = lay_out(parts_of(graph))
    corners, picture_width, picture_height = _tiled(layouts)
    subtitle = kind + " of the plant model" * block.plant
    title = heading(block.name, HEADING, NOTE_COLUMNS) + plain(subtitle, FAINT, NOTE_COLUMNS)
    notes = {part: note for part, note in notes.items() if note}
    width = max(picture_width, title.width, *(note.width + _GAP for note in notes.values()), _LEAST_WIDTH)
    footer = sum((plain(each, FAINT, int(width / width_of("-", SMALL))) for each in key), Caption())
    top = _MARGIN + title.height + _GAP / 2
    picture_top = top + 1.5 * _GAP + sum(note.height + _GAP for note in notes.values())
    bottom = picture_top + picture_height
    root = document(width + 2 * _MARGIN, bottom + (footer.height + 1.5 * _GAP if footer else 0) + _MARGIN, block.name)
    title.paint(root, _MARGIN, _MARGIN)
    _rule(root, _MARGIN, top, width)
    top += _GAP / 2
    for part, note in notes.items():
        frame = {"x": _MARGIN, "y": top, "width": note.width + _GAP, "height": note.height + _GAP / 2}
        add(add(root, "g", data_part=part), "rect", class_="body", rx=3, fill=PAPER, stroke=RULE, **frame)
        note.paint(root, _MARGIN + _GAP / 2, top + _GAP / 4)
        top += note.height + _GAP
    for count, (layout, (x, y)) in enumerate(zip(layouts, corners, strict=True), 1):
        x, y = x + _MARGIN + (width - picture_width) / 2, y + picture_top
        if len(layouts) > 1:
            add_text(root, x, y - _GAP - 5, f"Part {count}", font_weight="bold", fill=FAINT)
            _rule(root, x, y - _GAP, layout.width)
        _paint(add(root, "g", transform=f"translate({_at((x, y))})"), layout)
    footer.paint(root, _MARGIN, bottom + 1.5 * _GAP)
    return markup(root)


def empty_sheet(block: Block, reason: str) -> str:
    text = heading(block.name, HEADING, NOTE_COLUMNS) + plain(reason, FAINT, NOTE_COLUMNS)
    root = document(text.width + 2 * _MARGIN, text.height + 2 * _MARGIN, block.name)
    text.paint(root, _MARGIN, _MARGIN)
    return markup(root)


def abort_note(clause: str) -> Caption:
    """As in other captions, a DO needs no end."""
    return clauses(("ABORT", re.sub(r"(?i)^ABORT|(\bEND_DO ?)?;?$", "", clause)), columns=NOTE_COLUMNS)


def _tiled(layouts: list[Layout]) -> tuple[list[Point], float, float]:
    """In rows, of the length that prints largest on a page. Gives the corners, and the width and height of all."""
    if len(layouts) == 1:
        return [(0, 0)], layouts[0].width, layouts[0].height

    def in_rows_of(length: int) -> tuple[list[Point], float, float]:
        corners, width, y = [], 0.0, -1.5 * _GAP
        for first in range(0, len(layouts), length):
            x, y, row = 0.0, y + 4 * _GAP, layouts[first : first + length]
            for layout in row:
                corners.append((x, y))
                width, x = max(width, x + layout.width), x + layout.width + _BETWEEN_PARTS
            y += max(layout.height for layout in row)
        return corners, width, y

    choices = map(in_rows_of, range(1, len(layouts) + 1))
    return min(choices, key=lambda each: max(each[1] / _PAGE_WIDTH, each[2] / _PAGE_HEIGHT))


def _rule(parent: Element, x: float, y: float, width: float) -> None:
    add(parent, "path", d=f"M{_at((x, y))}h{number(width)}", stroke=RULE)


def _paint(parent: Element, layout: Layout) -> None:
    for symbol, corner in layout.corners.items():
        symbol.paint(parent, *corner)
    for arrow, corners in layout.lines.items():
        _paint_arrow(add(parent, "g", class_="arrow", data_part=arrow.part), arrow, corners)


def _paint_arrow(group: Element, arrow: Arrow, corners: list[Point]) -> None:
    *corners, (x, y) = corners
    base = y + copysign(_HEAD_LENGTH, corners[-1][1] - y) * arrow.has_head
    corners.append((x, base))
    steps = [f"M{_at(corners[0])}"]
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        steps.append(f"L{_at(_short_of(corner, before))}Q{_at(corner)} {_at(_short_of(corner, after))}")
    line = {"fill": "none", "stroke": INK, "stroke_dasharray": DASHES if arrow.is_dashed else None}
    add(group, "path", class_="wire", d=f"{''.join(steps)}L{_at(corners[-1])}", stroke_width=STROKE, **line)
    if arrow.has_head:
        head = (x, y), (x - _HEAD_WIDTH / 2, base), (x + _HEAD_WIDTH / 2, base)
        add(group, "polygon", class_="tip", points=" ".join(map(_at, head)))


def _short_of(corner: Point, neighbour: Point) -> Point:
    share = min(_BEND / (dist(corner, neighbour) or 1), 0.5)
    return corner[0] + (neighbour[0] - corner[0]) * share, corner[1] + (neighbour[1] - corner[1]) * share


def _at(point: Point) -> str:
    return f"{number(point[0])},{number(point[1])}"
