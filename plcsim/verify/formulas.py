"""Making terms, as simple as their ranges allow."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product

from plcsim.verify.ranges import Range
from plcsim.verify.terms import FALSE, TRUE, ZERO, Form, Sort, Term, computed, constant, in_order, meaning, node


def negated(term: Term) -> Term:
    if term.is_constant:
        return FALSE if term is TRUE else TRUE
    return term.arguments[0] if term.form is Form.NOT else node(Form.NOT, Sort.BOOL, (term,))


def every(*terms: Term) -> Term:
    return _joined(Form.AND, terms, TRUE, FALSE)


def some(*terms: Term) -> Term:
    return _joined(Form.OR, terms, FALSE, TRUE)


def _joined(form: Form, terms: Iterable[Term], neutral: Term, decisive: Term) -> Term:
    kept = {term: None for term in terms if term is not neutral}
    if decisive in kept or any(term.form is Form.NOT and term.arguments[0] in kept for term in kept):
        return decisive
    return node(form, Sort.BOOL, tuple(kept)) if len(kept) > 1 else next(iter(kept), neutral)


def either(condition: Term, then: Term, otherwise: Term) -> Term:
    if condition.is_constant or then is otherwise:
        return then if condition is TRUE else otherwise
    if condition.form is Form.NOT:
        return either(condition.arguments[0], otherwise, then)
    if then.form is Form.IF and then.arguments[0] is condition:
        return either(condition, then.arguments[1], otherwise)
    if otherwise.form is Form.IF and otherwise.arguments[0] is condition:
        return either(condition, then, otherwise.arguments[2])
    if then.sort is Sort.BOOL:
        if then is TRUE or then is condition:
            return some(condition, otherwise)
        if otherwise is FALSE or otherwise is condition:
            return every(condition, then)
        if then is FALSE:
            return every(negated(condition), otherwise)
        if otherwise is TRUE:
            return some(negated(condition), then)
    return node(Form.IF, then.sort, (condition, then, otherwise))


def same(left: Term, right: Term) -> Term:
    if left is right:
        return TRUE
    if left.is_constant:
        # Two threads may each have made the same constant.
        return constant(repr(left.data) == repr(right.data), Sort.BOOL) if right.is_constant else same(right, left)
    if left.sort is Sort.BOOL and right.is_constant:
        return left if right is TRUE else negated(left)
    if left.sort is Sort.WHOLE:
        if right.is_constant:
            return has_value(left, right.data)
        if left.range.high < right.range.low or right.range.high < left.range.low:
            return FALSE
        if left.range.values and right.range.values:
            shared = sorted(left.range.values & right.range.values)
            return some(*(every(has_value(left, value), has_value(right, value)) for value in shared))
    return node(Form.SAME, Sort.BOOL, (left, right))


def has_value(term: Term, value: int) -> Term:
    """A number with few values is decided by Bools alone, which the solver does far better than arithmetic."""
    if not term.range.holds(value):
        return FALSE
    if term.is_constant:
        return TRUE
    if value not in term.memo:
        term.memo[value] = _has_value(term, value)
    return term.memo[value]


def _has_value(term: Term, value: int) -> Term:
    arguments = term.arguments
    if term.form is Form.CHOICE:
        return arguments[term.data.index(value)]
    if term.form is Form.BITS:
        return every(*(each if value >> at & 1 else negated(each) for at, each in enumerate(arguments)))
    if not term.range.values or not arguments:
        return node(Form.SAME, Sort.BOOL, (term, constant(value)))
    if term.form is Form.IF:
        return either(arguments[0], has_value(arguments[1], value), has_value(arguments[2], value))
    if term.form is Form.KNOWN:
        return has_value(arguments[0], value)
    function = meaning(term.form, term.sort, term.data)
    cases = product(*(sorted(each.range.values or ()) for each in arguments))
    return some(*(every(*map(has_value, arguments, case)) for case in cases if function(*case) == value))


def _has_a_value_that(holds: Callable[[int], object], term: Term) -> Term:
    values = sorted(term.range.values or ())
    chosen, others = [each for each in values if holds(each)], [each for each in values if not holds(each)]
    found = some(*(has_value(term, value) for value in min(chosen, others, key=len)))
    return found if len(chosen) <= len(others) else negated(found)


def at_most(left: Term, right: Term) -> Term:
    if left is right or left.range.high <= right.range.low:
        return TRUE
    if left.range.low > right.range.high:
        return FALSE
    if left.range.values and right.range.values:
        if right.is_constant:
            return _has_a_value_that(right.data.__ge__, left)
        values = sorted(left.range.values)
        return some(*(every(has_value(left, value), _has_a_value_that(value.__le__, right)) for value in values))
    return node(Form.AT_MOST, Sort.BOOL, (left, right))


def below(left: Term, right: Term) -> Term:
    return negated(at_most(right, left))


def bit(term: Term, at: int) -> Term:
    at = min(at, term.range.width - 1)
    if term.range.low >> at == term.range.high >> at:
        return TRUE if term.range.low >> at & 1 else FALSE
    if term.form is Form.BITS:
        return term.arguments[at]
    if term.form is Form.KNOWN:
        return bit(term.arguments[0], at)
    if term.range.values:
        return _has_a_value_that(lambda value: value >> at & 1, term)
    if term.form is not Form.IF:
        return node(Form.BIT, Sort.BOOL, (term,), at)
    if (key := (Form.BIT, at)) not in term.memo:
        term.memo[key] = either(term.arguments[0], bit(term.arguments[1], at), bit(term.arguments[2], at))
    return term.memo[key]


def spelt(bits: Sequence[Term], signed: bool) -> Term:
    return computed(Form.BITS, Sort.WHOLE, tuple(bits), signed)


def known(term: Term, range: Range) -> Term:
    """The range has to hold by the way the term is made, whichever branch of the program it stands in."""
    return term if term.range.is_inside(range) else node(Form.KNOWN, Sort.WHOLE, (term,), range)


def plus(left: Term, right: Term) -> Term:
    if left is ZERO or right is ZERO:
        return right if left is ZERO else left
    return node(Form.ADD, Sort.WHOLE, (right, left) if left.is_constant else (left, right))


def minus(left: Term, right: Term) -> Term:
    return ZERO if left is right else plus(left, scaled(right, -1))


def scaled(term: Term, factor: int) -> Term:
    return term if factor == 1 else node(Form.SCALE, Sort.WHOLE, (term,), factor)


def times(left: Term, right: Term) -> Term:
    if left.is_constant or right.is_constant:
        return scaled(right, left.data) if left.is_constant else scaled(left, right.data)
    return node(Form.MULTIPLY, Sort.WHOLE, (left, right))


def floored(term: Term, divisor: int) -> Term:
    if term.form is Form.SCALE and term.data % divisor == 0:
        return scaled(term.arguments[0], term.data // divisor)
    return term if divisor == 1 else node(Form.FLOOR, Sort.WHOLE, (term,), divisor)


def quotient(left: Term, right: Term) -> Term:
    """Rounded towards zero, and zero for a division by zero."""
    if not right.is_constant:
        return node(Form.DIVIDE, Sort.WHOLE, (left, right))
    if right.data <= 0:
        return scaled(quotient(left, constant(-right.data)), -1) if right.data else ZERO
    return either(at_most(ZERO, left), floored(left, right.data), scaled(floored(scaled(left, -1), right.data), -1))


def remainder(left: Term, right: Term) -> Term:
    if not right.is_constant:
        return node(Form.MODULO, Sort.WHOLE, (left, right))
    if right is ZERO:
        return ZERO
    size = abs(right.data) - 1
    rest = minus(left, times(quotient(left, right), right))
    return known(rest, Range(-size if left.range.low < 0 else 0, size))


def least(left: Term, right: Term) -> Term:
    range = Range(min(left.range.low, right.range.low), min(left.range.high, right.range.high))
    return known(either(at_most(left, right), left, right), range)


def greatest(left: Term, right: Term) -> Term:
    range = Range(max(left.range.low, right.range.low), max(left.range.high, right.range.high))
    return known(either(at_most(left, right), right, left), range)


def counted_down(term: Term) -> Term:
    return known(either(at_most(term, ZERO), ZERO, plus(term, constant(-1))), Range(0, max(term.range.high, 0)))


_MAKERS: dict[Form, Callable[..., Term]] = {
    Form.NOT: negated,
    Form.AND: every,
    Form.OR: some,
    Form.IF: either,
    Form.SAME: same,
    Form.AT_MOST: at_most,
    Form.ADD: plus,
    Form.MULTIPLY: times,
    Form.DIVIDE: quotient,
    Form.MODULO: remainder,
}
_MAKERS_WITH_DATA: dict[Form, Callable[..., Term]] = {
    Form.BIT: bit,
    Form.KNOWN: known,
    Form.SCALE: scaled,
    Form.FLOOR: floored,
}


def remade(term: Term, arguments: tuple[Term, ...]) -> Term:
    """The same operation on other arguments."""
    if arguments == term.arguments:
        return term
    if maker := _MAKERS.get(term.form):
        return maker(*arguments)
    if maker := _MAKERS_WITH_DATA.get(term.form):
        return maker(*arguments, term.data)
    return computed(term.form, term.sort, arguments, term.data)


def substituted(roots: Iterable[Term], replacements: Mapping[Term, Term]) -> dict[Term, Term]:
    """What becomes of each term in the roots."""
    new: dict[Term, Term] = {}
    for term in in_order(roots):
        new[term] = replacements.get(term) or remade(term, tuple(new[each] for each in term.arguments))
    return new
