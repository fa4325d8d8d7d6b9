"""The chart of a comparison: demand, mean wait and worst wait, hour by hour."""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from study import ADAPTIVE, BEST, HOURLY, LEAST_WORST, SHIPPED, Day, by_hour, mean, pooled, worst

from plcsim.export.drawings import svg

TITLE = "Waiting at the crossroads"

_WIDTH, _LEFT, _RIGHT = 760, 60, 24
_PLOT_HEIGHT, _PANEL_HEIGHT, _TOP = 140, 208, 104
_SMALL_LINE = 106
_STYLES = {BEST: ("#c2570c", None), HOURLY: (svg.FAINT, "5 3"), ADAPTIVE: (svg.ACCENT, None)}


class Line(NamedTuple):
    label: str
    values: list[float]
    colour: str
    dashes: str | None


def chart(days: Sequence[Day], hours: int, conditions: str) -> str:
    root = svg.document(_WIDTH, _TOP + 3 * _PANEL_HEIGHT + 24, TITLE)
    svg.add_text(root, 16, 28, TITLE, font_size=svg.HEADING, font_weight="bold")
    svg.add_text(root, 16, 48, textwrap.shorten(conditions, _SMALL_LINE), **_small("start"))
    groups = {name: by_hour(pooled(days, name), hours) for name in _STYLES}
    demand = [
        Line(f"road {road}", [sum(w.road == road for w in hour) / len(days) for hour in groups[BEST]], svg.INK, dashes)
        for road, dashes in (("A", None), ("B", "2 3"))
    ]
    _panel(root, _TOP, "Cars an hour", demand)
    for row, (heading, measure) in enumerate((("Mean wait, s", mean), ("Worst wait, s", worst)), 1):
        lines = [Line(name, [measure(hour) for hour in groups[name]], *style) for name, style in _STYLES.items()]
        _panel(root, _TOP + row * _PANEL_HEIGHT, heading, lines)
    bottom = _TOP + 3 * _PANEL_HEIGHT
    svg.add_text(root, _WIDTH / 2, bottom - 32, "hour of arrival", **_small("middle"))
    for row, name in enumerate((LEAST_WORST, SHIPPED)):
        waits = pooled(days, name)
        left_out = f"Not drawn: {name}, with a mean wait of {mean(waits):,.0f} s and a worst of {worst(waits):,.0f} s"
        svg.add_text(root, 16, bottom - 6 + 16 * row, left_out, **_small("start"))
    return svg.markup(root)


def _panel(root: Element, top: float, heading: str, lines: Sequence[Line]) -> None:
    hours, right, bottom = len(lines[0].values), _WIDTH - _RIGHT, top + _PLOT_HEIGHT
    highest = max(1, *(value for line in lines for value in line.values))
    step = _round_step(highest / 5)
    ticks = math.ceil(highest / step)

    def x_of(hour: float) -> float:
        return _LEFT + hour / hours * (right - _LEFT)

    def y_of(value: float) -> float:
        return bottom - value / (ticks * step) * _PLOT_HEIGHT

    svg.add_text(root, 16, top - 18, heading, font_weight="bold")
    for value in (tick * step for tick in range(ticks + 1)):
        y = y_of(value)
        svg.add(root, "line", x1=_LEFT, x2=right, y1=y, y2=y, stroke=svg.RULE if value else svg.FAINT, stroke_width=0.7)
        svg.add_text(root, _LEFT - 8, y + 4, f"{value:,g}", **_small("end"))
    for hour in range(0, hours + 1, math.ceil(hours / 8)):
        svg.add(root, "line", x1=x_of(hour), x2=x_of(hour), y1=bottom, y2=bottom + 4, stroke=svg.FAINT)
        svg.add_text(root, x_of(hour), bottom + 17, f"{hour}:00", **_small("middle"))
    x = right - sum(svg.width_of(line.label, svg.SMALL) + 44 for line in lines) + 16
    for line in lines:
        pen: dict[str, svg.Attribute] = {"stroke": line.colour, "stroke_width": 2, "stroke_dasharray": line.dashes}
        points = [(x_of(hour + 0.5), y_of(value)) for hour, value in enumerate(line.values)]
        svg.add(
            root, "polyline", points=" ".join(f"{svg.number(x)},{svg.number(y)}" for x, y in points), fill="none", **pen
        )
        for cx, cy in points:
            svg.add(root, "circle", cx=cx, cy=cy, r=2, fill=line.colour)
        svg.add(root, "line", x1=x, x2=x + 22, y1=top - 22, y2=top - 22, **pen)
        svg.add_text(root, x + 28, top - 18, line.label, font_size=svg.SMALL)
        x += svg.width_of(line.label, svg.SMALL) + 44


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _small(anchor: str) -> dict[str, svg.Attribute]:
    return {"font_size": svg.SMALL, "fill": svg.FAINT, "text_anchor": anchor}
