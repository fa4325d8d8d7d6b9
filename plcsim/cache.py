"""Results that took long to work out, kept between runs in a folder that is the user's alone.

An entry's name is a hash of all that went into it, our own code included, so none can be out of date. Whatever goes
wrong here only costs time.
"""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TypeVar

from plcsim.atomic import replace_files
from plcsim.errors import PlcsimError
from plcsim.started import IMPORTED_AT

T = TypeVar("T")

MOST_BYTES = 200_000_000

_PACKAGES = ("plcsim", "plcsim.dsl", "plcsim.hw", "textx", "arpeggio")
_CODE = (".py", ".tx", ".toml")
_SEAL_BYTES = 32


def remembered(given: bytes, make: Callable[[], T], pack: Callable[[T], bytes], unpack: Callable[[bytes], T]) -> T:
    """What `make` gives, which may depend on nothing but `given` and the code."""
    entry = None
    with suppress(OSError, RuntimeError):
        entry = _entry_for(given)
    if entry is None:
        return make()
    with suppress(Exception):
        return unpack(_read(entry))
    made = make()
    # A program may be too deep to pack.
    with suppress(OSError, PlcsimError, RecursionError, MemoryError, ValueError):
        _write(entry, pack(made))
    return made


def folder() -> Path | None:
    """Made if need be. None if the cache is off, or if anybody else could have put something there."""
    if os.environ.get("PLCSIM_NO_CACHE", "") not in ("", "0"):
        return None
    from platformdirs import user_cache_dir

    base = Path(os.environ.get("PLCSIM_CACHE_DIR") or user_cache_dir("plcsim", appauthor=False)).expanduser()
    # A relative path would lead into whichever project is being run.
    if not base.is_absolute():
        return None
    entries = base / "compiled"
    entries.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = entries.lstat()
    if sys.platform != "win32" and (status.st_uid != os.geteuid() or status.st_mode & 0o077):
        return None
    return entries


def _entry_for(given: bytes) -> Path | None:
    entries = folder()
    if entries is None or not _is_code_as_imported():
        return None
    return entries / f"{hashlib.sha256(_fingerprint() + given).hexdigest()}.plcsim"


def _seal(entry: Path, data: bytes) -> bytes:
    return hashlib.sha256(entry.name.encode() + data).digest()


def _read(entry: Path) -> bytes:
    stored = entry.read_bytes()
    seal, data = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
    if seal != _seal(entry, data):
        raise ValueError("the entry is damaged")
    with suppress(OSError):
        os.utime(entry)
    return data


def _write(entry: Path, data: bytes) -> None:
    room = MOST_BYTES - _SEAL_BYTES - len(data)
    if room >= 0 and _is_code_as_imported():
        _shrink(entry.parent, room)
        replace_files({entry: _seal(entry, data) + data})


def _shrink(entries: Path, room: int) -> None:
    """Those that were used longest ago go first. The pattern takes in drafts that a kill has left."""
    found = []
    for file in entries.glob("*.plcsim*"):
        with suppress(OSError):
            found.append(((status := file.stat()).st_mtime_ns, status.st_size, file))
    for _, size, file in sorted(found, reverse=True):
        if (room := room - size) < 0:
            with suppress(OSError):
                file.unlink()


@cache
def _code_files() -> list[tuple[str, str]]:
    """Each with its name in its package. A version number would not do: an editable install changes without one."""
    files = []
    for package in _PACKAGES:
        spec = find_spec(package)
        if spec is None or not (spec.origin or "").endswith(".py"):
            raise FileNotFoundError(package)
        root = str(Path(spec.origin or "").parent)
        files += sorted((package + file.removeprefix(root), file) for file in _files_under(root))
    return files


def _files_under(parent: str) -> Iterator[str]:
    for entry in list(os.scandir(parent)):
        if entry.name.endswith(_CODE) and not entry.name.startswith("."):
            yield entry.path
        elif entry.name != "__pycache__" and entry.is_dir():
            yield from _files_under(entry.path)


@cache
def _fingerprint() -> bytes:
    digest = hashlib.sha256(f"{sys.version} {sys.implementation.cache_tag} {sys.flags.optimize}".encode())
    for name, file in _code_files():
        digest.update(os.fsencode(name) + hashlib.sha256(Path(file).read_bytes()).digest())
    return digest.digest()


def _is_code_as_imported() -> bool:
    """After an update under a running process, the files on the disk no longer tell which code is at work."""
    statuses = (os.stat(file) for _, file in _code_files())  # noqa: PTH116 (Path takes twice the time)
    return all(max(status.st_mtime, status.st_ctime) <= IMPORTED_AT for status in statuses)
