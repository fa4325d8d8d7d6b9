"""Bools that are assigned, one after another, from which value one variable has. They are looked up in a table."""

from collections.abc import Sequence
from typing import NamedTuple

from plcsim.ir.nodes import Assign, Binary, Const, Expression, Op, Reference, Statement, scalar_of
from plcsim.ir.walk import is_exact
from plcsim.sim.python_numbers import PLAIN_NUMBERS
from plcsim.sim.python_places import Places

MOST_COLUMNS = 32
_LEAST_COMPARISONS = 3


class Column(NamedTuple):
    """`target := selector = one OR selector = another`, with both places as Python."""

    target: str
    selector: str
    values: frozenset[int]


def column_of(statement: Statement, places: Places) -> Column | None:
    if not (isinstance(statement, Assign) and isinstance(statement.value, Binary)):
        return None

    def is_plain(place: Expression) -> bool:
        return isinstance(place, Reference) and is_exact(place) and places.has_slot(place)

    pending: list[Expression] = [statement.value]
    selectors, values = set(), set()
    while pending:
        match pending.pop():
            case Binary(Op.OR, left, right):
                pending += (left, right)
            case Binary(Op.EQUAL, left, Const(value)) if scalar_of(left).kind in PLAIN_NUMBERS and is_plain(left):
                selectors.add(places.value(left))
                values.add(value)
            case _:
                return None
    if len(selectors) > 1 or not is_plain(statement.target):
        return None
    return Column(places.read(statement.target), selectors.pop(), frozenset(values))


def looked_up(columns: Sequence[Column], places: Places) -> str | None:
    """One line for all, which have one selector. A Bool cannot share its slot, so none of them changes it."""
    if sum(len(column.values) for column in columns) < _LEAST_COMPARISONS:
        return None
    values = frozenset().union(*(column.values for column in columns))
    table = places.named({value: tuple(value in column.values for column in columns) for value in values})
    targets = "".join(f"{column.target}, " for column in columns)
    return f"{targets}= {table}.get({columns[0].selector}, {(False,) * len(columns)})"
