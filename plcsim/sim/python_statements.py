"""IR statements as lines of Python."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from itertools import groupby

from plcsim.ir.layout import is_pointer
from plcsim.ir.nodes import (
    Assign,
    Body,
    Call,
    Case,
    Const,
    Field,
    For,
    If,
    Leave,
    Leaving,
    Loop,
    Macro,
    Own,
    Perform,
    Region,
    Repeat,
    Statement,
    Var,
    While,
    scalar_of,
)
from plcsim.ir.types import Scalar
from plcsim.ir.variables import FunctionBlock, Role, Routine, Timer, Variable
from plcsim.ir.walk import statements
from plcsim.sim.intervals import counted_by
from plcsim.sim.python_expressions import Expressions
from plcsim.sim.python_numbers import fitted, wrapped
from plcsim.sim.python_places import Slot, Store, into_slot
from plcsim.sim.python_tables import MOST_COLUMNS, column_of, looked_up
from plcsim.sim.slots import offsets_in, size_of, start_values
from plcsim.sim.timers import CALLED_AS, END, WAS_IN

Lines = list[str]
Choice = tuple[str, Lines]

# Python compiles each elif inside the one before, and runs out of stack on hundreds.
_MOST_ELIFS = 16
_MOST_ARMS_IN_A_ROW = 4


def indented(lines: Lines) -> Lines:
    return [" " + line for line in lines or ["pass"]]


class Statements:
    def __init__(self, expressions: Expressions) -> None:
        self.expressions = expressions
        self._returned = "None"
        self._has_returned = False

    def block(self, body: Body, temps: Iterable[Variable] = ()) -> Lines:
        """Lines for a function that takes `m` and `now`."""
        self._has_returned = False
        lines = [*self._cleared(temps), *self._body(body)] if body else []
        if not self._has_returned:
            return lines
        name = self.expressions.scratch()
        return [f"def {name}(m, now):", *indented(lines), f"{name}(m, now)"]

    def definition(self, definition: Routine | FunctionBlock, body: Body) -> Lines:
        """A routine takes its inputs and gives its result, then any outputs. A block takes its instance's slot."""
        expressions = self.expressions
        if isinstance(definition, FunctionBlock):
            parameters, lines = ["own"], self._cleared(definition.temps)
            if definition.eno:
                lines.append(expressions.write(Field(Own(definition), definition.eno), "True").statement)
        else:
            inputs = [each for each in definition.parameters if each.role is not Role.OUTPUT and not each.view_of]
            parameters = [expressions.local(each) for each in inputs]
            in_slots = (each for each in inputs if each.role is Role.INPUT and expressions.has_slot(Var(each)))
            lines = [expressions.write(Var(each), expressions.local(each)).statement for each in in_slots]
            lines += self._cleared([*definition.outputs, *filter(None, [definition.result]), *definition.temps])
            result = expressions.read(Var(definition.result)) if definition.result else "None"
            self._returned = ", ".join([result, *(expressions.read(Var(each)) for each in definition.outputs)])
        lines += [*self._body(body), f"return {self._returned}"]
        self._returned = "None"
        return [f"def {expressions.function_of(definition)}({', '.join(['m', 'now', *parameters])}):", *indented(lines)]

    def _cleared(self, temps: Iterable[Variable]) -> Lines:
        expressions, lines = self.expressions, []
        for temp in (temp for temp in temps if not temp.view_of):
            values = start_values(temp, expressions.slots.first.get(temp, 0))
            start = expressions.literal(values[0] if isinstance(temp.type, Scalar) else values)
            lines.append(expressions.write(Var(temp), start).statement)
        return lines

    def _body(self, body: Body) -> Lines:
        lines: Lines = []
        columns = [column_of(statement, self.expressions) for statement in body]
        if not any(columns):
            for statement in body:
                lines += self._statement(statement)
            return lines
        for _, group in groupby(zip(body, columns, strict=True), lambda pair: pair[1] and pair[1].selector):
            run = list(group)
            for part in (run[start : start + MOST_COLUMNS] for start in range(0, len(run), MOST_COLUMNS)):
                table = looked_up([column for _, column in part if column], self.expressions)
                lines += [table] if table else (line for statement, _ in part for line in self._statement(statement))
        return lines

    def _statement(self, statement: Statement) -> Iterable[str]:
        expressions = self.expressions
        match statement:
            case Assign(target, value):
                return [expressions.write(target, expressions.value(value)).statement]
            case If(branches, otherwise):
                choices = [(expressions.value(part.condition), self._body(part.body)) for part in branches]
                return self._first_of(choices, self._body(otherwise))
            case Case():
                return self._case(statement)
            case Call():
                return self._call(statement)
            case Perform(call):
                return [expressions.value(call)]
            case Region() | Macro():
                return self._body(statement.body)
            case Leave(how):
                self._has_returned |= how is Leaving.RETURN
                return [{Leaving.EXIT: "break", Leaving.CONTINUE: "continue"}.get(how, f"return {self._returned}")]
            case While(condition, body):
                return self._loop(statement, [f"if not {expressions.value(condition)}: break", *self._body(body)])
            case Repeat(body, until):
                return self._loop(statement, self._body(body), between=f"if {expressions.value(until)}: break")
            case For():
                return self._for(statement)

    def _loop(self, loop: Loop, body: Lines, between: str = "") -> Lines:
        """Every loop draws on one iterator, `fuel`, whose end is the watchdog. `between` follows each pass."""
        loops = self.expressions.faults.loops
        loops.append(loop)
        before: Lines = []
        if between and any(isinstance(each, Leave) and each.how is Leaving.CONTINUE for each in statements(loop.body)):
            has_run = self.expressions.scratch()
            before, body = [f"{has_run} = False"], [f"if {has_run}:", f" {between}", f"{has_run} = True", *body]
        elif between:
            body = [*body, between]
        number = len(loops) - 1
        return [*before, f"for _ in fuel:  # {number}", *indented(body), "else:", f" raise Overrun({number})"]

    def _for(self, loop: For) -> Lines:
        expressions = self.expressions
        first, last, step, counter = *(expressions.scratch() for _ in range(3)), expressions.read(loop.counter)
        start = f"{first}, {last}, {step} = {', '.join(map(expressions.value, (loop.first, loop.last, loop.step)))}"
        if isinstance(loop.step, Const):
            is_beyond = f"{counter} {'<' if loop.step.value < 0 else '>'} {last}"
        else:
            is_beyond = f"({counter} < {last} if {step} < 0 else {counter} > {last})"
        type, outer = scalar_of(loop.counter), expressions.counters
        if isinstance(loop.step, Const) and counter.isidentifier():
            # Nothing can see a local between the step and the test, and one that has to wrap is beyond the end.
            advance, expressions.counters = f"{counter} += {loop.step.value}", outer | counted_by(loop, outer)
            is_beyond += " and " + is_beyond.replace(counter, f"({counter} := {wrapped(counter, type)})", 1)
        else:
            advance = expressions.write(loop.counter, fitted(f"{counter} + {step}", type)).statement
        passes = self._loop(loop, [f"if {is_beyond}: break", *self._body(loop.body)], between=advance)
        expressions.counters = outer
        return [start, expressions.write(loop.counter, first).statement, *passes]

    def _first_of(self, choices: Sequence[Choice], otherwise: Lines) -> Lines:
        if len(choices) > _MOST_ELIFS:
            undecided = self.expressions.scratch()
            lines = [f"{undecided} = True"]
            for start in range(0, len(choices), _MOST_ELIFS):
                part = self._first_of(choices[start : start + _MOST_ELIFS], [f"{undecided} = True"])
                lines += [f"if {undecided}:", *indented([f"{undecided} = False", *part])]
            return [*lines, f"if {undecided}:", *indented(otherwise)]
        lines = []
        for test, body in choices:
            lines += [f"{'elif' if lines else 'if'} {test}:", *indented(body)]
        return [*lines, "else:", *indented(otherwise)] if otherwise and lines else lines or otherwise

    def _case(self, case: Case) -> Lines:
        selector = self.expressions.scratch()
        lines = [f"{selector} = {self.expressions.value(case.selector)}"]
        arms = [([(int(low.value), int(high.value)) for low, high in arm.labels], arm.body) for arm in case.arms]
        bodies = self.expressions.alternatives(self._body(body) for _, body in arms)
        choices = [(_matches(selector, labels), code) for (labels, _), code in zip(arms, bodies, strict=True)]
        otherwise = self._body(case.otherwise)
        if otherwise or any(len(labels) > 1 for labels, _ in arms):
            return lines + self._first_of(choices, otherwise)
        ordered = sorted(zip((labels[0][0] for labels, _ in arms), choices, strict=True))
        return lines + self._bisect(selector, ordered)

    def _bisect(self, selector: str, arms: Sequence[tuple[int, Choice]]) -> Lines:
        """Finds one of many arms, each given with its lowest label, in a few tests."""
        if len(arms) <= _MOST_ARMS_IN_A_ROW:
            return self._first_of([choice for _, choice in arms], [])
        middle = len(arms) // 2
        lower, upper = self._bisect(selector, arms[:middle]), self._bisect(selector, arms[middle:])
        return self._first_of([(f"{selector} < {arms[middle][0]}", lower)], upper)

    def _call(self, call: Call) -> Iterator[str]:
        expressions, block = self.expressions, call.block
        steps, instance = expressions.steady(expressions.slot(call.instance))
        yield from steps
        copies = yield from self._pass_inputs(call, instance)
        outer, expressions.own = expressions.own, instance
        if isinstance(block, Timer):
            yield from self._timer(call, instance)
        elif block.instruction:
            yield from self._body(block.methods.get(call.method, block.body))
        else:
            yield f"{expressions.function_of(block)}(m, now, {instance})"
        expressions.own = outer
        yield from (copy.statement for copy in copies)
        expressions.fixed[call.instance] = instance
        yield from self._body(call.outputs)
        del expressions.fixed[call.instance]

    def _pass_inputs(self, call: Call, instance: Slot) -> Generator[str, None, list[Store]]:
        expressions, offsets = self.expressions, offsets_in(call.block)
        targets, values, copies = [], [], []
        for member, value in call.inputs:
            slot = instance + offsets[member]
            if member.role is Role.IN_OUT:
                pointer, copy = expressions.by_reference(member, value, slot + 1)
                copies += copy
                if not is_pointer(member):
                    # Between calls the instance holds a value of its own, as on the CPU.
                    copies += [into_slot(slot + 1, f"m[m[{slot}]]"), into_slot(slot, str(slot + 1))]
                    pointer = (
                        f"({slot + 1} if {slot + 1} in m.masks else {pointer})" if expressions.forcing else pointer
                    )
                values.append(pointer)
            else:
                values.append(expressions.value(value))
            is_one_slot = member.role is Role.IN_OUT or isinstance(member.type, Scalar)
            is_preset = isinstance(call.block, Timer) and member.name == "PT"
            targets.append(
                "preset" if is_preset else f"m[{slot}]" if is_one_slot else f"m[{slot} : {slot + size_of(member.type)}]"
            )
        if targets:
            yield f"{', '.join(targets)} = {', '.join(values)}"
        return copies

    def _timer(self, call: Call, first: Slot) -> Iterator[str]:
        timer = call.block
        names = ("IN", "PT", "R") if call.method == "TONR" else ("IN", "PT")
        start, time, *reset = (f"m[{first + offsets_in(timer)[timer[name]]}]" for name in names)
        changed = f"{start} != m[{first + WAS_IN}]"
        if call.given("PT"):
            # While the timer runs on, .PT stays the time that it is running for.
            stops = f" or {changed}" * (call.method != "TP")
            yield f"if now >= m[{first + END}]{stops}: {time} = preset"
        method = f"m[{first + CALLED_AS}] = '{call.method}'; timers.{call.method.lower()}"
        yield f"if {' or '.join([changed, *reset])}: {method}(m, {first}, now, {', '.join([start, time, *reset])})"


def _matches(selector: str, labels: list[tuple[int, int]]) -> str:
    singles = [str(low) for low, high in labels if low == high]
    tests = [f"{low} <= {selector} <= {high}" for low, high in labels if low != high]
    if singles:
        tests.append(f"{selector} == {singles[0]}" if len(singles) == 1 else f"{selector} in {{{', '.join(singles)}}}")
    return " or ".join(tests)
