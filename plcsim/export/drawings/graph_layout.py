"""Where a graph's symbols, arrows and captions go. Graphviz works that out, and is told nothing but numbers."""

from collections import defaultdict
from dataclasses import dataclass
from math import ceil
from threading import Lock

from plcsim.export.drawings.graph import Arrow, Graph, Point, Symbol

HEAD_LENGTH = 9
_CAPTION_MARGIN = 7
_ARROW_PITCH = 14
_POINTS_PER_INCH = 72
# Graphviz keeps its state in globals.
_ONE_AT_A_TIME = Lock()


@dataclass
class Route:
    curve: list[Point]
    """A start, then three points for each cubic Bézier curve. It runs from the arrow's source to its head's base."""
    tip: Point | None
    caption_corner: Point | None


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    corners: dict[Symbol, Point]
    routes: dict[Arrow, Route]


def lay_out(graph: Graph) -> Layout:
    from pygraphviz import AGraph

    _, returning = graph.flow()
    with _ONE_AT_A_TIME:
        placed = AGraph(string=_as_dot(graph, returning))
        placed.layout("dot")
        left, bottom, right, top = map(float, placed.graph_attr["bb"].split(","))
        nodes = {int(node): node.attr["pos"] for node in placed.nodes()}
        edges = {int(edge.attr["id"]): (edge.attr["pos"], edge.attr.get("lp")) for edge in placed.edges()}
        placed.close()

    def point(text: str) -> Point:
        x, y = text.split(",")[-2:]
        return float(x) - left, top - float(y)

    def corner(middle: str, width: float, height: float) -> Point:
        x, y = point(middle)
        return x - width / 2, y - height / 2

    corners = {each: corner(nodes[number], each.width, each.height) for number, each in enumerate(graph.symbols)}
    routes = {}
    for number, arrow in enumerate(graph.arrows):
        spline, middle = edges[number]
        curve = [point(each) for each in spline.split() if each[0] not in "se"]
        routes[arrow] = Route(
            curve[::-1] if _is_turned(arrow, returning) else curve,
            next((point(each) for each in spline.split() if each[0] in "se"), None),
            corner(middle, arrow.caption.width, arrow.caption.height) if arrow.caption else None,
        )
    _lead_to_stems(corners, routes)
    return Layout(right - left, top - bottom, corners, routes)


def _is_turned(arrow: Arrow, returning: set[Arrow]) -> bool:
    return arrow in returning and arrow.source is not arrow.target


def _as_dot(graph: Graph, returning: set[Arrow]) -> str:
    numbers = {symbol: number for number, symbol in enumerate(graph.symbols)}
    # With a caption anywhere, Graphviz halves this and puts a rank for captions between any two.
    gap = 0.3 if any(symbol.stem for symbol in graph.symbols) else 0.45
    lines = [f'graph [nodesep=0.3, ranksep={gap}]; node [label=""]; edge [arrowsize={HEAD_LENGTH / 11:.2f}]']
    lines += (f"{number} [{_outline(symbol)}]" for symbol, number in numbers.items())
    for number, arrow in enumerate(graph.arrows):
        is_turned = _is_turned(arrow, returning)
        upper, lower = (arrow.target, arrow.source) if is_turned else (arrow.source, arrow.target)
        head = "none" if arrow.target.stem or not arrow.has_head else "back" if is_turned else "forward"
        weight = 1 if is_turned or arrow.is_dashed else 4
        attributes = f"id={number}, dir={head}, weight={weight}"
        if caption := arrow.caption:
            attributes += f", label={_blank(caption.height + 4, caption.width + 2 * _CAPTION_MARGIN)}"
        ends = f"{numbers[upper]}{':stem:s' * bool(upper.stem)} -> {numbers[lower]}{':stem:n' * bool(lower.stem)}"
        lines.append(f"{ends} [{attributes}]")
    return "digraph {\n" + ";\n".join(lines) + "\n}"


def _outline(symbol: Symbol) -> str:
    if symbol.stem:
        return f"shape=plain, label={_blank(symbol.height, symbol.stem.width, symbol.width - symbol.stem.width)}"
    size = f"width={symbol.width / _POINTS_PER_INCH:.4f}, height={symbol.height / _POINTS_PER_INCH:.4f}"
    return f"shape={'ellipse' if symbol.is_round else 'box, style=rounded'}, fixedsize=true, {size}"


def _blank(height: float, first: float, second: float = 0) -> str:
    """A table with no text takes up room, and has Graphviz look for no font."""
    cells = (
        f'<TD {port} FIXEDSIZE="TRUE" WIDTH="{ceil(width)}" HEIGHT="{ceil(height)}"></TD>'
        for port, width in (('PORT="stem"', first), ("", second))
        if width
    )
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{"".join(cells)}</TR></TABLE>>'


def _lead_to_stems(corners: dict[Symbol, Point], routes: dict[Arrow, Route]) -> None:
    """Graphviz ends all arrows on one side of a stem in one point. This parts them, and leads each to the outline."""
    sides: dict[tuple[Symbol, int], list[tuple[float, Arrow]]] = defaultdict(list)
    for arrow, route in routes.items():
        for symbol, curve in ((arrow.source, route.curve), (arrow.target, route.curve[::-1])):
            if symbol.stem:
                side = 1 if curve[0][1] > corners[symbol][1] + symbol.height / 2 else -1
                sides[symbol, side].append((_bearing(curve), arrow))
    for (symbol, side), meeting in sides.items():
        assert symbol.stem
        left, top = corners[symbol]
        pitch = min(_ARROW_PITCH, symbol.stem.spread / max(len(meeting) - 1, 1))
        for number, (_, arrow) in enumerate(sorted(meeting, key=lambda each: each[0])):
            offset = (number - (len(meeting) - 1) / 2) * pitch
            x, y = left + symbol.stem.width / 2 + offset, top + symbol.height / 2 + side * symbol.stem.reach(offset)
            route = routes[arrow]
            if symbol is arrow.source:
                route.curve = _led_from(x, y, route.curve)
            else:
                route.tip = (x, y) if arrow.has_head else None
                route.curve = _led_from(x, y + side * HEAD_LENGTH * arrow.has_head, route.curve[::-1])[::-1]


def _bearing(curve: list[Point]) -> float:
    """How far to the right it has gone for each unit of height, where its first piece ends."""
    (x, y), (far_x, far_y) = curve[0], curve[3]
    return (far_x - x) / max(abs(far_y - y), 1)


def _led_from(x: float, y: float, curve: list[Point]) -> list[Point]:
    (old_x, old_y), (pull_x, pull_y), *rest = curve
    return [(x, y), (x, y), (x, old_y), (x, old_y), (pull_x + x - old_x, pull_y), *rest]
