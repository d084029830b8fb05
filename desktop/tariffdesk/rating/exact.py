"""The exact evaluator: walks the graph in fractions, and remembers every node's value."""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial

from tariffdesk.rating.graph import Const, Earlier, Input, Node, Op, Refusal, Step
from tariffdesk.rating.recursion import Chain
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import round_half_away

LARGEST_RESULT = 10**24
MOST_BITS = 200_000
MOST_PLACES = 20


def _divide(top: Fraction, bottom: Fraction) -> Fraction:
    if not bottom:
        raise TariffdeskError("a formula divides by zero. Check the figures that it uses.")
    return top / bottom


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    """Raise to a whole power, refusing one so large that it would exhaust memory."""
    bits = base.numerator.bit_length() + base.denominator.bit_length()
    if exponent.denominator != 1 or bits * abs(exponent) > MOST_BITS:
        raise TariffdeskError("a formula's power must be a whole number, and not a huge one.")
    raised = base ** abs(exponent.numerator)
    return raised if exponent >= 0 else _divide(Fraction(1), raised)


def _places(places: Fraction) -> int:
    """Check a rounding's number of decimal places, and return it as an int."""
    if places.denominator != 1 or not 0 <= places <= MOST_PLACES:
        raise TariffdeskError(f"a formula may round to 0 to {MOST_PLACES} decimal places.")
    return places.numerator


def _round_down(value: Fraction, places: Fraction) -> Fraction:
    """Round toward zero."""
    scale = 10 ** _places(places)
    return Fraction(math.trunc(value * scale), scale)


def _round_up(value: Fraction, places: Fraction) -> Fraction:
    """Round away from zero."""
    scale = 10 ** _places(places)
    units = math.ceil(abs(value) * scale)
    return Fraction(-units if value < 0 else units, scale)


def _power_factor(real: Fraction, reactive: Fraction, places: Fraction) -> Fraction:
    """Divide `real` by the root of both squares, and round that exactly, halves upward."""
    if not real:
        return Fraction(1)
    scale = 10 ** _places(places)
    halves = math.isqrt((2 * scale * real) ** 2 // (real**2 + reactive**2))
    return Fraction((halves + 1) // 2, scale)


def _add(*values: Fraction) -> Fraction:
    """Add in whole numbers and reduce once, which is several times quicker than `sum`."""
    ratios = [value.as_integer_ratio() for value in values]
    common = math.lcm(*[bottom for _, bottom in ratios])
    return Fraction(sum([top * (common // bottom) for top, bottom in ratios]), common)


_OPERATIONS: dict[str, Callable[..., Fraction | int]] = {
    "+": _add,
    "-": operator.sub,
    "*": lambda first, *rest: math.prod(rest, start=first),
    "/": _divide,
    "^": _power,
    "percent": lambda share, whole: share * whole / 100,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "abs": abs,
    "ceiling": math.ceil,
    "floor": math.floor,
    "half_away": lambda value, places: Fraction(round_half_away(value, _places(places))),
    "half_even": lambda value, places: round(value, _places(places)),
    "down": _round_down,
    "up": _round_up,
    "power_factor": _power_factor,
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "not": operator.not_,
}


class ExactEvaluator:
    """The exact evaluator. Call it with a node for that node's value.

    Each `AccountRun` makes one, and its bills keep it as `value`. Branches not taken are not
    evaluated. `known` gives some nodes their values in advance.
    """

    def __init__(self, known: Mapping[Node, Fraction] | None = None) -> None:
        self._values: dict[Node, Fraction] = dict(known or {})
        self._chain = Chain[Fraction]()

    def __call__(self, node: Node) -> Fraction:
        value = self._values.get(node)
        if value is None:
            value = self._values[node] = self._work_out(node)
        return value

    def _work_out(self, node: Node) -> Fraction:
        """Compute a node's value from its operands' values."""
        match node:
            case Op():
                return self._apply(node.operator, node.operands)
            case Step():
                return self(node.node)
            case Const():
                return node.value
            case Input():
                return Fraction(node.value)
            case Earlier():
                work = partial(self._apply, node.take, node.operands)
                return self._chain.link(node, work) if node.chained else work()
            case Refusal():
                raise TariffdeskError(node.message) from node.cause

    def _apply(self, name: str, operands: tuple[Node, ...]) -> Fraction:
        """Apply an operator, evaluating only the operands that it needs."""
        match name:
            case "if":
                test, then, otherwise = operands
                return self(then if self(test) else otherwise)
            case "and":
                return Fraction(all(map(self, operands)))
            case "or":
                return Fraction(any(map(self, operands)))
        return apply_operator(name, *map(self, operands))


def apply_operator(name: str, *operands: Fraction) -> Fraction:
    """Apply an operator that needs all its operands, refusing an absurdly large result."""
    result = _OPERATIONS[name](*operands)
    value = result if isinstance(result, Fraction) else Fraction(result)
    top, bottom = value.as_integer_ratio()
    if bottom.bit_length() > MOST_BITS or abs(top) > LARGEST_RESULT * bottom:
        raise TariffdeskError("a result is too large to be real. Check the figures that give it.")
    return value
