"""Raising Python's limit on recursion for a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

_FOR_SOURCES = 3000
"""textX needs some twenty frames for each level of brackets."""


@contextmanager
def room_to_recurse(frames: int = _FOR_SOURCES) -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, frames))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
