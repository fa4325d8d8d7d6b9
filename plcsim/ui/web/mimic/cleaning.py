"""Keeping of an SVG only what is known to do nothing but draw."""

import re
from collections.abc import Callable
from xml.etree.ElementTree import Element

from plcsim.ui.web.mimic.styles import EMBEDDED_PICTURE, clean_declarations, clean_sheet, is_harmless


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_ELEMENTS = _words(
    """svg g defs symbol use switch style image path rect circle ellipse line polyline polygon text tspan textPath
    linearGradient radialGradient stop pattern clipPath mask marker filter feBlend feColorMatrix feComponentTransfer
    feComposite feConvolveMatrix feDiffuseLighting feDisplacementMap feDistantLight feDropShadow feFlood feFuncA feFuncB
    feFuncG feFuncR feGaussianBlur feMerge feMergeNode feMorphology feOffset fePointLight feSpecularLighting feSpotLight
    feTile feTurbulence"""
)
_PLAIN_ATTRIBUTES = _words(
    """id class x y x1 y1 x2 y2 cx cy r rx ry fx fy fr dx dy z width height d points pathLength rotate viewBox
    preserveAspectRatio transform gradientTransform gradientUnits spreadMethod offset patternTransform patternUnits
    patternContentUnits clipPathUnits maskUnits maskContentUnits markerWidth markerHeight markerUnits refX refY orient
    startOffset textLength lengthAdjust side xml:space requiredFeatures requiredExtensions systemLanguage filterUnits
    primitiveUnits in in2 result mode type values operator k1 k2 k3 k4 stdDeviation edgeMode radius scale seed order
    kernelMatrix divisor bias baseFrequency numOctaves stitchTiles xChannelSelector yChannelSelector tableValues slope
    intercept amplitude exponent surfaceScale diffuseConstant specularConstant specularExponent azimuth elevation"""
)
_STYLE_ATTRIBUTES = _words(
    """fill fill-opacity fill-rule stroke stroke-width stroke-opacity stroke-linecap stroke-linejoin stroke-miterlimit
    stroke-dasharray stroke-dashoffset opacity color display visibility overflow paint-order vector-effect clip-path
    clip-rule mask filter marker-start marker-mid marker-end stop-color stop-opacity flood-color flood-opacity
    lighting-color color-interpolation color-interpolation-filters shape-rendering text-rendering image-rendering
    font-family font-size font-style font-weight font-variant font-stretch letter-spacing word-spacing text-anchor
    text-decoration dominant-baseline alignment-baseline baseline-shift writing-mode direction transform-origin"""
)
_TEXTS = ("text", "tspan", "textPath")
_SEEN_BY_USERS = {
    "script": "a script",
    "foreignObject": "HTML",
    "flowRoot": "flowed text, which no browser shows",
    **dict.fromkeys(("animate", "animateMotion", "animateTransform", "set"), "an animation"),
}

Report = Callable[[Element, str], None]


def clean(element: Element, report: Report, in_text: bool = False) -> None:
    """In place. `report` hears of what is left out and may be missed."""
    if element.tag == "a":
        element.tag = "tspan" if in_text else "g"
    for name, value in list(element.attrib.items()):
        if name == "style":
            element.set(name, clean_declarations(value))
        elif not _may_stay(element, name, value):
            del element.attrib[name]
            if name == "href" and element.tag in ("image", "use"):
                report(element, "a picture that is not embedded as PNG, JPEG, GIF or WebP")
    if element.tag == "style":
        element.text = clean_sheet("".join(element.itertext()))
        del element[:]
    kept: list[Element] = []
    for child in element:
        if child.tag in _ELEMENTS or child.tag == "a":
            clean(child, report, in_text or element.tag in _TEXTS)
            kept.append(child)
            continue
        # In a switch, the editor has put what stands in for it.
        if child.tag in _SEEN_BY_USERS and element.tag != "switch":
            report(child, _SEEN_BY_USERS[child.tag])
        if kept:
            kept[-1].tail = (kept[-1].tail or "") + (child.tail or "")
        else:
            element.text = (element.text or "") + (child.tail or "")
    element[:] = kept


def _may_stay(element: Element, name: str, value: str) -> bool:
    if name == "href":
        return bool(EMBEDDED_PICTURE.match(value)) if element.tag == "image" else _is_reference(element, value)
    return name in _PLAIN_ATTRIBUTES or (name in _STYLE_ATTRIBUTES and is_harmless(value))


def _is_reference(element: Element, value: str) -> bool:
    return element.tag not in ("g", "tspan") and bool(re.fullmatch(r"#[^\s%]+", value))


def size_when_drawn(root: Element, most: int) -> int:
    """How many elements there are once each `use` stands for its target. It gives up beyond `most`."""
    by_id = {element.get("id"): element for element in reversed(list(root.iter()))}
    count, pending = 0, [root]
    while pending and count <= most:
        element = pending.pop()
        count += 1
        pending += element
        if element.tag == "use" and (target := by_id.get(element.get("href", "#")[1:])) is not None:
            pending.append(target)
    return count
