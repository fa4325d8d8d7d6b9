"""The arrows' lines through rows that are laid out: where they meet symbols, and their tracks between two rows."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import takewhile

from plcsim.export.drawings.graph import Arrow, Point, Symbol

PITCH = 14
_BETWEEN_TRACKS = 9
_LEAST_GAP = 16
# Room for a bend, and for a bend and an arrowhead.
_CLEAR_OF_LINES, _CLEAR_OF_SYMBOLS = 6, 17
_TOO_CLOSE = 5
MOST_NUDGE = 4
_FIRMLY = 1000


@dataclass(eq=False)
class Spot:
    symbol: Symbol
    row: int
    left: float = 0

    @property
    def middle(self) -> float:
        return self.left + self.symbol.stem.width / 2

    def spans(self, x: float) -> bool:
        return abs(x - self.middle) <= self.symbol.stem.spread / 2 + 1


@dataclass(eq=False)
class Hop:
    """A piece of an arrow, in the gap between two rows. A side is 1 for a spot's bottom and -1 for its top."""

    start: Spot
    start_side: int
    end: Spot
    end_side: int
    xs: dict[Spot, float] = field(default_factory=dict)
    track: int | None = None
    """None if it is straight, or has to slant."""

    @property
    def gap(self) -> int:
        """The row below it."""
        return self.start.row + (self.start_side > 0)

    @property
    def ends(self) -> list[tuple[Spot, int]]:
        return [(self.start, self.start_side), (self.end, self.end_side)]

    def legs(self, side: int) -> list[float]:
        return [self.xs[spot] for spot, its_side in self.ends if its_side == side]

    def aim(self, spot: Spot) -> float:
        """Where the other end is, or would like to be."""
        other = self.end if spot is self.start else self.start
        return self.xs.get(other, spot.middle if other.spans(spot.middle) else other.middle)

    def place_among_others(self, spot: Spot) -> tuple[int, float]:
        """From the left. Those that turn back are at the sides, each within any that goes further."""
        aim = self.aim(spot)
        return (-1 if aim < spot.middle else 1, -aim) if self.start_side == self.end_side else (0, aim)


def passed_by(way: list[Hop]) -> list[Spot]:
    return [hop.end for hop in way[:-1]]


def lines_through(
    ways: dict[Arrow, list[Hop]], spots: list[Spot]
) -> tuple[dict[Arrow, list[Point]], list[float], float]:
    """Gives each arrow's corners, the height of each row's middle, and the height of all."""
    hops = [hop for way in ways.values() for hop in way]
    _meet_symbols(hops)
    for way in ways.values():
        _smooth(way, way[0].xs[way[0].start], passed_by(way))
        _smooth(way[::-1], way[-1].xs[way[-1].end], passed_by(way)[::-1])
        _set_upright(way)
    heights, clearances = defaultdict[int, float](float), defaultdict[int, float](lambda: _CLEAR_OF_LINES)
    for spot in spots:
        heights[spot.row] = max(heights[spot.row], spot.symbol.height)
        if spot.symbol.stem.spread:
            clearances[spot.row] = _CLEAR_OF_SYMBOLS
    middles, first_tracks, gaps, y = [], [], [], 0.0
    count = len(heights)
    for row in range(count + 1):
        tracks = _lay_tracks([hop for hop in hops if hop.gap == row])
        above, below = clearances[row - 1] * (row > 0), clearances[row] * (row < count)
        height = above + (tracks - 1) * _BETWEEN_TRACKS + below if tracks else _LEAST_GAP * (0 < row < count)
        first_tracks.append(y + above)
        gaps.append({1: y + above / 1.5, -1: y + height - below / 1.5})
        middles.append(y + height + heights[row] / 2)
        y += height + heights[row]

    def on_outline(hop: Hop, spot: Spot, side: int) -> Point:
        return hop.xs[spot], middles[spot.row] + side * spot.symbol.stem.reach(hop.xs[spot] - spot.middle)

    lines = {}
    for arrow, way in ways.items():
        bends = [
            (hop.xs[spot], first_tracks[hop.gap] + hop.track * _BETWEEN_TRACKS)
            if hop.track is not None
            else (hop.xs[spot], gaps[hop.gap][side])
            for hop in way
            if _is_bent(hop)
            for spot, side in hop.ends
        ]
        lines[arrow] = [on_outline(way[0], *way[0].ends[0]), *bends, on_outline(way[-1], *way[-1].ends[1])]
    return lines, middles, y


