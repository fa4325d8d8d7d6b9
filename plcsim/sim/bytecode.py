"""Python's own compiler, which is the slower half of making a large program ready to run."""

import marshal
from collections.abc import Iterable, Iterator
from functools import partial
from types import CodeType

SMALLEST_CACHED = 30_000
"""Characters of Python."""

LINES_IN_A_BATCH = 4000


def batches(pieces: Iterable[list[str]]) -> Iterator[list[str]]:
    """Whole pieces, to be compiled together. The compiler holds some 5 kB for each line that it is given at once."""
    batch: list[str] = []
    for piece in pieces:
        if batch and len(batch) + len(piece) > LINES_IN_A_BATCH:
            yield batch
            batch = []
        batch += piece
    yield batch


def compiled(text: str, name: str) -> CodeType:
    make = partial(compile, text, name, "exec")
    if len(text) < SMALLEST_CACHED:
        return make()
    from plcsim.cache import remembered

    return remembered(f"Python {name}\n{text}".encode(), make, marshal.dumps, marshal.loads)
