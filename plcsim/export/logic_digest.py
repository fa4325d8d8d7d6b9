"""A digest of what a program does. Comments, titles, the layout of the text and the plant have no part in it."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any

from plcsim.export.project import Project
from plcsim.export.scl_code import is_peripheral
from plcsim.ir.address import Address
from plcsim.ir.nodes import Var
from plcsim.ir.signature import digest
from plcsim.ir.types import Scalar
from plcsim.ir.variables import Array, Routine, Struct, Variable
from plcsim.ir.walk import unconditional

_FOR_READERS = frozenset(
    {"span", "comment", "title", "attributes", "declared", "_elements", "plant", "is_numbered", "marks"}
)


def logic_digest(project: Project) -> int:
    program = project.program
    blocks = [(each.startup, each.prepare, each.scan) for each in program.blocks if not each.system]
    # The plant may be all that uses a system bit, or the first to use a bare address.
    data = [each for each in program.variables if each.span.source.text and each.name != str(each.address)]
    return digest(_words([sorted(data, key=lambda each: each.name.lower()), blocks]))


def _words(root: object) -> Iterator[object]:
    """Without recursion, as a sum may have more terms than Python has stack."""
    seen: dict[object, int] = {}
    pending: list[Any] = [root]
    while pending:
        part = pending.pop()
        inner: list[Any] = []
        if isinstance(part, Scalar):
            yield part.name.lower(), [label.lower() for label in part.labels]
        elif isinstance(part, Address):
            # The PLC tells its own numbers for the data blocks.
            yield part.area.value if part.db else str(part)
        elif isinstance(part, Variable | Struct | Array | Routine) and part in seen:
            yield f"#{seen[part]}"
        elif is_dataclass(part):
            if isinstance(part, Variable | Struct | Array | Routine):
                seen[part] = len(seen)
            yield type(part).__name__ + ":P" * (isinstance(part, Var) and is_peripheral(part.span))
            values = {each.name: getattr(part, each.name) for each in fields(part) if each.name not in _FOR_READERS}
            inner = [value.lower() if name == "name" else value for name, value in values.items()]
        elif isinstance(part, tuple | list | dict):
            inner = list(part.items() if isinstance(part, dict) else unconditional(tuple(part)))
            yield f"[{len(inner)}"
        else:
            yield part.name if isinstance(part, Enum) else repr(part)
        pending += reversed(inner)
