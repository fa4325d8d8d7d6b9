"""Projects of any length, for the benchmark of loading. A kind gives the text of one station, of a given size."""

from collections.abc import Callable, Iterator
from itertools import count, cycle
from pathlib import Path

Station = Callable[[str, int], Iterator[str]]

USUAL_SIZE = 8


def _signals(name: str, size: int) -> Iterator[str]:
    yield "VAR_GLOBAL"
    yield f"    {name}_Stop : Bool;"
    yield f"    {name}_Level : Int;"
    yield f"    {name}_Dwell : Time(T#100ms..T#1m) := T#2s;"
    for at in range(size):
        yield f"    {name}_Switch{at} : Bool;  // the limit switch of drive {at}"
        yield f"    {name}_Drive{at} : Bool;"
    yield "END_VAR"


def scl(name: str, size: int) -> Iterator[str]:
    yield f'FUNCTION_BLOCK "{name}_Control"'
    yield "VAR_INPUT Enable : Bool; Setpoint : Real; END_VAR"
    yield "VAR_OUTPUT Alarm : Bool; END_VAR"
    yield "VAR"
    yield "    Samples : Array[0..7] of Real;"
    for at in range(size):
        yield f"    Output{at} : Real;"
        yield f"    Delay{at} : TON;"
    yield "END_VAR"
    yield "VAR_TEMP i : Int; Sum : Real; END_VAR"
    yield "BEGIN"
    for at in range(size):
        yield f"    // Channel {at}"
        yield "    #Sum := 0.0;"
        yield "    FOR #i := 0 TO 7 DO"
        yield "        #Sum := #Sum + #Samples[#i];"
        yield "    END_FOR;"
        yield f"    #Delay{at}(IN := #Enable AND #Output{at} > 90.0, PT := T#5s);"
        yield f"    IF #Delay{at}.Q THEN"
        yield "        #Alarm := TRUE;"
        yield "    ELSIF #Enable THEN"
        yield f"        #Output{at} := LIMIT(MN := 0.0, IN := (#Setpoint - #Sum / 8.0) * 1.5, MX := 100.0);"
        yield "    END_IF;"
    yield "END_FUNCTION_BLOCK"
    yield f'DATA_BLOCK "{name}_Data" "{name}_Control" BEGIN END_DATA_BLOCK'
    yield f'ORGANIZATION_BLOCK "{name}"'
    yield f'    "{name}_Data"(Enable := TRUE, Setpoint := 40.0);'
    yield "END_ORGANIZATION_BLOCK"


def machine(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield f"FSM {name}"
    for at in range(size):
        yield f"    {'INITIAL ' * (at == 0)}STATE Move{at}"
        yield f"        OUTPUT {name}_Drive{at};"
        yield f"        ON ENTRY DO {name}_Level := {name}_Level + 1; END_DO;"
        yield f"        WHEN {name}_Switch{at} AND NOT {name}_Stop GOTO Move{(at + 1) % size};"
        yield f"        AFTER {name}_Dwell GOTO Move{(at + 2) % size};"
    yield "END_FSM"


def ladder(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield "VAR_GLOBAL"
    yield from (f"    {name}_RunUp{at} : TON; {name}_Ready{at} : Bool;" for at in range(size))
    yield "END_VAR"
    yield f"LADDER {name}"
    for at in range(size):
        drive = f"{name}_Drive{at}"
        yield f'    RUNG "Drive {at}" : {{ [{name}_Switch{at}] | [{drive}] }} [/{name}_Stop] ({drive});'
        yield f"    RUNG [{drive}] {name}_RunUp{at}(PT := {name}_Dwell) ({name}_Ready{at});"
        yield f"    RUNG [P {drive}] DO {name}_Level := {name}_Level + 1; END_DO;"
    yield "END_LADDER"


def circuit(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield f"CIRCUIT {name}"
    for at in range(size):
        yield f"    WIRE L [{name}_Switch{at}] held{at};"
        yield f"    WIRE L [{name}_Drive{at}] held{at};"
        yield f"    WIRE held{at} [/{name}_Stop] [{name}_Level < 80] ({name}_Drive{at}) N;"
    yield "END_CIRCUIT"


def net(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield f"NET {name}"
    for at in range(size):
        yield f"    PLACE Buffer{at}{' := 1' * (at == 0)};"
        yield f"    TRANSITION Move{at} : Buffer{at} -> Buffer{(at + 1) % size}"
        yield f"        WHEN {name}_Switch{at} TAKES {name}_Dwell"
        yield f"        DO {name}_Drive{at} := NOT {name}_Drive{at}; END_DO;"
    yield "END_NET"


def pralu(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield f"PRALU {name}"
    for at in range(size):
        drive = f"{name}_Drive{at}"
        yield f"    {at + 1}: -{name}_Switch{at} -> {drive} -{name}_Dwell -> '{drive} -> {(at + 1) % size + 1};"
    yield "END_PRALU"


def sequence(name: str, size: int) -> Iterator[str]:
    yield from _signals(name, size)
    yield f"SEQUENCE {name}"
    yield f"    START WHEN {name}_Level > 80;"
    for at in range(size):
        following = f"Move{at + 1}" if at + 1 < size else "END"
        yield f"    {'INITIAL ' * (at == 0)}STEP Move{at} TIMEOUT T#5s"
        yield f"        REQUIRE NOT {name}_Stop;"
        yield f"        ACTION {name}_Drive{at} := TRUE; END_ACTION"
        yield f"        WHEN {name}_Switch{at} DO {name}_Drive{at} := FALSE; END_DO GOTO {following};"
    yield "END_SEQUENCE"


KINDS: dict[str, tuple[Station, ...]] = {each.__name__: (each,) for each in (scl, machine, ladder, circuit, net, pralu)}
KINDS["sequence"] = (sequence,)
KINDS["mix"] = tuple(station for (station,) in KINDS.values())

SHAPES = ("many files", "one file", "one block")


def write_project(folder: Path, kind: str, lines: int, shape: str = "many files") -> int:
    """Gives the number of lines, which is a little over `lines`. 'one block' is one huge station of each kind."""
    stations, size = KINDS[kind], USUAL_SIZE
    if shape == "one block":
        size = lines // sum(len([*each("", 3)]) - len([*each("", 2)]) for each in stations) + 1
    texts: list[str] = []
    written = 0
    for number, station in zip(count(), cycle(stations)):
        if written >= lines:
            break
        texts.append("\n".join(station(f"Station{number}", size)) + "\n")
        written += texts[-1].count("\n")
    folder.mkdir(parents=True)
    for number, text in enumerate(texts if shape == "many files" else ["".join(texts)]):
        (folder / f"station{number}.fsm").write_text(text, encoding="utf-8")
    return written
