"""A PRALU algorithm as its Petri net: labels are the places, and chains the transitions."""

from collections import Counter
from functools import partial

from plcsim.export.drawings import net_symbols
from plcsim.export.drawings.captions import heading, plain
from plcsim.export.drawings.drawing import Drawing, Look, Read
from plcsim.export.drawings.graph import Arrow, Graph, Symbol
from plcsim.export.drawings.graph_sheet import abort_note, sheet
from plcsim.export.drawings.readings import BLANK, LONGEST_TIME, abort_look, time_left
from plcsim.ir.program import Block
from plcsim.ir.shapes.pralu import Algorithm, Chain, Stage

_DONE = "Done"
_HERE = "◀"


def draw_pralu(block: Block) -> Drawing:
    assert block.diagram and isinstance(block.diagram.shape, Algorithm)
    algorithm = block.diagram.shape
    labels, chains = algorithm.labels, algorithm.chains
    arcs = Counter(label for chain in chains for label in (*chain.takes, *(chain.puts or [None])))
    places = [
        net_symbols.place(str(each.number), heading(str(each.number)), each.is_initial, arcs[index])
        for index, each in enumerate(labels)
    ]
    done = [net_symbols.place(_DONE, heading(_DONE), 0, arcs[None], is_final=True)] if _can_end(algorithm) else []
    bars = list(map(_chain, chains))
    arrows: list[Arrow] = []
    for chain, bar in zip(chains, bars, strict=True):
        arrows += (Arrow(places[label], bar) for label in chain.takes)
        arrows += (Arrow(bar, place) for place in [places[label] for label in chain.puts] or done)
    first = [place for label, place in zip(labels, places, strict=True) if label.is_initial]
    graph = Graph(list(dict.fromkeys([*first, *places, *bars, *done])), arrows, frozenset(first))
    notes = {"abort": abort_note(algorithm.abort_clause)}
    key = ["-x waits for x, and -'x for NOT x.", "→ y sets y, and → 'y clears it."]
    key += ["A hollow chain can wait after it has taken its labels."] * any(len(each.stages) > 1 for each in chains)
    return Drawing(block.name, sheet(block, "PRALU algorithm", graph, notes, key), partial(_looks, algorithm))


def _can_end(algorithm: Algorithm) -> bool:
    return not all(chain.puts for chain in algorithm.chains)


def _chain(chain: Chain) -> Symbol:
    caption = heading(chain.name)
    for number, stage in enumerate(chain.stages):
        line = plain(_text(stage))
        if stage.wait:
            line = line.followed_by(f"wait:{chain.name}:{number}", LONGEST_TIME if stage.wait.delay else _HERE)
        caption += line
    return net_symbols.transition(chain.name, caption, len(chain.stages) > 1, max(len(chain.takes), len(chain.puts)))


def _text(stage: Stage) -> str:
    words = []
    if wait := stage.wait:
        words.append("-" + (wait.delay.label if wait.delay else " ".join(term.text for term in wait.terms)))
    if stage.writes:
        words += ("→", *(write.text for write in stage.writes))
    return " ".join(words)


def _looks(algorithm: Algorithm, read: Read) -> dict[str, Look]:
    looks = {"abort": abort_look(read, algorithm.abort.value)} if algorithm.abort else {}
    held = [read(label.held) for label in algorithm.labels]
    for label, is_held in zip(algorithm.labels, held, strict=True):
        looks |= net_symbols.place_looks(str(label.number), is_held)
    if _can_end(algorithm):
        looks |= net_symbols.place_looks(_DONE, read(algorithm.done))
    for chain in algorithm.chains:
        position = read(chain.position)
        # On a PLC, any client can have put any number there.
        is_known = position in range(len(chain.stages))
        has_labels = all(held[label] for label in chain.takes)
        look = Look("unknown" if not is_known else "on" if position else "waiting" if has_labels else "off")
        looks[f"transition:{chain.name}"] = look
        for number, wait in ((number, stage.wait) for number, stage in enumerate(chain.stages) if stage.wait):
            part = f"wait:{chain.name}:{number}"
            if number != position or look.state == "off":
                looks[part] = BLANK
            else:
                looks[part] = time_left(read, wait.delay) if wait.delay else Look(look.state, _HERE)
    return looks
