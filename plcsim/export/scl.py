"""The export for TIA Portal: one SCL source in which each block stands before its uses, and the tag table."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby

from plcsim.export.folder import Export, file_stem
from plcsim.export.memory_map import map_export
from plcsim.export.names import scl_spelling
from plcsim.export.project import PARAMETER_SECTIONS, Project, Unit, element_of
from plcsim.export.refusals import Refusals
from plcsim.export.rewrite import called_in, variables_in
from plcsim.export.scl_access import AS_DECLARED, Access
from plcsim.export.scl_arithmetic import for_s7
from plcsim.export.scl_code import SclCode
from plcsim.export.scl_data import MARGIN, SclData, access, remark
from plcsim.export.scl_limits import refuse_what_differs
from plcsim.export.scl_literals import initialiser
from plcsim.export.signature_block import sign
from plcsim.export.statements import Lines, indented
from plcsim.export.steps import STEPS, scl_steps
from plcsim.export.tag_table import TAG_TABLE, tag_table
from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import Macro
from plcsim.ir.program import Program
from plcsim.ir.rewrite import rewritten
from plcsim.ir.signature import DEFAULT_DB
from plcsim.ir.variables import Array, FunctionBlock, Role, Routine, Struct, Type, Variable

Part = Struct | Unit | Variable
"""A data type, a block of code or a data block."""

_ORDER = ["VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "VAR", "VAR_TEMP"]


def export_scl(program: Program, name: str, db: int = DEFAULT_DB) -> Export:
    """`db` is the number for the signature block. Raises `SourceError` for what cannot be exported exactly."""
    name = file_stem(name)
    project = Project(program, name, Refusals(program, "SCL"), for_s7=True)
    refuse_what_differs(project)
    data = SclData(project)
    places, signature = map_export(data, db)
    sign(data, signature, places.header)
    source = _Source(data)
    text = "".join(f"{line}\r\n" for part in source.in_order() for line in [*source.lines(part), ""])
    for tag in data.tags:
        if isinstance(tag.type, Array) or data.type_name(tag.type) == "Struct":
            project.refusals.add(tag.span, f"the tag '{tag.name}', an array or a bare Struct,", "wrap it in a TYPE")
    project.refusals.raise_any()

    files = {f"{name}.scl": text.encode("utf-8-sig")}
    files |= {TAG_TABLE: tag_table(data, name)} if data.tags else {}
    spelt = {each.name: data.globals[each].replace('"', "") for each in project.variables if each.span.source.text}
    moved = {old: new for old, new in spelt.items() if old != new}
    files[STEPS] = scl_steps(data, f"{name}.scl", moved, data.names[signature.variable], places).encode()
    return Export(files, project.cautions, moved)


class _Source:
    def __init__(self, data: SclData) -> None:
        self.project = data.project
        self.data = data
        self._access = Access(self.project)
        self._units = {unit.subject: unit for unit in self.project.units}

    def in_order(self) -> list[Part]:
        order: dict[Part, None] = {}
        open_parts: list[Part] = []

        def visit(part: Part) -> None:
            if part in open_parts:
                caution = "some blocks use each other, so TIA Portal may need the blocks generated a second time"
                self.project.cautions += [caution] * (caution not in self.project.cautions)
            elif part not in order:
                open_parts.append(part)
                for used in self._uses(part):
                    visit(used)
                order[open_parts.pop()] = None

        blocks = sorted(self.data.blocks, key=lambda block: block.address.db if block.address else 1 << 16)
        parts: list[Part] = [*self.project.types, *blocks, *self.project.units]
        for part in parts:
            visit(part)
        return list(order)

    def lines(self, part: Part) -> Lines:
        if isinstance(part, Unit):
            return self._code_block(part)
        if isinstance(part, Struct):
            return self.data.data_type(part)
        reason = self._access.why_optimized(part)
        if reason not in (None, AS_DECLARED) and not isinstance(part.type, FunctionBlock):
            self.project.cautions.append(f"{part.name} has optimized access, as {reason}")
        return self.data.data_block(part, reason is not None)

    def _uses(self, part: Part) -> Iterator[Part]:
        if isinstance(part, Variable):
            yield from self._declared_with(part.type)
            return
        variables = [*self.project.interface(part.subject), *part.temps] if isinstance(part, Unit) else part.members
        yield from (used for variable in variables for used in self._declared_with(variable.type))
        if isinstance(part, Unit):
            yield from (self._units[called] for called in called_in(part.body) if called in self._units)
            yield from (self.data.homes[each] for each in variables_in(part.body) if each in self.data.homes)

    def _declared_with(self, type: Type) -> Iterator[Part]:
        type = element_of(type)
        if isinstance(type, FunctionBlock):
            yield from [self._units[type]] if type in self._units else []
        elif isinstance(type, Struct):
            inner = (used for member in type.members for used in self._declared_with(member.type))
            yield from [type] if type.is_udt else inner

    def _code_block(self, unit: Unit) -> Lines:
        data, subject = self.data, unit.subject
        names, interface = data.names, self.project.interface(subject)
        for member in interface:
            data.member(subject, member)
        names.reserve(unit, [*names.taken(subject), "ENO", "Ret_Val"])
        kind, returns = "ORGANIZATION_BLOCK" if unit is self.project.main else "FUNCTION_BLOCK", ""
        if isinstance(subject, Routine) and unit is not self.project.main:
            kind, returns = "FUNCTION", f" : {data.type_name(subject.result.type) if subject.result else 'Void'}"
            if subject.result:
                is_hidden = names[subject].lower() in names.taken(subject)
                names.fix(subject.result, "Ret_Val" if is_hidden else names[subject])
                names.reserve(unit, [names[subject]])
        self.project.refusals.visit(subject.span)
        self.project.zero_what_may_be_unset(unit)
        unit.body = rewritten(unit.body, partial(for_s7, self.project.refusals))
        # The instruction stands in for its expansion, which is all that used some temporaries.
        used = set(variables_in(rewritten(unit.body, lambda at: replace(at, body=()) if isinstance(at, Macro) else at)))
        unit.temps = [temp for temp in unit.temps if temp in used or not temp.internal]
        names.give_all(unit, ((temp, temp.name) for temp in unit.temps))
        code = SclCode(data, unit)
        body = code.code()

        is_optimized = self._access.is_optimized(subject)
        for view in (each for each in (*interface, *unit.temps) if each.view_of and is_optimized):
            what = f"the overlay '{view.name}', in a block that needs optimized access,"
            self.project.refusals.add(view.span, what, "use slices such as .%X0")
        if is_optimized and any(is_pointer(each) and isinstance(element_of(each.type), Struct) for each in interface):
            caution = "is optimized, so the CPU copies a structure from a standard DB in and out of its IN_OUT"
            self.project.cautions.append(f"{names[subject]} {caution}, which can undo an HMI's write to it")
        declarations = [*self._sections(unit, interface), *self._constants(code)]
        description = data.description(subject)
        if unit is self.project.main:
            description = ["//Exported by plcsim. It runs the start-up code once, then the logic in every scan."]
        return [
            f'{kind} "{names[subject]}"{returns}',
            *data.title(subject.title),
            access(is_optimized or unit is self.project.main),
            "VERSION : 0.1",
            *description,
            *indented(declarations, MARGIN),
            "BEGIN",
            *indented(body, "\t"),
            f"END_{kind}",
        ]

    def _sections(self, unit: Unit, interface: list[Variable]) -> Iterator[str]:
        def section(variable: Variable) -> tuple[str, bool]:
            word = (
                "VAR_TEMP"
                if variable in unit.temps
                else PARAMETER_SECTIONS.get(Role.OUTPUT if variable.written_as_output else variable.role, "VAR")
            )
            return word, (variable.view_of or variable).retain

        variables = sorted([*interface, *unit.temps], key=lambda each: _ORDER.index(section(each)[0]))
        for (word, retain), group in groupby(variables, section):
            yield word + " RETAIN" * retain
            for variable in group:
                name = scl_spelling(self.data.names.give(unit, variable, variable.name))
                # An OB's input has become a temporary, to which the code gives its start value.
                yield from indented(self.data.declaration(name, variable, {} if word == "VAR_TEMP" else None), MARGIN)
            yield from ("END_VAR", "")

    def _constants(self, code: SclCode) -> Lines:
        lines = [
            f"{scl_spelling(name)} : {self.data.type_name(constant.type)} := "
            f"{initialiser(self.project, constant.type, {(): constant.value})};{remark(comment)}"
            for name, (constant, comment) in code.constants.items()
        ]
        return ["VAR CONSTANT", *indented(lines, MARGIN), "END_VAR", ""] if lines else []
