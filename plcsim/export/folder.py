"""The files of an export, and writing them without harm to anyone else's."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from plcsim.errors import PlcsimError, listing

RECORD = ".plcsim-export"
"""Lists what the last export wrote into a folder, each file with its SHA-256."""


@dataclass(frozen=True)
class Export:
    files: dict[str, bytes]
    cautions: list[str]
    """What the user has to do or know, or else the PLC will not behave as the simulation did."""
    moved: dict[str, str]
    """The global variables that have another name in the export."""


def file_stem(name: str) -> str:
    """A name that every file system takes."""
    stem = re.sub(r"[^\w-]+", "_", name).strip("_")[:60] or "program"
    return f"{stem}_" if re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)[\d¹²³]", stem) else stem


def write_folder(folder: Path, files: Mapping[str, bytes], record_name: str = RECORD) -> None:
    """Replaces what was written under that record. Nothing is written if a file of somebody else's is in the way."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise PlcsimError(f"{folder}: this is a file, not a folder")
    recorded = _recorded(folder / record_name)
    ours = [name for name, digest in recorded.items() if _is_unchanged(folder / name, digest)]
    # A changed file of an earlier export is in the way under any name, as its logic would be there twice.
    in_the_way = [name for name in {**files, **recorded} if name not in ours and os.path.lexists(folder / name)]
    if in_the_way:
        raise PlcsimError(
            f"{folder} has {listing(in_the_way, 'and')}, which plcsim did not write or which changed since; "
            "nothing was written. Move that away, or give another folder"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for name in ours:
        (folder / name).unlink()
    record = "".join(f"{hashlib.sha256(data).hexdigest()}  {name}\n" for name, data in files.items())
    for name, data in {record_name: record.encode(), **files}.items():
        (folder / name).write_bytes(data)


def _recorded(record: Path) -> dict[str, str]:
    if not os.path.lexists(record):
        return {}
    if record.is_file() and not record.is_symlink():
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        entries = [re.fullmatch(r"([0-9a-f]{64})  ([\w-]+\.\w+)", line) for line in lines]
        if all(entries):
            return {entry[2]: entry[1] for entry in entries if entry}
    raise PlcsimError(f"{record}: plcsim did not write this; nothing was written. Move it away, or give another folder")


def _is_unchanged(file: Path, digest: str) -> bool:
    return file.is_file() and not file.is_symlink() and hashlib.sha256(file.read_bytes()).hexdigest() == digest
