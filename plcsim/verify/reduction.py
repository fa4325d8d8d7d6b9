"""Making a system smaller and more Boolean, with the same answer to its question."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import combinations

from plcsim.verify import formulas as f
from plcsim.verify.ranges import Range
from plcsim.verify.system import Input, Latch, System
from plcsim.verify.terms import (
    NO_RANGE,
    REALS,
    Form,
    Sort,
    Term,
    constant,
    in_order,
    node,
    range_of,
    variable,
)

_GROWTHS_BEFORE_WIDENING = 4
_MOST_ROUNDS = 40
NONLINEAR = (Form.REAL, Form.MULTIPLY, Form.DIVIDE, Form.MODULO)


@dataclass(frozen=True)
class Reduced:
    system: System
    inputs: Mapping[Term, Term]
    """What has taken the place of an input."""


def reduced(system: System) -> Reduced:
    system, inputs = _without_constants(system.cut_down()), dict[Term, Term]()
    while words := _variables_read_by_bit(system):
        system, spelt = _split(system, words)
        inputs |= spelt
    return Reduced(_without_constants(_narrowed(system)), inputs)


def linear(system: System) -> System:
    """What the system can do, and more: a comparison of Reals or a product of variables may have any result."""
    doubts = {
        term: variable("doubt", term.sort, term.range)
        for term in system.terms
        if term.sort not in REALS and term.form in NONLINEAR
    }
    inputs = {doubt: Input(doubt.range.low, stands_for="arithmetic") for doubt in doubts.values()}
    return replace(system, inputs={**system.inputs, **inputs}).with_terms(doubts).cut_down() if doubts else system


def _without_constants(system: System) -> System:
    starts = {term: constant(latch.start, term.sort) for term, latch in system.latches.items()}
    # Those stay that keep their start value so long as all the others do.
    for _ in range(_MOST_ROUNDS):
        after = f.substituted((system.latches[term].after for term in starts), starts)
        steady = {term: start for term, start in starts.items() if after[system.latches[term].after] is start}
        if len(steady) == len(starts):
            break
        starts = steady
    else:
        starts = {term: start for term, start in starts.items() if system.latches[term].after in (term, start)}
    return system.with_terms(starts).cut_down()


def _variables_read_by_bit(system: System) -> list[Term]:
    words = {term.arguments[0]: None for term in system.terms if term.form is Form.BIT}
    return [word for word in words if word.form is Form.VARIABLE and _bit_count(word.range)]


def _bit_count(range: Range) -> int:
    """Zero, unless the range is that of all numbers with so many bits."""
    count = (range.high - range.low).bit_length()
    return count if range.high - range.low + 1 == 1 << count and range.low in (0, -range.high - 1) else 0


def _split(system: System, words: list[Term]) -> tuple[System, dict[Term, Term]]:
    latches, inputs, spelt = dict(system.latches), dict(system.inputs), {}
    for word in words:
        bits = [variable(f"{word.data}.{at}", Sort.BOOL) for at in range(_bit_count(word.range))]
        spelt[word] = f.spelt(bits, signed=word.range.low < 0)
        for at, bit in enumerate(bits):
            if latch := latches.get(word):
                latches[bit] = Latch(bool(latch.start >> at & 1), f.bit(latch.after, at))
            else:
                inputs[bit] = replace(inputs[word], start=bool(inputs[word].start >> at & 1))
    new = replace(system, latches=latches, inputs=inputs).with_terms(spelt).cut_down()
    return new, {word: bits for word, bits in spelt.items() if word in system.inputs}


def _narrowed(system: System) -> System:
    """Gives each number the range that it stays in. One with few values becomes a Bool for each."""
    latches, facts, replacements = dict(system.latches), [system.facts], {}
    for term, range in _reachable_ranges(system).items():
        start, after = latches[term].start, latches[term].after
        if range.values is None:
            replacements[term] = narrow = variable(term.data, Sort.WHOLE, range)
            latches[narrow] = Latch(start, f.known(after, range))
            continue
        values = sorted(range.values)
        flags = [variable(f"{term.data} = {value}", Sort.BOOL) for value in values[len(values) <= 2 :]]
        for value, flag in zip(reversed(values), reversed(flags), strict=False):
            latches[flag] = Latch(start == value, f.same(after, constant(value)))
        if len(values) <= 2:
            replacements[term] = f.either(f.some(*flags), constant(values[-1]), constant(values[0]))
        else:
            replacements[term] = node(Form.CHOICE, Sort.WHOLE, tuple(flags), tuple(values))
            facts += [f.some(*flags), *(f.negated(f.every(*pair)) for pair in combinations(flags, 2))]
    return replace(system, latches=latches, facts=f.every(*facts)).with_terms(replacements).cut_down()


def _reachable_ranges(system: System) -> dict[Term, Range]:
    """Whatever the conditions are. A range that keeps growing is taken to its type's end, on the side that grows."""
    numbers = {term: latch for term, latch in system.latches.items() if term.sort is Sort.WHOLE}
    terms = [term for term in in_order(latch.after for latch in numbers.values()) if term.sort is Sort.WHOLE]
    reached = {term: Range.of([latch.start]) for term, latch in numbers.items()}
    growths = Counter[Term]()
    for _ in range(_MOST_ROUNDS):
        ranges = dict(reached)
        for term in terms:
            if term.arguments:
                ranges[term] = range_of(term.form, term.data, [ranges.get(each, NO_RANGE) for each in term.arguments])
            elif term not in ranges:
                ranges[term] = term.range
        grown = {term: reached[term].joined(ranges[latch.after].cut_to(term.range)) for term, latch in numbers.items()}
        if grown == reached:
            return reached
        for term, new in grown.items():
            old = reached[term]
            growths[term] += new != old
            if new != old and growths[term] > _GROWTHS_BEFORE_WIDENING:
                low = term.range.low if new.low < old.low else old.low
                new = Range(low, term.range.high if new.high > old.high else old.high)
            reached[term] = new
    return {}
