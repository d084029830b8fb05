"""Bills that an audit was not given, and that could make a wrong bill right."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeVar

from tariffdesk.audit.findings import AuditedBill, Reservation
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period, month_index
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.history_credit import bill_history_period
from tariffdesk.rating.period.account_run import AccountRun
from tariffdesk.rating.period.billing_months import MonthSpan, leaves_gap
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.errors import TariffdeskError

T = TypeVar("T")
# Gives a bill another place among its account's billing months.
Move = Callable[[MonthSpan], MonthSpan]


def credit_over_gaps(account: Account, wrong: Sequence[AuditedBill]) -> Iterator[Reservation]:
    """Yield a reservation for each gap in the periods that a wrong bill's credit comes over."""
    last = max((audited.bill.index for audited in wrong if audited.bill.plan.banks), default=0)
    skips_history = account.opening_bank and account.opening_bank.after_history
    periods = (p for p in account.periods[: last + 1] if not (skips_history and p.history))
    for before, period in pairwise(periods):
        if leaves_gap(period, before) and not period.first_bill:
            dates = describe_dates([Part(before.until, period.first_day, ())])
            yield Reservation(
                "bank",
                dates,
                f"No period covers {dates}, so the credit earned or used then is not known.",
                "Add those days as history.",
                f"No credit was earned or used from {dates}",
            )


def shared_months(
    rates: Rates, account: Account, wrong: Sequence[AuditedBill]
) -> Iterator[Reservation]:
    """Find the wrong bills that would agree if a bill that is not given had their month too.

    What is due once in that month, such as a yearly minimum or a payout, would be on that bill.
    """
    for audited in wrong:
        bill, month = audited.bill, audited.bill.period.month_name
        charges = (charge for sheet in bill.plan.sheets for charge in sheet.charges)
        if not any(c.spans_bills or getattr(c, "per", "") == "year" for c in charges):
            continue
        for which, move in _ways_to_share(account, bill.period):
            total = _total_if_moved(rates, account, bill, move)
            if (
                total is not None
                and abs(total - Fraction(audited.billed_total)) <= audited.tolerance
            ):
                yield Reservation(
                    "shared_month",
                    month,
                    f"What was billed for {month} fits if {which} bill has that billing month too, "
                    "and carries what is due once in it.",
                    "If so, add that bill.",
                    f"The account has no other bill for {month}",
                )
                break


def _ways_to_share(account: Account, period: Period) -> Iterator[tuple[str, Move]]:
    """Yield each way in which a bill that is not given could have this period's month too."""
    month, periods = month_index(period.month), account.periods
    is_followed = period.final_bill or any(p.first_day == period.until for p in periods)
    if not is_followed and month_index(period.until) <= month:
        yield "a later", lambda span: span._replace(continues=True)
    is_preceded = period.first_bill or any(p.until == period.first_day for p in periods)
    if not is_preceded and month_index(period.first_day - DAY) >= month:
        yield "an earlier", lambda span: span._replace(opened=0)
        yield "an earlier", lambda span: span._replace(opened=0, served=0)


def _total_if_moved(rates: Rates, account: Account, bill: Bill, move: Move) -> Fraction | None:
    """Return a bill's total with another place among the months, or None if it cannot be billed."""

    class Moved(Scope):
        def of_months(self, answer: Callable[[MonthSpan], T]) -> T:
            return super().of_months(lambda span: answer(move(span)))

    run, earlier = AccountRun(rates, account), dict[Hashable, Scope]()
    try:
        for period in account.periods[: bill.index]:
            enter = bill_history_period if period.history else plan_bill
            enter(run, run.add_period(period), earlier)
        return run.value(plan_bill(run, run.add_period(bill.period), earlier, Moved).total)
    except TariffdeskError:
        return None