def _meet_symbols(hops: list[Hop]) -> None:
    sides: dict[tuple[Spot, int], list[Hop]] = defaultdict(list)
    for hop in hops:
        for end in hop.ends:
            sides[end].append(hop)
    # The narrow ones choose first, so that the wide ones can keep the lines straight. Then all look again.
    for (spot, _), meeting in 2 * sorted(sides.items(), key=lambda each: each[0][0].symbol.stem.spread):
        meeting.sort(key=lambda hop: hop.place_among_others(spot))
        for hop, x in zip(meeting, _side_by_side(spot, [hop.aim(spot) for hop in meeting]), strict=True):
            hop.xs[spot] = x


def _smooth(way: list[Hop], start: float, passed: list[Spot]) -> None:
    """Moves the first straight stretch a little, if that saves a kink."""
    stretch = list(takewhile(lambda spot: spot.left == passed[0].left, passed))
    if stretch and abs(start - stretch[0].middle) <= MOST_NUDGE and _is_bent(way[len(stretch)]):
        for spot, before, after in zip(stretch, way, way[1:], strict=False):
            spot.left += start - spot.middle
            before.xs[spot] = after.xs[spot] = start


def _set_upright(way: list[Hop]) -> None:
    """Where the ends of a hop are too close for a bend, the line goes straight on, and does not lean."""
    x = way[0].xs[way[0].start]
    for hop in way:
        hop.xs[hop.start] = x
        x = hop.xs[hop.end] = hop.xs[hop.end] if _is_bent(hop) else x


def _side_by_side(spot: Spot, aims: list[float]) -> list[float]:
    """In order and apart. Each is at its aim if the symbol reaches that far, and otherwise near the middle."""
    spread = spot.symbol.stem.spread
    pitch = min(PITCH, spread / max(len(aims) - 1, 1))
    # Neighbours that would be too close move as one group: where its first would stand, its weight, and its size.
    groups: list[tuple[float, float, int]] = []
    for number, aim in enumerate(aims):
        wish, weight, size = (aim, _FIRMLY, 1) if spot.spans(aim) else (spot.middle, 1, 1)
        wish -= number * pitch
        while groups and groups[-1][0] > wish:
            other, its_weight, its_size = groups.pop()
            wish = (wish * weight + other * its_weight) / (weight + its_weight)
            weight, size = weight + int(its_weight), size + its_size
        groups.append((wish, weight, size))
    least, most = spot.middle - spread / 2, spot.middle + spread / 2 - (len(aims) - 1) * pitch
    firsts = [min(max(wish, least), most) for wish, _, size in groups for _ in range(size)]
    return [first + number * pitch for number, first in enumerate(firsts)]


def _is_bent(hop: Hop) -> bool:
    return abs(hop.xs[hop.start] - hop.xs[hop.end]) > 1.5


def _lay_tracks(hops: list[Hop]) -> int:
    """Gives how many there are."""
    laid: list[tuple[Hop, float, float, int]] = []
    for hop in sorted(filter(_is_bent, hops), key=_from_the_top):
        left, right = sorted(hop.xs.values())
        above = [each for each in laid if each[1] < right + PITCH - 2 and left < each[2] + PITCH - 2]
        track = max((each[3] + 1 for each in above), default=0)
        # On its way down to the track, it would merge with a line that is leaving a higher one.
        merges = any(abs(x - other) < _TOO_CLOSE for x in hop.legs(1) for each in above for other in each[0].legs(-1))
        hop.track = None if merges else track
        laid.append((hop, left, right, track))
    return max((each[3] + 1 for each in laid), default=0)


def _from_the_top(hop: Hop) -> tuple[int, float]:
    """The order that needs the fewest crossings."""
    upper, lower = hop.legs(1), hop.legs(-1)
    if not lower:
        return 0, max(upper) - min(upper)
    if not upper:
        return 3, min(lower) - max(lower)
    return (1, -upper[0]) if upper < lower else (2, upper[0])
