"""Lowers a book's values, conditions and formulas to nodes, given a way to look names up."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from decimal import Decimal
from itertools import zip_longest
from typing import cast

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import FALSE, TRUE, Node, Operator
from tariffdesk.tariff.errors import TariffdeskError, message_of, suggest
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.formula import COMPARISONS, ELAPSED, Expression, FormulaError, parse
from tariffdesk.tariff.messages import ByReader, FileKey, Message, label_and_key
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import WHOLE, Bands, Condition, Requirement, Table, Value
from tariffdesk.tariff.wording import (
    Terms,
    describe_band,
    describe_choice,
    in_sentence,
    label_of,
    unit_of,
)

LIMITS: dict[str, Operator] = {"above": ">", "at_least": ">=", "below": "<", "at_most": "<="}


class MissingError(TariffdeskError):
    """The account lacks a reading or attribute that is needed. `term` is which, if known."""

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
    """A factor has no value for the dates. Its line is left out, and the bill is incomplete."""

    def __init__(self, name: str, label: str) -> None:
        factor = label_and_key(label, name)
        super().__init__(Message("{factor} has no value for these dates", factor=factor))
        self.name, self.label = name, label


def unless_missing(test: Node, lower: Callable[[], Node]) -> Node:
    """Lower a branch that is taken only if `test` holds.

    If the branch needs something that the account lacks, it becomes a `Refusal`, which is an error
    only if evaluation reaches it.
    """
    if test is FALSE:
        return g.ZERO
    try:
        return lower()
    except MissingError as missing:
        if test is TRUE:
            raise
        return g.Refusal(message_of(missing), missing)


class Names(ABC):
    """Lowers values, conditions and formulas. A subclass says what the names in them mean.

    `Context` does that for a bill, and `SheetNames` for a sheet with no account. `terms` is the
    vocabulary: each name's label, kind and unit.
    """

    terms: Terms

    @abstractmethod
    def number(self, name: str) -> Node:
        """Return the node of a named number, such as `kwh` or a price."""

    @abstractmethod
    def choice(self, name: str) -> frozenset[str]:
        """Return the key that a named choice has, as a set: `rider` has one for each rider."""

    @abstractmethod
    def given(self, name: str) -> bool:
        """Return whether a name has a value here."""

    @abstractmethod
    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        """Make the input for a figure that the book states."""

    def is_among(self, name: str, keys: Collection[str]) -> bool:
        """Return whether a named choice has one of these keys."""
        return not self.choice(name).isdisjoint(keys)

    def lines(self, groups: tuple[str, ...]) -> Node:
        """Return the total of the bill's lines so far that are in these groups."""
        raise TariffdeskError("only a charge can refer to the lines of a bill.")

    def months_since(self, name: str, nearest: bool) -> Node:
        """Return the node of the whole months since a named date, or of the `nearest` number."""
        raise TariffdeskError("only a bill can count the months since a date.")

    def unknown(self, name: str) -> TariffdeskError:
        """Make the error for a name that is used as a number and is not one."""
        if name in self.terms and self.terms[name].kind != "number":
            term = label_and_key(self.terms[name].label, name)
            return TariffdeskError(Message("{term} is not a number.", term=term))
        return TariffdeskError(f'nothing is named "{name}". {suggest(name, self.terms)}')

    def value(self, value: Value | None, label: str, unit: str) -> Node:
        """Lower a book's value: a figure, a table, bands or a formula."""
        if isinstance(value, Decimal):
            return self.constant(value, label, unit)
        if isinstance(value, Table):
            return self.table(value, label, unit)
        if isinstance(value, Bands):
            return self.bands(value, label, unit)
        if not value:
            raise TariffdeskError(f'"{label}" has no figure in the book. Enter one.')
        node = self._lower_number(parse(value))
        return g.Step(label, unit, node) if isinstance(node, g.Op) else node

    def percent_of(self, percent: Value, whole: Node, label: str) -> Node:
        """Lower a percentage of `whole`. 100% is `whole` itself."""
        if percent == WHOLE:
            return whole
        return g.op("percent", self.value(percent, label, "%"), whole)

    def table(self, table: Table, label: str, unit: str) -> Node:
        """Lower the row of a table that the account's choice selects."""
        if table.otherwise is not None and not self.given(table.by):
            return self.value(table.otherwise, label, unit)
        keys = sorted(self.choice(table.by))
        key = next((key for key in keys if key in table.values), None)
        if key is not None:
            row = in_sentence(self.row_label(table.by, key))
            return self.value(table.values[key], f"{label}, {row}", unit)
        if table.otherwise is None:
            raise TariffdeskError(
                Message(
                    '"{label}" has no figure where {name} is {keys}. It has one for: {rows}.',
                    label=label,
                    name=self.name_field(table.by),
                    keys=self._keys_field(table.by, keys),
                    rows=self._keys_field(table.by, table.values),
                )
            )
        return self.value(table.otherwise, label, unit)

    def row_label(self, name: str, key: str) -> str:
        """Name the row of a table that one key of a choice selects."""
        return describe_choice(name, key, self.terms)

    def name_field(self, name: str) -> ByReader:
        """Make the field by which a message gives a name: as in the book, or by its label."""
        return ByReader(name, in_sentence(label_of(name, self.terms)))

    def _keys_field(self, name: str, keys: Collection[str]) -> ByReader:
        """Make the field that lists keys of a choice: as in the book, or by their labels."""
        by_code = name not in self.terms or name in ("rate_code", "schedule", "rider")
        labels = {} if by_code else self.terms[name].choices
        return ByReader(", ".join(keys), ", ".join(labels.get(key) or key for key in keys))

    def bands(self, table: Bands, label: str, unit: str) -> Node:
        """Lower a table of bands to a chain of "if" nodes that tests the highest band first."""
        number, edges = self.number(table.by), [band.at_least for band in table.bands]
        least = with_unit(edges[0], unit_of(table.by, self.terms))
        node: Node = g.Refusal(
            Message(
                '"{label}" has no figure where {name} is under {least}.',
                label=label,
                name=self.name_field(table.by),
                least=least,
            )
        )
        for band, below in zip_longest(table.bands, edges[1:]):
            row = in_sentence(describe_band(table.by, band.at_least, below, self.terms))
            reached = g.op(">=", number, g.const(band.at_least))
            node = g.choose(reached, self.value(band.value, f"{label}, {row}", unit), node)
        return g.Step(label, unit, node)

    def holds(self, condition: Condition) -> Node:
        """Lower a condition: to TRUE or FALSE where choices settle it, else to a test of numbers.

        Something that the account lacks is an error only if all the other requirements are met.
        """
        tests: list[Node] = []
        missing = None
        for name, requirement in condition.items():
            try:
                tests.append(self._lower_requirement(name, requirement))
            except MissingError as error:
                missing = missing or error
            if FALSE in tests:
                return FALSE
        if missing and all(test is TRUE for test in tests):
            raise missing
        test = g.all_of(*tests)
        if missing:
            return g.choose(test, g.Refusal(message_of(missing), missing), FALSE)
        return test

    def settled(self, condition: Condition, label: str) -> bool:
        """Return whether a condition holds, where it must be known before any number is."""
        test = self.holds(condition)
        if test not in (TRUE, FALSE):
            raise TariffdeskError(f'the condition of "{label}" may test only choices, not numbers.')
        return test is TRUE

    def _lower_requirement(self, name: str, needs: Requirement) -> Node:
        """Lower what a condition requires of one name."""
        if needs.given is not None and self.given(name) != needs.given:
            return FALSE
        if needs.one_of and not self.is_among(name, needs.one_of):
            return FALSE
        if needs.none_of and self.is_among(name, needs.none_of):
            return FALSE
        if not (limits := needs.limits):
            return TRUE
        unit = unit_of(name, self.terms)
        label = f"Limit on {in_sentence(label_of(name, self.terms))}"
        return g.all_of(
            *(
                g.op(LIMITS[word], self.number(name), self._lower_limit(limit, label, unit))
                for word, limit in limits.items()
            )
        )

    def _lower_limit(self, limit: Value, label: str, unit: str) -> Node:
        """Lower a condition's limit. A plain number is a constant, and not a labeled input."""
        return g.const(limit) if isinstance(limit, Decimal) else self.value(limit, label, unit)

    def _lower_number(self, expression: Expression) -> Node:
        """Lower a part of a formula that must give a number."""
        word, arguments = expression.word, expression.arguments
        if expression.kind == "number":
            return g.const(expression.number())
        if expression.kind == "name":
            return self.number(word)
        if expression.kind == "text" or word in (*COMPARISONS, "and", "or", "not", "given"):
            raise FormulaError("A number is needed here", expression.position)
        if word == "if":
            test = self._lower_test(arguments[0])
            then = unless_missing(test, lambda: self._lower_number(arguments[1]))
            otherwise = unless_missing(g.negation(test), lambda: self._lower_number(arguments[2]))
            return g.choose(test, then, otherwise)
        if word == "lines":
            return self.lines(tuple(argument.word for argument in arguments))
        if word in ELAPSED:
            return self.months_since(arguments[0].word, nearest=word == "bills_since")
        operands = [self._lower_number(argument) for argument in arguments]
        if word == "negate":
            return g.negative(operands[0])
        return g.op("half_away" if word == "round" else cast(Operator, word), *operands)

    def _lower_test(self, expression: Expression) -> Node:
        """Lower a part of a formula that must be true or false."""
        word, arguments = expression.word, expression.arguments
        if expression.kind == "name" and "yes" in getattr(self.terms.get(word), "choices", ()):
            return TRUE if "yes" in self.choice(word) else FALSE
        if expression.kind != "call" or word not in (*COMPARISONS, "and", "or", "not", "given"):
            raise FormulaError("A comparison is needed here", expression.position)
        if word == "given":
            return TRUE if self.given(arguments[0].word) else FALSE
        if word == "not":
            return g.negation(self._lower_test(arguments[0]))
        if word in ("and", "or"):
            return self._lower_and_or(word, arguments)
        left, right = arguments
        if left.kind == "name" and right.kind == "text" and word in ("=", "<>"):
            return TRUE if (right.word in self.choice(left.word)) == (word == "=") else FALSE
        return g.op(cast(Operator, word), self._lower_number(left), self._lower_number(right))

    def _lower_and_or(self, word: str, arguments: tuple[Expression, ...]) -> Node:
        """Lower "and" or "or", stopping at a test that decides it, as the rest may lack values."""
        join, decisive = (g.all_of, FALSE) if word == "and" else (g.any_of, TRUE)
        tests = []
        for argument in arguments:
            tests.append(self._lower_test(argument))
            if tests[-1] is decisive:
                break
        return join(*tests)
