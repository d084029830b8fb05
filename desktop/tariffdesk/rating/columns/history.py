"""Look-backs for many rows. The rows that one row looks back on lie together, just before it."""

import operator
from collections.abc import Hashable, Iterator
from functools import cached_property, partial, reduce
from typing import Literal

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import ColumnValue
from tariffdesk.rating.columns.fraction_columns import ColumnStore, FractionColumn
from tariffdesk.rating.columns.month_spans import MonthSpans
from tariffdesk.rating.period.looking_back import LookBack

# More than any month's index and the longest look-back together.
_MONTHS = 2**15


class LookBackWindows:
    """Finds the earlier rows that each row looks back on. Each `LoweringBatch` has one."""

    def __init__(self, rows: Rows) -> None:
        self.rows, self.spans = rows, MonthSpans(rows)
        self._asked: Ints | None = None
        self._firsts: dict[int, Ints] = {}
        self._found: dict[Hashable, tuple[Ints, Flags]] = {}

    @cached_property
    def disordered(self) -> Flags:
        """The rows of accounts whose billing months, as given, ever go backward."""
        rows = self.rows
        backward = (np.diff(rows.month) < 0) & (np.diff(rows.account) == 0)
        return np.isin(rows.account, rows.account[1:][backward])

    @cached_property
    def _keys(self) -> Ints:
        """Each row's account and month as one number that never falls, for binary search."""
        return np.maximum.accumulate(self.rows.account * _MONTHS + self.rows.month)

    def earlier(self, rows: Ints, look_back: LookBack) -> tuple[Ints, Flags]:
        """Return a matrix of earlier rows with a column for each of `rows`, and which count.

        Answers are cached until another array of rows is asked about.
        """
        if rows is not self._asked:
            self._asked, self._found = rows, {}
        key = look_back.window
        if key not in self._found:
            self._found[key] = self._window(rows, look_back)
        return self._found[key]

    def _window(self, rows: Ints, look_back: LookBack) -> tuple[Ints, Flags]:
        """Find the matrix and flags that `earlier` returns."""
        first = self._first_within(look_back.months)[rows]
        stop = rows if look_back.this_month else self._first_within(0)[rows]
        if look_back.unsettled:
            first = np.maximum(first, self._final_bill_before[rows] + 1)
        found = first + np.arange((stop - first).max())[:, None]
        within = found < stop
        # Short windows are padded with the row itself: a valid index, which does not count.
        found = np.where(within, found, rows)
        counts = np.array([look_back.counts(month) for month in range(12)])
        return found, within & counts[self._month_numbers[found]]

    def _first_within(self, months: int) -> Ints:
        """Return, for each row, its account's first row that is at most that many months older."""
        # One search for all rows, in order, is far quicker than one for each group's scattered few.
        if months not in self._firsts:
            self._firsts[months] = self._keys.searchsorted(self._keys - months)
        return self._firsts[months]

    @cached_property
    def _month_numbers(self) -> Ints:
        """Each row's calendar month, from 0 for January."""
        return self.rows.month % 12

    def are_short(self, look_back: LookBack, since_first_bill: bool, rows: Ints) -> Flags:
        """Flag the rows that lack a month that the look-back wants."""
        month, present = self.rows.month, self.rows.month[rows]
        since = present - look_back.months
        if since_first_bill:
            first_bill = self._last_first_bill[rows]
            since = np.where(
                first_bill >= self.rows.first[rows], np.maximum(month[first_bill], since), since
            )
        found, counts = self.earlier(rows, look_back)
        months = month[found]
        if look_back.unsettled:
            # A month that the read dates skip is not missing: the next bill stands for it.
            final = self._final_bill_before[rows]
            since = np.where(
                final >= self.rows.first[rows], np.maximum(month[final] + 1, since), since
            )
            opened = self.spans.opened
            earlier = (counts * np.clip(months - since + 1, 0, opened[found])).sum(axis=0)
            return np.asarray(earlier + opened[rows] <= present - since)
        # Two periods in one billing month count once.
        counts = counts & (np.diff(months, axis=0, prepend=-1) != 0) & (months < present)
        # `in_a_year[n]` is how many of a year's first n months the look-back counts.
        in_a_year = np.cumsum([0, *map(look_back.counts, range(12))])
        before, until = (m // 12 * in_a_year[12] + in_a_year[m % 12] for m in (since, present))
        short: Flags = (counts & (months >= since)).sum(axis=0) < until - before
        return short

    @cached_property
    def _last_first_bill(self) -> Ints:
        """The latest row so far that is a first bill, of whatever account; or -1."""
        firsts = np.where(self.rows.flagged("first_bill"), np.arange(len(self.rows)), -1)
        return np.maximum.accumulate(firsts)

    @cached_property
    def _final_bill_before(self) -> Ints:
        """The latest earlier row that is a final bill, of whatever account; or -1."""
        finals = np.where(self.rows.flagged("final_bill"), np.arange(len(self.rows)), -1)
        return np.append(-1, np.maximum.accumulate(finals)[:-1])


class PastFigures:
    """One figure that is looked back on, such as kW, in every row of a batch.

    `SharedScope.past` makes it, and fills it a shape at a time. Until then a row is undecided.
    A `chained` figure rests on its own earlier values, so each of its shapes has just one month.
    """

    def __init__(
        self, windows: LookBackWindows, shape: Ints, members: list[Ints], chained: bool
    ) -> None:
        self._windows, self._shape, self._members, self._chained = windows, shape, members, chained
        self._claimed = np.zeros(shape.max() + 1, bool)
        self._values = ColumnStore(len(shape))
        self._undecided, self._counts = np.ones((2, len(shape)), bool)
        self._missing = np.zeros(len(shape), bool)

    def claim_new_shapes(self, rows: Ints, look_back: LookBack) -> Iterator[Ints]:
        """Yield the rows of each shape that these look back on, and that the caller must fill in.

        A billing demand rests on those before it, so for that every earlier shape is, oldest first.
        """
        if self._chained:
            month = self._windows.rows.month[rows[0]]
            shapes = np.flatnonzero(~self._claimed & (self._months < month))
            shapes = shapes[self._months[shapes].argsort()]
        else:
            found, counts = self._windows.earlier(rows, look_back)
            shapes = np.flatnonzero(np.bincount(self._shape[found[counts]]))
        for shape in shapes.tolist():
            if not self._claimed[shape]:
                self._claimed[shape] = True
                yield self._members[shape]

    @cached_property
    def _months(self) -> Ints:
        """Each shape's billing month."""
        months = np.zeros(len(self._claimed), np.int64)
        months[self._shape] = self._windows.rows.month
        return months

    def store(self, rows: Ints, figure: ColumnValue) -> None:
        """Store the figure's value in these rows."""
        column, self._undecided[rows] = figure
        if self._chained:
            # Each percentage adds decimal places, which would pile up from month to month.
            reduced = n.ratios(column.tops(len(rows)), column.scale)
            column = FractionColumn(reduced.top, reduced.scale, column.under)
        self._values[rows] = column

    def mark_skipped(self, rows: Ints) -> None:
        """Mark rows that do not count, as they have none of the figure's time-of-use hours."""
        self._undecided[rows] = self._counts[rows] = False

    def mark_missing(self, rows: Ints) -> None:
        """Mark rows that lack a reading that the figure needs."""
        self._undecided[rows], self._missing[rows] = False, True

    def any_missing(self, rows: Ints, look_back: LookBack) -> Flags:
        """Flag the rows that look back on one that lacks a reading."""
        found, counts = self._windows.earlier(rows, look_back)
        return np.asarray((counts & self._missing[found]).any(axis=0))

    def any_undecided(self, rows: Ints, look_back: LookBack) -> Flags:
        """Flag the rows that look back on an undecided one, or whose months are out of order."""
        found, counts = self._windows.earlier(rows, look_back)
        undecided: Flags = (counts & self._undecided[found]).any(axis=0) | self._windows.disordered[
            rows
        ]
        return undecided

    def count(self, rows: Ints, look_back: LookBack, by_month: bool = False) -> Ints:
        """Count the earlier periods that each row finds. `by_month` is as in `Past`."""
        found, counts = self._windows.earlier(rows, look_back)
        if by_month:
            counts = counts & (self._windows.spans.served[found] > 0)
        count: Ints = (counts & self._counts[found]).sum(axis=0)
        return count

    def take(self, rows: Ints, look_back: LookBack, how: Literal["max", "+"]) -> FractionColumn:
        """Return each row's highest or total earlier figure. Each must have a period to count."""
        found, counts = self._windows.earlier(rows, look_back)
        counts = counts & self._counts[found]
        lags = np.flatnonzero(counts.any(axis=1))
        if how == "+":
            terms = (n.chosen(counts[lag], self._values[found[lag]], n.ZERO) for lag in lags)
            return reduce(partial(n.combined, operator.add), terms)
        # A place that does not count repeats one that does, which cannot change the highest.
        found = np.where(counts, found, np.where(counts, found, 0).max(axis=0))
        return reduce(partial(n.picked, np.maximum), (self._values[found[lag]] for lag in lags))
