"""A formula as it is printed: names in italics, and the signs of arithmetic."""

from collections.abc import Mapping
from decimal import Decimal

from tariffdesk.documents.clauses.source import Source
from tariffdesk.documents.content import Run, Text, runs_of
from tariffdesk.tariff.formatting import dollars, grouped
from tariffdesk.tariff.formula import COMPARISONS, SIGNS, Expression, FormulaError, parse

_STRENGTH = {"and": 1, "or": 1} | dict.fromkeys(COMPARISONS, 2) | {"+": 3, "-": 3, "*": 4, "/": 4}
# Phrases such as "the greater of" bind most weakly, so they are bracketed within anything else.
_PHRASE, _ATOM = 0, 6
_AROUND = {
    "abs": ("the absolute value of ", ""),
    "ceiling": ("", ", rounded up to a whole number"),
    "floor": ("", ", rounded down to a whole number"),
    "not": ("not ", ""),
    "months_since": ("the months since ", ""),
}


def formula_text(formula: str, source: Source, names: Mapping[str, str] | None = None) -> Text:
    """`names` overrides the sheet's labels. A formula that does not parse is printed as typed."""
    try:
        return _Writer(source, names or {}).within(parse(formula), _PHRASE)
    except FormulaError:
        return f"[formula to be corrected: {formula}]"


class _Writer:
    def __init__(self, source: Source, names: Mapping[str, str]) -> None:
        self._source, self._names = source, names

    def within(self, part: Expression, weakest: int) -> Text:
        text, strength = self._written(part)
        return text if strength >= weakest else runs_of("(", text, ")")

    def _written(self, part: Expression) -> tuple[Text, int]:
        word, arguments = part.word, part.arguments
        if part.kind == "number":
            return grouped(Decimal(word)), _ATOM
        if part.kind == "text":
            return f"“{word}”", _ATOM
        if part.kind == "name":
            return self._name(word)
        if (
            word == "negate"
            and arguments[0].kind == "name"
            and arguments[0].word not in self._names
        ):
            name = arguments[0].word
            if (value := self._source.constant(name)) is not None:
                return self._constant(name, -value)
        if word == "negate":
            return runs_of("−", self.within(arguments[0], _ATOM)), _STRENGTH["*"]
        if word == "given":
            return runs_of(self.within(arguments[0], _ATOM), " is established"), _STRENGTH["="]
        if word == "lines":
            words = self._source.groups(tuple(argument.word for argument in arguments))
            return (Run(words, italic=True),), _PHRASE if " and " in words else _ATOM
        if word in _STRENGTH:
            return self._operation(word, arguments), _STRENGTH[word]
        return self._phrase(word, arguments), _PHRASE

    def _name(self, name: str) -> tuple[Text, int]:
        source = self._source
        if name in self._names or (value := source.constant(name)) is None:
            return (Run(self._names.get(name) or source.noun(name), italic=True),), _ATOM
        return self._constant(name, value)

    def _constant(self, name: str, value: Decimal) -> tuple[Text, int]:
        # Arithmetic is in dollars and bare numbers, whatever the house style.
        words = dollars(value) if self._source.unit(name).startswith("$") else grouped(value)
        return words, _STRENGTH["+"] if value < 0 else _ATOM

    def _operation(self, word: str, arguments: tuple[Expression, ...]) -> Text:
        first, *others = arguments
        term = self._source.terms.get(first.word)
        if word in ("=", "<>") and term and others[0].kind == "text":
            choice = term.choices.get(others[0].word, others[0].word)
            return runs_of(self.within(first, _ATOM), " is " if word == "=" else " is not ", choice)
        strength, sign = _STRENGTH[word], f" {SIGNS.get(word, word)} "
        rest = (text for other in others for text in (sign, self.within(other, strength + 1)))
        # "and" within "or" is bracketed too: no reader should need to know which binds first.
        return runs_of(self.within(first, strength + (word in ("and", "or"))), *rest)

    def _phrase(self, word: str, arguments: tuple[Expression, ...]) -> Text:
        parts = [self.within(argument, _PHRASE + 1) for argument in arguments]
        if word == "if" and (amount := _if_any(arguments)):
            return runs_of(self.within(amount, _PHRASE + 1), ", if any")
        if word == "if":
            chained = arguments[2].kind == "call" and arguments[2].word == "if"
            otherwise = self.within(arguments[2], _PHRASE) if chained else parts[2]
            return runs_of(parts[1], ", if ", parts[0], "; otherwise ", otherwise)
        if word == "round":
            return runs_of(parts[0], ", rounded to ", parts[1], " decimal places")
        parts = [self.within(argument, _ATOM) for argument in arguments]
        if word == "^":
            return runs_of(parts[0], " to the power of ", parts[1])
        if word in ("min", "max"):
            degree = {"min": ("lesser", "least"), "max": ("greater", "greatest")}[word]
            between = [text for part in parts[:-1] for text in (", ", part)][1:]
            return runs_of(f"the {degree[len(parts) > 2]} of ", *between, " and ", parts[-1])
        before, after = _AROUND[word]
        inner = parts[0] if before else self.within(arguments[0], _PHRASE + 1)
        return runs_of(before, inner, after)


def _if_any(arguments: tuple[Expression, ...]) -> Expression | None:
    """The amount, of an "if" that only gives 0 for a name that is not given."""
    test, amount, otherwise = arguments
    if (test.kind, test.word, otherwise.kind, otherwise.word) != ("call", "given", "number", "0"):
        return None
    return amount if test.arguments[0].word in (name.word for name in amount.names()) else None
