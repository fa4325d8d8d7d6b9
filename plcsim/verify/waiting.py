"""Letting one step stand for many scans in which nothing happens but that timers and counters run on.

Take a scan that leaves every Bool as it was, and moves each number by a constant or not at all. Suppose that it does
the same, and every comparison in it comes out the same, when the numbers have moved n times as far. Between its
comparisons a scan is linear, so it then does so in all the scans in between, and a step may take them at once.
With n = 0 a step is a plain scan. So the system reaches just the states that it reached before.
"""

from dataclasses import replace

from plcsim.verify import formulas as f
from plcsim.verify.ranges import Range
from plcsim.verify.system import Input, Latch, System
from plcsim.verify.terms import ZERO, Form, Sort, Term, constant, variable

_LONGEST_WAIT = 2**32
_MOST_STRIDES = 3
_LINEAR = (Form.IF, Form.KNOWN, Form.ADD, Form.SCALE)


def with_waiting(system: System) -> System:
    wait = variable("wait", Sort.WHOLE, Range(0, _LONGEST_WAIT))
    conditions, drifts = [], dict[Term, Term]()
    for term, latch in system.latches.items():
        moves = {stride: f.same(latch.after, f.plus(term, constant(stride))) for stride in _strides(term, latch.after)}
        conditions.append(f.some(f.same(latch.after, term), *moves.values()))
        for stride, does_move in moves.items():
            drifts[term] = f.either(does_move, f.scaled(wait, stride), drifts.get(term, ZERO))
    if not drifts:
        return system

    last: dict[Term, Term] = {}
    """Each number that drifts, in the last scan of the wait."""
    for term, drift in drifts.items():
        moved, (low, high, _) = f.plus(term, drift), term.range
        conditions += [f.at_most(constant(low), moved), f.at_most(moved, constant(high))]
        last[term] = f.known(moved, term.range)
    for term in system.terms:
        if any(each in last for each in term.arguments):
            arguments = tuple(last.get(each, each) for each in term.arguments)
            if term.sort is Sort.WHOLE and term.form in _LINEAR:
                last[term] = f.remade(term, arguments)
            else:
                conditions.append(_stays(term, arguments))

    latches = dict(system.latches)
    for term, latch in system.latches.items():
        if latch.after in last or term in drifts:
            after = f.plus(latch.after, drifts.get(term, ZERO))
            conditions.append(f.same(last.get(latch.after, latch.after), after))
            latches[term] = Latch(latch.start, f.known(after, term.range))
    allowed = f.every(system.allowed, f.some(f.at_most(wait, ZERO), f.every(*conditions)))
    return replace(system, latches=latches, inputs={**system.inputs, wait: Input(0)}, allowed=allowed, wait=wait)


def _stays(term: Term, last: tuple[Term, ...]) -> Term:
    """That the term has one value all through the wait."""
    if term.form in (Form.AT_MOST, Form.FLOOR):
        return f.same(term, f.remade(term, last))
    if term.form is Form.SAME:
        # Two numbers that differ at both ends may have passed each other.
        first = term.arguments
        return f.every(*(f.same(f.at_most(*first[::way]), f.at_most(*last[::way])) for way in (1, -1)))
    return f.every(*map(f.same, term.arguments, last))


def _strides(latch: Term, after: Term) -> list[int]:
    """The constants that a scan may add to it, as far as a look at the formula tells."""
    if latch.sort is not Sort.WHOLE:
        return []
    found: set[int] = set()
    seen, pending = set[tuple[Term, int]](), [(after, 0)]
    while pending:
        term, added = place = pending.pop()
        # A sum that wraps is no stride, and that also ends the search.
        if place in seen or abs(added) * 2 > latch.range.high - latch.range.low or len(seen) > 100_000:
            continue
        seen.add(place)
        if term is latch:
            found.add(added)
        elif term.form in (Form.IF, Form.KNOWN):
            pending += ((each, added) for each in term.arguments if each.sort is Sort.WHOLE)
        elif term.form is Form.ADD and term.arguments[1].is_constant:
            pending.append((term.arguments[0], added + term.arguments[1].data))
    return sorted(found - {0}, key=lambda stride: (abs(stride), stride))[:_MOST_STRIDES]
