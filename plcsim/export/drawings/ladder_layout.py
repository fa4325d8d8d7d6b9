"""Where the symbols and wires of a rung go. What is too wide goes on in a further line, between two connectors."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from math import inf

from plcsim.export.drawings.ladder_symbols import Symbol, symbol_of
from plcsim.export.drawings.wiring_marks import Nameplates
from plcsim.ir.shapes.ladder import Action, Branches, Coil, Element, Point, Series

CONNECTOR_WIDTH, CONNECTOR_HALF_HEIGHT = 36, 9

_LEAD = 8
_BETWEEN_LINES = 4
_MOST_STACKED = 8
_CONNECTOR_ROOM = CONNECTOR_WIDTH + 2 * _LEAD


@dataclass(frozen=True)
class Line:
    across: float
    down: float
    point: Point


@dataclass(frozen=True)
class Placed:
    element: Element
    symbol: Symbol


@dataclass(frozen=True)
class Connector:
    """Both of a pair are on one point, and only they are."""

    point: Point


Mark = Line | Placed | Connector


@dataclass
class Piece:
    """Power enters it at (0, 0), and leaves at (width, exit)."""

    end: Point
    width: float = 0
    above: float = CONNECTOR_HALF_HEIGHT
    below: float = CONNECTOR_HALF_HEIGHT
    exit: float = 0
    marks: list[tuple[float, float, Mark]] = field(default_factory=list)

    def put(self, piece: "Piece", x: float, y: float) -> None:
        self.marks += [(x + across, y + down, mark) for across, down, mark in piece.marks]
        self.width = max(self.width, x + piece.width)
        self.above, self.below = max(self.above, piece.above - y), max(self.below, y + piece.below)

    def put_below(self, piece: "Piece", x: float) -> float:
        y = self.below + _BETWEEN_LINES + piece.above if self.marks else 0
        self.put(piece, x, y)
        return y

    def append(self, piece: "Piece") -> None:
        self.put(piece, self.width, self.exit)
        self.exit, self.end = self.exit + piece.exit, piece.end

    def extend_to(self, width: float) -> None:
        if width > self.width:
            self.marks.append((self.width, self.exit, Line(width - self.width, 0, self.end)))
            self.width = width

    def add_connector(self) -> None:
        self.marks.append((self.width, self.exit, Connector(self.end)))
        self.width += CONNECTOR_WIDTH


class Layout:
    def __init__(self) -> None:
        self._plates = Nameplates()

    def rung(self, series: Series, room: float, reach: float = 0) -> Piece:
        """No wider than `room`, if that can be. Its outputs are pushed right, to end at `reach`."""
        room -= 2 * _LEAD
        pieces = self._pieces(series, room, None)
        first_output = len(series)
        while first_output and isinstance(series[first_output - 1], Coil | Action):
            first_output -= 1
        if 1 < len(series) - first_output <= _MOST_STACKED and _width_of(pieces) > room:
            # Outputs pass their power on unchanged, and branches run from the top. So this means the same.
            fed_by = series[first_output - 1] if first_output else None
            pieces[first_output:] = [_in_parallel(pieces[first_output:], fed_by, series[-1], is_centred=True)]
        whole = Piece(None)
        whole.extend_to(_LEAD)
        whole.append(_in_series(pieces, room, None, first_output, reach - 2 * _LEAD))
        whole.extend_to(max(reach, whole.width + _LEAD))
        return whole

    def _pieces(self, series: Series, room: float, fed_by: Point) -> list[Piece]:
        pieces = []
        for at, part in enumerate(series):
            if isinstance(part, Branches):
                inner = room - 2 * _LEAD - _CONNECTOR_ROOM * ((at > 0) + (at < len(series) - 1))
                branches = [_in_series(self._pieces(each, inner, fed_by), inner, fed_by) for each in part.branches]
                pieces.append(_in_parallel(branches, fed_by, part))
            else:
                pieces.append(self._element(part, fed_by))
            fed_by = part
        return pieces

    def _element(self, element: Element, fed_by: Point) -> Piece:
        symbol = symbol_of(element, self._plates)
        marks: list[tuple[float, float, Mark]] = [
            (0, 0, Line(symbol.enters, 0, fed_by)),
            (0, 0, Placed(element, symbol)),
            (symbol.leaves, 0, Line(symbol.width - symbol.leaves, 0, element)),
        ]
        return Piece(element, symbol.width, symbol.above, symbol.below, 0, marks)


def _in_series(pieces: list[Piece], room: float, fed_by: Point, pushed: int = -1, reach: float = 0) -> Piece:
    """The pieces from the index `pushed` on end at `reach`."""
    whole, line = Piece(fed_by), Piece(fed_by)
    for at, piece in enumerate(pieces):
        rest = _width_of(pieces[at:])
        is_broken = at > 0 and line.width + min(rest, piece.width + _CONNECTOR_ROOM) > room
        if is_broken:
            line.extend_to(line.width + _LEAD)
            line.add_connector()
            line.width += _LEAD
            whole.put_below(line, 0)
            line = Piece(line.end, _LEAD)
            line.add_connector()
            line.extend_to(_CONNECTOR_ROOM)
        if 0 <= pushed <= at and line.width + rest <= room:
            line.extend_to(reach - rest)
            room = inf
        line.append(piece)
    line.extend_to(whole.width)
    whole.exit, whole.end = whole.put_below(line, 0) + line.exit, line.end
    return whole


def _in_parallel(branches: list[Piece], fed_by: Point, joined: Point, is_centred: bool = False) -> Piece:
    inner = max(2 * _LEAD, *(branch.width for branch in branches))
    whole, entry, exits = Piece(joined), 0.0, []
    for branch in branches:
        line = Piece(fed_by)
        line.extend_to((inner - branch.width) / 2 * is_centred)
        line.append(branch)
        line.extend_to(inner)
        entry = whole.put_below(line, _LEAD)
        exits.append(entry + line.exit)
    whole.marks.append((0, 0, Line(_LEAD, 0, fed_by)))
    if len(branches) > 1:
        whole.marks += [
            (_LEAD, 0, Line(0, entry, fed_by)),
            (whole.width, exits[0], Line(0, exits[-1] - exits[0], joined)),
        ]
    whole.exit = exits[0]
    whole.extend_to(whole.width + _LEAD)
    return whole


def _width_of(pieces: Iterable[Piece]) -> float:
    return sum(piece.width for piece in pieces)
