"""A counterexample or a witness as a timing diagram."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from plcsim.errors import counted
from plcsim.export.drawings.timeline import Timeline
from plcsim.export.drawings.timing import Marker, timing_diagram
from plcsim.ir.address import Area
from plcsim.ir.nodes import Assign, Var
from plcsim.ir.program import Block, Program
from plcsim.ir.properties import Property
from plcsim.ir.source import NOWHERE
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_time
from plcsim.ir.types import Kind
from plcsim.ir.variables import Variable
from plcsim.sim.probes import Probe, involved, probe
from plcsim.sim.simulator import Simulator
from plcsim.verify.replay import Evidence
from plcsim.verify.story import play, worth_showing

_MOST_ROWS = 40
"""Only what is set and what the property names may go beyond it."""
# A running ET that is watched has every scan executed.
_MOST_SCANS_WITH_TIMES = 100_000


def picture(
    program: Program,
    claim: Property,
    cycle: int,
    evidence: Evidence,
    free: Mapping[Tag, bool],
    bearing: set[int],
    tell: Callable[[], None],
) -> str:
    """`free` has the free tags that are set or that the property depends on, and whether the logic writes each too."""
    written = {write.tag for write in evidence.writes}
    program, copies = _with_copies(program, [tag for tag in free if free[tag] and tag in written])
    plc = Simulator(replace(program, properties=(claim,)), cycle)
    has_times = evidence.time <= _MOST_SCANS_WITH_TIMES * cycle
    named = [each for each in involved(*claim.expressions) if has_times or each.type.kind is not Kind.TIME]
    sections: dict[str, list[Tag]] = {"inputs": [], "parameters": [], "others that are free": []}
    for tag in free:
        heading = "parameters" if tag.limits else "inputs" if tag.area is Area.INPUT else "others that are free"
        sections[heading] += [copies[tag], tag] if tag in copies else [tag]
    parts = [probe(each) for each in (claim.trigger, claim.condition) if each]
    sections |= {"program": [*worth_showing(plc, claim, bearing), *named], "property": [*parts]}

    tags: dict[str, Tag] = {}
    headings = {}
    for heading, those in sections.items():
        for tag in those:
            # A condition that is one variable has its row already.
            if tags.setdefault(tag.name, tag) is tag:
                headings[tag.name] = heading
    timeline = Timeline(tags.values())
    plc.observe(tags.values(), timeline.record)
    play(plc, evidence, tell)

    needed = {tag.name for tag in (*written, *copies.values(), *named, *parts)}
    left_out = _thin_out(timeline, needed, free={tag.name for tag in free})
    subtitle = f"{claim.span.text.rstrip('; ')}, in scans of {format_time(cycle)}."
    subtitle += f" Left out for room: {counted(left_out, 'more variable')}." * bool(left_out)
    markers = [Marker.of_witness(claim.name, evidence.time)]
    if plc.violations:
        since = plc.violations[0].since
        markers = [] if since is None else [Marker.of_trigger(since)]
        markers.append(Marker.of_violation(claim.name, evidence.time))
    title = f'{"Counterexample" if plc.violations else "Witness"}: "{claim.name}"'
    return timing_diagram(timeline, evidence.time, cycle, title, subtitle, markers, headings)


def _with_copies(program: Program, tags: Sequence[Tag]) -> tuple[Program, dict[Tag, Probe]]:
    """Each tag as a scan finds it. A write that the logic undoes at once would not be seen after the scan."""
    copies = {tag: Var(Variable(f"{tag.name} before the scan", tag.type, internal=True)) for tag in tags}
    copying = tuple(Assign(copy, tag.reference) for tag, copy in copies.items())
    program = replace(
        program,
        variables=(*program.variables, *(copy.variable for copy in copies.values())),
        blocks=(Block("copies", "audit", NOWHERE, scan=copying, system=True), *program.blocks),
    )
    return program, {tag: Probe(copy.variable.name, copy, (), tag.type, None) for tag, copy in copies.items()}


def _thin_out(timeline: Timeline, needed: set[str], free: set[str]) -> int:
    """Drops the program's variables that never change, and then what has no room. Gives how many had none."""
    others = [name for name in timeline.signals if name not in needed]
    changing = [name for name in others if timeline.signals[name].values.has_changed]
    wanted = [*changing, *(name for name in others if name in free and name not in changing)]
    kept = needed.union(wanted[: max(_MOST_ROWS - len(needed), 0)])
    timeline.signals = {name: signal for name, signal in timeline.signals.items() if name in kept}
    return len(set(wanted) - kept)
