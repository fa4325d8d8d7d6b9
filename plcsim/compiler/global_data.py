"""VAR_GLOBAL sections, tag tables and data blocks. Each is named first, and completed once the constants are known."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from plcsim.compiler.declarations import (
    attributes_of,
    complete,
    declare_sections,
    named_type,
    named_variables,
    role_of,
    struct_of,
)
from plcsim.compiler.headers import describe
from plcsim.compiler.scope import PENDING, UNKNOWN, Scope
from plcsim.compiler.shapes import holds_instances
from plcsim.compiler.start_values import set_begin_section
from plcsim.ir.address import AREA_BYTES, Address, Area
from plcsim.ir.layout import size_in_bits
from plcsim.ir.types import Kind, Scalar
from plcsim.ir.variables import FunctionBlock, Role, Struct, Type, Variable
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import Report
from plcsim.syntax.parser import Tree, rule_of, spelling

Completion = Callable[[], None]

_HIGHEST_DB = 59_999


def declare_globals(scope: Scope, section: Tree) -> Iterator[Completion]:
    retain = (section.qualifier or "").upper() == "RETAIN"
    for tree in section.declarations:
        for variable in named_variables(scope, tree, role_of(section)):
            if _repeats_a_tag(scope, tree, variable):
                scope.globals.unsettled.pop(variable, None)
                continue
            scope.declare(variable, scope.globals.variables)
            completion = partial(_complete_global, scope, tree, variable, retain)
            if scope.source.is_tag_table:
                completion = partial(_complete_tag, scope, variable, completion)
            if variable.role is Role.CONSTANT:
                scope.globals.unsettled[variable] = completion
            else:
                yield completion


def declare_data_block(scope: Scope, tree: Tree) -> Completion:
    block = Variable(spelling(tree.name), PENDING, plant=scope.plant, span=scope.span(tree.name))
    block.attributes, block.comment = attributes_of(tree.header), describe(scope, tree)[0]
    block.address = Address(Area.DATA, 0, 0, 0, _db_number(scope, tree.address) if tree.address else 0)
    block.is_numbered = bool(tree.address)
    scope.declare(block, scope.globals.variables)
    return partial(_complete_data_block, scope, tree, block)


def number_data_blocks(scope: Scope) -> None:
    """Gives each block without AT the lowest free number. The plant's come last, so they move none of the others."""
    blocks = [block for block in scope.globals.variables.values() if block.address and block.address.area is Area.DATA]
    taken: dict[int, Variable] = {}
    for block in blocks:
        number = block.address.db if block.address else 0
        if number and (other := taken.setdefault(number, block)) is not block:
            scope.report(Code.DUPLICATE, block.span, f"%DB{number} is already the number of '{other.name}'")
    free = (number for number in count(1) if number not in taken)
    for block in sorted(blocks, key=lambda block: block.plant):
        if block.address and not block.address.db:
            block.address = Address(Area.DATA, 0, 0, 0, next(free))


def _repeats_a_tag(scope: Scope, tree: Tree, variable: Variable) -> bool:
    """People keep the same table in two formats, or all tags beside one of their tables."""
    first = scope.globals.variables.get(variable.name.lower())
    if not (first and scope.source.is_tag_table and first.span.source.is_tag_table):
        return False
    earlier = first.span.source.text[first.span.start :].partition(";")[0]
    return " ".join(earlier.split()).lower() == scope.span(tree).text.removesuffix(";").lower()


def _complete_tag(scope: Scope, variable: Variable, completion: Completion) -> None:
    """A tag table holds all the tags of a project, so one that we cannot simulate counts only where it is used."""
    shared = scope.globals
    report, missing, shared.report, shared.missing = shared.report, shared.missing, Report(), {}
    try:
        completion()
        found, reasons = shared.report.in_order([]), [f"its type '{name}' is not declared" for name in shared.missing]
    finally:
        shared.report, shared.missing = report, missing
    for each in found:
        is_for_a_larger_cpu = each.code is Code.BAD_ADDRESS and "beyond" in each.message
        if each.code in (Code.UNSUPPORTED, Code.UNKNOWN_TYPE) or is_for_a_larger_cpu:
            reasons.append(each.message)
        else:
            report.add(each.code, each.span, each.message, each.fix)
    if reasons:
        shared.unusable[variable] = f"{reasons[0]} ({variable.span.source.path}:{variable.span.line})"


