"""A program in the shape that a PLC takes: data, blocks of code, and one main block that calls the others."""

from dataclasses import dataclass, field, replace
from functools import cache, partial

from plcsim.export.comments import Comments
from plcsim.export.earlier_signature import without_signature
from plcsim.export.long_chains import in_stages
from plcsim.export.refusals import Refusals
from plcsim.export.rewrite import needed_variables, pruned, variables_in, without_formulas
from plcsim.export.zeroing import at_start, unset_reads
from plcsim.ir.address import Area
from plcsim.ir.build import clamps, negation, when
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Body,
    Call,
    Const,
    Field,
    Invoke,
    Leave,
    Leaving,
    Node,
    Own,
    Perform,
    Reference,
    Region,
    Statement,
    Var,
)
from plcsim.ir.program import Block, Program
from plcsim.ir.rewrite import rewritten
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL, DB_ANY, DINT
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Struct, Type, Variable

_PHASES = {"startup": "StartUp", "prepare": "Initialise", "scan": "Logic"}
PARAMETER_SECTIONS = {Role.INPUT: "VAR_INPUT", Role.OUTPUT: "VAR_OUTPUT", Role.IN_OUT: "VAR_IN_OUT"}


@dataclass(eq=False)
class Unit:
    """A block of code. `subject` is its name and its interface; the body and temporaries here replace its own."""

    subject: FunctionBlock | Routine
    body: Body
    temps: list[Variable] = field(default_factory=list)

    def temporary(self, name: str, type: Type) -> Var:
        self.temps.append(Variable(name, type, Role.TEMP))
        return Var(self.temps[-1])


def is_signal(variable: Variable) -> bool:
    """Whether it lies in the inputs, the outputs or the bit memory."""
    return variable.address is not None and variable.address.area is not Area.DATA


def element_of(type: Type) -> Type:
    return element_of(type.element) if isinstance(type, Array) else type


def retention(variable: Variable) -> set[bool]:
    """Whether its parts are retentive."""
    type = element_of(variable.type)
    if variable.retain or not isinstance(type, Struct) or not type.members:
        return {variable.retain}
    return {each for member in type.members if not member.computed for each in retention(member)}


