"""The files of an export, and writing them without harm to anyone else's."""

import hashlib
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from plcsim.atomic import replace_files
from plcsim.errors import PlcsimError, listing
from plcsim.outputs import NOT_OURS, Outputs, digest_of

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


def write_folder(
    folder: Path, files: Mapping[str, bytes], record_name: str = RECORD, outputs: Outputs | None = None
) -> list[Path]:
    """Replaces what was written under that record, and gives the earlier files that it removed.

    Nothing is written if a file of somebody else's is in the way.
    """
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}
    stale = check_folder(folder, digests, record_name, outputs or Outputs())
    folder.mkdir(parents=True, exist_ok=True)
    record = "".join(f"{digest}  {name}\n" for name, digest in digests.items())
    replace_files({folder / name: data for name, data in {**files, record_name: record.encode()}.items()})
    # Where case does not count, it may be a new file now.
    removed = [file for file in stale if not (file.exists() and any(file.samefile(folder / name) for name in files))]
    for file in removed:
        file.unlink()
    return removed


def check_folder(folder: Path, digests: Mapping[str, str], record_name: str, outputs: Outputs) -> list[Path]:
    """Refuses a folder that cannot take files with these digests. Gives the earlier files that will have to go."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise PlcsimError(f"{folder}: this is a file, not a folder")
    recorded = _recorded(folder / record_name)
    # A changed file of an earlier export is in the way under any name, as its logic would be there twice.
    found = {name: digest_of(folder / name) for name in {**digests, **recorded} if os.path.lexists(folder / name)}
    # One that is as it shall be loses nothing. It may be from a run that was killed before it wrote its record.
    changing = [name for name in found if found[name] != digests.get(name, "")]
    for name in changing:
        outputs.refuse_input(folder / name)
    in_the_way = [name for name in changing if found[name] != recorded.get(name, "")]
    are_files = not any((folder / name).is_dir() for name in in_the_way)
    if in_the_way and not (are_files and outputs.overwrite):
        raise PlcsimError(
            f"{folder} has {listing(in_the_way, 'and')}, which {NOT_OURS}; nothing was written. "
            f"Move that away, or give another folder{' or --overwrite' * are_files}"
        )
    return [folder / name for name in found if name not in digests]


def _recorded(record: Path) -> dict[str, str]:
    if not os.path.lexists(record):
        return {}
    if record.is_file() and not record.is_symlink():
        lines = record.read_text(encoding="utf-8", errors="replace").splitlines()
        entries = [re.fullmatch(r"([0-9a-f]{64})  ([\w-]+\.\w+)", line) for line in lines]
        if all(entries):
            return {entry[2]: entry[1] for entry in entries if entry}
    raise PlcsimError(f"{record}: plcsim did not write this; nothing was written. Move it away, or give another folder")
