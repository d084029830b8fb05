"""Exact fractions, a column at a time.

Nothing here is approximate. Every column of whole numbers carries a bound on its size. An operation
runs in int64 only if the bounds prove that its result fits, and otherwise in Python's own integers.
"""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm
from typing import Any, NamedTuple

import numpy as np

from tariffdesk.metering.columns.arrays import SAFE, Flags, Ints
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.tariff.formatting import Exact


class BoundedInts(NamedTuple):
    """An array of whole numbers, or one int for every row, and a bound on their size.

    No number's magnitude is above `most`, which is at least 1.
    """

    value: Any
    most: int

    @property
    def is_single(self) -> bool:
        """Whether one int stands for every row."""
        return isinstance(self.value, int)


def bounded(value: Any) -> BoundedInts:
    """Measure whole numbers for their exact bound, and hold them in int64 if they fit."""
    if isinstance(value, int):
        return BoundedInts(value, abs(value) or 1)
    most = max(int(value.max(initial=1)), -int(value.min(initial=0)))
    return BoundedInts(value.astype(np.int64 if most < SAFE else object, copy=False), most)


UNIT = bounded(1)


def _apply(
    operation: Callable[..., Any], a: BoundedInts, b: BoundedInts, bound: Callable[..., int]
) -> BoundedInts:
    """Apply an operation in int64 if its result must fit, or else in Python's integers.

    `bound` gives a bound on the result, which must be no less than those of `a` and `b`.
    """
    most = bound(a.most, b.most)
    if most >= SAFE:
        # Bounds only grow as they are combined, so measure the real sizes before giving up on
        # int64.
        a, b = bounded(a.value), bounded(b.value)
        most = bound(a.most, b.most)
    if most >= SAFE:
        return BoundedInts(
            operation(np.asarray(a.value, object), np.asarray(b.value, object)), most
        )
    return BoundedInts(operation(a.value, b.value), most)


def _times(a: BoundedInts, b: BoundedInts) -> BoundedInts:
    """Multiply whole numbers, row by row."""
    if a is UNIT or b is UNIT:
        return b if a is UNIT else a
    return _apply(operator.mul, a, b, operator.mul)


def _scaled(a: BoundedInts, by: int) -> BoundedInts:
    """Multiply every row by one integer."""
    return a if by == 1 else _times(a, bounded(by))


