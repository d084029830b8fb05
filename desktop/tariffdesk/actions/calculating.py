"""The calculator: an account billed under a revision, and under the one that it replaces."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from decimal import Decimal

from tariffdesk.checks.bill_probes import bills_by_usage, last_period_kwh
from tariffdesk.checks.samples import (
    Sample,
    rates_with_revision,
    sample_of,
    try_sample,
    with_result_accepted,
)
from tariffdesk.metering.account import Account
from tariffdesk.metering.needs import find_needs
from tariffdesk.metering.period import Period
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import (
    OnlyRiders,
    account_with_riders,
    bill_with_riders,
    rates_with_riders,
    riders_of,
)
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision

# A bill's total at each of a range of kWh.
Curve = dict[Decimal, Decimal]
USUAL_KWH = Decimal(1000)
STEPS_TO_THE_USAGE = 20


@dataclass(frozen=True)
class Calculated:
    """An account's bills under a revision and under the one before, with curves for plotting.

    The earlier bills and curve are empty if no earlier revision can bill the account.
    """

    bills: tuple[Bill, ...]
    earlier_bills: tuple[Bill, ...]
    kwh: Decimal | None
    curve: Curve = field(default_factory=dict)
    earlier_curve: Curve = field(default_factory=dict)

    @property
    def change(self) -> Curve:
        """The difference between the two curves, at each kWh that both have."""
        before = self.earlier_curve
        return {kwh: total - before[kwh] for kwh, total in self.curve.items() if kwh in before}

    def change_in_bill(self, index: int) -> tuple[Decimal, Decimal | None] | None:
        """Return how much one bill has changed, in dollars and as a share of the earlier bill.

        It is None unless both bills are complete. There is no share of a zero or credit bill.
        """
        if not self.earlier_bills:
            return None
        bill, earlier = self.bills[index], self.earlier_bills[index]
        if not (bill.complete and earlier.complete):
            return None
        change = bill.total - earlier.total
        return change, change / earlier.total if earlier.total > 0 else None


def calculate(
    account: Account,
    revision: AnyRevision,
    book: Book,
    plotting: Progress | None = None,
    only_riders: OnlyRiders = None,
) -> Calculated:
    """Bill an account under a revision, and under the one that it replaces, whatever the dates.

    If `plotting` is given, the last period is also billed from zero to twice its usage, and
    `plotting` receives the progress. With `only_riders`, no other rider counts.
    """
    rates, before = rates_with_revision(revision, book), book.predecessor(revision)
    earlier = rates_with_revision(before, book) if before else book.rates()
    bills, earlier_bills, kwh = (
        bill_with_riders(rates, account, only_riders),
        tuple[Bill, ...](),
        last_period_kwh(account),
    )
    if before or revision.is_draft:
        with suppress(TariffdeskError):
            earlier_bills = bill_with_riders(earlier, account, only_riders)
    if plotting is None:
        return Calculated(bills, earlier_bills, kwh)
    step = (kwh or USUAL_KWH) / STEPS_TO_THE_USAGE
    usages = [step * count for count in range(2 * STEPS_TO_THE_USAGE + 1)]

    def totals_by_usage(under: Rates) -> Curve:
        own = account_with_riders(account, under, only_riders)
        bills = bills_by_usage(own, rates_with_riders(under, only_riders), usages, plotting)
        return {k: bill.total for k, bill in bills}

    return Calculated(
        bills,
        earlier_bills,
        kwh,
        totals_by_usage(rates),
        totals_by_usage(earlier) if earlier_bills else {},
    )


def starting_account(
    revision: AnyRevision, samples: Sequence[Sample], rates: Rates
) -> Account | None:
    """Return an account for the calculator to start from, or None if the book has no schedule.

    It is the sample with the fewest periods, less its expected result; or else one month on a
    schedule that the revision applies to.
    """
    if samples:
        sample = min(samples, key=lambda s: len(s.periods))
        held = {name: value for name, value in sample if name in Account.model_fields}
        periods = tuple(period.but(billed_total=None, billed=()) for period in sample.periods)
        return Account.model_construct(**held).but(book=rates.book, periods=periods)
    schedule, riders = account_on(revision, rates)
    if not schedule:
        return None
    start = max(revision.effective, rates.series[schedule][0].effective)
    # The same day of the next month, or its 28th.
    end = (start.replace(day=28) + timedelta(days=4)).replace(day=min(start.day, 28))
    usage = {"kwh": USUAL_KWH} if "kwh" in find_needs(rates, schedule, riders).usual else {}
    start, end = rates.practice_on(start).dates_for(start, end)
    period = Period(start=start, end=end, quantities=usage)
    return Account(book=rates.book, schedule=schedule, riders=riders, periods=(period,))


def account_on(revision: AnyRevision, rates: Rates) -> tuple[str, tuple[str, ...]]:
    """Return a schedule and optional riders that put an account under the revision.

    The schedule is "" if the book has none that suits.
    """
    schedules = sorted(rates.codes("schedule"), key=lambda code: rates.series[code][-1].position)
    if revision.code in schedules:
        return revision.code, ()
    if isinstance(revision, Revision) and revision.kind == "rider":
        schedule = next(filter(revision.goes_with, schedules), "")
        return schedule, (revision.code,) if revision.optional else ()
    return next(iter(schedules), ""), ()


def as_sample(account: Account, rates: Rates, only_riders: OnlyRiders = None) -> Sample:
    """Make a sample of the calculator's account, named for its usage and month.

    If it has no expected result, it takes the calculator's. With `only_riders`, no other counts.
    """
    sample = sample_of(account).but(name=default_name(account))
    if only_riders is not None:
        sample = sample.but(only_riders=only_riders)
    return sample if sample.has_expected_result else with_result_accepted(try_sample(sample, rates))


def present_riders(account: Account, rates: Rates) -> tuple[str, ...]:
    """List the account's riders as the book now stands, for a sample that is to count no others."""
    return riders_of(account, rates)


def default_name(account: Account) -> str:
    """Name a sample for the usage and month of its last period."""
    kwh = last_period_kwh(account)
    usage = "" if kwh is None else f"{grouped(kwh)} kWh, "
    return usage + account.periods[-1].month_name
