"""An algorithm's scan: one round over the queue, which links just the chains that can have a turn, in source order."""

from collections.abc import Sequence

from plcsim.compiler.notations.pralu.intermediate import Mask, Thread
from plcsim.compiler.notations.pralu.memory import PraluMemory
from plcsim.compiler.notations.pralu.model import Algorithm
from plcsim.compiler.notations.pralu.threads import Threads, increment, state
from plcsim.compiler.scope import Scope
from plcsim.ir.build import binary, negation, switch, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Branch, Const, Expression, For, If, Index, Op, Region, While
from plcsim.ir.types import BOOL, DINT


class Scheduler:
    def __init__(self, scope: Scope, algorithm: Algorithm, memory: PraluMemory) -> None:
        self._algorithm, self._memory = algorithm, memory
        self._threads = threads = Threads(scope, memory)
        self._chain, self._before, self._after, self._filled, self._at = map(
            threads.counter, ("Chain", "Before", "After", "Buffered", "Slot")
        )
        self._zero = threads.number(0)

    def scan(self, code: Sequence[Thread]) -> Body:
        memory, threads, chains, abort = self._memory, self._threads, self._algorithm.chains, self._algorithm.abort
        turns = {index + 1: threads.turn(index, code[index], chain.text) for index, chain in enumerate(chains)}
        starters = {
            threads.mask_numbers[each.name]: threads.starter(each) for each in code if isinstance(each.name, Mask)
        }
        scan = (
            Region("Queue every chain if the program has changed", self._requeue()),
            Region("Give each queued chain its turn", self._round(turns)),
            Region("Write the buffered actions, and put the labels", self._flush()),
            Region("Queue the chains that take those labels", self._start(starters)),
        )
        if not (abort and memory.aborted):
            return scan
        # Only the first scan of an abort touches every chain.
        stop = (
            when(negation(memory.aborted), *self._reset()),
            Assign(memory.done, FALSE),
            Assign(memory.aborted, TRUE, marks=(Mark(abort.held),)),
        )
        return (If((Branch(abort.condition, (*stop, *abort.action)),), (Assign(memory.aborted, FALSE), *scan)),)

    def _next(self, chain: Expression) -> Index:
        return Index(self._memory.next, (chain,))

    def _requeue(self) -> Body:
        """Those that cannot have a turn leave the queue again in this round."""
        memory, number, chain = self._memory, self._threads.number, self._chain
        digest = Const(memory.queued_for.member.start, DINT)
        link = Assign(self._next(chain), binary(chain, Op.ADD, 1))
        link_all = For(chain, self._zero, number(memory.end - 1), number(1), (link,))
        return (when(binary(memory.queued_for, Op.UNEQUAL, digest), link_all, Assign(memory.queued_for, digest)),)

    def _round(self, turns: dict[int, Body]) -> Body:
        threads, chain, before = self._threads, self._chain, self._before
        note = (increment(self._filled), Assign(Index(self._memory.buffer, (self._filled,)), threads.passed))
        turn = (
            Assign(threads.stays, TRUE),
            Assign(threads.passed, self._zero),
            *switch(chain, turns),
            when(binary(threads.passed, Op.UNEQUAL, 0), *note),
            If((Branch(threads.stays, (Assign(before, chain),)),), (Assign(self._next(before), self._next(chain)),)),
            Assign(chain, self._next(chain)),
        )
        return (
            Assign(self._filled, self._zero),
            Assign(before, self._zero),
            Assign(chain, self._next(self._zero)),
            While(binary(chain, Op.LESS, self._memory.end), turn, span=self._memory.variable.span),
        )

    def _flush(self) -> Body:
        threads, at = self._threads, self._at
        one = (increment(at), *switch(Index(self._memory.buffer, (at,)), threads.buffered))
        return (
            Assign(threads.starts, self._zero),
            Assign(at, self._zero),
            While(binary(at, Op.LESS, self._filled), one),
        )

    def _start(self, starters: dict[int, Body]) -> Body:
        memory, chain, before, after, at = self._memory, self._chain, self._before, self._after, self._at
        look = Assign(after, self._next(before))
        link = (Assign(self._next(chain), after), Assign(self._next(before), chain))
        # Starts mostly come in source order, so each search goes on from the one before.
        insert: Body = (
            when(binary(before, Op.AT_LEAST, chain), Assign(before, self._zero)),
            look,
            While(binary(after, Op.LESS, chain), (Assign(before, after), look), span=memory.variable.span),
            when(binary(after, Op.UNEQUAL, chain), *link),
        )
        if starters:
            insert = (If((Branch(binary(chain, Op.LESS, memory.end), insert),), switch(chain, starters)),)
        one = (increment(at), Assign(chain, Index(memory.started, (at,))), *insert)
        return (
            Assign(at, self._zero),
            Assign(before, self._zero),
            While(binary(at, Op.LESS, self._threads.starts), one),
        )

    def _reset(self) -> Body:
        memory, number, algorithm = self._memory, self._threads.number, self._algorithm
        stages = (len(chain.stages) for chain in algorithm.chains)
        positions = (memory.positions[index] for index, count in enumerate(stages) if count > 1)
        return (
            *(Assign(held, Const(label in algorithm.outline.initial, BOOL)) for label, held in memory.labels.items()),
            *(Assign(position, state(position, 0)) for position in positions),
            *(Assign(self._next(number(before)), number(after)) for before, after in memory.first_links.items()),
        )
