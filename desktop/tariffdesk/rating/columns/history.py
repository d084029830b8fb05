"""Look-backs for many rows. Those that one row looks back on lie together, just before it."""

import operator
from collections.abc import Iterator
from functools import cached_property, partial, reduce
from typing import Literal

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import Figure
from tariffdesk.rating.columns.fraction_columns import Column, Store
from tariffdesk.rating.period.looking_back import LookBack

# More than any month's index and the longest look-back together.
_MONTHS = 2**15


class Windows:
    def __init__(self, rows: Rows) -> None:
        self.rows = rows
        self._asked: Ints | None = None
        self._found: dict[tuple[int, tuple[int, ...]], tuple[Ints, Flags]] = {}

    @cached_property
    def disordered(self) -> Flags:
        """The rows of accounts whose billing months, as given, ever go backward."""
        rows = self.rows
        backward = (np.diff(rows.month) < 0) & (np.diff(rows.account) == 0)
        return np.isin(rows.account, rows.account[1:][backward])

    @cached_property
    def _keys(self) -> Ints:
        return np.maximum.accumulate(self.rows.account * _MONTHS + self.rows.month)

    def earlier(self, rows: Ints, look_back: LookBack) -> tuple[Ints, Flags]:
        """A matrix of earlier rows with a column for each of `rows`, and which of them count."""
        if rows is not self._asked:
            self._asked, self._found = rows, {}
        key = (look_back.months, look_back.in_months)
        if key not in self._found:
            self._found[key] = self._window(rows, look_back)
        return self._found[key]

    def _window(self, rows: Ints, look_back: LookBack) -> tuple[Ints, Flags]:
        keys = self._keys[rows]
        first, stop = (
            self._keys.searchsorted(keys - look_back.months),
            self._keys.searchsorted(keys),
        )
        found = first + np.arange((stop - first).max())[:, None]
        within = found < stop
        found = np.where(within, found, rows)
        counts = np.array([look_back.counts(month) for month in range(12)])
        return found, within & counts[self._month_numbers[found]]

    @cached_property
    def _month_numbers(self) -> Ints:
        return self.rows.month % 12

    def are_short(self, look_back: LookBack, since_first_bill: bool, rows: Ints) -> Flags:
        """Whether some month that the look-back wants has no period. `rows` share their month."""
        month, present = self.rows.month, int(self.rows.month[rows[0]])
        since = np.full(len(rows), present - look_back.months)
        if since_first_bill:
            begun = self._begun[rows]
            since = np.where(begun >= self.rows.first[rows], np.maximum(month[begun], since), since)
        found, counts = self.earlier(rows, look_back)
        months = month[found]
        counts = counts & (np.diff(months, axis=0, prepend=-1) != 0)
        wanted = np.cumsum(
            [0, *(look_back.counts(present - back - 1) for back in range(look_back.months))]
        )
        short: Flags = (counts & (months >= since)).sum(axis=0) < wanted[present - since]
        return short

    @cached_property
    def _begun(self) -> Ints:
        """The latest row so far that is a first bill, of whatever account; or -1."""
        firsts = np.where(self.rows.flagged("first_bill"), np.arange(len(self.rows)), -1)
        return np.maximum.accumulate(firsts)


class Figures:
    """One figure that is looked back on, worked out a shape at a time. Till then it is in doubt."""

    def __init__(self, windows: Windows, shape: Ints) -> None:
        self._windows, self._shape = windows, shape
        self._begun = np.zeros(shape.max() + 1, bool)
        self._store = Store(len(shape))
        self._doubt, self._counts = np.ones((2, len(shape)), bool)
        self._missing = np.zeros(len(shape), bool)

    def lacking(self, rows: Ints, look_back: LookBack) -> Iterator[int]:
        """The shapes that these rows look back on, and that the caller is now to work out."""
        found, counts = self._windows.earlier(rows, look_back)
        for shape in np.flatnonzero(np.bincount(self._shape[found[counts]])).tolist():
            if not self._begun[shape]:
                self._begun[shape] = True
                yield shape

    def keep(self, rows: Ints, figure: Figure) -> None:
        self._store[rows], self._doubt[rows] = figure

    def pass_over(self, rows: Ints) -> None:
        self._doubt[rows] = self._counts[rows] = False

    def miss(self, rows: Ints) -> None:
        self._doubt[rows], self._missing[rows] = False, True

    def any_missing(self, rows: Ints, look_back: LookBack) -> Flags:
        found, counts = self._windows.earlier(rows, look_back)
        return np.asarray((counts & self._missing[found]).any(axis=0))

    def in_doubt(self, rows: Ints, look_back: LookBack) -> Flags:
        found, counts = self._windows.earlier(rows, look_back)
        doubt: Flags = (counts & self._doubt[found]).any(axis=0) | self._windows.disordered[rows]
        return doubt

    def count(self, rows: Ints, look_back: LookBack) -> Ints:
        found, counts = self._windows.earlier(rows, look_back)
        count: Ints = (counts & self._counts[found]).sum(axis=0)
        return count

    def take(self, rows: Ints, look_back: LookBack, how: Literal["max", "+"]) -> Column:
        """Every row has some period that counts."""
        found, counts = self._windows.earlier(rows, look_back)
        counts = counts & self._counts[found]
        lags = np.flatnonzero(counts.any(axis=1))
        if how == "+":
            terms = (n.chosen(counts[lag], self._store[found[lag]], n.NOUGHT) for lag in lags)
            return reduce(partial(n.combined, operator.add), terms)
        found = np.where(counts, found, np.where(counts, found, 0).max(axis=0))
        return reduce(partial(n.picked, np.maximum), (self._store[found[lag]] for lag in lags))
