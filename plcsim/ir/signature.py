"""How a PLC shows which program it holds: the header that opens plcsim's data block. The format is fixed."""

import hashlib
import struct
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

from plcsim.ir.program import Program

DEFAULT_DB = 1200
MAGIC = int.from_bytes(b"plcs")

_HEADER = struct.Struct(">IHHIIII")
HEADER_BYTES = _HEADER.size


class Way(IntEnum):
    """How the logic got onto the CPU."""

    NATIVE = 1
    RUNTIME = 2


@dataclass(frozen=True)
class Signature:
    logic: int
    """Of the code as this release compiles it. Comments and the plant have no part in it."""
    source: int
    """Of the text, which stays the same when a later release compiles it differently."""
    layout: int
    """Of each tag's name, type and place."""

    def matches(self, other: "Signature") -> bool:
        return self.layout == other.layout and (self.logic == other.logic or self.source == other.source)


@dataclass(frozen=True)
class Header:
    magic: int
    way: int
    version: int
    scans: int
    """Rises in every scan of the CPU, and wraps."""
    signature: Signature

    @staticmethod
    def of(data: bytes) -> "Header":
        magic, way, version, scans, *digests = _HEADER.unpack_from(data)
        return Header(magic, way, version, scans, Signature(*digests))

    def __bytes__(self) -> bytes:
        own = self.signature
        return _HEADER.pack(self.magic, self.way, self.version, self.scans, own.logic, own.source, own.layout)


def digest(parts: Iterable[object]) -> int:
    """32 bits, and never 0, which stands for no program."""
    text = "\0".join(map(str, parts))
    return int.from_bytes(hashlib.sha256(text.encode("utf-8", "surrogatepass")).digest()[:4]) or 1


def source_digest(program: Program) -> int:
    """Without the tests and properties, each with the space before it."""
    texts = {source: source.text for source in program.sources}
    for span in reversed(program.check_spans):
        text = texts[span.source]
        texts[span.source] = text[: span.start].rstrip() + text[span.end :]
    return digest(text for source, text in texts.items() if text or not source.text)