def _complete_global(scope: Scope, tree: Tree, variable: Variable, retain: bool) -> None:
    complete(scope, tree, variable)
    if tree.address and (variable.role is Role.CONSTANT or len(tree.names) > 1):
        scope.report(Code.BAD_DECLARATION, tree.address, "one address is for one variable, which is no constant")
    elif tree.address and variable.type is not UNKNOWN:
        variable.address = _address(scope, tree.address, variable.type)
    # The process images are never retentive.
    variable.retain = retain and (not variable.address or variable.address.area is Area.MEMORY)
    if variable.address:
        scope.globals.at_address.setdefault(variable.address, []).append(variable)
        if variable.limits:
            scope.globals.placed_parameters.add(variable)


def _address(scope: Scope, tree: Tree, type: Type) -> Address | None:
    address, bits = scope.address(tree), size_in_bits(type)
    if (
        isinstance(type, FunctionBlock)
        or holds_instances(type)
        or (isinstance(type, Scalar) and type.kind is Kind.STRING)
    ):
        scope.report(Code.BAD_DECLARATION, tree, f"a {type.name} has no address")
        return None
    if address is None or address.bits == bits:
        return address
    # TIA Portal gives what is larger than a double word the address of its first bit.
    if (bits > 32 or not isinstance(type, Scalar)) and address.bits == 1 and address.bit == 0:
        if address.byte + bits // 8 <= AREA_BYTES[address.area]:
            return replace(address, bits=bits)
        scope.report(Code.BAD_ADDRESS, tree, f"{type.name} reaches beyond the %{address.area} area from {address}")
        return None
    fitting = Address(address.area, address.byte, 0, bits if isinstance(type, Scalar) else 1)
    message = f"{address} holds {address.bits} {'bit' if address.bits == 1 else 'bits'}, but {type.name} has {bits}"
    scope.report(Code.BAD_ADDRESS, tree, message, f"an address of that size is {fitting}")
    return None


def _complete_data_block(scope: Scope, tree: Tree, block: Variable) -> None:
    retentive = not any(rule_of(entry) == "NonRetain" for entry in tree.header)
    if tree.type:
        block.type, block.retain = named_type(scope, tree.type, block.attributes), retentive
        if isinstance(block.type, Scalar) and block.type is not UNKNOWN:
            scope.report(Code.BAD_DECLARATION, tree.type, f"a data block has members, which {block.type.name} has not")
            block.type = UNKNOWN
        elif isinstance(block.type, FunctionBlock):
            # An instance has the access of its block.
            block.attributes = {**block.type.attributes, **block.attributes}
    elif tree.struct:
        block.type, block.retain = struct_of(scope, tree.struct, block.name), retentive
    else:
        table: dict[str, Variable] = {}
        members = []
        for section in tree.sections:
            if role_of(section) is not Role.STATIC:
                scope.report(Code.BAD_DECLARATION, section, "a data block has only VAR sections")
                continue
            for member in declare_sections(scope, [section], table):
                member.retain = member.retain if section.qualifier else retentive
                members.append(member)
        block.type = Struct(block.name, tuple(members))
    set_begin_section(scope, tree.starts, block)


def _db_number(scope: Scope, tree: Tree) -> int:
    match = re.fullmatch(r"%DB([0-9]{1,5})", tree.text.upper())
    if match and 1 <= int(match[1]) <= _HIGHEST_DB:
        return int(match[1])
    scope.report(Code.BAD_ADDRESS, tree, f"'{tree.text}' is not a data block's address, %DB1 to %DB{_HIGHEST_DB}")
    return 0
