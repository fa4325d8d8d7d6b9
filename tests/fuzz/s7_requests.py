"""What a client sends to the virtual CPU over one connection."""

from contextlib import suppress
from functools import cache

import raw_client as raw
from fuzz.edits import edit_bytes, rearranged
from fuzz.target import Target, assert_fit_to_show

import plcsim
from plcsim.ir.address import Area
from plcsim.s7.virtual import VirtualCpu
from plcsim.s7.virtual.protocol import PDU, Dialogue
from plcsim.s7.virtual.transport import DisconnectError, Transport
from plcsim.s7.wire import Stretch

_PROGRAM = """
VAR_GLOBAL Button AT %I0.3 : Bool; Lamp AT %Q0.5 : Bool; Level AT %MW0 : Int(0..9); END_VAR
DATA_BLOCK Data AT %DB5
    VAR on : Bool; index : Int; gain : Real; text : String[4]; delay : TON; day : DTL; row : Array[0..1] of Int; END_VAR
END_DATA_BLOCK
FSM Blink
    INITIAL STATE Off WHEN Button GOTO Lit;
    STATE Lit OUTPUT Lamp; AFTER T#10ms GOTO Off;
END_FSM
ORGANIZATION_BLOCK Main BEGIN
    Data.delay(IN := Data.on, PT := T#1s); Data.row[Data.index] := REAL_TO_INT(Data.gain) + LEN(Data.text);
END_ORGANIZATION_BLOCK
"""
_AREAS = {raw.INPUTS: Area.INPUT, raw.OUTPUTS: Area.OUTPUT, raw.MEMORY: Area.MEMORY, raw.DB: Area.DATA}
_AREA_BYTES = {Area.INPUT: 1024, Area.OUTPUT: 1024, Area.MEMORY: 1024}
_ELEMENT_BYTES = {4: 2, 5: 2, 9: 2, 6: 4, 7: 4, 8: 4, 10: 4, 11: 4}
_OPENING = raw.connection_request() + raw.data_frame(raw.set_up())


@cache
def _program():
    return plcsim.loads(_PROGRAM)


def _memory(cpu):
    sizes = {(area, 0): size for area, size in _AREA_BYTES.items()}
    sizes |= {(Area.DATA, db): block.size for db, block in cpu.layout.blocks.items() if block.size}
    return {key: cpu.read(Stretch(*key, 0, size)) for key, size in sizes.items()}


def _written(request, reply):
    """Each byte of the items that the reply says were written."""
    if reply[1] != 3 or reply[12] != 5:
        return
    at = 12
    for code in reply[14:]:
        item, at = request[at + 2 :], at + 2 + request[at + 1]
        if code == 0xFF:
            area, first = _AREAS[item[6]], int.from_bytes(item[7:10]) // 8
            size = int.from_bytes(item[2:4]) * _ELEMENT_BYTES.get(item[1], 1)
            yield from ((area, int.from_bytes(item[4:6]) * (area is Area.DATA), first + each) for each in range(size))


def check(data):
    cpu, served = VirtualCpu.for_sources(_program()), []
    dialogue = Dialogue(cpu, assert_fit_to_show)

    def answer(request):
        before, written = _memory(cpu), []
        try:
            reply = dialogue.answer(request)
            assert len(reply) <= PDU and reply[4:6] == request[4:6]
            served.append(reply)
            written = list(_written(request, reply))
        finally:
            _assert_only_written(before, _memory(cpu), written)
        cpu.scan()
        return reply

    transport = Transport(answer)
    transport.feed(data)
    with suppress(DisconnectError):
        while transport.next_reply():
            pass
    cpu.scan(2)
    following = Dialogue(cpu, assert_fit_to_show)
    following.answer(raw.set_up())
    assert cpu.is_running and following.answer(raw.read(raw.item(raw.OUTPUTS, 0)))[14] == 0xFF
    return len(served) > 1


def _assert_only_written(before, after, written):
    for key in (key for key in before if before[key] != after[key]):
        changed = [at for at, (old, new) in enumerate(zip(before[key], after[key], strict=True)) if old != new]
        # A write to a part of a value may change the rest, by its range or its type. The longest has 16 bytes.
        near = {at + step for *where, at in written if tuple(where) == key for step in range(-15, 16)}
        assert near.issuperset(changed), f"bytes {changed} of {key} changed, and no accepted item names them"


def _request(rng):
    def item():
        area, type = rng.choice([*_AREAS, raw.DB, raw.DB]), rng.choice([1, 2, 2, 2, rng.randrange(13)])
        count = 1 if type == raw.BIT else rng.choice([1, 1, 2, 4, 16, 0, 200])
        byte = rng.choice([0, rng.randrange(48), rng.randrange(48), 1023, 8191])
        size = count * _ELEMENT_BYTES.get(type, 1)
        content = rng.choice([bytes(size), b"\xff" * size, rng.randbytes(size)])
        address = raw.item(area, byte, count, type, rng.choice([5, 5, 1200, 1]), rng.randrange(8) * (type == raw.BIT))
        return address, raw.value(content, 3 if type == raw.BIT else 4)

    items = [item() for _ in range(rng.choice([1, 1, 2, 5]))]
    lists = raw.status_list(rng.choice([0, 0x11, 0x1C, 0x131, 0x424]), rng.randrange(3))
    return rng.choice(
        [raw.write(*items), raw.write(*items), raw.read(*dict(items)), lists, raw.set_up(rng.randrange(99))]
    )


def _frames(data):
    while data:
        size = max(int.from_bytes(data[2:4]), 4)
        yield data[:size]
        data = data[size:]


def edit(data, rng):
    frames = list(_frames(data or _OPENING))
    at = rng.randrange(len(frames))
    match rng.randrange(8):
        case 0:
            frames = rearranged(frames, rng)
        case 1:
            frames[at] = edit_bytes(frames[at], rng)
        case 2 | 3:
            # With lengths that fit again.
            request = _request(rng)
            middle = 10 + int.from_bytes(request[6:8])
            parts = [request[10:middle], request[middle:]]
            parts[which] = edit_bytes(parts[which := rng.randrange(2)], rng)
            frames.append(raw.data_frame(raw.message(*parts, kind=request[1])))
        case 4:
            request, cut = _request(rng), rng.randrange(20)
            frames += [raw.data_frame(request[:cut], last=False), raw.data_frame(request[cut:])]
        case _:
            frames.append(raw.data_frame(_request(rng)))
    return b"".join(frames)


TARGETS = {"s7_requests": Target(check, lambda: [_OPENING], edit, 60, "s7.virtual")}
