"""What the outside may set before any scan."""

from collections.abc import Iterable, Mapping

from plcsim.ir.address import Area
from plcsim.ir.nodes import Assign, Body, Call, Expression, Field, For, Index, Own, Reference, Slice, Var
from plcsim.ir.program import Block, Program
from plcsim.ir.tags import Tag
from plcsim.ir.variables import FunctionBlock, Path, Role, Variable
from plcsim.ir.walk import invocations, path_of, statements

_ANY_ELEMENT = "[...]"
_Steps = tuple[Variable | str, ...]
"""A global, then the names that lead inside it. An IN_OUT has other members than what it is given."""


class Writes:
    """The places that some code can assign, through all the blocks that it calls."""

    def __init__(self, bodies: Iterable[Body]) -> None:
        self._written: set[_Steps] = set()
        self._prefixes: set[_Steps] = set()
        self._seen: set[object] = set()
        for body in bodies:
            self._survey(body, (), {})

    def __contains__(self, path: Path) -> bool:
        reached: list[_Steps] = [()]
        for step in _steps(path):
            names = (step, _ANY_ELEMENT) if isinstance(step, str) and step.startswith("[") else (step,)
            reached = [longer for each in reached for name in names if (longer := (*each, name)) in self._prefixes]
            if self._written.intersection(reached):
                return True
        return False

    def _survey(self, body: Body, own: _Steps, given: Mapping[Variable, _Steps]) -> None:
        def leads_to(reference: Reference) -> _Steps:
            match reference:
                case Own():
                    return own
                case Var(variable):
                    variable = variable.view_of or variable
                    return given.get(variable, (variable,))
                case Field(base, member):
                    member = member.view_of or member
                    return (
                        given[member] if isinstance(base, Own) and member in given else _inside(leads_to(base), member)
                    )
                case Index(base) if path_of(reference) != path_of(base) and not _is_overlaid(base):
                    return _inside(leads_to(base), path_of(reference)[-1])
            assert isinstance(reference, Index | Slice)
            return leads_to(reference.base)

        def whole(reference: Reference) -> _Steps:
            while isinstance(reference, Field | Index | Slice) and _is_overlaid(reference.base):
                reference = reference.base
            return leads_to(reference)

        def handed(inputs: Iterable[tuple[Variable, Expression]]) -> dict[Variable, _Steps]:
            shared = ((each, value) for each, value in inputs if each.role is Role.IN_OUT)
            return {each: whole(value) for each, value in shared if isinstance(value, Reference)}

        for statement in statements(body):
            if isinstance(statement, Assign | For):
                self._add(whole(statement.target if isinstance(statement, Assign) else statement.counter))
            for call in invocations(statement):
                for steps in handed(call.inputs).values() if call.routine.instruction else ():
                    self._add(steps)
                self._enter(call.routine, call.routine.body, (), handed(call.inputs))
            if isinstance(statement, Call):
                instance = whole(statement.instance)
                for member, _ in statement.inputs:
                    self._add(_inside(instance, member))
                self._enter(statement.block, statement.block.body, instance, handed(statement.inputs))

    def _enter(self, callee: object, body: Body, own: _Steps, given: Mapping[Variable, _Steps]) -> None:
        if (key := (callee, own, *given.items())) not in self._seen:
            self._seen.add(key)
            self._survey(body, own, given)

    def _add(self, steps: _Steps) -> None:
        self._written.add(steps)
        self._prefixes.update(steps[:length] for length in range(1, len(steps) + 1))


def free_tags(program: Program) -> dict[Tag, bool]:
    """Each with whether the logic writes it too."""
    plant = Writes(block.scan for block in program.blocks if block.plant)
    anyone = Writes(body for block in program.blocks for body in _bodies(block))
    cyclic = Writes(block.scan for block in program.blocks)

    def is_free(tag: Tag) -> bool:
        if tag.limits or tag.variable.operated:
            return True
        if tag.area is Area.INPUT:
            return tag.path not in plant
        return tag.path not in anyone and not any(map(_is_closed, tag.path))

    return {tag: tag.path in cyclic for tag in program.tags if not tag.constant and is_free(tag)}


def _bodies(block: Block) -> list[Body]:
    return [block.startup, block.prepare, block.scan]


def _is_closed(variable: Variable) -> bool:
    """A counter's R that is wired to nothing is no input of the program."""
    is_instruction = isinstance(variable.type, FunctionBlock) and bool(variable.type.instruction)
    return is_instruction or variable.computed or variable.role in (Role.STATUS, Role.CONSTANT)


def _is_overlaid(reference: Reference) -> bool:
    return any(variable.view_of for variable in path_of(reference))


def _inside(steps: _Steps, variable: Variable) -> _Steps:
    return (*steps, variable.name.lower())


def _steps(path: Path) -> _Steps:
    return (path[0], *(variable.name.lower() for variable in path[1:]))
