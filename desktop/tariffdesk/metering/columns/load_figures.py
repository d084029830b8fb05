"""Figures from the intervals of many rows that are more than a total or a peak.

Each is a question that `LoadSums.work_out` puts to the readings of rows with the same dates.
"""

from dataclasses import dataclass
from functools import cached_property
from math import lcm
from typing import NamedTuple, Protocol

import numpy as np

from tariffdesk.metering.columns.arrays import SAFE, ExactInts, Flags, Ints
from tariffdesk.metering.columns.clock import DAY_SECONDS
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.metering.reduction import HOUR, LEADING_WEIGHTS


class Span(NamedTuple):
    """The intervals of rows with the same dates: when each starts, and which are asked about."""

    instants: Ints
    clocks: Ints
    step: int
    within: Flags


class Figure(Protocol):
    """A way to reduce readings, in billionths of a kWh, to one figure for each row."""

    def of(self, units: Ints, span: Span) -> tuple[ExactInts, int]:
        """Return each row's figure, in billionths, as a numerator over one denominator."""


def _weighted_sums(units: Ints, weights: ExactInts) -> ExactInts:
    """Add up each row's readings times these weights, exactly."""
    most = int(abs(units).max(initial=1)) * int(abs(weights).sum())
    kind = np.int64 if most < SAFE else object
    sums: ExactInts = units.astype(kind, copy=False) @ weights.astype(kind)
    return sums


@dataclass(frozen=True)
class ReactiveEnergy:
    """The total of the kVARh, with the leading ones counted as `leading` says."""

    leading: str

    def of(self, units: Ints, span: Span) -> tuple[ExactInts, int]:
        counted = np.where(units > 0, units, LEADING_WEIGHTS[self.leading] * units)
        return _weighted_sums(counted, span.within), 1


@dataclass(frozen=True)
class AverageDemand:
    """The average kW of the `count` highest windows, each of `window` seconds."""

    window: int
    count: int
    different_days: bool

    def of(self, units: Ints, span: Span) -> tuple[ExactInts, int]:
        per_window = self.window // span.step
        within = span.within[::per_window]
        demands = units.reshape(len(units), -1, per_window).sum(axis=2)[:, within]
        if self.different_days and within.any():
            days = span.clocks[::per_window][within] // DAY_SECONDS
            demands = np.maximum.reduceat(demands, np.flatnonzero(np.diff(days, prepend=0)), axis=1)
        highest = np.sort(demands, axis=1)[:, -self.count :]
        count = highest.shape[1]
        return _weighted_sums(highest, np.full(count, HOUR // self.window)), count or 1


@dataclass(eq=False)
class PriceColumns:
    """Market prices as arrays."""

    prices: MarketPrices

    @cached_property
    def scaled(self) -> tuple[ExactInts, int]:
        """Each price as a whole number over one denominator, and that denominator."""
        ratios = [price.as_integer_ratio() for price in self.prices.dollars_per_kwh]
        common = lcm(*{bottom for _, bottom in ratios})
        return np.array([top * (common // bottom) for top, bottom in ratios], object), common

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        return np.array(self.prices.starts, np.int64), np.array(self.prices.ends, np.int64)

    def places(self, instants: Ints, step: int) -> Ints:
        """Return the place of the one price that covers each interval, or -1."""
        starts, ends = self._edges
        places = starts.searchsorted(instants, "right") - 1
        return np.where(ends[places] >= instants + step, places, -1)


@dataclass(frozen=True)
class MarketValue:
    """The dollars that the energy comes to at market prices, which must cover every interval."""

    prices: PriceColumns
    never_negative: bool

    def of(self, units: Ints, span: Span) -> tuple[ExactInts, int]:
        every, denominator = self.prices.scaled
        prices = every[self.prices.places(span.instants, span.step)]
        counted = span.within & (prices > 0) if self.never_negative else span.within
        return _weighted_sums(units, np.where(counted, prices, 0)), denominator
