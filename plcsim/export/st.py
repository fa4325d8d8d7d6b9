"""The export as plain IEC 61131-3 Structured Text: one file, in which everything stands before its uses."""

from collections.abc import Iterable
from itertools import groupby

from plcsim.export.comments import plain_lines
from plcsim.export.folder import Export, file_stem
from plcsim.export.project import PARAMETER_SECTIONS, Project, Unit, is_signal, retention
from plcsim.export.refusals import Refusals
from plcsim.export.rewrite import variables_in
from plcsim.export.st_code import StCode
from plcsim.export.st_data import StData, comment
from plcsim.export.st_library import CLOCK, library
from plcsim.export.st_lowering import Lowering
from plcsim.export.st_model import StModel
from plcsim.export.statements import Lines, indented
from plcsim.export.steps import STEPS, st_steps
from plcsim.ir.address import Area
from plcsim.ir.nodes import TRUE, Assign, Var
from plcsim.ir.program import Program
from plcsim.ir.variables import FunctionBlock, Routine, Variable

_ORDER = ["VAR_INPUT", "VAR_OUTPUT", "VAR_IN_OUT", "VAR_EXTERNAL", "VAR", "VAR CONSTANT"]


def export_st(program: Program, name: str) -> Export:
    """Raises `SourceError` for what cannot be exported exactly."""
    name = file_stem(name)
    project = Project(program, name, Refusals(program, "plain Structured Text"), for_s7=False)
    source = _Source(StModel(project))
    try:
        text = source.text()
    except RecursionError:
        text = ""
        project.refusals.add(project.refusals.near, "an expression with so many steps", "split it into statements")
    project.refusals.raise_any()

    names, views = source.data.names, source.model.views
    moved = {each.name: names[each] for each in source.model.globals if each.name != names[each]}
    moved |= {tag.name: source.bits_of(tag) for tag in views}
    steps = st_steps(project, f"{name}.st", names[project.main.subject], moved)
    return Export({f"{name}.st": text.encode(), STEPS: steps.encode()}, project.cautions, moved)


