"""Billing a schedule with only some of its riders, or with none."""

from collections.abc import Collection
from dataclasses import replace

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Facts, Period
from tariffdesk.rating.bill import Bill, Caution
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import PerItem
from tariffdesk.tariff.revision import Revision

# The codes of the only riders that count. Empty leaves the schedule's own charges; None is all.
OnlyRiders = tuple[str, ...] | None


def riders_of(account: Account, rates: Rates) -> tuple[str, ...]:
    """List the riders that the account elects or gets by itself, on any date."""
    schedules = {account.schedule_in(period) for period in account.periods}
    elected = elected_riders(account)
    return tuple(
        code
        for code in rates.codes("rider")
        if code in elected
        or any(r.applies_by_itself(schedule) for r in rates.series[code] for schedule in schedules)
    )


def elected_riders(account: Account) -> tuple[str, ...]:
    """List the optional riders that any of the account's periods has."""
    return tuple(dict.fromkeys(c for period in account.periods for c in account.riders_in(period)))


def bill_with_riders(rates: Rates, account: Account, only: OnlyRiders) -> tuple[Bill, ...]:
    """Bill an account as if it had no riders but these.

    A rider that is left out adds no line, and replaces no charge or determinant. Its factors keep
    their values, since the schedule may use them. A bill warns of an elected rider left out.
    """
    if only is None:
        return bill_account(rates, account)
    bills: list[Bill] = []
    limited = rates_with_riders(rates, only)
    whole = bill_account(limited, account_with_riders(account, rates, only))
    for service in account.each_service():
        left_out = [code for code in riders_of(service, rates) if code not in only]
        bills += (_warned(bill, service, left_out) for bill in whole if bill.meter == service.meter)
    return tuple(bills)


def rates_with_riders(rates: Rates, only: OnlyRiders) -> Rates:
    """Return the rates with no rider applying by itself, other than these."""
    if only is None:
        return rates
    schedules = tuple(rates.codes("schedule"))
    barred = {
        code: tuple(r if r.optional else r.but(not_with=schedules) for r in rates.series[code])
        for code in rates.codes("rider")
        if code not in only
    }
    return replace(rates, series=rates.series | barred)


def account_with_riders(account: Account, rates: Rates, only: OnlyRiders) -> Account:
    """Return the account without the other riders, or the fees, items and rate codes of theirs."""
    if only is None:
        return account
    dropped = {code for code in riders_of(account, rates) if code not in only}
    kept = {*only, *map(account.schedule_in, account.periods)}
    theirs = _codes_defined(rates, dropped) - _codes_defined(rates, kept)

    def riders(codes: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(code for code in codes if code not in dropped)

    def facts(given: Facts) -> Facts:
        own = {k: v for k, v in given.items() if not (k == "rate_code" and v in theirs)}
        if isinstance(items := own.get("items"), dict):
            own["items"] = {code: count for code, count in items.items() if code not in theirs}
        return own

    def period(given: Period) -> Period:
        fees = {code: count for code, count in given.fees.items() if code not in theirs}
        elected = given.riders and riders(given.riders)
        return given.but(riders=elected, fees=fees, facts=facts(given.facts))

    return account.but(
        riders=riders(account.riders),
        facts=facts(account.facts),
        periods=tuple(map(period, account.periods)),
        services=tuple(account_with_riders(each, rates, only) for each in account.services),
    )


def _codes_defined(rates: Rates, codes: Collection[str]) -> set[str]:
    """Return the rate codes, fees and items that these sheets define."""
    sheets: list[Revision] = [sheet for code in codes for sheet in rates.series.get(code, ())]
    lists = (c for sheet in sheets for c in sheet.charges if isinstance(c, PerItem))
    items = {item.code for charge in lists for item in charge.items}
    return items | {code for sheet in sheets for code in sheet.rate_codes}


def _warned(bill: Bill, account: Account, left_out: Collection[str]) -> Bill:
    """Return the bill with the warnings that suit one with these riders left out."""
    if not left_out:
        return bill
    # What went unused may be for those riders.
    cautions = [caution for caution in bill.plan.cautions if caution.kind != "unused"]
    cautions += (
        Caution("rider", f"The account elects the rider {code}, which is left out.")
        for code in account.riders_in(account.periods[bill.index])
        if code in left_out
    )
    bill = replace(bill, plan=replace(bill.plan, cautions=tuple(cautions)))
    return replace(bill, warnings=tuple(dict.fromkeys(c.text for c in bill.cautions)))
