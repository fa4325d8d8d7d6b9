"""The symbols of state diagrams and sequences."""

from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import Caption, plain
from plcsim.export.drawings.graph import Symbol
from plcsim.export.drawings.graph_sheet import DASHES, STROKE
from plcsim.export.drawings.svg import INK, PAPER, RULE, TINT, add, number

_SIDE, _ABOVE = 10, 5
_LEAST_WIDTH = 84


def box(name: str, part: str, title: Caption, details: Caption, rounding: float) -> Symbol:
    width = max(title.width + 2 * _SIDE, details.width + 2 * _SIDE, _LEAST_WIDTH)
    divide = title.height + 2 * _ABOVE
    height = divide + (details.height + 2 * _ABOVE if details else 0)

    def paint(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_part=part)
        look = {"fill": TINT, "stroke": INK, "class_": "body"}
        add(group, "rect", x=x, y=y, width=width, height=height, rx=rounding, stroke_width=STROKE, **look)
        title.paint(parent, x + (width - title.width) / 2, y + _ABOVE)
        if details:
            add(parent, "path", d=f"M{number(x + 1)} {number(y + divide)}h{number(width - 2)}", stroke=RULE)
            details.paint(parent, x + _SIDE, y + divide + _ABOVE)

    return Symbol(name, width, height, paint)


def dot() -> Symbol:
    def paint(parent: Element, x: float, y: float) -> None:
        add(parent, "circle", cx=x + 7, cy=y + 7, r=7)

    return Symbol("", 14, 14, paint, is_round=True)


def pill(text: str, name: str = "", part: str | None = None, is_dashed: bool = False) -> Symbol:
    """For what is not one of the block's own states or steps."""
    caption = plain(text)
    width, height = caption.width + 2 * _SIDE, caption.height + 2 * _ABOVE

    def paint(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_part=part)
        look = {"fill": PAPER, "stroke": INK, "class_": "body", "stroke_dasharray": DASHES if is_dashed else None}
        add(group, "rect", x=x, y=y, width=width, height=height, rx=12, **look)
        caption.paint(parent, x + _SIDE, y + _ABOVE)

    return Symbol(name, width, height, paint)
