"""The billing months that each row stands for, as `span_of` finds them for one period."""

from functools import cached_property

import numpy as np

from tariffdesk.metering.columns.arrays import Ints, number_distinct_rows
from tariffdesk.metering.columns.rows import Rows, month_indexes
from tariffdesk.rating.period.billing_months import SHORTEST_GAP_DAYS, MonthSpan, months_of_service


class MonthSpans:
    """Each row's `MonthSpan`, found when first asked for. `LookBackWindows` has one."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows

    def of(self, rows: Ints) -> tuple[Ints, list[MonthSpan]]:
        """Return the distinct spans of rows that share a month, after each row's place in them."""
        opened, served, continues = self.opened[rows], self.served[rows], self._continues[rows]
        gap = self._follows_gap[rows]
        which, examples = number_distinct_rows(opened, served, continues, gap)
        month = int(self._rows.month[rows[0]])
        return which, [
            MonthSpan(month, int(opened[n]), int(served[n]), bool(continues[n]), bool(gap[n]))
            for n in examples
        ]

    @cached_property
    def _follows_gap(self) -> Ints:
        """1 where days are missing between a row and its account's row before."""
        rows = self._rows
        apart = rows.start[1:] - rows.end[:-1] >= SHORTEST_GAP_DAYS
        return np.append(0, (np.diff(rows.account) == 0) & apart)

    @cached_property
    def _continues(self) -> Ints:
        """1 where the account's next row has the same billing month."""
        rows = self._rows
        return np.append((np.diff(rows.account) == 0) & (np.diff(rows.month) == 0), 0)

    @cached_property
    def opened(self) -> Ints:
        """The months that each row is the first to reach."""
        rows = self._rows
        opened = np.diff(rows.month, prepend=0)
        same_account = np.diff(rows.account, prepend=-1) == 0
        apart = np.flatnonzero(~same_account | (rows.start != np.roll(rows.end, 1)))
        read, last = month_indexes(rows.start[apart] - 1), month_indexes(rows.end[apart] - 1)
        by_dates = np.maximum(np.minimum(rows.month[apart], last) - read, 1)
        opened[apart] = np.where(same_account[apart], np.minimum(opened[apart], by_dates), by_dates)
        return np.maximum(opened, 0)

    @cached_property
    def served(self) -> Ints:
        """The months of service that each row adds."""
        days = self._rows.end - self._rows.start
        before = days.cumsum() - days
        # Now count only the days of the earlier rows of the same billing month.
        before -= np.maximum.accumulate(np.where(np.roll(self._continues, 1), 0, before))
        months = np.array([0, *map(months_of_service, range(1, (before + days).max() + 1))])
        served: Ints = months[before + days] - months[before]
        return served
