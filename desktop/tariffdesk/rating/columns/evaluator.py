"""The columns evaluator: walks the graph for many rows at once, exactly."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.fraction_columns import ZERO, FractionColumn
from tariffdesk.rating.exact import LARGEST_RESULT, MOST_PLACES, apply_operator
from tariffdesk.rating.graph import Const, Earlier, Input, Node, Op, Refusal, Step
from tariffdesk.tariff.errors import TariffdeskError

# Far within the exact evaluator's own limit, so that it need not be tested for here.
MOST_BITS = 2000

# Far more than a float's error in a power factor of eight places.
_NEAR_A_HALF = 1e-5

_HUNDREDTH = n.constant(Fraction(1, 100))
_TRUE = n.constant(1)
_FOLDED: dict[str, Callable[[FractionColumn, FractionColumn], FractionColumn]] = {
    "+": partial(n.combined, operator.add),
    "-": partial(n.combined, operator.sub),
    "*": n.product,
    "percent": lambda share, whole: n.product(n.product(share, _HUNDREDTH), whole),
    "min": partial(n.picked, np.minimum),
    "max": partial(n.picked, np.maximum),
}
_TESTS = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


class ColumnValue(NamedTuple):
    """A node's value in each row. `undecided` is True, False or a flag for each row.

    An undecided row has no value here. That is so wherever the exact evaluator might refuse it, and
    that evaluator then has the last word.
    """

    column: FractionColumn
    undecided: Any = False


_REFUSED = ColumnValue(ZERO, True)


class ColumnEvaluator:
    """Call it with a node for that node's value in each of `size` rows.

    `RowGroup.evaluator` makes it. `inputs` gives the column of each input node.
    """

    def __init__(self, size: int, inputs: Callable[[Input], FractionColumn]) -> None:
        self._size, self._inputs = size, inputs
        self._figures: dict[Node, ColumnValue] = {}

    def __call__(self, node: Node) -> ColumnValue:
        figure = self._figures.get(node)
        if figure is None:
            figure = self._figures[node] = self._evaluate(node)
        return figure

    def _evaluate(self, node: Node) -> ColumnValue:
        """Compute a node's values from its operands' values."""
        # Patterns that look inside a node would take a tenth of a small group's time.
        match node:
            case Op() if node.operator == "if":
                test, then, otherwise = node.operands
                return self._choice(self(test), lambda: self(then), lambda: self(otherwise))
            case Op() if node.operator in ("and", "or"):
                return self._and_or(node.operator, node.operands)
            case Op() | Earlier():
                name = node.operator if isinstance(node, Op) else node.take
                columns, flags = zip(*map(self, node.operands), strict=True)
                column, undecided = self._operation(name, columns)
                return _within_limits(column, _any_undecided(undecided, *flags))
            case Step():
                return self(node.node)
            case Input():
                return ColumnValue(self._inputs(node))
            case Const():
                return ColumnValue(n.constant(node.value))
            case Refusal():
                return _REFUSED

    def _choice(
        self,
        test: ColumnValue,
        then: Callable[[], ColumnValue],
        otherwise: Callable[[], ColumnValue],
    ) -> ColumnValue:
        """Evaluate an "if". Only the branch that a row takes can leave it undecided."""
        holds = test.column.top.value != 0
        if (always := np.all(holds)) or not np.any(holds):
            column, undecided = then() if always else otherwise()
            return ColumnValue(column, _any_undecided(test.undecided, undecided))
        (ours, ours_undecided), (theirs, theirs_undecided) = then(), otherwise()
        sure = ours_undecided is False and theirs_undecided is False
        undecided = False if sure else np.where(holds, ours_undecided, theirs_undecided)
        return ColumnValue(n.chosen(holds, ours, theirs), _any_undecided(test.undecided, undecided))

    def _and_or(self, word: str, tests: tuple[Node, ...]) -> ColumnValue:
        """Evaluate "and" or "or" as nested choices, so a row ignores tests it never reaches."""
        if not tests:
            return ColumnValue(_TRUE if word == "and" else ZERO)
        rest = partial(self._and_or, word, tests[1:])
        if word == "and":
            return self._choice(self(tests[0]), rest, lambda: ColumnValue(ZERO))
        return self._choice(self(tests[0]), lambda: ColumnValue(_TRUE), rest)

    def _operation(self, name: str, operands: Sequence[FractionColumn]) -> ColumnValue:
        """Apply an operator. A power or a number of places that varies by row is undecided."""
        if all(operand.is_single for operand in operands):
            try:
                return ColumnValue(n.constant(apply_operator(name, *(o.single for o in operands))))
            except TariffdeskError:
                return _REFUSED
        first, last = operands[0], operands[-1]
        if name in _FOLDED:
            return ColumnValue(reduce(_FOLDED[name], operands))
        if name in _TESTS:
            return self._as_ones_and_zeros(n.compared(_TESTS[name], first, last))
        match name:
            case "not":
                return self._as_ones_and_zeros(first.top.value == 0)
            case "/":
                return ColumnValue(n.product(first, n.inverse(last)), last.top.value == 0)
            case "abs":
                return ColumnValue(n.magnitude(first))
            case "floor":
                return ColumnValue(n.floor(first))
            case "ceiling":
                return ColumnValue(_FOLDED["-"](ZERO, n.floor(_FOLDED["-"](ZERO, first))))
            case "power_factor":
                return ColumnValue(_power_factor(first, operands[1], last.single, self._size))
            case "^" if last.is_single and last.single.denominator == 1:
                return _power(first, last.single.numerator)
            case "half_away" | "half_even" | "down" | "up" if last.is_single:
                if last.single in range(MOST_PLACES + 1):
                    return ColumnValue(n.rounded(first, last.single.numerator, name))
        return _REFUSED

    def _as_ones_and_zeros(self, holds: Any) -> ColumnValue:
        return ColumnValue(n.integers(np.broadcast_to(np.asarray(holds, bool), self._size)))


def _any_undecided(*flags: Any) -> Any:
    """Flag the rows that any of these flags, or return plain False if they all are."""
    real = [undecided for undecided in flags if undecided is not False]
    return reduce(operator.or_, real) if real else False


def _power(base: FractionColumn, exponent: int) -> ColumnValue:
    """Raise a column to a whole power.

    Zero to a negative power is undecided, and so is the whole column if it could pass `MOST_BITS`.
    """
    if (base.top.most * base.bottom.most).bit_length() * abs(exponent) > MOST_BITS:
        return _REFUSED
    raised = reduce(n.product, [base] * abs(exponent), _TRUE)
    return (
        ColumnValue(n.inverse(raised), base.top.value == 0) if exponent < 0 else ColumnValue(raised)
    )


def _power_factor(
    real: FractionColumn, reactive: FractionColumn, places: Fraction, size: int
) -> FractionColumn:
    """Work out power factors in floats, and exactly in the rows that are too near a half."""
    a, b = (
        each.tops(size).astype(float) / FractionColumn(each.bottom).tops(size).astype(float)
        for each in (real, reactive)
    )
    scale = 10**places.numerator
    scaled = scale * np.divide(a, np.hypot(a, b), out=np.ones(size), where=a != 0)
    units = np.rint(scaled).astype(np.int64)
    for row in np.flatnonzero(abs(scaled % 1 - 0.5) < _NEAR_A_HALF).tolist():
        units[row] = int(
            apply_operator("power_factor", real.at(row), reactive.at(row), places) * scale
        )
    return n.ratios(units, scale)


def _within_limits(column: FractionColumn, undecided: Any) -> ColumnValue:
    """Leave undecided the rows whose results the exact evaluator might find too large."""
    if (column.scale * column.under.most).bit_length() > MOST_BITS:
        return _REFUSED
    if column.top.most > LARGEST_RESULT * column.scale:
        large = n.compared(operator.gt, n.magnitude(column), n.constant(LARGEST_RESULT))
        if np.any(large):
            return ColumnValue(n.chosen(large, ZERO, column), _any_undecided(undecided, large))
    return ColumnValue(column, undecided)
