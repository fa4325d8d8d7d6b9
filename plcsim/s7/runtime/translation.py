"""A whole program as the runtime's code and tables."""

from collections.abc import Iterator
from dataclasses import dataclass

from plcsim.export.earlier_signature import without_signature
from plcsim.ir.address import Area
from plcsim.ir.build import clamps
from plcsim.ir.nodes import Assign, Const
from plcsim.ir.program import Program
from plcsim.ir.signature import digest
from plcsim.ir.tags import Tag
from plcsim.ir.types import REAL
from plcsim.ir.variables import Role
from plcsim.recursion import room_to_recurse
from plcsim.s7.runtime.arithmetic import is_unsigned
from plcsim.s7.runtime.assembly import Bank, Cell, Constant, Section, tighten
from plcsim.s7.runtime.cells import Layout, Signal, cell_value, grouped, runs_in, signal_of, signals_in
from plcsim.s7.runtime.coverage import Coverage
from plcsim.s7.runtime.opcodes import Opcode
from plcsim.s7.runtime.places import start_values
from plcsim.s7.runtime.statements import Statements

PARAMETER_CELLS = 5
"""Its key, its place, its kind and its limits. The kind is 0 if signed, 1 if unsigned and 2 for a Real."""
RETENTIVE = 4
"""Added to the kind."""


@dataclass(frozen=True)
class Table:
    """Rows among the constants."""

    first: Cell
    rows: int


@dataclass(frozen=True)
class Translation:
    layout: Layout
    entries: tuple[Section, ...]
    """The start values, the start-up code, what follows it once, and the scan."""
    callees: tuple[Section, ...]
    banks: tuple[Bank, ...]
    """In the order of their cells. The constants are last."""
    pool: tuple[Constant, ...]
    tables: tuple[Table, ...]
    """The outputs that it owns, the signals that a snapshot shows, its parameters, and its retentive runs."""
    outputs: frozenset[Signal]
    kept_cells: int

    @property
    def chores(self) -> int:
        """The rows of tables that the runtime may go through in one scan, outside the budget."""
        outputs, signals, _, runs = self.tables
        return outputs.rows + signals.rows + runs.rows


def parameter_key(tag: Tag) -> int:
    """By which a later program knows a parameter, without the sources of this one."""
    return digest([tag.name.lower(), tag.type.name])


def translate(program: Program) -> Translation:
    """Raises `SourceError` for what the runtime does not cover."""
    with room_to_recurse():
        return _Translator(without_signature(program.without_plant())).translate()


class _Translator:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.layout = Layout(program)
        self.coverage = Coverage(program)
        self.code = Statements(self.layout, self.coverage)
        self.signals = [tag for tag in self.layout.stored if signal_of(tag)]

    def translate(self) -> Translation:
        program, code = self.program, self.code
        for variable in program.variables:
            if variable.role is not Role.CONSTANT or variable in self.layout.first:
                self.coverage.check(variable)
        scratch = Bank()
        entries = start, startup, prepare, scan = tuple(Section(scratch) for _ in range(4))
        for code.section, phase in ((startup, "startup"), (prepare, "prepare")):
            for block in program.blocks:
                code.block(block, getattr(block, phase))
        code.section = scan
        self._clamp()
        for block in program.scan_order:
            code.block(block, block.scan)
        done = 0
        while done < len(code.callees):
            code.callee(*list(code.callees.items())[done])
            done += 1
        self.coverage.raise_any()
        code.section = start
        self._set_start_values()
        for code.section in entries:
            code.emit(Opcode.END)
        callees = tuple(code.callees.values())
        for section in (*entries, *callees):
            tighten(section)

        kept = [tag for tag in self.signals if tag.retain]
        outputs = {bit for bit in code.written if bit.area is Area.OUTPUT}
        runs = [*runs_in(self.layout.retentive_cells()), *((self.layout.place_of(tag), 1) for tag in kept)]
        tables = (
            [(place,) for place in grouped(outputs, (8, 1))],
            [(quad.place(32),) for quad in self.layout.shown],
            sorted(self._parameters(), key=lambda row: row[1]),
            runs,
        )
        placed = tuple(Table(code.constant(*(each for row in rows for each in row)), len(rows)) for rows in tables)
        banks = (code.globals, code.locals, scratch, *(each.scratch for each in callees), code.constants)
        kept_cells = sum(count for _, count in runs)
        return Translation(
            self.layout, entries, callees, banks, tuple(code.pool), placed, frozenset(outputs), kept_cells
        )

    def _clamp(self) -> None:
        """Any client can write a parameter that lies in I, Q or M."""
        self.code.body(clamps(self.signals))

    def _set_start_values(self) -> None:
        """The runtime has cleared the cells and the outputs. Inputs are the field's."""
        code = self.code
        values = [each for variable in self.layout.first for each in start_values(variable, code.homes[variable])]
        code.initialise(Cell(code.globals, 0), values, is_clear=True)
        memory = {bit for tag in self.signals if tag.area is Area.MEMORY for bit in signals_in(tag)}
        for place in grouped(memory & code.named, (32, 16, 8, 1)):
            code.emit(Opcode.STORE, code.constant(0), code.constant(place), code.constant(0))
        started = [tag for tag in self.signals if tag.start is not None and tag.area is not Area.INPUT]
        # Where tags overlap, a start value that was written goes before a parameter's lower bound.
        started.sort(key=lambda tag: not (tag.limits and tag.start == tag.limits[0]))
        code.body(tuple(Assign(tag.reference, Const(tag.start, tag.type)) for tag in started))
        self._clamp()

    def _parameters(self) -> Iterator[tuple[int, ...]]:
        for tag in self.layout.stored:
            if tag.limits and tag.area is not Area.INPUT:
                kind = (2 if tag.type is REAL else is_unsigned(tag.type)) + RETENTIVE * tag.retain
                yield (
                    parameter_key(tag),
                    self.layout.place_of(tag),
                    kind,
                    *(cell_value(end, tag.type) for end in tag.limits),
                )
