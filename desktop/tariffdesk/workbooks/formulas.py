"""The Excel evaluator: writes graph nodes as cell formulas. It knows nothing of charge forms."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.formatting import as_decimal, plain
from tariffdesk.tariff.formula import COMPARISONS
from tariffdesk.workbooks.cells import Cell, Formula

BOOLEAN_OPERATORS = (*COMPARISONS, "and", "or", "not")
LONGEST_FORMULA = 72
REFERENCE_LENGTH = 7
# Operator precedence, lowest first, so that parentheses go only where they are needed.
_TEST, _SUM, _PRODUCT, _ATOM = range(4)

# A formula and its precedence.
_Expression = tuple[Formula, int]


class FormulaWriter:
    """Translates graph nodes into Excel formulas.

    `find_cell` returns the cell that holds a node, if there is one. `split_off` puts part of a long
    formula in a cell of its own.

    Excel's numbers are binary, so 0.1025 × 2 may fall just short of the half cent that it is.
    Whatever is rounded or compared is first rounded to `guard` places, which removes that error.
    """

    def __init__(
        self,
        find_cell: Callable[[Node], Cell | None],
        split_off: Callable[[Node, Formula], Cell | None],
        guard: int,
    ) -> None:
        self._find_cell, self._split_off, self._guard = find_cell, split_off, guard
        self._can_fail = cache(self._may_fail)

    def write(self, node: Node) -> Formula:
        """Return the formula that calculates a node."""
        return self._expression(node)[0]

    def _expression(self, node: Node) -> _Expression:
        """Return a node's formula and precedence, referring to its cell if it has one."""
        if cell := self._find_cell(node):
            return (cell,), _ATOM
        match node:
            case g.Const() | g.Input():
                return _literal(Fraction(node.value))
            case g.Step():
                return self._expression(node.node)
            case g.Refusal():
                return ("NA()",), _ATOM
        parts = [self._expression(operand) for operand in node.operands]
        written = self._operation(node, parts)
        # While the formula is too long, move its longest operand to a cell of its own.
        for place in sorted(range(len(parts)), key=lambda place: -_length(parts[place][0])):
            formula = parts[place][0]
            if _length(written[0]) <= LONGEST_FORMULA or _length(formula) < 2 * REFERENCE_LENGTH:
                break
            if cell := self._split_off(node.operands[place], formula):
                parts[place] = (cell,), _ATOM
                written = self._operation(node, parts)
        return written

    def _operation(self, node: g.Op | g.Earlier, parts: list[_Expression]) -> _Expression:
        """Combine the formulas of a node's operands with its operator."""
        operator = node.operator if isinstance(node, g.Op) else node.take
        formulas = [formula for formula, _ in parts]
        if len(parts) == 1 and operator in ("+", "*", "min", "max"):
            return parts[0]
        match operator:
            case "+" if len(parts) <= 2:
                return _join("+", (_parenthesize(part, _SUM) for part in parts)), _SUM
            case "+" | "min" | "max":
                return _call("SUM" if operator == "+" else operator.upper(), *_as_range(formulas))
            case "-" if node.operands[0] is g.ZERO:
                return ("-", *_parenthesize(parts[1], _ATOM)), _SUM
            case "-":
                return (
                    *_parenthesize(parts[0], _SUM),
                    "-",
                    *_parenthesize(parts[1], _PRODUCT),
                ), _SUM
            case "*":
                return _join("*", (_parenthesize(part, _PRODUCT) for part in parts)), _PRODUCT
            case "/":
                return (
                    *_parenthesize(parts[0], _PRODUCT),
                    "/",
                    *_parenthesize(parts[1], _ATOM),
                ), _PRODUCT
            case "percent":
                share, whole = (_parenthesize(part, _PRODUCT) for part in parts)
                return (*whole, "*", *share, "/100"), _PRODUCT
            case "^":
                return _call("POWER", *formulas)
            case "power_factor":
                # No ratio of this kind is exactly a half, so a guard could only do harm.
                real, root = parts[0], _call("SQRT", _call("SUMSQ", *formulas[:2])[0])[0]
                ratio = (*_parenthesize(real, _PRODUCT), "/", *root)
                is_zero = (*_parenthesize(real, _SUM), "=0")
                return _call("IF", is_zero, ("1",), _call("ROUND", ratio, formulas[2])[0])
            case "and" | "or" if any(map(self._can_fail, node.operands[1:])):
                return _short_circuit(operator, formulas), _ATOM
            case "abs" | "and" | "or" | "not" | "if":
                return _call(operator.upper(), *formulas)
        guarded = [self._guard_rounding(*pair) for pair in zip(node.operands, parts, strict=True)]
        if operator in COMPARISONS:
            return _join(operator, (_parenthesize(part, _SUM) for part in guarded)), _TEST
        return self._rounding(operator, guarded[0][0], formulas)

    def _rounding(self, operator: str, figure: Formula, formulas: list[Formula]) -> _Expression:
        """Return the formula of a rounding operator. `figure` is the value, already guarded."""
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

    def _guard_rounding(self, node: Node, part: _Expression) -> _Expression:
        """Round a calculated operand to the guard places. An entered number needs no guard."""
        if isinstance(node, g.Const | g.Input):
            return part
        return _call("ROUND", part[0], (str(self._guard),))

    def _may_fail(self, node: Node) -> bool:
        """Return whether calculating a node could give an error, as a division by zero would."""
        if isinstance(node, g.Op) and node.operator in ("/", "^"):
            return True
        return isinstance(node, g.Refusal) or any(map(self._can_fail, g.operands_of(node)))


def _literal(value: Fraction) -> _Expression:
    """Write a number exactly: as a decimal, or as a division if it has no exact decimal."""
    if as_decimal(value) != value:
        return (f"{value.numerator}/{value.denominator}",), _SUM if value < 0 else _PRODUCT
    return (plain(value),), _SUM if value < 0 else _ATOM


def _length(formula: Formula) -> int:
    """Estimate a formula's length in characters, before its references have addresses."""
    return sum(len(part) if isinstance(part, str) else REFERENCE_LENGTH for part in formula)


def _parenthesize(part: _Expression, precedence: int) -> Formula:
    """Return a formula, in parentheses if it binds less tightly than `precedence`."""
    formula, own = part
    return formula if own >= precedence else ("(", *formula, ")")


def _join(sign: str, formulas: Iterable[Formula]) -> Formula:
    """Join formulas with an operator or a comma."""
    return tuple(part for formula in formulas for part in (sign, *formula))[1:]


def _call(function: str, *arguments: Formula) -> _Expression:
    """Return a call of an Excel function."""
    return (f"{function}(", *_join(",", arguments), ")"), _ATOM


def _as_range(formulas: Sequence[Formula]) -> Sequence[Formula]:
    """Merge three or more arguments into one list of cells, if each is a bare reference."""
    cells = [f[0] for f in formulas if len(f) == 1 and isinstance(f[0], Cell)]
    return [(cells,)] if len(cells) == len(formulas) > 2 else formulas


def _short_circuit(operator: str, tests: Sequence[Formula]) -> Formula:
    """Write "and" or "or" as nested IFs, which stop at the first test that decides.

    Excel's AND and OR calculate every test, even one that has no answer.
    """
    if len(tests) == 1:
        return tests[0]
    rest = _short_circuit(operator, tests[1:])
    branches = (rest, ("FALSE",)) if operator == "and" else (("TRUE",), rest)
    return _call("IF", tests[0], *branches)[0]
