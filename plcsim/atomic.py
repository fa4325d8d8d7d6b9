"""Replacing files so that a kill, a power cut or a full disk leaves each as it was, or whole."""

import glob
import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from plcsim.errors import PlcsimError

_TRIES = 20
_SECONDS_BETWEEN_TRIES = 0.05


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure into a message that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise PlcsimError(f"{path}: cannot be written: {error.strerror}") from None


def beside(path: Path, purpose: str) -> Path:
    """A hidden name in the same folder, as only there a rename is atomic."""
    return path.with_name(f".{path.name[:50]}.plcsim-{purpose}")


def free_name(path: Path, before: str, after: str = "") -> Path:
    """In the same folder, with the first number between the two that no file has."""
    names = (path.with_name(f"{before}{number}{after}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def replace_files(files: Mapping[Path, bytes]) -> None:
    """None is replaced before all are on the disk. Then they are, in order."""
    drafts = {path: beside(path, f"new-{os.getpid()}-{number}") for number, path in enumerate(files)}
    try:
        for path, draft in drafts.items():
            with writing(path):
                draft.unlink(missing_ok=True)
                with draft.open("xb") as stream:
                    with suppress(OSError):
                        shutil.copymode(path, draft)
                    stream.write(files[path])
                    stream.flush()
                    os.fsync(stream.fileno())
        for path, draft in drafts.items():
            with writing(path):
                _rename(draft, path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
    for folder in {path.parent for path in files}:
        _sync(folder)


def remove_drafts(path: Path) -> None:
    """Those that a kill has left. Nobody else may be writing the file."""
    for draft in path.parent.glob(glob.escape(beside(path, "new-").name) + "*"):
        with suppress(OSError):
            draft.unlink()


def _rename(draft: Path, path: Path) -> None:
    # Windows refuses while a virus scanner or an indexer has the file open.
    for _ in range(_TRIES if os.name == "nt" else 0):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_SECONDS_BETWEEN_TRIES)
    draft.replace(path)


def _sync(folder: Path) -> None:
    """Windows cannot open a folder, and some file systems cannot sync one."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
