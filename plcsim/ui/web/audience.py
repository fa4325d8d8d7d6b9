"""In the server's thread: who wants frames, and waiting for one."""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from plcsim.ui.web.exchange import Exchange, Frame


class Audience:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._wishes: dict[object, frozenset[str]] = {}
        self._published = asyncio.Event()

    @contextmanager
    def seat(self) -> Iterator[Callable[[Iterable[str]], None]]:
        """Frames are made while it lasts. Gives a function that says which drawings they are to have."""
        key = object()

        def wish(drawings: Iterable[str]) -> None:
            self._wishes[key] = frozenset(drawings)
            self._gather()

        wish(())
        try:
            yield wish
        finally:
            del self._wishes[key]
            self._gather()

    def wake(self) -> None:
        self._published.set()
        self._published = asyncio.Event()

    async def frame_after(self, moment: float) -> Frame:
        """The latest, whichever came between."""
        while not ((frame := self._exchange.frame) and frame.made_at > moment):
            await self._published.wait()
        return frame

    def _gather(self) -> None:
        self._exchange.wanted = frozenset().union(*self._wishes.values()) if self._wishes else None
