"""A ladder's rungs between their rails. A wire with power is heavy, one without is light, and an unknown one dashed."""

from functools import partial

from rich.text import Text

from plcsim.ir.shapes.ladder import Action, Box, Coil, Contact, Ladder, Point, Rung, elements, power_flow, record_of
from plcsim.ui.colours import ACCENT, FAINT, GOOD, WARNING
from plcsim.ui.figures.figure import Live, Row, Setting, legible
from plcsim.ui.figures.ladder_layout import WIRE_ROW, Slice, Wire, heading_of, lay_out, lines_in
from plcsim.ui.panel import STALE_MARK, fitted

_LINES = {
    True: (str.maketrans("─│┬├└┤┘", "━┃┳┣┗┫┛"), GOOD),
    False: ({}, FAINT),
    None: (str.maketrans("─│", "╌╎"), FAINT),
}
_LAMPS = {True: ("●", GOOD), False: ("○", FAINT), None: (STALE_MARK, WARNING)}
_NARROWEST_LADDER = 40


def ladder_rows(ladder: Ladder, setting: Setting) -> list[Row]:
    room = setting.width - 2
    widest = max((lay_out(rung.series, room).width for rung in ladder.rungs), default=0)
    reach = min(max(widest + 2, _NARROWEST_LADDER), room)
    rows: list[Row] = [lambda width: Text(setting.name, "bold")]
    for number, rung in enumerate(ladder.rungs, 1):
        picture = _RungPicture(rung, setting.live, room, reach)
        rows.append(partial(picture.heading, number))
        rows += [partial(picture.row, row) for row in range(len(picture.marks))]
    return rows


class _RungPicture:
    def __init__(self, rung: Rung, live: Live, room: int, reach: int) -> None:
        self._rung, self._live, self._reach = rung, live, reach
        self._records = {each: record for each in elements(rung.series) if (record := record_of(each))}
        piece = lay_out(rung.series, room, reach=reach)
        self._exit_row = piece.exit_row
        self.marks: list[list[tuple[int, Wire | Slice]]] = [[] for _ in range(piece.height)]
        for row, column, mark in sorted(piece.marks, key=lambda each: each[1]):
            self.marks[row].append((column, mark))
        self._values: list[bool | None] | None = None

    def _refresh(self) -> None:
        read = self._live.read(list(self._records.values()))
        values = [None if self._live.is_stale else value for value in read]
        if values != self._values:
            self._values = values
            self._recorded = dict(zip(self._records, values, strict=True))
            self._flow = power_flow(self._rung, self._recorded)
            if self._live.is_stale:
                self._flow = dict.fromkeys(self._flow)

    def heading(self, number: int, width: int) -> Text:
        self._refresh()
        note = "  power flow unknown" if None in self._flow.values() else ""
        text = Text.assemble((f"{number} ", ACCENT), self._rung.title, (f"  line {self._rung.span.line}{note}", FAINT))
        return Text.assemble(self._wire("│", None), fitted(text, self._reach), ("│", FAINT))

    def row(self, row: int, width: int) -> Text:
        self._refresh()
        line = Text()
        for column, mark in self.marks[row]:
            line.pad_right(column - line.cell_len)
            line += self._wire(mark.text, mark.point) if isinstance(mark, Wire) else self._slice(mark)
        left, right = "├" if row == WIRE_ROW else "│", "┤" if row == self._exit_row else "│"
        return Text.assemble(self._wire(left, None), fitted(line, self._reach), (right, FAINT))

    def _wire(self, text: str, point: Point) -> Text:
        table, colour = _LINES[self._flow[point]]
        return Text(text.translate(table), colour)

    def _slice(self, part: Slice) -> Text:
        element = part.element
        if isinstance(element, Box | Action):
            return self._of_box(element, part)
        if part.row < WIRE_ROW:
            name = Text.assemble(self._lamp(element), element.label)
            name.truncate(part.width - 1, overflow="ellipsis")
            name.align("center", part.width)
            return name
        before = (part.width - 3) // 2
        wires = self._wire("─" * before, part.fed_by), self._wire("─" * (part.width - 3 - before), element)
        return Text.assemble(wires[0], self._symbol(element), wires[1])

    def _lamp(self, element: Contact | Coil) -> tuple[str, str]:
        if element.variable is None:
            return "", ""
        [value] = self._live.read([element.variable])
        return _LAMPS[None if self._live.is_stale else value]

    def _symbol(self, element: Contact | Coil) -> tuple[str, str]:
        if isinstance(element, Coil):
            return f"({element.kind or ' '})", f"bold {GOOD}" if self._flow[element] else ""
        closed = self._recorded[element]
        if closed:
            return f"┫{element.kind or '█'}┣", f"bold {GOOD}"
        return (f"╎{element.kind or STALE_MARK}╎", FAINT) if closed is None else (f"┤{element.kind or ' '}├", "")

    def _of_box(self, box: Box | Action, part: Slice) -> Text:
        inner = part.width - 4
        lines = [Text(line, FAINT) for line in lines_in(box)]
        if isinstance(box, Box):
            enters, leaves = box.pins
            lines.insert(0, fitted(enters, inner - len(leaves)) + Text(leaves))
        if part.row == 0:
            return _border("┌┐", Text(heading_of(box), "bold"), inner)
        if part.row > len(lines):
            return _border("└┘", self._reading(box), inner)
        content = fitted(lines[part.row - 1], inner)
        if part.row != WIRE_ROW:
            return Text.assemble(" │", content, "│ ")
        return Text.assemble(self._wire("─", part.fed_by), "┤", content, "├", self._wire("─", box))

    def _reading(self, box: Box | Action) -> Text:
        if isinstance(box, Action) or not box.reading:
            return Text()
        now, preset = self._live.read(box.reading)
        if now is None or preset is None:
            return Text("unknown", FAINT)
        is_moving = box.reads_time and now < preset and not self._live.is_paused
        text = box.say(legible(now, preset) if is_moving else now, preset)
        return Text(f"{text}{STALE_MARK}", WARNING) if self._live.is_stale else Text(text, ACCENT if now else FAINT)


def _border(corners: str, text: Text, inner: int) -> Text:
    text.truncate(inner, overflow="ellipsis")
    rest = inner - text.cell_len
    return Text.assemble(" ", corners[0], "─" * (rest // 2), text, "─" * (rest - rest // 2), corners[1], " ")
