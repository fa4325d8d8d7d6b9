"""Start values: of a scalar, as lists for arrays and structures, and in a data block's BEGIN section."""

from functools import partial
from itertools import cycle, islice

from plcsim.compiler.expressions import constant, expression
from plcsim.compiler.references import select
from plcsim.compiler.scope import UNKNOWN, Scope
from plcsim.errors import counted, did_you_mean
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.nodes import Slice, Var
from plcsim.ir.tags import start_at
from plcsim.ir.types import DINT, Scalar
from plcsim.ir.values import show_range
from plcsim.ir.variables import Array, Path, Struct, Type, Variable
from plcsim.ir.walk import is_exact, path_of
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling


def set_start(scope: Scope, tree: Tree, variable: Variable, path: Path = ()) -> None:
    """Sets that of the place at `path` within the variable."""
    place = (variable, *path)[-1]
    type = place.type
    if type is UNKNOWN or (rule_of(tree) == "Members" and not tree.items):
        return
    if isinstance(type, Scalar) and rule_of(tree) == "Expression":
        start = constant(scope, tree, type, f"the start value of '{place.name}'")
        if start and place.limits and not place.limits[0] <= start.value <= place.limits[1]:
            message = f"{start.span.text} is outside the range {show_range(place.limits, type)} of '{place.name}'"
            scope.report(Code.OUT_OF_RANGE, tree, message)
        elif start and path and not place.computed:
            variable.starts[path] = start.value
        elif start and not path:
            variable.start = start.value
    elif parts := _parts(scope, tree, type):
        for step, part in parts:
            set_start(scope, part, variable, (*path, step))
    elif parts is None:
        form = "[1, 2, 3(0)]" if isinstance(type, Array) else "(1, 2)" if isinstance(type, Struct) else "one value"
        scope.report(
            Code.TYPE_MISMATCH, tree, f"the start value of '{place.name}', of type {type.name}, is written as {form}"
        )


def set_begin_section(scope: Scope, entries: list[Tree], block: Variable) -> None:
    for entry in entries:
        first = _AsSelector(entry.target.name)
        reference = select(
            scope, Var(block, span=block.span), [first, *entry.target.selectors], partial(expression, scope)
        )
        if isinstance(reference, Slice) and is_exact(reference.base):
            _set_part(scope, entry.value, block, reference)
        elif reference and is_exact(reference):
            set_start(scope, entry.value, block, path_of(reference)[1:])
        elif reference:
            scope.report(
                Code.NOT_CONSTANT, entry.target, "a start value is given to a whole element, with constant indexes"
            )


class _AsSelector:
    """In a BEGIN section even the first name is a member."""

    indexes, slice = (), None

    def __init__(self, name: Tree) -> None:
        self.name = name


def _set_part(scope: Scope, tree: Tree, block: Variable, part: Slice) -> None:
    """TIA Portal may give a DTL as its YEAR, its MONTH and so on."""
    path = path_of(part)[1:]
    whole = path[-1].type
    if (
        isinstance(whole, Scalar)
        and rule_of(tree) == "Expression"
        and (value := constant(scope, tree, part.type, part.name))
    ):
        inherited = start_at((block, *path))
        before = whole.zero if inherited is None else inherited
        bits = to_bits(before, whole) & ~(part.type.mask << part.lowest_bit) | int(value.value) << part.lowest_bit
        block.starts[path] = from_bits(bits, whole)


def _parts(scope: Scope, tree: Tree, type: Type) -> list[tuple[Variable, Tree]] | None:
    """Each element or member with its start value, or None if the value does not have the form for this type."""
    if isinstance(type, Array) and rule_of(tree) == "Elements":
        values = _repeated(scope, tree.items, type.count + 1)
        scope.globals.extents.add_start_values(min(len(values), type.count), scope.span(tree))
        if len(values) > type.count:
            scope.report(Code.OUT_OF_RANGE, tree, f"there are more values than the {counted(type.count, 'element')}")
        return [(type.at(index), value) for index, value in zip(type.indexes(), values, strict=False) if value]
    if not isinstance(type, Struct):
        return None
    members = [member for member in type.members if not (member.internal or member.view_of)]
    if rule_of(tree) == "Expression" and not tree.operators and rule_of(tree.operands[0]) == "Bracketed":
        return [(member, tree.operands[0].inner) for member in members[:1]]
    if rule_of(tree) != "Members":
        return None
    parts = []
    for position, item in enumerate(tree.items):
        member = type.find(spelling(item.name)) if item.name else next(iter(members[position:]), None)
        if member:
            parts.append((member, item.value))
        else:
            fix = did_you_mean(spelling(item.name), type.names()) if item.name else None
            scope.report(Code.UNKNOWN_MEMBER, item, f"{type.name} has no member for this value", fix)
    return parts


def _repeated(scope: Scope, items: list[Tree], most: int) -> list[Tree]:
    """`3(0)` is three zeros, and `3()` leaves three elements as they are."""
    values = []
    for item in items:
        if rule_of(item) != "Repeated":
            values.append(item)
        elif (count := constant(scope, item.count, DINT, "a repetition")) and count.value > 0 and len(values) < most:
            once = _repeated(scope, item.items, most - len(values)) if item.items else [None]
            values += islice(cycle(once), min(count.value * len(once), most - len(values)))
    return values
