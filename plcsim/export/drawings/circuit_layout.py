"""Where the wires, nodes and symbols of a circuit go. Parts that meet only at the rails stand one below another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

from rich.cells import chop_cells

from plcsim.export.drawings.circuit_grid import columns_of, rightwards, rows_of
from plcsim.export.drawings.drawing import refuse_over
from plcsim.export.drawings.svg import SMALL, width_of
from plcsim.export.drawings.wiring_marks import NARROWEST, WIDEST, Nameplate, Nameplates
from plcsim.ir.shapes.circuit import Circuit, Element, Kind
from plcsim.ir.wiring import L, N, side_by_side

HALF_HEIGHT = 14
NAME_HEIGHT = 13

_MOST_JOINED = 500
_LEAD = 8
_NAME_CELLS = 14
_BETWEEN_ROWS, _BETWEEN_PARTS = 8, 6


@dataclass(frozen=True)
class Device:
    element: Element
    part: str
    plate: Nameplate

    @property
    def width(self) -> float:
        return max(self.plate.width + 12, 48)


@dataclass(eq=False)
class Bar:
    """A node. One without a name is a bend in a wire."""

    name: Sequence[str]
    runs: list["Run"] = field(default_factory=list)
    x: float = 0

    @property
    def half_width(self) -> float:
        return max([_LEAD, *(width_of(line, SMALL) / 2 + 2 for line in self.name)])

    @property
    def rows(self) -> range:
        return range(min(run.row for run in self.runs), max(run.row for run in self.runs) + 1)


@dataclass(eq=False)
class Run:
    """A wire, or a level stretch of one that bends."""

    wire: int
    start: int
    end: int
    devices: Sequence[Device]
    row: int = 0
    y: float = 0
    bars: list[Bar] = field(default_factory=list)
    """From its start to its end. It crosses those in between."""

    def _halves(self) -> tuple[Sequence[Device], Sequence[Device]]:
        """As on a schematic, its last coils stand at its right end."""
        cut = len(self.devices)
        while cut and self.devices[cut - 1].element.kind is Kind.COIL:
            cut -= 1
        return self.devices[:cut], self.devices[cut:]

    def needs(self) -> list[tuple[Bar, Bar, float]]:
        """The room for its symbols, between bars that follow each other."""
        left, right = map(_width_of, self._halves())
        if len(self.bars) == 2:
            left = right = left + right
        return [(self.bars[0], self.bars[1], left), (self.bars[-2], self.bars[-1], right)]

    def places(self) -> Iterator[tuple[float, Device]]:
        """The middle of each symbol, from the left."""
        (left, right), first, last = self._halves(), self.bars[0], self.bars[-1]
        for x, devices in (first.x + first.half_width, left), (last.x - last.half_width - _width_of(right), right):
            for device in devices:
                yield x + device.width / 2, device
                x += device.width


@dataclass
class Schematic:
    width: float
    height: float
    runs: list[Run]
    bars: list[Bar]
    """The rails come first."""


def lay_out(circuit: Circuit) -> Schematic:
    plates, bends = Nameplates(), count(len(circuit.nodes))
    rails = Bar(()), Bar(())
    schematic = Schematic(NARROWEST, 0, [], list(rails))
    ends = [(wire.start, wire.end) for wire in circuit.wires]
    # A self-loop counts as a wire to a rail, so that all the loops on one node stay together.
    for group in side_by_side([(start, L if start == end else end) for start, end in ends], (L, N)):
        refuse_over(_MOST_JOINED, len(group), "{} of its wires hang together without the rails")
        wires = []
        for at, (start, end) in zip(group, rightwards([ends[at] for at in group]), strict=True):
            devices = [
                Device(each, f"wire{at + 1}-element{number}", plates.of(each.text, each.state))
                for number, each in enumerate(circuit.wires[at].elements, 1)
            ]
            wires.append(Run(at, start, end, devices if start == ends[at][0] else devices[::-1]))
        runs, bars = _fitted(wires, circuit.nodes, bends)
        schematic.width = max(schematic.width, bars[N].x)
        schematic.height = _set_rows(runs, bars[2:], schematic.height) + _BETWEEN_PARTS
        schematic.runs += runs
        schematic.bars += bars[2:]
        for run in runs:
            run.bars = [rails[bars.index(bar)] if bar in bars[:2] else bar for bar in run.bars]
        for rail, own in zip(rails, bars, strict=False):
            rail.runs += own.runs
    rails[N].x = schematic.width
    return schematic


def _fitted(wires: list[Run], names: Sequence[str], bends: Iterator[int]) -> tuple[list[Run], list[Bar]]:
    """Long wires are folded, and shorter ones too if the part then fits the page."""
    tried: dict[int, tuple[list[Run], list[Bar]]] = {}
    for share in (1, 2, 3):
        runs = [run for wire in wires for run in _folded(wire, WIDEST / share - 8 * _LEAD, bends)]
        if len(runs) not in tried:
            _, bars = tried[len(runs)] = runs, _set_columns(runs, names)
            if bars[N].x <= WIDEST:
                return runs, bars
    return next(iter(tried.values()))


def _folded(wire: Run, room: float, bends: Iterator[int]) -> Iterator[Run]:
    """A bare run leads back from the end of one line to the start of the next, and closes a self-loop."""
    lines: list[list[Device]] = [[]]
    for device in wire.devices:
        if lines[-1] and _width_of([*lines[-1], device]) > room:
            lines.append([])
        lines[-1].append(device)
    start, end = wire.start, wire.end
    if start == end:
        start, end = (next(bends), N) if end == N else (start, next(bends))
    here = start
    for line in lines[:-1]:
        right, left = next(bends), next(bends)
        yield Run(wire.wire, here, right, line)
        yield Run(wire.wire, left, right, ())
        here = left
    yield Run(wire.wire, here, end, lines[-1])
    if wire.start == wire.end:
        yield Run(wire.wire, start, end, ())


def _set_columns(runs: list[Run], names: Sequence[str]) -> list[Bar]:
    edges = [(run.start, run.end) for run in runs]
    columns = columns_of(edges)
    bars = {
        node: Bar(chop_cells(names[node], _NAME_CELLS) if N < node < len(names) else ()) for node in sorted(columns)
    }
    for run, row in zip(runs, rows_of(edges, columns), strict=True):
        run.row = row
        bars[run.start].runs.append(run)
        bars[run.end].runs.append(run)
    lanes = [[bars[L]]]
    for column in range(1, columns[N]):
        lanes += _lanes([bar for node, bar in bars.items() if columns[node] == column])
    lanes.append([bars[N]])
    lane_of = {bar: at for at, lane in enumerate(lanes) for bar in lane}
    needs = defaultdict(list)
    for run in runs:
        first, last = bars[run.start], bars[run.end]
        between = (bar for lane in lanes[lane_of[first] + 1 : lane_of[last]] for bar in lane)
        run.bars = [first, *(bar for bar in between if run.row in bar.rows), last]
        for left, right, room in run.needs():
            needs[right].append((left, room))
    clear = 3.0 * _LEAD
    for lane in lanes[1:]:
        x = clear + (3 * _LEAD if lane is lanes[-1] else max(bar.half_width for bar in lane))
        x = max([x, *(left.x + left.half_width + room + bar.half_width for bar in lane for left, room in needs[bar])])
        for bar in lane:
            bar.x = x
        clear = x + max(bar.half_width for bar in lane)
    return list(bars.values())


def _lanes(bars: list[Bar]) -> list[list[Bar]]:
    """Bars of one column that would share a row stand side by side."""
    lanes: list[list[Bar]] = []
    for bar in sorted(bars, key=lambda bar: bar.rows.start):
        if lane := next((lane for lane in lanes if lane[-1].rows.stop <= bar.rows.start), None):
            lane.append(bar)
        else:
            lanes.append([bar])
    return lanes


def _set_rows(runs: list[Run], bars: list[Bar], top: float) -> float:
    """Gives the bottom."""
    heights = [(run.row, HALF_HEIGHT + device.plate.height) for run in runs for device in run.devices]
    heights += [(bar.rows.start, len(bar.name) * NAME_HEIGHT + 6) for bar in bars]
    levels = {}
    for row in sorted({run.row for run in runs}):
        levels[row] = top + _BETWEEN_ROWS + max((height for its, height in heights if its == row), default=0)
        top = levels[row] + HALF_HEIGHT
    for run in runs:
        run.y = levels[run.row]
    return top


def _width_of(devices: Sequence[Device]) -> float:
    return sum(device.width for device in devices)
