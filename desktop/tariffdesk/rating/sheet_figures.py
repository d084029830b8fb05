"""Figures that follow from a sheet alone, and the prose that refers to them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.exact import Exactly
from tariffdesk.rating.expressions import Names
from tariffdesk.rating.graph import Node
from tariffdesk.rating.quantities.determinants import figure
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import as_decimal, dollars, listed, with_unit
from tariffdesk.tariff.references import named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import band_words, choice_words, in_sentence, label_of

# {minimum}, {service + demand * minimum_kw} or {2 * minimum_kw:kW}. Doubled braces are braces.
REFERENCE = re.compile(r"\{\{|\}\}|\{(?P<formula>[^{}:]+)(?::(?P<unit>[^{}]*))?\}")
LONGEST_CHAIN = 30
MOST_CASES = 200

Chosen = Mapping[str, str | Decimal]


class OpenChoiceError(TariffdeskError):
    """The figure depends on something that only an account settles: here are its cases."""

    def __init__(self, name: str, label: str, cases: Mapping[str, str | Decimal]) -> None:
        super().__init__(f"it depends on the {in_sentence(label)}.")
        self.name, self.cases = name, cases


class SheetNames(Names):
    """A sheet's prices, figures and factors, given the choices made so far."""

    def __init__(self, sheet: Revision, rates: Rates, chosen: Chosen) -> None:
        self.sheet, self.rates, self.chosen = sheet, rates, chosen
        self._rules = rates.rules_on(sheet.effective)
        setters = (rates.series[code][-1] for code in set(rates.factor_sheets.values()))
        self.terms = vocabulary(self._rules, setters, sheet)
        self._known: dict[str, Node] = {}
        self._open: list[str] = []

    def number(self, name: str) -> Node:
        if name not in self._known:
            if name in self._open or len(self._open) > LONGEST_CHAIN:
                raise TariffdeskError(f'"{name}" is defined by way of itself.')
            self._open.append(name)
            try:
                self._known[name] = self._look_up(name)
            finally:
                self._open.pop()
        return self._known[name]

    def _look_up(self, name: str) -> Node:
        if isinstance(chosen := self.chosen.get(name), Decimal):
            return g.const(chosen)
        for rule in self.sheet.determinants:
            if isinstance(rule, Figure) and rule.name == name and Exactly()(self.holds(rule.when)):
                return figure(rule, self)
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
        if name not in self.terms:
            raise self.unknown(name)
        if name not in self.chosen:
            raise self._open_choice(name, list(self.terms[name].choices))
        return frozenset((str(self.chosen[name]),))

    def given(self, name: str) -> bool:
        return True

    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        return g.Input(self.sheet.code, label, unit, value, "price", None, self.sheet.citation)

    def table(self, table: Table, label: str, unit: str) -> Node:
        if table.by not in self.chosen:
            others = [""] if table.otherwise is not None else []
            raise self._open_choice(table.by, [*table.values, *others])
        return super().table(table, label, unit)

    def bands(self, table: Bands, label: str, unit: str) -> Node:
        if table.by not in self.chosen:
            edges = [band.at_least for band in table.bands]
            cases = {
                band_words(table.by, edge, below, self.terms): edge
                for edge, below in zip_longest(edges, edges[1:])
            }
            raise OpenChoiceError(table.by, label_of(table.by, self.terms), cases)
        return super().bands(table, label, unit)

    def _open_choice(self, name: str, keys: list[str]) -> OpenChoiceError:
        label = label_of(name, self.terms)
        words = {
            choice_words(name, key, self.terms) if key else f"Any other {in_sentence(label)}": key
            for key in keys
        }
        return OpenChoiceError(name, label, words)

    def unit_of(self, formula: str) -> str:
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
            found.append((steps, _digits(SheetNames(sheet, rates, chosen).value(value, "", ""))))
        except OpenChoiceError as choice:
            if not choice.cases or len(found) + len(waiting) > MOST_CASES:
                raise
            waiting[:0] = [
                ((*steps, CaseStep(choice.name, key, label)), {**chosen, choice.name: key})
                for label, key in choice.cases.items()
            ]
    return found


def cases_of(value: Value, sheet: Revision, rates: Rates) -> list[tuple[tuple[str, ...], Decimal]]:
    """Evaluate a sheet's figure in each case that it depends on, with the labels of the case."""
    cases = cases_with_steps(value, sheet, rates)
    return [(tuple(step.label for step in steps), figure) for steps, figure in cases]


def _digits(node: Node) -> Decimal:
    value: Fraction | Decimal | int = node.value if isinstance(node, g.Input) else Exactly()(node)
    return as_decimal(value)


def figure_words(formula: str, unit: str | None, sheet: Revision, rates: Rates) -> str:
    """Such as "$17.00", or "$29.00 (single-phase) or $45.00 (three-phase)"."""
    unit = SheetNames(sheet, rates, {}).unit_of(formula) if unit is None else unit.strip()
    cases = cases_of(formula, sheet, rates)

    def written(value: Decimal) -> str:
        return dollars(value) if unit == "$" else with_unit(value, unit)

    if len({value for _, value in cases}) == 1:
        return written(cases[0][1])
    return listed(
        (f"{written(value)} ({', '.join(map(_bare, words))})" for words, value in cases), "or"
    )


def _bare(words: str) -> str:
    return in_sentence(words).replace(" (", ", ").replace(")", "")


def render(text: str, sheet: Revision, rates: Rates) -> str:
    """Plain text with its references filled in. One that has no figure stays as it was typed."""

    def fill(match: re.Match[str]) -> str:
        if match["formula"] is None:
            return match[0][0]
        with suppress(TariffdeskError):
            return figure_words(match["formula"], match["unit"], sheet, rates)
        return match[0]

    return REFERENCE.sub(fill, text)


def faults_in(text: str, sheet: Revision, rates: Rates) -> Iterator[str]:
    for match in REFERENCE.finditer(text):
        try:
            if match["formula"]:
                figure_words(match["formula"], match["unit"], sheet, rates)
        except TariffdeskError as fault:
            yield f"{match[0]} has no figure: {fault}"
