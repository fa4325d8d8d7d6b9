"""The panel's side in the thread that owns the session: between scans it takes orders and publishes frames."""

from collections import deque
from concurrent.futures import Future
from itertools import islice, takewhile
from typing import Any

from plcsim.ir.nodes import Reference
from plcsim.ir.program import Program
from plcsim.ir.tags import Tag
from plcsim.ir.types import Value
from plcsim.ui.session import Event, Session
from plcsim.ui.web.answers import Json, Refusal
from plcsim.ui.web.buttons import Buttons
from plcsim.ui.web.exchange import Exchange, Frame, Order
from plcsim.ui.web.layout import lay_out
from plcsim.ui.web.mimic.bindings import BoundMimic
from plcsim.ui.web.mimic.file import MimicFile
from plcsim.ui.web.status import status_of
from plcsim.ui.web.studio import Studio
from plcsim.ui.web.values import reading

_SHORTEST_PERIOD, _LONGEST_PERIOD = 0.09, 1.0
_REST_PER_SECOND_OF_WORK = 9
_QUERIES_AT_ONCE = 4
_MOST_EVENTS = 200


class Desk:
    def __init__(self, session: Session, exchange: Exchange, is_read_only: bool, mimic: MimicFile | None) -> None:
        self.session, self.exchange, self.studio = session, exchange, Studio()
        self.buttons = Buttons()
        self._is_read_only, self._mimic_file = is_read_only, mimic
        self._mimic: BoundMimic | None = None
        self._program: Program | None = None
        self._laid_out_for: object = None
        self._was_stale = False
        self._layout: Json = {"revision": 0}
        self._tags: list[Tag] = []
        self._events: deque[Json] = deque(maxlen=_MOST_EVENTS)
        self._last_event: Event | None = None
        self._under_way: Order | None = None
        self._next_frame = 0.0

    def attend(self) -> None:
        """To be called after each of the session's ticks. It never waits."""
        exchange = self.exchange
        exchange.has_work.clear()
        self.buttons.release_due(self.session)
        # One at a time, as a PLC takes them.
        if not self._under_way or self._under_way.answer.done():
            self._under_way = self._carry_out(exchange.orders)
        for _ in range(_QUERIES_AT_ONCE):
            self._carry_out(exchange.queries)
        if (wanted := exchange.wanted) is not None and (began := exchange.clock()) >= self._next_frame:
            exchange.publish(self._frame(wanted, began))
            rest = (exchange.clock() - began) * _REST_PER_SECOND_OF_WORK
            self._next_frame = began + min(max(rest, _SHORTEST_PERIOD), _LONGEST_PERIOD)

    def close(self) -> None:
        self.studio.close()
        for queue in (self.exchange.orders, self.exchange.queries):
            while order := self.exchange.take(queue):
                order.answer.set_exception(Refusal("late", "plcsim is ending; it was not carried out"))

    def find_drawing(self, key: str, session: Session, answer: Future[Any]) -> None:
        if (drawing := self.studio.drawing(key)) is None:
            raise Refusal("not_found", "the layout has no such drawing")
        answer.set_result(drawing)

    def _carry_out(self, queue: deque[Order]) -> Order | None:
        if order := self.exchange.take(queue):
            try:
                order.act(self.session, order.answer)
            except Refusal as refusal:
                order.answer.set_exception(refusal)
            except Exception as fault:
                # No request may end the run, nor a PLC's trace.
                self.session.log("a request of the browser panel has failed", "problem", repr(fault))
                if not order.answer.done():
                    order.answer.set_exception(fault)
        return order

    def _frame(self, wanted: frozenset[str], now: float) -> Frame:
        session, link = self.session, self.session.link
        self._lay_out(now)
        known = dict(zip(self._tags, link.snapshot(self._tags), strict=True))

        def read(reference: Reference) -> Value | None:
            tag = link.program.tags.at(reference)
            if tag not in known:
                [known[tag]] = link.snapshot([tag])
            return known[tag]

        looks = {}
        for key in wanted:
            if (drawing := self.studio.drawing(key)) and drawing.done() and not drawing.exception():
                parts = drawing.result().looks(read).items()
                looks[key] = {part: {"state": look.state, "text": look.text} for part, look in parts}
        state = {
            "layout": self._layout["revision"],
            "stamp": round(now * 1000),
            **status_of(session),
            "values": {tag.name: reading(known[tag], tag.type) for tag in self._tags},
            "mimic": self._mimic.looks(known) if self._mimic else [],
        }
        missing = (tag for tag, value in known.items() if value is None and not session.why_unreadable(tag))
        is_complete = session.is_stale or not any(missing)
        markup = self._mimic.picture.markup if self._mimic else ""
        return Frame(now, self._layout, state, self._latest_events(), looks, markup, is_complete)

    def _lay_out(self, now: float) -> None:
        session, program = self.session, self.session.link.program
        picture = self._mimic_file.latest(now) if self._mimic_file else None
        subject = (id(program), tuple(session.watched), picture)
        # What can be written is known only while the link holds.
        if subject == self._laid_out_for and (session.is_stale or not self._was_stale):
            return
        self._was_stale = session.is_stale
        if program is not self._program:
            self.studio.turn_to(program)
        self._program, self._laid_out_for = program, subject
        self._mimic = BoundMimic(picture, program.tags) if picture else None
        layout, self._tags = lay_out(session, self.studio.blocks, self._mimic)
        self._layout = {"revision": self._layout["revision"] + 1, "read_only": self._is_read_only, **layout}

    def _latest_events(self) -> tuple[Json, ...]:
        events = self.session.events
        fresh = list(islice(takewhile(lambda event: event is not self._last_event, reversed(events)), _MOST_EVENTS))
        for event in reversed(fresh):
            told = {"time": event.time, "kind": event.kind, "text": event.text, "detail": event.detail}
            self._events.append({"id": self._events[-1]["id"] + 1 if self._events else 1, **told})
            self._last_event = event
        return tuple(self._events)
