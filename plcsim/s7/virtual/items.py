"""The items of "read variable" and "write variable". Each has a return code, and fails by itself."""

import struct
from dataclasses import dataclass
from enum import IntEnum

from plcsim.ir.address import AREA_CODES, Area
from plcsim.s7.virtual.cpu import NoSuchBlockError, VirtualCpu
from plcsim.s7.wire import AbsentError, Stretch

DATA_HEADER = struct.Struct(">BBH")
"""A return code, the form of the data, and its length."""

_ADDRESS = struct.Struct(">BBHHB3s")
_VARIABLE, _ANY_POINTER = 0x12, 0x10


class MalformedError(Exception):
    """Nothing of the request can be served."""


class Result(IntEnum):
    OUT_OF_RANGE = 0x05
    TYPE_NOT_SUPPORTED = 0x06
    TYPE_INCONSISTENT = 0x07
    NO_SUCH_OBJECT = 0x0A
    SUCCESS = 0xFF


class Form(IntEnum):
    """How data travels. The length of the first three counts bits, and that of the others bytes."""

    BIT = 0x03
    BITS = 0x04
    INTEGER = 0x05
    REAL = 0x07
    OCTETS = 0x09


_TYPES = {
    0x01: (1, Form.BIT),
    0x02: (1, Form.BITS),  # Byte
    0x03: (1, Form.OCTETS),  # Char
    0x04: (2, Form.BITS),  # Word
    0x05: (2, Form.INTEGER),
    0x06: (4, Form.BITS),  # DWord
    0x07: (4, Form.INTEGER),
    0x08: (4, Form.REAL),
    0x09: (2, Form.BITS),  # Date
    0x0A: (4, Form.BITS),  # Time_Of_Day
    0x0B: (4, Form.BITS),  # Time
}
"""By transport size: the bytes of an element, and the form of the reply."""


@dataclass(frozen=True)
class Item:
    stretch: Stretch
    bit: int
    form: Form


Refusal = tuple[Result, str]
"""With the reason, for the log."""


def parse_items(parameters: bytes) -> list[Item | Refusal]:
    items, rest = [], parameters[2:]
    while len(rest) >= 2 and rest[0] == _VARIABLE and len(rest) >= 2 + rest[1]:
        items.append(_item(rest[2 : 2 + rest[1]]))
        rest = rest[2 + rest[1] :]
    if rest or not items or len(items) != parameters[1]:
        raise MalformedError("the list of items is malformed")
    return items


def parse_values(data: bytes, count: int) -> list[tuple[int, bytes]]:
    """The form and the bytes of each value to write."""
    values: list[tuple[int, bytes]] = []
    at = 0
    while len(values) < count and (at := at + at % 2) + DATA_HEADER.size <= len(data):
        _, form, length = DATA_HEADER.unpack_from(data, at)
        size = (length + 7) // 8 if Form.BIT <= form <= Form.INTEGER else length
        at += DATA_HEADER.size + size
        values.append((form, data[at - size : at]))
    # Some clients pad the last value too.
    if len(values) < count or len(data) not in (at, at + at % 2):
        raise MalformedError("the values do not fit their lengths")
    return values


def read_item(cpu: VirtualCpu, item: Item) -> bytes | Refusal:
    """Gives the value with its header."""
    try:
        data = bytes([cpu.read_bit(item.stretch, item.bit)]) if item.form is Form.BIT else cpu.read(item.stretch)
    except AbsentError as error:
        return _absence(error)
    length = len(data) * (8 if item.form in (Form.BITS, Form.INTEGER) else 1)
    # A length that overflows belongs to a reply that no PDU holds.
    return DATA_HEADER.pack(Result.SUCCESS, item.form, length & 0xFFFF) + data


def write_item(cpu: VirtualCpu, item: Item, form: int, data: bytes) -> Refusal | None:
    if len(data) != item.stretch.size or (form == Form.BIT) != (item.form is Form.BIT):
        return Result.TYPE_INCONSISTENT, "the value has another size than its address"
    try:
        if item.form is Form.BIT:
            cpu.write_bit(item.stretch, item.bit, bool(data[0] & 1))
        else:
            cpu.write(item.stretch, data)
    except AbsentError as error:
        return _absence(error)
    return None


def _item(address: bytes) -> Item | Refusal:
    if len(address) != _ADDRESS.size or address[0] != _ANY_POINTER:
        return Result.TYPE_NOT_SUPPORTED, "only absolute addresses are served"
    _, type, count, db, area, offset = _ADDRESS.unpack(address)
    byte, bit = divmod(int.from_bytes(offset), 8)
    if area not in AREA_CODES:
        return Result.NO_SUCH_OBJECT, f"there is no area 0x{area:02X}, only I, Q, M and data blocks"
    if type not in _TYPES:
        return Result.TYPE_NOT_SUPPORTED, f"there is no transport size 0x{type:02X}"
    size, form = _TYPES[type]
    if count != 1 if form is Form.BIT else bit or not count:
        return Result.OUT_OF_RANGE, "an item is one bit, or one or more whole bytes"
    return Item(Stretch(AREA_CODES[area], db if AREA_CODES[area] is Area.DATA else 0, byte, size * count), bit, form)


def _absence(error: AbsentError) -> Refusal:
    return Result.NO_SUCH_OBJECT if isinstance(error, NoSuchBlockError) else Result.OUT_OF_RANGE, str(error)
