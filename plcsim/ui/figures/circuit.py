"""A relay circuit, a wire to a line. One that carries current is drawn heavy."""

from collections.abc import Sequence
from functools import partial

from rich.cells import cell_len
from rich.text import Text

from plcsim.ir.shapes.circuit import Circuit, Kind, currents
from plcsim.ir.source import printable
from plcsim.ir.types import Value
from plcsim.ui.colours import ERROR, FAINT, GOOD, WARNING
from plcsim.ui.figures.figure import Row, Setting
from plcsim.ui.panel import STALE_MARK

_LINES = {True: ("━", f"bold {GOOD}"), False: ("─", FAINT), None: ("┄", FAINT)}
_MARKS = {True: "●", False: "○", None: "?"}
_WIDEST_NODE = 14
# A line before it, its two brackets, its mark and a space.
_AROUND_AN_ELEMENT = 5
_GOES_ON = "…"


def circuit_rows(circuit: Circuit, setting: Setting) -> list[Row]:
    return _Picture(circuit, setting).rows


class _Picture:
    def __init__(self, circuit: Circuit, setting: Setting) -> None:
        self._circuit, self._setting = circuit, setting
        self._elements = [element for wire in circuit.wires for element in wire.elements]
        self._references = [*(element.state for element in self._elements), circuit.oscillating]
        self._values: Sequence[Value | None] = ()
        self._carries: list[bool | None] = []
        self._last_row: int | None = None
        self._nodes = [_cut(printable(name), min(_WIDEST_NODE, max(setting.width // 6, 2))) for name in circuit.nodes]
        self._left = max((cell_len(self._nodes[wire.start]) for wire in circuit.wires), default=1)
        right = max((cell_len(self._nodes[wire.end]) for wire in circuit.wires), default=1)
        room = max(setting.width - self._left - right - len("     ") - 1 - len(STALE_MARK), 12)
        self._texts = [
            _cut("/" * (each.kind is Kind.NEGATED_CONTACT) + each.text, room - _AROUND_AN_ELEMENT - 1)
            for each in self._elements
        ]
        self._length = 0
        self.rows: list[Row] = [self._heading]
        first = 0
        for index, wire in enumerate(circuit.wires):
            lines = self._wrapped(range(first, first := first + len(wire.elements)), room)
            for at, line in enumerate(lines):
                ends = (
                    self._nodes[wire.start] if at == 0 else _GOES_ON,
                    _GOES_ON if lines[at + 1 :] else self._nodes[wire.end],
                )
                self.rows.append(partial(self._wire, len(self.rows), index, line, ends))

    def _wrapped(self, elements: range, room: int) -> list[list[int]]:
        lines: list[list[int]] = [[]]
        used = 1
        for element in elements:
            length = cell_len(self._texts[element]) + _AROUND_AN_ELEMENT
            if used + length > room and lines[-1]:
                lines.append([])
                used = 1
            lines[-1].append(element)
            used += length
            self._length = max(self._length, used)
        return lines

    def _look(self, row: int) -> None:
        """A frame draws its rows downwards, so only its first has to read. Current depends on the whole circuit."""
        is_same_frame, self._last_row = self._last_row == row - 1, row
        if not is_same_frame and (values := self._setting.live.read(self._references)) != self._values:
            self._values = values
            self._carries = currents(self._circuit, dict(zip(self._elements, values, strict=False)))

    def _heading(self, width: int) -> Text:
        self._look(0)
        row = Text.assemble((printable(self._setting.name), "bold"))
        if self._values[-1]:
            row.append("  OSCILLATING", f"bold {ERROR}")
        unknown = "  ┄ unknown" * (None in self._carries)
        return self._aged(row.append(f"  ━ current  ● closed or on{unknown}", FAINT))

    def _wire(self, number: int, wire: int, elements: list[int], ends: tuple[str, str], width: int) -> Text:
        self._look(number)
        line, style = _LINES[self._carries[wire]]
        pieces = [self._element(element) for element in elements]
        slack = self._length - sum(piece.cell_len + 1 for piece in pieces) - 1
        # As on a schematic, a last coil stands by the right-hand node.
        gap = len(pieces) - (self._elements[elements[-1]].kind is Kind.COIL)
        row = Text(f"  {' ' * (self._left - cell_len(ends[0]))}{ends[0]} ")
        for at, piece in enumerate([*pieces, Text(f" {ends[1]}")]):
            row.append(line * (1 + slack * (at == gap)), style).append(piece)
        return self._aged(row)

    def _element(self, index: int) -> Text:
        element, value = self._elements[index], self._values[index]
        is_coil = element.kind is Kind.COIL
        is_on = element.is_on(value)
        inside = f"{_MARKS[is_on]} {self._texts[index]}"
        return Text(f"({inside})" if is_coil else f"[{inside}]", GOOD if is_on else "")

    def _aged(self, row: Text) -> Text:
        if self._setting.live.is_stale:
            row.stylize(f"not bold {FAINT}")
            row.append(f" {STALE_MARK}", f"bold {WARNING}")
        return row


def _cut(text: str, width: int) -> str:
    cut = Text(text)
    cut.truncate(width, overflow="ellipsis")
    return cut.plain
