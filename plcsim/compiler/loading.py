"""From files to a Program, which for a large project comes from the cache if it has been compiled before."""

import gc
import os
import pickle
import warnings
from collections.abc import Iterable

from plcsim import collector
from plcsim.compiler.compilation import Compilation
from plcsim.ir.program import Program
from plcsim.syntax.codes import Code
from plcsim.syntax.files import PathLike, read_sources

SMALLEST_CACHED = 15_000
"""Characters, or some 400 lines. Below that, filling the cache would cost about what it can save."""


def load(*paths: PathLike, block: str | None = None) -> Program:
    """Compiles source files and folders. Raises `SourceError`, with every fault that was found.

    With `block`, that function block or function runs alone.
    """
    if wrong := [path for path in paths if not isinstance(path, str | os.PathLike)]:
        raise TypeError(f"load takes paths, each as an argument of its own, not {wrong[0]!r}")
    compilation = compile_files(paths, block)
    # Other warnings are about logic that runs as it is written. Here some of the logic is missing.
    for lost in (each for each in compilation.warnings if each.code is Code.BARE_NET):
        warnings.warn(f"{lost.place}: {lost.message}", stacklevel=2)
    return compilation.program


@collector.paused()
def compile_files(paths: Iterable[PathLike], block: str | None = None) -> Compilation:
    sources = read_sources(paths)

    is_large = sum(len(source.text) for source in sources) >= SMALLEST_CACHED

    def afresh() -> Compilation:
        from plcsim.compiler.pipeline import compile_sources

        compilation = compile_sources(sources, block)
        if is_large:
            # The parsed text is garbage by now, and its room can be used again.
            gc.collect(0)
        return compilation

    if not is_large:
        return afresh()
    from plcsim.cache import remembered
    from plcsim.ir.packing import pack, unpack

    # The files are read in every run, and the key is the compiler's whole input: nothing can change unseen.
    return remembered(pickle.dumps(("Program", sources, block)), afresh, pack, unpack)
