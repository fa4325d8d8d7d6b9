"""The compiler's stages, from sources to a Program."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from plcsim import collector
from plcsim.compiler.call_limits import check_calls
from plcsim.compiler.compilation import Compilation
from plcsim.compiler.definitions import UserDefinition, in_order_of_use
from plcsim.compiler.global_data import Completion, declare_data_block, declare_globals, number_data_blocks
from plcsim.compiler.instances import diagram_blocks, lone_block
from plcsim.compiler.lints import lint
from plcsim.compiler.notations import NOTATIONS, Lowering
from plcsim.compiler.notations.scl import UNNAMED_STARTUP
from plcsim.compiler.properties import read_assumptions, read_properties
from plcsim.compiler.scope import Globals, Scope
from plcsim.compiler.system_bits import system_block
from plcsim.compiler.tests import read_tests
from plcsim.compiler.unknown import report_missing
from plcsim.errors import PlcsimError
from plcsim.ir.program import Block, Program
from plcsim.ir.source import Source, Span
from plcsim.ir.variables import FunctionBlock, Routine, Struct
from plcsim.recursion import room_to_recurse
from plcsim.syntax.codes import Code
from plcsim.syntax.decoding import clean_text
from plcsim.syntax.diagnostics import LACKS_A_FILE, Diagnostic, SourceError
from plcsim.syntax.parser import Tree, parse, rule_of
from plcsim.syntax.sizes import check_sizes

_CHECKS = ("TestBlock", "Property", "Assumption")


def loads(text: str, name: str = "<text>") -> Program:
    """Compiles source text. `name` stands for its file in diagnostics."""
    if not isinstance(text, str):
        raise TypeError(f"loads takes source text, not {text!r}; load takes a file")
    return compile_sources([Source(name, clean_text(text))]).program


@collector.paused()
def compile_sources(sources: Sequence[Source], block: str | None = None) -> Compilation:
    """With `block`, that function block or function runs in place of the control logic."""
    if not sources:
        raise PlcsimError("no source file was given")
    check_sizes(sources)
    shared = Globals()
    report = shared.report
    scopes = [Scope(shared, source) for source in sources]
    items = [item for scope in scopes for item in _items(scope, parse(scope.source, report))]
    # After a syntax error whole declarations are missing, and every use of them would be reported too.
    if report.has_errors:
        raise SourceError(report.in_order(sources))
    if not items:
        report.add(Code.SYNTAX, Span(sources[0], 0, 0), "this source has no declarations and no logic")
    try:
        with room_to_recurse():
            program = _program(scopes[0], tuple(sources), items, block)
    except RecursionError:
        report.add(Code.TOO_DEEP, Span(sources[0], 0, 0), "types or expressions are nested too deeply")
    found = report.in_order(sources)
    _require_a_program(items, found)
    if report.has_errors:
        raise SourceError(found)
    return Compilation(program, tuple(found))


def _require_a_program(items: list[tuple[Scope, Tree]], found: list[Diagnostic]) -> None:
    """One message in place of one for each name. A test of bare addresses would even pass with no program."""
    places = [each.span for each in found if each.code in LACKS_A_FILE]
    places += [scope.span(tree.name) for scope, tree in items if rule_of(tree) == "TestBlock"]
    if places and all(rule_of(tree) in _CHECKS for _, tree in items):
        message = "there are only tests and properties here, and not the program that they are about"
        fix = "give the folder that holds both, or all of their files"
        raise SourceError([Diagnostic(Code.NO_PROGRAM, message, places[0], fix)])


def _items(scope: Scope, trees: list[Tree]) -> Iterator[tuple[Scope, Tree]]:
    for tree in trees:
        if rule_of(tree) == "Plant":
            yield from _items(replace(scope, plant=True), tree.items)
        else:
            yield scope, tree


def _program(scope: Scope, sources: tuple[Source, ...], items: list[tuple[Scope, Tree]], lone: str | None) -> Program:
    shared = scope.globals
    completions, definitions, lowerings = _declare(items)
    number_data_blocks(scope)
    shared.settle_constants()
    for completion in completions:
        completion()
    for definition in definitions:
        definition.lower()
    blocks = [_lowered(*each) for each in lowerings]
    _check_block_names(scope, blocks)
    properties, assumptions, tests = read_properties(items), read_assumptions(items), read_tests(items)
    report_missing(scope, has_tag_table=any(source.is_tag_table for source in sources))
    ordered = in_order_of_use(scope, [definition.made for definition in definitions if definition.made])

    code = [*(each.startup + each.scan for each in blocks), *(getattr(each, "body", ()) for each in ordered)]
    _check_limits(shared, blocks, ordered)
    system = system_block(scope, code)
    instance = None
    if lone is not None and not shared.report.has_errors:
        caller, instance = lone_block(scope, lone, ordered)
        idle = {each.memory for each in blocks if not each.plant}
        shared.variables = {key: variable for key, variable in shared.variables.items() if variable not in idle}
        blocks = [*(each for each in blocks if each.plant), caller]
        # They are claims about the control logic, which does not run.
        properties, assumptions, tests = (), (), ()
    variables = tuple(
        each for each in (*shared.variables.values(), *shared.unnamed.values()) if each not in shared.unusable
    )
    diagrams = {each.made: each.diagrams for each in definitions if isinstance(each.made, FunctionBlock)}
    everything = (*filter(None, [system]), *blocks, *diagram_blocks(variables, diagrams))
    program = Program(sources, variables, everything, ordered, instance, diagrams, properties, assumptions, tests)
    program = replace(program, goals=tuple(shared.goals))
    lint(program, shared.report)
    return replace(program, check_spans=_check_spans(items))


def _check_limits(shared: Globals, blocks: Sequence[Block], definitions: Sequence[Struct | Routine]) -> None:
    held = [
        *shared.variables.values(),
        *(temp for each in (*blocks, *definitions) for temp in getattr(each, "temps", ())),
    ]
    for routine in (each for each in definitions if isinstance(each, Routine)):
        held += [*routine.parameters, *filter(None, [routine.result])]
    for variable in held:
        shared.extents.add(variable)
    # Recursion has no depth.
    if not shared.report.has_errors:
        check_calls(definitions, [each.startup + each.scan for each in blocks])


def _check_spans(items: list[tuple[Scope, Tree]]) -> tuple[Span, ...]:
    with_logic = {scope.source for scope, tree in items if rule_of(tree) not in _CHECKS}
    spans = (
        scope.span(tree) if scope.source in with_logic else Span(scope.source, 0, len(scope.source.text))
        for scope, tree in items
        if rule_of(tree) in _CHECKS
    )
    return tuple(dict.fromkeys(spans))


def _declare(
    items: list[tuple[Scope, Tree]],
) -> tuple[list[Completion], list[UserDefinition], list[tuple[Scope, Lowering]]]:
    """Makes every global name known."""
    completions: list[Completion] = []
    definitions, lowerings = [], []
    for scope, tree in items:
        match rule_of(tree):
            case "Globals":
                completions += declare_globals(scope, tree)
            case "DataBlock":
                completions.append(declare_data_block(scope, tree))
            case "UserType" | "FunctionBlock" | "Function":
                definitions.append(UserDefinition(scope, tree))
            case notation if notation in NOTATIONS:
                inner = scope.inner()
                lowerings.append((inner, NOTATIONS[notation](inner, tree)))
    return completions, definitions, lowerings


def _lowered(scope: Scope, lowering: Lowering) -> Block:
    block, temps = lowering(), tuple(scope.temps)
    return replace(block, temps=temps, hooks=tuple(replace(hook, temps=temps) for hook in block.hooks))


def _check_block_names(scope: Scope, blocks: Sequence[Block]) -> None:
    named: dict[str, Block] = {}
    for block in (block for block in blocks if block.name != UNNAMED_STARTUP):
        first = named.setdefault(block.name.lower(), block)
        if first is not block:
            scope.report_duplicate(block.name, block.span, first.span)
