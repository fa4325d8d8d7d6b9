"""Cutting a graph that is too long or too full for a page into parts, with jumps between them."""

from bisect import bisect_left
from collections import Counter, defaultdict
from dataclasses import replace

from plcsim.errors import listing
from plcsim.export.drawings.boxes import pill
from plcsim.export.drawings.drawing import refuse_over
from plcsim.export.drawings.graph import Arrow, Graph, Symbol

# On A4, this height still leaves the small text 6 points.
_TALLEST = 1350
# These also bound Graphviz's time, which grows much faster than a graph does.
_MOST_SYMBOLS, _MOST_ARROWS = 40, 100
_GAP = 36
_MOST_IN_ALL, _MOST_OF_ONE = 6000, 250


def parts_of(graph: Graph) -> list[Graph]:
    refuse_over(_MOST_IN_ALL, len(graph.symbols) + len(graph.arrows), "it has {} symbols and arrows")
    order, _ = graph.flow()
    owners = _owners(graph)
    # No cut can part a symbol from its markers, or from the arrows that leave it.
    for symbol, count in Counter(owners[arrow.source] for arrow in graph.arrows).most_common(1):
        refuse_over(_MOST_OF_ONE, count, f"{{}} arrows would have to be drawn at {symbol.name}")
    cutter = _Cutter([symbol for symbol in order if symbol.name], graph.arrows, owners)
    count = max(cutter.numbers(_TALLEST).values(), default=1)
    if count == 1:
        return [graph]
    # The lowest height that needs no more parts makes them alike.
    heights = range(_TALLEST // 3, _TALLEST + 1, 25)
    lowest = bisect_left(heights, True, key=lambda height: max(cutter.numbers(height).values()) <= count)
    numbers = cutter.numbers(heights[lowest])
    _bring_home(numbers, graph.arrows, owners)
    parts = [Graph([], []) for _ in range(max(numbers.values()))]
    for symbol in order:
        parts[numbers[owners[symbol]] - 1].symbols.append(symbol)
    arrivals: dict[Symbol, list[Arrow]] = defaultdict(list)
    for arrow in graph.arrows:
        here, there = numbers[owners[arrow.source]], numbers[owners[arrow.target]]
        if here != there:
            arrivals[arrow.target].append(arrow)
            arrow = replace(arrow, target=pill(f"to {arrow.target.name} in part {there}"))
            parts[here - 1].symbols.append(arrow.target)
        parts[here - 1].arrows.append(arrow)
    for target, arrows in arrivals.items():
        sources = dict.fromkeys(owners[arrow.source].name for arrow in arrows)
        entry, part = pill(f"from {listing(sources, 'and', most=6)}"), parts[numbers[target] - 1]
        part.symbols.append(entry)
        part.arrows.append(Arrow(entry, target, is_dashed=all(arrow.is_dashed for arrow in arrows)))
    return parts


def _bring_home(numbers: dict[Symbol, int], arrows: list[Arrow], owners: dict[Symbol, Symbol]) -> None:
    """A symbol with one way in and one way out, both in another part, moves there. That saves two jumps."""
    neighbours: dict[Symbol, list[Symbol]] = defaultdict(list)
    for arrow in arrows:
        neighbours[owners[arrow.source]].append(owners[arrow.target])
        neighbours[owners[arrow.target]].append(owners[arrow.source])
    sizes = Counter(numbers.values())
    for symbol, around in neighbours.items():
        here, there = numbers[symbol], numbers[around[0]]
        if len(around) == 2 and there == numbers[around[1]] and sizes[here] > 1 and sizes[there] < _MOST_SYMBOLS:
            numbers[symbol] = there
            sizes[there] += 1
            sizes[here] -= 1


def _owners(graph: Graph) -> dict[Symbol, Symbol]:
    """A marker belongs to the symbol before it, or else to the one after it. Any other symbol is its own."""
    after = {arrow.source: arrow.target for arrow in graph.arrows}
    before = {arrow.target: arrow.source for arrow in graph.arrows}
    return {symbol: symbol if symbol.name else before.get(symbol) or after[symbol] for symbol in graph.symbols}


class _Cutter:
    def __init__(self, order: list[Symbol], arrows: list[Arrow], owners: dict[Symbol, Symbol]) -> None:
        self._order = order
        self._arriving: dict[Symbol, list[Arrow]] = defaultdict(list)
        self._leaving: dict[Symbol, int] = defaultdict(int)
        for arrow in arrows:
            self._arriving[arrow.target].append(arrow)
            self._leaving[owners[arrow.source]] += 1

    def numbers(self, tallest: float) -> dict[Symbol, int]:
        """The part, from 1, that each symbol is in."""
        numbers, number, arrows = {}, 1, 0
        bottoms: dict[Symbol, float] = {}
        for symbol in self._order:
            arrows += self._leaving[symbol]
            is_full = len(bottoms) >= _MOST_SYMBOLS or arrows > _MOST_ARROWS
            if bottoms and (is_full or self._bottom(symbol, bottoms) > tallest):
                number, arrows, bottoms = number + 1, self._leaving[symbol], {}
            numbers[symbol], bottoms[symbol] = number, self._bottom(symbol, bottoms)
        return numbers

    def _bottom(self, symbol: Symbol, bottoms: dict[Symbol, float]) -> float:
        """An estimate, from the longest way to it."""
        sources = ((each, each.source) for each in self._arriving[symbol])
        tops = (
            (bottoms.get(source, 0) if source.name else self._bottom(source, bottoms)) + arrow.caption.height + _GAP
            for arrow, source in sources
        )
        return max(tops, default=0) + symbol.height
