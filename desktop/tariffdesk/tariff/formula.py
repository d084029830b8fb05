"""The formula language: spreadsheet arithmetic over names. It is parsed, never executed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Literal

from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.record import exact_number

LONGEST_FORMULA = 1000
DEEPEST_FORMULA = 40
MANY = 50

# The fewest and most arguments of each.
FUNCTIONS = {
    "min": (2, MANY),
    "max": (2, MANY),
    "if": (3, 3),
    "and": (2, MANY),
    "or": (2, MANY),
    "not": (1, 1),
    "abs": (1, 1),
    "round": (2, 2),
    "ceiling": (1, 1),
    "floor": (1, 1),
    "given": (1, 1),
    "months_since": (1, 1),
    "bills_since": (1, 1),
    "lines": (1, MANY),
}
# The functions that count the time since a date.
ELAPSED = ("months_since", "bills_since")
COMPARISONS = ("=", "<>", "<", "<=", ">", ">=")
# How operators are printed, where that differs from how they are typed.
SIGNS = {"*": "×", "/": "÷", "-": "−", "<>": "≠", "<=": "≤", ">=": "≥"}
# A formula in prose: {minimum}, {service + demand * minimum_kw} or {2 * minimum_kw:kW}. Doubled
# braces are braces.
REFERENCE = re.compile(r"\{\{|\}\}|\{(?P<formula>[^{}:]+)(?::(?P<unit>[^{}]*))?\}")
_PRECEDENCE = dict.fromkeys(COMPARISONS, 1) | {"+": 2, "-": 2, "*": 3, "/": 3, "^": 4}
_SIGN_PRECEDENCE = 5
_TOKEN = re.compile(
    r'(?P<number>[0-9]+\.?[0-9]*|\.[0-9]+)|(?P<name>[A-Za-z][A-Za-z0-9_]*)|(?P<text>"[^"]*")'
    r"|(?P<sign><>|<=|>=|\S)"
)


class FormulaError(TariffdeskError):
    """An error in a formula, with the position of the character at which it was found."""

    def __init__(self, problem: str, position: int) -> None:
        super().__init__(f"{problem} (at character {position + 1} of the formula)")
        self.position = position


@dataclass(frozen=True, slots=True)
class Expression:
    """A number, name or quoted text; or a call of an operator or function on `arguments`."""

    kind: Literal["number", "name", "text", "call"]
    word: str
    position: int
    arguments: tuple["Expression", ...] = ()
    depth: int = 0

    def names(self) -> Iterator["Expression"]:
        """Yield every name within the expression."""
        if self.kind == "name":
            yield self
        for argument in self.arguments:
            yield from argument.names()

    def number(self) -> Decimal:
        """Return the value of a number, or raise if it is too large or too long."""
        try:
            return exact_number(self.word)
        except ValueError as error:
            raise FormulaError(str(error), self.position) from None


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    """Parse a formula into a tree of expressions, or raise a FormulaError."""
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"A formula has at most {LONGEST_FORMULA} characters", LONGEST_FORMULA)
    parser = _Parser(text)
    expression = parser.expression(0, 0)
    parser.expect("", "an operator such as + or *")
    return expression


def _call(word: str, position: int, *arguments: Expression) -> Expression:
    """Build the expression for an operator or function applied to its arguments."""
    depth = 1 + max(argument.depth for argument in arguments)
    _limit_depth(depth, position)
    return Expression("call", word, position, arguments, depth)


def _limit_depth(depth: int, position: int) -> None:
    """Raise if a formula nests deeper than is allowed."""
    if depth > DEEPEST_FORMULA:
        raise FormulaError("The formula nests too deeply: name part of it as a quantity", position)


class _Parser:
    """A precedence-climbing parser that looks one token ahead."""

    def __init__(self, text: str) -> None:
        found = [(token.lastgroup, token[0], token.start()) for token in _TOKEN.finditer(text)]
        self._tokens = iter([*found, (None, "", len(text))])
        self._advance()

    def _advance(self) -> None:
        """Move to the next token."""
        self._kind, self._word, self._position = next(self._tokens, (None, "", 0))

    def _take(self, word: str) -> bool:
        """Move past the current token if it is `word`, and return whether it was."""
        found = self._word == word
        if found:
            self._advance()
        return found

    def _unexpected(self, wanted: str) -> FormulaError:
        """Make the error for finding the current token in place of what was wanted."""
        found = f'"{self._word}"' if self._word else "the end"
        return FormulaError(f"Expected {wanted}, but found {found}", self._position)

    def expect(self, word: str, wanted: str) -> None:
        """Move past `word`, or raise an error that says what was `wanted`."""
        if not self._take(word):
            raise self._unexpected(wanted)

    def expression(self, weakest: int, depth: int) -> Expression:
        """Parse operands joined by operators that bind more tightly than `weakest`."""
        _limit_depth(depth, self._position)
        left = self._operand(depth)
        while (precedence := _PRECEDENCE.get(self._word, 0)) > weakest:
            operator, position = self._word, self._position
            self._advance()
            left = _call(operator, position, left, self.expression(precedence, depth + 1))
        return left

    def _operand(self, depth: int) -> Expression:
        """Parse a number, name, text, function call, negation or parenthesized expression."""
        kind, word, position = self._kind, self._word, self._position
        if self._take("-"):
            return _call("negate", position, self.expression(_SIGN_PRECEDENCE, depth + 1))
        if self._take("("):
            inner = self.expression(0, depth + 1)
            self.expect(")", "a closing parenthesis")
            return inner
        if kind not in ("number", "name", "text"):
            raise self._unexpected("a number or a name")
        self._advance()
        if kind == "text":
            return Expression("text", word[1:-1], position)
        if kind == "number":
            return Expression("number", word, position)
        if self._take("("):
            return self._function(word.lower(), position, depth)
        return Expression("name", word, position)

    def _function(self, name: str, position: int, depth: int) -> Expression:
        """Parse and check a function's arguments, after its opening parenthesis."""
        if name not in FUNCTIONS:
            raise FormulaError(f"There is no function {name}. {suggest(name, FUNCTIONS)}", position)
        arguments = [self.expression(0, depth + 1)]
        while self._take(","):
            arguments.append(self.expression(0, depth + 1))
        self.expect(")", "a comma or a closing parenthesis")
        fewest, most = FUNCTIONS[name]
        if not fewest <= len(arguments) <= most:
            wanted = fewest if fewest == most else f"{fewest} to {most}"
            raise FormulaError(f"{name} takes {wanted} values, not {len(arguments)}", position)
        if name in ("given", *ELAPSED) and arguments[0].kind != "name":
            raise FormulaError(f"{name} takes a name", position)
        if name == "lines" and any(argument.kind != "text" for argument in arguments):
            raise FormulaError('lines takes groups in quotes, such as lines("demand")', position)
        return _call(name, position, *arguments)
