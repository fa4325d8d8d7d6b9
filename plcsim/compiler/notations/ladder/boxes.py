"""A box is a call, of which power takes the first Bool input and the first Bool output."""

from collections.abc import Mapping
from dataclasses import replace

from plcsim.compiler.arguments import Argument
from plcsim.compiler.call_statements import called_instance
from plcsim.compiler.calls import call_block, call_routine, parameters_of
from plcsim.compiler.expressions import arguments_of, function_call, is_function
from plcsim.compiler.functions import split_name
from plcsim.compiler.instructions import ROUTINES
from plcsim.compiler.macros import MACROS
from plcsim.compiler.notations.ladder.model import Box, Branches, Series
from plcsim.compiler.scope import Scope
from plcsim.compiler.writes import store, with_indexes_held, writable
from plcsim.ir.build import member
from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import TRUE, Call, Const, Expression, Field, Invoke, Reference, Statement
from plcsim.ir.shapes import ladder as shape
from plcsim.ir.source import NOWHERE, Span
from plcsim.ir.types import BOOL
from plcsim.ir.variables import FunctionBlock, Role, Routine, Timer, Variable
from plcsim.ir.walk import is_exact, path_of
from plcsim.syntax.codes import Code
from plcsim.syntax.parser import Tree, spelling


def read_box(scope: Scope, tree: Tree, result: Field) -> Box | None:
    if _is_title(scope, tree):
        title = tree.target.name
        scope.report(Code.SYNTAX, title, "a rung's title needs a ':' after it", f"write RUNG {title.text} : ...")
        return None
    variable = None if tree.target.selectors else scope.find(tree.target.name)
    if variable and variable.type is BOOL and not scope.defines(tree.target.name):
        message = f"'{variable.name}' is a Bool, and cannot be a box"
        scope.report(Code.BAD_CALL, tree.target, message, f"a contact is written [{tree.target.name.text}]")
        return None
    arguments = arguments_of(scope, tree.arguments)
    read = _function_box if is_function(scope, tree.target) else _instance_box
    return read(scope, tree, arguments, result)


def check_pins(scope: Scope, series: Series, is_fed: bool = False, is_followed: bool = False) -> None:
    """A box that cannot take power must stand at the left rail, and one that cannot give any at the end."""
    for at, part in enumerate(series):
        fed, followed = is_fed or at > 0, is_followed or at < len(series) - 1
        if isinstance(part, Branches):
            for branch in part.branches:
                check_pins(scope, branch, fed, followed)
        elif isinstance(part, Box) and fed and not part.feeds:
            message = f"{part.drawn.kind} has no Bool input for power to feed"
            fix = "to call it only when powered, put the call in DO ... END_DO"
            scope.report(Code.BOX_WITHOUT_PIN, part.drawn.span, message, fix)
        elif isinstance(part, Box) and followed and not part.leaves_by:
            message = f"{part.drawn.kind} has no Bool output, so no power reaches what follows it"
            fix = "end the rung with it, or give it the last branch: { ... | " + part.drawn.label + "(...) }"
            scope.report(Code.BOX_WITHOUT_PIN, part.drawn.span, message, fix)


def shown(value: Expression) -> Reference | None:
    """The value, if it is a tag that a picture can read between scans."""
    if not (isinstance(value, Reference) and is_exact(value)):
        return None
    is_hidden = any(each.role is Role.TEMP or each.view_of or is_pointer(each) for each in path_of(value))
    return None if is_hidden or path_of(value)[0].role is Role.CONSTANT else value


def _is_title(scope: Scope, tree: Tree) -> bool:
    """Without its colon, `"Title" [x] (y)` reads as a box."""
    name, rung = tree.target.name, tree.parent
    opens_rung = hasattr(rung, "title") and not rung.title and rung.elements[0] is tree
    is_unknown = name.text.startswith('"') and not (scope.find(name) or scope.defines(name))
    return opens_rung and is_unknown and any(not item.name for item in tree.arguments.items)


