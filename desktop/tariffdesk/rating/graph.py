"""The expression graph. It knows arithmetic and nothing of charge forms.

Nodes compare by identity, so a node that two lines share is worked out, and shown, once.
A truth is the number 1 or 0.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from tariffdesk.tariff.formatting import Exact

Operator = Literal[
    "+", "-", "*", "/", "^", "percent", "min", "max", "abs", "ceiling", "floor",
    "half_away", "half_even", "down", "up", "=", "<>", "<", "<=", ">", ">=",
    "and", "or", "not", "if",
]  # fmt: skip


@dataclass(eq=False, slots=True)
class Const:
    value: Fraction


@dataclass(eq=False, slots=True)
class Input:
    """A labelled figure. `period` is None if every period of the account shares it.

    Inputs of kind "dates" follow from the read dates, which also settle the graph's shape.
    """

    name: str
    label: str
    unit: str
    value: Exact
    kind: Literal["reading", "fact", "dates", "price"]
    period: int | None = None
    source: str = ""


@dataclass(eq=False, slots=True)
class Op:
    """`percent` is (share, whole); a rounding is (value, places); `if` is (test, then, else)."""

    operator: Operator
    operands: tuple["Node", ...]


@dataclass(eq=False, slots=True)
class Step:
    """A named result, worth a row of its own in a working or a workbook."""

    label: str
    unit: str
    node: "Node"
    period: int | None = None


@dataclass(eq=False, slots=True)
class Earlier:
    """The highest, or the total, of figures from earlier periods; `months` names each one's."""

    take: Literal["max", "+"]
    operands: tuple["Node", ...]
    months: tuple[str, ...]


@dataclass(eq=False, slots=True)
class Refusal:
    """A branch that has no answer. Reaching it is an error."""

    message: str
    cause: Exception | None = None


Node = Const | Input | Op | Step | Earlier | Refusal

ZERO = FALSE = Const(Fraction(0))
ONE = TRUE = Const(Fraction(1))
HUNDRED = Const(Fraction(100))


def const(value: Exact) -> Const:
    return ZERO if value == 0 else ONE if value == 1 else Const(Fraction(value))


def op(operator: Operator, *operands: Node) -> Node:
    return Op(operator, operands)


def _chain(operator: Operator, operands: Iterable[Node], neutral: Node | None) -> Node:
    kept = tuple(operand for operand in operands if operand is not neutral)
    return Op(operator, kept) if len(kept) > 1 else kept[0] if kept else neutral or ZERO


def add(*operands: Node) -> Node:
    return _chain("+", operands, ZERO)


def multiply(*operands: Node) -> Node:
    return ZERO if ZERO in operands else _chain("*", operands, ONE)


def highest(*operands: Node) -> Node:
    return _chain("max", operands, None)


def lowest(*operands: Node) -> Node:
    return _chain("min", operands, None)


def all_of(*tests: Node) -> Node:
    return FALSE if FALSE in tests else _chain("and", tests, TRUE)


def any_of(*tests: Node) -> Node:
    return TRUE if TRUE in tests else _chain("or", tests, FALSE)


def negation(test: Node) -> Node:
    return FALSE if test is TRUE else TRUE if test is FALSE else op("not", test)


def subtract(whole: Node, part: Node) -> Node:
    return whole if part is ZERO else op("-", whole, part)


def negative(value: Node) -> Node:
    return subtract(ZERO, value)


def excess(value: Node, limit: Node) -> Node:
    """How far `value` is above `limit`, or zero."""
    return highest(subtract(value, limit), ZERO)


def pro_rata(value: Node, part: Node, whole: Node) -> Node:
    """`value` times part over whole; zero if the whole is."""
    if part is whole:
        return value
    return choose(op(">", whole, ZERO), op("/", multiply(value, part), whole), ZERO)


def choose(test: Node, then: Node, otherwise: Node) -> Node:
    return then if test is TRUE else otherwise if test is FALSE else op("if", test, then, otherwise)


def operands_of(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Step):
        return (node.node,)
    return node.operands if isinstance(node, Op | Earlier) else ()


def same(one: Node, other: Node) -> bool:
    """Whether two nodes always agree. Equal prices do, though from different revisions."""
    if one is other:
        return True
    match one, other:
        case Const(), Const():
            return one.value == other.value
        case Refusal(), Refusal():
            return True
        case Input(kind="price"), Input(kind="price"):
            return one.value == other.value
        case Op(), Op() if one.operator != other.operator:
            return False
        case Earlier(), Earlier() if one.take != other.take:
            return False
    ours, theirs = operands_of(one), operands_of(other)
    comparable = type(one) is type(other) and 0 < len(ours) == len(theirs)
    return comparable and all(map(same, ours, theirs))
