"""The Excel evaluator: writes graph nodes as cell formulas. It knows nothing of charge forms."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.formatting import as_decimal, plain
from tariffdesk.tariff.formula import COMPARISONS
from tariffdesk.workbooks.cells import Cell, Formula

TRUTHS = (*COMPARISONS, "and", "or", "not")
LONGEST_FORMULA = 72
REFERENCE_LENGTH = 7
# How tightly a formula holds together, so that brackets go only where they are needed.
_TEST, _SUM, _PRODUCT, _ATOM = range(4)

Written = tuple[Formula, int]


class Formulas:
    """`cell_of` gives a named node's cell; `set_apart` gives a cell to part of a long formula.

    Excel's numbers are binary, so 0.1025 × 2 may fall just short of the half cent that it is.
    Whatever is rounded or compared is first rounded to `guard` places, which removes that error.
    """

    def __init__(
        self,
        cell_of: Callable[[Node], Cell | None],
        set_apart: Callable[[Node, Formula], Cell | None],
        guard: int,
    ) -> None:
        self._cell_of, self._set_apart, self._guard = cell_of, set_apart, guard
        self._can_fail = cache(self._may_fail)

    def of(self, node: Node) -> Formula:
        return self._written(node)[0]

    def _written(self, node: Node) -> Written:
        if cell := self._cell_of(node):
            return (cell,), _ATOM
        match node:
            case g.Const() | g.Input():
                return _number(Fraction(node.value))
            case g.Step():
                return self._written(node.node)
            case g.Refusal():
                return ("NA()",), _ATOM
        parts = [self._written(operand) for operand in node.operands]
        written = self._operation(node, parts)
        for place in sorted(range(len(parts)), key=lambda place: -_length(parts[place][0])):
            formula = parts[place][0]
            if _length(written[0]) <= LONGEST_FORMULA or _length(formula) < 2 * REFERENCE_LENGTH:
                break
            if cell := self._set_apart(node.operands[place], formula):
                parts[place] = (cell,), _ATOM
                written = self._operation(node, parts)
        return written

    def _operation(self, node: g.Op | g.Earlier, parts: list[Written]) -> Written:
        operator = node.operator if isinstance(node, g.Op) else node.take
        formulas = [formula for formula, _ in parts]
        if len(parts) == 1 and operator in ("+", "*", "min", "max"):
            return parts[0]
        match operator:
            case "+" if len(parts) <= 2:
                return _joined("+", (_within(part, _SUM) for part in parts)), _SUM
            case "+" | "min" | "max":
                return _call("SUM" if operator == "+" else operator.upper(), *_listed(formulas))
            case "-" if node.operands[0] is g.ZERO:
                return ("-", *_within(parts[1], _ATOM)), _SUM
            case "-":
                return (*_within(parts[0], _SUM), "-", *_within(parts[1], _PRODUCT)), _SUM
            case "*":
                return _joined("*", (_within(part, _PRODUCT) for part in parts)), _PRODUCT
            case "/":
                return (*_within(parts[0], _PRODUCT), "/", *_within(parts[1], _ATOM)), _PRODUCT
            case "percent":
                share, whole = (_within(part, _PRODUCT) for part in parts)
                return (*whole, "*", *share, "/100"), _PRODUCT
            case "^":
                return _call("POWER", *formulas)
            case "and" | "or" if any(map(self._can_fail, node.operands[1:])):
                return _in_turn(operator, formulas), _ATOM
            case "abs" | "and" | "or" | "not" | "if":
                return _call(operator.upper(), *formulas)
        guarded = [self._guarded(*pair) for pair in zip(node.operands, parts, strict=True)]
        if operator in COMPARISONS:
            return _joined(operator, (_within(part, _SUM) for part in guarded)), _TEST
        return self._rounding(operator, guarded[0][0], formulas)

    def _rounding(self, operator: str, figure: Formula, formulas: list[Formula]) -> Written:
        if operator in ("ceiling", "floor"):
            return (
                _call("CEILING", figure, ("1",)) if operator == "ceiling" else _call("INT", figure)
            )
        places = formulas[1]
        if operator == "up":
            return _call("ROUNDUP", figure, places)
        down, away = _call("TRUNC", figure, places), _call("ROUND", figure, places)
        if operator != "half_even":
            return down if operator == "down" else away
        # Excel has no such rounding: a half goes down if the digit before it is even.
        scaled = ("ROUND(ABS(", *formulas[0], ")*10^(", *places, f"),{self._guard - 2})")
        return _call("IF", ("MOD(", *scaled, ",2)=0.5"), down[0], away[0])

    def _guarded(self, node: Node, part: Written) -> Written:
        if isinstance(node, g.Const | g.Input):
            return part
        return _call("ROUND", part[0], (str(self._guard),))

    def _may_fail(self, node: Node) -> bool:
        if isinstance(node, g.Op) and node.operator in ("/", "^"):
            return True
        return isinstance(node, g.Refusal) or any(map(self._can_fail, g.operands_of(node)))


def _number(value: Fraction) -> Written:
    if as_decimal(value) != value:
        return (f"{value.numerator}/{value.denominator}",), _SUM if value < 0 else _PRODUCT
    return (plain(value),), _SUM if value < 0 else _ATOM


def _length(formula: Formula) -> int:
    return sum(len(part) if isinstance(part, str) else REFERENCE_LENGTH for part in formula)


def _within(part: Written, strength: int) -> Formula:
    formula, own = part
    return formula if own >= strength else ("(", *formula, ")")


def _joined(sign: str, formulas: Iterable[Formula]) -> Formula:
    return tuple(part for formula in formulas for part in (sign, *formula))[1:]


def _call(function: str, *arguments: Formula) -> Written:
    return (f"{function}(", *_joined(",", arguments), ")"), _ATOM


def _listed(formulas: Sequence[Formula]) -> Sequence[Formula]:
    cells = [f[0] for f in formulas if len(f) == 1 and isinstance(f[0], Cell)]
    return [(cells,)] if len(cells) == len(formulas) > 2 else formulas


def _in_turn(operator: str, tests: Sequence[Formula]) -> Formula:
    """AND and OR work every test out, even one that has no answer; IF stops in time."""
    if len(tests) == 1:
        return tests[0]
    rest = _in_turn(operator, tests[1:])
    branches = (rest, ("FALSE",)) if operator == "and" else (("TRUE",), rest)
    return _call("IF", tests[0], *branches)[0]
