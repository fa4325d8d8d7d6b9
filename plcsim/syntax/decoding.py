"""Decoding text however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata
from contextlib import suppress

from plcsim.errors import PlcsimError

# UTF-32 first: its little-endian mark opens with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w-]+)["']""")


def text_of(data: bytes, path: str) -> str:
    text = _decode(data, path).rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        kind = "a workbook or an archive" if data.startswith(b"PK") else "binary data"
        raise PlcsimError(f"{path}:{line}: this is {kind}, not text")
    return clean_text(text)


def clean_text(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub("\r*\n|\r", "\n", text).lstrip("\ufeff"))


def is_in_code_page(data: bytes) -> bool:
    return _unicode_encoding(data) is None and _as_utf8(data) is None


def _decode(data: bytes, path: str) -> str:
    encoding = _unicode_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is None:
            return _as_utf8(data) or _decode_code_page(data)
        line = data[: error.start].decode(encoding).count("\n") + 1
        raise PlcsimError(
            f"{path}:{line}: this is not valid {encoding.upper()}; save the file again as UTF-8"
        ) from None


def _as_utf8(data: bytes) -> str | None:
    """The text, if it is UTF-8 but for a few bytes that were pasted in from Windows-1252."""
    text = data.decode("utf-8", errors="surrogateescape")
    if 2 * len(_STRAY_BYTE.findall(text)) > sum(not character.isascii() for character in text):
        return None
    return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", errors="replace"), text)


def _decode_code_page(data: bytes) -> str:
    if declared := _DECLARED_ENCODING.match(data):
        # An editor changes the encoding and leaves the declaration as it was.
        with suppress(LookupError, ValueError):
            if (text := data.decode(declared[1].decode())).lstrip().startswith("<?xml"):
                # Python has codecs that give half a character, which this refuses.
                return text.encode().decode()
    return data.decode("cp1252", errors="replace")


def _unicode_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)


def _unmarked_utf16(data: bytes) -> str | None:
    """Text that is mostly ASCII has a zero in every other byte."""
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None
