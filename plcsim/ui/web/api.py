"""The JSON interface, which docs/web.md promises. It runs in the server's thread."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from aiohttp import web

from plcsim import __version__
from plcsim.errors import BadValueError, listing
from plcsim.sim.arguments import as_speed
from plcsim.ui.session import Session
from plcsim.ui.web import orders
from plcsim.ui.web.answers import Json, Refusal
from plcsim.ui.web.audience import Audience
from plcsim.ui.web.desk import Desk
from plcsim.ui.web.exchange import LATE, SECONDS_TO_BEGIN, Exchange, Frame, Order
from plcsim.ui.web.guard import MIMIC_POLICY
from plcsim.ui.web.requests import Fields, parsed, whole_number
from plcsim.ui.web.stream import Streams, state_of
from plcsim.ui.web.trend import copy_past

Act = Callable[[Session, Future[Any]], None]

_SECONDS_SINCE_SEEN = 5.0
_SECONDS_TO_FINISH = 10.0
_SECONDS_FOR_A_FRAME = 3.0
_MOST_SIGNALS = 16
_NUMBER = (int, float)


class Api:
    def __init__(self, exchange: Exchange, is_read_only: bool, desk: Desk) -> None:
        self._exchange, self._is_read_only, self._desk = exchange, is_read_only, desk
        self.audience = Audience(exchange)
        self.streams = Streams(self.audience, exchange.clock)

    def routes(self, base: str) -> list[web.RouteDef]:
        return [
            web.get(f"{base}/about", self._about),
            web.get(f"{base}/layout", self._layout),
            web.get(f"{base}/state", self._state),
            web.get(f"{base}/stream", self.streams.serve),
            web.get(f"{base}/trend", self._trend),
            web.get(f"{base}/drawings/{{id}}", self._drawing),
            web.get(f"{base}/mimic", self._mimic),
            web.post(f"{base}/write", self._write),
            web.post(f"{base}/push", self._push),
            web.post(f"{base}/clock", self._clock),
            web.post(f"{base}/watch", self._watch),
        ]

    async def _about(self, request: web.Request) -> web.Response:
        return web.json_response({"version": __version__, "room": self.streams.has_room})

    async def _layout(self, request: web.Request) -> web.Response:
        return web.json_response((await self._fresh_frame()).layout)

    async def _state(self, request: web.Request) -> web.Response:
        after, drawings = whole_number(request, "after", 0, 0, 1 << 53), request.query.getall("drawing", [])
        return web.json_response(state_of(await self._fresh_frame(drawings), drawings, after))

    async def _trend(self, request: web.Request) -> web.Response:
        names = request.query.getall("name", [])
        if not 1 <= len(names) <= _MOST_SIGNALS:
            raise Refusal("bad_request", f"give name from 1 to {_MOST_SIGNALS} times")
        span = whole_number(request, "span", 60_000, 1, 1 << 40)
        columns = whole_number(request, "columns", 500, 1, 2000)
        past = await self._ask(self._exchange.queries, partial(copy_past, names, span))
        return web.json_response(past.as_json(columns))

    async def _drawing(self, request: web.Request) -> web.Response:
        pending = await self._ask(self._exchange.queries, partial(self._desk.find_drawing, request.match_info["id"]))
        # Others may wait for it too, so this request's end must not cancel it.
        await asyncio.wait([waited := asyncio.wrap_future(pending)])
        if waited.cancelled():
            raise Refusal("not_found", "the program has changed")
        if error := waited.exception():
            raise Refusal("internal", f"it cannot be drawn: {error}")
        return web.json_response({"name": waited.result().name, "svg": waited.result().svg})

    async def _mimic(self, request: web.Request) -> web.Response:
        if not (markup := (await self._fresh_frame()).mimic):
            raise Refusal("not_found", "there is no mimic")
        return web.Response(
            text=markup, content_type="image/svg+xml", headers={"Content-Security-Policy": MIMIC_POLICY}
        )

    async def _write(self, request: web.Request) -> web.Response:
        body = await self._order_in(request, {"name": (str,), "value": (str, bool, *_NUMBER)}, {"confirmed": (bool,)})
        return await self._obey(partial(orders.write, body["name"], body["value"], body.get("confirmed", False)), body)

    async def _push(self, request: web.Request) -> web.Response:
        body = await self._order_in(request, {"name": (str,)}, {})
        return await self._obey(partial(self._desk.buttons.push, body["name"]), body)

    async def _clock(self, request: web.Request) -> web.Response:
        body = await self._order_in(request, {"action": (str,)}, {"speed": (str, *_NUMBER)})
        if body["action"] not in orders.CLOCK_ACTIONS:
            raise Refusal("bad_request", f'"action" is {listing(orders.CLOCK_ACTIONS)}')
        if ("speed" in body) != (body["action"] == "speed"):
            raise Refusal("bad_request", '"speed" goes with the action "speed", and with no other')
        try:
            speed = as_speed(body.get("speed", 1))
        except (BadValueError, OverflowError) as error:
            raise Refusal("bad_value", str(error)) from None
        if not (speed == float("inf") or 0.001 <= speed <= 1e6):
            raise Refusal("out_of_range", "the speed is from 0.001 to 1000000, or 'max'")
        return await self._obey(partial(orders.set_clock, body["action"], speed), body)

    async def _watch(self, request: web.Request) -> web.Response:
        body = parsed(await request.read(), {"name": (str,), "watched": (bool,)}, {})
        act = partial(orders.watch, body["name"], body["watched"])
        return web.json_response(await self._ask(self._exchange.queries, act))

    async def _order_in(self, request: web.Request, needed: Fields, optional: Fields) -> Json:
        if self._is_read_only:
            raise Refusal("read_only", "this panel is read-only; plcsim was not started with --web-writes")
        return parsed(await request.read(), needed, {**optional, "seen": (int,)})

    async def _obey(self, act: Act, body: Json) -> web.Response:
        """An order that was long on its way is not what the operator wants any more."""
        seconds = SECONDS_TO_BEGIN
        if "seen" in body:
            now = round(self._exchange.clock() * 1000)
            if not now - _SECONDS_SINCE_SEEN * 1000 < body["seen"] <= now:
                raise Refusal("late", "it was given on values that are too old by now; it was not carried out")
            seconds = min(seconds, _SECONDS_SINCE_SEEN - (now - body["seen"]) / 1000)
        return web.json_response(await self._ask(self._exchange.orders, act, seconds))

    async def _ask(self, queue: deque[Order], act: Act, seconds: float = SECONDS_TO_BEGIN) -> Any:
        order = Order(act, self._exchange.clock() + seconds)
        self._exchange.put(queue, order)
        answer = asyncio.wrap_future(order.answer)
        # Or an answer that comes after its request has ended would be logged as never retrieved.
        answer.add_done_callback(lambda late: late.cancelled() or late.exception())
        try:
            await asyncio.wait([answer], timeout=seconds)
        finally:
            is_dropped = order.answer.cancel()
        if is_dropped:
            raise Refusal("late", LATE)
        await asyncio.wait([answer], timeout=_SECONDS_TO_FINISH)
        if not answer.done():
            raise Refusal("unconfirmed", "it was begun, and its outcome is not known yet: see the event log")
        return answer.result()

    async def _fresh_frame(self, drawings: Sequence[str] = ()) -> Frame:
        """A PLC is read only for what is asked for, so the first frames may lack values."""
        frame, moment = None, self._exchange.clock()
        with self.audience.seat() as wish, suppress(TimeoutError):
            wish(drawings)
            async with asyncio.timeout(_SECONDS_FOR_A_FRAME):
                while not (frame and frame.is_complete):
                    frame = await self.audience.frame_after(frame.made_at if frame else moment)
        if not frame:
            raise Refusal("late", "plcsim did not get to it in time")
        return frame
