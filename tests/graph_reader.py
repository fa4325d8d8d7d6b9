"""Reads a state diagram, a net or a lattice back from its SVG, as a person would: by where its lines and words are."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from math import dist
from xml.etree.ElementTree import fromstring

from rich.cells import cell_len
from wiring_reader import Word

_CLOSE = 0.1
_BESIDE = 9


@dataclass(eq=False)
class Shape:
    kind: str
    """box, circle, bar, hollow bar, dot or fork."""
    left: float
    top: float
    right: float
    bottom: float
    words: list = field(default_factory=list)
    inside: str = ""
    """What a circle holds."""

    @property
    def name(self):
        bold = "".join(word.text for word in self.words if word.role == "bold")
        return bold or " ".join(word.text for word in self.words) or self.kind

    @property
    def details(self):
        return " ".join(word.text for word in self.words if word.role != "bold")

    def holds(self, x, y):
        return self.left < x < self.right and self.top < y < self.bottom

    def is_met_at(self, x, y):
        if self.kind in ("circle", "dot"):
            radius = (self.right - self.left) / 2
            return abs(dist((x, y), (self.left + radius, self.top + radius)) - radius) < _CLOSE
        return self.left < x < self.right and min(abs(y - self.top), abs(y - self.bottom)) < _CLOSE


@dataclass(eq=False)
class Line:
    corners: list
    is_dashed: bool
    part: str | None
    words: list = field(default_factory=list)

    @property
    def pieces(self):
        return list(pairwise(self.corners))

    def has_beside_it(self, word):
        return any(
            abs(x - other) < 2 and 0 < word.left - x < _BESIDE and min(y, end) < word.baseline < max(y, end)
            for (x, y), (other, end) in self.pieces
        )


class Picture:
    def __init__(self, svg):
        self.shapes, self.lines, self.words = [], [], []
        root = fromstring(svg)
        self.width, self.height = float(root.get("width")), float(root.get("height"))
        self.part_names = [each.get("data-part") for each in root.iter() if each.get("data-part")]
        self.parts = [each for each in root if each.get("transform")]
        for part in self.parts:
            self._read(part, [float(each) for each in re.findall(r"[-\d.]+", part.get("transform"))])
        for at, word in enumerate(self.words):
            self._attach(word, self.words[at - 1])

    def _read(self, group, origin):
        def points(text):
            return [
                (origin[0] + float(x), origin[1] + float(y)) for x, y in re.findall(r"(-?[\d.]+)[, ](-?[\d.]+)", text)
            ]

        for each in group:
            tag, role = each.tag.split("}")[1], each.get("class")
            x, y = (origin[at] + float(each.get(axis, each.get(f"c{axis}", 0))) for at, axis in enumerate("xy"))
            if role == "arrow":
                # Of a rounded corner, the point that it would have if it were sharp.
                start, *bends, end = re.findall(r"^M\S+?(?=L)|Q\S+|L[^LQ]+$", each[0].get("d"))
                tip = points(each[1].get("points"))[:1] if len(each) > 1 else points(end)
                corners = points("".join([start, *bends])) + tip
                self.lines.append(Line(corners, bool(each[0].get("stroke-dasharray")), each.get("data-part")))
            elif tag == "g":
                self._read(each, origin)
            elif tag == "rect":
                kind = "box" if each.get("rx") else "bar" if role == "tip" else "hollow bar"
                self.shapes.append(Shape(kind, x, y, x + float(each.get("width")), y + float(each.get("height"))))
            elif tag == "circle" and role != "wire":
                radius = float(each.get("r"))
                self.shapes.append(Shape("circle" if role else "dot", x - radius, y - radius, x + radius, y + radius))
            elif tag == "path" and len(starts := points(each.get("d"))) == 2:
                width = float(each.get("d").rpartition("h")[2])
                self.shapes.append(Shape("fork", *starts[0], starts[0][0] + width, starts[1][1]))
            elif tag == "text" and each.get("text-anchor"):
                [circle] = (shape for shape in self.shapes if shape.holds(x, y))
                circle.inside = each.text or ""
            elif tag == "text" and each.text:
                size = float(each.get("font-size"))
                right = x + cell_len(each.text) * size * 0.603
                self.words.append(Word(each.text, x, right, y, size, each.get("font-weight", "")))

    def _attach(self, word, before):
        """To the box that it is in, the line or symbol that it is beside, or what the word before it belongs to."""
        owners = [each for each in self.shapes if each.holds(word.left, word.baseline)]
        owners = owners or [each for each in self.lines if each.has_beside_it(word)]
        if not owners:
            goes_on = word.role != "bold" or (before.role == "bold" and 0 < word.baseline - before.baseline < 18)
            owners = [before.owner] if goes_on and word.left < before.right + 50 else self._symbols_before(word)
        [word.owner] = owners
        word.owner.words.append(word)

    def _symbols_before(self, word):
        beside = [
            each for each in self.shapes if 0 < word.left - each.right < _BESIDE and each.bottom > word.baseline - 5
        ]
        return sorted(beside, key=lambda each: each.top)[:1]

    def _met_at(self, point):
        [shape] = (each for each in self.shapes if each.is_met_at(*point))
        return shape

    def named(self, *kinds):
        """Without the two ends of a jump to another part."""
        return {each.name: each for each in self.shapes if each.kind in kinds and not _is_jump(each)}

    def arrows(self):
        """Each as its source, its target and its caption. Jumps are followed, and a fork is taken apart."""
        found = [(self._met_at(each.corners[0]), self._met_at(each.corners[-1]), each) for each in self.lines]
        entries = {target.name for source, target, _ in found if _is_jump(source)}
        feeds = {target: (source, line) for source, target, line in found if target.kind == "fork"}
        arrows = Counter()
        for source, target, line in found:
            if target.kind == "fork" or _is_jump(source):
                continue
            source, line = feeds.get(source, (source, line))
            name = target.name
            if _is_jump(target):
                name = re.fullmatch(r"to (.*) in part \d+", name)[1]
                assert name in entries
            caption = " ".join(word.text for word in line.words)
            arrows[source.name, name, f"dashed {caption}" if line.is_dashed else caption] += 1
        return arrows

    def faults(self):
        """Lines through words or symbols, off the sheet or on each other, and symbols that overlap."""
        pieces = [(line, _bounds(piece)) for line in self.lines for piece in line.pieces]
        areas = [(each.name, (each.left, each.top + 1, each.right, each.bottom - 1)) for each in self.shapes]
        found = [f"{one} on {other}" for (one, a), (other, b) in combinations(areas, 2) if min(_shared(a, b)) > 0]
        solid = [(name, area) for (name, area), each in zip(areas, self.shapes, strict=True) if each.kind != "circle"]
        solid += [(each.name, _core(each)) for each in self.shapes if each.kind == "circle"]
        solid += [(w.text, (w.left - 1, w.baseline - 0.8 * w.size, w.right + 1, w.baseline + 3)) for w in self.words]
        found += [f"a line through {name}" for name, area in solid for _, b in pieces if min(_shared(area, b)) >= 0]
        sheet = (0, 0, self.width, self.height)
        found += ["off the sheet" for _, bounds in pieces if min(_shared(bounds, sheet)) < 0]
        level = [(line, b) for line, b in pieces if min(b[2] - b[0], b[3] - b[1]) < 2]
        for (one, a), (other, b) in combinations(level, 2):
            if one is not other and min(shared := _shared(a, b)) > -2 and max(shared) > 2:
                found.append(f"two lines on each other at {a}")
        return found

    def crossings(self):
        pairs = combinations([(line, _bounds(piece)) for line in self.lines for piece in line.pieces], 2)
        return sum(one is not other and min(_shared(a, b)) >= 0 for (one, a), (other, b) in pairs)


def _is_jump(shape):
    return bool(re.fullmatch(r"to .* in part \d+|from .*", shape.name))


def _core(circle):
    """The square within it."""
    inset = (circle.right - circle.left) * 0.15
    return circle.left + inset, circle.top + inset, circle.right - inset, circle.bottom - inset


def _bounds(piece):
    xs, ys = zip(*piece, strict=True)
    return min(xs), min(ys), max(xs), max(ys)


def _shared(one, other):
    """Across and down. Negative if they are apart."""
    return [min(one[at + 2], other[at + 2]) - max(one[at], other[at]) for at in (0, 1)]
