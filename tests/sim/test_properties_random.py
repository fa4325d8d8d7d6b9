"""Watching against the definitions, applied to a record of every scan. The record is made by logic, not by probes."""

import os
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest
from random_programs import INPUTS, RandomProgram

import plcsim

SEEDS = int(os.environ.get("PLCSIM_SEEDS", "4"))
CLAIMS = ["ALWAYS", "NEVER", "REACHABLE", *["WITHIN", "FOR"] * 3]
END = 4000


def random_properties(generated):
    rng = generated.rng
    for claim in CLAIMS:
        # Each hangs on an input of its own, or nearly all would be decided in the first scans.
        first, second = rng.sample(INPUTS, 2)
        trigger = f"{first} AND NOT {second}" + f" AND {generated.condition()}" * (rng.random() < 0.5)
        rare = f"{second} AND {generated.condition()}"
        time = rng.choice([generated.time(), generated.time(), "p - T#500ms", f"T#1s - {generated.elapsed()}", "T#9ms"])
        yield claim, trigger, f"NOT ({rare})" if claim in ("ALWAYS", "FOR") else rare, time


def programs(text, properties):
    """One with the properties, and one whose last block stores what they read."""
    code = ""
    for n, (claim, trigger, condition, time) in enumerate(properties):
        response = f"WHENEVER {trigger} THEN {condition} {claim} {time}"
        text += f'PROPERTY "{n}" {response if claim in ("WITHIN", "FOR") else f"{claim} {condition}"};\n'
        code += f"a[{n}] := {trigger}; b[{n}] := {condition}; d[{n}] := {time};\n"
    both = plcsim.loads(f"""{text}
        VAR_GLOBAL a, b : Array[0..{len(CLAIMS)}] of Bool; d : Array[0..{len(CLAIMS)}] of Time; END_VAR
        ORGANIZATION_BLOCK Recorder BEGIN {code} END_ORGANIZATION_BLOCK""")
    return replace(both, blocks=both.blocks[:-1]), replace(both, properties=())


def act(plc, action, name, value):
    if action == "force":
        plc.force(name, value)
    elif action == "release":
        plc.release()
    elif action == "restart":
        plc.restart()
    elif action == "reload":
        plc.reload(plc.program)
    else:
        plc[name] = value


def recorded(program, script, cycle):
    """For each property, its scans as (time, trigger, condition, window, how many restarts there had been)."""
    plc, pending, restarts = plcsim.Simulator(program, cycle, skip=False), list(script), 0
    tags = [program.tags[f"{array}[{n}]"] for n in range(len(CLAIMS)) for array in "abd"]
    records = [[] for _ in CLAIMS]
    for now in range(0, END + 1, cycle):
        while pending and pending[0][0] <= now:
            restarts += pending[0][1] == "restart"
            act(plc, *pending.pop(0)[1:])
        plc.step()
        values = plc.snapshot(tags)
        for n, record in enumerate(records):
            record.append((now, *values[3 * n : 3 * n + 3], restarts))
    return records


def by_definition(claim, scans, cycle):
    """The time of the deciding scan, and those of all triggers that are to blame."""
    if claim not in ("WITHIN", "FOR"):
        return next(((now, {None}) for now, _, holds, *_ in scans if holds != (claim == "ALWAYS")), None)
    blamed = {}
    for first, (since, trigger, _, time, restarts) in enumerate(scans):
        count = max(time, 0) // cycle + 1
        window = [scan for scan in scans[first : first + count] if scan[4] == restarts] if trigger else []
        failing = [now for now, _, holds, *_ in window if not holds]
        if failing and (claim == "FOR" or len(failing) == count):
            blamed.setdefault(failing[0 if claim == "FOR" else -1], set()).add(since)
    return min(blamed.items(), default=None)


def watched(program, script, cycle, skip, end=END):
    plc = plcsim.Simulator(program, cycle, skip=skip)
    told = []
    plc.on_violation(lambda violation: told.append((violation, plc.now)))

    def outside():
        for time, action, name, value in script:
            if action != "schedule":
                yield plc.env.timeout(time - plc.env.now)
                act(plc, action, name, value)

    for time, action, name, value in script:
        if action == "schedule":
            plc.schedule(name, value, time)
    plc.env.process(outside())
    plc.run(end)
    assert told == [(each, each.time) for each in sorted(plc.violations, key=lambda each: each.time)]
    # A reload has a violated property watched again.
    firsts = {each.property.name: (each.time, each.since) for each in reversed(plc.violations)}
    return firsts | {name: (time, None) for name, time in plc.reached.items()}


@cache
def outcomes(seed):
    generated = RandomProgram(seed)
    rng, properties = generated.rng, list(random_properties(generated))
    cycle = rng.choice([7, 10, 30, 100])
    script = [*generated.disturbances(END), *((rng.randrange(END), how, "", "") for how in ("restart", "reload"))]
    script = sorted({step[0]: step for step in script}.values())
    program, recorder = programs(generated.text, properties)
    records = recorded(recorder, script, cycle)
    expected = [by_definition(claim, record, cycle) for claim, record in zip(CLAIMS, records, strict=True)]
    return expected, watched(program, script, cycle, skip=True), watched(program, script, cycle, skip=False)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_watching_agrees_with_the_definitions_with_and_without_skipping(seed):
    expected, skipping, complete = outcomes(seed)
    assert skipping == complete
    assert {name: time for name, (time, _) in complete.items()} == {
        str(n): each[0] for n, each in enumerate(expected) if each
    }
    assert all(since in expected[int(name)][1] for name, (_, since) in complete.items())


def test_the_random_properties_both_hold_and_fail_some_time_after_their_trigger():
    kinds = Counter(
        (claim, each and each[0] not in each[1])
        for seed in range(4)
        for claim, each in zip(CLAIMS, outcomes(seed)[0], strict=True)
    )
    assert all(kinds[claim, outcome] for claim in ("WITHIN", "FOR") for outcome in (None, True))


def test_overlapping_demands_with_a_time_that_keeps_changing():
    """The inputs are the trigger, the condition and the time, so the record needs no simulator."""
    program = plcsim.loads("""VAR_GLOBAL a, b : Bool; d : Time; END_VAR
        PROPERTY "WITHIN" WHENEVER a THEN b WITHIN d; PROPERTY "FOR" WHENEVER a THEN NOT b FOR d;""")
    for seed in range(SEEDS * 20):
        rng = random.Random(seed)
        cycle, script = rng.choice([1, 7, 10]), []
        for time in range(0, 400, 20):
            name = rng.choice("aaddb")
            value = rng.randrange(-20, 150) if name == "d" else rng.random() < 0.5
            script += [(0, "schedule", "d", 100)] * (time == 0) + [(time + rng.randrange(20), "schedule", name, value)]
        scans = [
            (now, {"a": False, "b": False} | {name: value for time, _, name, value in script if time <= now})
            for now in range(0, 600, cycle)
        ]
        found = watched(program, script, cycle, skip=seed % 4 > 0, end=599)
        for claim in ("WITHIN", "FOR"):
            record = [(now, seen["a"], seen["b"] == (claim == "WITHIN"), seen["d"], 0) for now, seen in scans]
            time, triggers = by_definition(claim, record, cycle) or (None, {None})
            assert found.get(claim, (None, None)) in [(time, since) for since in triggers], seed
