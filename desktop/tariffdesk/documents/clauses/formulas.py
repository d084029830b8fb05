"""Write a formula as it is printed, with names in italics and the signs of arithmetic."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal

from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Run, Text, to_runs
from tariffdesk.tariff.formatting import dollars, grouped
from tariffdesk.tariff.formula import COMPARISONS, ELAPSED, SIGNS, Expression, FormulaError, parse

# How tightly each operator binds.
_STRENGTH = {"and": 1, "or": 1} | dict.fromkeys(COMPARISONS, 2) | {"+": 3, "-": 3, "*": 4, "/": 4}
# Phrases such as "the greater of" bind most weakly, so they are parenthesized within anything else.
_PHRASE, _ATOM = 0, 6
# The words before and after the argument of each one-argument function.
_AROUND = {
    "abs": ("the absolute value of ", ""),
    "ceiling": ("", ", rounded up to a whole number"),
    "floor": ("", ", rounded down to a whole number"),
    "not": ("not ", ""),
    "months_since": ("the months since the ", ""),
    "bills_since": ("the billing months since the ", ""),
}


def formula_text(formula: str, source: SheetSource, names: Mapping[str, str] | None = None) -> Text:
    """Write a formula for a sheet. One that does not parse is printed as typed, and marked.

    `names` overrides the sheet's labels.
    """
    try:
        return _Writer(source, names or {}).write(parse(formula), _PHRASE)
    except FormulaError:
        return f"[formula to be corrected: {formula}]"


def credit_text(formula: str, source: SheetSource) -> Text | None:
    """Word a formula as "a credit of ..." if it is negative as a whole, or else return None."""
    try:
        amount = _Writer(source, {}).write_without_sign(parse(formula))
    except FormulaError:
        return None
    if amount is None:
        return None
    starts_with_name = to_runs(amount)[0].italic
    return to_runs("a credit of the " if starts_with_name else "a credit of ", amount)


def counted_from(name: str, source: SheetSource) -> str:
    """Return the date from which a figure counts months, if that is all that it does; or ""."""
    if isinstance(formula := source.own_value(name), str):
        with suppress(FormulaError):
            part = parse(formula)
            if _is_call(part, "if"):
                part = _amount_if_given(part.arguments) or part
            if _is_call(part, *ELAPSED):
                return part.arguments[0].word
    return ""


def _is_call(part: Expression, *functions: str) -> bool:
    return part.kind == "call" and part.word in functions


class _Writer:
    """Turns a parsed formula into text, with parentheses only where they are needed."""

    def __init__(self, source: SheetSource, names: Mapping[str, str]) -> None:
        self._source, self._names = source, names

    def write(self, part: Expression, weakest: int) -> Text:
        """Write an expression, in parentheses if it binds less tightly than `weakest`."""
        text, strength = self._write_bare(part)
        return text if strength >= weakest else to_runs("(", text, ")")

    def write_without_sign(self, part: Expression) -> Text | None:
        """Write a product whose first factor is negative, less that sign. Others give None."""
        if part.kind == "call" and part.word in ("*", "/"):
            first, second = part.arguments
            if (text := self.write_without_sign(first)) is None:
                return None
            return to_runs(text, f" {SIGNS[part.word]} ", self.write(second, _STRENGTH["*"] + 1))
        is_negated = part.kind == "call" and part.word == "negate"
        inner = part.arguments[0] if is_negated else part
        if inner.kind == "name" and (value := self._source.constant(inner.word)) is not None:
            is_negative = value > 0 if is_negated else value < 0
            return self._write_constant(inner.word, abs(value))[0] if is_negative else None
        return self.write(inner, _ATOM) if is_negated else None

    def _write_bare(self, part: Expression) -> tuple[Text, int]:
        """Write an expression, and return how tightly the result binds."""
        word, arguments = part.word, part.arguments
        if part.kind == "number":
            return grouped(Decimal(word)), _ATOM
        if part.kind == "text":
            return f"“{word}”", _ATOM
        if part.kind == "name":
            return self._write_name(word)
        if (
            word == "negate"
            and arguments[0].kind == "name"
            and arguments[0].word not in self._names
        ):
            name = arguments[0].word
            if (value := self._source.constant(name)) is not None:
                return self._write_constant(name, -value)
        if word == "negate":
            return to_runs("−", self.write(arguments[0], _ATOM)), _STRENGTH["*"]
        if word == "given":
            return to_runs(self.write(arguments[0], _ATOM), " is established"), _STRENGTH["="]
        if word == "lines":
            words = self._source.groups(tuple(argument.word for argument in arguments))
            return (Run(words, italic=True),), _PHRASE if " and " in words else _ATOM
        if word == "abs" and _is_call(arguments[0], "lines"):
            return to_runs("the amount of ", self.write(arguments[0], _PHRASE)), _PHRASE
        if word == "-" and all(_is_call(argument, *ELAPSED) for argument in arguments):
            first, last = (self.write(argument.arguments[0], _ATOM) for argument in arguments)
            return to_runs("the months from the ", first, " to the ", last), _PHRASE
        if word in _STRENGTH:
            return self._write_operation(word, arguments), _STRENGTH[word]
        return self._write_phrase(word, arguments), _PHRASE

    def _write_name(self, name: str) -> tuple[Text, int]:
        """Write a name as its number if it is a constant, or else as its label in italics."""
        source = self._source
        if name in self._names or (value := source.constant(name)) is None:
            return (Run(self._names.get(name) or source.operand(name), italic=True),), _ATOM
        return self._write_constant(name, value)

    def _write_constant(self, name: str, value: Decimal) -> tuple[Text, int]:
        """Write a named constant's number, and return how tightly it binds."""
        # Arithmetic is in dollars and bare numbers, whatever the house style.
        words = dollars(value) if self._source.unit(name).startswith("$") else grouped(value)
        return words, _STRENGTH["+"] if value < 0 else _ATOM

    def _write_operation(self, word: str, arguments: tuple[Expression, ...]) -> Text:
        """Write an operator between its operands."""
        first, *others = arguments
        term = self._source.terms.get(first.word)
        if word in ("=", "<>") and term and others[0].kind == "text":
            choice = term.choices.get(others[0].word, others[0].word)
            return to_runs(self.write(first, _ATOM), " is " if word == "=" else " is not ", choice)
        strength, sign = _STRENGTH[word], f" {SIGNS.get(word, word)} "
        rest = (text for other in others for text in (sign, self.write(other, strength + 1)))
        # "and" within "or" gets parentheses: no reader should need to know which binds first.
        weakest = strength + 1 if word in ("and", "or") else strength
        return to_runs(self.write(first, weakest), *rest)

    def _write_phrase(self, word: str, arguments: tuple[Expression, ...]) -> Text:
        """Write a function, or a power, as a phrase such as "the greater of A and B"."""
        parts = [self.write(argument, _PHRASE + 1) for argument in arguments]
        if word == "if" and (amount := _amount_if_given(arguments)):
            return to_runs(self.write(amount, _PHRASE + 1), ", if any")
        if word == "if":
            chained = arguments[2].kind == "call" and arguments[2].word == "if"
            otherwise = self.write(arguments[2], _PHRASE) if chained else parts[2]
            return to_runs(parts[1], ", if ", parts[0], "; otherwise ", otherwise)
        if word == "round":
            return to_runs(parts[0], ", rounded to ", parts[1], " decimal places")
        parts = [self.write(argument, _ATOM) for argument in arguments]
        if word == "^":
            return to_runs(parts[0], " to the power of ", parts[1])
        if word in ("min", "max"):
            of_two, of_more = ("lesser", "least") if word == "min" else ("greater", "greatest")
            degree = of_more if len(parts) > 2 else of_two
            between = [text for part in parts[:-1] for text in (", ", part)][1:]
            # A total of lines that comes last runs to the end, and needs no parentheses.
            last = arguments[-1]
            if _is_call(last, "abs") and _is_call(last.arguments[0], "lines"):
                parts[-1] = self.write(last, _PHRASE)
            return to_runs(f"the {degree} of ", *between, " and ", parts[-1])
        before, after = _AROUND[word]
        inner = parts[0] if before else self.write(arguments[0], _PHRASE + 1)
        return to_runs(before, inner, after)


def _amount_if_given(arguments: tuple[Expression, ...]) -> Expression | None:
    """Return the amount of an `if(given(x), amount, 0)` that uses x, or else None."""
    test, amount, otherwise = arguments
    if (test.kind, test.word, otherwise.kind, otherwise.word) != ("call", "given", "number", "0"):
        return None
    return amount if test.arguments[0].word in (name.word for name in amount.names()) else None
