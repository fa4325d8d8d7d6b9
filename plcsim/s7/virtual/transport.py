"""ISO on TCP for one client: TPKT frames (RFC 1006) around COTP of class 0. Bytes in, bytes out."""

import struct
from collections.abc import Callable

_TPKT = struct.Struct(">BxH")
_VERSION = 3
_REQUEST, _CONFIRM, _DISCONNECT, _DATA = 0xE0, 0xD0, 0x80, 0xF0
_LAST_PIECE = 0x80
_UNIT_SIZE, _CALLED_TSAP = 0xC0, 0xC2
_SMALLEST_UNIT, _LARGEST_UNIT = 7, 10
"""As powers of two."""
_OWN_REFERENCE = b"\x00\x01"
LARGEST_FRAME = 4096
"""Of a frame or a message. Far more than the PDU, so that a request which is merely too long gets its error code."""


class DisconnectError(Exception):
    """The connection has to end. The text says why, for the log."""


class Transport:
    def __init__(self, answer: Callable[[bytes], bytes]) -> None:
        self._answer = answer
        self._received = bytearray()
        self._message = bytearray()
        self._unit_size = 0
        """The most bytes in a frame after its TPKT header, or 0 before the connection is confirmed."""

    @property
    def is_midway(self) -> bool:
        """Whether a part of a request has come."""
        return bool(self._received or self._message)

    def feed(self, data: bytes) -> None:
        self._received += data

    def next_reply(self) -> bytes | None:
        """Serves one request, if a whole one has come."""
        while (unit := self._next_unit()) is not None:
            header, kind = unit[: unit[0] + 1], unit[1] & 0xF0
            if kind == _DISCONNECT:
                raise DisconnectError("it disconnected")
            if kind == _REQUEST and not self._unit_size and len(header) >= 7:
                return self._confirm(header)
            if kind != _DATA or not self._unit_size or len(header) != 3:
                raise DisconnectError("it sent a COTP unit that is malformed or out of turn")
            self._message += unit[3:]
            if len(self._message) > LARGEST_FRAME:
                raise DisconnectError(f"it sent a request of more than {LARGEST_FRAME} bytes")
            if header[2] & _LAST_PIECE and self._message:
                message, self._message = bytes(self._message), bytearray()
                return self._in_pieces(self._answer(message))
        return None

    def _next_unit(self) -> bytes | None:
        if self._received and self._received[0] != _VERSION:
            raise DisconnectError("it does not speak ISO on TCP")
        if len(self._received) < _TPKT.size:
            return None
        _, length = _TPKT.unpack_from(self._received)
        if not _TPKT.size + 3 <= length <= LARGEST_FRAME:
            raise DisconnectError(f"it announced a frame of {length} bytes")
        if len(self._received) < length:
            return None
        unit = bytes(self._received[_TPKT.size : length])
        del self._received[:length]
        if unit[0] >= len(unit):
            raise DisconnectError("it sent a COTP header that is longer than its frame")
        return unit

    def _confirm(self, request: bytes) -> bytes:
        options = _options(request[7:])
        tsap = options.get(_CALLED_TSAP, b"")
        if len(tsap) != 2:
            raise DisconnectError("it asked for another service than PUT/GET, as TIA Portal does")
        if tsap[1] > 1:
            rack, slot = divmod(tsap[1], 32)
            raise DisconnectError(f"it asked for rack {rack}, slot {slot}; an S7-1200 is in rack 0, slot 1")
        # Clients that name no size still expect a reply in one frame.
        wish = int.from_bytes(options.get(_UNIT_SIZE, b"")) or _LARGEST_UNIT
        power = min(max(wish, _SMALLEST_UNIT), _LARGEST_UNIT)
        self._unit_size, options[_UNIT_SIZE] = 1 << power, bytes([power])
        agreed = b"".join(bytes([code, len(value)]) + value for code, value in sorted(options.items()))
        header = bytes([_CONFIRM]) + request[4:6] + _OWN_REFERENCE + b"\x00" + agreed
        if len(header) > 254:
            raise DisconnectError("its connection request is too long")
        return _framed(bytes([len(header)]) + header)

    def _in_pieces(self, message: bytes) -> bytes:
        room = self._unit_size - 3
        return b"".join(
            _framed(bytes([2, _DATA, _LAST_PIECE * (at + room >= len(message))]) + message[at : at + room])
            for at in range(0, len(message), room)
        )


def _options(data: bytes) -> dict[int, bytes]:
    options = {}
    while data:
        if len(data) < 2 or len(data) < 2 + data[1]:
            raise DisconnectError("its connection request is cut short")
        options[data[0]], data = data[2 : 2 + data[1]], data[2 + data[1] :]
    return options


def _framed(unit: bytes) -> bytes:
    return _TPKT.pack(_VERSION, _TPKT.size + len(unit)) + unit
