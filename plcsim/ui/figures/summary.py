"""For pictures that sum a block up in a few lines, all of which follow from one reading."""

from collections.abc import Callable
from functools import partial

from rich.text import Text

from plcsim.ui.colours import FAINT, WARNING
from plcsim.ui.figures.figure import Live, Row
from plcsim.ui.panel import STALE_MARK


def drawn_together(count: int, draw: Callable[[int], list[Text]]) -> list[Row]:
    """`draw` gives the lines for a width. Rows beyond its last line are blank."""
    lines: list[Text] = []
    last_drawn = count

    def row(index: int, width: int) -> Text:
        nonlocal lines, last_drawn
        # A frame draws its rows in order, and a large block is read only once for all of them.
        if index <= last_drawn:
            lines = draw(width)
        last_drawn = index
        return lines[index].copy() if index < len(lines) else Text()

    return [partial(row, index) for index in range(count)]


def note(live: Live, text: str) -> Text:
    return Text.assemble((text, FAINT), (f" {STALE_MARK}" * live.is_stale, f"bold {WARNING}"))


def mark_of(live: Live, is_met: bool | None) -> str:
    return STALE_MARK if is_met is None or live.is_stale else "✓" if is_met else "✗"
