"""Changed copies of the IR."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from operator import is_
from typing import Any, TypeVar

from plcsim.ir.goals import Goal
from plcsim.ir.nodes import Binary, Node
from plcsim.ir.source import Span
from plcsim.ir.variables import Routine, Type, Variable
from plcsim.ir.walk import chain

T = TypeVar("T")

_NEVER_COPIED = type | Span | Goal | Variable | Routine | Type


def rewritten(tree: T, change: Callable[[Any], Any]) -> T:
    """Gives each node to `change`, after those inside it. A statement may become a list of statements.

    `tree` is code, or what holds code, such as a diagram. Declarations are not entered. A part in which nothing
    changes stays the same object, as a call's outputs know its instance by identity.
    """
    result: Any = tree
    if isinstance(tree, tuple):
        changed = [rewritten(item, change) for item in tree]
        if not all(map(is_, changed, tree)):
            result = tuple(each for item in changed for each in (item if isinstance(item, list) else [item]))
    elif isinstance(tree, Binary):
        # A sum may have more terms than Python has stack.
        first, steps = chain(tree)
        result = rewritten(first, change)
        for step in steps:
            result = change(_with(step, {"left": result, "right": rewritten(step.right, change)}))
    elif is_dataclass(tree) and not isinstance(tree, _NEVER_COPIED):
        result = _with(tree, {field.name: rewritten(getattr(tree, field.name), change) for field in fields(tree)})
        result = change(result) if isinstance(tree, Node) else result
    return result


def _with(part: Any, inner: dict[str, Any]) -> Any:
    return part if all(getattr(part, name) is value for name, value in inner.items()) else replace(part, **inner)
