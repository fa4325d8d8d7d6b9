"""Judging and tidying the rows that Graphviz has lined up."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, permutations
from math import inf

from plcsim.export.drawings.graph_lines import MOST_NUDGE, Hop, Spot, passed_by
from plcsim.export.drawings.graphviz import APART


def crossings(ways: Iterable[list[Hop]]) -> int:
    """Going round the edge of a gap, two hops cross if their ends alternate."""
    gaps = defaultdict(list)
    for hop in (hop for way in ways for hop in way):
        gaps[hop.gap].append(sorted((side, side * spot.middle) for spot, side in hop.ends))
    return sum(a < c < b < d for gap in gaps.values() for (a, b), (c, d) in combinations(sorted(gap), 2))


def untangle(ways: list[list[Hop]], spots: list[Spot]) -> None:
    """Graphviz cannot see that one way round may lie inside another. Two that are side by side try changing places."""
    rounds = [{spot.row: spot for spot in passed_by(way)} for way in ways if way[0].start_side == way[0].end_side]
    fewest, room = crossings(ways), _Room(spots)
    for one, other in permutations(rounds, 2):
        pairs = [(one[row], other[row]) for row in one if row in other]
        if not (fewest and pairs and all(room.after.get(left) is right for left, right in pairs)):
            continue
        before = {spot: spot.left for pair in pairs for spot in pair}
        for left, right in pairs:
            left.left, right.left = right.left + right.symbol.width - left.symbol.width, left.left
        if (count := crossings(ways)) < fewest:
            fewest, room = count, _Room(spots)
        else:
            for spot, place in before.items():
                spot.left = place


def straighten(ways: Iterable[list[Hop]], spots: list[Spot]) -> None:
    """To Graphviz, a flight of small steps sideways is as good as one large step. To a reader it is not."""
    room = _Room(spots)
    for passed in map(passed_by, ways):
        while passed:
            lefts = dict.fromkeys(spot.left for spot in passed)
            count, left = max(((room.run(passed, left), left) for left in lefts), key=lambda each: each[0])
            for spot in passed[:count]:
                spot.left = left
            passed = passed[count:]


class _Room:
    def __init__(self, spots: list[Spot]) -> None:
        self.before: dict[Spot, Spot] = {}
        self.after: dict[Spot, Spot] = {}
        last: dict[int, Spot] = {}
        for spot in sorted(spots, key=lambda spot: spot.left):
            if neighbour := last.get(spot.row):
                self.before[spot], self.after[neighbour] = neighbour, spot
            last[spot.row] = spot

    def run(self, spots: list[Spot], left: float) -> int:
        """How many of the first spots can stand at `left`."""
        return next((count for count, spot in enumerate(spots) if not self._fits(spot, left)), len(spots))

    def _fits(self, spot: Spot, left: float) -> bool:
        before, after = self.before.get(spot), self.after.get(spot)
        least = before.left + before.symbol.width + APART if before else -inf
        most = after.left - APART - spot.symbol.width if after else inf
        return left == spot.left or least - MOST_NUDGE <= left <= most + MOST_NUDGE
