"""The breadth-first search of the labels that an algorithm can hold, and of the chains that can run together."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from sys import getsizeof

from plcsim.ir.shapes.pralu import Algorithm
from plcsim.verify.structure.budget import Budget, LimitReachedError
from plcsim.verify.structure.graph import ENTRY_BYTES, Graph, members


@dataclass(frozen=True, slots=True)
class _Move:
    """Its sets are of a state's bits: one for each label, one for each chain while it runs, and one for the end."""

    chain: int
    takes: int
    puts: int
    name: str


class LabelSearch:
    """A move is a whole chain, or with `in_halves` its start or its end. Waits always hold, so its inside is no matter.

    Whole chains tell all while no label is put twice, in far fewer states. Once two tokens can merge, it counts
    whether a chain has taken its labels before they are put again.
    """

    def __init__(self, algorithm: Algorithm, in_halves: bool) -> None:
        self._chains, self.in_halves, self._labels = algorithm.chains, in_halves, len(algorithm.labels)
        self._done = 1 << self._labels + len(self._chains) * in_halves
        self._initial = _set_of(at for at, label in enumerate(algorithm.labels) if label.is_initial)
        self._moves: list[_Move] = []
        takers = [0] * self._labels
        for number, chain in enumerate(self._chains):
            takes, puts, running = _set_of(chain.takes), _set_of(chain.puts) or self._done, 1 << self._labels + number
            if in_halves:
                self._moves.append(_Move(number, takes, running, f"{chain.name} starts"))
                self._moves.append(_Move(number, running, puts, f"{chain.name} ends"))
            else:
                self._moves.append(_Move(number, takes, puts, chain.name))
            for label in chain.takes:
                takers[label] |= 1 << number
        self._known = [1 << number for number in range(len(self._chains))]
        """For each chain, those that are known to run with it, and those that are not to be asked about."""
        for number, chain in enumerate(() if in_halves else self._chains):
            for label in chain.takes:
                self._known[number] |= takers[label]
        self._meetings: list[list[tuple[int, int]]] = [[] for _ in self._chains]
        # Keys are bytes, as Python's hashes of numbers with few bits set fall together.
        self._length = self._done.bit_length() // 8 + 1
        self._states = [self._initial.to_bytes(self._length)]
        self._nodes = {self._states[0]: 0}
        self.graph = Graph()
        self.is_complete = False
        self.limit: str | None = None
        self.put_twice: dict[tuple[int, int], int] = {}
        """By chain and label, the first node at which the chain can put the label while it is held."""
        self.due_again: dict[int, int] = {}
        """By chain, the first node at which it runs and has all its labels."""

    def run(self, budget: Budget) -> "LabelSearch":
        try:
            self._search(budget)
            self.is_complete = True
        except LimitReachedError as limit:
            self.limit = str(limit)
        return self

    def _search(self, budget: Budget) -> None:
        graph, nodes, states, length = self.graph, self._nodes, self._states, self._length
        all_labels = (1 << self._labels) - 1
        node_bytes = ENTRY_BYTES + getsizeof(states[0]) + 16
        waiting = defaultdict(list)
        for number, move in enumerate(self._moves):
            waiting[move.takes.bit_length() - 1].append((number, move))
        for node, key in enumerate(states):
            budget.check("searching", len(states), graph.size + len(states) * node_bytes)
            state, active = int.from_bytes(key), []
            for bit in members(state):
                for number, move in waiting[bit]:
                    if state & move.takes != move.takes:
                        continue
                    rest = state ^ move.takes
                    if self.in_halves and bit < self._labels:
                        if rest & move.puts:
                            self.due_again.setdefault(move.chain, node)
                            continue
                    else:
                        active.append(move.chain)
                        if twice := rest & move.puts & all_labels:
                            for label in members(twice):
                                self.put_twice.setdefault((move.chain, label), node)
                    after = (rest | move.puts).to_bytes(length)
                    if (target := nodes.get(after)) is None:
                        nodes[after] = target = graph.add(node, number)
                        states.append(after)
                    graph.targets.append(target)
                    graph.moves.append(number)
            graph.firsts.append(len(graph.targets))
            together = _set_of(active)
            for chain in active:
                if new := together & ~self._known[chain]:
                    self._known[chain] |= new
                    self._meetings[chain].append((new, node))

    def is_alone(self, chain: int) -> bool:
        return not self._meetings[chain]

    def meeting(self, one: int, other: int) -> int | None:
        """The first node at which two chains are active together. Rivals for one token are not: it goes to one."""
        if not self._known[one] >> other & 1:
            return None
        return next((node for chains, node in self._meetings[one] if chains >> other & 1), None)

    def started(self) -> set[int]:
        return {self._moves[move].chain for move in set(self.graph.moves)}

    def counts(self) -> tuple[int, int]:
        """Of markings and edges. A marking is in the graph twice if it is reached both before and after the end."""
        firsts, markings, edges = self.graph.firsts, 0, 0
        for node, state in enumerate(map(int.from_bytes, self._states)):
            if state < self._done or (state ^ self._done).to_bytes(self._length) not in self._nodes:
                markings, edges = markings + 1, edges + firsts[node + 1] - firsts[node]
        return markings, edges

    def first_lost(self, budget: Budget) -> int | None:
        """A node from which neither the end nor the first labels can be reached.

        Of a search that was cut short, only a node at which nothing can move is certain.
        """
        goals = {0, *(node for node, key in enumerate(self._states) if int.from_bytes(key) >= self._done)}
        if self.is_complete:
            futures = self.graph.futures([0] * len(self._moves), goals, budget)
            return next((node for node, future in enumerate(futures) if not future), None)
        firsts = self.graph.firsts
        return next((at for at in range(len(firsts) - 1) if firsts[at] == firsts[at + 1] and at not in goals), None)

    def held(self, node: int) -> list[int]:
        return [bit for bit in members(int.from_bytes(self._states[node])) if bit < self._labels]

    def last_chain(self, node: int) -> int:
        return self._moves[self.graph.way_to(node)[-1]].chain

    def way_to(self, node: int) -> list[str]:
        return [self._moves[move].name for move in self.graph.way_to(node)]


def _set_of(bits: Iterable[int]) -> int:
    return sum(1 << bit for bit in bits)
