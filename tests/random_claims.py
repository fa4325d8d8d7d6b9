"""Seeded small programs in every notation with random properties, and a search of all that the simulator can do.

The search has its own list of what is free, and its own monitors. It shares no code with the model checker.
"""

import operator
import random
import re
from itertools import product

import plcsim
from plcsim.sim.timers import END, START

NOTATIONS = ("scl", "fsm", "ladder", "circuit", "net", "pralu", "sequence")
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, ">=": operator.ge}
FREE = {"a": (False, True), "b": (False, True), "p": (19, 20, 21), "k": (1, 2)}
TALLIES = (
    "links taken",
    "starts made",
    "runs done",
    "runs failed",
    "starts dropped",
    " progress",
    " trouble",
    " shift",
)
"""Internal counts that only the dashboard and the log read. They would make every state a new one."""


class TooManyStatesError(Exception):
    pass


class RandomClaims:
    """A condition is its text, and a function of the values by name."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.cycle, self.free = rng.choice([10, 10, 7, 20]), dict(FREE)
        self.flags, self.numbers, self.declared = ["x", "y", "z"], {}, []
        logic = getattr(self, NOTATIONS[seed % len(NOTATIONS)])()
        if rng.random() < 0.4:
            logic += self.scl(1)
        self.flags = [name for name in self.flags if re.search(rf"\b{name.split('.')[0]}\b", logic)] or ["x"]
        self.claims = [self.claim(kind) for kind in ("ALWAYS", "NEVER", "REACHABLE", "WITHIN", "FOR")]
        assumed = [
            ("NOT (a AND b)", lambda values: not (values["a"] and values["b"])),
            ("a OR NOT x", lambda values: values["a"] or not values["x"]),
            ("p > T#19ms OR b", lambda values: values["p"] > 19 or values["b"]),
        ]
        self.assumed = rng.choice(assumed) if rng.random() < 0.3 else None
        logic += "".join(f'\nPROPERTY "{kind}" {text};' for kind, text, *_ in self.claims)
        logic += f"\nASSUME {self.assumed[0]};" if self.assumed else ""
        self.free = {name: each for name, each in self.free.items() if "." in name or re.search(rf"\b{name}\b", logic)}
        self.text = f"""VAR_GLOBAL a AT %I0.0 : Bool; b : Bool; x AT %Q0.0 : Bool; y, z : Bool; n : Int;
            p : Time(T#19ms..T#21ms) := T#20ms; k : Int(1..2) := 1; {" ".join(self.declared)} END_VAR
            STARTUP x := FALSE; y := FALSE; z := {rng.random() < 0.3}; n := 0; END_STARTUP\n{logic}"""

    def time(self):
        return self.rng.choice(["p", *(f"T#{time}ms" for time in (0, 1, 10, 15, 20, 21, 30, 45))])

    def bit(self):
        return self.rng.choice("aabbxyz")

    def guard(self):
        rng = self.rng
        first, second = (rng.choice(["", "NOT "]) + self.bit() for _ in range(2))
        return rng.choice([first, first, f"{first} {rng.choice(['AND', 'OR', 'XOR'])} {second}"])

    def action(self):
        self.numbers["n"] = range(4)
        flag = self.rng.choice("xyz")
        return self.rng.choice(["n := (n + k) MOD 4;", "n := 0;", f"{flag} := {self.guard()};", f"{flag} := TRUE;"])

    def instance(self, type):
        self.declared.append(f"{(name := f'I{len(self.declared)}')} : {type};")
        self.flags.append(f"{name}.Q")
        return name

    def timer(self, kinds=("TON", "TOF", "TP")):
        name = self.instance(kind := self.rng.choice(kinds))
        if self.rng.random() < 0.3:
            self.numbers[f"{name}.ET"] = (0, 10, 14, 20, 21, 30)
        return name, kind

    def scl(self, count=3):
        rng, code = self.rng, []
        for _ in range(count):
            flag, chance = rng.choice("xyz"), rng.random()
            if chance < 0.55:
                name, kind = self.timer(("TON", "TOF", "TP", "TONR"))
                reset = f"R := {self.guard()}, " * (kind == "TONR")
                call = f"{name}(IN := {self.guard()}, {reset}PT := {self.time()});"
                code += [rng.choice([call, call, f"IF {self.guard()} THEN {call} END_IF;"]), f"{flag} := {name}.Q;"]
            elif chance < 0.7:
                name = self.instance("CTU")
                code.append(f"{name}(CU := {self.guard()}, R := {name}.CV > 2, PV := k, Q => {flag});")
            else:
                loop = f"FOR i := 1 TO k DO {self.action()} IF {self.guard()} THEN EXIT; END_IF; END_FOR;"
                code.append(rng.choice([loop, f"IF {self.guard()} THEN {self.action()} ELSE {self.action()} END_IF;"]))
        return (
            f"\nORGANIZATION_BLOCK Main{count} VAR_TEMP i : Int; END_VAR BEGIN {' '.join(code)} END_ORGANIZATION_BLOCK"
        )

    def cause(self):
        after, when = f"AFTER {self.time()}", f"WHEN {self.guard()}"
        return self.rng.choice([after, when, f"{after} {when}"]) + self.maybe(f" DO {self.action()} END_DO")

    def maybe(self, text):
        return text * (self.rng.random() < 0.4)

    def fsm(self):
        self.flags += [f"M.S{at}" for at in range(3)]
        states = [
            f"STATE S{at} {'OUTPUT lamp;' * (at == 1)} {self.cause()} GOTO S{(at + 1) % 3};"
            + self.maybe(f" {self.cause()} GOTO S{self.rng.randrange(3)};")
            for at in range(3)
        ]
        self.declared.append("lamp : Bool;")
        self.flags.append("lamp")
        return f"FSM M {self.maybe(f'ANY WHEN {self.guard()} GOTO S0;')} INITIAL {' '.join(states)} END_FSM"

    def contact(self, signs=("", "", "/")):
        return f"[{self.rng.choice(signs)}{self.bit()}]"

    def ladder(self):
        rng, rungs = self.rng, []
        for coil in "xyz":
            start = rng.choice([self.contact(("", "/", "P ", "N ")), f"{{ {self.contact()} | {self.contact()} }}"])
            box = f"{self.timer()[0]}(PT := {self.time()})" if rng.random() < 0.5 else self.maybe(self.contact())
            rungs.append(f"RUNG {start} {box} ({rng.choice(['', '', '', '/', 'S '])}{coil});")
        return f"LADDER Rungs {' '.join(rungs)} END_LADDER"

    def circuit(self):
        wires = [
            f"WIRE L {self.contact()} n{at}; WIRE n{at} {self.contact()} ({coil}) N;" for at, coil in enumerate("xy")
        ]
        return f"CIRCUIT Relays {' '.join(wires)} WIRE n0 {self.contact()} n1; END_CIRCUIT"

    def net(self):
        rng = self.rng
        self.numbers |= {f"Net.P{at}": range(3) for at in range(3)}
        self.flags += [f"Net.T{at}" for at in range(3)]
        parts = [f"PLACE P{at} := {tokens};" for at, tokens in enumerate([rng.randint(1, 2), 0, 0])]
        for at in range(3):
            clauses = self.maybe(f" WHEN {self.guard()}") + self.maybe(f" TAKES {self.time()}")
            clauses += self.maybe(f" DO {self.action()} END_DO")
            parts.append(f"TRANSITION T{at} : P{at} -> P{(at + 1) % 3}{clauses};")
        return f"NET Net {' '.join(parts)} {self.maybe('ABORT WHEN a AND b;')} END_NET"

    def pralu(self):
        rng = self.rng

        def operations():
            sign = rng.choice(["", "'"])
            return (
                rng.choice([f"-{sign}{self.bit()}", f"-{self.time()}"])
                + f" -> {rng.choice(['', chr(39)])}{rng.choice('xyz')}"
            )

        self.flags.append("Algo.Done")
        ends = [("1", "2.3"), ("2", "4"), ("3", "5"), ("4.5", rng.choice("11."))]
        return f"PRALU Algo {' '.join(f'{takes}: {operations()} -> {puts};' for takes, puts in ends)} END_PRALU"

    def sequence(self):
        self.free |= {"Seq.Start": (False, True), "Seq.SingleStep": (False, True)}
        self.flags += ["Seq.Busy", "Seq.Done", "Seq.Failed", "Seq.S0.Done"]
        steps = [
            f"STEP {name} {self.maybe('TIMEOUT T#25ms')} {self.cause()} GOTO {after};"
            for name, after in (("S0", "S1"), ("S1", "END"))
        ]
        return f"SEQUENCE Seq INITIAL {' '.join(steps)} END_SEQUENCE"

    def atom(self):
        rng = self.rng
        if self.numbers and rng.random() < 0.3:
            name, sign = rng.choice(list(self.numbers)), rng.choice(list(COMPARISONS))
            limit = rng.choice(self.numbers[name])
            text = f"T#{limit}ms" if name.endswith(".ET") else limit
            return f"({name} {sign} {text})", lambda values: COMPARISONS[sign](values[name], limit)
        name, wanted = rng.choice([*self.flags, *self.flags, "a", "b"]), rng.random() < 0.65
        return "NOT " * (not wanted) + name, lambda values: values[name] == wanted

    def condition(self, word, count):
        texts, tests = zip(*(self.atom() for _ in range(count)), strict=True)
        return f" {word} ".join(texts), lambda values: (all if word == "AND" else any)(test(values) for test in tests)

    def claim(self, kind):
        """Its kind, its text, and the functions for its condition, its trigger and its time."""
        rng = self.rng
        text, holds = self.condition("AND" if kind in ("NEVER", "REACHABLE") else "OR", rng.randint(2, 3))
        if kind not in ("WITHIN", "FOR"):
            return kind, f"{kind} {text}", holds, None, None
        (cause, trigger), time = self.condition("AND", rng.randint(1, 2)), self.time()
        span = (lambda values: values["p"]) if time == "p" else (lambda values: int(time[2:-2]))
        return kind, f"WHENEVER {cause} THEN {text} {kind} {time}", holds, trigger, span

    def verdicts(self, program, most_states=1500):
        """For each kind, whether its property is true."""
        graph = self._scans(program, most_states)
        return {kind: self._is_met(graph, kind, *rest) == (kind == "REACHABLE") for kind, _, *rest in self.claims}

    def _scans(self, program, most_states):
        """For each memory, what each scan from it shows and leads to. The first is that after start-up."""
        machine = plcsim.Simulator(program, self.cycle).machine
        names = [*self.flags, *self.numbers, *FREE, "x"]
        shown, free = [program.tags[name] for name in names], [program.tags[name] for name in self.free]
        memory, states, graph = machine.memory, [tuple(machine.memory)], []
        numbers, tallies = {states[0]: 0}, [tag for tag in program.tags.everything if tag.name.endswith(TALLIES)]
        for state in states:
            graph.append(scans := set())
            for values in product(*self.free.values()):
                memory[:] = state
                for tag, value in zip(free, values, strict=True):
                    machine.write(tag, value, 0)
                if self.assumed and not self.assumed[1](dict(zip(names, machine.read(shown, 0), strict=True))):
                    continue
                machine.code.scan(memory, 0)
                seen = tuple(machine.read(shown, 0))
                # The next scan is at time zero again, and sets every free tag anew.
                for at in machine.slots.timers.values():
                    memory[at + START], memory[at + END] = self._earlier(memory[at + START], memory[at + END])
                for tag, choices in zip(free, self.free.values(), strict=True):
                    machine.put(tag, choices[0])
                for tag in tallies:
                    machine.put(tag, 0)
                if (after := tuple(memory)) not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                scans.add((seen, numbers[after]))
            if len(states) > most_states:
                raise TooManyStatesError
        return [[(dict(zip(names, seen, strict=True)), after) for seen, after in scans] for scans in graph]

    def _earlier(self, start, end):
        """A timer's times, a scan later. That of a state runs for weeks, but is compared with short times alone."""
        if end > 1000:
            return max(start - self.cycle, -50), 2000
        return (start - self.cycle, end - self.cycle) if end > self.cycle else (0, 0)

    def _is_met(self, graph, kind, holds, trigger, span):
        """A violation, or a witness. Each trigger that is still open is kept as the milliseconds that it has left."""
        pending = [(0, frozenset())]
        seen = set(pending)
        for state, earlier in pending:
            for values, after in graph[state]:
                due = earlier | {span(values)} if trigger and trigger(values) else earlier
                if holds(values):
                    if kind in ("NEVER", "REACHABLE"):
                        return True
                    due = () if kind == "WITHIN" else due
                elif kind == "ALWAYS" or any(kind == "FOR" or left < self.cycle for left in due):
                    return True
                if (step := (after, frozenset(left - self.cycle for left in due if left >= self.cycle))) not in seen:
                    seen.add(step)
                    pending.append(step)
        return False
