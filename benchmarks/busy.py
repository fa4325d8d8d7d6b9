"""Logic that changes something in every scan, beside the same written by hand with the same wrapping and rounding."""

from collections.abc import Callable, Iterator
from functools import partial

from measuring import CYCLE, Row, best_times, each_scan, require_same, speed_row

import plcsim

HandWritten = tuple[Callable[[int], None], Callable[[], dict[str, object]]]

CONTROL_LOOP = """
VAR_GLOBAL
    Gain : Real := 2.5; ResetTime : Real := 4.0; RateTime : Real := 0.05; Lag : Real := 3.0; Dt : Real := 0.01;
    Setpoint : Real := 20.0;
    Level, Integral, LastError, Valve : Real;
    Ticks : Int;
END_VAR
ORGANIZATION_BLOCK Main
    VAR_TEMP error, slope : Real; END_VAR
BEGIN
    Ticks := Ticks + 1;
    IF Ticks >= 500 THEN
        Ticks := 0;
        Setpoint := 80.0 - Setpoint;
    END_IF;
    error := Setpoint - Level;
    Integral := LIMIT(MN := -100.0, IN := Integral + Gain * error * Dt / ResetTime, MX := 100.0);
    slope := (error - LastError) / Dt;
    LastError := error;
    Valve := LIMIT(MN := 0.0, IN := Gain * (error + RateTime * slope) + Integral, MX := 100.0);
    Level := Level + (Valve - Level) * Dt / Lag;
END_ORGANIZATION_BLOCK
"""

SORTING = """
VAR_GLOBAL Values : Array[0..31] of Int; Seed : DInt := 1; END_VAR
ORGANIZATION_BLOCK Main
    VAR_TEMP i, j, held : Int; END_VAR
BEGIN
    FOR i := 0 TO 31 DO
        Seed := Seed * 1103515245 + 12345;
        Values[i] := DINT_TO_INT(Seed);
    END_FOR;
    FOR i := 0 TO 30 DO
        FOR j := 0 TO 30 - i DO
            IF Values[j] > Values[j + 1] THEN
                held := Values[j];
                Values[j] := Values[j + 1];
                Values[j + 1] := held;
            END_IF;
        END_FOR;
    END_FOR;
END_ORGANIZATION_BLOCK
"""


def control_loop() -> HandWritten:
    # Storing into a view is the quickest way to round to 32 bits that we found: more than twice as quick as ctypes.
    real = memoryview(bytearray(4)).cast("f")

    def rounded(number: float) -> float:
        real[0] = number
        return real[0]

    gain, reset_time, rate_time, lag, dt = map(rounded, (2.5, 4.0, 0.05, 3.0, 0.01))
    setpoint, level, integral, last_error, valve, ticks = 20.0, 0.0, 0.0, 0.0, 0.0, 0

    def scan(now: int) -> None:
        nonlocal setpoint, level, integral, last_error, valve, ticks
        ticks += 1
        if ticks >= 500:
            ticks = 0
            real[0] = 80.0 - setpoint
            setpoint = real[0]
        real[0] = setpoint - level
        error = real[0]
        real[0] = gain * error
        real[0] *= dt
        real[0] /= reset_time
        real[0] += integral
        integral = real[0]
        integral = 100.0 if integral > 100.0 else -100.0 if integral < -100.0 else integral
        real[0] = error - last_error
        real[0] /= dt
        last_error = error
        real[0] *= rate_time
        real[0] += error
        real[0] *= gain
        real[0] += integral
        valve = real[0]
        valve = 100.0 if valve > 100.0 else 0.0 if valve < 0.0 else valve
        real[0] = valve - level
        real[0] *= dt
        real[0] /= lag
        real[0] += level
        level = real[0]

    return scan, lambda: {"Level": level, "Integral": integral, "Valve": valve}


def sorting() -> HandWritten:
    """It wraps only what can overflow, and checks no index."""
    values, seed = [0] * 32, 1

    def scan(now: int) -> None:
        nonlocal seed
        for i in range(32):
            seed = (seed * 1103515245 + 12345 + 0x8000_0000 & 0xFFFF_FFFF) - 0x8000_0000
            values[i] = (seed + 0x8000 & 0xFFFF) - 0x8000
        for i in range(31):
            for j in range(31 - i):
                if values[j] > values[j + 1]:
                    values[j], values[j + 1] = values[j + 1], values[j]

    return scan, lambda: {"Seed": seed} | {f"Values[{at}]": value for at, value in enumerate(values)}


def _row(work: str, text: str, hand_written: Callable[[], HandWritten], scans: int, rounds: int) -> Row:
    program, until = plcsim.loads(text), (scans - 1) * CYCLE
    plc, (scan, values) = plcsim.Simulator(program, CYCLE), hand_written()
    for number in range(min(scans, 1200)):
        plc.step()
        scan(number * CYCLE)
        require_same({name: plc[name] for name in values()}, values(), f"{work}: the values differ in scan {number}")
    ours, theirs = best_times(
        rounds,
        lambda: partial(plcsim.Simulator(program, CYCLE).run, until),
        lambda: each_scan(hand_written()[0], until),
    )
    return speed_row(work, scans / ours, scans / theirs, 1 / 3)


def rows(quick: bool) -> Iterator[Row]:
    share, rounds = (200, 1) if quick else (1, 7)
    yield _row("a Real control loop", CONTROL_LOOP, control_loop, 200_000 // share, rounds)
    yield _row("sorting 32 numbers in each scan", SORTING, sorting, 4000 // share, rounds)
