"""TYPE, FUNCTION_BLOCK and FUNCTION. Each one's interface is worked out when it is first needed, and its body last."""

import re
from collections.abc import Iterator

from plcsim.compiler.declarations import attributes_of, declare_sections, pass_by_pointer, struct_of, type_of
from plcsim.compiler.extents import DEEPEST_TYPE, too_deep
from plcsim.compiler.goals import goal, opening_with
from plcsim.compiler.headers import describe
from plcsim.compiler.notations import NOTATIONS, Lowering
from plcsim.compiler.scope import Scope
from plcsim.compiler.shapes import holds_instances
from plcsim.compiler.statements import block_body
from plcsim.ir.build import negation, when
from plcsim.ir.effort import calls_in
from plcsim.ir.goals import Mark
from plcsim.ir.layout import is_structured
from plcsim.ir.nodes import TRUE, Assign, Body, Field, Own
from plcsim.ir.program import Block
from plcsim.ir.source import Span
from plcsim.ir.types import BOOL
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Struct, Type, Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling

_SECTION_ORDER = (Role.INPUT, Role.OUTPUT, Role.IN_OUT, Role.STATIC)


class UserDefinition:
    def __init__(self, scope: Scope, tree: Tree) -> None:
        self.name, self.span = spelling(tree.name), scope.span(tree.name)
        self.made: Struct | Routine | None = None
        self.diagrams: list[Block] = []
        """The blocks of the notations in its body, whose references start from `Own`."""
        self._scope, self._tree = scope, tree
        self._is_under_way = False
        self._notations: dict[int, tuple[Lowering, Variable]] = {}
        first = scope.globals.definitions.setdefault(self.name.lower(), self)
        if first is not self:
            scope.report_duplicate(self.name, self.span, first.span)

    def interface(self, used_at: Span) -> Struct | Routine | None:
        if self._is_under_way:
            self._scope.report(Code.RECURSION, used_at, f"'{self.name}' cannot contain itself")
        elif self.made is None:
            extents = self._scope.globals.extents
            self._is_under_way, extents.types_under_way = True, extents.types_under_way + 1
            # A function's interface may come before those of its types.
            if extents.types_under_way > DEEPEST_TYPE + 1:
                raise too_deep(used_at)
            rule = rule_of(self._tree)
            made = self._type() if rule == "UserType" else self._function() if rule == "Function" else self._block()
            made.span, made.plant, (made.title, made.comment) = (
                self.span,
                self._scope.plant,
                describe(self._scope, self._tree),
            )
            self.made, self._is_under_way, extents.types_under_way = made, False, extents.types_under_way - 1
            if isinstance(made, Struct):
                extents.check(made, self.span)
        return self.made

    def lower(self) -> None:
        made = self.interface(self.span)
        if isinstance(made, Routine | FunctionBlock):
            parts = (
                self._lower_notation(at) if at in self._notations else part for at, part in enumerate(self._tree.body)
            )
            made.body = block_body(self._scope, parts)
            made.temps = tuple(self._scope.temps)
            if made.body:
                is_called = goal(self._scope, "functions and blocks", self.span, "never called", self.name)
                made.body = opening_with(made.body, Mark(is_called))

    def _type(self) -> Struct:
        struct = struct_of(self._scope, self._tree.struct, self.name)
        struct.is_udt = True
        return struct

    def _block(self) -> FunctionBlock:
        block = FunctionBlock(self.name, (), attributes=attributes_of(self._tree.header))
        self._scope = scope = self._scope.inner(block)
        members = sorted(self._declare_locals(), key=lambda member: _SECTION_ORDER.index(member.role))
        block.members = (*members, *filter(None, [self._declare_eno()]))
        for at, part in enumerate(self._tree.body):
            if rule_of(part) in NOTATIONS:
                lowering = NOTATIONS[rule_of(part)](scope, part)
                started = Variable(f"{spelling(part.name)} started", BOOL, internal=True)
                block.members += (started,)
                self._notations[at] = lowering, started
        return block

    def _function(self) -> Routine:
        self._scope = scope = self._scope.inner()
        parameters, result = self._declare_locals(), self._tree.result
        for each in parameters:
            if each.role is Role.STATIC:
                # Older sources have them, and they are temporaries there too.
                each.role = Role.TEMP
                scope.temps.append(each)
            elif each.role is Role.OUTPUT and not each.view_of and is_structured(each.type):
                pass_by_pointer(each)
            elif each.role is not Role.IN_OUT and (isinstance(each.type, FunctionBlock) or holds_instances(each.type)):
                scope.report(Code.BAD_DECLARATION, each.span, "an instance is handed to a FUNCTION as an IN_OUT")
        routine = Routine(self.name, tuple(each for each in parameters if each.role is not Role.TEMP))
        if scope.span(result).text.upper() != "VOID":
            routine.result = Variable(self.name, type_of(scope, result, {}), Role.OUTPUT, span=self.span)
            for name in (self.name.lower(), "ret_val"):
                scope.locals.setdefault(name, routine.result)
        routine.eno = self._declare_eno()
        return routine

    def _declare_locals(self) -> list[Variable]:
        """Gives those that are no temporaries."""
        variables = declare_sections(self._scope, self._tree.sections, self._scope.locals)
        self._scope.temps.extend(each for each in variables if each.role is Role.TEMP)
        return [each for each in variables if each.role is not Role.TEMP]

    def _declare_eno(self) -> Variable | None:
        span = self._scope.span(self._tree)
        if "eno" in self._scope.locals or not re.search(
            r"(?i)\bENO\b(?!\s*=>)", span.source.text[span.start : span.end]
        ):
            return None
        return self._scope.locals.setdefault("eno", Variable("ENO", BOOL, Role.OUTPUT, start=True, internal=True))

    def _lower_notation(self, at: int) -> Body:
        """It starts in its instance's first call, when the inputs that its times may come from have been given."""
        lowering, flag = self._notations[at]
        block = lowering()
        assert self._scope.owner
        started = Field(Own(self._scope.owner), flag)
        self.diagrams.append(block)
        return (when(negation(started), Assign(started, TRUE), *block.startup, *block.prepare), *block.scan)


