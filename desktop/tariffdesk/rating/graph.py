"""The expression graph. It knows arithmetic and nothing of charge forms.

Nodes compare by identity, so a node that two lines share is evaluated, and shown, once. True and
false are the numbers 1 and 0. The functions here build nodes and fold away what is trivial, so
callers may test a result with `is ZERO`, `is TRUE` and so on.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from tariffdesk.tariff.formatting import Exact

Operator = Literal[
    "+", "-", "*", "/", "^", "percent", "min", "max", "abs", "ceiling", "floor",
    "half_away", "half_even", "down", "up", "=", "<>", "<", "<=", ">", ">=",
    "and", "or", "not", "if", "power_factor",
]  # fmt: skip


@dataclass(eq=False, slots=True)
class Const:
    """A number with no label, such as one written in a formula."""

    value: Fraction


@dataclass(eq=False, slots=True)
class Input:
    """A labeled figure: a reading, an account attribute ("fact"), a count of days or a price.

    `period` is the index of its period, or None if every period of the account shares it. Inputs of
    kind "dates" follow from the read dates, which also settle the graph's shape.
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
    """An operator applied to other nodes.

    The operands of `percent` are (share, whole); of a rounding, (value, places); of `if`, (test,
    then, else). Those of `power_factor` are (a, b, places): it is a over the square root of
    a² + b², rounded, since the root is seldom a fraction. It is 1 if a is zero.
    """

    operator: Operator
    operands: tuple["Node", ...]


@dataclass(eq=False, slots=True)
class Step:
    """A named result, worth a row of its own in a calculation or a workbook."""

    label: str
    unit: str
    node: "Node"
    period: int | None = None


@dataclass(eq=False, slots=True)
class Earlier:
    """The highest, or the total, of figures from earlier periods; `months` names each one's.

    Figures that are `chained` each rest on those before them, as far back as the account goes.
    """

    take: Literal["max", "+"]
    operands: tuple["Node", ...]
    months: tuple[str, ...]
    chained: bool = False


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
    """Make a constant. 0 and 1 are always the nodes `ZERO` and `ONE`."""
    return ZERO if value == 0 else ONE if value == 1 else Const(Fraction(value))


def op(operator: Operator, *operands: Node) -> Node:
    """Apply an operator to nodes, with no folding."""
    return Op(operator, operands)


def _chain(operator: Operator, operands: Iterable[Node], neutral: Node | None) -> Node:
    """Apply an operator to any number of operands, dropping those that are `neutral`."""
    kept = [operand for operand in operands if operand is not neutral]
    return Op(operator, tuple(kept)) if len(kept) > 1 else kept[0] if kept else neutral or ZERO


def add(*operands: Node) -> Node:
    return _chain("+", operands, ZERO)


def multiply(*operands: Node) -> Node:
    return ZERO if ZERO in operands else _chain("*", operands, ONE)


def highest(*operands: Node) -> Node:
    return _chain("max", operands, None)


def lowest(*operands: Node) -> Node:
    return _chain("min", operands, None)


def all_of(*tests: Node) -> Node:
    """Make the test that all of these hold."""
    return FALSE if FALSE in tests else _chain("and", tests, TRUE)


def any_of(*tests: Node) -> Node:
    """Make the test that at least one of these holds."""
    return TRUE if TRUE in tests else _chain("or", tests, FALSE)


def negation(test: Node) -> Node:
    """Make the test that `test` does not hold."""
    return FALSE if test is TRUE else TRUE if test is FALSE else op("not", test)


def subtract(whole: Node, part: Node) -> Node:
    return whole if part is ZERO else op("-", whole, part)


def negative(value: Node) -> Node:
    return subtract(ZERO, value)


def excess(value: Node, limit: Node) -> Node:
    """Make the amount by which `value` is above `limit`, or zero if it is not."""
    return highest(subtract(value, limit), ZERO)


def pro_rata(value: Node, part: Node, whole: Node) -> Node:
    """Make `value` × `part` ÷ `whole`, or zero unless `whole` is above zero."""
    if part is whole:
        return value
    return choose(op(">", whole, ZERO), op("/", multiply(value, part), whole), ZERO)


def choose(test: Node, then: Node, otherwise: Node) -> Node:
    """Make an "if", or return the branch itself if the test is already TRUE or FALSE."""
    return then if test is TRUE else otherwise if test is FALSE else op("if", test, then, otherwise)


def operands_of(node: Node) -> tuple[Node, ...]:
    """Return the nodes that a node is computed from."""
    if isinstance(node, Step):
        return (node.node,)
    return node.operands if isinstance(node, Op | Earlier) else ()


def same(one: Node, other: Node) -> bool:
    """Return whether two nodes always agree. Equal prices do, even from different revisions."""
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
