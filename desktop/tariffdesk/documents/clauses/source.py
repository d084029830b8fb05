"""What sheets are written from: a book on one day, and each sheet with its names."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property

from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import NamedPrice
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.formatting import figure_text, listed, singular
from tariffdesk.tariff.formula import REFERENCE
from tariffdesk.tariff.references import STANDARD_GROUPS, named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Value
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import each, in_sentence

GROUP_WORDS = STANDARD_GROUPS | {"all": "all preceding charges on the bill"}
_NAMES_A_PRICE = re.compile(r"\b(charge|rate|price|fee|credit|discount|adjustment|tax)", re.I)


class Edition:
    """A book as it stands on one day, ready to be printed.

    `history` is for approved sheets to look back on, where `rates` lacks some approved revisions.
    """

    def __init__(self, rates: Rates, day: date, history: Rates | None = None) -> None:
        self.history = history or rates
        self.day, self.rules = day, rates.rules_on(day)
        self.rates = rates.in_place([self.rules])
        # A sheet may name another that is not in force yet, or no longer is.
        known = [self.rates.on(code, day) or series[-1] for code, series in rates.series.items()]
        # Last, so that a quantity keeps the schedules' name where some rider renames it.
        schedules_last = sorted(known, key=lambda sheet: sheet.kind == "schedule")
        self.terms = vocabulary(self.rules, schedules_last)
        self.by_code = dict(zip(rates.series, known, strict=True))

    @cached_property
    def sheets(self) -> list[Revision]:
        """The sheets in force, in the order of the book."""
        return self.rates.in_force(self.day)

    @cached_property
    def charge_labels(self) -> dict[str, str]:
        """The label of each of the book's charges, by its short name."""
        return {c.name: c.label for sheet in self.by_code.values() for c in sheet.charges}

    @property
    def has_drafts(self) -> bool:
        """Whether the rules, or any sheet as it stands on the day, is a draft."""
        counted = (self.rules, *map(self.standing, self.rates.series))
        return any(revision and revision.is_draft for revision in counted)

    def standing(self, code: str) -> Revision | None:
        """Return a sheet's revision in force, or else the one that has withdrawn it."""
        series = self.rates.series.get(code, ())
        begun = (
            r for r in reversed(series) if code in self.rates.pinned or r.effective <= self.day
        )
        return next(begun, None)

    def source(self, sheet: Revision) -> "SheetSource":
        """Return what is needed to word one of the edition's sheets."""
        return SheetSource(sheet, self)


