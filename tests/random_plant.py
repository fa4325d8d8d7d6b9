"""Seeded random programs of many blocks that are mostly idle, and that share memory in every way there is."""

import random
from contextlib import suppress

from support import record

import plcsim

COMMON = """
TYPE Cell STRUCT on : Bool; n : Int; END_STRUCT END_TYPE
VAR_GLOBAL
    i0 AT %I0.0 : Bool; i1 AT %I0.1 : Bool; i2 AT %I0.2 : Bool;
    f0 AT %M0.0 : Bool; f1 AT %M0.1 : Bool; Flags AT %MB0 : Byte; g0, g1, g2, g3, logged : Bool;
    k, n0, n1 : Int; r : Real; p : Time(T#0s..T#2s) := T#300ms; seconds : DInt;
    row : Array[0..3] of Bool; cells : Array[0..2] of Cell; timers : Array[0..2] of TON;
    T0 : TON; T1 : TP; T2 : TOF; Any : IEC_TIMER; Unread : TON; C : CTU;
    U0, U1, U2 : Unit; Units : Array[0..1] of Unit; Bits : Overlaid;
END_VAR
FUNCTION Swap : Bool VAR_INPUT new : Bool; END_VAR VAR_IN_OUT held : Bool; END_VAR
    VAR_TEMP both : Array[0..1] of Bool; END_VAR
BEGIN both[0] := held; held := new; Swap := both[0] OR both[1]; both[1] := TRUE; END_FUNCTION
FUNCTION Log : Void VAR_INPUT x : Bool; END_VAR BEGIN IF x THEN logged := g0; END_IF; END_FUNCTION
FUNCTION_BLOCK Unit
    VAR_INPUT go : Bool; END_VAR VAR_OUTPUT done : Bool; END_VAR VAR_IN_OUT item : Cell; count : Int; END_VAR
    VAR delay : TON; edge : R_TRIG; END_VAR
BEGIN
    delay(IN := go AND NOT done, PT := p); edge(CLK := delay.Q); done := delay.Q AND NOT g3;
    IF edge.Q THEN item.on := NOT item.on; count := (count + 1) MOD 5; END_IF;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Overlaid
    VAR_INPUT x : Bool; END_VAR VAR whole : Byte; bits AT whole : Array[0..7] of Bool; END_VAR
BEGIN bits[k] := x; END_FUNCTION_BLOCK
STARTUP Unread(IN := TRUE, PT := T#777ms); T0(IN := TRUE, PT := T#1s); END_STARTUP
"""
INPUTS = ["i0", "i1", "i2"]
PLACES = ["f0", "f1", "g0", "g1", "g2", "g3", "row[1]", "row[2]", "row[k]", "cells[1].on", "cells[n0].on", "Flags.%X1"]
TIMERS = ["T0", "T1", "T2", "timers[1]", "timers[k]"]


