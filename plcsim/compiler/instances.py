"""What each instance of a function block adds to a program, and running one block by itself."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from typing import TypeVar

from plcsim.compiler.extents import beyond
from plcsim.compiler.scope import Scope
from plcsim.errors import PlcsimError, did_you_mean, listing
from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import Assign, Call, Expression, Field, Invoke, Own, Perform, Reference, Statement, Var
from plcsim.ir.program import Block
from plcsim.ir.rewrite import rewritten
from plcsim.ir.tags import places
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Struct, Type, Variable
from plcsim.ir.walk import name_of, path_of

T = TypeVar("T")

MOST_DIAGRAM_PARTS = 100_000


def diagram_blocks(variables: Iterable[Variable], diagrams: Mapping[FunctionBlock, list[Block]]) -> Iterator[Block]:
    """For each instance, the diagrams in its block. They have no code, as that is in the block's body."""
    for instance in _instances_with(diagrams, variables):
        owner = instance.type
        for block in diagrams.get(owner, ()) if isinstance(owner, FunctionBlock) else ():
            hooks = tuple(replace(_rooted(hook, instance), temps=getattr(owner, "temps", ())) for hook in block.hooks)
            name, plant = f"{name_of(instance)}.{block.name}", path_of(instance)[0].plant
            rooted = replace(block, name=name, plant=plant, hooks=hooks, diagram=_rooted(block.diagram, instance))
            yield replace(rooted, startup=(), prepare=(), scan=(), memory=None)


def _instances_with(diagrams: Mapping[FunctionBlock, list[Block]], variables: Iterable[Variable]) -> list[Reference]:
    sizes: dict[Type, int] = {
        owner: sum(len(each.diagram.nodes) + len(each.diagram.links) for each in blocks if each.diagram)
        for owner, blocks in diagrams.items()
        if blocks
    }
    instances = [place for place, _ in places(variables) if place.type in sizes] if sizes else []
    for instance, parts in zip(instances, accumulate(sizes[each.type] for each in instances), strict=True):
        if parts > MOST_DIAGRAM_PARTS:
            message = f"the diagrams of all instances have more than {MOST_DIAGRAM_PARTS:,} parts, which is the limit"
            raise beyond(path_of(instance)[0].span, f"with '{name_of(instance)}', {message}")
    return instances


def _rooted(part: T, instance: Reference) -> T:
    return rewritten(part, lambda node: instance if isinstance(node, Own) else node)


def lone_block(scope: Scope, name: str, definitions: Iterable[Struct | Routine]) -> tuple[Block, Variable]:
    """A block that calls `name` in every scan, and the global that holds its parameters."""
    callable = {each.name.lower(): each for each in definitions if isinstance(each, FunctionBlock | Routine)}
    chosen = callable.get(name.strip('"').lower())
    if chosen is None:
        names = [each.name for each in callable.values()]
        hint = did_you_mean(name, names) or (
            f"the sources have {listing(names, 'and')}" if names else "the sources have none"
        )
        raise PlcsimError(f"there is no FUNCTION_BLOCK or FUNCTION '{name}'; {hint}")
    parameters = [
        each for each in (chosen.parameters if isinstance(chosen, Routine) else chosen.members) if not each.view_of
    ]
    if unbounded := next((each for each in parameters if isinstance(each.type, Array) and each.type.is_open), None):
        raise PlcsimError(f"{chosen.name} cannot run alone, as only a caller gives '{unbounded.name}' its bounds")

    statement: Statement
    if isinstance(chosen, FunctionBlock):
        instance = _add_global(scope, Variable(chosen.name, chosen, span=chosen.span))
        shared = (each for each in parameters if is_pointer(each))
        pointed_to = (
            (each, Var(_add_global(scope, replace(each, role=Role.STATIC, attributes={"panel": "input"}))))
            for each in shared
        )
        statement = Call(Var(instance), tuple(pointed_to))
    else:
        # As plain members, or an IN_OUT would be a pointer.
        members = {each: replace(each, role=_side_of(each)) for each in parameters}
        members |= {chosen.result: replace(chosen.result, name="Ret_Val")} if chosen.result else {}
        instance = _add_global(
            scope, Variable(chosen.name, Struct(chosen.name, tuple(members.values())), span=chosen.span)
        )
        held = {each: Field(Var(instance), member) for each, member in members.items()}
        inputs: list[tuple[Variable, Expression]] = [
            (each, held[each]) for each in parameters if each.role is not Role.OUTPUT
        ]
        outputs = tuple(Assign(held[each], Var(each)) for each in parameters if each.role is Role.OUTPUT)
        call = Invoke(chosen, tuple(inputs), outputs)
        statement = Assign(held[chosen.result], call) if chosen.result else Perform(call)
    instance.attributes = {"panel": "parameters"}
    return Block(chosen.name, "lone block", chosen.span, scan=(statement,)), instance


def _side_of(parameter: Variable) -> Role:
    return Role.OUTPUT if parameter.role is Role.OUTPUT or parameter.written_as_output else Role.INPUT


def _add_global(scope: Scope, variable: Variable) -> Variable:
    while variable.name.lower() in scope.globals.variables:
        variable.name += "_"
    scope.globals.variables[variable.name.lower()] = variable
    return variable
