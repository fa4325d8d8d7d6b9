"""Calls of function blocks and of functions: their arguments become inputs, references and output assignments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from plcsim.compiler.arguments import Argument
from plcsim.compiler.conversions import coerce
from plcsim.compiler.scope import UNKNOWN, Scope
from plcsim.compiler.shapes import same_shape
from plcsim.compiler.writes import clamps_after, store, writable
from plcsim.errors import did_you_mean, listing
from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Body,
    Branch,
    Call,
    Expression,
    Field,
    If,
    Invoke,
    Reference,
    Statement,
    Var,
)
from plcsim.ir.source import Span
from plcsim.ir.standard import PARAMETERS
from plcsim.ir.types import BOOL, Kind, Scalar
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Variable
from plcsim.ir.walk import path_of
from plcsim.syntax.codes import Code

_PARAMETER_ROLES = (Role.INPUT, Role.OUTPUT, Role.IN_OUT)


@dataclass
class _Matched:
    inputs: list[tuple[Variable, Expression]] = field(default_factory=list)
    outputs: list[Statement] = field(default_factory=list)
    given: set[Variable] = field(default_factory=set)
    is_sound: bool = True


def parameters_of(block: FunctionBlock, method: str) -> dict[str, Variable]:
    """By the names that a call gives them, in order."""
    if method:
        return {name: block[member] for name, member in PARAMETERS[method].items()}
    members = (each for each in block.members if each.role in _PARAMETER_ROLES and not (each.internal or each.view_of))
    return {member.name: member for member in members}


def call_block(scope: Scope, instance: Reference, method: str, arguments: Sequence[Argument], span: Span) -> Body:
    block = instance.type
    assert isinstance(block, FunctionBlock)
    parameters = parameters_of(block, method)
    matched = _match(scope, method or block.name, parameters, block.eno, arguments, lambda each: Field(instance, each))
    if missing := [name for name, each in parameters.items() if is_pointer(each) and each not in matched.given]:
        scope.report(Code.BAD_CALL, span, f"{block.name} needs a variable for {listing(missing, 'and')}")
    call = Call(instance, tuple(matched.inputs), tuple(matched.outputs), method, span=span)
    return (call,) if matched.is_sound and not missing else ()


def call_routine(scope: Scope, routine: Routine, arguments: Sequence[Argument], span: Span) -> Invoke | None:
    parameters = {each.name: each for each in routine.parameters if not each.view_of}
    if len(arguments) == len(parameters) and not any(argument.name for argument in arguments):
        pairs = zip(arguments, parameters.values(), strict=True)
        arguments = [replace(given, name=each.name, is_output=_takes_arrow(each)) for given, each in pairs]
    matched = _match(scope, routine.name, parameters, routine.eno, arguments, Var)
    missing = [name for name, each in parameters.items() if each.role is not Role.OUTPUT and each not in matched.given]
    if missing and matched.is_sound:
        scope.report(Code.BAD_CALL, span, f"{routine.name} also needs {listing(missing, 'and')}")
    return (
        Invoke(routine, tuple(matched.inputs), tuple(matched.outputs), span=span)
        if matched.is_sound and not missing
        else None
    )


def enabled(scope: Scope, arguments: Sequence[Argument], call: Callable[[Sequence[Argument]], Body]) -> Body:
    """A call that may have `EN :=`. When that is FALSE nothing runs, and ENO is FALSE."""
    enable = next((each for each in arguments if each.name.upper() == "EN" and not each.is_output), None)
    body = call([each for each in arguments if each is not enable])
    condition = enable and coerce(scope, enable.value, BOOL, "EN")
    if not (condition and body):
        return body
    done = [each.value for each in arguments if each.name.upper() == "ENO" and isinstance(each.value, Reference)]
    return (If((Branch(condition, body),), tuple(Assign(target, FALSE) for target in done)),)


def _match(
    scope: Scope,
    name: str,
    parameters: Mapping[str, Variable],
    eno: Variable | None,
    arguments: Sequence[Argument],
    read: Callable[[Variable], Reference],
) -> _Matched:
    matched = _Matched()
    by_key = {key.lower(): parameter for key, parameter in parameters.items()}
    for argument in arguments:
        value, parameter = argument.value, by_key.get(argument.name.lower())
        is_eno = not parameter and argument.is_output and argument.name.upper() == "ENO"
        if not (is_eno or _is_allowed(scope, name, parameters, argument, parameter, matched)) or value is None:
            matched.is_sound = False
        elif parameter is None or parameter.role is Role.OUTPUT:
            source = parameter or eno
            target = _variable(scope, value, argument.name)
            result = replace(read(source) if source else TRUE, span=argument.name_span)
            matched.outputs += store(scope, target, result, argument.span) if target else ()
        elif passed := _passed(scope, parameter, value):
            matched.inputs.append((parameter, passed))
            if parameter.role is Role.IN_OUT and isinstance(passed, Reference):
                matched.outputs += clamps_after(scope, passed)
        else:
            matched.is_sound = False
    return matched


def _is_allowed(
    scope: Scope,
    name: str,
    parameters: Mapping[str, Variable],
    argument: Argument,
    parameter: Variable | None,
    matched: _Matched,
) -> bool:
    if not argument.name:
        usage = ", ".join(f"{key} := ..." for key, each in parameters.items() if each.role is not Role.OUTPUT)
        scope.report(Code.BAD_CALL, argument.span, "this argument needs a name", f"{name} takes ({usage})")
    elif parameter is None:
        fix = did_you_mean(argument.name, parameters) or f"it has {listing(parameters, 'and') or 'none'}"
        scope.report(Code.UNKNOWN_MEMBER, argument.name_span, f"{name} has no parameter '{argument.name}'", fix)
    elif parameter in matched.given:
        scope.report(Code.BAD_CALL, argument.name_span, f"{argument.name} is given twice")
    elif argument.is_output != _takes_arrow(parameter):
        kind, sign = ("an output", "=>") if _takes_arrow(parameter) else ("an input", ":=")
        scope.report(
            Code.BAD_CALL,
            argument.name_span,
            f"{argument.name} is {kind} of {name}",
            f"write {argument.name} {sign} ...",
        )
    else:
        matched.given.add(parameter)
        return True
    return False


def _takes_arrow(parameter: Variable) -> bool:
    return parameter.role is Role.OUTPUT or parameter.written_as_output


def _variable(scope: Scope, value: Expression, parameter: str) -> Reference | None:
    if isinstance(value, Reference):
        return writable(scope, value)
    scope.report(Code.BAD_CALL, value.span, f"{parameter} is written to, and so needs a variable")
    return None


def _passed(scope: Scope, parameter: Variable, value: Expression) -> Expression | None:
    wanted, type = parameter.type, value.type
    if parameter.role is not Role.IN_OUT or wanted is UNKNOWN:
        return coerce(scope, value, wanted, parameter.name)
    is_open = isinstance(wanted, Array) and wanted.is_open
    target = value if is_open and isinstance(value, Reference) else _variable(scope, value, parameter.name)
    if target is None:
        return None
    if is_open and any(variable.view_of for variable in path_of(target)):
        scope.report(Code.UNSUPPORTED, value.span, "an AT overlay is not supported as an Array[*]")
    elif same_shape(type, wanted) or (
        isinstance(wanted, Scalar) and isinstance(type, Scalar) and _can_share(type, wanted)
    ):
        if isinstance(wanted, Scalar) and isinstance(type, Scalar) and wanted.length < type.length:
            message = f"{value.span.quoted} is cut to the {wanted.length} characters of {parameter.name}"
            scope.report(Code.LOSSY_CONVERSION, value.span, message)
        return target
    else:
        message = (
            f"{parameter.name} needs a variable of type {wanted.name}, but {value.span.quoted} is of type {type.name}"
        )
        scope.report(Code.TYPE_MISMATCH, value.span, message)
    return None


def _can_share(first: Scalar, second: Scalar) -> bool:
    if first.character or second.character:
        return first.character is second.character
    return first.bits == second.bits and all(
        each.is_whole or each.kind in (Kind.TIME, Kind.CHAR) for each in (first, second)
    )
