"""Declarations and their types to IR."""

import re
from collections.abc import Iterator, Mapping
from functools import partial

from plcsim.compiler.expressions import constant
from plcsim.compiler.extents import check_size
from plcsim.compiler.scope import PENDING, UNKNOWN, Scope
from plcsim.compiler.shapes import holds_instances
from plcsim.compiler.start_values import set_start
from plcsim.compiler.unknown import refusal, report_unknown
from plcsim.errors import did_you_mean
from plcsim.ir.layout import size_in_bits
from plcsim.ir.source import Span, printable
from plcsim.ir.standard import STANDARD_BLOCKS
from plcsim.ir.types import CHAR, DB_ANY, DINT, SCALARS, Kind, Scalar, string_type
from plcsim.ir.variables import Array, FunctionBlock, Role, Struct, Type, Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling

ROLES = {"VAR_INPUT": Role.INPUT, "VAR_OUTPUT": Role.OUTPUT, "VAR_IN_OUT": Role.IN_OUT, "VAR_TEMP": Role.TEMP}

_HABITS = {"BOOLEAN": "Bool", "BIT": "Bool", "INTEGER": "Int", "FLOAT": "Real", "DOUBLE": "LReal"}
_TRAILING_COMMENT = re.compile(r"[^\S\n]*(?://([^\n]*)|\(\*([^\n]*?)\*\)|/\*([^\n]*?)\*/)")
MOST_DIMENSIONS = 6


def role_of(section: Tree) -> Role:
    is_constant = (section.qualifier or "").upper() == "CONSTANT"
    return ROLES.get(getattr(section, "keyword", "").upper(), Role.CONSTANT if is_constant else Role.STATIC)


def named_variables(scope: Scope, tree: Tree, role: Role) -> Iterator[Variable]:
    """The variables of a declaration, with no type yet. Constants are completed when they are first needed."""
    span = scope.span(tree)
    # A structure's comment follows its keyword.
    comment_from = scope.span(tree.type).start + len("STRUCT") if rule_of(tree.type) == "StructType" else span.end
    for name in tree.names:
        variable = Variable(spelling(name), PENDING, role, plant=scope.plant, span=scope.span(name))
        variable.comment, variable.attributes = comment_at(span, comment_from), attributes_of(tree.attributes)
        if role is Role.CONSTANT:
            scope.globals.unsettled[variable] = partial(complete, scope, tree, variable)
        yield variable


def complete(scope: Scope, tree: Tree, variable: Variable, siblings: dict[str, Variable] | None = None) -> None:
    """Gives a variable its type, range, start value and overlay. `siblings` are those that it may overlay."""
    is_parameter = variable.role in (Role.INPUT, Role.IN_OUT) or (variable.role is Role.OUTPUT and not scope.owner)
    takes_a_block = variable.role is Role.INPUT and not scope.owner and scope.span(tree.type).text.upper() == "DB_ANY"
    type = DB_ANY if takes_a_block else type_of(scope, tree.type, variable.attributes, may_be_open=is_parameter)
    if fault := _fault_of(tree, variable, type):
        scope.report(Code.BAD_DECLARATION, *fault)
        type = UNKNOWN
    variable.type = type
    if isinstance(type, Array) and type.is_open:
        pass_by_pointer(variable)
    if tree.overlaid:
        _overlay(scope, tree.overlaid, variable, siblings)
    if tree.lowest and isinstance(type, Scalar) and type is not UNKNOWN:
        _set_range(scope, tree, variable, type)
    if tree.start:
        set_start(scope, tree.start, variable)
    elif variable.role is Role.CONSTANT and isinstance(type, Scalar):
        # TIA Portal leaves out a value that is zero.
        variable.start = type.zero


def pass_by_pointer(parameter: Variable) -> None:
    """As the CPU does with an open array, and with a function's structured output. That makes it an IN_OUT."""
    parameter.written_as_output, parameter.role = parameter.role is Role.OUTPUT, Role.IN_OUT