class _Source:
    def __init__(self, model: StModel) -> None:
        self.model = model
        self.project = model.project
        self.data = StData(model)
        self._has_time = False

    def bits_of(self, tag: Variable) -> str:
        view = self.model.views[tag]
        assert isinstance(view.base, Var)
        last = f"s {view.lowest_bit} to {view.lowest_bit + view.type.bits - 1}"
        return f"{self.data.names[view.base.variable]}, bit{last if view.type.bits > 1 else f' {view.lowest_bit}'}"

    def text(self) -> str:
        model, project = self.model, self.project
        # All code is lowered before any is written, as one block's code can change another's interface.
        for unit in project.units:
            project.refusals.visit(unit.subject.span)
            project.zero_what_may_be_unset(unit)
            eno = unit.subject.eno
            unit.body = Lowering(model, unit).body((*([Assign(Var(eno), TRUE)] if eno else []), *unit.body))
        for unit in model.standard.values():
            self.data.names.fix(unit.subject, unit.subject.name)
        self._has_time = any(model.now in variables_in(unit.body) for unit in project.units)
        for unit in (*model.standard.values(), *project.units):
            self._name_locals(unit)
        # This declares the globals' types, which blocks then refer to.
        for variable in model.globals:
            self.data.declaration("", variable)
        blocks = [self._block(unit) for unit in (*model.standard.values(), *project.units)]
        configuration = self._configuration()
        head = comment("Exported by plcsim. A DINT with a time beside it counts milliseconds.")
        parts = [head, *self.data.types.values(), *[CLOCK] * self._has_time, *library("\n".join(blocks))]
        return "\n\n".join([*parts, *blocks, configuration]) + "\n"

    def _members(self, unit: Unit) -> list[Variable]:
        subject = unit.subject
        members = list(subject.parameters) if isinstance(subject, Routine) else self.project.members(subject)
        return [*members, *filter(None, [subject.eno]), *self.model.instances.get(unit, {}).values()]

    def _name_locals(self, unit: Unit) -> None:
        names, used = self.data.names, set(variables_in(unit.body))
        names.reserve(unit, [*self.data.type_names, *(names[each] for each in self.model.globals if each in used)])
        names.give_all(unit, ((each, each.name) for each in (*self._members(unit), *unit.temps)))

    def _block(self, unit: Unit) -> str:
        model, names, subject = self.model, self.data.names, unit.subject
        is_main = unit is self.project.main
        is_function = isinstance(subject, Routine) and subject not in model.blocks
        result = subject.result if isinstance(subject, Routine) else None
        members = self._members(unit)
        names.reserve(unit, self.data.type_names)
        if result and is_function:
            names.fix(result, names[subject])
        elif result:
            names.give(unit, result, "Result")
            members.append(result)
        code = StCode(self.data, unit)
        body = code.code()

        declared = [(self._section(each, subject), each) for each in members]
        # Not every target has VAR_TEMP, and the code clears those that need it.
        declared += [("VAR", temp) for temp in unit.temps]
        lines = [(section, self.data.declaration(names[each], each)) for section, each in declared]
        used = set(variables_in(unit.body)) | ({model.now} if is_main and self._has_time else set())
        for each in (each for each in (*model.globals, model.now) if each in used):
            lines.append(("VAR_EXTERNAL", self.data.declaration(names[each], Variable(each.name, each.type))))
        for name, (constant, remark) in code.constants.items():
            variable = Variable(name, constant.type, start=constant.value, comment=remark)
            lines.append(("VAR CONSTANT", self.data.declaration(name, variable)))
        if is_main and self._has_time:
            lines.append(("VAR", "S7_Watch : S7_STOPWATCH;"))
            body = ["S7_Watch();", "S7_Now := S7_Now + S7_Watch.Passed;", "", *body]
        # Some targets take no block without a variable.
        lines = lines or [("VAR", "S7_Unused : BOOL;")]
        lines.sort(key=lambda line: _ORDER.index(line[0].removesuffix(" RETAIN")))

        kind = "PROGRAM" if is_main else "FUNCTION" if is_function else "FUNCTION_BLOCK"
        head = f"{kind} {names[subject]}"
        if result and is_function:
            head = self.data.declaration(head, Variable(result.name, result.type, span=subject.span)).rstrip(";")
        about = plain_lines(f"{subject.title}\n{subject.comment}".strip()) or code.comments.heading(subject.span)
        return "\n".join([*map(comment, about), head, *indented([*_sections(lines), "", *body]), f"END_{kind}"])

    def _section(self, member: Variable, subject: FunctionBlock | Routine) -> str:
        is_eno = member.name == "ENO" and member is subject.eno
        is_result = is_eno or (isinstance(subject, Routine) and member is subject.result)
        is_shown = is_result or member in self.model.shown
        return PARAMETER_SECTIONS.get(member.role, "VAR_OUTPUT" if is_shown else "VAR") + " RETAIN" * member.retain

    def _configuration(self) -> str:
        names, lines = self.data.names, []
        for variable in (*self.model.globals, *[self.model.now] * self._has_time):
            name, address = names[variable], variable.address
            if address and address.area in (Area.INPUT, Area.OUTPUT):
                name += f" AT {str(address)[:2]}{'X' * (address.bits == 1)}{str(address)[2:]}"
            kept = {variable.retain} if isinstance(variable.type, FunctionBlock) else retention(variable)
            if len(kept) > 1:
                what = f"'{variable.name}', of which only a part is retentive,"
                self.project.refusals.add(variable.span, what, "split it into two")
            if variable.starts and isinstance(variable.type, FunctionBlock) and not variable.type.instruction:
                what = f"start values of the global instance '{variable.name}'"
                self.project.refusals.add(variable.span, what, "give them in its block, or in its call")
            section = "VAR_GLOBAL RETAIN" if kept == {True} else "VAR_GLOBAL"
            lines.append((section, self.data.declaration(name, variable, with_start=not is_signal(variable))))
        task = [
            "TASK Cyclic(INTERVAL := T#10ms, PRIORITY := 0);",
            f"PROGRAM Instance0 WITH Cyclic : {names[self.project.main.subject]};",
        ]
        inside = [*_sections(sorted(lines, key=lambda line: line[0])), "RESOURCE Res0 ON PLC", *indented(task)]
        return "\n".join(["CONFIGURATION Config0", *indented([*inside, "END_RESOURCE"]), "END_CONFIGURATION"])


def _sections(declarations: Iterable[tuple[str, str]]) -> Lines:
    lines: Lines = []
    for section, group in groupby(declarations, key=lambda each: each[0]):
        lines += [section, *indented(text for _, text in group), "END_VAR"]
    return lines
