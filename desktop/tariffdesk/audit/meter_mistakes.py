"""Mistakes in adding an account's meters together."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

from tariffdesk.audit.mistake_billing import Mistake, Setup
from tariffdesk.audit.mistaken_setups import map_periods, map_sheets
from tariffdesk.audit.period_readings import account_terms
from tariffdesk.audit.what_if_evaluator import Swaps
from tariffdesk.metering.account import Account
from tariffdesk.metering.added_meters import is_demand, is_metered, meter_title
from tariffdesk.metering.period import Period
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Plan
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.added_meters import ADDITIONAL_METERS, METER_COUNT
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import MetersAdded
from tariffdesk.tariff.wording import capitalized

KIND = "meters"
_OTHER_WAY: dict[MetersAdded, tuple[MetersAdded, str]] = {
    "joint_peak": (
        "sum_of_peaks",
        "The meters' own peaks were added, in place of their joint peak",
    ),
    "sum_of_peaks": ("joint_peak", "The meters' joint peak was billed, not the sum of their peaks"),
}


class MeterMistakes:
    """Lists the ways in which a billing system may have combined an account's meters wrongly."""

    def __init__(self, rates: Rates, account: Account) -> None:
        self._rates, self._account = rates, account
        self._totals_apart = cache(self._bill_apart)

    def for_bill(self, bill: Bill) -> Iterator[Mistake]:
        """Yield the other way of finding demand, each meter left out, and separate bills."""
        meters = [meter for meter in self._account.meters if meter.share_of(bill.period)]
        if len(meters) < 2:
            return
        for way in dict.fromkeys(filter(None, (sheet.meters_added for sheet in bill.plan.sheets))):
            other, words = _OTHER_WAY[way]
            yield Mistake(KIND, words, (_AddedAs(other),), subject=KIND, variant=other)
        for meter in meters:
            words = f"{capitalized(meter_title(meter.name))} was left out of the bill"
            others = frozenset(m.name for m in self._account.meters if m is not meter)
            yield Mistake(KIND, words, (_OnlyMeters(others),), variant=("without", meter.name))
        yield Mistake(
            KIND,
            "The meters were billed as separate accounts, not added together",
            swaps=self._swap_total,
            applies=lambda period: period.end in self._totals_apart(),
            subject=KIND,
        )

    def _swap_total(self, plan: Plan) -> Swaps:
        """Put what the meters come to, if each is billed by itself, in place of a plan's total."""
        period = self._account.periods[plan.total.period or 0]
        return {plan.total: g.const(self._totals_apart()[period.end])}

    def _bill_apart(self) -> dict[date, Decimal]:
        """Add up the meters' own bills, by their closing dates. Return none if any bill fails."""
        totals: dict[date, Decimal] = {}
        for meter in self._account.meters:
            rates, alone = _OnlyMeters(frozenset([meter.name]))(self._rates, self._account)
            periods = tuple(period for period in alone.periods if meter.share_of(period))
            try:
                bills = bill_account(rates, alone.but(periods=periods, services=()))
            except TariffdeskError:
                return {}
            for bill in bills:
                totals[bill.period.end] = totals.get(bill.period.end, 0) + bill.total
        return totals


@dataclass(frozen=True)
class _AddedAs:
    """Finds the meters' demand in that way, in place of any that a period gives for them all."""

    way: MetersAdded

    def __call__(self, rates: Rates, account: Account) -> Setup:
        terms = account_terms(rates, account).values()
        demands = {term.name for term in terms if is_metered(term) and is_demand(term)}
        rates = map_sheets(rates, lambda s: s.but(meters_added=self.way) if s.meters_added else s)
        return rates, _from_the_meters(account, demands)


@dataclass(frozen=True)
class _OnlyMeters:
    """Leaves out every other meter, and the figures that a period gives for them all."""

    names: frozenset[str]

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def without_others(period: Period) -> Period:
            return period.but(
                by_meter={n: m for n, m in period.by_meter.items() if n in self.names}
            )

        metered = {term.name for term in account_terms(rates, account).values() if is_metered(term)}
        account = _from_the_meters(account, metered | {METER_COUNT.name, ADDITIONAL_METERS.name})
        meters = tuple(meter for meter in account.meters if meter.name in self.names)
        return rates, map_periods(account, without_others).but(meters=meters)


def _from_the_meters(account: Account, names: set[str]) -> Account:
    """Drop the periods' own readings of those names, unless they are history and have no others."""

    def dropped(period: Period) -> Period:
        if period.history and not period.by_meter:
            return period
        kept = {name: value for name, value in period.readings.items() if name not in names}
        return period.but(quantities=kept, reads=None, parts=())

    return map_periods(account, dropped)
