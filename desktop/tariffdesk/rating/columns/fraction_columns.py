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


class Whole(NamedTuple):
    """An array of whole numbers, or one for every row. None is larger in size than `most` >= 1."""

    value: Any
    most: int

    @property
    def is_single(self) -> bool:
        return isinstance(self.value, int)


def whole(value: Any) -> Whole:
    if isinstance(value, int):
        return Whole(value, abs(value) or 1)
    most = max(int(value.max(initial=1)), -int(value.min(initial=0)))
    return Whole(value.astype(np.int64 if most < SAFE else object, copy=False), most)


UNIT = whole(1)


def _applied(work: Callable[..., Any], a: Whole, b: Whole, bound: Callable[..., int]) -> Whole:
    """`bound` gives a bound on the result, which must be no less than those of `a` and `b`."""
    most = bound(a.most, b.most)
    if most >= SAFE:
        a, b = whole(a.value), whole(b.value)
        most = bound(a.most, b.most)
    if most >= SAFE:
        return Whole(work(np.asarray(a.value, object), np.asarray(b.value, object)), most)
    return Whole(work(a.value, b.value), most)


def _times(a: Whole, b: Whole) -> Whole:
    if a is UNIT or b is UNIT:
        return b if a is UNIT else a
    return _applied(operator.mul, a, b, operator.mul)


def _scaled(a: Whole, by: int) -> Whole:
    return a if by == 1 else _times(a, whole(by))


