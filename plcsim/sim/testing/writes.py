"""What a test's assignment stores."""

from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.nodes import Reference, Slice
from plcsim.ir.tags import Tag
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import check_range, value_for


def value_to_store(tag: Tag, target: Reference, value: Value, before: Value | None) -> Value:
    """For the whole of `tag`, which holds `before` where `target` is a slice of it. What does not fit is refused."""
    if isinstance(target, Slice):
        assert before is not None
        value = _with_slice(tag, target, value, before)
    elif tag.type.kind is Kind.INTEGER:
        value = value_for(tag, value)
    check_range(tag, value)
    return value


def _with_slice(tag: Tag, target: Slice, value: Value, before: Value) -> Value:
    shift = 0
    part: Reference = target
    while isinstance(part, Slice):
        shift, part = shift + part.lowest_bit, part.base
    others = to_bits(before, tag.type) & ~(target.type.mask << shift)
    return from_bits(others | to_bits(value, target.type) << shift, tag.type)
