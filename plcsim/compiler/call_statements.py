"""A call that is a statement: of an instance, a function or an instruction."""

from collections.abc import Sequence
from functools import partial

from plcsim.compiler.arguments import Argument
from plcsim.compiler.calls import call_block, enabled
from plcsim.compiler.expressions import (
    arguments_of,
    expression,
    function_call,
    is_function,
    place,
)
from plcsim.compiler.macros import MACROS, macro
from plcsim.compiler.references import resolve
from plcsim.compiler.scope import Scope
from plcsim.errors import listing
from plcsim.ir.nodes import (
    Body,
    Invoke,
    Perform,
    Reference,
)
from plcsim.ir.source import Span
from plcsim.ir.standard import PARAMETERS, STANDARD_BLOCKS
from plcsim.ir.variables import FunctionBlock
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, rule_of, spelling


def call_statement(scope: Scope, tree: Tree) -> Body:
    arguments, span, path = arguments_of(scope, tree.arguments), scope.span(tree), tree.target
    if rule_of(path) == "Address":
        scope.report(Code.BAD_CALL, path, "an address cannot be called")
        return ()
    if is_function(scope, path):
        return enabled(scope, arguments, partial(_perform, scope, path.name, span))
    found = called_instance(scope, path)
    return enabled(scope, arguments, lambda rest: call_block(scope, *found, rest, span)) if found else ()


def _perform(scope: Scope, name: Tree, span: Span, arguments: Sequence[Argument]) -> Body:
    word = spelling(name).upper()
    if word in MACROS and not scope.defines(name, is_standard=True):
        return macro(scope, word, arguments, span)
    value = function_call(scope, name, arguments, span)
    if value and not isinstance(value, Invoke):
        scope.report(Code.BAD_CALL, name, f"{word} gives a value", f"assign it: x := {word}(...);")
    return (Perform(value, span=span),) if isinstance(value, Invoke) else ()


def called_instance(scope: Scope, path: Tree) -> tuple[Reference, str] | None:
    """What is called, and as which of its methods. TIA Portal writes those as Instance.TON(...)."""
    last = path.selectors[-1].name if path.selectors else None
    stated = spelling(last).upper() if last else ""
    stated = STANDARD_BLOCKS[stated].instruction if stated in STANDARD_BLOCKS else ""
    index = partial(expression, scope)
    reference = resolve(scope, path.name, path.selectors[:-1], index) if stated in PARAMETERS else None
    if not (reference and getattr(reference.type, "methods", None)):
        reference, stated = place(scope, path), ""
    if reference is None:
        return None
    block, name = reference.type, reference.span.text
    if not isinstance(block, FunctionBlock):
        scope.report(Code.BAD_CALL, path, f"'{name}' is of type {block.name}, and cannot be called")
    elif stated and stated not in block.methods:
        scope.report(Code.BAD_CALL, last, f"'{name}' is a {block.name}, not a {stated}")
    elif not stated and len(block.methods) > 1:
        fix = f"write {listing(f'{name}.{method}(...)' for method in block.methods)}"
        scope.report(Code.BAD_CALL, path, f"an {block.name} has to be told what to be called as", fix)
    else:
        return reference, stated or next(iter(block.methods), "")
    return None
