"""CSS without whatever could load something. It is parsed, as an escape can spell `url` in many ways."""

import re
from collections.abc import Iterable
from typing import Any

import tinycss2

EMBEDDED_PICTURE = re.compile(r"data:image/(png|jpe?g|gif|webp)[;,]", re.IGNORECASE)

_EMBEDDED_FONT = re.compile(r"data:(font/|application/(x-)?font)[\w.+-]*[;,]", re.IGNORECASE)
_FUNCTIONS = frozenset(
    """rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark var calc min max clamp
    matrix translate translatex translatey scale scalex scaley rotate skew skewx skewy
    blur brightness contrast drop-shadow grayscale hue-rotate invert opacity saturate sepia
    inset circle ellipse polygon path rect cubic-bezier steps format""".split()  # noqa: SIM905
)
_NESTING = ("media", "supports", "keyframes")
_DEEPEST = 16


def is_harmless(value: str) -> bool:
    return _are_harmless(tinycss2.parse_component_value_list(value))


def clean_declarations(css: Any) -> str:
    """`css` is text, or the tokens of a block."""
    found = (each for each in tinycss2.parse_blocks_contents(css) if each.type == "declaration")
    return ";".join(each.serialize() for each in found if _are_harmless(each.value))


def clean_sheet(css: Any, depth: int = 0) -> str:
    kept = []
    for rule in tinycss2.parse_rule_list(css) if depth else tinycss2.parse_stylesheet(css):
        if rule.type not in ("qualified-rule", "at-rule") or rule.content is None or _is_deep(rule.prelude):
            continue
        keyword = rule.lower_at_keyword if rule.type == "at-rule" else ""
        opening = f"{'@' * bool(keyword)}{keyword}{tinycss2.serialize(rule.prelude)}"
        if keyword in ("", "font-face"):
            kept.append(f"{opening}{{{clean_declarations(rule.content)}}}")
        elif keyword in _NESTING and depth < _DEEPEST:
            kept.append(f"{opening}{{{clean_sheet(rule.content, depth + 1)}}}")
    return "\n".join(kept)


def _inside(token: Any) -> list[Any]:
    return getattr(token, "arguments", None) or getattr(token, "content", None) or []


def _is_deep(tokens: Iterable[Any], depth: int = 0) -> bool:
    return depth > _DEEPEST or any(token.type == "error" or _is_deep(_inside(token), depth + 1) for token in tokens)


def _are_harmless(tokens: list[Any]) -> bool:
    return not _is_deep(tokens) and all(map(_is_harmless_token, tokens))


def _is_harmless_token(token: Any) -> bool:
    if token.type == "url":
        return _is_within(token.value)
    if token.type == "function" and token.lower_name == "url":
        given = [each for each in token.arguments if each.type != "whitespace"]
        return len(given) == 1 and given[0].type == "string" and _is_within(given[0].value)
    if token.type == "function" and token.lower_name not in _FUNCTIONS:
        return False
    return all(map(_is_harmless_token, _inside(token)))


def _is_within(address: str) -> bool:
    return address.startswith("#") or bool(EMBEDDED_PICTURE.match(address) or _EMBEDDED_FONT.match(address))