def in_order_of_use(scope: Scope, definitions: list[Struct | Routine]) -> tuple[Struct | Routine, ...]:
    """Each after those that it uses. A block that calls itself, even by way of others, is reported."""
    ordered: dict[Struct | Routine, None] = {}
    known = set(definitions)
    for root in definitions:
        stack = [] if root in ordered else [(root, _uses(root))]
        while stack:
            used, span = next(stack[-1][1], (None, None))
            if used is None or span is None:
                ordered[stack.pop()[0]] = None
            elif any(used is each for each, _ in stack):
                route = " -> ".join(each.name for each, _ in stack[[each for each, _ in stack].index(used) :])
                scope.report(Code.RECURSION, span, f"recursion is not supported: {route} -> {used.name}")
            elif used in known and used not in ordered:
                stack.append((used, _uses(used)))
    return tuple(ordered)


def _uses(definition: Struct | Routine) -> Iterator[tuple[Struct | Routine, Span]]:
    own = (
        (*definition.parameters, *filter(None, [definition.result]))
        if isinstance(definition, Routine)
        else definition.members
    )
    for variable in (*own, *getattr(definition, "temps", ())):
        yield from ((each, variable.span) for each in _named_in(variable.type))
    yield from calls_in(getattr(definition, "body", ()))


def _named_in(type: Type) -> Iterator[Struct]:
    if isinstance(type, Array):
        yield from _named_in(type.element)
    elif isinstance(type, FunctionBlock) or (isinstance(type, Struct) and type.is_udt):
        yield type
    elif isinstance(type, Struct):
        for member in type.members:
            yield from _named_in(member.type)
