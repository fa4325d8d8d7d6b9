"""Changes to bytes, text, XML and archives that are blind to the meaning."""

import copy
import io
import re
import zipfile
from xml.etree import ElementTree

NUMBERS = """0 1 2 3 7 8 9 15 16 31 32 33 63 64 127 128 254 255 256 1023 1024 8191 32767 32768 65535 65536 2147483647
    2147483648 4294967295 4294967296 9223372036854775807 18446744073709551615 18446744073709551616 -1 -128 -32768
    -2147483648 0.0 -0.0 0.5 1.5 3.4e38 3.5e38 1e308 1e999 1e-999 007 1_0 16#FF 16#FFFF_FFFF 2#102""".split()  # noqa: SIM905
ODDITIES = [
    *"\0\t\n\x0b\x1b\x7f\x85\xa0\u2028\u202e\ufeff\uffff\"'\\$#%&<>{}[](),;.@=/*-ßİ²٣①🙂",
    *("", " ", "nan", "inf", "None", "1,5", "1.000", "9" * 5000, "T#1s", "%I0.0", "%DB1.DBX0.0", "(*", "//", "]]>"),
]

_WORDS = re.compile(r"\w+|\s+|.", re.DOTALL)
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp1251")


def on_text(change):
    """Makes an edit of bytes from one of text."""

    def edit(data, rng):
        return change(data.decode(errors="surrogateescape") or " ", rng).encode(errors="surrogateescape")

    return edit


def edit_bytes(data, rng):
    data, at = bytearray(data or b"\0"), rng.randrange(len(data) or 1)
    match rng.randrange(8):
        case 0:
            del data[at : at + rng.choice([1, 2, 4, len(data)])]
        case 1:
            data[at:at] = rng.randbytes(rng.choice([1, 2, 4]))
        case 2:
            data[at : at + 4] = rng.choice([0, -1, 1 << 16, 2**31 - 1, -(2**31)]).to_bytes(4, signed=True)[
                : len(data) - at
            ]
        case 3 | 4:
            data[at] = rng.choice([0, 1, 0x7F, 0x80, 0xFF, (data[at] + 1) % 256, (data[at] - 1) % 256])
        case _:
            data[at] ^= 1 << rng.randrange(8)
    return bytes(data)


def rearranged(parts, rng):
    """With a run of them dropped, doubled or moved."""
    at, to = rng.randrange(len(parts)), rng.randrange(len(parts))
    run = parts[at : at + rng.choice([1, 1, 1, 2, 5])]
    rest = parts[:at] + parts[at + len(run) :]
    return rng.choice([rest, parts[:to] + run + parts[to:], rest[:to] + run + rest[to:], parts[:at] + run + parts[at:]])


def with_other_word(text, rng):
    words = _WORDS.findall(text) or [""]
    at = rng.randrange(len(words))
    other = rng.choice(rng.choice([words, NUMBERS, ODDITIES]))
    words[at] = rng.choice([other, other, words[at] + other, other + words[at]])
    return "".join(words)


def edit_text(data, rng):
    match rng.randrange(16):
        case 0:
            return edit_bytes(data, rng)
        case 1:
            return data.decode(errors="replace").encode(rng.choice(_ENCODINGS), errors="replace")
        case 2 | 3 | 4:
            return b"\n".join(rearranged(data.split(b"\n"), rng))
    return on_text(with_other_word)(data, rng)


def edit_xml(data, rng):
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError):
        return edit_text(data, rng)
    elements = list(root.iter())
    element, other = rng.choice(elements), rng.choice(elements)
    texts = [each.text for each in elements if each.text and each.text.strip()] or [""]

    def changed(text, alike):
        return rng.choice([with_other_word(text, rng), rng.choice(alike), rng.choice(NUMBERS), rng.choice(ODDITIES)])

    match rng.randrange(12):
        case 0:
            return edit_text(data, rng)
        case 1 if len(element):
            element[:] = rearranged(list(element), rng)
        case 2:
            element.append(copy.deepcopy(other))
        case 3:
            element.tag = other.tag
        case 4:
            element.attrib.update(other.attrib)
        case 5 if element.attrib:
            del element.attrib[rng.choice(list(element.attrib))]
        case 6 | 7 | 8 if element.attrib:
            name = rng.choice(list(element.attrib))
            element.set(name, changed(element.get(name), [each.get(name) for each in elements if name in each.attrib]))
        case _:
            element = rng.choice([each for each in elements if each.text in texts] or elements)
            element.text = changed(element.text or "", texts)
    return ElementTree.tostring(root, encoding="unicode").encode(errors="replace")


def archive(members):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as file:
        for name, data in members.items():
            file.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def members_of(data):
    with zipfile.ZipFile(io.BytesIO(data)) as file:
        return {name: file.read(name) for name in file.namelist()}


def edit_archive(data, rng):
    try:
        members = members_of(data)
    except Exception:
        members = {}
    if not members or rng.random() < 0.1:
        return edit_bytes(data, rng)
    name = rng.choice([*members, *[name for name in members if "sheet" in name or "Strings" in name] * 3])
    members[name] = edit_xml(members[name], rng)
    if rng.random() < 0.05:
        del members[name]
    return archive(members)
