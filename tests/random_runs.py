"""Runs the model checker's model on values, beside the simulator, with seeded random inputs."""

import math
import random
from dataclasses import replace

import plcsim
from plcsim.ir.arithmetic import fit
from plcsim.ir.bits import from_bits, to_bits
from plcsim.ir.properties import Claim, Property
from plcsim.ir.source import NOWHERE
from plcsim.verify.model import Model
from plcsim.verify.terms import FALSE, REALS, Form, Sort, in_order, meaning

EDGES = [0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -2.5, 0.1, 300.5, 16777217.0, 2.0**31, -(2.0**31) - 1, 2.0**32 + 512, 3e9]
EDGES += [-1e17, 2.0**55 + 2.0**32, 2.0**83 + 2.0**31, 1e30, 1e300, 1e-45, 5e-324, math.inf, -math.inf, math.nan]
_PLAIN = {
    Form.NOT: lambda value: not value,
    Form.SAME: lambda left, right: repr(left) == repr(right),
    Form.AT_MOST: lambda left, right: left <= right,
    Form.KNOWN: lambda value: value,
}


def evaluated(terms, given):
    """The terms come in order. What depends on something that has no model is None."""
    values = dict(given)
    for term in terms:
        form, arguments = term.form, [values[each] for each in term.arguments]
        if form is Form.VARIABLE:
            value = values[term]
        elif form is Form.CONSTANT:
            value = term.data
        elif form is Form.IF:
            value = None if arguments[0] is None else arguments[1 if arguments[0] else 2]
        elif form in (Form.AND, Form.OR):
            decisive = form is Form.OR
            value = decisive if decisive in arguments else None if None in arguments else not decisive
        else:
            value = None if None in arguments else (_PLAIN.get(form) or meaning(form, term.sort, term.data))(*arguments)
        assert value is None or term.sort is not Sort.WHOLE or term.range.holds(value), (form, term.range, value)
        values[term] = value
    return values


def edge_value(rng, term):
    if term.sort in REALS:
        return fit(rng.choice(EDGES), REALS[term.sort])
    if term.sort is Sort.BOOL:
        return rng.random() < 0.5
    low, high, _ = term.range
    choices = [low, low + 1, high - 1, high, rng.randint(low, high), -1, 0, 1, 2, 3, *rng.choices(range(-2, 34), k=4)]
    return rng.choice([each for each in choices if low <= each <= high])


class _Passes(dict):
    def get(self, loop, default):
        return 10


def compare(program, cycle, seed, scans, check_limits=lambda: None):
    """Gives the number of scans compared, and the names of the tags that had no model in one of them."""
    claims = [Property(tag.name, Claim.ALWAYS, tag.reference, NOWHERE) for tag in program.tags]
    program = replace(program, properties=(), assumptions=())
    model = Model(replace(program, properties=tuple(claims)), cycle, _Passes(), check_limits)
    system, settings = model.asking(FALSE), model.state.settings
    plc, rng, tags = plcsim.Simulator(program, cycle), random.Random(seed), list(program.tags)
    judged = [model.judged[claim.condition] for claim in claims]
    terms = in_order([*system.roots, *judged, *model.overruns.values(), *(each.value for each in settings.values())])
    latches = {term: latch.start for term, latch in system.latches.items()}
    inputs = {term: None if each.stands_for else each.start for term, each in system.inputs.items()}
    unmodelled = set()
    for scan in range(scans):
        # With calm stretches, in which timers run out.
        chance = 0.4 if scan % 20 < 12 else 0.04
        changes = {term: edge_value(rng, term) for term in inputs if inputs[term] is not None and rng.random() < chance}
        values = evaluated(terms, latches | inputs | changes)
        if values[system.allowed]:
            inputs |= changes
        else:
            values = evaluated(terms, latches | inputs)
        if not values[system.allowed] or any(values[each] is not False for each in model.overruns.values()):
            return scan, unmodelled
        _write(plc, settings, values)
        plc.step()
        for tag, term, seen in zip(tags, judged, plc.snapshot(tags), strict=True):
            if values[term] is None:
                unmodelled.add(tag.name)
            else:
                assert repr(values[term]) == repr(seen), f"{tag.name} in scan {scan}: {values[term]}, not {seen}"
        latches = {term: values[latch.after] for term, latch in system.latches.items()}
    return scans, unmodelled


def _write(plc, settings, values):
    # Twice, as a parameter is brought back in range after each write to a tag that overlaps it.
    for tag, setting in [*settings.items()] * 2:
        value, held = values[setting.value], plc.machine.get(tag)
        if setting.mask is not None:
            value = from_bits(value & setting.mask | to_bits(held, tag.type) & ~setting.mask, tag.type)
        if repr(value) != repr(held):
            plc.write(plc.program.tags.at(tag.reference), value)
