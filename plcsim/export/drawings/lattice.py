"""A sequence as a lattice: its steps between a start and an end."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

from plcsim.export.drawings.boxes import box, fork, pill, transition_captions
from plcsim.export.drawings.captions import NOTE_COLUMNS, Caption, clauses, heading
from plcsim.export.drawings.drawing import Drawing, Look, Read, State, lit
from plcsim.export.drawings.graph import Arrow, Graph, Symbol
from plcsim.export.drawings.graph_sheet import abort_note, sheet
from plcsim.export.drawings.readings import BLANK, LONGEST_TIME, abort_look, time_left
from plcsim.ir.program import Block
from plcsim.ir.shapes.lattice import EdgeKind, Lattice, Step, StepState

_STEP_LOOKS: dict[object, Look] = {
    StepState.IDLE: BLANK,
    StepState.HELD: Look("waiting", "HELD"),
    StepState.READY: Look("waiting", "READY"),
    StepState.EXECUTING: Look("on", "EXECUTING"),
    StepState.STOPPED: Look("alarm", "stopped"),
}


def draw_lattice(block: Block) -> Drawing:
    assert block.diagram and isinstance(block.diagram.shape, Lattice)
    lattice = block.diagram.shape
    arriving = Counter(target for edge in lattice.edges for target in edge.targets or [None])
    start, end = pill("START", "START", "start"), pill("END", "END", "end", arrows=arriving[None])
    steps = [_step(step, arriving[index]) for index, step in enumerate(lattice.steps)]
    initial = [symbol for step, symbol in zip(lattice.steps, steps, strict=True) if step.is_initial]
    arrows = list(_arrows(start, initial, Caption()))
    edges = lattice.edges
    # Bypaths are tried apart from a step's other transitions.
    captions = transition_captions([((each.source, each.kind), each.label, each.action, each.after) for each in edges])
    for edge, caption in zip(edges, captions, strict=True):
        targets = [steps[index] for index in edge.targets] or [end]
        arrows += _arrows(steps[edge.source], targets, caption, edge.kind is EdgeKind.BYPATH)
    forks = [arrow.target for arrow in arrows if not arrow.has_head]
    starts = (*(("START", each) for each in lattice.starts), *(("REQUIRE", each) for each in lattice.requires))
    notes = {
        "starts": clauses(*starts, ("ON FAIL", lattice.on_fail), columns=NOTE_COLUMNS),
        "abort": abort_note(lattice.abort_clause),
    }
    graph = Graph([start, *steps, *forks, end], arrows)
    svg = sheet(block, "Sequence", graph, notes, list(_key(lattice, bool(forks))))
    return Drawing(block.name, svg, partial(_looks, lattice))


def _step(step: Step, arrows: int) -> Symbol:
    limits = ("TIMEOUT", step.timeout.label if step.timeout else "")
    attempts = ("ATTEMPTS", str(step.most_attempts) if step.most_attempts > 1 else "")
    rows = (*(("REQUIRE", each) for each in step.requires), ("ACTION", step.action), attempts, limits)
    details = clauses(*rows).followed_by(f"timeout:{step.name}", LONGEST_TIME) if step.timeout else clauses(*rows)
    longest = StepState.EXECUTING.name + _attempt(step, step.most_attempts)
    title = heading(step.name).followed_by(f"status:{step.name}", longest)
    return box(step.name, f"step:{step.name}", title, details, 2, arrows)


def _arrows(source: Symbol, targets: list[Symbol], caption: Caption, is_dashed: bool = False) -> Iterator[Arrow]:
    if len(targets) > 1:
        bar = fork(len(targets))
        yield Arrow(source, bar, caption, is_dashed=is_dashed, has_head=False)
        source, caption = bar, Caption()
    yield from (Arrow(source, target, caption, is_dashed=is_dashed) for target in targets)


def _key(lattice: Lattice, has_forks: bool) -> Iterator[str]:
    ways = {(edge.source, target) for edge in lattice.edges for target in edge.targets}
    if has_forks:
        yield "A double line starts all the steps below it."
    if len({target for _, target in ways}) < len(ways):
        yield "At a join, the first branch to arrive starts the step."
    if any(edge.kind is EdgeKind.BYPATH for edge in lattice.edges):
        yield "A dashed arrow is a bypath."


def _attempt(step: Step, begun: object) -> str:
    return f" {begun}/{step.most_attempts}" if step.most_attempts > 1 and begun else ""


def _looks(lattice: Lattice, read: Read) -> dict[str, Look]:
    busy, refused, done, failed = map(read, (lattice.busy, lattice.refused, lattice.done, lattice.failed))
    ending: State = "alarm" if failed else "unknown" if None in (done, failed) else "done" if done else "off"
    looks = {"start": Look("alarm") if refused else lit(busy), "end": Look(ending)}
    if lattice.starts or lattice.requires or lattice.on_fail:
        looks["starts"] = Look("unknown" if refused is None else "alarm" if refused else "off")
    if lattice.abort_clause:
        looks["abort"] = abort_look(read, lattice.abort)
    states = [read(step.state) for step in lattice.steps]
    for step, state in zip(lattice.steps, states, strict=True):
        look = _step_look(step, state, read)
        looks[f"step:{step.name}"], looks[f"status:{step.name}"] = Look(look.state), look
        if step.timeout:
            runs = state in (StepState.READY, StepState.EXECUTING)
            looks[f"timeout:{step.name}"] = time_left(read, step.timeout) if runs else BLANK
    for number, edge in enumerate(lattice.edges, 1):
        if edge.after:
            runs = states[edge.source] == StepState.EXECUTING
            looks[f"time:{number}"] = time_left(read, edge.after) if runs else BLANK
    return looks


def _step_look(step: Step, state: object, read: Read) -> Look:
    look = _STEP_LOOKS.get(state, Look("unknown", "?"))
    if state == StepState.STOPPED:
        is_done, has_timed_out = read(step.done), read(step.timed_out)
        if is_done or has_timed_out:
            look = Look("done", "done") if is_done else Look("alarm", "timed out")
        elif None in (is_done, has_timed_out):
            look = Look("unknown", look.text)
    begun = read(step.attempts)
    # No more than the step has room for, whatever a PLC holds.
    return Look(look.state, f"{look.text}{_attempt(step, begun in range(step.most_attempts + 1) and begun)}")
