"""A net's code."""

from plcsim.compiler.notations.abort import abortable
from plcsim.compiler.notations.net.diagram import diagram
from plcsim.compiler.notations.net.memory import NetMemory, TransitionMemory
from plcsim.compiler.notations.net.model import MOST_TOKENS, Net, Transition
from plcsim.ir.build import all_of, any_of, binary, member, negation, start_timer, stop_timer, when
from plcsim.ir.goals import Mark
from plcsim.ir.nodes import FALSE, TRUE, Assign, Body, Const, Field, Function, Op, Region
from plcsim.ir.program import Block
from plcsim.ir.types import DINT


def lowered(net: Net, memory: NetMemory) -> Block:
    for place, tokens in zip(net.places, memory.tokens, strict=True):
        tokens.member.start = place.initial
    pairs = list(zip(net.transitions, memory.transitions, strict=True))
    scan = (
        Region("End the firings that are due", tuple(code for pair in pairs for code in _end(memory, *pair))),
        Region("Try each transition", tuple(code for pair in pairs for code in _start(net, memory, *pair))),
    )
    variable = memory.variable
    return Block(
        variable.name,
        "NET",
        variable.span,
        variable.plant,
        scan=abortable(net.abort, memory.aborted, reset(net, memory), scan),
        diagram=diagram(net, memory),
        memory=variable,
    )


def reset(net: Net, memory: NetMemory) -> Body:
    return (
        *(Assign(tokens, Const(place.initial, DINT)) for place, tokens in zip(net.places, memory.tokens, strict=True)),
        *(Assign(own.firing, FALSE) for own in memory.transitions),
        *(stop_timer(own.timer) for own in memory.transitions if own.timer),
    )


def _end(memory: NetMemory, transition: Transition, own: TransitionMemory) -> Body:
    puts = (code for arc in transition.outputs for code in _put(memory, memory.tokens[arc.place], arc.weight))
    code: Body = (Assign(own.firing, FALSE), *puts)
    if own.timer:
        # A reload can give a TAKES to a transition that is firing, whose timer was then never started.
        code = (when(any_of(member(own.timer, "Q"), negation(member(own.timer, "IN"))), *code),)
    return (when(own.firing, *code),)


def _put(memory: NetMemory, tokens: Field, weight: int) -> Body:
    """The count stops at its limit. That is noted at once, as a firing may take tokens again in this scan."""
    with_room = Function("MIN", (tokens, Const(MOST_TOKENS - weight, DINT)), DINT)
    return (
        Assign(tokens, binary(with_room, Op.ADD, weight)),
        Assign(memory.most_tokens, Function("MAX", (memory.most_tokens, tokens), DINT)),
    )


def _start(net: Net, memory: NetMemory, transition: Transition, own: TransitionMemory) -> Body:
    inputs = [(memory.tokens[arc.place], arc.weight) for arc in transition.inputs]
    code: Body = (
        *(Assign(tokens, binary(tokens, Op.SUBTRACT, weight)) for tokens, weight in inputs),
        Assign(own.firing, TRUE, marks=(Mark(transition.fired),)),
        *transition.action,
    )
    if own.timer and own.starts and transition.takes:
        count = Assign(own.starts, binary(own.starts, Op.ADD, 1))
        code += (stop_timer(own.timer), start_timer(own.timer, transition.takes.value), count)
    # With no TAKES, the firing before has just ended.
    is_idle = [negation(own.firing)] if own.timer else []
    has_tokens = [binary(tokens, Op.AT_LEAST, weight) for tokens, weight in inputs]
    # SCL works out every operand. Nested, a guard is read only when it counts, and so cannot hinder skipping.
    for conditions in (net.conditions(transition), [*is_idle, *has_tokens]):
        code = (when(all_of(*conditions), *code),) if conditions else code
    return code
