"""A copy of a program that sets a flag for each goal that it reaches.

A flag only ever rises, so a scan that reaches nothing new still leaves the memory as it was, and can be skipped.
A probe is one assignment: it has no loop to draw on the watchdog, and it nests the code no deeper.
"""

from collections import defaultdict
from dataclasses import replace

from plcsim.ir.build import all_of, any_of
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import (
    FALSE,
    TRUE,
    Assign,
    Body,
    Case,
    Const,
    If,
    Index,
    Leave,
    Leaving,
    Loop,
    Node,
    Statement,
    Var,
)
from plcsim.ir.program import Block, Program
from plcsim.ir.rewrite import rewritten
from plcsim.ir.types import BOOL, DINT
from plcsim.ir.variables import Array, Variable
from plcsim.ir.walk import bodies, with_bodies


class Probes:
    def __init__(self, program: Program) -> None:
        self._numbers = {goal: number for number, goal in enumerate(program.goals)}
        self.flags = Variable("goals reached", Array(BOOL, ((0, len(program.goals)),)), retain=True, internal=True)
        """In the order of the program's goals, and one to spare, as no array is empty."""
        # The plant and a test may call the control logic's functions too, and that covers nothing.
        self._in_control = Var(Variable("control logic runs", BOOL, internal=True))
        self.program = replace(
            program,
            variables=(*program.variables, self.flags, self._in_control.variable),
            blocks=tuple(block if block.plant else self._block(block) for block in program.blocks),
            probed_bodies={each: rewritten(each.body, self._probed) for each in program.callables},
        )

    def _block(self, block: Block) -> Block:
        counted = self._counted
        hooks = tuple(replace(hook, before=counted(hook.before), after=counted(hook.after)) for hook in block.hooks)
        return replace(
            block, startup=counted(block.startup), prepare=counted(block.prepare), scan=counted(block.scan), hooks=hooks
        )

    def _counted(self, code: Body) -> Body:
        begin, end = Assign(self._in_control, TRUE), Assign(self._in_control, FALSE)

        def change(node: Node) -> Node | list[Statement]:
            if isinstance(node, Leave) and node.how is Leaving.RETURN:
                return [*map(self._probe, node.marks), end, node]
            return self._probed(node)

        return (begin, *rewritten(code, change), end) if code else ()

    def _probed(self, node: Node) -> Node | list[Statement]:
        if not (isinstance(node, Statement) and node.marks):
            return node
        probes: dict[int | None, list[Statement]] = defaultdict(list)
        for mark in node.marks:
            if mark.goal in self._numbers:
                probes[mark.body].append(self._probe(mark))
        if isinstance(node, If | Case | Loop):
            node = with_bodies(node, [(*probes[number], *body) for number, body in enumerate(bodies(node))])
        return [*probes[None], node]

    def _probe(self, mark: Mark) -> Assign:
        flag = Index(Var(self.flags), (Const(self._numbers[mark.goal], DINT),))
        return Assign(flag, any_of(flag, all_of(self._in_control, *filter(None, [mark.condition]))))
