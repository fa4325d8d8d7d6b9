"""Absolute addresses in the input, output, memory and data block areas."""

import re
from dataclasses import dataclass
from enum import StrEnum

from plcsim.errors import BadValueError


class Area(StrEnum):
    INPUT = "I"
    OUTPUT = "Q"
    MEMORY = "M"
    DATA = "DB"


AREA_CODES = {0x81: Area.INPUT, 0x82: Area.OUTPUT, 0x83: Area.MEMORY, 0x84: Area.DATA}
"""As PEEK and the S7 protocol number them."""
AREA_BYTES = {Area.INPUT: 1024, Area.OUTPUT: 1024, Area.MEMORY: 8192}
"""The process images, and the bit memory of the largest S7-1200."""

_SIZE_LETTERS = {1: "X", 8: "B", 16: "W", 32: "D"}
_SIZES = {letter: bits for bits, letter in _SIZE_LETTERS.items()}
# E and A are the German mnemonics, which TIA Portal exports when it is set to them.
_AREAS = {"I": Area.INPUT, "E": Area.INPUT, "Q": Area.OUTPUT, "A": Area.OUTPUT, "M": Area.MEMORY}
_ADDRESS = re.compile(r"%([IEQAM])([XBWD]?)([0-9]{1,9})(?:\.([0-9]{1,9}))?")


@dataclass(frozen=True, slots=True)
class Address:
    area: Area
    byte: int
    bit: int
    bits: int
    db: int = 0

    @property
    def end_byte(self) -> int:
        """The first byte after it."""
        return self.byte + (self.bits + 7) // 8

    @property
    def bit_range(self) -> range:
        """Its bits, counted from the most significant bit of byte 0, so that a big-endian word is one run."""
        first = self.byte * 8 + (7 - self.bit if self.bits == 1 else 0)
        return range(first, first + self.bits)

    def overlaps(self, other: "Address") -> bool:
        mine, theirs = self.bit_range, other.bit_range
        return (self.area, self.db) == (other.area, other.db) and mine.start < theirs.stop and theirs.start < mine.stop

    def __str__(self) -> str:
        letter = _SIZE_LETTERS.get(self.bits, "X")
        offset = f"{self.byte}.{self.bit}" if letter == "X" else str(self.byte)
        if self.area is Area.DATA:
            return f"%DB{self.db}.DB{letter}{offset}"
        return f"%{self.area}{letter.strip('X')}{offset}"


def parse_address(text: str) -> Address:
    """Reads `%I0.1`, `%QB2`, `%MW10` or `%MD4`."""
    match = _ADDRESS.fullmatch(text.upper())
    if not match:
        raise BadValueError(f"'{text}' is not an address like %I0.1, %QB2, %IW64 or %MD10")
    area_letter, size_letter, byte, bit = match.groups()
    bits = _SIZES[size_letter or "X"]
    if bits == 1 and bit is None:
        raise BadValueError(f"'{text}' needs a bit number, as in {text}.0, or a size, as in %{area_letter}W{byte}")
    if bits > 1 and bit is not None:
        raise BadValueError(f"'{text}' has both a size and a bit number")
    if int(bit or 0) > 7:
        raise BadValueError(f"'{text}' names bit {bit}, but a byte has the bits 0 to 7")
    address = Address(_AREAS[area_letter], int(byte), int(bit or 0), bits)
    size = AREA_BYTES[address.area]
    if address.end_byte > size:
        raise BadValueError(f"'{text}' lies beyond the %{address.area} area, which ends at byte {size - 1}")
    return address
