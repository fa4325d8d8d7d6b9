"""An algorithm's structure: the control and mask vectors, where each chain waits, and the scheduler's lists."""

from functools import cache
from itertools import pairwise
from zlib import crc32

from plcsim.compiler.notations.abort import declare_abort
from plcsim.compiler.notations.memory import Memory
from plcsim.compiler.notations.pralu.intermediate import masks
from plcsim.compiler.notations.pralu.model import Outline, chain_trees
from plcsim.compiler.scope import Scope
from plcsim.ir.nodes import Field
from plcsim.ir.standard import TON
from plcsim.ir.types import BOOL, DINT, INT, Scalar, state_type
from plcsim.ir.variables import Array, Path, Role, Variable
from plcsim.syntax.parser import Tree, rule_of


class PraluMemory(Memory):
    def __init__(self, scope: Scope, tree: Tree, net: Outline) -> None:
        super().__init__(scope, tree.name)
        self._scope, self._net, self._trees = scope, net, chain_trees(tree)
        self.done = self.add(Variable("Done", BOOL, Role.STATUS, sealed=True))
        self.labels = {
            number: self.add(Variable(f"Label{number}", BOOL, Role.STATUS, number in net.initial, sealed=True))
            for number in net.labels
        }
        self._position_type = cache(self._new_position_type)
        self.positions = [
            self.add(Variable(chain.name, self._position_type(_most_stages(each)), Role.STATUS, sealed=True))
            for chain, each in zip(net.chains, self._trees, strict=True)
        ]
        """Where each chain waits."""
        self.masks = {mask: self.add(Variable(f"Mask{mask.label}", BOOL, internal=True)) for mask in masks(net)}
        self.aborted = declare_abort(self, tree.parts)
        self._timers: dict[int, Field] = {}
        # Code that names a data block's member by its address needs an instance's offsets before types are all known.
        for index, chain in enumerate(self._trees) if scope.owner else ():
            if any(map(self._may_be_delay, chain.operations)):
                self.timer(index)
        self._declare_lists(net)

    def _declare_lists(self, net: Outline) -> None:
        chains = len(net.chains)
        most_starts = sum(len(chain.puts) for chain in net.chains)
        most_starts += sum(len(net.takers[mask.label]) for mask in self.masks)
        most_stages = sum(len(tree.operations) + 1 for tree in self._trees)
        self.number = INT if max(most_starts, most_stages) < INT.highest else DINT
        """The type of all counts and numbers."""
        self.end = chains + 1
        """What follows the last thread in the queue."""
        self.first_links = dict(pairwise([0, *(index + 1 for index in net.first_chains), self.end]))
        links = Array(self.number, ((0, chains),))
        starts: dict[Path, int] = {(links.at((before,)),): after for before, after in self.first_links.items()}
        self.next = self.add(Variable("NextChain", links, starts=starts, internal=True))
        """The queue: element 0 is its first thread, and element n the one after thread n."""
        self.buffer, self.started = (
            self.add(Variable(name, Array(self.number, ((1, max(size, 1)),)), internal=True, scratch=True))
            for name, size in (("OutputBuffer", chains), ("StartBuffer", most_starts))
        )
        heads = " ".join(chain.name for chain in net.chains)
        self.queued_for = self.add(Variable("QueuedFor", DINT, start=crc32(heads.encode()) >> 1, internal=True))
        """A digest of the chains' order and labels. After a reload it is the old program's, as the queue is."""

    def timer(self, index: int) -> Field:
        """A chain is at one wait at a time, so its delays share a timer."""
        if index not in self._timers:
            self._timers[index] = self.add(Variable(f"{self._net.chains[index].name}Timer", TON, internal=True))
        return self._timers[index]

    def _new_position_type(self, stages: int) -> Scalar:
        return state_type(self.variable.name, ("Idle", *(f"Wait{number}" for number in range(1, stages))))

    def _may_be_delay(self, operation: Tree) -> bool:
        if rule_of(operation) != "PraluWait" or len(operation.terms) > 1 or operation.terms[0].negated:
            return False
        target = operation.terms[0].place and operation.terms[0].place.target
        variable = target and rule_of(target) == "Path" and self._scope.find(target.name)
        return not (variable and variable.type is BOOL)


def _most_stages(chain: Tree) -> int:
    """Other logic may name a wait before the chain is read, when it is not yet known whether the first is a delay."""
    return 1 + sum(rule_of(operation) == "PraluWait" for operation in chain.operations)
