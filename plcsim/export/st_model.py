"""How a project's memory and calls are arranged in plain Structured Text."""

from collections.abc import Iterator

from plcsim.export.aliases import Aliases
from plcsim.export.project import Project, Unit, is_signal
from plcsim.export.rewrite import called_in, references
from plcsim.ir.address import Address, Area
from plcsim.ir.nodes import Assign, Body, Field, Own, Slice, Var
from plcsim.ir.rewrite import rewritten
from plcsim.ir.standard import PARAMETERS
from plcsim.ir.types import LINT, Scalar
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Timer, Variable
from plcsim.ir.walk import path_of, statements


def type_of_instruction(block: FunctionBlock) -> str:
    if isinstance(block, Timer):
        return "S7_TIMER"
    return f"S7_COUNTER_{block['CV'].type.name.upper()}" if block.methods else "S7_EDGE"


class StModel:
    def __init__(self, project: Project) -> None:
        self.project = project
        self.now = Variable("S7_Now", LINT, retain=True, comment="milliseconds of running, read once a scan")
        self.views = dict(self._views())
        """The tags that are bits of a wider one, as a target's addresses would not overlap in the same way."""
        self.globals = [each for each in project.variables if each not in self.views]
        self.shown: set[Variable] = set()
        """A block's own members that other code reads. They are declared as outputs."""
        self.instances: dict[Unit, dict[Routine, Variable]] = {unit: {} for unit in project.units}
        self.standard: dict[str, Unit] = {}
        """The counters' and the edges' functions."""
        self.copied: set[tuple[range, ...]] = set()
        """The bounds of the arrays that are used as a whole. Only then does a type need a name."""
        self.aliases = Aliases(project)
        self.blocks: dict[Routine, FunctionBlock] = {}
        """A standard function has no effects and sees no global, so any other is written as a function block."""
        for unit in project.units:
            self._study(unit)

    def instance(self, unit: Unit, routine: Routine) -> Var:
        return Var(self.instances[unit].setdefault(routine, Variable(f"Run_{routine.name}", self.blocks[routine])))

    def function_for(self, block: FunctionBlock, method: str) -> Routine:
        """A counter or an edge as a function from its old value and its inputs to its new value."""
        name = f"S7_{method}_{block['CV'].type.name.upper()}" if block.methods else f"S7_{block.instruction}"
        if name not in self.standard:
            inputs = [block[each] for each in PARAMETERS[method].values()] if method else [block["CLK"]]
            given = {each: Variable(each.name, each.type, Role.INPUT) for each in inputs if each.role is Role.INPUT}
            old, new, result = (
                Variable("Old", block, Role.INPUT),
                Variable("It", block, Role.TEMP),
                Variable(name, block),
            )
            code = block.methods.get(method, block.body)
            body: Body = (
                Assign(Var(new), Var(old)),
                *(Assign(Field(Var(new), member), Var(parameter)) for member, parameter in given.items()),
                *rewritten(code, lambda node: Var(new) if isinstance(node, Own) else node),
                Assign(Var(result), Var(new)),
            )
            self.standard[name] = Unit(Routine(name, (old, *given.values()), result), body, [new])
        subject = self.standard[name].subject
        assert isinstance(subject, Routine)
        return subject

    def _study(self, unit: Unit) -> None:
        subject, called = unit.subject, called_in(unit.body)
        paths = {path_of(place) for statement in statements(unit.body) for place in references(statement)}
        interface = subject.members if isinstance(subject, FunctionBlock) else (*subject.parameters, subject.result)
        types = [each.type for each in interface if each and each.role is not Role.STATIC]
        types += [place.type for statement in statements(unit.body) for place in references(statement)]
        self.copied |= {tuple(type.ranges) for type in types if isinstance(type, Array)}
        if not isinstance(subject, Routine):
            return
        has_time = any(isinstance(part.type, Timer) for path in paths for part in path)
        has_effects = subject.eno or any(each.role is not Role.INPUT for each in subject.parameters)
        is_pure = not (
            self.aliases.reached_by(subject) or has_time or has_effects or any(each in self.blocks for each in called)
        )
        if not (is_pure and subject.result and subject.parameters):
            members = (*subject.parameters, *filter(None, [subject.eno, subject.result]))
            self.blocks[subject] = FunctionBlock(subject.name, members)

    def _views(self) -> Iterator[tuple[Variable, Slice]]:
        signals = [(each, each.address) for each in self.project.variables if each.address and is_signal(each)]
        owners: list[tuple[Variable, Address]] = []
        for tag, address in sorted(signals, key=lambda each: -each[1].bits):
            if not isinstance(tag.type, Scalar) or (address.bits > 32 and address.area is not Area.MEMORY):
                self.project.refusals.add(tag.span, f"the tag '{tag.name}' of type {tag.type.name}")
                continue
            owner, around = next(((each, at) for each, at in owners if at.overlaps(address)), (None, address))
            inside = address.bit_range.start >= around.bit_range.start and address.end_byte <= around.end_byte
            if owner is None:
                owners.append((tag, address))
            elif inside and address.area is Area.MEMORY and owner.retain == tag.retain:
                yield tag, Slice(Var(owner), tag.name, around.bit_range.stop - address.bit_range.stop, tag.type)
            else:
                fix = "other systems lay out their addresses differently: keep one tag, and use slices such as .%X0"
                self.project.refusals.add(tag.span, f"the tag '{tag.name}', which overlaps '{owner.name}',", fix)
