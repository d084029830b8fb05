"""Every price that a revision states as a number, and raising them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import zip_longest
from math import ceil, trunc
from typing import Literal, assert_never

from tariffdesk.tariff import charges
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.formatting import grouped, places_of, round_half_away
from tariffdesk.tariff.locations import lasting_key, replaced
from tariffdesk.tariff.record import Location, Number, Record, about
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import (
    Terms,
    band_words,
    block_words,
    choice_words,
    each,
    in_sentence,
    unit_of,
)

# A field that holds a price, with its label and unit.
_Field = tuple[Location, Value | None, str, str]


@dataclass(frozen=True, slots=True)
class Price:
    """`kind` is its charge's form, or "factor" or "figure". `key` is alike in other revisions."""

    at: Location
    key: Location
    kind: str
    label: str
    unit: str
    value: Decimal


class Raise(Record):
    """A negative one is a reduction. Without `places`, each price keeps as many as it has."""

    amount: Number = about("Raise by")
    by: Literal["percent", "dollars"] = about("In", "percent")
    places: int | None = about("Decimal places, in dollars", None, ge=0, le=12)
    rounding: Literal["nearest", "up", "down"] = about("Rounded", "nearest")

    def of(self, price: Decimal) -> Decimal:
        added = Fraction(self.amount) * (Fraction(price) / 100 if self.by == "percent" else 1)
        exact, places = Fraction(price) + added, self.places
        if places is None:
            places = max(2, places_of(price), places_of(self.amount) if self.by == "dollars" else 0)
        if self.rounding != "nearest":
            units = (ceil if self.rounding == "up" else trunc)(abs(exact) * 10**places)
            exact = Fraction(-units if exact < 0 else units, 10**places)
        return round_half_away(exact, places)


def with_prices(revision: Revision, prices: Iterable[tuple[Location, Decimal]]) -> Revision:
    for at, value in prices:
        revision = replaced(revision, at, value)
    return revision


def prices_of(revision: Revision, terms: Terms) -> list[Price]:
    """In dollars: percentages are not prices."""
    fields = [
        (charge.form, field)
        for index, charge in enumerate(revision.charges)
        for field in _of_charge(charge, ("charges", index), terms)
    ]
    others = [
        ("factor", (("factors", index, "value"), factor.value, factor.label, factor.unit))
        for index, factor in enumerate(revision.factors)
    ] + [
        ("figure", (("determinants", index, "value"), rule.value, rule.label, rule.unit))
        for index, rule in enumerate(revision.determinants)
        if isinstance(rule, Figure)
    ]
    return [
        Price(at, lasting_key(revision, at), kind, label, unit, number)
        for kind, (place, value, name, unit) in (*fields, *others)
        if unit.startswith("$")
        for at, number, label in _numbers(place, value, name, terms)
    ]


def _of_charge(charge: charges.Charge, at: Location, terms: Terms) -> Iterator[_Field]:
    match charge:
        case charges.Fixed():
            yield (*at, "price"), charge.price, charge.label, f"$/{charge.per}"
        case charges.Energy() | charges.Demand():
            yield from _of_blocks(charge.blocks, at, charge.label, unit_of(charge.on, terms), terms)
        case charges.Reactive():
            yield (*at, "price"), charge.price, charge.label, f"$/{unit_of(charge.on, terms)}"
        case charges.PerItem():
            for n, item in enumerate(charge.items):
                label = f"{item.code}: {item.label}"
                yield (*at, "items", n, "price"), item.price, label, f"$/{charge.per}"
        case charges.Minimum():
            for n, floor in enumerate(charge.floors):
                label = charge.label + (f", per {each(floor.times, terms)}" if floor.times else "")
                yield (*at, "floors", n, "amount"), floor.amount, label, "$"
        case charges.CreditBank():
            for n, earning in enumerate(charge.earnings):
                yield (*at, "earnings", n, "price"), earning.price, earning.label, "$/kWh"
            yield (*at, "payout_price"), charge.payout_price, f"{charge.label}, paid out", "$/kWh"
        case charges.FormulaCharge():
            yield (*at, "amount"), charge.amount, charge.label, "$"
        case charges.Percentage() | charges.RoundUp():
            return
        case _:
            assert_never(charge)


def _of_blocks(
    blocks: tuple[charges.Block, ...], at: Location, label: str, unit: str, terms: Terms
) -> Iterator[_Field]:
    for index, block in enumerate(blocks):
        size = grouped(block.size) if isinstance(block.size, Decimal) else "block of"
        per = each(block.per, terms) if block.per else None
        words = f", {block_words(index, len(blocks), size, unit, per)}" if len(blocks) > 1 else ""
        place = (*at, "blocks", index)
        if block.blocks:
            yield from _of_blocks(block.blocks, place, label + words, unit, terms)
        else:
            yield (*place, "price"), block.price, label + words, f"$/{unit}".rstrip("/")


def _numbers(
    at: Location, value: Value | None, label: str, terms: Terms
) -> Iterator[tuple[Location, Decimal, str]]:
    if isinstance(value, Decimal):
        yield at, value, label
    elif isinstance(value, Table):
        for key, inner in value.values.items():
            words = in_sentence(choice_words(value.by, key, terms))
            yield from _numbers((*at, "values", key), inner, f"{label}, {words}", terms)
        yield from _numbers((*at, "otherwise"), value.otherwise, f"{label}, any other", terms)
    elif isinstance(value, Bands):
        edges = [band.at_least for band in value.bands[1:]]
        for index, (band, below) in enumerate(zip_longest(value.bands, edges)):
            words = in_sentence(band_words(value.by, band.at_least, below, terms))
            yield from _numbers(
                (*at, "bands", index, "value"), band.value, f"{label}, {words}", terms
            )
