"""A PNML file as NET blocks, each node on the line of its element, so that diagnostics name that line.

Text of the file gets into them only as one quoted name or one number.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from plcsim.errors import counted
from plcsim.ir.source import Source
from plcsim.syntax.codes import Code
from plcsim.syntax.diagnostics import Diagnostic
from plcsim.syntax.pnml.document import Document, quoted, span_at
from plcsim.syntax.pnml.names import names_for
from plcsim.syntax.pnml.nets import Node, nodes_of
from plcsim.syntax.pnml.vocabulary import TOOL, check_parts, is_pt_net
from plcsim.syntax.xml_tree import DoctypeError, XmlError, parse_xml

_NO_NODE_NAMES = ("when", "takes", "end")
_MOST_OF_A_CODE = 20


@dataclass(eq=False)
class NetFile(Source):
    """The text is not the file's own. It is empty if the file has errors."""

    diagnostics: tuple[Diagnostic, ...] = ()
    """About the XML, and with their places in it."""


def read_pnml(text: str, path: str) -> NetFile:
    xml = Source(path, text)
    try:
        places = parse_xml(text)
    except XmlError as error:
        refusal = "a DOCTYPE is refused, as entities are never expanded; remove it"
        message = refusal if isinstance(error, DoctypeError) else str(error)
        return NetFile(path, "", diagnostics=(Diagnostic(Code.NOT_PNML, message, span_at(xml, *error.place)),))
    document = Document(xml, places)
    lines: list[list[str]] = [[] for _ in xml.line_starts]
    nets = _nets(document, next(iter(places)))
    for net, name in zip(nets, names_for(document, nets), strict=True):
        _warn_of_lost_logic(document, net, name)
        for element, words in _declarations(document, net, name):
            lines[document.span(element).line - 1].append(words)
    if errors := [each for each in document.found if each.code.is_error]:
        return NetFile(path, "", diagnostics=_first(errors))
    return NetFile(path, "\n".join(map(" ".join, lines)), diagnostics=_first(document.found))


def _nets(document: Document, root: Element) -> list[Element]:
    nets = root.findall("net")
    if root.tag != "pnml":
        document.report(Code.NOT_PNML, root, f"this is not PNML: it opens with {document.tag(root)}, and not <pnml>")
        return []
    if not nets:
        document.report(Code.NOT_PNML, root, "this file has no <net>")
    check_parts(document, root)
    return [net for net in nets if is_pt_net(document, net)]


def _declarations(document: Document, net: Element, name: str) -> Iterator[tuple[Element, str]]:
    nodes = nodes_of(document, net)
    elements = [node.element for node in nodes]
    names = dict(zip(nodes, names_for(document, elements, _NO_NODE_NAMES), strict=True))

    def side(weights: dict[Node, int]) -> str:
        return " + ".join(f"{weight} * " * (weight > 1) + f'"{names[place]}"' for place, weight in weights.items())

    yield net, f'NET "{name}"'
    for node in nodes:
        if node.is_place:
            yield node.element, f'PLACE "{names[node]}"' + f" := {node.tokens}" * (node.tokens > 0) + ";"
        else:
            yield node.element, f'TRANSITION "{names[node]}" : {side(node.inputs)} -> {side(node.outputs)};'
    yield [net, *elements][-1], "END_NET"


def _warn_of_lost_logic(document: Document, net: Element, name: str) -> None:
    if kept := [each for each in net.iter("toolspecific") if each.get("tool") == TOOL]:
        message = (
            f"{quoted(name)} is not the logic that was exported: it runs as a bare P/T net, "
            "without the sensors, guards, times, actions and ABORT that this file keeps as text"
        )
        document.report(Code.BARE_NET, kept[0], message, "to run or download that logic, use its own source")


def _first(found: list[Diagnostic]) -> tuple[Diagnostic, ...]:
    """A net of another kind has the same fault in each of a thousand nodes."""
    shown = []
    for code in dict.fromkeys(each.code for each in found):
        alike = sorted((each for each in found if each.code is code), key=lambda each: each.span.start)
        shown += alike[:_MOST_OF_A_CODE]
        if rest := alike[_MOST_OF_A_CODE:]:
            shown.append(
                Diagnostic(code, f"and {counted(len(rest), 'more place')} like these, from here on", rest[0].span)
            )
    return tuple(shown)
