"""List the prices that a revision states as numbers, and raise them."""

from collections.abc import Iterable, Iterator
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
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import Terms, describe_band, describe_choice, in_sentence


@dataclass(frozen=True, slots=True)
class Price:
    """One number that a rate change can alter.

    `kind` is its charge's form, or "factor" or "figure". `at` is its location in this revision, and
    `key` identifies the same price in other revisions.
    """

    at: Location
    key: Location
    kind: str
    label: str
    unit: str
    value: Decimal


class Raise(Record):
    """A rule for raising prices, or for reducing them if `amount` is negative.

    Without `places`, each price keeps as many decimal places as it has.
    """

    amount: Number = about("Raise by")
    by: Literal["percent", "dollars"] = about("In", "percent")
    places: int | None = about("Decimal places, in dollars", None, ge=0, le=12)
    rounding: Literal["nearest", "up", "down"] = about("Rounded", "nearest")

    def of(self, price: Decimal) -> Decimal:
        """Return a price raised and rounded by this rule. "Up" means away from zero."""
        added = Fraction(self.amount) * (Fraction(price) / 100 if self.by == "percent" else 1)
        exact, places = Fraction(price) + added, self.places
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
    for index, charge in enumerate(revision.charges):
        for field in charge.price_fields(terms):
            yield charge.form, field._replace(at=("charges", index, *field.at))
    for index, factor in enumerate(revision.factors):
        at = ("factors", index, "value")
        yield "factor", PriceField(at, factor.value, factor.label, factor.unit)
    for index, rule in enumerate(revision.determinants):
        if isinstance(rule, Figure):
            at = ("determinants", index, "value")
            yield "figure", PriceField(at, rule.value, rule.label, rule.unit)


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