def declare_sections(scope: Scope, sections: list[Tree], table: dict[str, Variable]) -> list[Variable]:
    """Declares the variables of VAR sections in `table`, and gives all but the constants."""
    declared = []
    for section in sections:
        _check_qualifier(scope, section)
        for tree in section.declarations:
            if tree.address:
                scope.report(Code.BAD_DECLARATION, tree.address, "only a variable in VAR_GLOBAL can have an address")
            for variable in named_variables(scope, tree, role_of(section)):
                variable.retain = (getattr(section, "qualifier", None) or "").upper() == "RETAIN"
                if scope.declare(variable, table) and variable.role is not Role.CONSTANT:
                    declared.append((tree, variable))
    if table is scope.locals:
        scope.globals.settle_constants()
    for tree, variable in sorted(declared, key=lambda each: bool(each[0].overlaid)):
        complete(scope, tree, variable, table)
    return [variable for _, variable in declared]


def _check_qualifier(scope: Scope, section: Tree) -> None:
    """Refuses one that would promise what the section cannot give."""
    keyword, qualifier = getattr(section, "keyword", "").upper(), (section.qualifier or "").upper()
    if qualifier == "CONSTANT" and keyword in ROLES:
        fix = "leave out CONSTANT, or declare constants in a VAR CONSTANT section"
    elif qualifier == "RETAIN" and keyword == "VAR_TEMP":
        fix = "a temporary does not outlast its call; a function block keeps values in VAR RETAIN"
    else:
        return
    scope.report(Code.BAD_DECLARATION, section, f"{keyword} cannot be {qualifier}", fix)


def struct_of(scope: Scope, tree: Tree, name: str = "Struct") -> Struct:
    check_size("this has at least", _spelt_out(tree), 0, scope.span(tree))
    return Struct(name, tuple(declare_sections(scope, [_Members(tree.declarations)], {})))


def _spelt_out(tree: Tree) -> int:
    """`a, b : STRUCT` is compiled once for each name, so that has to be counted first."""
    while rule_of(tree) == "ArrayType":
        tree = tree.element
    if rule_of(tree) != "StructType":
        return 1
    return sum(len(each.names) * _spelt_out(each.type) for each in tree.declarations) or 1


class _Members:
    """A STRUCT as a section."""

    qualifier = None

    def __init__(self, declarations: list[Tree]) -> None:
        self.declarations = declarations


def type_of(scope: Scope, tree: Tree, attributes: Mapping[str, str], may_be_open: bool = False) -> Type:
    if rule_of(tree) == "StructType":
        return _within_reason(scope, tree, struct_of(scope, tree))
    if rule_of(tree) == "ArrayType":
        return _array(scope, tree, type_of(scope, tree.element, attributes), may_be_open)
    type = named_type(scope, tree.name, attributes)
    if not tree.length or type is UNKNOWN:
        return type
    if not (isinstance(type, Scalar) and type.character):
        scope.report(
            Code.BAD_DECLARATION, tree, f"{type.name} has no length", f"an array is Array[1..n] of {type.name}"
        )
    elif length := constant(scope, tree.length, DINT, "a length"):
        most = 254 if type.character is CHAR else 16382
        if 0 <= length.value <= most:
            return string_type(length.value, type.character)
        scope.report(Code.OUT_OF_RANGE, tree.length, f"a {type.name} has up to {most} characters")
    return UNKNOWN


def named_type(scope: Scope, tree: Tree, attributes: Mapping[str, str]) -> Type:
    name = spelling(tree)
    standard = SCALARS.get(name.lower()) or STANDARD_BLOCKS.get(name.upper())
    if scope.defines(tree, standard):
        definition = scope.definition(tree)
        if definition and not isinstance(definition, Struct):
            scope.report(Code.UNKNOWN_TYPE, tree, f"'{name}' is a FUNCTION, not a type", "call it by its name")
        return definition if isinstance(definition, Struct) else UNKNOWN
    if standard:
        return standard
    if {"instructionname", "originalpartname"} & set(attributes):
        scope.report(Code.UNSUPPORTED, tree, refusal(name) or f"{name} is not supported: plcsim does not have it")
    else:
        known = [*(scalar.name for scalar in SCALARS.values()), *scope.defined_names(), *STANDARD_BLOCKS]
        fix = did_you_mean(_HABITS.get(name.upper(), name), known)
        report_unknown(scope, tree, Code.UNKNOWN_TYPE, f"there is no type '{name}'", fix)
    return UNKNOWN


def attributes_of(groups: list[Tree]) -> dict[str, str]:
    lists = (group for group in groups if rule_of(group) == "Attributes")
    return {spelling(entry.name).lower(): printable(entry.value[1:-1]) for group in lists for entry in group.entries}


