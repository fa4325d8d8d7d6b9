"""Keeping a second process away from a retain file. The system drops the lock however its process ends."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from plcsim.atomic import beside, writing
from plcsim.errors import PlcsimError


@contextmanager
def locked(file: Path, shown: Path) -> Iterator[None]:
    """The lock is on a file beside it, as each save puts another file in its place."""
    lock = beside(file, "lock")
    while True:
        with writing(shown):
            descriptor = os.open(lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _take(descriptor)
        except OSError as error:
            os.close(descriptor)
            if isinstance(error, BlockingIOError | PermissionError):
                raise PlcsimError(f"{shown}: another plcsim is using it; end that one, or name another file") from None
            raise PlcsimError(f"{shown}: cannot be locked: {error.strerror}") from None
        # Its last holder may have removed it meanwhile.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), lock.stat()):
                break
        os.close(descriptor)
    try:
        yield
    finally:
        # Windows removes no open file. Elsewhere it has to go while it is still held.
        if sys.platform == "win32":
            os.close(descriptor)
        with suppress(OSError):
            lock.unlink()
        if sys.platform != "win32":
            os.close(descriptor)


def _take(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
