"""Billing quantities from the intervals of many rows."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.load_sums import Asked, Metering
from tariffdesk.metering.columns.loads import PLACES
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.metering.reduction import HOUR, Days, Hours, PeriodIntervals, coarse_data
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.fraction_columns import Column
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.tariff.book import Rates


class UnsharedError(Exception):
    """These rows cannot share a graph. Each is to be billed by itself."""


class Metered:
    def __init__(self, rates: Rates, rows: Rows) -> None:
        self._rows, zone = rows, ZoneInfo(rates.timezone)
        self._metering = Metering(rows, rows.loads, zone) if rows.loads else None
        self._agrees: dict[str, NDArray[np.bool_]] = {}

    def traits(self) -> Iterator[NDArray[Any]]:
        if metering := self._metering:
            yield from (metering.has_any, metering.step)
            for name in metering.readings:
                if given := self._rows.quantities.get(name):
                    rows = np.flatnonzero(given.given & (metering.step > 0))
                    (sums,) = metering.reduced(rows, [Asked(name)])
                    equal = n.compared(
                        np.equal, n.ratios(sums, 10**PLACES), n.decimals(given, rows)
                    )
                    self._agrees[name] = np.zeros(len(self._rows), bool)
                    self._agrees[name][rows] = equal
                    yield self._agrees[name]

    def stand_in(self, row: int, usage: Usage) -> "SharedIntervals | None":
        """Gives the period of `row` intervals that answer for every row of its shape."""
        if not self._metering or not self._metering.has_any[row]:
            return None
        agreed = {name: usage.quantities[name] for name, rows in self._agrees.items() if rows[row]}
        usable = usage.rules.timezone == self._metering.zone.key
        shared = SharedIntervals(self._metering, int(self._metering.step[row]) * usable, agreed)
        usage.intervals = cast(PeriodIntervals, shared)
        return shared


class SharedIntervals:
    """Answers each question with a ticket, a negative number that `derived` later redeems."""

    def __init__(self, metering: Metering, step: int, agreed: Mapping[str, Decimal]) -> None:
        self._metering, self._step, self._agreed = metering, step, agreed
        self._asked: list[Asked] = []
        self._warnings: list[str] = []

    @property
    def warnings(self) -> list[str]:
        self._require_cover()
        return self._warnings

    def energy(self, column: str, hours: Hours | None = None) -> Fraction | None:
        if column not in self._metering.readings:
            return None
        if hours is None and column in self._agreed:
            return Fraction(self._agreed[column])
        return self._ticket(Asked(column, hours))

    def energy_within(self, column: str, hours: Hours | None, days: Days) -> Fraction | None:
        metered = column in self._metering.readings
        return self._ticket(Asked(column, hours, days=days)) if metered else None

    def demand(self, minutes: int, hours: Hours | None = None) -> Fraction:
        self._require_cover()
        window = max(minutes * 60, self._step)
        if window % self._step:
            raise UnsharedError
        if self._step > minutes * 60:
            self._warnings.append(coarse_data(self._step, minutes))
        return self._ticket(Asked("kwh", hours, window))

    def daily_demands(self, minutes: int) -> list[Fraction]:
        raise UnsharedError

    def market_cost(self, prices: MarketPrices) -> Fraction:
        raise UnsharedError

    def derived(self, rows: Ints) -> dict[object, Column]:
        answers = self._metering.reduced(rows, self._asked) if self._asked else []
        return {
            -number: n.product(
                n.ratios(units, 10**PLACES), n.constant(Fraction(HOUR, asked.window or HOUR))
            )
            for number, (asked, units) in enumerate(zip(self._asked, answers, strict=True), 1)
        }

    def _require_cover(self) -> None:
        if not self._step:
            raise UnsharedError

    def _ticket(self, asked: Asked) -> Fraction:
        if asked not in self._asked:
            self._asked.append(asked)
        return Fraction(-1 - self._asked.index(asked))
