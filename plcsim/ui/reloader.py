"""Noticing that a source was saved."""

from collections.abc import Sequence

from plcsim.compiler.compilation import Compilation
from plcsim.compiler.loading import compile_files
from plcsim.errors import PlcsimError
from plcsim.syntax.files import PathLike, source_files


class Reloader:
    def __init__(self, paths: Sequence[PathLike], block: str | None = None) -> None:
        self._paths, self._block = paths, block
        self._loaded = self._last_seen = self._stamps()

    def poll(self) -> Compilation | PlcsimError | None:
        """The new program, or what is wrong with it, once after each save."""
        stamps, before = self._stamps(), self._last_seen
        self._last_seen = stamps
        # Editors save in several steps, so a change has to stand still for one poll.
        if stamps != before or stamps == self._loaded:
            return None
        self._loaded = stamps
        try:
            return compile_files(self._paths, self._block)
        except PlcsimError as error:
            return error

    def _stamps(self) -> list[tuple[object, ...]] | None:
        try:
            return [(file, (status := file.stat()).st_mtime_ns, status.st_size) for file in source_files(self._paths)]
        except (OSError, PlcsimError):
            return None
