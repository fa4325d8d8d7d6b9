"""Markings as whole numbers, so that firing is one addition, and finding all enabled transitions one more."""

from collections import Counter
from collections.abc import Sequence
from random import Random
from sys import getsizeof

from plcsim.ir.shapes.net import Net, Transition


def effect(transition: Transition) -> dict[int, int]:
    """By how much it changes each place that it changes."""
    changes = Counter({arc.place: arc.weight for arc in transition.outputs})
    changes.subtract({arc.place: arc.weight for arc in transition.inputs})
    return {place: change for place, change in changes.items() if change}


class Layout:
    """A count has a field of `width` bits, whose top bit is kept free to catch a comparison's carry.

    A *marking* has a field for each place. Above those is a sum of the counts with random weights: Python hashes a
    number modulo 2**61 - 1, under which the markings of a large net would fall together.

    The *supply* has a field for each input arc, with its place's count raised so that the top bit is set just when
    there are enough tokens. Above the fields of each transition is its flag, which a carry through them all sets.
    """

    def __init__(self, net: Net, width: int) -> None:
        self.net, self.width, self.half = net, width, 1 << width - 1
        self.effects = [effect(each) for each in net.transitions]
        self.ones = ((1 << width * len(net.places)) - 1) // ((1 << width) - 1)
        self.tops = self.ones * self.half
        rng = Random(0)
        self._weights = [rng.getrandbits(48) for _ in net.places]
        self.arcs: list[list[tuple[int, int]]] = [[] for _ in net.places]
        """For each place, the position in the supply and the weight of each arc that leaves it."""
        self.flag_of = [0] * len(net.transitions)
        self.filler = self.carries = self.flags = position = 0
        # The first transition gets the highest flag, as that is the one that is quick to find.
        for number, transition in reversed(list(enumerate(net.transitions))):
            self.carries |= 1 << position
            for arc in transition.inputs:
                self.arcs[arc.place].append((position, arc.weight))
                self.filler |= self.half - 1 << position
                position += width
            self.flags |= 1 << position
            self.flag_of[number] = position
            position += 1
        self.transition_at = {position: number for number, position in enumerate(self.flag_of)}
        self.marking_bytes = getsizeof(self.tops << 64) + 8
        self.supply_bytes = getsizeof(self.flags) + 8

    def packed(self, counts: dict[int, int]) -> tuple[int, int]:
        """What these tokens add to a marking, and to a supply."""
        marking = sum(count << place * self.width for place, count in counts.items())
        spread = sum(count * self._weights[place] for place, count in counts.items())
        supply = sum(count << position for place, count in counts.items() for position, _ in self.arcs[place])
        return marking + (spread << self.width * len(self.arcs)), supply

    def count(self, marking: int, place: int) -> int:
        return marking >> place * self.width & (1 << self.width) - 1

    def counts(self, marking: int) -> list[int]:
        return [self.count(marking, place) for place in range(len(self.arcs))]


class Rules(dict[int, tuple[int, int]]):
    """What each transition adds to a marking and its supply, where the `endless` places never lack tokens."""

    def __init__(self, layout: Layout, endless: frozenset[int]) -> None:
        self._layout, self.endless = layout, endless
        self.nodes: dict[int, int] = {}
        """By marking. The endless places have 0 there."""
        self._empty = sum(
            layout.half - (0 if place in endless else weight) << position
            for place, arcs in enumerate(layout.arcs)
            for position, weight in arcs
        )
        self.unsure = sum(
            1 << flag
            for flag, transition in zip(layout.flag_of, layout.net.transitions, strict=True)
            if any(arc.place in endless for arc in transition.inputs)
        )
        """The flags of the transitions that rely on an endless place."""

    def __missing__(self, transition: int) -> tuple[int, int]:
        changes = self._layout.effects[transition].items()
        self[transition] = self._layout.packed({place: by for place, by in changes if place not in self.endless})
        return self[transition]

    def packed(self, counts: Sequence[int]) -> tuple[int, int]:
        """A marking and its supply."""
        kept = {place: count for place, count in enumerate(counts) if count and place not in self.endless}
        marking, supply = self._layout.packed(kept)
        return marking, supply + self._empty
