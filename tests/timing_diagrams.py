"""Reading a timing diagram back as a person would: times from the labels of its axis, values from its geometry."""

import csv
import io
import re
from pathlib import Path
from xml.etree import ElementTree

from plcsim.ir.times import parse_time


def changes_in(trace):
    """The times and values of each name in a CSV trace."""
    changes = {}
    for time, name, value in list(csv.reader(io.StringIO(trace)))[1:]:
        changes.setdefault(name, []).append((int(time), value))
    return changes


def marked(element, role):
    return [each for each in element.iter() if each.get("class") == role]


class Diagram:
    def __init__(self, path):
        self.text = Path(path).read_text(encoding="utf-8")
        self.root = ElementTree.fromstring(self.text)
        self.rows = {marked(row, "name")[0].text: row for row in marked(self.root, "signal")}
        self.ticks = [(float(tick.get("x")), parse_time(tick.text)) for tick in marked(self.root, "tick")]

    @property
    def pixel(self):
        """In milliseconds."""
        return self.ticks[-1][1] / (self.ticks[-1][0] - self.ticks[0][0])

    def time(self, x):
        return (float(x) - self.ticks[0][0]) * self.pixel

    def labels(self, name, role):
        return [each.text for each in marked(self.rows[name], role)]

    def boxes(self, name, role):
        """When each begins and ends, with the title of a band."""
        found = []
        for box in marked(self.rows[name], role):
            if points := box.get("points"):
                xs = [float(point.split(",")[0]) for point in points.split()]
            else:
                xs = [float(box.get("x")), float(box.get("x")) + float(box.get("width"))]
            found.append((self.time(min(xs)), self.time(max(xs)), *(title.text for title in box)))
        return sorted(found)

    def levels(self, name):
        """Each level piece of the line: when it begins and ends, and how high it is, from 0 to 1."""
        pieces = []
        for command, numbers in re.findall(r"([MVH])([^MVH]+)", marked(self.rows[name], "held")[0].get("d")):
            if command == "M":
                x, y = numbers.split()
            elif command == "V":
                y = numbers
            else:
                pieces.append((self.time(x), self.time(x := numbers), float(y)))
        top, bottom = 7, 7 + (52 if len(self.labels(name, "range")) == 2 else 18)
        return [(start, end, (bottom - y) / (bottom - top)) for start, end, y in pieces]

    def markers(self):
        return [self.time(line.get("d")[1:].split()[0]) for line in marked(self.root, "marker")]

    def flags(self):
        return [each.text for each in marked(self.root, "flag")]
