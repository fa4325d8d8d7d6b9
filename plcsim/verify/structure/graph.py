"""The markings that a breadth-first search has found, and the moves between them."""

from array import array
from collections.abc import Container, Sequence

from plcsim.verify.structure.budget import Budget

ENTRY_BYTES = 110
"""What a dictionary takes for a key and its number, with its spare room. The key itself is not counted."""

_FINISHED = 1 << 62


class Graph:
    """Nodes are numbered from 0 as they are found, so a lower number is never further from the start."""

    def __init__(self) -> None:
        self._parents, self._arrivals = array("i", [0]), array("i", [0])
        self.targets, self.moves = array("i"), array("i")
        """Of each edge."""
        self.firsts = array("q", [0])
        """The edges of node n are those from `firsts[n]` up to `firsts[n + 1]`."""

    def __len__(self) -> int:
        return len(self._parents)

    @property
    def size(self) -> int:
        """In bytes, with the lists that `futures` will need."""
        return 50 * len(self._parents) + 9 * len(self.targets)

    def add(self, parent: int, move: int) -> int:
        self._parents.append(parent)
        self._arrivals.append(move)
        return len(self._parents) - 1

    def way_to(self, node: int) -> list[int]:
        """A shortest sequence of moves."""
        moves = []
        while node:
            moves.append(self._arrivals[node])
            node = self._parents[node]
        return moves[::-1]

    def futures(self, marks: Sequence[int], goals: Container[int], budget: Budget) -> list[int]:
        """For each node, the OR of the `marks` of all moves that can follow, and of 1 if a goal can be reached.

        This is Tarjan's search for strongly connected components, whose nodes share their future.
        """
        targets, moves, firsts = self.targets, self.moves, self.firsts
        futures, lows = [0] * len(self), array("q", [0]) * len(self)
        unfinished, calls = array("i"), array("q")
        node, edge, height = 0, 0, 0
        while True:
            if not lows[node]:
                budget.check("looking for cycles", len(self))
                unfinished.append(node)
                edge, height = firsts[node], len(unfinished)
                lows[node], futures[node] = height, int(node in goals)
            low, future, end = lows[node], futures[node], firsts[node + 1]
            while edge < end and (reached := lows[target := targets[edge]]):
                future |= futures[target] | marks[moves[edge]]
                if reached < low:
                    low = reached
                edge += 1
            lows[node], futures[node] = low, future
            if edge < end:
                calls.extend((node, edge, height))
                node = target
                continue
            while low == height <= len(unfinished):
                member = unfinished.pop()
                lows[member], futures[member] = _FINISHED, future
            if not calls:
                return futures
            height, edge, node = calls.pop(), calls.pop(), calls.pop()


def members(bits: int) -> list[int]:
    """The positions of the bits that are set, lowest first."""
    found = []
    while bits:
        found.append(position := bits.bit_length() - 1)
        bits ^= 1 << position
    return found[::-1]
