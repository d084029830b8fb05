"""Mistakes in what a billing system works out from intervals and kVARh."""

from collections.abc import Iterator
from dataclasses import dataclass

from tariffdesk.audit.mistake_billing import Mistake, Setup, billed_words
from tariffdesk.audit.mistaken_setups import map_charges, map_periods, map_rules, map_sheets
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.metering.reduction import HOUR
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Block, Charge, CreditBank, Energy, Market, MarketPrice
from tariffdesk.tariff.references import has_daily_blocks
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Quantity

_LEADING = {"ignored": "left out", "netted": "netted against the lagging", "added": "counted"}


def interval_mistakes(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield the likely ways to get a power factor, an average, daily blocks or hours wrong."""
    sheets = bill.plan.sheets
    charges = [charge for sheet in sheets for charge in sheet.charges]
    if clause := next(filter(None, (sheet.power_factor for sheet in sheets)), None):
        yield from _power_factor_mistakes(clause.places, clause.leading)
    if any(quantity.is_average for quantity in rates.rules_on(bill.period.last_day).quantities):
        words: str = billed_words("on the highest demand, not on the average of the highest few")
        yield Mistake("usage", words, (_on_the_maximum,), variant="maximum")
        words = "The highest demands were averaged though some fell on the same day"
        yield Mistake(
            "usage", words, (_WithAverageSetting("different_days", False),), variant="same day"
        )
    if has_daily_blocks(sheets):
        words = "The daily blocks were added up over the bill, and did not start again each day"
        yield Mistake("blocks", words, (_pooled_days,), variant="pooled")
    if account.market_prices and (prices := [p for c in charges for p in _market_prices(c)]):
        yield from _market_mistakes(prices)


def _power_factor_mistakes(places: int, leading: str) -> Iterator[Mistake]:
    """Yield the kVARh ignored, the power factor cut short, and leading kVARh counted wrongly."""
    words, subject = "The kVARh were ignored, so no power factor was applied", "power factor"
    yield Mistake("power_factor", words, (_without_kvarh,), subject=subject, variant="kvarh")
    if places > 2:
        words, change = (
            "The power factor was rounded to a whole percent",
            _WithPowerFactorSetting("places", 2),
        )
        yield Mistake("power_factor", words, (change,), subject=subject, variant=change)
    for way in (way for way in _LEADING if way != leading):
        words, change = (
            f"Leading kVARh were {_LEADING[way]}",
            _WithPowerFactorSetting("leading", way),
        )
        yield Mistake("power_factor", words, (change,), subject=subject, variant=change)


def _market_mistakes(prices: list[MarketPrice]) -> Iterator[Mistake]:
    """Yield prices below zero treated the other way, and every price an hour out of step."""
    for way, words in (
        ("zero", "Market prices below zero were taken as zero"),
        ("apply", "Market prices below zero were used, where the tariff takes them as zero"),
    ):
        if any(price.negative_prices != way for price in prices):
            yield Mistake("wrong_price", words, (_NegativePrices(way),), variant=way)
    for hours, which in ((1, "before"), (-1, "after")):
        words = billed_words("at the market price of the hour {which}", which=which)
        yield Mistake("wrong_price", words, (_ShiftedPrices(hours),), variant=which)


def _market_prices(charge: Charge) -> list[MarketPrice]:
    if isinstance(charge, CreditBank):
        return [earning.market for earning in charge.earnings if earning.market]
    return [charge] if isinstance(charge, Market) else []


def _without_kvarh(rates: Rates, account: Account) -> Setup:
    return map_sheets(rates, lambda sheet: sheet.but(power_factor=None)), account


@dataclass(frozen=True)
class _WithPowerFactorSetting:
    """Changes one setting of how the power factor is found from kVARh."""

    setting: str
    value: object

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def changed(sheet: Revision) -> Revision:
            clause = sheet.power_factor
            return sheet.but(power_factor=clause and clause.but(**{self.setting: self.value}))

        return map_sheets(rates, changed), account


@dataclass(frozen=True)
class _WithAverageSetting:
    """Changes one setting of every average of the highest demands."""

    setting: str
    value: object

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def changed(quantity: Quantity) -> Quantity:
            return quantity.but(**{self.setting: self.value}) if quantity.is_average else quantity

        rates = map_rules(rates, lambda r: r.but(quantities=tuple(map(changed, r.quantities))))
        return rates, account


def _on_the_maximum(rates: Rates, account: Account) -> Setup:
    """Put the highest demand in place of each average, be it entered or worked out."""
    averages = {q.name: q.of for rules in rates.rules for q in rules.quantities if q.is_average}

    def at_maximum(period: Period) -> Period:
        given = period.quantities
        maximums = {
            name: given[of] for name, of in averages.items() if name in given and of in given
        }
        return period.but(quantities=given | maximums)

    return _WithAverageSetting("count", 1)(rates, map_periods(account, at_maximum))


def _pooled_days(rates: Rates, account: Account) -> Setup:
    """Size each daily block by the bill's days, and fill it from the whole bill."""

    def per_day(blocks: tuple[Block, ...]) -> tuple[Block, ...]:
        return tuple(b.but(per=b.per or "days", blocks=per_day(b.blocks)) for b in blocks)

    def pooled(charge: Charge) -> Charge:
        if isinstance(charge, Energy) and charge.is_daily and not any(b.per for b in charge.blocks):
            return charge.but(blocks_start="each_bill", blocks=per_day(charge.blocks))
        return charge

    return map_charges(rates, pooled), account


@dataclass(frozen=True)
class _NegativePrices:
    """Treats every market price below zero in one `way`."""

    way: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def changed(charge: Charge) -> Charge:
            if isinstance(charge, CreditBank):
                earnings = (
                    e.but(market=e.market and e.market.but(negative_prices=self.way))
                    for e in charge.earnings
                )
                return charge.but(earnings=tuple(earnings))
            return charge.but(negative_prices=self.way) if isinstance(charge, Market) else charge

        return map_charges(rates, changed), account


@dataclass(frozen=True)
class _ShiftedPrices:
    """Moves every market price so many hours later, as mistaking hour-ending times does."""

    hours: int

    def __call__(self, rates: Rates, account: Account) -> Setup:
        if prices := account.market_prices:
            starts, ends = (
                tuple(instant + self.hours * HOUR for instant in instants)
                for instants in (prices.starts, prices.ends)
            )
            account = account.but(market_prices=prices.but(starts=starts, ends=ends))
        return rates, account
