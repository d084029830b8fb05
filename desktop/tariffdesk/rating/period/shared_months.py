"""A billing month that two bills share, where the account changes its sheets between them."""

from collections.abc import Callable, Hashable
from typing import TypeVar

from tariffdesk.metering.period import Period
from tariffdesk.rating.period.billing_months import MonthSpan
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.charges import Charge, CreditBank, Minimum

T = TypeVar("T")


def of_months_for(charge: Charge, scope: Scope, answer: Callable[[MonthSpan], T]) -> T:
    """Answer a question about a bill's months, for a charge that is due once in a month.

    Another bill of that month counts only if its schedule or riders have such a charge.
    """
    rates, account = scope.run.rates, scope.run.account

    def lacks_it(other: Period | None) -> bool:
        if other is None:
            return False
        schedule, elected = account.schedule_in(other), account.riders_in(other)
        return not any(
            _what_is_due(each) == _what_is_due(charge)
            for sheet in rates.sheets_with(type(charge))
            if sheet.code in (schedule, *elected) or sheet.applies_by_itself(schedule)
            for each in sheet.charges
        )

    def for_charge(span: MonthSpan) -> T:
        # A yearly minimum counts the earlier bill whatever its sheets, so the month is not new.
        if not isinstance(charge, Minimum) and lacks_it(span.before):
            span = span._replace(opened=1, served=span.length)
        return answer(span._replace(continues=False) if lacks_it(span.after) else span)

    return scope.of_months(for_charge)


def _what_is_due(charge: Charge) -> Hashable:
    """Return what the charges of two sheets have in common if one stands for the other."""
    if isinstance(charge, Minimum):
        return charge.form, charge.settled_in
    if isinstance(charge, CreditBank):
        return charge.form, charge.holds == "kwh"
    return charge.form, charge.name, getattr(charge, "per", None)
