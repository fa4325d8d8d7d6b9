"""Reading a timing diagram back as a person would: times from the labels of its axis, values from its geometry."""

import csv
import io
import re
from bisect import bisect_right
from pathlib import Path
from xml.etree import ElementTree

import pytest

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
        self.rows = {row.find("{*}title").text: row for row in marked(self.root, "signal")}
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

    def sections(self):
        """The names under each heading."""
        found = {}
        for each in self.root.iter():
            if each.get("class") == "heading":
                names = found[each.text] = []
            elif each.get("class") == "signal":
                names.append(each.find("{*}title").text)
        return found

    def flags(self):
        return [each.text for each in marked(self.root, "flag")]


def assert_shows(diagram, name, changes):
    """Each value of the trace is drawn at its time or lies in a dense stretch, and nothing else is drawn."""
    extent = [float(text) for text in diagram.labels(name, "range")]
    if not marked(diagram.rows[name], "held"):
        # A band is widened to three pixels.
        pieces, slack, expected = diagram.boxes(name, "band"), 1.6 * diagram.pixel, changes
    else:
        numbers = [(time, float({"TRUE": 1, "FALSE": 0}.get(text, text))) for time, text in changes]
        is_bool = changes[0][1] in ("TRUE", "FALSE")
        low, high = extent or ((0, 1) if is_bool else (numbers[0][1], numbers[0][1] + 1))
        assert not extent or extent == [pick(value for _, value in numbers) for pick in (min, max)]
        pieces, slack = diagram.levels(name), 0.02 * diagram.pixel
        expected = [(time, pytest.approx((value - low) / (high - low), abs=0.001)) for time, value in numbers]
    dense, times = diagram.boxes(name, "dense"), [time for time, _ in changes]
    for at, (time, value) in enumerate(expected):
        end = times[at + 1] if at + 1 < len(times) else None
        same = (each for each in pieces if abs(each[0] - time) <= slack and each[2] == value)
        is_drawn = any(end is None or abs(each[1] - end) <= slack for each in same)
        is_short = end is not None and end - time < 3.1 * diagram.pixel
        assert is_drawn or (is_short and any(a - slack <= time and end <= b + slack for a, b in dense)), (name, time)
    for start, _, value in pieces:
        near = expected[bisect_right(times, start - slack) : bisect_right(times, start + slack)]
        assert any(value == each for _, each in near), (name, start)
    for start, end in dense:
        assert bisect_right(times, end + slack) - bisect_right(times, start - slack) >= 3
