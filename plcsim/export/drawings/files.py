"""The files of `plcsim draw`: one for each diagram in the sources, however many instances it has."""

from dataclasses import replace
from itertools import count
from unicodedata import normalize

from plcsim.errors import PlcsimError, listing
from plcsim.export.drawings.blocks import draw, drawn_blocks
from plcsim.export.drawings.drawing import Drawing
from plcsim.export.folder import file_stem
from plcsim.ir.program import Program

RECORD = ".plcsim-draw"


def drawing_files(program: Program) -> dict[str, Drawing]:
    files: dict[str, Drawing] = {}
    taken: set[str] = set()
    for block in drawn_blocks(_as_written(program)):
        stem = "plant-" * block.plant + file_stem(block.name)
        names = (f"{stem}-{number}.svg" if number > 1 else f"{stem}.svg" for number in count(1))
        name = next(each for each in names if _folded(each) not in taken)
        taken.add(_folded(name))
        files[name] = draw(block)
    if not files:
        has = f"only plain SCL ({listing(others, 'and')})" if (others := undrawn(program)) else "no logic"
        raise PlcsimError(
            f"there is nothing to draw: the sources have {has}. "
            "An FSM, LADDER, CIRCUIT, NET, PRALU or SEQUENCE has a picture"
        )
    return files


def undrawn(program: Program) -> list[str]:
    """The names of the blocks and functions that have no diagram."""
    blocks = (block.name for block in program.blocks if not (block.diagram or block.system))
    drawn = {owner.name for owner, inner in program.inner_blocks.items() if inner}
    return list(dict.fromkeys([*blocks, *(each.name for each in program.callables if each.name not in drawn)]))


def _as_written(program: Program) -> Program:
    inner = [
        replace(block, name=f"{owner.name}.{block.name}", plant=owner.plant)
        for owner, blocks in program.inner_blocks.items()
        for block in blocks
    ]
    of_instances = {block.span for block in inner}
    return replace(program, blocks=(*(block for block in program.blocks if block.span not in of_instances), *inner))


def _folded(name: str) -> str:
    """Windows and macOS take names that are equal in this form for one file."""
    return normalize("NFKD", name.upper().casefold())
