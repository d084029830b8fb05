"""Explains how a figure was calculated, as a tree of short sentences.

The text is written from the graph and its exact values, so it knows nothing of charge forms.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Line
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.formatting import count_text, grouped, listed, shortened, with_unit
from tariffdesk.tariff.formula import SIGNS

# How tightly each operator binds, to decide on parentheses. Any other has 1.
_PRECEDENCE = {"+": 2, "-": 2, "*": 3, "/": 3, "percent": 3, "^": 4}
_ROUNDINGS = {"half_away": "", "half_even": "", "down": " down", "up": " up"}
_FUNCTIONS = {
    "abs": "the size of {}",
    "ceiling": "{} rounded up",
    "floor": "{} rounded down",
    "not": "not {}",
}
_OPPOSITES: dict[str, g.Operator] = {
    "=": "<>", "<>": "=", "<": ">=", ">=": "<", ">": "<=", "<=": ">",
}  # fmt: skip
# The operators whose operands all have one unit.
_OF_LIKE_UNITS = ("+", "-", "min", "max", *_OPPOSITES)
# Enough for a share of the days of any period.
_LARGEST_DENOMINATOR = 400

Named = g.Step | g.Input


@dataclass(frozen=True, slots=True)
class CalculationStep:
    """One figure of a calculation, with a step in `parts` for each named figure that it uses.

    Its `label`, `value` and `how` are such as "Billing demand", "502.2 kW" and "90% of 558 kW,
    August 2024". For an input, `how` is its source. `is_derived` is False for an input, and for a
    step that only repeats another figure or multiplies it by 1: those tell a reader nothing new.
    """

    label: str
    value: str
    how: str
    parts: tuple["CalculationStep", ...] = ()
    is_derived: bool = False

    def __str__(self) -> str:
        return f"{self.label}: {self.explanation}"

    @property
    def explanation(self) -> str:
        """The value and how it is reached, without the label."""
        if not self.how:
            return self.value
        return f"{self.value} = {self.how}" if self.parts else f"{self.value}, {self.how}"

    def rows(self, depth: int = 0) -> Iterator[tuple[int, "CalculationStep"]]:
        """Yield this step and then those beneath it, each with its depth, for an indented list."""
        yield depth, self
        for part in self.parts:
            yield from part.rows(depth + 1)


def explain_figure(node: Named, value: ExactEvaluator) -> CalculationStep:
    """Explain one named figure, such as a billing demand or a worksheet's result."""
    explainer = _Explainer(value)
    # A worksheet's percentage may become a factor, so it is shown as a price is.
    return explainer.explain_price(node) if node.unit == "%" else explainer.explain(node)


def line_calculation(bill: Bill, line: Line) -> CalculationStep:
    """Explain a line's amount. Other lines of the bill are named, and not explained again."""
    planned, amount = line.planned, with_unit(line.amount, "$")
    quantity, price = planned.quantity, planned.price
    explainer = _Explainer(bill.value, frozenset(other.amount for other in bill.plan.lines))
    if quantity is g.ONE and not planned.unit:
        only = explainer.explain(_named("Amount", "$", price))
        how = only.how if only.parts else explainer.text(price)
        return CalculationStep(line.label, amount, how, only.parts or (only,), only.is_derived)
    if planned.unit == "$":
        rate = explainer.explain_price(_named("Rate", "%", _as_percent(price)))
        parts = (explainer.explain_quantity(line, "Base"), rate)
        how = f"{rate.value} of {line.quantity_words}"
    else:
        parts = (explainer.explain_quantity(line, "Quantity"), explainer.explain_price(price))
        count = line.quantity_words
        if planned.unit in ("", "each"):
            count = _as_fraction(bill.value(quantity)) or grouped(line.quantity_shown)
        how = f"{count} × {with_unit(line.price, '$')}"
    if abs(bill.value(planned.amount) - bill.value(quantity) * bill.value(price)) * 100 >= 1:
        how += ", raised to the minimum"
    elif isinstance(rounding := planned.amount.node, g.Op) and rounding.operator == "up":
        how += ", rounded up"
    return CalculationStep(line.label, amount, how, parts[1:] if quantity is g.ONE else parts, True)


