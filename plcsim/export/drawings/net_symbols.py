"""Places and transitions, each with its text to its right."""

from math import sqrt
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import Caption
from plcsim.export.drawings.drawing import Look, lit
from plcsim.export.drawings.graph import Stem, Symbol
from plcsim.export.drawings.graph_lines import PITCH
from plcsim.export.drawings.svg import INK, PAPER, SIZE, STROKE, add, add_text
from plcsim.ir.types import Value

MOST_COUNTED = 999
_MOST_DOTS = 3
_LEAST_RADIUS, _MOST_RADIUS = 18, 48
_BAR_WIDTH, _THIN, _THICK = 44, 6, 14
_BESIDE = 7


def place(name: str, caption: Caption, tokens: int, arcs: int, is_final: bool = False) -> Symbol:
    """It grows with the number of arcs that meet it, so that their heads stay apart."""
    radius = min(max(_LEAST_RADIUS, 6 * (arcs - 1)), _MOST_RADIUS)
    height = max(2 * radius, caption.height)

    def paint(parent: Element, left: float, top: float) -> None:
        x, y = left + radius, top + height / 2
        group = add(parent, "g", data_part=f"place:{name}")
        add(group, "circle", class_="body", cx=x, cy=y, r=radius, fill=PAPER, stroke=INK, stroke_width=STROKE)
        if is_final:
            add(group, "circle", class_="wire", cx=x, cy=y, r=radius - 4, fill="none", stroke=INK)
        add_text(parent, x, y + SIZE * 0.33, _marking(tokens), text_anchor="middle", data_part=f"tokens:{name}")
        caption.paint(parent, x + radius + _BESIDE, y - caption.height / 2)

    stem = Stem(2 * radius, lambda offset: sqrt(radius**2 - offset**2), 1.25 * radius)
    return Symbol(name, stem.width + _BESIDE + caption.width, height, paint, stem)


def place_looks(name: str, tokens: Value | None) -> dict[str, Look]:
    look = lit(tokens)
    return {f"place:{name}": look, f"tokens:{name}": Look(look.state, "?" if tokens is None else _marking(int(tokens)))}


def transition(name: str, caption: Caption, is_timed: bool, most_arcs: int) -> Symbol:
    width, thickness = max(_BAR_WIDTH, (most_arcs + 1) * PITCH), _THICK if is_timed else _THIN
    height = max(thickness, caption.height)

    def paint(parent: Element, left: float, top: float) -> None:
        group, y = add(parent, "g", data_part=f"transition:{name}"), top + height / 2
        bar = {"x": left, "y": y - thickness / 2, "width": width, "height": thickness}
        if is_timed:
            add(group, "rect", class_="body", fill=PAPER, stroke=INK, stroke_width=STROKE, **bar)
        else:
            add(group, "rect", class_="tip", **bar)
        caption.paint(parent, left + width + _BESIDE, y - caption.height / 2)

    stem = Stem(width, lambda _: thickness / 2, width - 8)
    return Symbol(name, width + _BESIDE + caption.width, height, paint, stem)


def _marking(tokens: int) -> str:
    if abs(tokens) > MOST_COUNTED:
        return f"{MOST_COUNTED}+" if tokens > 0 else "<0"
    return "●" * tokens if 0 <= tokens <= _MOST_DOTS else str(tokens)
