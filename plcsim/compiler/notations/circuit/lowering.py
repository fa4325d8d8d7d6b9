"""A circuit's scan: its coils in one pass where that settles them, and else in passes."""

from collections.abc import Sequence
from itertools import count

from plcsim.compiler.goals import on_and_off, opening_with
from plcsim.compiler.notations.circuit.model import CircuitMemory, Schematic
from plcsim.compiler.notations.circuit.overlap import Overlaps
from plcsim.compiler.notations.circuit.reduction import reduced
from plcsim.compiler.notations.circuit.search import Search
from plcsim.compiler.notations.circuit.spelling import Speller
from plcsim.compiler.notations.circuit.terms import NEVER, Formulas, Term
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import clamps_after, store
from plcsim.ir.build import any_of, binary, negation, when
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Const, Op, Reference, Repeat, Statement, Var
from plcsim.ir.types import BOOL, DINT
from plcsim.ir.variables import Role, Type, Variable
from plcsim.ir.walk import reads, written_by
from plcsim.ir.wiring import Edge


def scan_of(scope: Scope, schematic: Schematic, memory: CircuitMemory) -> tuple[Body, bool]:
    """The code, and whether it can oscillate."""
    lowering = _Lowering(scope, schematic, memory)
    order = None if lowering.needs_passes else _each_after_those_it_reads(lowering.formulas)
    return (lowering.passes(), True) if order is None else (lowering.one_pass(order), False)


class _Lowering:
    def __init__(self, scope: Scope, schematic: Schematic, memory: CircuitMemory) -> None:
        self._scope, self._memory = scope, memory
        self._coils = schematic.coils
        self._targets = [coil.value for coil in self._coils if isinstance(coil.value, Reference)]
        self._meshes = count(1)
        devices = schematic.devices
        self._calls = tuple(Assign(each.element.state, each.value) for each in devices if each.calls)
        written = [
            [target, *(place for clamp in clamps_after(scope, target) for place in written_by(clamp))]
            for target in self._targets
        ]
        overlaps = Overlaps(written, scope.owner)
        self.needs_passes = bool(self._calls) or any(
            overlaps.coils_in(places) != 1 << at for at, places in enumerate(written)
        )
        # A function may read any coil, and write what any contact reads.
        by_calls = (1 << len(written)) - 1 if self._calls else 0
        contacts = {
            edge: Term(device.closed, coils=by_calls or overlaps.coils_in(reads(device.value)))
            for edge, device in enumerate(devices)
            if not device.is_coil
        }
        fed = Formulas(reduced([device.ends for device in devices]), contacts, self._search).fed
        self.formulas = [fed.get(edge, NEVER) for edge, device in enumerate(devices) if device.is_coil]

    def one_pass(self, order: list[int]) -> Body:
        """With no feedback the passes have one result, which this order gives at once."""
        speller = Speller(self.formulas, self._temporary, is_looped=False)
        code = [statement for coil in order for statement in self._evaluation(speller, coil)]
        return (*self._calls, *speller.before_the_loop, *code, Assign(self._memory.oscillating, FALSE))

    def passes(self) -> Body:
        speller = Speller(self.formulas, self._temporary, is_looped=True)
        passes, changed = self._temporary("Passes", DINT), self._temporary("Changed", BOOL)
        before = self._temporary("Before", BOOL)
        code: list[Statement] = [Assign(passes, binary(passes, Op.ADD, 1)), Assign(changed, FALSE)]
        for coil, target in enumerate(self._targets):
            # It is read back, as a coil that is forced or clamped does not take the value that it is given.
            code += [Assign(before, target), *self._evaluation(speller, coil)]
            on_change = (Assign(changed, TRUE), *self._calls, *speller.outdated_by(coil))
            code.append(when(binary(target, Op.UNEQUAL, before), *on_change))
        is_over = any_of(negation(changed), binary(passes, Op.GREATER, len(self._targets)))
        return (
            *self._calls,
            *speller.before_the_loop,
            Assign(passes, Const(0, DINT)),
            Repeat(tuple(code), is_over, span=self._memory.variable.span),
            Assign(self._memory.oscillating, changed),
        )

    def _evaluation(self, speller: Speller, coil: int) -> Body:
        first, value = speller.spelt(self.formulas[coil])
        span = self._coils[coil].element.span
        marks = on_and_off(self._scope, "coils", span, ("coil never energised", "coil always energised"), value, span)
        return (*first, *opening_with(store(self._scope, self._targets[coil], value, span), *marks))

    def _search(self, edges: Sequence[Edge]) -> Search:
        mesh = f"Mesh{next(self._meshes)}"
        return Search(edges, lambda name, type: self._temporary(mesh + name, type))

    def _temporary(self, name: str, type: Type) -> Var:
        # The circuits in one function block share its temporaries.
        prefix = self._memory.variable.name if self._scope.owner else ""
        self._scope.temps.append(made := Variable(prefix + name, type, Role.TEMP, internal=True))
        return Var(made)


def _each_after_those_it_reads(formulas: list[Term]) -> list[int] | None:
    """The coils, as near to source order as can be. None if one depends on itself, even by way of others."""
    order, done, waiting = [], 0, 0
    for start in range(len(formulas)):
        stack = [] if done >> start & 1 else [start]
        while stack:
            waiting |= 1 << stack[-1]
            missing = formulas[stack[-1]].coils & ~done
            if missing & waiting:
                return None
            if missing:
                stack.append((missing & -missing).bit_length() - 1)
            else:
                order.append(stack.pop())
                done |= 1 << order[-1]
    return order
