"""The symbols of state diagrams and sequences."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import Caption, clauses, plain
from plcsim.export.drawings.graph import Stem, Symbol
from plcsim.export.drawings.graph_lines import PITCH
from plcsim.export.drawings.graphviz import even
from plcsim.export.drawings.readings import LONGEST_TIME
from plcsim.export.drawings.svg import DASHES, INK, PAPER, RULE, STROKE, TINT, add, number
from plcsim.ir.structure import Delay

_SIDE, _ABOVE = 10, 5
_LEAST_WIDTH = 64


def box(name: str, part: str, title: Caption, details: Caption, rounding: float, arrows: int) -> Symbol:
    width = even(max(title.width, details.width, arrows * PITCH, _LEAST_WIDTH) + 2 * _SIDE)
    divide = title.height + 2 * _ABOVE
    height = divide + (details.height + 2 * _ABOVE if details else 0)

    def paint(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_part=part)
        look = {"fill": TINT, "stroke": INK, "class_": "body"}
        add(group, "rect", x=x, y=y, width=width, height=height, rx=rounding, stroke_width=STROKE, **look)
        title.paint(parent, x + (_SIDE if title.lines[-1].part else (width - title.width) / 2), y + _ABOVE)
        if details:
            add(parent, "path", d=f"M{number(x + 1)} {number(y + divide)}h{number(width - 2)}", stroke=RULE)
            details.paint(parent, x + _SIDE, y + divide + _ABOVE)

    return Symbol(name, width, height, paint, Stem(width, lambda _: height / 2, width - 24))


def fork(branches: int) -> Symbol:
    width = PITCH * branches + 36

    def paint(parent: Element, x: float, y: float) -> None:
        lines = "".join(f"M{number(x)} {number(y + down)}h{width}" for down in (2, 6))
        add(parent, "path", d=lines, stroke=INK, stroke_width=STROKE)

    return Symbol("", width, 8, paint, Stem(width, lambda _: 2, width - 16))


def dot() -> Symbol:
    def paint(parent: Element, x: float, y: float) -> None:
        add(parent, "circle", cx=x + 7, cy=y + 7, r=7)

    return Symbol("", 14, 14, paint, Stem(14, lambda _: 7, 0))


def pill(text: str, name: str = "", part: str | None = None, is_dashed: bool = False, arrows: int = 1) -> Symbol:
    """For what is not one of the block's own states or steps."""
    caption = plain(text)
    width, height = even(max(caption.width, arrows * PITCH) + 2 * _SIDE), caption.height + 2 * _ABOVE

    def paint(parent: Element, x: float, y: float) -> None:
        group = add(parent, "g", data_part=part)
        look = {"fill": PAPER, "stroke": INK, "class_": "body", "stroke_dasharray": DASHES if is_dashed else None}
        add(group, "rect", x=x, y=y, width=width, height=height, rx=12, **look)
        caption.paint(parent, x + (width - caption.width) / 2, y + _ABOVE)

    return Symbol(name, width, height, paint, Stem(width, lambda _: height / 2, width - 24))


def transition_captions(transitions: Sequence[tuple[Hashable, str, str, Delay | None]]) -> Iterator[Caption]:
    """From each one's source, label, action and delay. Those of one source are numbered in the order of trying."""
    rivals, ranks = Counter(source for source, *_ in transitions), Counter[Hashable]()
    for at, (source, label, action, delay) in enumerate(transitions, 1):
        ranks[source] += 1
        if rivals[source] > 1:
            caption = clauses((f"{ranks[source]}.", label or "always"), ("DO", action))
        else:
            caption = plain(label) + clauses(("DO", action))
        yield caption + Caption().followed_by(f"time:{at}", LONGEST_TIME) if delay else caption
