"""A test's assignments."""

from collections.abc import Callable
from functools import partial

from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.nodes import Reference, Slice
from plcsim.ir.tags import Tag
from plcsim.ir.tests import Write
from plcsim.ir.types import Kind, Value
from plcsim.ir.values import check_range, value_for
from plcsim.sim.simulator import Simulator


def prepared_write(plc: Simulator, step: Write, value: Value) -> Callable[[], None]:
    """What to call just before the next scan. A value that does not fit is refused."""
    tag = plc.program.tags.at(step.target)
    if isinstance(step.target, Slice):
        return partial(_write_slice, plc, tag, step.target, value)
    if tag.type.kind is Kind.INTEGER:
        value = value_for(tag, value)
    check_range(tag, value)
    return partial(_force, plc, tag, value) if step.forces else partial(plc.write, tag, value)


def _force(plc: Simulator, tag: Tag, value: Value) -> None:
    plc.intervene()
    plc.machine.force(tag, value, plc.scans * plc.cycle)


def _write_slice(plc: Simulator, tag: Tag, target: Slice, value: Value) -> None:
    """The other bits are read only now, as the writes before this one may have changed them."""
    shift = 0
    part: Reference = target
    while isinstance(part, Slice):
        shift, part = shift + part.lowest_bit, part.base
    others = to_bits(plc.machine.get(tag), tag.type) & ~(target.type.mask << shift)
    whole = from_bits(others | to_bits(value, target.type) << shift, tag.type)
    check_range(tag, whole)
    plc.write(tag, whole)
