"""Word how a sheet finds what a meter's registers do not give: power factor, averages and hours."""

from collections.abc import Iterator

from tariffdesk.documents.clauses.price_cases import MISSING
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource, as_noun, priced_noun
from tariffdesk.documents.content import Block
from tariffdesk.rating.charges.daily_blocks import goes_by_day
from tariffdesk.tariff.charges import Earning, Energy, Market, MarketPrice
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.references import names_reached
from tariffdesk.tariff.wording import in_sentence

_SMALL_NUMBERS = dict(
    enumerate(("two", "three", "four", "five", "six", "seven", "eight", "nine"), 2)
)
_LEADING = {
    "ignored": "leading kVARh are not counted",
    "netted": "leading kVARh are netted against lagging kVARh",
    "added": "leading kVARh are added to lagging kVARh",
}


def power_factor_clause(source: SheetSource) -> list[Block]:
    """Write how the power factor is found from kVARh, if the sheet says that it is."""
    if (clause := source.sheet.power_factor) is None:
        return []
    nearest = f"0.{1:0{clause.places - 2}}%" if clause.places > 2 else "whole percent"
    return [
        sentence(
            "the power factor is the month's metered kWh divided by the square root of the sum of "
            f"the squares of its kWh and its kVARh, rounded to {_SMALL_NUMBERS[clause.places]} "
            f"decimal places (the nearest {nearest})"
        ),
        sentence(f"{_LEADING[clause.leading]}. In a month with no kWh, the power factor is 100%"),
    ]


def average_demands_clause(source: SheetSource) -> Iterator[Block]:
    """Define each average of the highest demands that the sheet goes by."""
    sheet, averages = source.sheet, [q for q in source.rules.quantities if q.is_average]
    used = names_reached((*sheet.charges, *sheet.determinants), [source.sheet]) if averages else ()
    for average in (average for average in averages if average.name in used):
        count = _SMALL_NUMBERS.get(average.count or 0, str(average.count or MISSING))
        term = source.terms.get(average.of)
        hours = f"{in_sentence(term.period_label)} " if term and term.period else ""
        words = (
            f"the {as_noun(average.label)} is the average of the {count} highest {hours}demands "
            "in the billing period"
        )
        if average.different_days:
            days = f"days with {hours}hours" if hours else "days"
            words += (
                f", each on a different day. If the period has fewer than {count} {days}, the "
                "highest demands of those days are averaged"
            )
        else:
            words += ", whether or not they fall on the same day"
        yield sentence(words)


def daily_blocks_clause(source: SheetSource) -> Iterator[Block]:
    """Write a sentence for each energy charge whose blocks start again each day."""
    charges = (c for c in source.sheet.charges if isinstance(c, Energy) and goes_by_day(c))
    for label in dict.fromkeys(charge.label for charge in charges):
        yield sentence(
            f"the blocks of the {priced_noun(label, 'charge')} start again each day at midnight. "
            "Each day's energy is priced by itself, and no unused part of a block is carried to "
            "another day"
        )


def market_prices_clause(source: SheetSource) -> Iterator[Block]:
    """Write how each charge or earning at market prices treats its hours."""
    priced: list[tuple[str, MarketPrice, bool]] = []
    for _, part in walk(source.sheet.charges):
        if isinstance(part, Market):
            priced.append((part.label, part, part.energy == "received"))
        elif isinstance(part, Earning) and part.market:
            priced.append((part.label, part.market, True))
    for label, price, is_credit in priced:
        energy = "received from the customer" if is_credit else "delivered"
        effect = f"reduces the {'credit' if is_credit else 'charge'}"
        if price.negative_prices == "zero":
            effect = "is taken as zero"
        yield sentence(
            f"the energy {energy} in each hour is valued at that hour's {price.price_noun}. "
            f"A price below zero {effect}",
            f"for the {as_noun(label)}" if len(priced) > 1 else "",
        )
