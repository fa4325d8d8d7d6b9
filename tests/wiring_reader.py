"""Reads a ladder or a circuit back from its SVG, as a person would: by where its lines, dots and words are."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from xml.etree.ElementTree import fromstring

from rich.cells import cell_len

_CLOSE = 0.05
_SYMBOLS = {"contact", "coil", "box", "action", "connector"}


@dataclass
class Word:
    text: str
    left: float
    right: float
    baseline: float
    size: float
    role: str

    @property
    def middle(self):
        return (self.left + self.right) / 2


@dataclass
class Symbol:
    role: str
    part: str
    strokes: list = field(default_factory=list)
    """Straight lines, or for a curve the two to its middle."""
    words: list = field(default_factory=list)
    stubs: list = field(default_factory=list)

    @property
    def bounds(self):
        xs, ys = zip(*(point for stroke in self.strokes for point in stroke), strict=True)
        return min(xs), min(ys), max(xs), max(ys)

    @property
    def above(self):
        """The words that stand over its middle, from the top."""
        left, top, right, _ = self.bounds
        words = [word for word in self.words if word.baseline < top and abs(word.middle - (left + right) / 2) < 3]
        return sorted(words, key=lambda word: word.baseline)

    @property
    def name(self):
        return squeezed(word.text for word in self.above if word.size == 13)

    @property
    def inside(self):
        left, top, right, bottom = self.bounds
        return [word for word in self.words if left < word.left < word.right < right and top < word.baseline < bottom]


def reader(plc):
    return lambda reference: plc.snapshot([plc.program.tags.at(reference)])[0]


def squeezed(texts):
    return "".join("".join(texts).split())


def is_on(point, line):
    (x, y), ((x1, y1), (x2, y2)) = point, line
    return min(x1, x2) - _CLOSE <= x <= max(x1, x2) + _CLOSE and min(y1, y2) - _CLOSE <= y <= max(y1, y2) + _CLOSE


def _overlap(one, other):
    """How much the bounds of two lines share, across and down. Negative if they are apart."""
    spans = ([sorted(point[axis] for point in line) for line in (one, other)] for axis in (0, 1))
    return [min(a[1], b[1]) - max(a[0], b[0]) for a, b in spans]


class Sheet:
    def __init__(self, svg):
        self.lines, self.parts, self.rails, self.hops = [], [], [], []
        self.symbols, self.words, self.dots, self.part_names = [], [], [], []
        root = fromstring(svg)
        self.width = float(root.get("width"))
        self._read(root, (0, 0), None, None)
        self._net = list(range(len(self.lines)))
        self._join()

    def _read(self, element, origin, part, symbol):
        tag, roles = element.tag.split("}")[1], element.get("class", "").split()
        if shift := element.get("transform"):
            origin = tuple(a + float(b) for a, b in zip(origin, re.findall(r"[-\d.]+", shift), strict=True))
        if element.get("data-part"):
            assert part is None, "parts are not nested"
            self.part_names.append(part := element.get("data-part"))
        if _SYMBOLS.intersection(roles):
            self.symbols.append(symbol := Symbol(roles[0], part))
        x, y = (origin[at] + float(element.get(axis, element.get(f"c{axis}", 0))) for at, axis in enumerate("xy"))
        if tag == "text" and element.text:
            size = float(element.get("font-size", 13))
            width = cell_len(element.text) * size * 0.603
            left = x - width * {"start": 0, "middle": 0.5, "end": 1}[element.get("text-anchor", "start")]
            self.words.append(Word(element.text, left, left + width, y, size, "".join(roles)))
            if symbol:
                symbol.words.append(self.words[-1])
        elif tag == "circle" and "junction" in roles:
            self.dots.append(((x, y), part))
        elif tag == "rect" and symbol and element.get("stroke"):
            right, bottom = x + float(element.get("width")), y + float(element.get("height"))
            corners = [(x, y), (right, y), (right, bottom), (x, bottom)]
            symbol.strokes += [(corners[at - 1], corners[at]) for at in range(4)]
        elif tag == "path":
            lines = list(self._lines_of(element.get("d"), origin))
            if symbol:
                (symbol.stubs if symbol.role == "box" else symbol.strokes).extend(lines)
            else:
                self.rails += range(len(self.lines), len(self.lines) + ("rail" in roles))
                self.lines += lines
                self.parts += [part] * len(lines)
        for child in element:
            self._read(child, origin, part, symbol)

    def _lines_of(self, steps, origin):
        here = start = None
        for step, numbers in re.findall(r"([A-Za-z])([^A-Za-z]*)", steps):
            numbers = [float(each) for each in numbers.split()]
            base = origin if step.isupper() else here
            there = start if step == "Z" else (base[0] + numbers[-2], base[1] + numbers[-1])
            if step == "M":
                start = there
            elif step == "a":
                self.hops.append((here, there))
            elif step == "q":
                apex = (here[0] + numbers[0] / 2, (here[1] + there[1]) / 2)
                yield from ((here, apex), (apex, there))
            else:
                yield here, there
            here = there

    def _join(self):
        for (one, a), (other, b) in combinations(enumerate(self.lines), 2):
            if min(shared := _overlap(a, b)) >= -_CLOSE:
                assert max(shared) <= _CLOSE, f"two wires lie on each other: {a} {b}"
                assert any(is_on(end, b) for end in a) or any(is_on(end, a) for end in b), f"a bare crossing: {a} {b}"
                self.connect(one, other)
        for start, end in self.hops:
            self.connect(self.net_at(start), self.net_at(end))
        assert all(min(abs(a - b) for a, b in zip(*line, strict=True)) < _CLOSE for line in self.lines), "a slant"

    def net_of(self, line):
        while self._net[line] != line:
            line = self._net[line]
        return line

    def connect(self, one, other):
        self._net[self.net_of(one)] = self.net_of(other)

    def net_at(self, point):
        [net] = {self.net_of(at) for at, line in enumerate(self.lines) if is_on(point, line)}
        return net

    def parts_at(self, point):
        return {part for part, line in zip(self.parts, self.lines, strict=True) if is_on(point, line)}

    def terminals(self, symbol):
        """Where wires end on it, from the left."""
        ends = {end for line in self.lines for end in line if is_on(end, (symbol.bounds[:2], symbol.bounds[2:]))}
        assert all(any(is_on(end, stroke) for stroke in symbol.strokes) for end in ends), "a wire ends in the air"
        return sorted(ends)

    def forks(self):
        """The points from which wires lead three ways or four."""
        ends = {(round(x, 2), round(y, 2)) for line in self.lines for x, y in line}
        ways = Counter()
        for point in ends:
            for line in self.lines:
                ways[point] += is_on(point, line) * sum(not is_on(point, (end, end)) for end in line)
        return {point for point in ends if ways[point] > 2}

    def struck(self):
        """The words and symbols that a line runs through."""
        strokes = self.lines + [line for symbol in self.symbols for line in symbol.strokes + symbol.stubs]
        found = []
        for word in self.words:
            box = (word.left, word.baseline - 0.75 * word.size), (word.right, word.baseline + 0.2 * word.size)
            found += [word.text for line in strokes if min(_overlap(box, line)) > -0.5]
        for symbol in self.symbols:
            left, top, right, bottom = symbol.bounds
            box = (left + 5, top), (right - 5, bottom)
            found += [symbol.part for line in self.lines if min(_overlap(box, line)) >= 0]
        return found