def _floor(a: BoundedInts, b: BoundedInts) -> BoundedInts:
    """Divide and round down. `b` must be positive."""
    result = _apply(operator.floordiv, a, b, max)
    if result.most >= SAFE:
        return bounded(result.value)
    return BoundedInts(result.value, a.most // (b.value if b.is_single else 1) + 1)


# It is never changed, but a frozen class takes several times as long to make.
@dataclass(eq=False, slots=True)
class FractionColumn:
    """An exact fraction in each row: `top` over `scale` times `under`, both positive.

    `scale` is shared by every row, such as 100 for cents. Only division by a figure that varies
    needs `under`.
    """

    top: BoundedInts
    scale: int = 1
    under: BoundedInts = UNIT

    @property
    def is_single(self) -> bool:
        """Whether it is plainly the same in every row."""
        return self.top.is_single and self.under is UNIT

    @property
    def single(self) -> Fraction:
        """The value of a column that `is_single`."""
        return Fraction(self.top.value, self.scale)

    def at(self, row: int) -> Fraction:
        """Return one row's value."""
        top, under = (w.value if w.is_single else int(w.value[row]) for w in (self.top, self.under))
        return Fraction(top, under * self.scale)

    @property
    def bottom(self) -> BoundedInts:
        """Each row's whole denominator."""
        return _scaled(self.under, self.scale)

    def __getitem__(self, rows: Ints | Flags) -> "FractionColumn":
        top, under = (
            w if w.is_single else BoundedInts(w.value[rows], w.most) for w in (self.top, self.under)
        )
        return FractionColumn(top, self.scale, under)

    def nonzero(self, size: int) -> Flags:
        """Flag each of `size` rows whose value is not zero."""
        is_nonzero = self.top.value != 0
        flags: Flags = np.full(size, is_nonzero) if self.top.is_single else is_nonzero
        return flags

    def tops(self, size: int) -> Any:
        """Return the numerators as an array of `size` rows, even if they are all the same."""
        if self.top.is_single:
            return np.full(size, self.top.value, np.int64 if self.top.most < SAFE else object)
        return self.top.value


def constant(value: Exact) -> FractionColumn:
    """Make a column with the same value in every row."""
    top, bottom = value.as_integer_ratio()
    return FractionColumn(bounded(top), bottom)


def integers(values: Ints | Flags) -> FractionColumn:
    """Make a column from whole numbers, or from flags as ones and zeros."""
    return FractionColumn(
        BoundedInts(values.astype(np.int64), 1) if values.dtype == bool else bounded(values)
    )


def ratios(tops: Any, scale: int) -> FractionColumn:
    """Make a column of `tops` over `scale`. A large scale is reduced, to stay within int64."""
    shared = gcd(int(np.gcd.reduce(tops)), scale) if scale > 1000 else 1
    shared = shared if shared < SAFE or tops.dtype == object else 1
    return FractionColumn(bounded(tops // shared if shared > 1 else tops), scale // shared)


def decimals(numbers: Numbers, rows: Ints) -> FractionColumn:
    """Make a column from some rows of a table's decimal numbers."""
    return ratios(numbers.units[rows], 10**numbers.places)


ZERO = constant(0)


def _over_common_bottom(
    a: FractionColumn, b: FractionColumn
) -> tuple[BoundedInts, BoundedInts, int, BoundedInts]:
    """Return both columns' tops over one denominator, then its `scale` and `under`."""
    scale = lcm(a.scale, b.scale)
    ours, theirs = _scaled(a.top, scale // a.scale), _scaled(b.top, scale // b.scale)
    if a.under is b.under:
        return ours, theirs, scale, a.under
    return _times(ours, b.under), _times(theirs, a.under), scale, _times(a.under, b.under)


def combined(operation: Callable[..., Any], a: FractionColumn, b: FractionColumn) -> FractionColumn:
    """Add or subtract two columns, as `operation` does."""
    ours, theirs, scale, under = _over_common_bottom(a, b)
    return FractionColumn(_apply(operation, ours, theirs, operator.add), scale, under)


def picked(operation: Callable[..., Any], a: FractionColumn, b: FractionColumn) -> FractionColumn:
    """Take one column's value or the other's in each row, as `operation` does."""
    ours, theirs, scale, under = _over_common_bottom(a, b)
    result = _apply(operation, ours, theirs, max)
    return FractionColumn(
        result if np.ndim(result.value) else bounded(int(result.value)), scale, under
    )


def chosen(test: Flags, then: FractionColumn, otherwise: FractionColumn) -> FractionColumn:
    """Take `then` in the rows where the test holds, and `otherwise` in the rest."""
    return picked(lambda ours, theirs: np.where(test, ours, theirs), then, otherwise)


def compared(test: Callable[..., Any], a: FractionColumn, b: FractionColumn) -> Any:
    """Compare two columns, and return a flag for each row, or one for all."""
    ours, theirs, _, _ = _over_common_bottom(a, b)
    return _apply(test, ours, theirs, max).value


def product(a: FractionColumn, b: FractionColumn) -> FractionColumn:
    """Multiply two columns."""
    return FractionColumn(_times(a.top, b.top), a.scale * b.scale, _times(a.under, b.under))


def inverse(a: FractionColumn) -> FractionColumn:
    """Return 1 over each row's value, or zero where that is zero."""
    top = a.top.value
    if a.top.is_single:
        return FractionColumn(_scaled(a.bottom, (top > 0) - (top < 0)), abs(top) or 1)
    under = BoundedInts(np.maximum(abs(top), 1), a.top.most)
    return FractionColumn(_times(a.bottom, BoundedInts(np.sign(top), 1)), 1, under)


def magnitude(a: FractionColumn) -> FractionColumn:
    """Return each row's absolute value."""
    return FractionColumn(BoundedInts(abs(a.top.value), a.top.most), a.scale, a.under)


def floor(a: FractionColumn) -> FractionColumn:
    """Round each row down to a whole number."""
    return FractionColumn(_floor(a.top, a.bottom))


def rounded(a: FractionColumn, places: int, way: str = "half_away") -> FractionColumn:
    """Round each row, in one of the graph's four ways. The result's scale is 10**places."""
    shared = gcd(10**places, a.scale)
    top, bottom = _scaled(a.top, 10**places // shared), _scaled(a.under, a.scale // shared)
    if bottom is UNIT:
        return FractionColumn(top, 10**places)
    # Every way of rounding is symmetric about zero, so round the size and restore the sign.
    signed = np.min(top.value) < 0
    size = BoundedInts(abs(top.value), top.most) if signed else top
    if way == "down":
        units = _floor(size, bottom)
    elif way == "up":
        nearly_one = BoundedInts(bottom.value - 1, bottom.most)
        units = _floor(_apply(operator.add, size, nearly_one, operator.add), bottom)
    else:
        # With an odd bottom there is no tie, so half of it may be rounded down.
        raised = _apply(
            operator.add, size, BoundedInts(bottom.value // 2, bottom.most), operator.add
        )
        units = _floor(raised, bottom)
        if way == "half_even":
            tie = (_apply(operator.mod, raised, bottom, max).value == 0) & (bottom.value % 2 == 0)
            units = BoundedInts(units.value - (tie & (units.value % 2 == 1)), units.most)
    sign = (top.value > 0) - (top.value < 0) if top.is_single else signed and np.sign(top.value)
    return FractionColumn(_times(units, BoundedInts(sign, 1)) if signed else units, 10**places)


def rounded_total(a: FractionColumn, places: int, size: int) -> int:
    """Round each row and add them up, in units of the last place."""
    if a.under is not UNIT or 10**places % a.scale:
        a = rounded(a, places)
    tops = a.tops(size)
    total = (tops if a.top.most * size < SAFE else tops.astype(object)).sum()
    return int(total) * int(10**places // a.scale)


class ColumnStore:
    """A column that is filled in a piece at a time."""

    def __init__(self, size: int) -> None:
        self._size, self._column = size, FractionColumn(BoundedInts(np.zeros(size, np.int64), 1))

    def __getitem__(self, rows: Ints) -> FractionColumn:
        return self._column[rows]

    def __setitem__(self, rows: Ints, piece: FractionColumn) -> None:
        column = self._column
        scale, under = lcm(column.scale, piece.scale), column.under
        top, bottom = _scaled(piece.top, scale // piece.scale), piece.under
        if bottom is not UNIT:
            # Lowest terms keep a balance that is carried from bill to bill from growing.
            shared = _apply(np.gcd, top, bottom, max)
            top, bottom = _floor(top, shared), _floor(bottom, shared)
            under = BoundedInts(np.ones(self._size, np.int64), 1) if under is UNIT else under
        under = under if under is UNIT else _put(under, rows, bottom)
        self._column = FractionColumn(
            _put(_scaled(column.top, scale // column.scale), rows, top), scale, under
        )


def _put(into: BoundedInts, rows: Ints, piece: BoundedInts) -> BoundedInts:
    """Write a piece into some rows, in place unless it needs Python's integers."""
    piece = bounded(piece.value)
    values = into.value.astype(object, copy=False) if piece.most >= SAFE else into.value
    values[rows] = piece.value
    return BoundedInts(values, max(into.most, piece.most))
