"""A sequence's diagram: what `info` counts and the dashboard draws."""

from plcsim.compiler.notations.sequence.memory import SequenceMemory, StepMemory
from plcsim.compiler.notations.sequence.model import Clause, Step, StepSequence
from plcsim.compiler.notations.showing import can_be_shown
from plcsim.ir.nodes import Field
from plcsim.ir.shapes import lattice
from plcsim.ir.shapes.lattice import Edge, EdgeKind, Lattice
from plcsim.ir.structure import Delay, Diagram, Link, Node, Notice


def diagram(sequence: StepSequence, memory: SequenceMemory, notices: tuple[Notice, ...]) -> Diagram:
    pairs = list(zip(sequence.steps, memory.steps, strict=True))
    steps, edges = tuple(_shape_of(*pair) for pair in pairs), [_edges_of(*pair) for pair in pairs]
    starts = {"WHEN": sequence.events, "EVERY": sequence.periods}
    abort = sequence.abort
    shape = Lattice(
        steps,
        tuple(edge for leaving in edges for edge in leaving),
        memory.start,
        memory.single_step,
        memory.busy,
        memory.done,
        memory.failed,
        memory.refused,
        tuple(f"{keyword} {each.span.text}" for keyword, clauses in starts.items() for each in clauses),
        tuple(each.span.text for each in sequence.requires),
        abort.clause.text if abort else "",
        sequence.on_fail_text,
        abort.condition if abort and can_be_shown(abort.condition) else None,
    )
    nodes = (
        Node(step.name, None, tuple(filter(None, [step.timeout, *(edge.after for edge in leaving)])), step.span)
        for step, leaving in zip(steps, edges, strict=True)
    )
    links = (
        Link(steps[edge.source].name, steps[target].name, edge.label, edge.span)
        for edge in shape.edges
        for target in edge.targets
    )
    return Diagram(tuple(nodes), tuple(links), shape=shape, notices=notices)


def _shape_of(step: Step, own: StepMemory) -> lattice.Step:
    return lattice.Step(
        step.name,
        step.is_initial,
        own.state,
        own.done,
        own.timed_out,
        own.attempts,
        step.attempts,
        _delay(step.timeout, own.timeout),
        tuple(each.span.text for each in step.requires),
        step.action_text,
        step.span,
    )


def _edges_of(step: Step, own: StepMemory) -> list[Edge]:
    return [
        Edge(
            step.index,
            each.targets,
            EdgeKind.BYPATH if each.is_bypath else EdgeKind.NORMAL,
            each.label,
            _delay(each.after, own.delays.get(number)),
            each.action_text,
            each.span,
        )
        for number, each in enumerate(step.transitions)
    ]


def _delay(time: Clause | None, timer: Field | None) -> Delay | None:
    return Delay(time.span.text, timer, time.fixed) if time and timer else None
