"""A Petri net: its places with their tokens and sensors, then the transitions that fire or wait."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from rich.cells import cell_len
from rich.text import Text

from plcsim.ir.evaluation import holds
from plcsim.ir.shapes.net import Arc, Condition, Net, Place, Transition
from plcsim.ir.source import printable
from plcsim.ir.types import Value
from plcsim.ui.colours import ACCENT, BACKGROUND, ERROR, FAINT, GOOD, WARNING
from plcsim.ui.figures.figure import Row, Setting
from plcsim.ui.figures.summary import drawn_together, mark_of, note
from plcsim.ui.names import Names
from plcsim.ui.panel import STALE_MARK, fitted

_MOST_LINES_OF_PLACES = 3
_MOST_LINES_OF_TRANSITIONS = 3
_LONGEST_NAME = 24
_TOKENS_WIDTH = 2
_ROOM_FOR_THE_REST = 14


def net_rows(net: Net, setting: Setting) -> list[Row]:
    picture = _Picture(net, setting)
    return drawn_together(picture.place_lines + picture.transition_lines, picture.lines)


class _Picture:
    def __init__(self, net: Net, setting: Setting) -> None:
        self._net, self._name, self._live = net, setting.name, setting.live
        self._names = Names([*(each.name for each in net.places), *(each.name for each in net.transitions)])
        self._title_width = min(cell_len(setting.name), setting.width // 4)
        self._label_width = max((cell_len(self._label(each)) for each in net.transitions if each.takes), default=0)
        self._room = max(setting.width - self._title_width - 1, 1)
        empty = (self._chip(place, 0, is_live=False) for place in net.places)
        lines = len(list(islice(_wrapped(empty, self._room), _MOST_LINES_OF_PLACES + 1)))
        self._is_small = lines <= _MOST_LINES_OF_PLACES
        self.place_lines = max(min(lines, _MOST_LINES_OF_PLACES), 1)
        self.transition_lines = min(len(net.transitions) or bool(net.abort), _MOST_LINES_OF_TRANSITIONS)

    def lines(self, width: int) -> list[Text]:
        tokens = self._live.read([place.tokens for place in self._net.places])
        return [*self._places(tokens), *self._transitions(tokens, width)]

    def _places(self, tokens: Sequence[Value | None]) -> Iterator[Text]:
        counts = list(zip(self._net.places, tokens, strict=True))
        lines = list(_wrapped((self._chip(*each) for each in counts), self._room)) if self._is_small else []
        if not self._is_small or len(lines) > self.place_lines:
            lines = self._marked_places(counts)
        for number in range(self.place_lines):
            title = fitted(self._name if number == 0 else "", self._title_width, "bold")
            yield Text.assemble(title, " ", *(lines[number] if number < len(lines) else ()))

    def _marked_places(self, counts: list[tuple[Place, Value | None]]) -> list[list[Text]]:
        marked = [(place, count) for place, count in counts if count]
        unknown = sum(count is None for _, count in counts)
        summary = f" {len(marked):,} of {len(counts):,} places marked" + (f", {unknown:,} unknown" if unknown else "")
        chips = chain([note(self._live, summary + " ")], (self._chip(*each) for each in marked))
        lines = list(islice(_wrapped(chips, self._room), self.place_lines))
        if sum(map(len, lines)) <= len(marked):
            while len(lines[-1]) > 1 and sum(chip.cell_len for chip in lines[-1]) + _ROOM_FOR_THE_REST > self._room:
                lines[-1].pop()
            lines[-1].append(Text(f" {len(marked) + 1 - sum(map(len, lines)):,} more", FAINT))
        return lines

    def _chip(self, place: Place, count: Value | None, is_live: bool = True) -> Text:
        label = f"{self._short(place.name)} {_dots(count):<{_TOKENS_WIDTH}}"
        sensor = (
            self._condition(place.sensor, self._holds(place.sensor) if is_live else None) if place.sensor else Text()
        )
        sensor.truncate(_LONGEST_NAME, overflow="ellipsis")
        if not count:
            return Text.assemble((f" {label}", FAINT), sensor, " ")
        if self._live.is_stale:
            return Text(f"{STALE_MARK}{label}{sensor.plain}{STALE_MARK}", f"bold {WARNING}")
        return Text(f"[{label}{sensor.plain}]", f"bold {BACKGROUND} on {ACCENT}")

    def _transitions(self, tokens: Sequence[Value | None], width: int) -> list[Text]:
        net = self._net
        if net.abort and self._holds(net.abort):
            return [
                Text.assemble(("  ABORT", f"bold {ERROR}"), note(self._live, f" while {printable(net.abort.text)}"))
            ]
        flags = list(zip(net.transitions, self._live.read([each.firing for each in net.transitions]), strict=True))
        # Those that take time first, as the others are gone in a scan.
        firing = sorted((each for each, flag in flags if flag), key=lambda each: each.takes is None)
        idle = (each for each, flag in flags if not flag and flag is not None)
        waiting = [each for each in idle if all((tokens[arc.place] or 0) >= arc.weight for arc in each.inputs)]
        is_cut = len(firing) + len(waiting) > self.transition_lines
        room = self.transition_lines - is_cut
        lines = [self._firing(each, width) for each in firing[:room]]
        lines += map(self._waiting, waiting[: room - len(lines)])
        if is_cut:
            lines.append(note(self._live, f"  in all, {len(firing):,} firing and {len(waiting):,} waiting"))
        if net.transitions and not lines and None not in (*tokens, *(flag for _, flag in flags)):
            lines.append(note(self._live, "  no transition has its tokens"))
        return lines

    def _firing(self, transition: Transition, width: int) -> Text:
        label = self._label(transition)
        if transition.takes:
            return self._live.timer(label, transition.takes.timer, width, self._label_width)
        sides = f"  {self._side(transition.inputs)} → {self._side(transition.outputs)}"
        return Text.assemble((label, FAINT if self._live.is_stale else f"bold {ACCENT}"), note(self._live, sides))

    def _label(self, transition: Transition) -> str:
        return f"  ▶ {self._short(transition.name)}"

    def _waiting(self, transition: Transition) -> Text:
        sensors = (self._net.places[arc.place].sensor for arc in transition.inputs)
        marks = [self._condition(each, self._holds(each)) for each in (*sensors, transition.guard) if each]
        name = f"  ▷ {self._short(transition.name)}"
        return Text.assemble(
            name, note(self._live, " waits for" if marks else " has its tokens"), " ", Text("  ").join(marks)
        )

    def _side(self, arcs: Sequence[Arc]) -> str:
        names = ((arc.weight, self._short(self._net.places[arc.place].name)) for arc in arcs)
        return " + ".join(name if weight == 1 else f"{weight} * {name}" for weight, name in names)

    def _holds(self, condition: Condition) -> bool | None:
        return holds(condition.value, self._live.read)

    def _condition(self, condition: Condition, is_met: bool | None) -> Text:
        mark = mark_of(self._live, is_met)
        return Text(mark + printable(condition.text), GOOD if mark == "✓" else FAINT)

    def _short(self, name: str) -> str:
        return self._names.shortened(name, _LONGEST_NAME)


def _dots(count: Value | None) -> str:
    if count is None:
        return "…"
    return "●" * count if 0 < count <= _TOKENS_WIDTH else f"●{count}" if count else "·"


def _wrapped(chips: Iterable[Text], width: int) -> Iterator[list[Text]]:
    line: list[Text] = []
    used = 0
    for chip in chips:
        if line and used + chip.cell_len > width:
            yield line
            line, used = [], 0
        line.append(chip)
        used += chip.cell_len
    if line:
        yield line
