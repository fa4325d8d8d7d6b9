"""The breadth-first search of a net's markings, which becomes Karp and Miller's where they have no end."""

from collections import deque
from dataclasses import dataclass
from enum import Enum, auto

from plcsim.ir.shapes.net import Net
from plcsim.verify.structure.budget import Budget, LimitReachedError
from plcsim.verify.structure.graph import ENTRY_BYTES, Graph
from plcsim.verify.structure.packing import Layout, Rules

_PENDING_BYTES = 130
_COST_OF_RULES = 20
"""In markings. A net with n places that grow apart has 2**n sets of endless places, each with its own rules."""


class OnGrowth(Enum):
    """What to do with a marking that has all the tokens of one on the way to it, and more."""

    STOP = auto()
    MAKE_ENDLESS = auto()
    GO_ON = auto()


@dataclass(frozen=True)
class Pump:
    """After `prefix`, `cycle` can fire again and again, and each time adds to `places`."""

    prefix: list[int]
    cycle: list[int]
    places: list[int]


class _TooNarrowError(Exception):
    """A count has outgrown its field."""


class MarkingSearch:
    """The `ignored` places, which no transition may take from, are not counted. It gives up after `most` markings."""

    def __init__(
        self, net: Net, on_growth: OnGrowth, ignored: frozenset[int] = frozenset(), most: int | None = None
    ) -> None:
        self._net, self._on_growth, self._ignored, self._most = net, on_growth, ignored, most
        self._initial = [place.initial for place in net.places]
        self.graph = Graph()
        self.bound = 0
        self.pump: Pump | None = None
        self.deadlock: list[int] | None = None
        """The way to the first one that is reached with no endless place."""
        self.is_complete = False
        self.limit: str | None = None
        """The one that cut it short."""
        self.abstract: set[int] = set()
        """The nodes with an endless place. The way to one need not be able to fire."""
        self.is_exact = True
        """Whether no edge relies on an endless place."""
        self.may_deadlock = False
        """Whether there is a node all of whose edges do."""

    def run(self, budget: Budget) -> "MarkingSearch":
        weights = (arc.weight for each in self._net.transitions for arc in (*each.inputs, *each.outputs))
        width = max([3, *self._initial, *weights]).bit_length() + 1
        while True:
            try:
                self._search(Layout(self._net, width), budget)
                return self
            except _TooNarrowError:
                width *= 2
            except LimitReachedError as limit:
                self.limit = str(limit)
                return self

    def homes(self) -> set[int]:
        """The nodes that may stand for the initial marking."""
        markings = ((rules.nodes, rules.packed(self._initial)[0]) for rules in self._rules.values())
        return {nodes[marking] for nodes, marking in markings if marking in nodes}

    def _search(self, layout: Layout, budget: Budget) -> None:
        self._layout, rules = layout, Rules(layout, self._ignored)
        self._rules, self.abstract = {rules.endless: rules}, set()
        self.graph = graph = Graph()
        self.bound = max((count for at, count in enumerate(self._initial) if at not in self._ignored), default=0)
        marking, supply = rules.packed(self._initial)
        rules.nodes[marking] = 0
        pending = deque([(marking, supply, rules, 0, tuple[int, ...]())])

        tops, filler, carries, flags = layout.tops, layout.filler, layout.carries, layout.flags
        transition_at, add_target, add_move = layout.transition_at, graph.targets.append, graph.moves.append
        headroom = self._headroom()
        can_grow = self._on_growth is not OnGrowth.GO_ON and any(sum(each.values()) > 0 for each in layout.effects)
        node_bytes = ENTRY_BYTES + layout.marking_bytes + len(layout.effects) // 8
        pending_bytes = _PENDING_BYTES + layout.supply_bytes
        rules_bytes = (node_bytes + pending_bytes) * len(layout.effects) // 2
        node, covered = -1, 0
        while pending:
            found = len(graph)
            size = (
                graph.size
                + (found + covered) * node_bytes
                + len(pending) * pending_bytes
                + len(self._rules) * rules_bytes
            )
            budget.check("searching", found, size)
            if self._most is not None and found + covered + _COST_OF_RULES * (len(self._rules) - 1) > self._most:
                return
            marking, supply, rules, depth, earlier = pending.popleft()
            node, nodes = node + 1, rules.nodes
            if can_grow and _is_compared(depth):
                earlier = (marking, *earlier)
            enabled = (supply | filler) + carries & flags
            if not enabled or rules.unsure:
                self._note_ending(node, enabled, rules)
            while enabled:
                flag = enabled.bit_length() - 1
                enabled ^= 1 << flag
                transition = transition_at[flag]
                change, supplied = rules[transition]
                after = marking + change
                target = nodes.get(after)
                if target is None:
                    if after + headroom & tops:
                        headroom = self._raise_bound(after, transition)
                    raised = after | tops
                    for smaller in earlier:
                        if smaller < after and raised - smaller & tops == tops:
                            break
                    else:
                        target = graph.add(node, transition)
                        pending.append((after, supply + supplied, rules, depth + 1, earlier))
                    if target is None:
                        if self._on_growth is OnGrowth.STOP:
                            self._note_pump(nodes[smaller], [*graph.way_to(node), transition], smaller, after)
                            return
                        covered += 1
                        wider, start, its_supply = self._made_endless(rules, smaller, after)
                        if (target := wider.nodes.get(start)) is None:
                            wider.nodes[start] = target = graph.add(node, transition)
                            pending.append((start, its_supply, wider, 0, ()))
                    nodes[after] = target
                add_target(target)
                add_move(transition)
            if rules.endless is not self._ignored:
                self.abstract.add(node)
            graph.firsts.append(len(graph.targets))
        self.is_complete = True

    def _headroom(self) -> int:
        """Added to a marking, it sets the top bit of each count above the bound."""
        return self._layout.ones * (self._layout.half - 1 - self.bound)

    def _raise_bound(self, marking: int, transition: int) -> int:
        self.bound = max(self._layout.count(marking, place) for place in self._layout.effects[transition])
        if self.bound >= self._layout.half:
            raise _TooNarrowError
        return self._headroom()

    def _note_ending(self, node: int, enabled: int, rules: Rules) -> None:
        self.is_exact &= not enabled & rules.unsure
        self.may_deadlock |= not enabled & ~rules.unsure
        if not enabled and self.deadlock is None and rules.endless is self._ignored:
            self.deadlock = self.graph.way_to(node)

    def _grown(self, smaller: int, larger: int) -> list[int]:
        return [place for place, count in enumerate(self._layout.counts(larger - smaller)) if count]

    def _note_pump(self, start: int, way: list[int], smaller: int, larger: int) -> None:
        prefix = self.graph.way_to(start)
        self.pump = Pump(prefix, way[len(prefix) :], self._grown(smaller, larger))

    def _made_endless(self, rules: Rules, smaller: int, larger: int) -> tuple[Rules, int, int]:
        endless = rules.endless.union(self._grown(smaller, larger))
        if endless not in self._rules:
            self._rules[endless] = Rules(self._layout, endless)
        return self._rules[endless], *self._rules[endless].packed(self._layout.counts(larger))


def _is_compared(depth: int) -> bool:
    """Whether later markings are held against the one at this depth: the first 32, then four for each doubling.

    All would cost the square of the depth. By Dickson's lemma, any endless choice finds growth on an endless way.
    """
    return depth < 32 or depth % (1 << depth.bit_length() - 3) == 0
