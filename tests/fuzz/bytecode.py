"""Images for the runtime's SCL. Each is given a valid length and checksum, so that it is run."""

import struct
from dataclasses import replace
from functools import cache

from fuzz.target import Target, attempt
from on_runtime import Bench, blank_cpu
from support import ROOT, scl

import plcsim
from plcsim.ir.address import Area
from plcsim.s7.runtime.cells import Signal
from plcsim.s7.runtime.download import transfer
from plcsim.s7.runtime.image import HEADER_WORDS, INSTRUCTION_WORDS, MOST_CHORES, link, sealed
from plcsim.s7.runtime.limits import Sizes
from plcsim.s7.runtime.mailbox import Order
from plcsim.s7.runtime.opcodes import NOWHERE, Opcode
from plcsim.s7.runtime.translation import translate
from plcsim.s7.wire import Stretch

SAMPLE = ROOT / "tests" / "s7" / "runtime" / "format_1" / "sample.fsm"

_ROOM = Sizes(words=1024, cells=256, kept=16)
_BUDGET, _WRITABLE, _USED, _OUTPUTS = 10, 12, 13, 18
_MOST_BUDGET = 1024
_OUTPUT_BYTES = Stretch(Area.OUTPUT, 0, 0, 1024)
_OTHERS = b"\x5a" * _OUTPUT_BYTES.size
"""What the rest of a TIA project drives."""

_PROGRAMS = [
    scl(
        "go AT %I0.0 : Bool; w AT %QW2 : Word; m AT %MD4 : DInt; a, b : Array[0..9] of Int; i : Int;",
        "FOR i := 0 TO 2 DO a[i] := a[i + 1] * 3 / i MOD 7; END_FOR; b := a; w := SHL(IN := w, N := 1) XOR 1; m -= i;"
        "FILL_BLK(IN := i, COUNT := 9, OUT => a[1]);",
    ),
    scl(
        "q AT %Q0.3 : Bool; t : TON; p : TP; f : TOF; s : TONR; r : Real; n : UDInt;",
        "t(IN := NOT t.Q, PT := T#10ms); p(IN := t.Q, PT := T#20ms); f(IN := p.Q, PT := t.ET); q := f.Q;"
        "s(IN := q, R := t.Q, PT := T#1s); r := SQRT(r + gain) / 3.0; n := REAL_TO_UDINT(r) / n; kept += 1;",
        "VAR_GLOBAL RETAIN kept : Int; mark AT %MW0 : Int; gain : Real(0.0..9.0) := 2.0; END_VAR",
    ),
]


@cache
def _images():
    programs = [plcsim.load(SAMPLE), *map(plcsim.loads, _PROGRAMS)]
    tuned = [{tag: tag.limits[1] for tag in program.tags if tag.limits} for program in programs]
    return [link(translate(program), 300, carried) for program, carried in zip(programs, tuned, strict=True)]


@cache
def _cpu():
    return blank_cpu(sizes=_ROOM)


def _words_in(data):
    data = data[: 2 * _ROOM.words].ljust(2 * (HEADER_WORDS + INSTRUCTION_WORDS), b"\0")
    return list(struct.unpack_from(f">{len(data) // 2}H", data))


def _constants(words):
    """By cell."""
    count = words[_USED] - words[_WRITABLE]
    numbers = struct.unpack(f">{count}i", struct.pack(f">{2 * count}H", *words[len(words) - 2 * count :]))
    return dict(enumerate(numbers, words[_WRITABLE]))


def _owned(words):
    """The outputs that the image lists, as a number whose bit n is %Q(n / 8).(n % 8)."""
    constants, (first, rows), owned = _constants(words), words[_OUTPUTS : _OUTPUTS + 2], 0
    for place in (constants.get(cell, 0) for cell in range(first, first + rows)):
        for bits in (1, 8):
            if 0 <= (bit := place - Signal(Area.OUTPUT, 0).place(bits)) < 8 * _OUTPUT_BYTES.size:
                owned |= (1 << bits) - 1 << bit - bit % bits
    return owned


def _array(cpu, name, size):
    tags = cpu.simulator.program.tags
    return cpu.simulator.snapshot([tags[f"{name}[{index}]"] for index in range(size)])