class RandomPlant:
    def __init__(self, seed, peeks=False):
        self.rng = rng = random.Random(seed)
        self.machines = [f"M{number}" for number in range(rng.randint(2, 4))]
        blocks = [*map(self.machine, self.machines), *map(self.block, range(rng.randint(3, 8)))]
        if peeks:
            blocks.append(self.block("Poke", "POKE_BOOL(area := 16#83, dbNumber := 0, byteOffset := 0, "
                "bitOffset := 1, value := M0.S1);"))  # fmt: skip
        self.programs = [plcsim.loads(COMMON + "\n".join(rng.sample(blocks, len(blocks)))) for _ in range(2)]

    def time(self):
        return self.rng.choice(["p", f"T#{self.rng.randrange(2500)}ms", f"T#{self.rng.randrange(1, 15)}00ms"])

    def condition(self, depth=0):
        rng = self.rng
        if depth < 1 and rng.random() < 0.4:
            return f"({self.condition(1)} {rng.choice(['AND', 'OR', 'XOR'])} {self.condition(1)})"
        machine, timer = rng.choice(self.machines), rng.choice([*TIMERS, "Any", "U0.delay"])
        atoms = [rng.choice(INPUTS), *rng.sample(PLACES, 2), f"{timer}.Q", f"{machine}.S1", f"{machine}.S0"]
        atoms += [f"({rng.choice([f'{timer}.ET', f'{machine}.Elapsed'])} > {self.time()})"]
        atoms += [rng.choice(["logged", "C.Q", "U1.done", "(n1 > 1)", "(1.0 / r > 0.0)", "(Bits.whole > 1)"])]
        return rng.choice(["", "NOT "]) + rng.choice(atoms)

    def statement(self):
        rng, timer = self.rng, self.rng.choice(TIMERS)
        unit, item = rng.choice(["U0", "U1", "U2", "Units[k]"]), rng.choice(["cells[0]", "cells[1]", "cells[k]"])
        count = rng.choice(["", ", count := n0", ", count := n1", ", count := k"])
        seldom = [
            f"{timer}(IN := FALSE, PT := p); {timer}(IN := TRUE, PT := {self.time()});",
            f"PRESET_TIMER({self.time()}, Any); g1 := Any.Q; PRESET_TIMER({self.time()}, Any);",
            "RESET_TIMER(Any);",
            "r := -r;",
            "r := -0.0;",
            "cells[0] := cells[1];",
            f"seconds := TIME_TO_DINT({timer}.ET) / 200;",
        ]
        return rng.choice(
            [
                *[f"{rng.choice(PLACES)} := {self.condition()};"] * 3,
                *[f"{unit}(go := {self.condition()}, item := {item}{count}, done => {rng.choice(PLACES)});"] * 2,
                *[f"IF {self.condition(1)} AND {self.condition(1)} THEN {rng.choice(seldom)} END_IF;"] * 2,
                f"{timer}(IN := {self.condition()}, PT := {self.time()});",
                f"Any.{rng.choice(['TP', 'TON', 'TONR'])}(IN := {self.condition()}, PT := {self.time()});",
                f"{rng.choice(PLACES)} := Swap(new := {self.condition()}, held := {rng.choice(PLACES)});",
                f"Log(x := {self.condition()});",
                f"Bits(x := {self.condition()});",
                f"C(CU := {self.condition()}, R := i2, PV := 2);",
                f"FOR n1 := 0 TO 1 DO row[n1] := {self.condition()}; END_FOR;",
            ]
        )

    def block(self, number, code=""):
        code = code or " ".join(self.statement() for _ in range(self.rng.randint(1, 2)))
        return f"ORGANIZATION_BLOCK B{number} BEGIN {code} END_ORGANIZATION_BLOCK"

    def machine(self, name):
        rng, states = self.rng, []
        for state in range(3):
            when = f"WHEN {self.condition()}" * (rng.random() < 0.3)
            action = f"DO {self.statement()} END_DO" * (rng.random() < 0.5)
            states.append(f"STATE S{state} AFTER {self.time()} {when} {action} GOTO S{(state + 1) % 3};")
        return f"FSM {name} INITIAL {' '.join(states)} END_FSM"


def disturbed_run(programs, writes, seed, skip, steps=40, watched=None):
    """All that can be seen of a run with writes, forcing, watchers, restarts and reloads, and its simulator."""
    rng, plc = random.Random(seed), plcsim.Simulator(programs[0], 10, skip=skip)
    names = [tag.name for tag in programs[0].tags]
    steady = [name for name in names if not name.endswith(("ET", "Elapsed"))]
    seen = record(plc, *rng.sample(steady, rng.choice([0, 3, len(steady)]) if watched is None else watched))
    stop_watching = lambda: None  # noqa: E731
    for _ in range(steps):
        plc.run(rng.choice([0, 10, 15, rng.randrange(1500), rng.randrange(1500)]))
        seen.append([plc.now, *plc.snapshot(list(plc.program.tags))])
        name, values = rng.choice(list(writes.items()))
        value = rng.choice(values)
        match rng.choices(["write", "later", "force", "release", "watch", "restart", "reload"], [8, 4, 2, 5, 2, 1, 1]):
            case ["write"]:
                # What is worked out at each read can only be forced.
                with suppress(plcsim.PlcsimError):
                    plc[name] = value
            case ["later"]:
                with suppress(plcsim.PlcsimError):
                    plc.schedule(name, value, plc.now + rng.randrange(500))
            case ["force"]:
                plc.force(name, value)
            case ["release"]:
                plc.release()
            case ["watch"]:
                stop_watching()
                stop_watching = plc.watch(rng.choice(names), lambda *row: seen.append(row))
            case ["restart"]:
                plc.restart(cold=rng.random() < 0.5)
            case ["reload"]:
                seen.extend(map(str, plc.faults))
                plc.reload(rng.choice(programs))
    return [*map(repr, seen), *((fault.time, str(fault)) for fault in plc.faults)], plc
