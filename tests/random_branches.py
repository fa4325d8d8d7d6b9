"""Seeded random SCL, with a twin in which each branch sets a flag of its own. Every branch opens a line."""

import random
import re
from itertools import count

FRAME = """
VAR_GLOBAL a AT %I0.0 : Bool; b AT %I0.1 : Bool; n, jumps : Int; p : Int(0..5); One, Two : Unit;
    seen : Array[0..999] of Bool; row : Array[0..3] of Int; END_VAR
FUNCTION Helper : Void VAR_TEMP k0, k1, k2 : Int; END_VAR BEGIN {} END_FUNCTION
FUNCTION_BLOCK Unit VAR_TEMP k0, k1, k2 : Int; END_VAR BEGIN {}
    FSM Inner INITIAL STATE On WHEN b DO {} END_DO GOTO On; END_FSM END_FUNCTION_BLOCK
STARTUP VAR_TEMP k0, k1, k2 : Int; END_VAR BEGIN {} END_STARTUP
ORGANIZATION_BLOCK Main VAR_TEMP k0, k1, k2 : Int; END_VAR BEGIN jumps := 0; IF a THEN <0> Helper(); <1 ELSE> END_IF;
    One(); Two(EN := a); {} END_ORGANIZATION_BLOCK
"""


class RandomBranches:
    """A branch is written `<number>`, and an ELSE that only the twin has is `<number ELSE>`."""

    def __init__(self, seed):
        self.rng, self.numbers = random.Random(seed), count(2)
        self.opened_by = {1: 0}
        """For each unwritten ELSE, the first branch of its statement."""
        draft = FRAME.format(self.block(), self.block(), self.code(0, [], False), self.block(), self.block())
        self.text = re.sub(r"<\d+( ELSE)?>", "", draft)
        self.twin = re.sub(r"<(\d+)( ELSE)?>", r"\2 seen[\1] := TRUE;", draft)
        self.lines = {int(at[1]): draft.count("\n", 0, at.start()) + 1 for at in re.finditer(r"<(\d+)>", draft)}
        self.lines |= {number: self.lines[first] for number, first in self.opened_by.items()}
        """The line of each branch, by its number."""

    def block(self):
        back = self.choice("IF jumps < 2 THEN", "jumps := jumps + 1; GOTO Top;") if self.rng.random() < 0.4 else ""
        leaves = ["GOTO Out;", "RETURN;"]
        return f"Top: ; {self.code(0, leaves, False)} {back} Out: ; {self.code(1, ['RETURN;'], False)}"

    def code(self, depth, leaves, in_loop):
        return " ".join(self.statement(depth, leaves, in_loop) for _ in range(self.rng.randint(depth == 0, 2)))

    def condition(self):
        rng = self.rng
        return rng.choice(["a", "NOT b", "TRUE", "FALSE", "1 > 2", f"n MOD 5 = {rng.randrange(6)}", "n > 40"])

    def choice(self, head, body, more="", ending="END_IF;", otherwise=None):
        first, last = next(self.numbers), next(self.numbers)
        if otherwise is None:
            self.opened_by[last] = first
        rest = f"<{last} ELSE>" if otherwise is None else f"\nELSE <{last}> {otherwise}"
        return f"\n{head} <{first}> {body} {more} {rest} {ending}"

    def statement(self, depth, leaves, in_loop):
        rng, counter = self.rng, f"k{depth}"

        def inner(is_loop=False):
            return self.code(depth + 1, leaves, in_loop or is_loop)

        def part(head, is_loop=False, first=""):
            return f"\n{head} <{next(self.numbers)}> {first} {inner(is_loop)}"

        kind = rng.choice(["if", "if", "case", "for", "while", "repeat", "plain"]) if depth < 3 else "plain"
        otherwise = inner() if kind in ("if", "case") and rng.random() < 0.5 else None
        step = f"{counter} := {counter} + 1;"
        if kind == "if":
            more = "".join(part(f"ELSIF {self.condition()} THEN") for _ in range(rng.randrange(3)))
            return self.choice(f"IF {self.condition()} THEN", inner(), more, otherwise=otherwise)
        if kind == "case":
            more = "".join(part(labels) for labels in ("1, 2:", "3..9:")[: rng.randrange(3)])
            return self.choice(f"CASE {rng.choice(['n MOD 5', '2'])} OF 0:", inner(), more, "END_CASE;", otherwise)
        if kind == "for":
            return part(f"FOR {counter} := 1 TO {rng.choice(['0', '2', 'n MOD 3'])} DO", True) + " END_FOR;"
        if kind == "while":
            return f"{counter} := 0; {part(f'WHILE {counter} < 2 AND ({self.condition()}) DO', True, step)} END_WHILE;"
        if kind == "repeat":
            return f"{counter} := 0; {part('REPEAT', True, step)} UNTIL {counter} > 1 END_REPEAT;"
        plain = ["n := n + 1;", "p := n;", "FILL_BLK(IN := n, COUNT := 2, OUT => row[0]);"]
        return rng.choice(plain * 2 + leaves * (depth > 0) + ["EXIT;", "CONTINUE;"] * in_loop)
