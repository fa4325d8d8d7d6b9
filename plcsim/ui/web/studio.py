"""The blocks' drawings. Each is laid out when it is first asked for, in a thread that no scan waits for."""

import secrets
import threading
from concurrent.futures import Future
from queue import SimpleQueue

from plcsim.export.drawings.blocks import draw, drawn_blocks
from plcsim.export.drawings.drawing import Drawing
from plcsim.ir.program import Block, Program


class Studio:
    def __init__(self) -> None:
        self.blocks: dict[str, Block] = {}
        """By an id that no other program's drawing has, nor another run's."""
        self._drawings: dict[str, Future[Drawing]] = {}
        self._jobs: SimpleQueue[tuple[Block, Future[Drawing]] | None] = SimpleQueue()
        # A daemon, so that a long layout does not hold up the exit.
        threading.Thread(target=self._work, name="plcsim drawings", daemon=True).start()

    def turn_to(self, program: Program) -> None:
        for drawing in self._drawings.values():
            drawing.cancel()
        prefix = secrets.token_hex(4)
        self.blocks = {f"{prefix}-{index}": block for index, block in enumerate(drawn_blocks(program))}
        self._drawings = {}

    def drawing(self, key: str) -> Future[Drawing] | None:
        if key in self.blocks and key not in self._drawings:
            self._drawings[key] = Future()
            self._jobs.put((self.blocks[key], self._drawings[key]))
        return self._drawings.get(key)

    def close(self) -> None:
        self._jobs.put(None)

    def _work(self) -> None:
        while job := self._jobs.get():
            block, drawing = job
            if drawing.set_running_or_notify_cancel():
                try:
                    drawing.set_result(draw(block))
                except Exception as error:
                    drawing.set_exception(error)