def _floor(a: Whole, b: Whole) -> Whole:
    """`b` is positive."""
    result = _applied(operator.floordiv, a, b, max)
    if result.most >= SAFE:
        return whole(result.value)
    return Whole(result.value, a.most // (b.value if b.is_single else 1) + 1)


@dataclass(frozen=True, slots=True)
class Column:
    """`top` over `scale` times `under`, both positive. Most columns have no need of `under`."""

    top: Whole
    scale: int = 1
    under: Whole = UNIT

    @property
    def is_single(self) -> bool:
        """Whether it is plainly the same in every row."""
        return self.top.is_single and self.under is UNIT

    @property
    def single(self) -> Fraction:
        return Fraction(self.top.value, self.scale)

    def at(self, row: int) -> Fraction:
        top, under = (w.value if w.is_single else int(w.value[row]) for w in (self.top, self.under))
        return Fraction(top, under * self.scale)

    @property
    def bottom(self) -> Whole:
        return _scaled(self.under, self.scale)

    def __getitem__(self, rows: Ints | Flags) -> "Column":
        top, under = (
            w if w.is_single else Whole(w.value[rows], w.most) for w in (self.top, self.under)
        )
        return Column(top, self.scale, under)

    def nonzero(self, size: int) -> Flags:
        return np.broadcast_to(self.top.value != 0, size)

    def tops(self, size: int) -> Any:
        if self.top.is_single:
            return np.full(size, self.top.value, np.int64 if self.top.most < SAFE else object)
        return self.top.value


def constant(value: Exact) -> Column:
    top, bottom = value.as_integer_ratio()
    return Column(whole(top), bottom)


def integers(values: Ints | Flags) -> Column:
    return Column(Whole(values.astype(np.int64), 1) if values.dtype == bool else whole(values))


def ratios(tops: Any, scale: int) -> Column:
    """In its lowest terms if `scale` is large, so that products stay within int64."""
    shared = gcd(int(np.gcd.reduce(tops)), scale) if scale > 1000 else 1
    shared = shared if shared < SAFE or tops.dtype == object else 1
    return Column(whole(tops // shared if shared > 1 else tops), scale // shared)


def decimals(numbers: Numbers, rows: Ints) -> Column:
    return ratios(numbers.units[rows], 10**numbers.places)


NOUGHT = constant(0)


def _aligned(a: Column, b: Column) -> tuple[Whole, Whole, int, Whole]:
    """Both tops over one bottom."""
    scale = lcm(a.scale, b.scale)
    ours, theirs = _scaled(a.top, scale // a.scale), _scaled(b.top, scale // b.scale)
    if a.under is b.under:
        return ours, theirs, scale, a.under
    return _times(ours, b.under), _times(theirs, a.under), scale, _times(a.under, b.under)


def combined(work: Callable[..., Any], a: Column, b: Column) -> Column:
    """Their sum or difference."""
    ours, theirs, scale, under = _aligned(a, b)
    return Column(_applied(work, ours, theirs, operator.add), scale, under)


def picked(work: Callable[..., Any], a: Column, b: Column) -> Column:
    """`work` takes one or the other in each row."""
    ours, theirs, scale, under = _aligned(a, b)
    result = _applied(work, ours, theirs, max)
    return Column(result if np.ndim(result.value) else whole(int(result.value)), scale, under)


def chosen(test: Flags, then: Column, otherwise: Column) -> Column:
    return picked(lambda ours, theirs: np.where(test, ours, theirs), then, otherwise)


def compared(test: Callable[..., Any], a: Column, b: Column) -> Any:
    ours, theirs, _, _ = _aligned(a, b)
    return _applied(test, ours, theirs, max).value


def product(a: Column, b: Column) -> Column:
    return Column(_times(a.top, b.top), a.scale * b.scale, _times(a.under, b.under))


def inverse(a: Column) -> Column:
    """Zero where `a` is zero."""
    top = a.top.value
    if a.top.is_single:
        return Column(_scaled(a.bottom, (top > 0) - (top < 0)), abs(top) or 1)
    under = Whole(np.maximum(abs(top), 1), a.top.most)
    return Column(_times(a.bottom, Whole(np.sign(top), 1)), 1, under)


def magnitude(a: Column) -> Column:
    return Column(Whole(abs(a.top.value), a.top.most), a.scale, a.under)


def floor(a: Column) -> Column:
    return Column(_floor(a.top, a.bottom))


def rounded(a: Column, places: int, way: str = "half_away") -> Column:
    """The result's scale is ten to the `places`."""
    shared = gcd(10**places, a.scale)
    top, bottom = _scaled(a.top, 10**places // shared), _scaled(a.under, a.scale // shared)
    if bottom is UNIT:
        return Column(top, 10**places)
    signed = np.min(top.value) < 0
    size = Whole(abs(top.value), top.most) if signed else top
    if way == "down":
        units = _floor(size, bottom)
    elif way == "up":
        nearly_one = Whole(bottom.value - 1, bottom.most)
        units = _floor(_applied(operator.add, size, nearly_one, operator.add), bottom)
    else:
        # With an odd bottom there is no tie, so half of it may be rounded down.
        raised = _applied(operator.add, size, Whole(bottom.value // 2, bottom.most), operator.add)
        units = _floor(raised, bottom)
        if way == "half_even":
            tie = (_applied(operator.mod, raised, bottom, max).value == 0) & (bottom.value % 2 == 0)
            units = Whole(units.value - (tie & (units.value % 2 == 1)), units.most)
    sign = (top.value > 0) - (top.value < 0) if top.is_single else signed and np.sign(top.value)
    return Column(_times(units, Whole(sign, 1)) if signed else units, 10**places)


def rounded_total(a: Column, places: int, size: int) -> int:
    """The sum of its rows, each rounded, in units of that last place."""
    if a.under is not UNIT or 10**places % a.scale:
        a = rounded(a, places)
    tops = a.tops(size)
    total = (tops if a.top.most * size < SAFE else tops.astype(object)).sum()
    return int(total) * int(10**places // a.scale)


class Store:
    """A column that is filled in a piece at a time."""

    def __init__(self, size: int) -> None:
        self._size, self._held = size, Column(Whole(np.zeros(size, np.int64), 1))

    def __getitem__(self, rows: Ints) -> Column:
        return self._held[rows]

    def __setitem__(self, rows: Ints, piece: Column) -> None:
        held = self._held
        scale, under = lcm(held.scale, piece.scale), held.under
        top, bottom = _scaled(piece.top, scale // piece.scale), piece.under
        if bottom is not UNIT:
            # Lowest terms keep a balance that is carried from bill to bill from growing.
            shared = _applied(np.gcd, top, bottom, max)
            top, bottom = _floor(top, shared), _floor(bottom, shared)
            under = Whole(np.ones(self._size, np.int64), 1) if under is UNIT else under
        under = under if under is UNIT else _put(under, rows, bottom)
        self._held = Column(_put(_scaled(held.top, scale // held.scale), rows, top), scale, under)


def _put(into: Whole, rows: Ints, piece: Whole) -> Whole:
    piece = whole(piece.value)
    values = into.value.astype(object, copy=False) if piece.most >= SAFE else into.value
    values[rows] = piece.value
    return Whole(values, max(into.most, piece.most))
