"""Keeping Python's garbage collector out of the way while a program is built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


@contextmanager
def paused() -> Iterator[None]:
    """Loading makes a million objects that stay, and the collector would go through them again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def for_good() -> Iterator[None]:
    """For a command whose program lasts as long as the process. The collector never looks at it, not even at exit."""
    with paused():
        yield
        _freeze_once()


@cache
def _freeze_once() -> None:
    gc.freeze()
