"""What the page is built from. It changes only with the program, with what is watched, and with the mimic."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from plcsim.errors import BadValueError
from plcsim.ir.program import Block
from plcsim.ir.shapes.lattice import Lattice
from plcsim.ir.sides import inputs_of, outputs_of
from plcsim.ir.tags import Tag
from plcsim.ir.types import BOOL
from plcsim.ir.values import check_open
from plcsim.ui.colours import ACCENT, lamp_colour
from plcsim.ui.session import Session
from plcsim.ui.web.answers import Json
from plcsim.ui.web.mimic.bindings import BoundMimic
from plcsim.ui.web.status import source_of
from plcsim.ui.web.values import KINDS, reading

_LONGEST_LIST = 500
_OF_A_SEQUENCE = ("start", "single_step", "busy", "done", "failed", "refused")


def lay_out(session: Session, drawn: Mapping[str, Block], mimic: BoundMimic | None) -> tuple[Json, list[Tag]]:
    """Gives the layout, and the tags whose values each frame has."""
    program = session.link.program
    whole = {
        "inputs": inputs_of(program),
        "outputs": outputs_of(program),
        "parameters": [tag for tag in program.tags if tag.limits],
        "watched": session.watched,
        "signals": [tag for tag in session.signals if tag.type.kind in KINDS],
    }
    lists = {name: tags[:_LONGEST_LIST] for name, tags in whole.items()}
    sequences = {
        block.name: {role: program.tags.at(getattr(shape, role)) for role in _OF_A_SEQUENCE}
        for block in program.blocks
        if block.diagram and isinstance(shape := block.diagram.shape, Lattice)
    }
    groups: list[Iterable[Tag]] = [*lists.values(), *(each.values() for each in sequences.values())]
    tags = list(dict.fromkeys(tag for group in (*groups, mimic.tags if mimic else ()) for tag in group))
    layout = {
        "source": source_of(session),
        "files": [Path(source.path).name for source in program.sources if not source.path.startswith("<")],
        "tags": {tag.name: _described(session, tag) for tag in tags},
        **{name: [tag.name for tag in listed] for name, listed in lists.items()},
        "left_out": {name: len(whole[name]) - len(listed) for name, listed in lists.items()},
        "sequences": [
            {"name": name, **{role: tag.name for role, tag in controls.items()}} for name, controls in sequences.items()
        ],
        "drawings": [
            {"id": key, "name": block.name, "kind": block.kind, "plant": block.plant} for key, block in drawn.items()
        ],
        "mimic": mimic and mimic.layout(),
        "warnings": [
            *(f"{each.place}: {each.code}: {each.message}" for each in session.warnings[:_LONGEST_LIST]),
            *(mimic.faults if mimic else ()),
        ],
    }
    return layout, tags


def why_closed(tag: Tag) -> str | None:
    try:
        check_open(tag)
    except BadValueError as error:
        return str(error)
    return None


def _described(session: Session, tag: Tag) -> Json:
    colour = lamp_colour(tag) if tag.type is BOOL else ACCENT
    return {
        "type": tag.type.name,
        "kind": KINDS.get(tag.type.kind, "text"),
        "address": tag.address and str(tag.address),
        "comment": tag.variable.comment,
        "range": tag.limits and {"least": reading(tag.limits[0], tag.type), "most": reading(tag.limits[1], tag.type)},
        "states": list(tag.type.labels) or None,
        "colour": None if colour == ACCENT else colour,
        "unreadable": session.why_unreadable(tag),
        # A lost link is no property of the tag.
        "unwritable": why_closed(tag) or (None if session.is_stale else session.why_unwritable(tag)),
    }
