"""An algorithm's diagram: what `info` counts and lists, the dashboard draws and the log tells."""

from collections.abc import Iterator, Sequence

from plcsim.compiler.notations.abort import abort_notices
from plcsim.compiler.notations.pralu.intermediate import Thread
from plcsim.compiler.notations.pralu.memory import PraluMemory
from plcsim.compiler.notations.pralu.model import Algorithm, Chain, Term, Wait
from plcsim.compiler.notations.showing import can_be_shown
from plcsim.ir.shapes import pralu as shape
from plcsim.ir.structure import Delay, Diagram, Link, Node, Notice


def diagram(algorithm: Algorithm, code: Sequence[Thread], memory: PraluMemory) -> Diagram:
    net, abort = algorithm.outline, algorithm.abort
    labels = tuple(shape.Label(n, memory.labels[n], n in net.initial, span) for n, span in net.labels.items())
    indexes = {number: index for index, number in enumerate(net.labels)}
    chains = tuple(
        shape.Chain(
            chain.name,
            tuple(indexes[label] for label in chain.takes),
            tuple(shape.Stage(_wait(each.wait, memory, index), tuple(each.writes)) for each in chain.stages),
            tuple(indexes[label] for label in chain.puts),
            memory.positions[index],
            chain.span,
        )
        for index, chain in enumerate(algorithm.chains)
    )
    nodes = (
        *(Node(str(each.number), each.held, (), each.span) for each in labels),
        *(Node(each.name, None, tuple(_delays(each)), each.span) for each in chains),
    )
    stops = _term(Term(abort.span.text, abort.condition, True, abort.span)) if abort else None
    clause = abort.clause.text if abort else ""
    return Diagram(
        nodes,
        tuple(link for chain in algorithm.chains for link in _links(chain)),
        shape=shape.Algorithm(labels, chains, memory.done, stops, tuple(map(_thread, code)), clause),
        notices=(*abort_notices(abort, memory.aborted), Notice(memory.done, "done", memory.variable.span)),
    )


def _links(chain: Chain) -> Iterator[Link]:
    yield from (Link(str(label), chain.name, "", span) for label, span in chain.takes.items())
    yield from (Link(chain.name, str(label), "", span) for label, span in chain.puts.items())


def _delays(chain: shape.Chain) -> Iterator[Delay]:
    return (stage.wait.delay for stage in chain.stages if stage.wait and stage.wait.delay)


def _wait(wait: Wait | None, memory: PraluMemory, chain: int) -> shape.Wait | None:
    if wait and wait.delay:
        delay = Delay(wait.terms[0].text, memory.timer(chain), getattr(wait.delay, "value", None))
        return shape.Wait((), delay, wait.span)
    return shape.Wait(tuple(map(_term, wait.terms)), None, wait.span) if wait else None


def _term(term: Term) -> shape.Term:
    return shape.Term(term.text, term.value if can_be_shown(term.value) else None, term.wanted, term.span)


def _thread(thread: Thread) -> shape.Thread:
    code = tuple(shape.Instruction(each.symbol, each.operands) for each in thread.code)
    return shape.Thread(str(thread.name), code, thread.span)