def _instance_box(scope: Scope, tree: Tree, arguments: list[Argument], result: Field) -> Box | None:
    found = called_instance(scope, tree.target)
    if found is None:
        return None
    (instance, method), span = found, scope.span(tree)
    block, label = instance.type, instance.span.text
    assert isinstance(block, FunctionBlock)
    parameters = parameters_of(block, method)
    enters, leaves = _first_bool(parameters, Role.INPUT), _first_bool(parameters, Role.OUTPUT)
    if (fed := _with_power(scope, label, enters, arguments, span)) is None:
        return None
    reading = None
    if method and shown(instance):
        now, preset = ("ET", "PT") if isinstance(block, Timer) else ("CV", "PV")
        reading = member(instance, now), member(instance, preset)
    setup: list[Statement] = []
    instance = with_indexes_held(scope, instance, setup, lambda index: not isinstance(index, Const))
    call = next(iter(call_block(scope, instance, method, fed, span)), None)
    if not isinstance(call, Call):
        return None
    texts = tuple(each.span.text for each in arguments)
    drawn = shape.Box(label, method or block.name, (enters, leaves), texts, result if leaves else None, reading, span)
    return Box(drawn, _unfed(call, enters), parameters.get(enters), parameters.get(leaves), tuple(setup))


def _function_box(scope: Scope, tree: Tree, arguments: list[Argument], result: Field) -> Box | None:
    name, span = tree.target.name, scope.span(tree)
    word = spelling(name).upper()
    is_standard = split_name(word) or word in ROUTINES or word in MACROS
    routine = scope.definition(name) if scope.defines(name, is_standard) else None
    if not isinstance(routine, Routine):
        if is_standard:
            message = f"{word} takes no power, and so cannot be a box"
            scope.report(Code.BOX_WITHOUT_PIN, name, message, "use it in a contact, or in DO ... END_DO")
        else:
            # This says what else the name is.
            function_call(scope, name, arguments, span)
        return None
    parameters = {each.name: each for each in routine.parameters if not each.view_of}
    outputs = ({"Ret_Val": routine.result} if routine.result else {}) | parameters
    enters, leaves = _first_bool(parameters, Role.INPUT), _first_bool(outputs, Role.OUTPUT)
    fed = _with_power(scope, routine.name, enters, arguments, span)
    call = None if fed is None else _invocation(scope, routine, fed, outputs.get(leaves), result, span)
    if call is None:
        return None
    texts = tuple(each.span.text for each in arguments)
    drawn = shape.Box(routine.name, routine.name, (enters, leaves), texts, result if leaves else None, None, span)
    return Box(drawn, _unfed(call, enters), parameters.get(enters), outputs.get(leaves), ())


def _invocation(
    scope: Scope, routine: Routine, given: list[Argument], leaves_by: Variable | None, result: Field, span: Span
) -> Invoke | None:
    """A function's output goes to one place only. So power takes it, and a variable that wants it too gets a copy."""
    if leaves_by is None or leaves_by is routine.result:
        return call_routine(scope, routine, given, span)
    wish = next((each for each in given if each.is_output and each.name.lower() == leaves_by.name.lower()), None)
    others = [each for each in given if each is not wish]
    call = call_routine(scope, routine, [*others, Argument(leaves_by.name, True, result, NOWHERE, NOWHERE)], span)
    if not (call and wish and isinstance(wish.value, Reference) and writable(scope, wish.value)):
        return call
    copy = store(scope, wish.value, replace(result, span=wish.name_span), wish.span)
    return replace(call, outputs=(*call.outputs, *copy))


def _first_bool(parameters: Mapping[str, Variable], role: Role) -> str:
    return next((name for name, each in parameters.items() if each.role is role and each.type is BOOL), "")


def _with_power(scope: Scope, label: str, enters: str, given: list[Argument], span: Span) -> list[Argument] | None:
    """The arguments, after one that stands in for the power while they are checked."""
    for argument in given:
        if enters and argument.name.lower() == enters.lower():
            message = f"power feeds {enters} of '{label}', so it cannot be given too"
            contact = argument.value.span.text if argument.value else "..."
            scope.report(Code.POWER_GIVEN, argument.span, message, f"put the contact [{contact}] before the box")
        elif argument.name.upper() == "EN":
            fix = "to call it only at times, put the call in DO ... END_DO"
            scope.report(Code.POWER_GIVEN, argument.span, "a box runs in every scan, and takes no EN", fix)
        elif not argument.name:
            fix = f"if it is a coil, the box needs brackets of its own: {label}() ({argument.span.text})"
            scope.report(Code.BAD_CALL, argument.span, "an argument of a box needs a name", fix)
        else:
            continue
        return None
    return [Argument(enters, False, TRUE, span, span), *given] if enters else given


def _unfed(call: Call | Invoke, enters: str) -> Call | Invoke:
    return replace(call, inputs=call.inputs[1:]) if enters else call
