"""List the prices that a revision states as numbers, and raise them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from math import ceil, trunc
from typing import Literal

from tariffdesk.tariff.charges import BaseCharge, PriceField
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.formatting import places_of, round_half_away
from tariffdesk.tariff.locations import lasting_key, part_at, replaced
from tariffdesk.tariff.record import Location, Number, Record, about
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import Terms, describe_band, describe_choice, in_sentence

# What a price is for each of, which decides how finely it is rounded.
Measure = Literal["kwh", "kw", "day", "other"]
# Decimal places of a dollar.
USUAL_PLACES: dict[Measure, int] = {"kwh": 5, "kw": 2, "day": 4, "other": 2}
# A rounded change that misses the one asked for by more than this share of it is flagged.
FAR_SHARE = Fraction(1, 20)
_UNITS: dict[Measure, set[str]] = {
    "kwh": {"kwh", "kvah", "kvarh"},
    "day": {"day"},
    "kw": {"kw", "kva", "kvar", "hp"},
}


@dataclass(frozen=True, slots=True)
class Price:
    """One number that a rate change can alter.

    `kind` is its charge's form, or "factor", "figure" or "tax". `at` is its location in this
    revision, and `key` identifies the same price in other revisions.
    """

    at: Location
    key: Location
    kind: str
    label: str
    unit: str
    value: Decimal

    @property
    def measure(self) -> Measure:
        words = set(re.findall("[a-z]+", self.unit.lower()))
        return next((measure for measure, units in _UNITS.items() if words & units), "other")

    def places(self, chosen: Mapping[Measure, int]) -> int:
        """Return the places chosen for its measure; or else the usual ones, or its own if more."""
        return chosen.get(self.measure, max(USUAL_PLACES[self.measure], places_of(self.value)))


class Raise(Record):
    """A rule for raising prices, or for reducing them if `amount` is negative.

    Every price is rounded to `places`, if given. Otherwise `places_by_measure` has those chosen
    for some measures, and the rest take their usual ones. With neither, a price keeps its own.
    """

    amount: Number = about("Raise by")
    by: Literal["percent", "dollars"] = about("In", "percent")
    places: int | None = about("Decimal places, in dollars", None, ge=0, le=12)
    rounding: Literal["nearest", "up", "down"] = about("Rounded", "nearest")
    places_by_measure: dict[Measure, int] | None = about("Decimal places, by measure", None)

    def new_value(self, price: Price) -> Decimal:
        """Return a price raised, and rounded as suits its measure."""
        chosen = self.places_by_measure
        if self.places is not None or chosen is None:
            return self.of(price.value)
        # An amount is added exactly, so it needs no places but its own.
        places = price.places(chosen) if self.by == "percent" else chosen.get(price.measure)
        return self.but(places=places).of(price.value)

    def is_far_off(self, price: Price) -> bool:
        """Return whether rounding takes a price's change far from the one asked for."""
        asked = self._added_to(price.value)
        return abs(Fraction(self.new_value(price) - price.value) - asked) > abs(asked) * FAR_SHARE

    def _added_to(self, price: Decimal) -> Fraction:
        return Fraction(self.amount) * (Fraction(price) / 100 if self.by == "percent" else 1)

    def of(self, price: Decimal) -> Decimal:
        """Return a number raised and rounded by this rule. "Up" means away from zero."""
        exact, places = Fraction(price) + self._added_to(price), self.places
        if places is None:
            places = max(2, places_of(price), places_of(self.amount) if self.by == "dollars" else 0)
        if self.rounding != "nearest":
            units = (ceil if self.rounding == "up" else trunc)(abs(exact) * 10**places)
            exact = Fraction(-units if exact < 0 else units, 10**places)
        return round_half_away(exact, places)


def with_prices(revision: Revision, prices: Iterable[tuple[Location, Decimal]]) -> Revision:
    """Return a copy of the revision with a new price at each of these locations."""
    for at, value in prices:
        revision = replaced(revision, at, value)
    return revision


def prices_of(revision: Revision, terms: Terms) -> list[Price]:
    """List every dollar price that a revision states as a number, each cell of a table included.

    Percentages and formulas are left out.
    """
    return [
        Price(at, lasting_key(revision, at), kind, label, field.unit, number)
        for kind, field in _price_fields(revision, terms)
        if field.unit.startswith("$")
        for at, number, label in _numbers_in(field.at, field.value, field.label, terms)
    ]


def price_unit_at(root: Record, at: Location, terms: Terms) -> str | None:
    """Return the unit of the field at that location if it is a charge's price, or else None."""
    for length in range(len(at)):
        if isinstance(charge := part_at(root, at[:length]), BaseCharge):
            return next((f.unit for f in charge.price_fields(terms) if f.at == at[length:]), None)
    return None


def _price_fields(revision: Revision, terms: Terms) -> Iterator[tuple[str, PriceField]]:
    """Yield each field that may hold a price, with its kind and its location in the revision."""
    for_taxes = _names_only_taxes_use(revision)
    for index, charge in enumerate(revision.charges):
        kind: str = "tax" if charge.tax else charge.form
        for field in charge.price_fields(terms):
            yield kind, field._replace(at=("charges", index, *field.at))
    for index, factor in enumerate(revision.factors):
        at = ("factors", index, "value")
        kind = "tax" if factor.name in for_taxes else "factor"
        yield kind, PriceField(at, factor.value, factor.label, factor.unit)
    for index, rule in enumerate(revision.determinants):
        if isinstance(rule, Figure):
            at = ("determinants", index, "value")
            kind = "tax" if rule.name in for_taxes else "figure"
            yield kind, PriceField(at, rule.value, rule.label, rule.unit)


def _names_only_taxes_use(revision: Revision) -> set[str]:
    """Find the names that the revision's taxes use, and its other charges do not."""
    taxes = {name for c in revision.charges if c.tax for _, name in names_used(c)}
    others = (name for c in revision.charges if not c.tax for _, name in names_used(c))
    return taxes and taxes.difference(others)


def _numbers_in(
    at: Location, value: Value | None, label: str, terms: Terms
) -> Iterator[tuple[Location, Decimal, str]]:
    """Yield each number in a value with its location and label, going into tables and bands."""
    if isinstance(value, Decimal):
        yield at, value, label
    elif isinstance(value, Table):
        for key, inner in value.values.items():
            words = in_sentence(describe_choice(value.by, key, terms))
            yield from _numbers_in((*at, "values", key), inner, f"{label}, {words}", terms)
        yield from _numbers_in((*at, "otherwise"), value.otherwise, f"{label}, any other", terms)
    elif isinstance(value, Bands):
        edges = [band.at_least for band in value.bands[1:]]
        for index, (band, below) in enumerate(zip_longest(value.bands, edges)):
            words = in_sentence(describe_band(value.by, band.at_least, below, terms))
            yield from _numbers_in(
                (*at, "bands", index, "value"), band.value, f"{label}, {words}", terms
            )
