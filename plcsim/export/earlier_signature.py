"""Sources that were exported before hold a signature already. Kept, it would vouch for logic that has changed since."""

import re
from dataclasses import replace

from plcsim.export.rewrite import called_in, variables_in
from plcsim.ir.nodes import Body, Node, Perform, Region, Statement
from plcsim.ir.program import Program
from plcsim.ir.rewrite import rewritten
from plcsim.ir.signature import MAGIC
from plcsim.ir.variables import Routine, Struct, Variable

SIGNATURE, REPORT, NUMBER = "plcsim_Signature", "plcsim_Report", "plcsim_Number"
REPORTING = "Report to plcsim"
"""The title of the region that calls the report."""


def without_signature(program: Program) -> Program:
    """The block itself, and the number function, stay if the user's logic has come to use them."""
    signatures = {each for each in program.variables if _is_signature(each)}
    routines = [each for each in program.definitions if isinstance(each, Routine)]
    reports = {each for each in routines if _is_named(each, REPORT) and signatures & set(variables_in(each.body))}
    if not reports:
        return program

    def change(node: Node) -> Node | list[Statement]:
        is_call = isinstance(node, Perform) and node.call.routine in reports
        return [] if is_call or (isinstance(node, Region) and node.title == REPORTING and not node.body) else node

    blocks = tuple(replace(block, scan=rewritten(block.scan, change)) for block in program.blocks)
    code: list[Body] = [block.startup + block.prepare + block.scan for block in blocks]
    code += [each.body for each in program.callables if each not in reports]
    used = {each for body in code for each in (*variables_in(body), *called_in(body))}
    if reports & used:
        return program
    gone = {*signatures, *reports, *(each for each in routines if _is_named(each, NUMBER))} - used
    return replace(
        program,
        variables=tuple(each for each in program.variables if each not in gone),
        blocks=blocks,
        definitions=tuple(each for each in program.definitions if each not in gone),
    )


def _is_signature(variable: Variable) -> bool:
    magic = variable.type.find("Magic") if isinstance(variable.type, Struct) else None
    return _is_named(variable, SIGNATURE) and magic is not None and magic.start == MAGIC


def _is_named(thing: Variable | Routine, name: str) -> bool:
    """Where the user had taken the name, ours got a number."""
    return bool(re.fullmatch(rf"{name}(_[0-9]+)?", thing.name))
