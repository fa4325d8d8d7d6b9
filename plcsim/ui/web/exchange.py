"""All that passes between the thread that owns the session and the server's. Neither ever waits for the other."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from plcsim.ui.session import Session
from plcsim.ui.web.answers import Json, Refusal

SECONDS_TO_BEGIN = 2.0
"""An order that has not begun by then never does."""
LATE = "plcsim did not get to it in time; it was not carried out, and will not be"

_MOST_WAITING = 32


@dataclass(frozen=True)
class Frame:
    """Nothing in it is changed once it is published."""

    made_at: float
    layout: Json
    state: Json
    events: tuple[Json, ...]
    looks: Mapping[str, Json]
    """Of the drawings that were wanted, by id."""
    mimic: str
    is_complete: bool
    """No value is still to come from a PLC."""


@dataclass(frozen=True)
class Order:
    act: Callable[[Session, Future[Any]], None]
    """Runs in the owner's thread. It raises a `Refusal`, or has the answer set, now or later."""
    deadline: float
    answer: Future[Any] = field(default_factory=Future)
    """Cancelling it succeeds only while the order has not begun, and then it never will."""


class Exchange:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.clock = clock
        self.frame: Frame | None = None
        self.wanted: frozenset[str] | None = None
        """The ids of the drawings that someone looks at. None while no one wants frames."""
        self.orders: deque[Order] = deque()
        self.queries: deque[Order] = deque()
        """They change nothing in the machine, and never keep an order waiting."""
        self.has_work = threading.Event()
        self.on_frame: Callable[[], object] = lambda: None

    def publish(self, frame: Frame) -> None:
        self.frame = frame
        self.on_frame()

    def put(self, queue: deque[Order], order: Order) -> None:
        if len(queue) >= _MOST_WAITING:
            raise Refusal("busy", "too many requests are waiting")
        queue.append(order)
        self.has_work.set()

    def take(self, queue: deque[Order]) -> Order | None:
        """The next that is still to be carried out. It can no longer be cancelled."""
        while queue:
            order = queue.popleft()
            if order.answer.set_running_or_notify_cancel():
                if self.clock() <= order.deadline:
                    return order
                order.answer.set_exception(Refusal("late", LATE))
        return None
