"""The web server, in a thread of its own."""

import asyncio
import logging
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web

from plcsim.ui.web.answers import Refusal
from plcsim.ui.web.api import Api
from plcsim.ui.web.exchange import Exchange
from plcsim.ui.web.guard import HEADERS, Guard, page_policy
from plcsim.ui.web.requests import LARGEST_REQUEST

MOST_CONNECTIONS = 128
SECONDS_TO_SHOW_THE_TOKEN = 10.0

_SECONDS_TO_END = 0.5
# A tablet that leaves the network closes nothing.
_SECONDS_IDLE = 60.0
# Not from `mimetypes`, which on Windows asks a registry that may call a script plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HTTP_ERRORS = {404: "not_found", 405: "bad_method", 413: "too_large"}

# A client's fault is answered. A traceback for it would only garble the terminal.
_SILENT = logging.getLogger(__name__)
_SILENT.addHandler(logging.NullHandler())
_SILENT.propagate = False

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class _TurnAway(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


class WebServer:
    def __init__(self, listener: socket.socket, guard: Guard, api: Api, exchange: Exchange) -> None:
        self._listener, self._guard, self._api, self._exchange = listener, guard, api, exchange
        self._files = {
            file.name: file.read_bytes()
            for file in (files("plcsim.ui.web") / "static").iterdir()
            if PurePath(file.name).suffix in _TYPES
        }
        self._strangers: dict[object, asyncio.TimerHandle] = {}
        self._started: Future[Callable[[], object]] = Future()
        self._thread = threading.Thread(target=self._run, name="plcsim web", daemon=True)

    def start(self) -> None:
        self._thread.start()
        self._started.result()

    def close(self) -> None:
        self._exchange.on_frame = lambda: None
        self._started.result()()
        self._thread.join()

    def _run(self) -> None:
        try:
            asyncio.run(self._serve())
        except Exception as fault:
            if self._started.done():
                raise
            self._started.set_exception(fault)

    async def _serve(self) -> None:
        loop, ending = asyncio.get_running_loop(), asyncio.Event()
        app = web.Application(middlewares=[self._guarded], client_max_size=LARGEST_REQUEST)
        app.add_routes(self._api.routes("/{token}/api/v1"))
        app.add_routes([web.get("/{token}", self._to_the_page), web.get("/{token}/{file:[^/]*}", self._file)])
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(
            app, access_log=None, logger=_SILENT, shutdown_timeout=_SECONDS_TO_END, keepalive_timeout=_SECONDS_IDLE
        )
        await runner.setup()
        connections = runner.server
        assert connections

        def accept() -> asyncio.Protocol:
            # A connection is listed only a turn of the loop later, and is a stranger from now.
            if len({*connections.connections, *self._strangers}) >= MOST_CONNECTIONS and not self._make_room():
                return _TurnAway()
            connection = connections()
            self._strangers[connection] = loop.call_later(SECONDS_TO_SHOW_THE_TOKEN, self._drop, connection)
            return connection

        server = await loop.create_server(accept, sock=self._listener)
        self._exchange.on_frame = lambda: loop.call_soon_threadsafe(self._api.audience.wake)
        self._started.set_result(lambda: loop.call_soon_threadsafe(ending.set))
        await ending.wait()
        server.close()
        await self._api.streams.close()
        await runner.cleanup()

    def _make_room(self) -> bool:
        """So that those who lack the token cannot keep out those who have it."""
        if oldest := next(iter(self._strangers), None):
            self._drop(oldest)
        return oldest is not None

    def _drop(self, stranger: object) -> None:
        assert isinstance(stranger, web.RequestHandler)
        self._strangers.pop(stranger).cancel()
        # One that came in this turn of the loop has no transport yet, and would stay open.
        asyncio.get_running_loop().call_soon(stranger.force_close)

    @web.middleware
    async def _guarded(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        try:
            self._guard.check(request)
            if timer := self._strangers.pop(request.protocol, None):
                timer.cancel()
            return await handler(request)
        except Refusal as error:
            refusal = error
        except web.HTTPException as error:
            refusal = Refusal(_HTTP_ERRORS.get(error.status, "bad_request"), error.reason.lower())
        except web.RequestPayloadError:
            refusal = Refusal("bad_request", "the body cannot be read")
        except Exception as fault:
            refusal = Refusal("internal", f"a fault in plcsim itself: {type(fault).__name__}: {fault}")
        if "text/html" in request.headers.get("Accept", ""):
            return web.Response(text=f"plcsim: {refusal}\n", status=refusal.status)
        return web.json_response(refusal.body, status=refusal.status)

    async def _to_the_page(self, request: web.Request) -> web.Response:
        return web.Response(status=307, headers={"Location": f"{request.match_info['token']}/"})

    async def _file(self, request: web.Request) -> web.Response:
        name = request.match_info["file"] or "index.html"
        if name not in self._files:
            raise web.HTTPNotFound
        return web.Response(
            body=self._files[name],
            content_type=_TYPES[PurePath(name).suffix],
            charset="utf-8",
            headers={"Content-Security-Policy": page_policy(request.host)},
        )


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.popall("Server", None)
    for name, value in HEADERS.items():
        response.headers.setdefault(name, value)
