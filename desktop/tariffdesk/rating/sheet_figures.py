"""Figures that follow from a sheet alone, and the prose that refers to them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.expressions import Names
from tariffdesk.rating.graph import Node
from tariffdesk.rating.quantities.determinants import lower_figure
from tariffdesk.rating.recursion import TOO_LONG_A_CHAIN
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import as_decimal, dollars, listed, with_unit
from tariffdesk.tariff.formula import REFERENCE
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.references import named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import describe_band, describe_choice, in_sentence, label_of

MOST_CASES = 200

Chosen = Mapping[str, str | Decimal]


class OpenChoiceError(TariffdeskError):
    """A figure depends on a choice that only an account settles.

    `name` is the choice. `cases` has the key or band edge of each possibility, by its label.
    """

    def __init__(self, name: str, label: str, cases: Mapping[str, str | Decimal]) -> None:
        super().__init__(f"it depends on the {in_sentence(label)}.")
        self.name, self.cases = name, cases


class SheetNames(Names):
    """What names mean on a sheet with no account: its prices, figures and factors.

    `chosen` has the choices made so far. Needing any other raises `OpenChoiceError`.
    """

    def __init__(self, sheet: Revision, rates: Rates, chosen: Chosen) -> None:
        self.sheet, self.rates, self.chosen = sheet, rates, chosen
        self._rules = rates.rules_on(sheet.effective)
        setters = (rates.series[code][-1] for code in set(rates.factor_sheets.values()))
        self.terms = vocabulary(self._rules, setters, sheet)
        self._known: dict[str, Node] = {}
        self._in_progress: list[str] = []

    def number(self, name: str) -> Node:
        """Lower a named number once, refusing one that depends on itself."""
        if name not in self._known:
            if name in self._in_progress:
                raise TariffdeskError(f'"{name}" is defined by way of itself.')
            self._in_progress.append(name)
            try:
                self._known[name] = self._look_up(name)
            except RecursionError:
                if self._in_progress[1:]:
                    raise
                raise TariffdeskError(f'"{name}" {TOO_LONG_A_CHAIN}') from None
            finally:
                self._in_progress.pop()
        return self._known[name]

    def _look_up(self, name: str) -> Node:
        """Lower a name: a chosen number, a figure, a price, a factor or an attribute's default."""
        if isinstance(chosen := self.chosen.get(name), Decimal):
            return g.const(chosen)
        for rule in self.sheet.determinants:
            if (
                isinstance(rule, Figure)
                and rule.name == name
                and ExactEvaluator()(self.holds(rule.when))
            ):
                return lower_figure(rule, self)
        if name in (prices := named_prices(self.sheet)):
            return self.value(*prices[name])
        setter = self.rates.on(self.rates.factor_sheets.get(name, ""), self.sheet.effective)
        for factor in (*self.sheet.factors, *(setter.factors if setter else ())):
            if factor.name == name:
                return self.value(factor.value, factor.label, factor.unit)
        for fact in self._rules.facts:
            if fact.name == name and fact.kind == "number" and fact.default is not None:
                return g.const(Decimal(fact.default))
        if name in self.terms and self.terms[name].kind == "number":
            raise TariffdeskError(f"{name} is not a figure of this sheet: only a bill has it.")
        raise self.unknown(name)

    def choice(self, name: str) -> frozenset[str]:
        """Return the key chosen for a name, or raise `OpenChoiceError` if none is yet."""
        if name not in self.terms:
            raise self.unknown(name)
        if name not in self.chosen:
            raise self._open_choice(name, list(self.terms[name].choices))
        return frozenset((str(self.chosen[name]),))

    def given(self, name: str) -> bool:
        """Treat every name as given, since there is no account to lack it."""
        return True

    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        """Make the input for a figure that the sheet states."""
        return g.Input(self.sheet.code, label, unit, value, "price", None, self.sheet.citation)

    def table(self, table: Table, label: str, unit: str) -> Node:
        """Lower the chosen row of a table, or raise `OpenChoiceError` with its rows."""
        if table.by not in self.chosen:
            others = [""] if table.otherwise is not None else []
            raise self._open_choice(table.by, [*table.values, *others])
        return super().table(table, label, unit)

    def bands(self, table: Bands, label: str, unit: str) -> Node:
        """Lower the chosen band of a table, or raise `OpenChoiceError` with its bands."""
        if table.by not in self.chosen:
            edges = [band.at_least for band in table.bands]
            cases = {
                describe_band(table.by, edge, below, self.terms): edge
                for edge, below in zip_longest(edges, edges[1:])
            }
            raise OpenChoiceError(table.by, label_of(table.by, self.terms), cases)
        return super().bands(table, label, unit)

    def _open_choice(self, name: str, keys: list[str]) -> OpenChoiceError:
        """Make the error that offers these keys. The key "" stands for any other."""
        label = label_of(name, self.terms)
        cases = {
            describe_choice(name, key, self.terms)
            if key
            else f"Any other {in_sentence(label)}": key
            for key in keys
        }
        return OpenChoiceError(name, label, cases)

    def unit_of(self, formula: str) -> str:
        """Return the unit to show a formula in: that of a single name, or else dollars."""
        name, prices = formula.strip(), named_prices(self.sheet)
        if name in self.terms:
            return "$" if self.terms[name].unit.startswith("$") else self.terms[name].unit
        return prices[name].unit if name in prices else "$"


