"""The billing months that one bill stands for, when read dates skip a month or repeat one."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from tariffdesk.metering.period import Period, month_index
from tariffdesk.tariff.calendars import DAY

MONTHS_A_YEAR = 12
DAYS_A_YEAR = 365
# One day between two periods comes of how their dates are printed. More are a gap.
SHORTEST_GAP_DAYS = 2


class MonthSpan(NamedTuple):
    """A bill's place among its account's billing months. Months are counted as by `month_index`.

    `opened` counts the months that it is the first bill to reach: 1 as a rule, 2 if it follows a
    month that has no bill, and 0 if the bill before has its `month` too. `served` is the months of
    service that it adds: 0 if it only completes an earlier bill's. `length` is its own, by itself.
    `continues` is whether its service goes on to another bill of its month, and `follows_gap`
    whether it `leaves_gap` after the bill before. `before` and `after` are the periods on either
    side of it, if they share its month.
    """

    month: int
    opened: int
    served: int
    length: int
    continues: bool
    follows_gap: bool
    before: Period | None
    after: Period | None

    def opens(self, months: Iterable[int]) -> list[int]:
        """List the months, of these calendar months, that it is the first bill to reach."""
        return _among(months, self.month - self.opened, self.month)

    def closes(self, months: Iterable[int]) -> list[int]:
        """List the months, of these calendar months, that it is the last bill to belong to."""
        return _among(months, self.month - max(self.opened, 1), self.month - self.continues)


def _among(months: Iterable[int], after: int, through: int) -> list[int]:
    """List the month indexes in a range that are one of these calendar months."""
    return [n for n in range(after + 1, through + 1) if n % MONTHS_A_YEAR + 1 in months]


def months_of_service(days: int) -> int:
    """Convert days to the nearest whole number of months, and at least one."""
    return max(1, round(Fraction(days * MONTHS_A_YEAR, DAYS_A_YEAR)))


def leaves_gap(period: Period, before: Period) -> bool:
    """Return whether days of service are missing between a period and the one before it."""
    return (period.first_day - before.until).days >= SHORTEST_GAP_DAYS


def span_of(period: Period, earlier: Sequence[Period], following: Period | None) -> MonthSpan:
    """Place a period between those before it and the one after. `MonthSpans` does so in columns."""
    month = month_index(period.month)
    # Without the bill just before, its month follows from the read date that ended it.
    read, last = month_index(period.first_day - DAY), month_index(period.last_day)
    before = min(month - 1, max(read, month - (last - read)))
    if earlier:
        previous = month_index(earlier[-1].month)
        before = previous if earlier[-1].until == period.first_day else max(before, previous)
    days = 0
    for other in reversed(earlier):
        if other.month != period.month:
            break
        days += other.days
    served = months_of_service(days + period.days) - (months_of_service(days) if days else 0)
    continues = following is not None and following.month == period.month and not period.final_bill
    return MonthSpan(
        month,
        max(month - before, 0),
        served,
        months_of_service(period.days),
        continues,
        bool(earlier) and leaves_gap(period, earlier[-1]),
        earlier[-1] if days else None,
        following if continues else None,
    )
