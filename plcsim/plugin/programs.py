"""Which files make the program that a file's tests are about."""

import os
import re
import shlex
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import pytest

from plcsim.compiler.compilation import Compilation
from plcsim.compiler.loading import compile_files
from plcsim.errors import BadValueError, PlcsimError
from plcsim.sim.arguments import as_time
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import LACKS_A_FILE, SourceError
from plcsim.syntax.files import source_files
from plcsim.syntax.skim import words_of

_KEY = pytest.StashKey["Programs"]()
_ADDITIONS = ("plant", "property", "assume", "test")
_ADVICE = "to say which files make the program, list them on one line of the ini option plcsim_sources"


def programs_of(config: pytest.Config) -> "Programs":
    if _KEY not in config.stash:
        config.stash[_KEY] = Programs(config)
    return config.stash[_KEY]


class Programs:
    """Compiles each set of files once in a run."""

    def __init__(self, config: pytest.Config) -> None:
        self._config = config
        self._start = config.invocation_params.dir
        self._results: dict[object, Compilation | PlcsimError] = {}

    @cached_property
    def cycle(self) -> int:
        try:
            if (cycle := as_time(str(self._config.getini("plcsim_cycle")))) < 1:
                raise BadValueError("it has to be at least 1ms")
        except BadValueError as error:
            raise BadValueError(f"plcsim_cycle: {error}") from None
        return cycle

    def is_same(self, shown: str | Path, file: Path) -> bool:
        return os.path.realpath(self._start / shown) == os.path.realpath(file)

    def compiled(self, paths: Sequence[Path]) -> Compilation:
        if isinstance(result := self._result(paths), PlcsimError):
            raise result.with_traceback(None)
        return result

    def with_file(self, file: Path) -> dict[str, Compilation]:
        """The programs that `file` is part of. If there are several, each has a label."""
        lines = [line for line in self._listed if any(self.is_same(each, file) for each in source_files(line))]
        chosen = zip(_labels(lines), lines, strict=True) if lines else [("", self._found_for(file))]
        try:
            return {label: self.compiled(paths) for label, paths in chosen}
        except SourceError as error:
            is_about_files = any(each.code in (*LACKS_A_FILE, Code.DUPLICATE) for each in error.diagnostics)
            raise PlcsimError(f"{error}\n\n{_ADVICE}" if is_about_files else str(error)) from None

    def sources_beside(self, folder: Path) -> Sequence[Path]:
        """For a Python test in `folder` that names none."""
        near = [line for line in self._listed if any(path.is_relative_to(folder) for path in line)]
        if len(near) == 1:
            return near[0]
        has_own = any(file.suffix.lower() in (".fsm", ".scl") for file in folder.iterdir())
        if has_own and not near:
            return [folder]
        if len(self._listed) == 1:
            return self._listed[0]
        why = "plcsim_sources has several programs" if self._listed else f"{folder} has no source"
        raise PlcsimError(f'{why}: name the one to run, as in @pytest.mark.plcsim("../traffic.fsm")')

    @cached_property
    def _listed(self) -> list[tuple[Path, ...]]:
        base = self._config.inipath.parent if self._config.inipath else self._config.rootpath
        try:
            lines = [shlex.split(line.replace("\\", "/")) for line in self._config.getini("plcsim_sources")]
        except ValueError as error:
            raise PlcsimError(f"plcsim_sources: {error}") from None
        listed = [tuple(Path(os.path.normpath(base / word)) for word in line) for line in lines if line]
        for path in (path for line in listed for path in line if not path.exists()):
            raise PlcsimError(f"plcsim_sources: {path}: no such file or folder")
        return list(dict.fromkeys(listed))

    def _found_for(self, file: Path) -> Sequence[Path]:
        """The folder, as for `plcsim test`, unless the file is a program by itself or the folder holds several."""
        others = [each for each in source_files([file.parent]) if not self.is_same(each, file)]
        alone = self._result([file])
        if isinstance(alone, Compilation):
            program = alone.program
            names = {each.name.lower() for each in (*program.variables, *program.definitions)}
            if _has_logic(alone) and not any(self._builds_on(names, other) for other in others):
                return [file]
        elif not _has(alone, *LACKS_A_FILE):
            return [file]
        everything = self._result([file.parent])
        if isinstance(everything, Compilation):
            is_there = any(self.is_same(source.path, file) for source in everything.program.sources)
            return [file.parent] if is_there else [file.parent, file]
        family = self._namesakes(file, others) if _has(everything, Code.DUPLICATE) else []
        return family or [file.parent]

    def _namesakes(self, file: Path, others: Sequence[Path]) -> list[Path]:
        """In a folder of several programs, pump_tests.fsm, test_pump.fsm and pump_plant.fsm go with pump.fsm."""
        results = {each: self._result([each]) for each in (file, *others)}
        whole = [each for each, result in results.items() if _has_logic(result)]

        def program_of(part: Path) -> Path | None:
            stem = part.stem.lower().removeprefix("test_")
            fitting = (each for each in whole if re.match(rf"{re.escape(each.stem.lower())}($|[_.-])", stem))
            return part if part in whole else max(fitting, key=lambda each: len(each.stem), default=None)

        own = program_of(file) if len(whole) > 1 else None
        return sorted((each for each in results if own and program_of(each) == own), key=lambda each: each.name.lower())

    def _builds_on(self, names: set[str], other: Path) -> bool:
        """Whether `other` uses one of the names without declaring it, or is a plant or a check with no logic."""
        words = words_of(other)
        is_addition = bool(words) and words[0] in _ADDITIONS
        shares_a_name = not names.isdisjoint(word.strip('"') for word in words)
        if not (shares_a_name or is_addition):
            return False
        result = self._result([other])
        if isinstance(result, Compilation):
            # It names only addresses.
            return is_addition and not _has_logic(result)
        if not (shares_a_name and isinstance(result, SourceError)):
            return False
        if _has(result, Code.SYNTAX):
            # Nothing is known of its names, and a broken PLANT or PROPERTY must not just be left out.
            return is_addition
        missing = (each for each in result.diagnostics if each.code in LACKS_A_FILE)
        vague = (Code.NO_PROGRAM, Code.MISSING_TAGS)
        return any(each.code in vague or each.span.text.strip('#"').lower() in names for each in missing)

    def _result(self, paths: Sequence[Path]) -> Compilation | PlcsimError:
        try:
            files = source_files(paths)
            # A test may write its sources anew.
            key = tuple((file, file.read_bytes() if file.is_file() else None) for file in files)
        except PlcsimError as error:
            return error
        if key not in self._results:
            try:
                self._results[key] = compile_files(map(self._shown, files))
            except PlcsimError as error:
                self._results[key] = error
        return self._results[key]

    def _shown(self, file: Path) -> Path:
        """Messages are shorter with a relative path, which works only from where pytest was started."""
        is_below = file.is_relative_to(self._start) and Path.cwd() == self._start
        return file.relative_to(self._start) if is_below else file


def _has_logic(result: Compilation | PlcsimError) -> bool:
    return isinstance(result, Compilation) and any(not block.plant for block in result.program.blocks)


def _has(result: Compilation | PlcsimError, *codes: Code) -> bool:
    return isinstance(result, SourceError) and any(each.code in codes for each in result.diagnostics)


def _labels(lines: Sequence[Sequence[Path]]) -> list[str]:
    """For each program, the names of what it does not share with all the others."""
    own = [[path for path in line if not all(path in other for other in lines)] for line in lines]
    labels = ["+".join(path.stem for path in paths) for paths in own]
    return [label if labels.count(label) == 1 else f"{label}{at}" for at, label in enumerate(labels, 1)]
