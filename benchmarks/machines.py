"""The cost of a state change among 1,000 independent state machines, beside that among 10."""

import random
from collections.abc import Callable, Iterator
from functools import partial

from measuring import CYCLE, Row, best_times, require_same

import plcsim

FEW = 10
SETTLED = 20_000

Times = list[list[int]]


def _states(lamp: str, times: list[str]) -> str:
    return f"""
        INITIAL STATE A OUTPUT {lamp}; AFTER {times[0]} GOTO B;
        STATE B AFTER {times[1]} GOTO C;
        STATE C AFTER {times[2]} GOTO A;
    """


def as_blocks(times: Times) -> str:
    return "".join(
        f"VAR_GLOBAL Lamp{n} : Bool; END_VAR FSM M{n} {_states(f'Lamp{n}', [f'T#{ms}ms' for ms in own])} END_FSM\n"
        for n, own in enumerate(times)
    )


def as_instances(times: Times) -> str:
    calls = (
        f"M{n}(T0 := T#{a}ms, T1 := T#{b}ms, T2 := T#{c}ms, Lamp => Lamp{n});\n" for n, (a, b, c) in enumerate(times)
    )
    return f"""
        FUNCTION_BLOCK Unit
            VAR_INPUT T0, T1, T2 : Time; END_VAR VAR_OUTPUT Lamp : Bool; END_VAR
        BEGIN
            FSM Cycle {_states("Lamp", ["T0", "T1", "T2"])} END_FSM
        END_FUNCTION_BLOCK
        VAR_GLOBAL {"".join(f"Lamp{n} : Bool; M{n} : Unit; " for n in range(len(times)))} END_VAR
        ORGANIZATION_BLOCK Main BEGIN {"".join(calls)} END_ORGANIZATION_BLOCK
    """


def _reckoned(times: list[int], until: int) -> tuple[int, bool]:
    """How often a machine has changed its state, and its lamp. A time is rounded up to whole scans."""
    a, b, c = (-(-time // CYCLE) * CYCLE for time in times)
    rounds, rest = divmod(until, a + b + c)
    return 3 * rounds + (rest >= a) + (rest >= a + b), rest < a


def _work(write: Callable[[Times], str], count: int, changes: int) -> tuple[Callable[[], Callable[[], None]], int]:
    """Each round goes on with the same simulator, and checks the lamps that the last one left."""
    rng = random.Random(count)
    times = [[rng.randrange(1000, 10_000) for _ in range(3)] for _ in range(count)]
    plc, span = plcsim.Simulator(plcsim.loads(write(times)), CYCLE), changes * 550 // count * CYCLE
    plc.run(SETTLED)

    def prepare() -> Callable[[], None]:
        lamps = plc.snapshot([plc.program.tags[f"Lamp{n}"] for n in range(count)])
        require_same(lamps, [_reckoned(own, plc.now)[1] for own in times], f"the lamps differ at {plc.now} ms")
        return partial(plc.run, span)

    return prepare, sum(_reckoned(own, SETTLED + span)[0] - _reckoned(own, SETTLED)[0] for own in times)


def rows(quick: bool) -> Iterator[Row]:
    many, changes, rounds = (40, 400, 2) if quick else (1000, 40_000, 5)
    for form, write in (("state machines", as_blocks), ("instances of a block with one", as_instances)):
        works, counts = zip(*(_work(write, count, changes) for count in (FEW, many)), strict=True)
        few, all = (seconds / count * 1e6 for seconds, count in zip(best_times(rounds, *works), counts, strict=True))
        measured = f"{all / few:.2g} x: {all:.1f} against {few:.1f} us a state change"
        yield f"{many:,} {form}, beside {FEW}", measured, "at most 3 x", all <= 3 * few
