"""The one rule for what a command may replace: its own earlier output, if unchanged, and never what it reads.

What is plcsim's own cannot be told from the content, as a stimulus file looks like a trace. So a record in each folder
lists the files that were written there, each with its SHA-256.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO
from urllib.parse import quote, unquote

from plcsim.atomic import beside, free_name, replace_files, writing
from plcsim.errors import PlcsimError

RECORD = ".plcsim-written"
NOT_OURS = "plcsim did not write or which changed since"

# In place of the digest of a trace that is still being written, or whose run was killed.
_UNFINISHED = "unfinished"
_LONGEST_RECORD = 64 * 1024


def digest_of(file: Path) -> str | None:
    """None for anything but a plain file."""
    if not file.is_file() or file.is_symlink():
        return None
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@dataclass(frozen=True)
class Outputs:
    reads: Sequence[str | os.PathLike[str]] = ()
    """The files that the command takes in."""
    overwrite: bool = False

    def refuse_input(self, path: Path) -> None:
        for read in map(Path, self.reads):
            if os.path.realpath(read) == os.path.realpath(path) or (
                path.exists() and read.exists() and path.samefile(read)
            ):
                raise PlcsimError(f"{path}: this run reads that file, so it is never overwritten; name another")

    def check(self, path: Path) -> None:
        """Call it before the work, so that a refusal comes at once."""
        with writing(path):
            self.refuse_input(path)
            file = _real(path)
            if path.is_dir():
                raise PlcsimError(f"{path}: cannot be written: it is a folder")
            if _is_device(path):
                return
            if not file.parent.is_dir():
                raise PlcsimError(f"{path}: cannot be written: there is no folder {path.parent}")
            if not all(os.access(each, os.W_OK) for each in (file.parent, file) if each.exists()):
                raise PlcsimError(f"{path}: cannot be written: it is read-only, or its folder is")
            if file.exists() and file.stat().st_size and not (self.overwrite or _is_ours(file)):
                raise PlcsimError(f"{path} is a file which {NOT_OURS}; give --overwrite, or name another")

    def write(self, path: Path, data: bytes) -> None:
        self.check(path)
        with writing(path):
            if _is_device(path):
                path.write_bytes(data)
                return
            replace_files({_real(path): data})
        _record(_real(path), hashlib.sha256(data).hexdigest())

    @contextmanager
    def stream(self, path: Path) -> Iterator[TextIO]:
        """For a file that can be read while it grows. If a write to it fails, the earlier one comes back."""
        self.check(path)
        with writing(path):
            if _is_device(path):
                with path.open("w", encoding="utf-8", newline="") as device:
                    yield device
                return
            file = _real(path)
            with _set_aside(file) as earlier, file.open("w", encoding="utf-8", newline="") as stream:
                with suppress(OSError):
                    shutil.copymode(earlier, file)
                _record(file, _UNFINISHED)
                yield stream


@contextmanager
def _set_aside(file: Path) -> Iterator[Path]:
    earlier, was_there = beside(file, "earlier"), file.exists()
    if was_there:
        file.replace(earlier)
    was_recorded, comes_back = _recorded(file.parent).get(file.name), False
    try:
        yield earlier
    except OSError as error:
        comes_back = was_there and not isinstance(error, BrokenPipeError)
        if comes_back:
            if file.exists() and file.stat().st_size:
                part = file.replace(free_name(file, f"{file.stem}.part", file.suffix))
                error.strerror = f"{error.strerror}. It is as it was; {part.name} has what was written"
            earlier.replace(file)
        raise
    finally:
        with suppress(OSError):
            if comes_back:
                _record(file, was_recorded or "none")
            else:
                earlier.unlink(missing_ok=True)
                _record(file, digest_of(file) or "none")


def _real(path: Path) -> Path:
    """A link stays one."""
    return Path(os.path.realpath(path))


def _is_device(path: Path) -> bool:
    """Or a pipe. Neither holds anything to lose. /dev/stdout may stand for a file that the shell has opened."""
    return path.exists() and (not path.is_file() or path.as_posix().startswith(("/dev/std", "/dev/fd/")))


def _is_ours(file: Path) -> bool:
    digest = _recorded(file.parent).get(file.name)
    return digest is not None and (digest == _UNFINISHED or digest == digest_of(file))


def _recorded(folder: Path) -> dict[str, str]:
    """The last line for a name counts."""
    record = folder / RECORD
    with suppress(OSError):
        if record.is_file():
            lines = (line.partition("  ") for line in record.read_text("ascii", "replace").splitlines())
            return {unquote(name, errors="surrogateescape"): digest for digest, _, name in lines}
    return {}


def _record(file: Path, digest: str) -> None:
    """By appending, as several runs may write into one folder. If it fails, the next run asks for --overwrite."""

    def line(name: str, digest: str) -> bytes:
        return f"{digest}  {quote(name, errors='surrogateescape')}\n".encode()

    record = file.with_name(RECORD)
    with suppress(OSError, PlcsimError):
        if record.is_symlink() or _is_device(record):
            return
        if record.exists() and record.stat().st_size > _LONGEST_RECORD:
            live = (line(*each) for each in _recorded(file.parent).items() if os.path.lexists(file.parent / each[0]))
            if len(shorter := b"".join(live)) < record.stat().st_size // 4:
                replace_files({record: shorter})
        with record.open("ab") as stream:
            stream.write(line(file.name, digest))
