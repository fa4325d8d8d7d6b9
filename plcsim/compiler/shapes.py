"""Which arrays and structures can stand for each other."""

from functools import lru_cache

from plcsim.compiler.scope import UNKNOWN
from plcsim.ir.variables import Array, FunctionBlock, Struct, Type


def same_shape(first: Type, second: Type) -> bool:
    """Whether one array or structure can be copied to the other. An open array has the shape of any of its kind."""
    if isinstance(first, Array) and isinstance(second, Array):
        lengths = [[len(each) for each in array.ranges] for array in (first, second)]
        fits = len(first.bounds) == len(second.bounds) and (second.is_open or lengths[0] == lengths[1])
        characters = {getattr(array.element, "character", None) for array in (first, second)}
        # An open array takes strings of any length.
        takes_strings = second.is_open and len(characters) == 1 and None not in characters
        return fits and (takes_strings or same_shape(first.element, second.element))
    if first is second or UNKNOWN in (first, second) or not (isinstance(first, Struct) and isinstance(second, Struct)):
        return first is second or UNKNOWN in (first, second)
    if isinstance(first, FunctionBlock) or isinstance(second, FunctionBlock):
        # A TON_TIME is an IEC_TIMER, and a CTU_INT an IEC_COUNTER.
        methods = [set(getattr(each, "methods", ())) for each in (first, second)]
        counts = [member.type if (member := each.find("CV")) else None for each in (first, second)]
        return bool(methods[0] & methods[1]) and max(map(len, methods)) > 1 and counts[0] is counts[1]
    if (first.is_udt and second.is_udt) or len(first.members) != len(second.members):
        return False
    pairs = zip(first.members, second.members, strict=True)
    return all(same_shape(one.type, other.type) and one.limits == other.limits for one, other in pairs)


@lru_cache(maxsize=1024)
def holds_instances(type: Type) -> bool:
    """Whether a function block of the user's is in it, whose IN_OUTs make it more than data."""
    if isinstance(type, Array):
        return holds_instances(type.element)
    if isinstance(type, FunctionBlock):
        return not type.instruction
    return isinstance(type, Struct) and any(holds_instances(member.type) for member in type.members)
