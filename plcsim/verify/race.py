"""Running several searches at once, until one of them has the answer."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import Empty, Queue
from typing import TypeVar

from plcsim.ir.times import format_time
from plcsim.verify.limits import Limits, Progress
from plcsim.verify.memory import Undecidable
from plcsim.verify.solver import Solver
from plcsim.verify.terms import megabytes_of_terms

Answer = TypeVar("Answer")

_SECONDS_BETWEEN_REPORTS = 0.2
_SECONDS_OF_PRECEDENCE = 4


class Deadline:
    """For all the work on one property."""

    def __init__(self, subject: str, limits: Limits, progress: Progress) -> None:
        self.limits, self._subject, self._progress = limits, subject, progress
        self._began = self._reported = time.monotonic()
        self.state = ""
        """How far the work has got."""

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def check(self) -> None:
        """In the main thread, as is `tell`."""
        if self.seconds * 1000 > self.limits.milliseconds:
            raise Undecidable(f"the time limit of {format_time(self.limits.milliseconds)} was reached{self._how_far}")
        if megabytes_of_terms() > self.limits.megabytes:
            raise Undecidable(f"the formulas need over {self.limits.megabytes:,} MB of memory")
        self.tell()

    def tell(self) -> None:
        if time.monotonic() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.monotonic()
            self._progress(f"{self._subject}: {self.seconds:.0f} s{self._how_far}")

    @property
    def _how_far(self) -> str:
        return f"; {self.state}" if self.state else ""


class Race:
    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self._is_over = threading.Event()
        self._solvers: set[Solver] = set()
        self._precedence_ends = 0.0

    def check(self) -> None:
        """For a search to call now and then."""
        if self._is_over.is_set():
            raise Undecidable("")

    def pause(self, seconds: float) -> None:
        """Longer while another search has precedence."""
        self._is_over.wait(seconds)
        while time.monotonic() < self._precedence_ends and not self._is_over.wait(_SECONDS_BETWEEN_REPORTS):
            pass
        self.check()

    @contextmanager
    def precedence(self) -> Iterator[None]:
        """For a search that all but has its answer. On few cores, the others would only slow it."""
        self._precedence_ends = time.monotonic() + _SECONDS_OF_PRECEDENCE
        try:
            yield
        finally:
            self._precedence_ends = 0

    @contextmanager
    def solver(self) -> Iterator[Solver]:
        solver = Solver(self.deadline.limits)
        try:
            self._solvers.add(solver)
            self.check()
            yield solver
        finally:
            self._solvers.discard(solver)
            solver.close()

    def first_answer(self, searches: Sequence[Callable[["Race"], Answer]]) -> Answer:
        """A search that has none raises `Undecidable`, with a reason if that is worth telling."""
        # Not SimpleQueue: its wait with a timeout can become endless when a signal interrupts it.
        results: Queue[tuple[Answer] | Exception] = Queue()

        def run(search: Callable[[Race], Answer]) -> None:
            try:
                results.put((search(self),))
            except Exception as error:
                results.put(error)

        threads = [threading.Thread(target=run, args=[search], daemon=True) for search in searches]
        try:
            for thread in threads:
                thread.start()
            return self._awaited(results, len(threads))
        finally:
            self._is_over.set()
            for solver in list(self._solvers):
                solver.kill()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()

    def _awaited(self, results: Queue[tuple[Answer] | Exception], count: int) -> Answer:
        reasons: list[str] = []
        while len(reasons) < count:
            try:
                self.deadline.check()
                result = results.get(timeout=_SECONDS_BETWEEN_REPORTS / 2)
            except Empty:
                continue
            except Undecidable as late:
                reasons.insert(0, str(late))
                break
            if isinstance(result, tuple):
                return result[0]
            if not isinstance(result, Undecidable):
                raise result
            reasons.append(str(result))
        raise Undecidable("; ".join(dict.fromkeys(filter(None, reasons))) or "no search had an answer")