class _Explainer:
    """Writes one calculation. It explains each figure once, and afterward only names it.

    `lines` are the amounts of the bill's lines, which are only ever named.
    """

    def __init__(self, value: ExactEvaluator, lines: frozenset[Node] = frozenset()) -> None:
        self._value, self._lines = value, lines
        self._explained: set[Node] = set()
        # The line's own quantity and price, by value and unit, written as the line writes them.
        self._as_on_line: dict[tuple[Fraction, str], str] = {}

    def explain_quantity(self, line: Line, label: str) -> CalculationStep:
        """Explain a line's quantity, under `label` if it has no name of its own."""
        node = _named(label, line.unit, line.planned.quantity)
        if node.unit == line.unit and line.quantity_words:
            self._as_on_line[self._value(node), _unit_shown(node)] = line.quantity_words
        return self.explain(node)

    def explain_price(self, price: Node) -> CalculationStep:
        """Explain a price or a rate, with all its digits."""
        node = _named("Price", "$", price)
        if isinstance(node, g.Step):
            self._as_on_line[self._value(node), _unit_shown(node)] = with_unit(
                self._value(node), _unit_shown(node)
            )
        return self.explain(node)

    def explain(self, node: Named, month: str = "") -> CalculationStep:
        """Explain a named figure and those it uses. `month` names an earlier period's."""
        label, value = f"{node.label}, {month}" if month else node.label, self.text(node)
        if isinstance(node, g.Input):
            return CalculationStep(label, value, node.source)
        if node in self._lines or node in self._explained or isinstance(node.node, g.Const):
            return CalculationStep(label, value, "")
        self._explained.add(node)
        used = dict(self._named_within(node.node, ""))
        parts = tuple(
            self.explain(part, its_month)
            for part, its_month in used.items()
            if not self._is_empty_line(part)
        )
        deciding = self._deciding(node)
        how = self._ratio_of_days(node) or self.text(deciding)
        is_derived = bool(parts) and not self._only_repeats(deciding)
        return CalculationStep(label, value, how, parts, is_derived)

    def _is_empty_line(self, node: Node) -> bool:
        """Return whether a node is a line that comes to nothing, which a total need not list."""
        return node in self._lines and not self._value(node)

    def _named_within(self, node: Node, month: str) -> Iterator[tuple[Named, str]]:
        """Yield the nearest named figures that a node uses, each with its month if earlier."""
        if isinstance(node, Named):
            yield node, month
        elif isinstance(node, g.Earlier):
            for figure, its_month in self._months_that_count(node):
                # A balance or a chained figure rests on every bill before it: name it and stop.
                if node.chained or (len(node.operands) == 1 and node.take == "+"):
                    self._explained.add(figure)
                elif isinstance(figure, g.Step) and figure.unit == "$":
                    # An earlier month's dollars are explained as far as the lines that they total.
                    self._explained.update(
                        line
                        for total in self._steps_within(figure)
                        for line in self._steps_within(total)
                    )
                yield from self._named_within(figure, its_month)
        else:
            for operand in self._operands_shown(node):
                yield from self._named_within(operand, month)

    def _steps_within(self, step: g.Step) -> list[g.Step]:
        """List the nearest named results of its own period that a step uses."""
        named = (node for node, _ in self._named_within(step.node, ""))
        return [node for node in named if isinstance(node, g.Step) and node.period == step.period]

    def _months_that_count(self, node: g.Earlier) -> list[tuple[Node, str]]:
        """Return the earlier figures with their months: all of a total, or only the highest."""
        figures = list(zip(node.operands, node.months, strict=True))
        return figures if node.take == "+" else [max(figures, key=lambda f: self._value(f[0]))]

    def _operands_shown(self, node: Node) -> tuple[Node, ...]:
        """Return the operands that bear on the result: not a branch or test never reached."""
        match node:
            case g.Op(operator="if", operands=(test, then, otherwise)):
                return (test, then if self._value(test) else otherwise)
            case g.Op(operator="and" | "or"):
                decisive = node.operator == "or"
                for count, test in enumerate(node.operands, 1):
                    if bool(self._value(test)) == decisive:
                        return node.operands[:count]
            case g.Op(operator="+"):
                return tuple(each for each in node.operands if not self._is_empty_line(each))
        return g.operands_of(node)

    def _deciding(self, node: Node) -> Node:
        """Find the node whose text explains a step: of the highest of named figures, the winner."""
        if isinstance(node, g.Op) and node.operator == "max":
            winner = max(node.operands, key=self._value)
            if isinstance(winner, g.Step) and all(isinstance(n, Named) for n in node.operands):
                return self._deciding(winner)
        return self._deciding(node.node) if isinstance(node, g.Step) else node

    def _only_repeats(self, node: Node) -> bool:
        """Return whether a node is just one other figure: alone, above zero, or times 1."""
        if not isinstance(node, g.Op):
            return not isinstance(node, g.Earlier)
        operands = self._operands_shown(node)
        if node.operator == "*":
            operands = tuple(n for n in operands if not self._is_plain_one(n))
        elif self._is_above_its_floor(node):
            operands = operands[:1]
        elif node.operator != "+":
            return False
        return len(operands) <= 1 and all(map(self._only_repeats, operands))

    def _is_plain_one(self, node: Node) -> bool:
        """Return whether a node is shown as just the number 1, with no unit."""
        return (
            isinstance(node, g.Const | Named) and not _unit_shown(node) and self._value(node) == 1
        )

    def _is_above_its_floor(self, node: g.Op) -> bool:
        """Return whether a node is "x, but not below 0" where x is not below 0."""
        return _has_floor_of_zero(node) and self._value(node.operands[0]) >= 0

    def _ratio_of_days(self, node: g.Step) -> str:
        """Write a share such as a proration as "12 days ÷ 30 days". Anything else gives ""."""
        match node:
            case g.Step(unit="", node=g.Op("/", (g.Input(unit="days") as days, g.Const() as of))):
                return f"{self.text(days)} ÷ {count_text(of.value, 'days')}"
        return ""

    def text(self, node: Node, around: int = 0) -> str:
        """Write a node as arithmetic, in which a named figure is only its value.

        `around` is the precedence of the operator around it, or 0 if there is none.
        """
        match node:
            case g.Input() | g.Step():
                return self._value_text(node)
            case g.Const():
                return grouped(node.value)
            case g.Refusal():
                return "no figure"
            case g.Earlier():
                months = self._months_that_count(node)
                texts = [f"{self.text(figure)}, {month}" for figure, month in months]
                return texts[0] if len(texts) == 1 else f"({' + '.join(texts)})"
            case g.Op(operator="if"):
                text = self._choice_text(node)
                return f"({text})" if around else text
        if self._is_above_its_floor(node):
            return self.text(node.operands[0], around)
        operands = self._operands_shown(node)
        if node.operator == "+" and len(operands) == 1:
            return self.text(operands[0], around)
        precedence = _PRECEDENCE.get(node.operator, 1)
        text = self._operation_text(node, precedence)
        return f"({text})" if precedence <= around else text

    def _value_text(self, node: Named) -> str:
        """Write a named figure's value. Only a long computed quantity loses any digits."""
        unit = _unit_shown(node)
        # A reading has a source only if it was derived, as from intervals.
        if isinstance(node, g.Input) and not (node.kind == "reading" and node.source):
            return count_text(node.value, unit)
        value = self._value(node)
        if (value, unit) in self._as_on_line:
            return self._as_on_line[value, unit]
        if isinstance(node, g.Input):
            return count_text(shortened(node.value), unit)
        is_rounded = isinstance(node.node, g.Op) and node.node.operator in (
            *_ROUNDINGS,
            "power_factor",
        )
        # A book may give a price the plain unit "$", so a small sum of money is taken for one.
        is_price = node.unit.startswith("$/") or (unit == "$" and abs(value) < 1)
        return count_text(value if is_rounded or is_price else shortened(value), unit)

    def _factor_text(self, node: Node, around: int) -> str:
        """Write a factor of a product. A share that never ends is written as a fraction, "1/3"."""
        is_share = isinstance(node, g.Step) and not node.unit
        return (is_share and _as_fraction(self._value(node))) or self.text(node, around)

    def _choice_text(self, node: Node) -> str:
        """Write the branch that nested choices take, then the tests that lead to it."""
        reasons: list[Node] = []
        while isinstance(node, g.Op) and node.operator == "if":
            test, node = self._operands_shown(node)
            for reason in self._reasons(test):
                # Of a table's bands, only the nearest one above is worth a mention.
                if reasons and _is_tighter(reason, reasons[-1]):
                    reasons.pop()
                if not any(g.same(reason, other) for other in reasons):
                    reasons.append(reason)
        return f"{self.text(node)}, as {' and '.join(map(self._reason_text, reasons))}"

    def _reasons(self, test: Node) -> Iterator[Node]:
        """Yield the simple tests, all true, that explain why a test holds or why it fails."""
        holds = bool(self._value(test))
        if not isinstance(test, g.Op):
            yield test if holds else g.op("not", test)
        elif test.operator in ("and", "or", "not"):
            operands = self._operands_shown(test)
            # A failed "and", or an "or" that holds, is explained by the test that decided it.
            one_decided = test.operator == ("or" if holds else "and")
            for operand in operands[-1:] if one_decided else operands:
                yield from self._reasons(operand)
        elif holds:
            yield test
        elif test.operator in _OPPOSITES:
            yield g.op(_OPPOSITES[test.operator], *test.operands)
        else:
            yield g.op("not", test)

    def _reason_text(self, reason: Node) -> str:
        """Write one of the tests that `_reasons` yields."""
        if isinstance(reason, g.Op) and reason.operator == "not":
            return f"it is not so that {self.text(reason.operands[0], 1)}"
        return self.text(reason)

    def _power_factor_text(self, real: Node, reactive: Node, places: Node) -> str:
        """Write how a power factor follows from real and reactive energy."""
        ours, theirs = self.text(real), self.text(reactive)
        if not self._value(real):
            return f"100%, as there are {ours}"
        root = f"the square root of (({ours})² + ({theirs})²)"
        return f"{ours} ÷ {root}, rounded to {self.text(places)} places"

    def _operation_text(self, node: g.Op, precedence: int) -> str:
        """Write an operator with its operands, without parentheses around the whole."""
        operator, operands = node.operator, self._operands_shown(node)
        if operator in _ROUNDINGS:
            whole = " to a whole number" if operands[1] is g.ZERO else ""
            return f"{self.text(operands[0])}, rounded{_ROUNDINGS[operator]}{whole}"
        if operator == "power_factor":
            return self._power_factor_text(*operands)
        if operator == "-" and operands[0] is g.ZERO:
            return f"−{self.text(operands[1], _PRECEDENCE['^'])}"
        if operator == "/" and _is_hundred(operands[1]) and _count_percentages(operands[0]) == 1:
            # The sign of 70% has said "÷ 100" already.
            return self.text(operands[0], precedence - 1)
        if _has_floor_of_zero(node):
            return f"{self.text(operands[0])}, but not below 0"
        unit = _common_unit(operands) if operator in _OF_LIKE_UNITS else ""
        if unit == "%" and operator not in _OPPOSITES:
            # In "1 + 23%", the 1 is not 1%.
            unit = ""
        texts = []
        for index, operand in enumerate(operands):
            # Arithmetic reads from the left, so its first operand needs fewer parentheses.
            around = precedence if index or precedence == 1 else precedence - 1
            if isinstance(operand, g.Const):
                texts.append(count_text(operand.value, unit))
            elif operator == "*":
                texts.append(self._factor_text(operand, around))
            else:
                texts.append(self.text(operand, around))
        if operator in ("min", "max"):
            return f"the {'lower' if operator == 'min' else 'higher'} of {listed(texts)}"
        if operator in _FUNCTIONS:
            return _FUNCTIONS[operator].format(*texts)
        if operator == "+" and texts:
            return texts[0] + "".join(map(_added_text, operands[1:], texts[1:]))
        sign = "of" if operator == "percent" else SIGNS.get(operator, operator)
        return f" {sign} ".join(texts) or "0"