class CaseStep(NamedTuple):
    """One choice that leads to a case: what is chosen, the key or band edge, and its label."""

    name: str
    key: str | Decimal
    label: str


def cases_with_steps(
    value: Value, sheet: Revision, rates: Rates
) -> list[tuple[tuple[CaseStep, ...], Decimal]]:
    """Evaluate a sheet's figure in each case that it depends on, with the choices that give it."""
    found = []
    waiting: list[tuple[tuple[CaseStep, ...], Chosen]] = [((), {})]
    while waiting:
        steps, chosen = waiting.pop(0)
        try:
            found.append(
                (steps, _stated_decimal(SheetNames(sheet, rates, chosen).value(value, "", "")))
            )
        except OpenChoiceError as choice:
            if not choice.cases or len(found) + len(waiting) > MOST_CASES:
                raise
            waiting[:0] = [
                ((*steps, CaseStep(choice.name, key, label)), {**chosen, choice.name: key})
                for label, key in choice.cases.items()
            ]
    return found


def _stated_decimal(node: Node) -> Decimal:
    """Evaluate a node. A stated figure keeps the digits that the book gives it."""
    value: Fraction | Decimal | int = (
        node.value if isinstance(node, g.Input) else ExactEvaluator()(node)
    )
    return as_decimal(value)


def format_formula_result(formula: str, unit: str | None, sheet: Revision, rates: Rates) -> str:
    """Format a formula's result: "$17.00", or "$29.00 (single-phase) or $45.00 (three-phase)"."""
    unit = SheetNames(sheet, rates, {}).unit_of(formula) if unit is None else unit.strip()
    cases = cases_with_steps(formula, sheet, rates)

    def format_value(value: Decimal) -> str:
        return dollars(value) if unit == "$" else with_unit(value, unit)

    if len({value for _, value in cases}) == 1:
        return format_value(cases[0][1])
    texts = []
    for steps, value in cases:
        labels = ", ".join(_without_parentheses(step.label) for step in steps)
        texts.append(f"{format_value(value)} ({labels})")
    return listed(texts, "or")


def _without_parentheses(label: str) -> str:
    """Reword a case's label so that it can go inside parentheses."""
    return in_sentence(label).replace(" (", ", ").replace(")", "")


def render(text: str, sheet: Revision, rates: Rates) -> str:
    """Fill in the references in a sheet's text. One that has no figure stays as it was typed."""

    def fill(match: re.Match[str]) -> str:
        """Return the text that replaces one reference or doubled brace."""
        if match["formula"] is None:
            return match[0][0]
        with suppress(TariffdeskError):
            return format_formula_result(match["formula"], match["unit"], sheet, rates)
        return match[0]

    return REFERENCE.sub(fill, text)


def reference_errors(text: str, sheet: Revision, rates: Rates) -> Iterator[str]:
    """Yield a message for each reference in a sheet's text that has no figure."""
    for match in REFERENCE.finditer(text):
        try:
            if match["formula"]:
                format_formula_result(match["formula"], match["unit"], sheet, rates)
        except TariffdeskError as error:
            yield joined(" has no figure: ", match[0], message_of(error))
