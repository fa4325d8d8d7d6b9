"""The WebSocket. A client gets the latest frame each time that it asks, so nothing ever piles up for a slow one."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress

from aiohttp import WSCloseCode, WSMsgType, web

from plcsim.ui.web.answers import Json, Refusal
from plcsim.ui.web.audience import Audience
from plcsim.ui.web.exchange import Frame
from plcsim.ui.web.requests import LARGEST_REQUEST, parsed

MOST_CLIENTS = 16
SECONDS_OF_SILENCE = 30.0

_SECONDS_TO_CLOSE = 0.5


def state_of(frame: Frame, drawings: Iterable[str], after_event: int) -> Json:
    return {
        **frame.state,
        "drawings": {key: frame.looks[key] for key in drawings if key in frame.looks},
        "events": [event for event in frame.events if event["id"] > after_event],
    }


class Streams:
    def __init__(self, audience: Audience, clock: Callable[[], float]) -> None:
        self._audience, self._clock = audience, clock
        self._open: set[web.WebSocketResponse] = set()

    @property
    def has_room(self) -> bool:
        return len(self._open) < MOST_CLIENTS

    async def serve(self, request: web.Request) -> web.WebSocketResponse:
        if not self.has_room:
            raise Refusal("busy", f"{MOST_CLIENTS} pages are open already")
        socket = web.WebSocketResponse(timeout=_SECONDS_TO_CLOSE, compress=False, max_msg_size=LARGEST_REQUEST)
        if not socket.can_prepare(request):
            raise Refusal("bad_request", "this is a WebSocket")
        self._open.add(socket)
        try:
            await socket.prepare(request)
            try:
                await self._feed(socket)
            except Refusal as refusal:
                await socket.close(code=WSCloseCode.POLICY_VIOLATION, message=ascii(str(refusal))[1:-1][:120].encode())
        except (TimeoutError, ConnectionError):
            # To close in good order would wait for a client that does not read.
            if request.transport:
                request.transport.abort()
        finally:
            self._open.discard(socket)
        return socket

    async def close(self) -> None:
        closings = (socket.close(code=WSCloseCode.GOING_AWAY, drain=False) for socket in list(self._open))
        with suppress(TimeoutError):
            await asyncio.wait_for(asyncio.gather(*closings), _SECONDS_TO_CLOSE)

    async def _feed(self, socket: web.WebSocketResponse) -> None:
        made_at, layout, last_event = self._clock(), None, 0
        drawings: list[str] = []
        with self._audience.seat() as wish:
            while True:
                async with asyncio.timeout(SECONDS_OF_SILENCE):
                    frame = await self._audience.frame_after(made_at)
                    if frame.layout is not layout:
                        await socket.send_json({"type": "layout", **frame.layout})
                    await socket.send_json({"type": "state", **state_of(frame, drawings, last_event)})
                    made_at, layout = frame.made_at, frame.layout
                    last_event = frame.events[-1]["id"] if frame.events else 0
                    message = await socket.receive()
                if message.type is not WSMsgType.TEXT:
                    return
                drawings = parsed(message.data, {}, {"drawings": (list,)}).get("drawings", [])
                if not all(isinstance(key, str) for key in drawings):
                    raise Refusal("bad_request", '"drawings" is a list of strings')
                wish(drawings)