def comment_at(span: Span, position: int) -> str:
    match = _TRAILING_COMMENT.match(span.source.text, position)
    return printable(" ".join("".join(match.groups("")).split())) if match else ""


def _array(scope: Scope, tree: Tree, element: Type, may_be_open: bool) -> Type:
    bounds: list[tuple[int, int] | None] = []
    for dimension in tree.dimensions:
        ends = (
            []
            if dimension.any
            else [constant(scope, end, DINT, "a bound") for end in (dimension.first, dimension.last)]
        )
        if dimension.any and may_be_open and all(each.any for each in tree.dimensions):
            bounds.append(None)
        elif dimension.any:
            scope.report(Code.BAD_DECLARATION, dimension, "only a parameter can have open bounds, and then all")
        elif ends[0] and ends[1] and ends[0].value <= ends[1].value:
            bounds.append((ends[0].value, ends[1].value))
        elif all(ends):
            scope.report(Code.OUT_OF_RANGE, dimension, "these bounds are empty")
    if len(tree.dimensions) > MOST_DIMENSIONS:
        scope.report(Code.BAD_DECLARATION, tree, f"an array has up to {MOST_DIMENSIONS} dimensions")
    elif len(bounds) == len(tree.dimensions) and element is not UNKNOWN:
        return _within_reason(scope, tree, Array(element, tuple(bounds)))
    return UNKNOWN


def _within_reason(scope: Scope, tree: Tree, type: Type) -> Type:
    scope.globals.extents.check(type, scope.span(tree))
    return type


def _fault_of(tree: Tree, variable: Variable, type: Type) -> tuple[Tree, str, str | None] | None:
    role = variable.role
    if type is UNKNOWN:
        return None
    if role in (Role.TEMP, Role.CONSTANT) and (isinstance(type, FunctionBlock) or holds_instances(type)):
        return tree.type, f"a {type.name} has to keep its state between scans", "declare it in VAR or VAR_GLOBAL"
    if role is Role.CONSTANT and not isinstance(type, Scalar):
        return tree.names[0], "a constant has to be of an elementary type", None
    if tree.lowest and (
        role is not Role.STATIC or not isinstance(type, Scalar) or type.kind in (Kind.STRING, Kind.DTL)
    ):
        return tree.lowest, "only a number or a time that is kept between scans can have a range", None
    if role is Role.TEMP and tree.start:
        return tree.start, "a temporary has no start value", "assign it after BEGIN"
    return None


def _overlay(scope: Scope, name: Tree, variable: Variable, siblings: dict[str, Variable] | None) -> None:
    beneath = (siblings or {}).get(spelling(name).lower())
    if beneath is None or beneath is variable or beneath.view_of or beneath.role is Role.CONSTANT:
        fix = f"an address is written %{name.text}" if re.fullmatch(r"(?i)[IQM][BWD]?[0-9]+", name.text) else None
        scope.report(Code.BAD_DECLARATION, name, f"there is no variable '{spelling(name)}' beside it to overlay", fix)
    elif any(isinstance(each.type, FunctionBlock) or holds_instances(each.type) for each in (beneath, variable)):
        scope.report(Code.BAD_DECLARATION, name, "an instance cannot be overlaid")
    elif UNKNOWN not in (beneath.type, variable.type):
        # An array or a structure is padded to a word, which a byte beneath it need not have.
        if size_in_bits(variable.type) <= max(size_in_bits(beneath.type), 16 * (not isinstance(variable.type, Scalar))):
            variable.view_of = beneath
            return
        scope.report(
            Code.BAD_DECLARATION, name, f"'{variable.name}' is larger than '{beneath.name}', which it overlays"
        )
    variable.type = UNKNOWN


def _set_range(scope: Scope, tree: Tree, variable: Variable, type: Scalar) -> None:
    lowest, highest = (constant(scope, bound, type, "a range") for bound in (tree.lowest, tree.highest))
    if lowest and highest and lowest.value <= highest.value:
        variable.limits, variable.start = (lowest.value, highest.value), lowest.value
    elif lowest and highest:
        fix = f"write {highest.span.text}..{lowest.span.text}"
        scope.report(Code.OUT_OF_RANGE, lowest.span.to(highest.span), "this range is empty", fix)
