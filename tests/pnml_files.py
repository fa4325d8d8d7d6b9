"""Writing small PNML files, and reading a net's structure off its diagram."""

import os
from pathlib import Path

from support import ROOT

import plcsim
from plcsim.compiler.loading import compile_files

CONTEST = Path(os.environ.get("PLCSIM_PNML") or ROOT.parent / "shared" / "pnml").absolute()
GRAMMAR = "http://www.pnml.org/version-2009/grammar/"


def document(body, kind=GRAMMAR + "ptnet"):
    """The body starts on line 2."""
    return f'<pnml xmlns="{GRAMMAR}pnml"><net id="N" type="{kind}"><page id="top">\n{body}\n</page></net></pnml>'


def saved(text, name="n.pnml", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return name


def label(tag, text):
    return f"<{tag}><text>{text}</text></{tag}>"


def found_in(text):
    """Each diagnostic as its code, line and message."""
    try:
        found = compile_files([saved(text)]).warnings
    except plcsim.SourceError as error:
        found = error.diagnostics
    return [(each.code, each.span.line, each.message) for each in found]


def nets_in(*paths):
    blocks = compile_files(paths).program.blocks
    return {block.name: block.diagram.shape for block in blocks if block.kind == "NET"}


def structure(net):
    """The initial marking, and each transition in order with its two sides."""

    def side(arcs):
        return {net.places[arc.place].name: arc.weight for arc in arcs}

    marking = {place.name: place.initial for place in net.places}
    return marking, [(each.name, side(each.inputs), side(each.outputs)) for each in net.transitions]


def structure_of(text, **options):
    (net,) = nets_in(saved(text, **options)).values()
    return structure(net)
