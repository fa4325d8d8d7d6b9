"""What `get`, `monitor` and `download` read from a PLC: damaged memory, and garbled replies."""

from contextlib import nullcontext, suppress
from functools import cache
from itertools import accumulate, count

from fake_plc import Watch
from fuzz.bytecode import SAMPLE
from fuzz.edits import edit_bytes
from fuzz.target import Target, attempt
from mock_plc import MockPlc, framed
from on_runtime import Bench, blank_cpu

import plcsim
from plcsim.cli.plc_access import value_lines
from plcsim.ir.address import Area
from plcsim.ir.signature import DEFAULT_DB
from plcsim.ir.values import show_value, to_python
from plcsim.s7.attach import attach
from plcsim.s7.runtime.download import tuning_of
from plcsim.s7.runtime.limits import Sizes
from plcsim.s7.runtime.mailbox import CELLS, Mailbox
from plcsim.s7.runtime.station import describe
from plcsim.s7.runtime.translation import translate
from plcsim.s7.virtual import VirtualCpu
from plcsim.s7.wire import AbsentError, Stretch
from plcsim.ui.web.values import reading

_ONLY_EXPORTED = """DATA_BLOCK Rare
    VAR text : String[4] := 'ab'; letter : WChar; day : Date; hour : TOD; stamp : DTL; wide : LReal; END_VAR
END_DATA_BLOCK"""
_ROOM = Sizes(words=512, cells=128, kept=8)
_MOST_BYTES_ASKED = 1 << 16


@cache
def _ways():
    """For the runtime and for an export: the program, and the memory of a CPU that runs it."""
    text = SAMPLE.read_text(encoding="utf-8") + "VAR_GLOBAL Gain AT %MW8 : Int(0..9) := 3; END_VAR\n"
    bench, exported = Bench(text, blank_cpu(sizes=_ROOM)), plcsim.loads(text + _ONLY_EXPORTED)
    ways = []
    for program, cpu in ((bench.program, bench.cpu), (exported, VirtualCpu.for_sources(exported))):
        cpu.write(Stretch(Area.INPUT, 0, 0, 1), b"\xff")
        cpu.scan(2)
        sizes = {(area, 0): 12 for area in (Area.INPUT, Area.OUTPUT, Area.MEMORY)}
        sizes |= {(Area.DATA, db): block.size for db, block in cpu.layout.blocks.items() if block.size}
        if cpu is bench.cpu:
            sizes[Area.DATA, DEFAULT_DB] = CELLS + 4 * _ROOM.cells
        ways.append((program, {key: cpu.read(Stretch(*key, 0, size)) for key, size in sizes.items()}))
    return ways


class _StillPlc:
    """A `Wire` on bytes that never change, but for the scan counter. It is also what a `Watch` polls."""

    name = "the PLC"

    def __init__(self, program, memory):
        self.program, self.memory, self.seconds = program, memory, 0.0

    def read(self, stretches, between=None):
        return [self._read(each) for each in [*stretches, *[between] * 2 * bool(between)]]

    def _read(self, stretch):
        assert 0 <= stretch.size <= _MOST_BYTES_ASKED, f"no block is as long as {stretch}"
        data = self.memory.get((stretch.area, stretch.db), b"")
        if not 0 <= stretch.byte <= stretch.end <= len(data):
            raise AbsentError(f"{self.name} lacks these bytes", stretch)
        if stretch.db == DEFAULT_DB:
            data = data[:8] + round(self.seconds * 100 + 1).to_bytes(4) + data[12:]
        return data[stretch.byte : stretch.end]

    def write(self, stretch, data):
        raise AssertionError(f"reading wrote to {stretch}")

    def pause(self, seconds):
        self.seconds += seconds

    def clock(self):
        return self.seconds

    def connect(self):
        return nullcontext(attach(self, self.program))

    def pass_time(self, milliseconds):
        self.pause(milliseconds / 1000)


def check_memory(data):
    """The first byte picks the way, and the rest are the areas and the blocks, one after the other."""
    program, whole = _ways()[sum(data[:1]) % 2]
    starts = accumulate(map(len, whole.values()), initial=1)
    plc = _StillPlc(program, {key: data[at : at + len(whole[key])] for key, at in zip(whole, starts, strict=False)})
    attempt(lambda: describe(plc, DEFAULT_DB))
    attempt(lambda: tuning_of(Mailbox(plc, DEFAULT_DB), translate(_ways()[0][0])), plc.name)
    return bool(attempt(lambda: _get_and_monitor(plc)))


def _get_and_monitor(plc):
    station = attach(plc, plc.program)
    tags = [tag for tag in station.program.tags.everything if not station.why_unreadable(tag)]
    values = station.read(tags)
    value_lines(values, tags)
    for tag, value in values.values.items():
        show_value(value, tag.type), to_python(value, tag.type), reading(value, tag.type)
    watch = Watch(plc)
    watch.poller.poll()
    watch.mirror.snapshot(tags)
    watch.wait(0.3)
    watch.mirror.snapshot(tags)
    return True


def _memories():
    return [bytes([way]) + b"".join(memory.values()) for way, (_, memory) in enumerate(_ways())]


def _edit_memory(data, rng):
    """Keeps the length, and prefers what is in use."""
    at = rng.choice([at for at in range(1, len(data)) if any(data[at : at + 8])] or [1])
    at -= (at - 1) % 4
    return data[:at] + edit_bytes(data[at : at + 4], rng)[:4].ljust(4, b"\xff") + data[at + 4 :]


_BLOCK = Stretch(Area.DATA, 1, 0, 40)


def _converse(wire):
    stretches = [Stretch(Area.INPUT, 0, 0, 3), _BLOCK]
    assert list(map(len, wire.read(stretches))) == [3, 40]
    [absent, _] = wire.probe([Stretch(Area.DATA, 2, 0, 2), stretches[0]])
    assert absent is None or len(absent) == 2
    wire.write(_BLOCK, bytes(_BLOCK.size))
    return True


def _with_mock(send):
    plc = MockPlc({(Area.INPUT, 0): b"abc", (Area.DATA, 1): bytes(range(40))})
    plc.send = send
    with plc.connected() as wire:
        was_understood = attempt(lambda: _converse(wire), wire.name)
    assert len(plc.writes) <= 1
    return bool(was_understood)


def check_replies(data):
    """The bytes stand for all the replies after the set-up. The mock then has no more to say."""
    calls = count()

    def send(client, request, reply):
        if not next(calls):
            client.sendall(data)
            with suppress(OSError):
                client.shutdown(1)

    return _with_mock(send)


def _replies():
    frames = []
    _with_mock(lambda client, request, reply: (frames.append(framed(reply)), client.sendall(frames[-1])))
    return [b"".join(frames)]


TARGETS = {
    "plc_memory": Target(
        check_memory,
        _memories,
        _edit_memory,
        40,
        r"plcsim.(s7.\w+\.py|ir.(values|bits|dates))|station|mailbox|download",
    ),
    "s7_replies": Target(check_replies, _replies, edit_bytes, 40, r"plcsim.s7.\w+\.py|snap7.connection"),
}
