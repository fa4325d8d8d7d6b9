"""Where a graph's symbols, arrows and captions go.

They stand in rows, which Graphviz chooses, sorts and lines up. An arrow has a place of its own in each row that it
passes, and goes sideways only between rows, where there is no text. So no line can run through a label.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product
from random import Random

from plcsim.export.drawings import graphviz
from plcsim.export.drawings.graph import Arrow, Graph, Point, Stem, Symbol
from plcsim.export.drawings.graph_lines import Hop, Spot, lines_through
from plcsim.export.drawings.graph_tidying import crossings, straighten, untangle

_LINE = Stem(2, lambda _: 0, 0)
_BESIDE_LINE = 7
_ORDERS = 4
# For a part, and for a whole picture: how many spots may be lined up in search of fewer crossings.
_EFFORT, _WHOLE_EFFORT = 600, 2400


@dataclass(frozen=True)
class Layout:
    width: float
    height: float
    corners: dict[Symbol, Point]
    """Of the symbols, and of the arrows' captions."""
    lines: dict[Arrow, list[Point]]


def lay_out(parts: list[Graph]) -> list[Layout]:
    return [_laid_out(part, min(_EFFORT, _WHOLE_EFFORT // len(parts))) for part in parts]


def _laid_out(graph: Graph, effort: int) -> Layout:
    ways = min(_tries(graph, effort), key=lambda each: each.crossings)
    lines, middles, height = lines_through(ways.hops, ways.spots)
    corners = {spot.symbol: (spot.left, middles[spot.row] - spot.symbol.height / 2) for spot in ways.spots}
    return Layout(max((spot.left + spot.symbol.width for spot in ways.spots), default=0), height, corners, lines)


def _tries(graph: Graph, effort: int) -> Iterator["_Ways"]:
    """Graphviz stops at an order that no small change improves, so another start may give fewer crossings."""
    spots = 0
    for seed, returns_to_top in product(range(_ORDERS), (True, False)):
        ways = _Ways(graph, returns_to_top)
        ways.line_up(seed, effort)
        yield ways
        spots += len(ways.spots)
        if not ways.crossings or spots > effort:
            return


class _Ways:
    def __init__(self, graph: Graph, returns_to_top: bool) -> None:
        self._returns_to_top = returns_to_top
        self.crossings = 0
        _, returning = graph.flow()
        self._leaving = Counter(each.source for each in graph.arrows if each not in returning)
        self._arriving = Counter(each.target for each in graph.arrows if each not in returning)
        numbers = {symbol: number for number, symbol in enumerate(graph.symbols)}
        downward = (
            (numbers[each.target], numbers[each.source], 1)
            if each in returning
            else (numbers[each.source], numbers[each.target], _weight(each))
            for each in graph.arrows
            if each.source is not each.target
        )
        # Symbols have the even ranks. An odd one becomes a row only if a caption needs it.
        self._ranks = {s: 2 * rank for s, rank in zip(numbers, graphviz.ranks(len(numbers), downward), strict=True)}
        used = {*self._ranks.values(), *(self._caption_rank(each) for each in graph.arrows if each.caption)}
        self._rows = {rank: row for row, rank in enumerate(sorted(used))}
        self._spots = {symbol: Spot(symbol, self._rows[rank]) for symbol, rank in self._ranks.items()}
        self.spots = list(self._spots.values())
        self._pulls: list[tuple[Spot, Spot, int]] = []
        self.hops = {arrow: self._way(arrow) for arrow in graph.arrows}

    def line_up(self, seed: int, effort: int) -> None:
        """With the seed 0, Graphviz starts from the order of the source."""
        if seed:
            Random(seed).shuffle(self._pulls)
        everything = dict.fromkeys([*self.spots, *(spot for pull in self._pulls for spot in pull[:2])])
        numbers = {spot: number for number, spot in enumerate(everything)}
        rows: dict[int, list[int]] = {}
        for spot, number in numbers.items():
            rows.setdefault(spot.row, []).append(number)
        widths = [(spot.symbol.stem.width, spot.symbol.width - spot.symbol.stem.width) for spot in numbers]
        edges = ((numbers[upper], numbers[lower], weight) for upper, lower, weight in self._pulls)
        lefts = graphviz.lefts(widths, rows.values(), edges)[: len(self.spots)]
        margin = min(lefts, default=0)
        for spot, left in zip(self.spots, lefts, strict=True):
            spot.left = left - margin
        if len(self.spots) <= effort / 2:
            untangle(list(self.hops.values()), self.spots)
        straighten(self.hops.values(), self.spots)
        self.crossings = crossings(self.hops.values())

    def _caption_rank(self, arrow: Arrow) -> int:
        """Next to the source, where the reader asks which way to go."""
        source, target = self._ranks[arrow.source], self._ranks[arrow.target]
        return source + (target > source) - (target < source)

    def _way(self, arrow: Arrow) -> list[Hop]:
        source, target = self._spots[arrow.source], self._spots[arrow.target]
        rise = self._ranks[arrow.source] - self._ranks[arrow.target]
        # Only to the row before does an arrow go straight up. Any other leaves at the bottom.
        goes_round = rise == 0 or rise > 2
        step = 1 if rise < 0 else -1
        to_top = goes_round and (self._returns_to_top or rise == 0)
        rows = range(source.row + step * (not goes_round), target.row - to_top, step)
        with_caption = self._rows[self._caption_rank(arrow)] if arrow.caption else None
        between = [Spot(_caption(arrow) if row == with_caption else _passage(), row) for row in rows]
        self.spots += between
        straight = [*[source] * (not goes_round), *between, *[target] * (not to_top)]
        for first, second in pairwise(straight):
            # A line should bend where it branches or joins, and not on the way.
            is_alone = first is not source or self._leaving[arrow.source] == 1
            stays_alone = second is not target or self._arriving[arrow.target] == 1
            weight = (_weight(arrow) if step > 0 else 2) * 2**is_alone * 2**stays_alone
            self._pulls.append((first, second, weight) if step > 0 else (second, first, weight))
        hops = [Hop(first, step, second, -step) for first, second in pairwise(straight)]
        # These two are not drawn. They keep the way round close to its ends.
        below, above = Spot(_passage(), source.row + 1), Spot(_passage(), target.row - 1)
        if goes_round:
            self._pulls += [(source, below, 1), (between[0], below, 1)]
            hops.insert(0, Hop(source, 1, between[0], 1))
        if to_top:
            self._pulls += [(above, target, 1), (above, between[-1], 1)]
            hops.append(Hop(between[-1], -1, target, -1))
        return hops


def _weight(arrow: Arrow) -> int:
    """A fork's branches begin in one row, and the usual way comes before a bypath."""
    return 2 if arrow.is_dashed else 4 if arrow.source.name else 12


def _passage() -> Symbol:
    return Symbol("", _LINE.width, 0, lambda *_: None, _LINE)


def _caption(arrow: Arrow) -> Symbol:
    caption = arrow.caption
    width = caption.width + 2 * _BESIDE_LINE
    return Symbol("", width, caption.height, lambda parent, x, y: caption.paint(parent, x + _BESIDE_LINE, y), _LINE)
