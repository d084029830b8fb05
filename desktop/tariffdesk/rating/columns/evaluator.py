"""The columns evaluator: walks the graph for many rows at once, exactly."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.fraction_columns import NOUGHT, Column
from tariffdesk.rating.exact import LARGEST_RESULT, MOST_PLACES, work_out
from tariffdesk.rating.graph import Const, Earlier, Input, Node, Op, Refusal, Step
from tariffdesk.tariff.errors import TariffdeskError

# Far within the exact evaluator's own limit, so that it need not be tested for here.
MOST_BITS = 2000

_HUNDREDTH = n.constant(Fraction(1, 100))
_TRUE = n.constant(1)
_FOLDED: dict[str, Callable[[Column, Column], Column]] = {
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


class Figure(NamedTuple):
    """`doubt` is True, False or a flag for each row. A row in doubt has no value here.

    That is so wherever the exact evaluator might refuse it, and that one then has the last word.
    """

    column: Column
    doubt: Any = False


_REFUSED = Figure(NOUGHT, True)


class Columns:
    """Call it with a node for that node's value in each of `size` rows."""

    def __init__(self, size: int, inputs: Callable[[Input], Column]) -> None:
        self._size, self._inputs = size, inputs
        self._figures: dict[Node, Figure] = {}

    def __call__(self, node: Node) -> Figure:
        figure = self._figures.get(node)
        if figure is None:
            figure = self._figures[node] = self._work_out(node)
        return figure

    def _work_out(self, node: Node) -> Figure:
        match node:
            case Step():
                return self(node.node)
            case Op(operator="if", operands=(test, then, otherwise)):
                return self._choice(self(test), lambda: self(then), lambda: self(otherwise))
            case Op(operator="and" | "or"):
                return self._joined(node.operator, node.operands)
            case Op(operator=name) | Earlier(take=name):
                figures = [self(operand) for operand in node.operands]
                column, doubt = self._operation(name, [figure.column for figure in figures])
                return _bounded(column, _any(doubt, *(figure.doubt for figure in figures)))
            case Const():
                return Figure(n.constant(node.value))
            case Input():
                return Figure(self._inputs(node))
            case Refusal():
                return _REFUSED

    def _choice(
        self, test: Figure, then: Callable[[], Figure], otherwise: Callable[[], Figure]
    ) -> Figure:
        """Only the branch that a row takes can put it in doubt."""
        holds = test.column.top.value != 0
        if np.all(holds) or not np.any(holds):
            column, doubt = then() if np.all(holds) else otherwise()
            return Figure(column, _any(test.doubt, doubt))
        (ours, our_doubt), (theirs, their_doubt) = then(), otherwise()
        sure = our_doubt is False and their_doubt is False
        doubt = False if sure else np.where(holds, our_doubt, their_doubt)
        return Figure(n.chosen(holds, ours, theirs), _any(test.doubt, doubt))

    def _joined(self, word: str, tests: tuple[Node, ...]) -> Figure:
        if not tests:
            return Figure(_TRUE if word == "and" else NOUGHT)
        rest = partial(self._joined, word, tests[1:])
        if word == "and":
            return self._choice(self(tests[0]), rest, lambda: Figure(NOUGHT))
        return self._choice(self(tests[0]), lambda: Figure(_TRUE), rest)

    def _operation(self, name: str, operands: list[Column]) -> Figure:
        if all(operand.is_single for operand in operands):
            try:
                return Figure(n.constant(work_out(name, *(o.single for o in operands))))
            except TariffdeskError:
                return _REFUSED
        first, last = operands[0], operands[-1]
        if name in _FOLDED:
            return Figure(reduce(_FOLDED[name], operands))
        if name in _TESTS:
            return self._truth(n.compared(_TESTS[name], first, last))
        match name:
            case "not":
                return self._truth(first.top.value == 0)
            case "/":
                return Figure(n.product(first, n.inverse(last)), last.top.value == 0)
            case "abs":
                return Figure(n.magnitude(first))
            case "floor":
                return Figure(n.floor(first))
            case "ceiling":
                return Figure(_FOLDED["-"](NOUGHT, n.floor(_FOLDED["-"](NOUGHT, first))))
            case "^" if last.is_single and last.single.denominator == 1:
                return _power(first, last.single.numerator)
            case "half_away" | "half_even" | "down" | "up" if last.is_single:
                if last.single in range(MOST_PLACES + 1):
                    return Figure(n.rounded(first, last.single.numerator, name))
        return _REFUSED

    def _truth(self, holds: Any) -> Figure:
        return Figure(n.integers(np.broadcast_to(np.asarray(holds, bool), self._size)))


def _any(*doubts: Any) -> Any:
    real = [doubt for doubt in doubts if doubt is not False]
    return reduce(operator.or_, real) if real else False


def _power(base: Column, exponent: int) -> Figure:
    if (base.top.most * base.bottom.most).bit_length() * abs(exponent) > MOST_BITS:
        return _REFUSED
    raised = reduce(n.product, [base] * abs(exponent), _TRUE)
    return Figure(n.inverse(raised), base.top.value == 0) if exponent < 0 else Figure(raised)


def _bounded(column: Column, doubt: Any) -> Figure:
    if (column.scale * column.under.most).bit_length() > MOST_BITS:
        return _REFUSED
    if column.top.most > LARGEST_RESULT * column.scale:
        large = n.compared(operator.gt, n.magnitude(column), n.constant(LARGEST_RESULT))
        if np.any(large):
            return Figure(n.chosen(large, NOUGHT, column), _any(doubt, large))
    return Figure(column, doubt)
