"""Which picture a block gets."""

from collections.abc import Callable

from plcsim.export.drawings.circuit import draw_circuit
from plcsim.export.drawings.drawing import Drawing, TooLargeError
from plcsim.export.drawings.graph_sheet import empty_sheet
from plcsim.export.drawings.ladder import draw_ladder
from plcsim.export.drawings.lattice import draw_lattice
from plcsim.export.drawings.net import draw_net
from plcsim.export.drawings.pralu import draw_pralu
from plcsim.export.drawings.states import draw_states
from plcsim.ir.program import Block, Program
from plcsim.ir.shapes.circuit import Circuit
from plcsim.ir.shapes.ladder import Ladder
from plcsim.ir.shapes.lattice import Lattice
from plcsim.ir.shapes.net import Net
from plcsim.ir.shapes.pralu import Algorithm
from plcsim.ir.structure import Shape

_BY_SHAPE: dict[type[Shape | None], Callable[[Block], Drawing]] = {
    type(None): draw_states,
    Circuit: draw_circuit,
    Net: draw_net,
    Algorithm: draw_pralu,
    Lattice: draw_lattice,
    Ladder: draw_ladder,
}


def drawn_blocks(program: Program) -> list[Block]:
    return [block for block in program.blocks if block.diagram and type(block.diagram.shape) in _BY_SHAPE]


def draw(block: Block) -> Drawing:
    assert block.diagram
    try:
        return _BY_SHAPE[type(block.diagram.shape)](block)
    except TooLargeError as error:
        refusal = f"{block.name} is too large to draw: {error}"
        return Drawing(block.name, empty_sheet(block, refusal), lambda _: {}, refusal)
