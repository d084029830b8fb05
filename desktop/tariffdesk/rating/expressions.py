"""Lowers values, conditions and formulas, given a way to look names up."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from decimal import Decimal
from itertools import zip_longest
from typing import cast

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import FALSE, TRUE, Node, Operator
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.formula import COMPARISONS, Expression, FormulaError, parse
from tariffdesk.tariff.messages import ByReader, FileKey, Message, label_and_key
from tariffdesk.tariff.values import WHOLE, Bands, Condition, Requirement, Table, Value
from tariffdesk.tariff.vocabulary import Term
from tariffdesk.tariff.wording import (
    Terms,
    band_words,
    choice_words,
    in_sentence,
    label_of,
    unit_of,
)

LIMITS: dict[str, Operator] = {"above": ">", "at_least": ">=", "below": "<", "at_most": "<="}


class MissingError(TariffdeskError):
    """The account does not give a quantity or fact that is needed: `term`, if it is one."""

    def __init__(self, message: str, term: Term | None = None) -> None:
        super().__init__(message)
        self.term = term


def missing_fact(term: Term) -> MissingError:
    """Make the error for an account attribute that is needed and not given."""
    label = in_sentence(term.label)
    in_file = Message("account attribute {key} ({label})", key=FileKey(term.name), label=label)
    choices = f" It is one of: {', '.join(term.choices)}." if term.choices else ""
    message = Message(
        "the {attribute} is needed. Enter it.{choices}",
        attribute=ByReader(in_file, label),
        choices=ByReader(choices, ""),
    )
    return MissingError(message, term)


class MissingFactorError(TariffdeskError):
    def __init__(self, name: str, label: str) -> None:
        factor = label_and_key(label, name)
        super().__init__(Message("{factor} has no value for these dates", factor=factor))
        self.name = name


def unless_missing(test: Node, lower: Callable[[], Node]) -> Node:
    """A branch taken only if `test` holds: what it lacks matters only if it is reached."""
    if test is FALSE:
        return g.ZERO
    try:
        return lower()
    except MissingError as missing:
        if test is TRUE:
            raise
        return g.Refusal(str(missing), missing)


class Names(ABC):
    terms: Terms

    @abstractmethod
    def number(self, name: str) -> Node: ...

    @abstractmethod
    def choice(self, name: str) -> frozenset[str]:
        """Its key; for `rider`, the key of each."""

    @abstractmethod
    def given(self, name: str) -> bool: ...

    @abstractmethod
    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        """A figure that the book states."""

    def lines(self, groups: tuple[str, ...]) -> Node:
        raise TariffdeskError("only a charge can refer to the lines of a bill.")

    def months_since(self, name: str) -> Node:
        raise TariffdeskError("only a bill can count the months since a date.")

    def unknown(self, name: str) -> TariffdeskError:
        if name in self.terms and self.terms[name].kind != "number":
            return TariffdeskError(f"{self.terms[name].label} ({name}) is not a number.")
        return TariffdeskError(f'nothing is named "{name}". {suggest(name, self.terms)}')

    def value(self, value: Value | None, label: str, unit: str) -> Node:
        if isinstance(value, Decimal):
            return self.constant(value, label, unit)
        if isinstance(value, Table):
            return self.table(value, label, unit)
        if isinstance(value, Bands):
            return self.bands(value, label, unit)
        if not value:
            raise TariffdeskError(f'"{label}" has no figure in the book. Enter one.')
        node = self._number_of(parse(value))
        return g.Step(label, unit, node) if isinstance(node, g.Op) else node

    def percent_of(self, percent: Value, whole: Node, label: str) -> Node:
        return (
            whole if percent == WHOLE else g.op("percent", self.value(percent, label, "%"), whole)
        )

    def table(self, table: Table, label: str, unit: str) -> Node:
        if table.otherwise is not None and not self.given(table.by):
            return self.value(table.otherwise, label, unit)
        keys = sorted(self.choice(table.by))
        key = next((key for key in keys if key in table.values), None)
        if key is not None:
            row = in_sentence(choice_words(table.by, key, self.terms))
            return self.value(table.values[key], f"{label}, {row}", unit)
        if table.otherwise is None:
            raise TariffdeskError(
                f'"{label}" has no figure where {table.by} is {", ".join(keys)}. '
                f"It has one for: {', '.join(table.values)}."
            )
        return self.value(table.otherwise, label, unit)

    def bands(self, table: Bands, label: str, unit: str) -> Node:
        number, edges = self.number(table.by), [band.at_least for band in table.bands]
        least = with_unit(edges[0], unit_of(table.by, self.terms))
        node: Node = g.Refusal(f'"{label}" has no figure where {table.by} is under {least}.')
        for band, below in zip_longest(table.bands, edges[1:]):
            row = in_sentence(band_words(table.by, band.at_least, below, self.terms))
            reached = g.op(">=", number, g.const(band.at_least))
            node = g.choose(reached, self.value(band.value, f"{label}, {row}", unit), node)
        return g.Step(label, unit, node)

    def holds(self, condition: Condition) -> Node:
        """TRUE or FALSE where choices settle it; otherwise a test of numbers."""
        tests: list[Node] = []
        missing = None
        for name, requirement in condition.items():
            try:
                tests.append(self._meets(name, requirement))
            except MissingError as error:
                missing = missing or error
            if FALSE in tests:
                return FALSE
        if missing and not tests.count(TRUE) < len(tests):
            raise missing
        test = g.all_of(*tests)
        return g.choose(test, g.Refusal(str(missing), missing), FALSE) if missing else test

    def settled(self, condition: Condition, label: str) -> bool:
        test = self.holds(condition)
        if test not in (TRUE, FALSE):
            raise TariffdeskError(f'the condition of "{label}" may test only choices, not numbers.')
        return test is TRUE

    def _meets(self, name: str, needs: Requirement) -> Node:
        if needs.given is not None and self.given(name) != needs.given:
            return FALSE
        if needs.one_of and self.choice(name).isdisjoint(needs.one_of):
            return FALSE
        if needs.none_of and not self.choice(name).isdisjoint(needs.none_of):
            return FALSE
        unit = unit_of(name, self.terms)
        label = f"Limit on {in_sentence(label_of(name, self.terms))}"
        return g.all_of(
            *(
                g.op(LIMITS[word], self.number(name), self._limit(limit, label, unit))
                for word, limit in needs.limits.items()
            )
        )

    def _limit(self, limit: Value, label: str, unit: str) -> Node:
        return g.const(limit) if isinstance(limit, Decimal) else self.value(limit, label, unit)

    def _number_of(self, expression: Expression) -> Node:
        word, arguments = expression.word, expression.arguments
        if expression.kind == "number":
            return g.const(expression.number())
        if expression.kind == "name":
            return self.number(word)
        if expression.kind == "text" or word in (*COMPARISONS, "and", "or", "not", "given"):
            raise FormulaError("A number is needed here", expression.position)
        if word == "if":
            test = self._truth_of(arguments[0])
            then = unless_missing(test, lambda: self._number_of(arguments[1]))
            otherwise = unless_missing(g.negation(test), lambda: self._number_of(arguments[2]))
            return g.choose(test, then, otherwise)
        if word == "lines":
            return self.lines(tuple(argument.word for argument in arguments))
        if word == "months_since":
            return self.months_since(arguments[0].word)
        operands = [self._number_of(argument) for argument in arguments]
        if word == "negate":
            return g.negative(operands[0])
        return g.op("half_away" if word == "round" else cast(Operator, word), *operands)

    def _truth_of(self, expression: Expression) -> Node:
        word, arguments = expression.word, expression.arguments
        if expression.kind == "name" and "yes" in getattr(self.terms.get(word), "choices", ()):
            return TRUE if "yes" in self.choice(word) else FALSE
        if expression.kind != "call" or word not in (*COMPARISONS, "and", "or", "not", "given"):
            raise FormulaError("A comparison is needed here", expression.position)
        if word == "given":
            return TRUE if self.given(arguments[0].word) else FALSE
        if word == "not":
            return g.negation(self._truth_of(arguments[0]))
        if word in ("and", "or"):
            return self._joined(word, arguments)
        left, right = arguments
        if left.kind == "name" and right.kind == "text" and word in ("=", "<>"):
            return TRUE if (right.word in self.choice(left.word)) == (word == "=") else FALSE
        return g.op(cast(Operator, word), self._number_of(left), self._number_of(right))

    def _joined(self, word: str, arguments: tuple[Expression, ...]) -> Node:
        join, decisive = (g.all_of, FALSE) if word == "and" else (g.any_of, TRUE)
        tests = []
        for argument in arguments:
            tests.append(self._truth_of(argument))
            if tests[-1] is decisive:
                break
        return join(*tests)
