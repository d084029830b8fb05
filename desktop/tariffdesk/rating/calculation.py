"""The trace: why a figure is what it is, as a tree of short sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Line
from tariffdesk.rating.exact import Exactly
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.formatting import grouped, listed, with_unit
from tariffdesk.tariff.formula import SIGNS

_STRENGTH = {"+": 2, "-": 2, "*": 3, "/": 3, "percent": 3, "^": 4}
_ROUNDINGS = {"half_away": "", "half_even": "", "down": " down", "up": " up"}
_FUNCTIONS = {
    "abs": "the size of {}",
    "ceiling": "{} rounded up",
    "floor": "{} rounded down",
    "not": "not {}",
}


@dataclass(frozen=True, slots=True)
class Working:
    """Such as "Billing demand", "502.2 kW", "90% of 558 kW, August 2024"."""

    label: str
    value: str
    how: str
    parts: tuple["Working", ...] = ()

    def __str__(self) -> str:
        return f"{self.label}: {self.explanation}"

    @property
    def explanation(self) -> str:
        """The value and how it is reached, without the label."""
        joint = " = " if self.parts else ", "
        return self.value + (joint + self.how if self.how else "")

    def rows(self, depth: int = 0) -> Iterator[tuple[int, "Working"]]:
        yield depth, self
        for part in self.parts:
            yield from part.rows(depth + 1)


def working_of(node: g.Step | g.Input, value: Exactly) -> Working:
    return _Tracer(value, frozenset()).working(node)


def line_working(bill: Bill, line: Line) -> Working:
    """Other lines of the bill are named, not worked again."""
    planned = line.planned
    tracer = _Tracer(bill.value, frozenset(other.amount for other in bill.plan.lines))
    quantity, price = planned.quantity, planned.price
    if quantity is g.ONE and not planned.unit:
        shown = [tracer.named("Amount", "$", price)]
        how = tracer.words(price)
        return Working(line.label, with_unit(line.amount, "$"), how, shown[0].parts or (*shown,))
    if planned.unit == "$":
        percent = price.operands[0] if isinstance(price, g.Op) and price.operator == "/" else None
        rate = tracer.named("Rate", "%", percent or g.multiply(price, g.HUNDRED))
        shown = [tracer.named("Base", "$", quantity), rate]
        how = f"{rate.value} of {shown[0].value}"
    else:
        shown = [
            tracer.named("Quantity", planned.unit, quantity),
            tracer.named("Price", "$", price),
        ]
        how = f"{shown[0].value} × {with_unit(line.price, '$')}"
    if abs(bill.value(planned.amount) - bill.value(quantity) * bill.value(price)) * 100 >= 1:
        how += ", raised to the least amount"
    elif isinstance(rounding := planned.amount.node, g.Op) and rounding.operator == "up":
        how += ", rounded up"
    parts = shown[1:] if quantity is g.ONE else shown
    return Working(line.label, with_unit(line.amount, "$"), how, tuple(parts))


class _Tracer:
    def __init__(self, value: Exactly, lines: frozenset[Node]) -> None:
        self._value, self._lines = value, lines
        self._told: set[Node] = set()

    def named(self, label: str, unit: str, node: Node) -> Working:
        named = node if isinstance(node, g.Step | g.Input) else g.Step(label, unit, node)
        return self.working(named)

    def working(self, node: g.Step | g.Input, month: str = "") -> Working:
        label = f"{node.label}, {month}" if month else node.label
        if isinstance(node, g.Input):
            return Working(label, self.words(node), node.source)
        if node in self._lines or node in self._told or isinstance(node.node, g.Const):
            return Working(label, self.words(node), "")
        self._told.add(node)
        parts = dict(self._named_within(node.node, ""))
        # A total of lines need not list those that come to nothing.
        shown = [(n, m) for n, m in parts.items() if n not in self._lines or self._value(n)]
        workings = tuple(self.working(part, its_month) for part, its_month in shown)
        return Working(label, self.words(node), self._how(node.node), workings)

    def _named_within(self, node: Node, month: str) -> Iterator[tuple[g.Step | g.Input, str]]:
        if isinstance(node, g.Step | g.Input):
            yield node, month
        elif isinstance(node, g.Earlier):
            for figure, its_month in self._counted(node):
                # A bank's balance has the working of every bill before it: name it and stop.
                if len(node.operands) == 1 and node.take == "+":
                    self._told.add(figure)
                yield from self._named_within(figure, its_month)
        else:
            for operand in self._reached(node):
                yield from self._named_within(operand, month)

    def _counted(self, node: g.Earlier) -> list[tuple[Node, str]]:
        figures = list(zip(node.operands, node.months, strict=True))
        return figures if node.take == "+" else [max(figures, key=lambda f: self._value(f[0]))]

    def _reached(self, node: Node) -> tuple[Node, ...]:
        match node:
            case g.Op(operator="if", operands=(test, then, otherwise)):
                return (test, then if self._value(test) else otherwise)
            case g.Op(operator="and" | "or"):
                decisive = node.operator == "or"
                for count, test in enumerate(node.operands, 1):
                    if bool(self._value(test)) == decisive:
                        return node.operands[:count]
        return g.operands_of(node)

    def _how(self, node: Node) -> str:
        """The highest of named figures is told as the one that won."""
        if isinstance(node, g.Op) and node.operator == "max":
            winner = max(node.operands, key=self._value)
            if isinstance(winner, g.Step) and all(_is_named(n) for n in node.operands):
                return self._how(winner.node)
        return self._how(node.node) if isinstance(node, g.Step) else self.words(node)

    def words(self, node: Node, around: int = 0) -> str:
        """`around` is how tightly the operator around this one binds."""
        match node:
            case g.Input():
                return with_unit(node.value, node.unit.split("/")[0])
            case g.Step():
                return with_unit(self._value(node), node.unit.split("/")[0])
            case g.Const():
                return grouped(node.value)
            case g.Refusal():
                return "no figure"
            case g.Earlier():
                told = [f"{self.words(figure)}, {month}" for figure, month in self._counted(node)]
                return told[0] if len(told) == 1 else f"({' + '.join(told)})"
            case g.Op(operator="if"):
                return self._choice(node, around)
        strength = _STRENGTH.get(node.operator, 1)
        text = self._operation(node, strength)
        return f"({text})" if strength <= around else text

    def _choice(self, node: g.Op, around: int) -> str:
        test, taken = self._reached(node)
        joint = "as" if self._value(test) else "as it is not so that"
        text = f"{self.words(taken)}, {joint} {self.words(test)}"
        return f"({text})" if around else text

    def _operation(self, node: g.Op, strength: int) -> str:
        operator, operands = node.operator, self._reached(node)
        if operator in _ROUNDINGS:
            whole = " to a whole number" if operands[1] is g.ZERO else ""
            return f"{self.words(operands[0])}, rounded{_ROUNDINGS[operator]}{whole}"
        if operator == "-" and operands[0] is g.ZERO:
            return f"−{self.words(operands[1], _STRENGTH['^'])}"
        if operator == "/" and _is_hundred(operands[1]) and _percentages(operands[0]) == 1:
            # The sign of 70% has said "÷ 100" already.
            return self.words(operands[0], strength - 1)
        if operator == "+":
            operands = tuple(n for n in operands if n not in self._lines or self._value(n))
        if operator == "max" and operands[1:] == (g.ZERO,):
            kept = self._value(operands[0]) >= 0
            return self.words(operands[0]) + ("" if kept else ", but not below 0")
        told = [
            self.words(operand, strength if index or strength == 1 else strength - 1)
            for index, operand in enumerate(operands)
        ]
        if operator in ("min", "max"):
            return f"the {'lower' if operator == 'min' else 'higher'} of {listed(told)}"
        if operator in _FUNCTIONS:
            return _FUNCTIONS[operator].format(*told)
        sign = "of" if operator == "percent" else SIGNS.get(operator, operator)
        return f" {sign} ".join(told) or "0"


def _is_hundred(node: Node) -> bool:
    return isinstance(node, g.Const) and node.value == 100


def _percentages(node: Node) -> int:
    """How many factors of a product are written with a percent sign."""
    if isinstance(node, g.Op) and node.operator == "*":
        return sum(map(_percentages, node.operands))
    return int(isinstance(node, g.Step | g.Input) and node.unit == "%")


def _is_named(node: Node) -> bool:
    return isinstance(node, g.Step | g.Input)
