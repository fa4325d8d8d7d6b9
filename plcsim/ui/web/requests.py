"""Reading what a client sends. Whatever is not as the interface says is refused."""

import json
from collections.abc import Mapping
from typing import Any, NoReturn

from aiohttp import web

from plcsim.errors import listing
from plcsim.ui.web.answers import Json, Refusal

LARGEST_REQUEST = 16 * 1024

_WORDS = {str: "a string", bool: "true or false", int: "a number", float: "a number", list: "a list"}

Fields = Mapping[str, tuple[type, ...]]


def parsed(text: str | bytes, needed: Fields, optional: Fields) -> Json:
    """An unknown field is refused, as a slip in its name would else go unnoticed."""
    try:
        body = json.loads(text, parse_constant=_no_constant, parse_float=_finite, object_pairs_hook=_unique)
        json.dumps(body, ensure_ascii=False).encode()
    except (ValueError, RecursionError) as error:
        raise Refusal("bad_request", f"this is not JSON: {ascii(str(error))[1:-1]}") from None
    if not isinstance(body, dict):
        raise Refusal("bad_request", "this is not a JSON object")
    fields = {**needed, **optional}
    if missing := [name for name in needed if name not in body]:
        raise Refusal("bad_request", f'"{missing[0]}" is missing')
    for name, value in body.items():
        if name not in fields:
            raise Refusal("bad_request", f'there is no field "{name}"; there are {listing(fields, "and")}')
        if type(value) not in fields[name]:
            raise Refusal("bad_request", f'"{name}" is {listing(dict.fromkeys(_WORDS[each] for each in fields[name]))}')
    return body


def whole_number(request: web.Request, name: str, default: int, least: int, most: int) -> int:
    text = request.query.get(name, str(default))
    if not (text.isascii() and text.isdigit() and len(text) < 20 and least <= int(text) <= most):
        raise Refusal("bad_request", f"{name} is a whole number from {least} to {most}")
    return int(text)


def _unique(pairs: list[tuple[str, Any]]) -> Json:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


def _no_constant(word: str) -> NoReturn:
    raise ValueError(f"{word} is no number")


def _finite(text: str) -> Any:
    if abs(number := float(text)) == float("inf"):
        raise ValueError(f"{text} is too large")
    return number