class Project:
    """`for_s7` leaves out what that CPU does itself, and makes a block with its own memory a function block."""

    def __init__(self, program: Program, name: str, refusals: Refusals, for_s7: bool) -> None:
        self.program = program = without_signature(program.without_plant())
        self.refusals = refusals
        self.comments = Comments()
        self.cautions: list[str] = []
        self.types = [each for each in program.definitions if isinstance(each, Struct) and each.is_udt]
        blocks = [block for block in program.blocks if not (for_s7 and block.system)]
        defined = program.callables
        code = [*(each.body for each in defined), *(getattr(block, phase) for block in blocks for phase in _PHASES)]
        self._needed = needed_variables(map(without_formulas, code))
        self.units = [Unit(each, self._tidied(each.body), list(each.temps)) for each in defined]
        system = (block.startup + block.prepare + block.scan for block in program.blocks if block.system)
        self.system_variables = [each for body in system for each in variables_in(body) if not each.internal]
        """The clock and system memory bits."""
        self._for_s7 = for_s7
        self._instances: dict[Variable, Variable] = {}
        self._flags: list[Variable] = []
        self._calls: dict[str, list[Statement]] = {phase: [] for phase in _PHASES}
        self._add_blocks(blocks)
        self.main = Unit(Routine(f"{name}_Cycle"), self._main_body())
        self.units.append(self.main)

        for unit in self.units:
            unit.body = in_stages(rewritten(unit.body, partial(self._relocated, unit)), unit.temporary)
            unit.temps = [temp for temp in unit.temps if self.is_kept(temp)]
        kept = filter(self.is_kept, (*program.variables, *self._flags))
        self.variables = [self.counterpart(variable) for variable in kept]

    def members(self, struct: Struct) -> list[Variable]:
        """Those that take memory in the export."""
        eno = struct.eno if isinstance(struct, FunctionBlock) else None
        return [member for member in struct.members if self.is_kept(member) and member is not eno]

    def interface(self, subject: FunctionBlock | Routine) -> list[Variable]:
        return list(subject.parameters) if isinstance(subject, Routine) else self.members(subject)

    def counterpart(self, variable: Variable) -> Variable:
        """A global of the program, or the instance that took its place."""
        return self._instances.get(variable, variable)

    def relocated(self, reference: Reference) -> Reference:
        return rewritten(reference, partial(self._relocated, self.main))

    def zero_what_may_be_unset(self, unit: Unit) -> None:
        subject = unit.subject
        results = [*subject.outputs, *filter(None, [subject.result])] if isinstance(subject, Routine) else []
        results = [result for result in results if result is not subject.eno]
        unset = unset_reads(unit.body, results)
        places = [each for each in (*results, *unit.temps) if each in unset and not each.view_of]
        counter = cache(lambda depth: unit.temporary(f"ClearIndex{depth + 1}", DINT).variable)
        for place in places:
            if isinstance(place.type, Array) and place.type.is_open:
                self.refusals.add(place.span, f"the output '{place.name}' with open bounds", "make it an IN_OUT")
        if code := tuple(each for place in places for each in at_start(place, counter)):
            unit.body = (Region("Clear what may be used before it is set", code), *unit.body)

    def _tidied(self, body: Body) -> Body:
        return pruned(without_formulas(body), self._needed)

    def is_kept(self, variable: Variable) -> bool:
        is_stored = not variable.computed and variable.role is not Role.CONSTANT
        return is_stored and (not variable.internal or variable in self._needed) and not self._is_hollow(variable)

    def _is_hollow(self, variable: Variable) -> bool:
        """A notation's memory that is all for display. It would be a STRUCT with no member."""
        struct = variable.type
        if not isinstance(struct, Struct) or isinstance(struct, FunctionBlock) or variable in self._instances:
            return False
        return bool(struct.members) and all(each.internal and each not in self._needed for each in struct.members)

    def _add_blocks(self, blocks: list[Block]) -> None:
        scans: dict[int, Statement] = {}
        # An instance is declared after its block's code. Memory that earlier code names has to be plain data.
        named = {variable for unit in self.units for variable in variables_in(unit.body)}
        for block in blocks:
            code = {phase: body for phase in _PHASES if (body := self._tidied(getattr(block, phase)))}
            memory = block.memory
            if code and memory and self._for_s7 and memory not in named:
                calls = self._as_function_block(block, memory, code)
            else:
                calls = {phase: self._as_function(block, phase, body, len(code) > 1) for phase, body in code.items()}
            named |= {variable for body in code.values() for variable in variables_in(body) if block.memory}
            for phase, call in calls.items():
                if phase == "scan":
                    scans[id(block)] = call
                else:
                    self._calls[phase].append(call)
        self._calls["scan"] = [scans[id(block)] for block in self.program.scan_order if id(block) in scans]

    def _as_function(self, block: Block, phase: str, body: Body, has_others: bool) -> Statement:
        name = f"{block.name}_{_PHASES[phase]}" if has_others or block.memory else block.name
        routine = Routine(name, span=block.span, title=block.title, comment=block.comment)
        self.units.append(Unit(routine, body, list(block.temps)))
        return Perform(Invoke(routine, ()))

    def _as_function_block(self, block: Block, memory: Variable, code: dict[str, Body]) -> dict[str, Statement]:
        assert isinstance(memory.type, Struct)
        switches = {phase: Variable(_PHASES[phase], BOOL, Role.INPUT) for phase in code if phase != "scan"}
        members = (*switches.values(), *memory.type.members)
        type = FunctionBlock(f"FB_{block.name}", members, span=block.span, title=block.title, comment=block.comment)
        instance = self._instances[memory] = replace(memory, type=type)
        once = (when(Field(Own(type), on), *code[phase], Leave(Leaving.RETURN)) for phase, on in switches.items())
        first = _region("Once, at start-up", tuple(once))
        self.units.append(Unit(type, (*first, *code.get("scan", ())), list(block.temps)))
        return {
            phase: Call(Var(instance), tuple((on, TRUE if phase == own else FALSE) for own, on in switches.items()))
            for phase in code
        }

    def _relocated(self, unit: Unit, node: Node) -> Node:
        """Points code at the instances that took the place of blocks' memory, and at data blocks by their names."""
        if isinstance(node, Const) and node.type is DB_ANY and node.declared and self._for_s7:
            return Var(node.declared)
        instance = self._instances.get(node.variable) if isinstance(node, Var) else None
        if instance is None:
            return node
        return Own(unit.subject) if instance.type is unit.subject else Var(instance)

    def _main_body(self) -> Body:
        tags = [tag for tag in self.program.tags if not tag.constant]
        parameters = [tag for tag in tags if tag.limits]
        started = [tag for tag in tags if is_signal(tag.root) and tag.start is not None]
        for tag in started:
            if tag.area is Area.INPUT and tag.start:
                self.cautions.append(f"the start value of the input {tag.name} is left out: the field sets an input")
        started = [tag for tag in started if tag.area is not Area.INPUT]
        once = self._clear_beneath_retentive([tag for tag in tags if tag.area is Area.MEMORY]) if self._for_s7 else []
        once += [*self._once("StartValuesSet", tuple(_start(tag) for tag in started if tag.retain), retain=True)]
        once += [_start(tag) for tag in started if not tag.retain]
        once += clamps(tag for tag in parameters if any(_overlap(tag, other) for other in started))
        once += [*self._calls["startup"], *self._calls["prepare"]]
        return (
            *_region("Keep the parameters in their ranges", clamps(parameters)),
            *_region("Start-up", self._once("StartedUp", tuple(once), retain=False)),
            *_region("Logic", tuple(self._calls["scan"])),
        )

    def _clear_beneath_retentive(self, tags: list[Tag]) -> list[Statement]:
        """The CPU's retentive bit memory starts at byte 0, so it also keeps tags that a restart has to clear."""
        kept = [tag for tag in tags if tag.retain]
        end = max((tag.address.end_byte for tag in kept if tag.address), default=0)
        if kept:
            names = ", ".join(dict.fromkeys(tag.root.name for tag in kept))
            self.cautions.append(f"make the CPU's first {end} bytes of bit memory retentive, for {names}")
        return [
            Assign(tag.reference, Const(tag.type.zero, tag.type))
            for tag in tags
            if tag.address and tag.address.byte < end and tag.start is None and tag.root not in self.system_variables
            if not (tag.retain or any(_overlap(tag, other) for other in kept))
        ]

    def _once(self, name: str, body: Body, retain: bool) -> Body:
        if not body:
            return ()
        comment = "FALSE only after a memory reset" if retain else "FALSE in the first scan after each restart"
        flag = Variable(name, BOOL, retain=retain, comment=comment)
        self._flags.append(flag)
        return (when(negation(Var(flag)), *body, Assign(Var(flag), TRUE)),)


def _region(title: str, body: Body) -> Body:
    return (Region(title, body),) if body else ()


def _start(tag: Tag) -> Assign:
    return Assign(tag.reference, Const(tag.start, tag.type))


def _overlap(tag: Tag, other: Tag) -> bool:
    return tag is not other and bool(tag.address and other.address and tag.address.overlaps(other.address))