def _added_text(operand: Node, text: str) -> str:
    """Write a later term of a sum. A negative figure is subtracted: "− $5", not "+ -$5"."""
    if isinstance(operand, g.Const | Named) and text.startswith("-"):
        return f" − {text.removeprefix('-')}"
    return f" + {text}"


def _named(label: str, unit: str, node: Node) -> Named:
    """Give a node this label and unit, unless it has a name already."""
    return node if isinstance(node, Named) else g.Step(label, unit, node)


def _unit_shown(node: Node) -> str:
    """Return the unit that follows a named figure's value: "$" for "$/kWh". Others have none."""
    return node.unit.split("/")[0] if isinstance(node, Named) else ""


def _common_unit(operands: tuple[Node, ...]) -> str:
    """Return the unit that a plain number among these has: that of the named figures, if one."""
    units = {_unit_shown(operand) for operand in operands if isinstance(operand, Named)}
    return units.pop() if len(units) == 1 else ""


def _as_fraction(value: Fraction) -> str:
    """Write a simple fraction whose decimals never end, such as "7/12". Any other gives ""."""
    if value.denominator > _LARGEST_DENOMINATOR or shortened(value) == value:
        return ""
    return f"{value.numerator:,}/{value.denominator}"


def _as_percent(share: Node) -> Node:
    """Turn a percentage charge's price, a share such as 0.05, back into its percentage."""
    match share:
        case g.Op("/", (percent, whole)) if _is_hundred(whole):
            return percent
        case g.Op("if", (test, then, g.ZERO)):
            return g.choose(test, _as_percent(then), g.ZERO)
    return g.multiply(share, g.HUNDRED)


def _is_tighter(test: Node, other: Node) -> bool:
    """Return whether both tests say that one figure is under a number, and `test`'s is lower."""
    match test, other:
        case g.Op("<", (figure, g.Const(limit))), g.Op("<", (same, g.Const(other_limit))):
            return figure is same and limit <= other_limit
    return False


def _has_floor_of_zero(node: g.Op) -> bool:
    """Return whether a node is "x, but not below 0"."""
    return node.operator == "max" and node.operands[1:] == (g.ZERO,)


def _is_hundred(node: Node) -> bool:
    return isinstance(node, g.Const) and node.value == 100


def _count_percentages(node: Node) -> int:
    """Count the factors of a product that are written with a percent sign."""
    if isinstance(node, g.Op) and node.operator == "*":
        return sum(map(_count_percentages, node.operands))
    return int(isinstance(node, Named) and node.unit == "%")
