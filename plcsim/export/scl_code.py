"""The body of a block in Siemens SCL."""

import re

from plcsim.export.expressions import listed
from plcsim.export.names import scl_spelling
from plcsim.export.project import Unit
from plcsim.export.scl_data import SclData
from plcsim.export.scl_literals import literal, type_word
from plcsim.export.statements import Lines, Statements
from plcsim.ir.bits import to_bits
from plcsim.ir.instructions import ROUNDINGS, parameter_names
from plcsim.ir.nodes import (
    FALSE,
    Assign,
    Body,
    Call,
    Const,
    Convert,
    Expression,
    Field,
    Function,
    Index,
    Invoke,
    Macro,
    Own,
    Perform,
    Reference,
    Region,
    Slice,
    Statement,
    Var,
    scalar_of,
)
from plcsim.ir.rewrite import rewritten
from plcsim.ir.source import Span, printable
from plcsim.ir.standard import PARAMETERS
from plcsim.ir.types import BOOL, DINT, DWORD, LINT, LREAL, REAL, Kind
from plcsim.ir.variables import Role, Struct, Timer, Variable
from plcsim.ir.walk import path_of, reads, statements, written_by

_COUNTS = frozenset({"N", "L", "P", "K", "G", "DIM"})
"""The parameters whose type has no bearing on that of the result."""
_PERIPHERAL = re.compile(r'(?i)(?<=["0-9]):P\b')
_ENO = Variable("ENO", BOOL, Role.OUTPUT)
"""That of a block which never sets it."""


