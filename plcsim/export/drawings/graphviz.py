"""What we ask Graphviz. It is told nothing but numbers, and has no text to measure, so no font plays a part."""

from collections.abc import Iterable, Sequence
from math import ceil
from threading import Lock

Edge = tuple[int, int, int]
"""The upper node, the lower one, and how much it matters that the edge is short and straight."""

_POINTS_PER_INCH = 72
APART = 16
# Graphviz keeps its state in globals.
_ONE_AT_A_TIME = Lock()


def ranks(count: int, edges: Iterable[Edge]) -> list[int]:
    """Each node's row, from 0. The edges form no loop."""
    lines = ["graph [ranksep=0.5, nslimit=0.01, mclimit=0.01]", "node [shape=box, height=0.5]", *map(str, range(count))]
    lines += (f"{upper} -> {lower} [weight={weight}]" for upper, lower, weight in edges)
    heights = [y for _, y in _positions(lines, count)]
    top = max(heights, default=0)
    return [round((top - y) / _POINTS_PER_INCH) for y in heights]


def lefts(widths: Sequence[tuple[float, float]], rows: Iterable[Iterable[int]], edges: Iterable[Edge]) -> list[float]:
    """Each node's left side. A node has two widths side by side, and edges meet the middle of the first."""
    lines = [f"graph [nodesep={APART / _POINTS_PER_INCH:.4f}, nslimit=8]", "node [shape=plain]"]
    for number, (first, second) in enumerate(widths):
        cells = _cell(first, 'PORT="stem"') + (_cell(second) if second else "")
        lines.append(f'{number} [label=<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="0"><TR>{cells}</TR></TABLE>>]')
    lines += (f"{{rank=same; {' '.join(map(str, row))}}}" for row in rows)
    lines += (f"{upper}:stem -> {lower}:stem [weight={weight}]" for upper, lower, weight in edges)
    middles = _positions(lines, len(widths))
    return [x - sum(map(even, pair)) / 2 for (x, _), pair in zip(middles, widths, strict=True)]


def _cell(width: float, port: str = "") -> str:
    return f'<TD {port} FIXEDSIZE="TRUE" WIDTH="{even(width)}" HEIGHT="10"></TD>'


def even(width: float) -> int:
    """Graphviz lines up whole numbers only, so a middle has to be one."""
    return 2 * ceil(width / 2)


def _positions(lines: list[str], count: int) -> list[tuple[float, float]]:
    from pygraphviz import AGraph

    with _ONE_AT_A_TIME:
        graph = AGraph(string='digraph { splines=none; node [label=""];\n' + ";\n".join(lines) + "\n}")
        graph.layout("dot")
        pairs = [graph.get_node(number).attr["pos"].split(",") for number in range(count)]
        graph.close()
    return [(float(x), float(y)) for x, y in pairs]