def check(data):
    words, cpu = _words_in(data), _cpu()
    words[_BUDGET] %= _MOST_BUDGET
    words = sealed(words)
    cpu.simulator.restart(cold=True)
    for area in (Area.INPUT, Area.MEMORY):
        cpu.write(Stretch(area, 0, 0, 1024), bytes(1024))
    cpu.write(_OUTPUT_BYTES, _OTHERS)
    cpu.scan()
    bench, image = Bench(cpu=cpu), replace(_images()[0], words=words)
    is_taken = attempt(lambda: transfer(bench.mailbox, image), "refused the program") is not None
    if is_taken:
        cpu.write(Stretch(Area.INPUT, 0, 0, 1), b"\xff")
        cpu.scan(2)
        last_variable = words[_WRITABLE - 1] - 1
        for order, pairs in ((Order.WRITE, [(0, 1), (last_variable, -1)]), (Order.STOP, ()), (Order.START, ())):
            bench.mailbox.order(order, image.checksum, pairs)
    _assert_confined(cpu, words if is_taken else None)
    return is_taken


def _assert_confined(cpu, words):
    plc = cpu.simulator
    assert cpu.is_running, cpu.fault
    assert not plc.faults, f"on a CPU this is an error of the runtime's own code: {plc.faults[0]}"
    changed = int.from_bytes(cpu.read(_OUTPUT_BYTES), "little") ^ int.from_bytes(_OTHERS, "little")
    assert not changed & ~(_owned(words) if words else 0), "an output that it does not list was written"
    first, constants = (words[_WRITABLE], list(_constants(words).values())) if words else (0, [])
    beyond = _array(cpu, "plcsim_Work.Cells", _ROOM.cells)[first:]
    assert beyond == constants + [0] * (len(beyond) - len(constants)), "a cell that is not writable was written"
    if words:
        assert tuple(_array(cpu, "plcsim_Retained.Image", len(words))) == words
        # The last instruction may be a FILL of 65,535 cells, which is counted before it is refused.
        assert plc["plcsim_Work.MostSteps"] <= words[_BUDGET] + 2 + 0xFFFF // 8
    rows = sum(plc[f"plcsim_Work.{table}Count"] for table in ("Output", "Signal", "Run"))
    assert rows <= MOST_CHORES and plc["plcsim_Work.CarriedCount"] <= _ROOM.cells, "outside the budget, a scan is long"


def edit(data, rng):
    words = _words_in(data)
    writable, used = words[_WRITABLE : _USED + 1]
    code_end = min(max(len(words) - 2 * (used - writable), HEADER_WORDS + INSTRUCTION_WORDS), len(words))
    at = rng.randrange(HEADER_WORDS, code_end - INSTRUCTION_WORDS + 1, INSTRUCTION_WORDS)

    def operand():
        edge = rng.choice([0, writable, writable, writable - 10, used, used, code_end, _ROOM.cells]) + rng.randint(
            -3, 1
        )
        return rng.choice([edge, edge, rng.randrange(used + 1), rng.randrange(used + 1), at]) % 0x10000

    match rng.randrange(8):
        case 0:
            at = rng.randrange(_BUDGET, HEADER_WORDS)
            words[at] = rng.choice([operand(), words[at] + rng.choice([-1, 1])]) % 0x10000
        case 1 | 2:
            signal = Signal(
                rng.choice([Area.INPUT, Area.OUTPUT, Area.MEMORY]), rng.choice([0, 2, 9, 24, 8168, 8191, 8192, 65528])
            )
            numbers = [signal.place(rng.choice([1, 8, 16, 24, 32])), operand(), -operand(), NOWHERE - 1, 2**31 - 1]
            at = len(words) - 2 * rng.randint(1, max((len(words) - code_end) // 2, 1))
            words[at : at + 2] = divmod(rng.choice([*numbers, numbers[0], 2**31]) & 0xFFFFFFFF, 0x10000)
        case 3:
            words[at] = rng.choice(list(Opcode)) | words[at] & 0xFF00
        case 4:
            words[at + rng.randint(1, 3)] = operand()
        case _:
            opcode = rng.choice([*Opcode, *[each for each in Opcode if each > Opcode.JUMP] * 3])
            words[at : at + 4] = opcode | rng.choice([0, 0, rng.randrange(256) << 8]), operand(), operand(), operand()
    return struct.pack(f">{len(words)}H", *words)


TARGETS = {"bytecode": Target(check, lambda: [bytes(image) for image in _images()], edit, 100, "<plcsim")}
