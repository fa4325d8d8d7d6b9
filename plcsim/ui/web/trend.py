"""The recent past of some signals: copied in the owner's thread, and thinned in the server's."""

from bisect import bisect_left
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ui.history import GAP
from plcsim.ui.session import Session
from plcsim.ui.web.answers import Json, Refusal
from plcsim.ui.web.orders import tag_named
from plcsim.ui.web.values import json_value


@dataclass(frozen=True)
class Past:
    start: int
    end: int
    changes: dict[Tag, tuple[list[int], list[Value]]]

    def as_json(self, columns: int) -> Json:
        step = -(-(self.end - self.start + 1) // columns)
        signals = {
            tag.name: [
                [times[at], None if values[at] is GAP else json_value(values[at], tag.type)]
                for at in telling(times, values, self.start, step)
            ]
            for tag, (times, values) in self.changes.items()
        }
        return {"start": self.start, "end": self.end, "signals": signals}


def copy_past(names: Sequence[str], span: int, session: Session, answer: Future[Any]) -> None:
    tags, end = [tag_named(session, name) for name in names], session.last_scan
    if unrecorded := [tag for tag in tags if tag not in session.signals]:
        raise Refusal("not_readable", f"{unrecorded[0].name} is not recorded: watch it first")
    answer.set_result(Past(end - span, end, {tag: session.histories[tag].since(end - span) for tag in tags}))


def telling(times: list[int], values: list[Value], start: int, step: int) -> list[int]:
    """Of each `step` ms, the first and last change, the least and greatest value, and a gap. So no pulse is lost."""
    kept: set[int] = set()
    first = 0
    while first < len(times):
        column_ends = start + ((times[first] - start) // step + 1) * step
        end = bisect_left(times, column_ends, first)
        known = column = values[first:end]
        kept |= {first, end - 1}
        if GAP in column:
            kept.add(first + column.index(GAP))
            known = [value for value in column if value is not GAP]
        if known:
            kept |= {first + column.index(min(known)), first + column.index(max(known))}
        first = end
    return sorted(kept)