@dataclass(frozen=True)
class SheetSource:
    """One sheet within an edition, with the means to word its names and figures."""

    sheet: Revision
    edition: Edition

    @property
    def rules(self) -> Rules:
        return self.edition.rules

    @cached_property
    def terms(self) -> dict[str, Term]:
        """Every name that the sheet may use, its own prices included."""
        shared, own = self.edition.terms, vocabulary(self.rules, (), self.sheet)
        # These choices range over the whole book, and so do rate codes if the sheet has none.
        wider = ["schedule", "rider"]
        if not self.sheet.rate_codes:
            wider.append("rate_code")
        prices = {
            name: Term(name, label, "determinant", unit)
            for name, (_, label, unit) in self._prices.items()
        }
        return shared | prices | own | {name: shared[name] for name in wider}

    @cached_property
    def _prices(self) -> dict[str, NamedPrice]:
        return named_prices(self.sheet)

    @cached_property
    def quoted(self) -> frozenset[str]:
        """The names whose figures the sheet's own text prints."""
        found = (m["formula"] for text in self.sheet.text for m in REFERENCE.finditer(text.body))
        return frozenset(formula.strip() for formula in found if formula)

    def prose(self, text: str) -> str:
        """Fill in the prices and figures that the writer's text refers to."""
        return render(text, self.sheet, self.edition.rates)

    def unit(self, name: str) -> str:
        """Return a name's unit, or "" if it has none."""
        return self.terms[name].unit if name in self.terms else ""

    def noun(self, name: str) -> str:
        """Return a name's label as it reads within a sentence, without its article."""
        return as_noun(self.terms[name].label) if name in self.terms else name

    def operand(self, name: str) -> str:
        """Return a name's noun for a formula, where a charge's name stands for its rate."""
        is_price = name in self._prices and self.terms[name].label == self._prices[name].label
        return priced_noun(self.terms[name].label, "rate") if is_price else self.noun(name)

    def figure(self, value: Decimal, unit: str) -> str:
        """Format a number with its sign of money or percent, but no other unit."""
        return figure_text(value, self.rules.style.printed_unit(unit))

    def amount(self, value: Decimal, unit: str) -> str:
        """Format a number with its whole unit, as in "$0.08 per kWh" or "18 kW"."""
        words = singular(unit) if value == 1 and not unit.startswith("$") else unit
        return f"{self.figure(value, unit)} {describe_unit(words)}".rstrip()

    def each(self, name: str) -> str:
        """Name one unit of a multiplier, to follow "per": "day", "kW of billing demand"."""
        if (term := self.terms.get(name)) and term.on_top and term.whole == "kw":
            return f"kW of {term.period_label} demand"
        return singular(each(name, self.terms))

    def own_value(self, name: str) -> Value | None:
        """Return the value that this sheet gives a name, if it is not conditional or limited."""
        if rules := [rule for rule in self.sheet.determinants if rule.name == name]:
            return rules[0].value if isinstance(rules[0], Figure) and is_plain(rules[0]) else None
        if name in self._prices:
            return self._prices[name].value
        return next((factor.value for factor in self.sheet.factors if factor.name == name), None)

    def constant(self, name: str) -> Decimal | None:
        """Return the one number that a figure or price is, or None.

        A factor gives None, since it is printed by its name.
        """
        value = self.own_value(name)
        is_factor = any(factor.name == name for factor in self.sheet.factors)
        return value if isinstance(value, Decimal) and not is_factor else None

    def groups(self, groups: tuple[str, ...]) -> str:
        """Describe some groups of bill lines, as in "the energy charge and the riders"."""
        return listed(
            dict.fromkeys(words for group in groups for words in self._describe_group(group))
        )

    def _describe_group(self, group: str) -> list[str]:
        """Describe one group of lines: as a whole, or else by each of its charges."""
        if group in GROUP_WORDS:
            return [GROUP_WORDS[group]]
        if own := [c for c in self.sheet.charges if group == c.name or group in c.groups]:
            return [_refer_to_charge(charge.label) for charge in own]
        if group in self.edition.by_code:
            return [f"the charges under {self.edition.by_code[group].title} ({group})"]
        if group in self.edition.charge_labels:
            return [_refer_to_charge(self.edition.charge_labels[group])]
        return [f"the {group.replace('_', ' ')} charges"]


def as_noun(label: str) -> str:
    """Return a label as it reads within a sentence, without its article."""
    return in_sentence(label.removeprefix("The "))


def priced_noun(label: str, word: str) -> str:
    """Return a charge's label as a noun, with `word` after one such as "Energy" that needs it."""
    is_whole = _NAMES_A_PRICE.search(label) or not label[-1:].isalpha()
    return as_noun(label) if is_whole else f"{as_noun(label)} {word}"


def _refer_to_charge(label: str) -> str:
    """Refer to a charge by its label, in quotes if the label has a comma."""
    return f"the charge “{label}”" if "," in label else f"the {as_noun(label)}"


def is_plain(rule: Figure) -> bool:
    """Return whether a figure is just its value, with no condition, limits or rounding."""
    return not (rule.when or rule.round_up) and rule.at_least is None and rule.at_most is None


def describe_unit(unit: str) -> str:
    """Return what follows a number: "per kWh" for "$/kWh", and nothing for "$" or "%"."""
    if unit.startswith("$"):
        return unit[1:].replace("/", " per ").strip()
    return "" if unit == "%" else unit
