"""A counterexample or a witness for people to read, and as a stimulus file."""

import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import groupby

from plcsim.ir.program import Program
from plcsim.ir.properties import Property
from plcsim.ir.sides import outputs_of
from plcsim.ir.source import printable
from plcsim.ir.tags import Tag
from plcsim.ir.times import format_clock
from plcsim.ir.types import BOOL, Kind, Value
from plcsim.ir.values import show_value
from plcsim.ir.variables import Timer
from plcsim.sim.probes import involved
from plcsim.sim.simulator import Simulator
from plcsim.sim.traces import csv_rows
from plcsim.verify.replay import Evidence, Write, far_ahead

_MOST_MOMENTS = 24
_MOST_IN_A_MOMENT = 14
_DEFAULT_RUN = 60_000


def story(
    program: Program, claim: Property, cycle: int, evidence: Evidence, bearing: set[int], tell: Callable[[], None]
) -> list[tuple[str, str]]:
    """Lines, each with its time or nothing. `bearing` has the slots that the property depends on."""
    plc = Simulator(replace(program, properties=(claim,)), cycle)
    written, events = {write.tag.name for write in evidence.writes}, list[tuple[int, bool, str]]()
    for write in evidence.writes:
        events.append((write.time, False, f"{write.tag.name} := {show_value(write.value, write.tag.type)}"))
    shown = [tag for tag in worth_showing(plc, claim, bearing) if tag.name not in written]
    before = dict(zip(shown, plc.snapshot(shown), strict=True))

    def note(time: int, tag: Tag, value: Value) -> None:
        if repr(value) != repr(before.pop(tag, None)):
            events.append((time, True, _change(tag, value)))

    plc.observe(shown, note)
    play(plc, evidence, tell)
    events.sort(key=lambda event: event[:2])
    lines = _moments(events)
    values = ", ".join(
        f"{each.name} = {show_value(plc.snapshot([each])[0], each.type)}" for each in involved(*claim.expressions)
    )
    since = plc.violations[0].since if plc.violations else None
    ending = "the property is violated" if plc.violations else "it holds"
    ending += f" (its trigger held at {format_clock(since)})" if since is not None else ""
    lines.append((format_clock(evidence.time), f"{ending}: {values}" if values else ending))
    return [(time, printable(text)) for time, text in lines]


def play(plc: Simulator, evidence: Evidence, tell: Callable[[], None]) -> None:
    for write in evidence.writes:
        plc.schedule(write.tag.name, write.text, write.time)
    plc.step()
    while plc.now < evidence.time:
        tell()
        plc.run(far_ahead(plc, evidence.time))


def stimulus(evidence: Evidence, steady: Mapping[Tag, Value]) -> str:
    """A late one ends with a write that changes nothing, which makes `run` go on so long.

    `steady` has the start values of the tags that only the outside writes.
    """
    writes = list(evidence.writes)
    if evidence.time > max([_DEFAULT_RUN, *(write.time for write in writes)]) and steady:
        tag = next(iter(steady))
        writes.append(Write(evidence.time, tag, [steady[tag], *(each.value for each in writes if each.tag is tag)][-1]))
    write_row = csv_rows(stream := io.StringIO())
    for write in writes:
        write_row(write.time, write.tag, write.value)
    return stream.getvalue()


def worth_showing(plc: Simulator, claim: Property, bearing: set[int]) -> Iterable[Tag]:
    slots = plc.machine.slots
    named: dict[str, Tag] = {
        each.name: each for each in involved(*claim.expressions) if each.type.kind is not Kind.TIME
    }
    outputs = {tag for tag in outputs_of(plc.program) if tag.type is BOOL}
    for tag in plc.program.tags:
        if tag.variable.computed:
            first = slots.timers.get(tag.path[:-1])
            is_timer = first is not None and isinstance(tag.path[-2].type, Timer) and tag.type is BOOL
            matters = is_timer and not bearing.isdisjoint(range(first or 0, (first or 0) + 5))
        else:
            matters = tag.type.kind is not Kind.TIME and slots.of(tag.path) in bearing
        if named.pop(tag.name, None) is not None or matters or tag in outputs:
            yield tag
    yield from named.values()


def _change(tag: Tag, value: Value) -> str:
    if tag.type is BOOL:
        return f"{tag.name} {'on' if value else 'off'}"
    return f"{tag.name} = {show_value(value, tag.type)}"


def _moments(events: list[tuple[int, bool, str]]) -> list[tuple[str, str]]:
    moments = []
    for time, those in groupby(events, key=lambda event: event[0]):
        lines: list[tuple[str, str]] = []
        for is_effect, group in groupby(those, key=lambda event: event[1]):
            texts = [text for _, _, text in group]
            if is_effect and len(texts) > _MOST_IN_A_MOMENT:
                texts[_MOST_IN_A_MOMENT - 1 :] = [f"and {len(texts) - _MOST_IN_A_MOMENT + 1} more"]
            lines.append(("" if lines else format_clock(time), ("" if is_effect else "set ") + ", ".join(texts)))
        moments.append(lines)
    if len(moments) > _MOST_MOMENTS:
        first, last = _MOST_MOMENTS // 3, len(moments) - _MOST_MOMENTS * 2 // 3 + 1
        moments[first:last] = [[("", f"... {last - first:,} more moments ...")]]
    return [line for lines in moments for line in lines]
