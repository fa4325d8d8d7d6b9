"""Rungs from their syntax trees. A faulty element is reported and left out."""

import re

from plcsim.compiler.conversions import coerce
from plcsim.compiler.expressions import expression, place
from plcsim.compiler.notations.ladder.boxes import check_pins, read_box, shown
from plcsim.compiler.notations.ladder.memory import LadderMemory, branches_of
from plcsim.compiler.notations.ladder.model import Action, Branches, Coil, Contact, Element, Rung, Series
from plcsim.compiler.references import value_of
from plcsim.compiler.scope import Scope
from plcsim.compiler.statements import body
from plcsim.compiler.writes import with_calls_made, writable
from plcsim.ir.nodes import Assign, Body, Const, Expression, Invoke, Reference, Statement
from plcsim.ir.shapes import ladder as shape
from plcsim.ir.source import printable
from plcsim.ir.types import BOOL, Scalar
from plcsim.ir.variables import FunctionBlock, Role
from plcsim.ir.walk import parts
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of
from plcsim.syntax.sizes import MOST_NESTING


def read_rung(scope: Scope, memory: LadderMemory, tree: Tree) -> Rung:
    reader = _Reader(scope, memory)
    series = reader.series(tree.elements, 0)
    if reader.is_whole:
        check_pins(scope, series)
    title = printable(" ".join((tree.title or "").strip('"').split()))
    return Rung(title, series, scope.span(tree), reader.is_whole)


class _Reader:
    def __init__(self, scope: Scope, memory: LadderMemory) -> None:
        self.scope = scope
        self.memory = memory
        self.is_whole = True

    def series(self, trees: list[Tree], depth: int) -> Series:
        read = [self._part(tree, depth) for tree in trees]
        self.is_whole &= all(read)
        return [part for part in read if part]

    def _part(self, tree: Tree, depth: int) -> Element | Branches | None:
        scope = self.scope
        match rule_of(tree):
            case "RungCondition":
                return self._condition(tree)
            case "RungEdge":
                return self._edge(tree)
            case "RungOutput":
                return self._coil(tree, "/" if tree.negated else "")
            case "RungLatch":
                return self._coil(tree, tree.kind.upper())
            case "RungBox":
                return read_box(scope, tree, self.memory.result[tree])
            case "Action":
                texts = tuple(scope.span(statement).text for statement in tree.body)
                return Action(shape.Action(texts, scope.span(tree)), body(scope, tree.body))
        if depth >= MOST_NESTING:
            message = f"these branches are nested more than {MOST_NESTING} deep"
            scope.report(Code.TOO_DEEP, tree, message, "give a part a rung and a coil of its own")
            return None
        return Branches([self.series(branch, depth + 1) for branch in branches_of(tree)], scope.span(tree))

    def _condition(self, tree: Tree) -> Contact | None:
        scope, span = self.scope, self.scope.span(tree.condition)
        edge = re.match(r"(?i)([PN]) ?\(", span.text)
        if edge and edge[1].lower() not in scope.globals.definitions:
            fix = f"give the condition a coil, or put an {'R' if edge[1] in 'Pp' else 'F'}_TRIG box after it"
            scope.report(Code.BAD_CALL, span, "an edge contact is on a variable, with no brackets", fix)
            return None
        operand = self._bool(expression(scope, tree.condition), "a contact")
        if operand is None:
            return None
        closed, kind = self.memory.result[tree], "/" if tree.negated else ""
        drawn = shape.Contact(span.text, kind, closed, shown(operand), scope.span(tree))
        if any(isinstance(part, Invoke) for part in parts(operand)):
            return Contact(drawn, closed, None, (Assign(closed, operand),))
        return Contact(drawn, operand, None, ())

    def _edge(self, tree: Tree) -> Contact | None:
        variable = place(self.scope, tree.target)
        if not (variable and self._bool(variable, "an edge contact")):
            return None
        closed, span = self.memory.result[tree], self.scope.span(tree)
        drawn = shape.Contact(variable.span.text, tree.kind.upper(), closed, shown(variable), span)
        variable, setup = self._settled(variable)
        operand = value_of(variable)
        return Contact(drawn, operand, self.memory.before[tree], setup) if operand else None

    def _coil(self, tree: Tree, kind: str) -> Coil | None:
        target = writable(self.scope, place(self.scope, tree.target))
        if target is None:
            return None
        if target.type is not BOOL:
            name = target.span.text
            message = f"a coil needs a Bool, but '{name}' is of type {target.type.name}"
            is_block = isinstance(target.type, FunctionBlock)
            fix = f"call it as a box: {name}(...)" if is_block else f"assign it in DO {name} := ...; END_DO"
            self.scope.report(Code.TYPE_MISMATCH, target.span, message, fix)
            return None
        return Coil(shape.Coil(target.span.text, kind, shown(target), self.scope.span(tree)), *self._settled(target))

    def _settled(self, reference: Reference) -> tuple[Reference, Body]:
        setup: list[Statement] = []
        return with_calls_made(self.scope, reference, setup), tuple(setup)

    def _bool(self, value: Expression | None, purpose: str) -> Expression | None:
        if value is None or value.type is BOOL:
            return value
        type, text = value.type, value.span.text
        if isinstance(value, Const):
            return coerce(self.scope, value, BOOL, purpose)
        fix = f"compare it, as in [{text} > ...]" if isinstance(type, Scalar) else None
        if isinstance(type, FunctionBlock):
            outputs = [name for name in type.names(Role.OUTPUT) if type[name].type is BOOL]
            fix = f"name its output: {text}.{'Q' if 'Q' in outputs else outputs[0]}" if outputs else None
        message = f"{purpose} needs a Bool, but '{text}' is of type {type.name}"
        self.scope.report(Code.TYPE_MISMATCH, value.span, message, fix)
        return None