class SclCode(Statements):
    def __init__(self, data: SclData, unit: Unit) -> None:
        super().__init__(data.project, unit, data.names)
        self.data = data

    def comment(self, text: str) -> str:
        return f"// {text}".rstrip()

    def nothing(self) -> str:
        return ";"

    def local(self, name: str) -> str:
        return f"#{scl_spelling(name)}"

    def region(self, region: Region) -> Lines:
        # A title runs to the end of its line, and must not open a comment.
        title = re.sub(r"(?<=[(/])(?=[*/])", " ", " ".join(printable(region.title).split()))
        return [f"REGION {title}".rstrip(), *self.inner(region.body), "END_REGION"]

    def literal(self, constant: Const, typed: bool) -> str:
        if text := literal(constant, typed):
            return text
        bits = f"DWORD_TO_REAL(16#{to_bits(constant.value, REAL):08X})"
        return f"REAL_TO_LREAL({bits})" if constant.type is LREAL else bits

    def reference(self, reference: Reference) -> str:
        subject = self.unit.subject
        match reference:
            case Var(variable) | Field(Own(), variable) if variable.name == "ENO" and variable is subject.eno:
                return "ENO"
            case Var(variable) if variable in self.data.globals:
                return self.data.globals[variable] + ":P" * is_peripheral(reference.span)
            case Var(variable) | Field(Own(), variable):
                return self.local(self.names.give(self.unit, variable, variable.name))
            case Field(base, member):
                assert isinstance(base.type, Struct)
                if member.name == "R" and isinstance(base.type, Timer):
                    self.refusals.add(reference.span, "the member R of a timer", "keep the reset in a variable")
                return f"{self.reference(base)}.{self.data.member(base.type, member)}"
            case Index(base, indexes):
                return f"{self.reference(base)}[{', '.join(map(self.value, indexes))}]"
            case Slice(base, name):
                is_part = scalar_of(base).kind is Kind.DTL
                return f"{self.reference(base)}.{name if is_part else '%' + name.lstrip('.%').upper()}"
        self.refusals.add(reference.span, "a block's own instance as a value")
        return ""

    def conversion(self, conversion: Convert) -> str:
        operand, source = conversion.operand, scalar_of(conversion.operand)
        if type_word(source) == type_word(conversion.type) or LINT in (source, conversion.type):
            return self.value(operand, typed=True)
        return f"{type_word(source)}_TO_{type_word(conversion.type)}({self.value(operand)})"

    def function(self, function: Function) -> str:
        name, type = function.name, function.type
        given = dict(zip(parameter_names(name, len(function.arguments)), function.arguments, strict=True))
        counts = _COUNTS | ({"VALUE"} if name == "SCALE_X" and given["VALUE"].type is REAL else set())
        # A literal takes its type from a variable beside it, if there is one.
        known = {value.type for key, value in given.items() if key not in counts and not isinstance(value, Const)}
        values = [self.value(value, key not in counts and value.type not in known) for key, value in given.items()]
        usual = DINT if name in ROUNDINGS else {"DECO": DWORD, "NORM_X": REAL}.get(name, type)
        name += f"_{type_word(type)}" * (type is not usual)
        return name + listed(values if len(values) == 1 else map("{} := {}".format, given, values))

    def invocation(self, call: Invoke) -> str:
        text, rest = self._invocation(call)
        for statement in rest:
            fix = "take the output into a plain variable, and assign that afterwards"
            self.refusals.add(statement.span, f"this output of '{call.routine.name}' inside an expression", fix)
        return text

    def call(self, call: Call | Perform | Macro) -> Lines:
        if isinstance(call, Macro):
            return [self._macro(call)]
        if isinstance(call, Call):
            text, rest = self._instance_call(call)
        else:
            text, rest = self._invocation(call.call)
            # TIA Portal insists that a function's value is used.
            if call.call.routine.result:
                text = f"{self.reference(self.unit.temporary('Unused', call.call.type))} := {text}"
        return [f"{text};", *self.body(tuple(_unplaced(each) for each in rest))]

    def _macro(self, macro: Macro) -> str:
        if any(path_of(place)[-1].limits for each in statements(macro.body) for place in written_by(each)):
            fix = "give it a plain variable, and assign that afterwards"
            self.refusals.add(macro.span, f"{macro.instruction} into a variable with a range", fix)
        # Only here does the type of a literal show in the result.
        typed = macro.instruction == "VAL_STRG"
        values = (f"{key} {sign} {self.value(value, typed and key == 'IN')}" for key, sign, value in macro.arguments)
        return f"{macro.instruction}{listed(values)};"

    def _invocation(self, call: Invoke) -> tuple[str, Body]:
        routine = call.routine
        taken, rest = _plain_outputs(call.outputs, routine.outputs)
        given = dict(call.inputs)
        spare: dict[Variable, Var] = {}
        arguments = []
        # Inputs stay in the order in which they are worked out. Every output has to go somewhere.
        for parameter in (*given, *routine.outputs, *[_ENO] * (_ENO in taken)):
            name = parameter.name if parameter is _ENO else self.data.member(routine, parameter)
            if parameter in given:
                # POKE writes as many bytes as its value has.
                value = self.value(given[parameter], typed=routine.name == "POKE" and name == "value")
                arguments.append(f"{name} {'=>' if parameter.written_as_output else ':='} {value}")
                continue
            if parameter not in taken and (parameter is not routine.eno or rest):
                taken[parameter] = spare[parameter] = self.unit.temporary(f"{parameter.name}_Out", parameter.type)
            arguments += [f"{name} => {self.reference(taken[parameter])}"] if parameter in taken else []
        if routine.instruction and len(routine.parameters) == len(given) == 1:
            arguments = [arguments[0].partition(" := ")[2]]
        rest = rewritten(rest, lambda node: spare.get(node.variable, node) if isinstance(node, Var) else node)
        return (routine.name if routine.instruction else f'"{self.names[routine]}"') + listed(arguments), rest

    def _instance_call(self, call: Call) -> tuple[str, Body]:
        block, instance = call.block, self.reference(call.instance)
        inputs: dict[Variable, Expression] = dict(call.inputs)
        if block.methods:
            names = {block[member]: name for name, member in PARAMETERS[call.method].items()}
            # These instructions want all their inputs. One that the user left out keeps its value.
            for member in names:
                if member.role is Role.INPUT and member not in inputs:
                    inputs[member] = self._kept_input(call, member)
            # A data block of its own is always of the general type, such as IEC_TIMER.
            is_data_block = isinstance(call.instance, Var) and call.instance.variable in self.data.globals
            instance += f".{call.method}" if is_data_block or len(block.methods) > 1 else ""
        else:
            parameters = (each for each in block.members if each.role is not Role.STATIC and not each.computed)
            names = {member: self.data.member(block, member) for member in parameters}
        taken, rest = _plain_outputs(call.outputs, tuple(each for each in names if each.role is not Role.INPUT))
        if any(place.member is block.eno for place in _members_read(rest)):
            self.refusals.add(call.span, "this use of ENO", "give ENO before the other outputs, to a plain variable")
        if unknown := [member.name for member in inputs if member not in names]:
            self.refusals.add(call.span, f"the input {unknown[0]} of {call.method}", "leave it out")
        arguments = [f"{names.get(member)} := {self.value(value)}" for member, value in inputs.items()]
        arguments += [
            f"{names.get(member, member.name)} => {self.reference(target)}" for member, target in taken.items()
        ]
        return instance + listed(arguments), rest

    def _kept_input(self, call: Call, member: Variable) -> Expression:
        if not (isinstance(call.block, Timer) and member.name == "R"):
            return Field(call.instance, member)
        # The CPU's timers do not store R.
        calls = (each for unit in self.project.units for each in statements(unit.body) if isinstance(each, Call))
        if any(each.given("R") and path_of(each.instance)[-1] is path_of(call.instance)[-1] for each in calls):
            self.refusals.add(call.span, "a TONR call without R, where another call gives it,", "give R in every call")
        return FALSE


def _plain_outputs(outputs: Body, parameters: tuple[Variable, ...]) -> tuple[dict[Variable, Reference], Body]:
    """The outputs that `=>` can deliver, and the assignments that have to follow the call."""
    taken: dict[Variable, Reference] = {}
    for index, statement in enumerate(outputs):
        assert isinstance(statement, Assign)
        value = statement.value
        # The user wrote `=>`, so the CPU makes the same implicit conversion.
        source = value.operand if isinstance(value, Convert) else value
        parameter = path_of(source)[-1] if isinstance(source, Var | Field) else None
        parameter = _ENO if isinstance(value, Const) else parameter
        if parameter is None or parameter not in (*parameters, _ENO) or parameter in taken:
            return taken, outputs[index:]
        taken[parameter] = statement.target
    return taken, ()


def is_peripheral(span: Span) -> bool:
    """To a simulation `:P` means nothing, so only the source has it. On the CPU it goes past the process image."""
    return bool(re.fullmatch(r'(?i)("[^"]*"|%[\w.]+):P', span.text) or _PERIPHERAL.match(span.source.text, span.end))


def _members_read(body: Body) -> list[Field]:
    values = (each.value for each in body if isinstance(each, Assign))
    return [place for value in values for place in reads(value) if isinstance(place, Field)]


def _unplaced(statement: Statement) -> Statement:
    """Without its place in the source, so that the call's comments are not written twice."""
    assert isinstance(statement, Assign)
    return Assign(statement.target, statement.value)
