"""A picture as symbols and the arrows between them, before any has a position."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from plcsim.export.drawings.captions import Caption

Point = tuple[float, float]


@dataclass(frozen=True)
class Stem:
    """The part of a symbol that arrows meet, from above and below. Any text beside it is to its right."""

    width: float
    reach: Callable[[float], float]
    """How far the outline is above or below the middle, at a distance to the side of it."""
    spread: float
    """How far apart the outermost arrows may be."""


@dataclass(frozen=True, eq=False)
class Symbol:
    name: str
    """What a jump calls it. A marker has none, and stays with the symbol at the other end of its arrow."""
    width: float
    height: float
    paint: Callable[[Element, float, float], None]
    """Given its top left corner."""
    stem: Stem


@dataclass(frozen=True, eq=False)
class Arrow:
    source: Symbol
    target: Symbol
    caption: Caption = field(default_factory=Caption)
    part: str | None = None
    is_dashed: bool = False
    has_head: bool = True


@dataclass(frozen=True)
class Graph:
    symbols: list[Symbol]
    """Those where the flow begins come first."""
    arrows: list[Arrow]
    marked: frozenset[Symbol] = frozenset()
    """They are read first, unless that turns more arrows back."""

    def flow(self) -> tuple[list[Symbol], set[Arrow]]:
        """The symbols in the order in which they are read, and the arrows that go back."""
        return min(self._walk(self.marked), self._walk(frozenset()), key=lambda each: len(each[1]))

    def _walk(self, stops: frozenset[Symbol]) -> tuple[list[Symbol], set[Arrow]]:
        leaving: dict[Symbol, list[Arrow]] = {symbol: [] for symbol in self.symbols}
        for arrow in self.arrows:
            leaving[arrow.source].append(arrow)
        order: list[Symbol] = []
        returning: set[Arrow] = set()
        seen: set[Symbol] = set()
        for root in (symbol for symbol in self.symbols if symbol not in seen):
            seen.add(root)
            path: dict[Symbol, Iterator[Arrow]] = {root: reversed(leaving[root])}
            finished = []
            while path:
                step = next(path[next(reversed(path))], None)
                if step is None:
                    finished.append(path.popitem()[0])
                elif step.target in path or step.target in stops:
                    returning.add(step)
                elif step.target not in seen:
                    seen.add(step.target)
                    path[step.target] = reversed(leaving[step.target])
            order += reversed(finished)
        return order, returning
