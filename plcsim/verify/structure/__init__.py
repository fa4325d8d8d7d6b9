"""What the arcs of a net, or the labels of a PRALU algorithm, allow when guards and time are ignored."""

from collections.abc import Iterator, Sequence

from plcsim.ir.nodes import Statement
from plcsim.ir.program import Block, Program
from plcsim.ir.shapes.net import Net
from plcsim.ir.shapes.pralu import Algorithm
from plcsim.verify.limits import Limits, Progress
from plcsim.verify.structure.budget import Budget
from plcsim.verify.structure.net import check_net
from plcsim.verify.structure.pralu import check_algorithm
from plcsim.verify.structure.report import BlockReport

__all__ = ["BlockReport", "check_structure"]


def check_structure(program: Program, limits: Limits, progress: Progress) -> Iterator[BlockReport]:
    """A report for each net and algorithm. One in a function block is checked once, however many instances it has."""
    for name, block, code in _blocks(program):
        shape = block.diagram.shape if block.diagram else None
        if isinstance(shape, Net):
            yield check_net(name, block.span, shape, Budget(name, limits, progress))
        elif isinstance(shape, Algorithm):
            yield check_algorithm(name, shape, code, Budget(name, limits, progress))


def has_structure(program: Program) -> bool:
    return any(block.diagram and isinstance(block.diagram.shape, Net | Algorithm) for _, block, _ in _blocks(program))


def _blocks(program: Program) -> Sequence[tuple[str, Block, tuple[Statement, ...]]]:
    blocks = [(block.name, block, block.scan) for block in program.blocks if block.memory]
    for owner, inner in program.inner_blocks.items():
        if owner in program.definitions:
            blocks += [(f"{owner.name}.{block.name}", block, owner.body) for block in inner]
    return blocks
