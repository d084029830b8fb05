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
        """Return the distinct spans of some rows, after each row's place in them."""
        table, gap = self._rows, self._follows_gap
        before, after = self._sharing_setups
        traits = (table.month, self.opened, self.served, self._length, gap, before, after)
        which, examples = number_distinct_rows(*(trait[rows] for trait in traits))
        return which, [
            MonthSpan(
                int(table.month[n]),
                int(self.opened[n]),
                int(self.served[n]),
                int(self._length[n]),
                bool(after[n]),
                bool(gap[n]),
                table.period(n - 1) if before[n] else None,
                table.period(n + 1) if after[n] else None,
            )
            for n in rows[examples].tolist()
        ]

    @cached_property
    def _sharing_setups(self) -> tuple[Ints, Ints]:
        """The setups, counted from 1, of the rows on either side that share a row's month, or 0."""
        setup, shares = self._rows.setup + 1, self._continues
        goes_on = shares * ~self._rows.flagged("final_bill")
        return np.roll(setup * shares, 1), np.roll(setup, -1) * goes_on

    @cached_property
    def _length(self) -> Ints:
        """The months of service that each row has, by itself."""
        return _in_months(self._rows.end - self._rows.start)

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
        return _in_months(before + days) - _in_months(before)


def _in_months(days: Ints) -> Ints:
    """Convert days to months of service. No days are no months."""
    months: Ints = np.array([0, *map(months_of_service, range(1, days.max() + 1))])[days]
    return months
