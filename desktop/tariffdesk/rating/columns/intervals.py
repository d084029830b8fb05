"""Billing quantities from the intervals of many rows.

Lowering asks a period's intervals for a number, such as its on-peak kWh, and puts the answer in an
input node. But here one graph serves many rows, each with its own answer, and which rows they are
is not settled until lowering ends. So the answer is a *ticket*: -1 for the first question, -2 for
the second, and so on. The ticket rides in the input as its value. When the group is evaluated,
`SharedIntervals.redeem` answers all the questions together, and `RowGroup` swaps each ticket for
its column.

Tickets are negative so that none can equal a reading that was entered. An `AccountRun` keeps inputs
by name and value, and would take the two for one node.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple, cast
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.load_figures import (
    AverageDemand,
    MarketValue,
    PriceColumns,
    ReactiveEnergy,
)
from tariffdesk.metering.columns.load_sums import LoadQuestion, LoadSums
from tariffdesk.metering.columns.loads import PLACES
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.metering.reduction import (
    HOUR,
    Days,
    Hours,
    PeriodIntervals,
    coarse_data_warning,
    require_whole_windows,
)
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.fraction_columns import FractionColumn
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.references import has_daily_blocks


class UnsharedError(Exception):
    """These rows cannot share a graph. Each is to be billed by itself."""


class Extras(NamedTuple):
    """What a row's intervals have besides kWh: kVARh, and a market price for every one."""

    kvarh: bool
    prices: PriceColumns | None


class BatchIntervals:
    """The interval data of a batch's rows, if it has any. Each `LoweringBatch` has one."""

    def __init__(self, rates: Rates, rows: Rows) -> None:
        self._rows, zone = rows, ZoneInfo(rates.timezone)
        self._metering = LoadSums(rows, rows.loads, zone) if rows.loads else None
        # For each reading, the rows whose entered total equals that of their intervals.
        self._agrees: dict[str, NDArray[np.bool_]] = {}
        self._with_kvarh, self._priced = np.zeros((2, len(rows)), bool)
        self._prices: PriceColumns | None = None
        self._asks_by_day = rows.loads is not None and has_daily_blocks(rates.sheets)

    def traits(self) -> Iterator[NDArray[Any]]:
        """Yield what lowering asks of intervals: if there are any, their length, and totals.

        A total matters only in whether it equals the entered one, since a bill warns if it does
        not. This also fills `_agrees`, so it must run before `attach_intervals`.
        """
        if metering := self._metering:
            yield from (metering.has_any, metering.step)
            yield from self._rare_traits(metering)
            for name in (name for name in metering.readings if name != "kvarh"):
                if given := self._rows.quantities.get(name):
                    rows = np.flatnonzero(given.given & (metering.step > 0))
                    (sums,) = metering.answer(rows, [LoadQuestion(name)])
                    equal = n.compared(
                        np.equal, n.ratios(sums, 10**PLACES), n.decimals(given, rows)
                    )
                    self._agrees[name] = np.zeros(len(self._rows), bool)
                    self._agrees[name][rows] = equal
                    yield self._agrees[name]

    def _rare_traits(self, metering: LoadSums) -> Iterator[NDArray[Any]]:
        """Yield what few books ask: the very dates, and which rows have kVARh or prices."""
        rows, loads = self._rows, self._rows.loads
        if self._asks_by_day:
            yield from (rows.start * metering.has_any, rows.end * metering.has_any)
        if loads and "kvarh" in loads.readings:
            self._with_kvarh = ~np.isin(rows.account, [*loads.without_kvarh])
            yield self._with_kvarh
        if loads and loads.market_prices:
            self._prices, filled = PriceColumns(loads.market_prices), np.flatnonzero(metering.step)
            for places, instants, step in metering.by_dates(filled):
                self._priced[filled[places]] = (self._prices.places(instants, step) >= 0).all()
            yield self._priced

    def attach_intervals(self, row: int, usage: Usage) -> "SharedIntervals | None":
        """Give the period of `row` intervals that answer for every row of its shape."""
        if not self._metering or not self._metering.has_any[row]:
            return None
        agreed = {name: usage.quantities[name] for name, rows in self._agrees.items() if rows[row]}
        # The rows were matched to their intervals in one time zone. In another, none can be used.
        same_zone = usage.rules.timezone == self._metering.zone.key
        step = int(self._metering.step[row]) if same_zone else 0
        extras = Extras(bool(self._with_kvarh[row]), self._prices if self._priced[row] else None)
        shared = SharedIntervals(self._metering, step, agreed, extras)
        usage.intervals = cast(PeriodIntervals, shared)
        return shared


class SharedIntervals:
    """Stands in for `PeriodIntervals`, and answers each question with a ticket.

    `step` is the intervals' length in seconds, or 0 if they do not fill the period exactly.
    `agreed` has the first row's entered totals that equal their intervals' totals.
    """

    def __init__(
        self, metering: LoadSums, step: int, agreed: Mapping[str, Decimal], has: Extras
    ) -> None:
        self._metering, self._step, self._agreed, self._has = metering, step, agreed, has
        self._asked: list[LoadQuestion] = []
        self._warnings: list[str] = []
        # Several meters of one account each start from a ticket of their own.
        self.first_ticket, self.fills_the_period = 1, step > 0

    @property
    def warnings(self) -> list[str]:
        """The warnings so far. Lowering reads them after each question, so gaps raise here."""
        self._require_full_coverage()
        return self._warnings

    def energy(self, column: str, hours: Hours | None = None) -> Fraction | None:
        """Return a ticket for a column's total in some hours, or None if there is no column."""
        if column not in self._metering.readings:
            return None
        if hours is None and column in self._agreed:
            # Lowering compares this total with the entered one, and a ticket would differ.
            return Fraction(self._agreed[column])
        return self._ticket(LoadQuestion(column, hours))

    def energy_within(self, column: str, hours: Hours | None, days: Days) -> Fraction | None:
        """Return a ticket for a column's total over some days, or None if there is no column."""
        metered = column in self._metering.readings
        return self._ticket(LoadQuestion(column, hours, days=days)) if metered else None

    def demand(self, minutes: int, hours: Hours | None = None) -> Fraction:
        """Return a ticket for the highest demand."""
        return self._ticket(LoadQuestion("kwh", hours, self._window(minutes, hours)))

    def peak_window(self, minutes: int, hours: Hours | None = None) -> None:
        """Return None: each row has its peak at a time of its own."""

    def reactive_demand(self, minutes: int) -> Fraction | None:
        """Return a ticket for the highest kVAR, or None if the rows have no kVARh."""
        if not self._has.kvarh:
            return None
        return self._ticket(LoadQuestion("kvarh", None, self._window(minutes)))

    def reactive_energy(self, leading: str) -> Fraction | None:
        """Return a ticket for the kVARh, or None if the rows have none."""
        asked = LoadQuestion("kvarh", figure=ReactiveEnergy(leading))
        return self._ticket(asked) if self._has.kvarh else None

    def highest_demands(
        self, minutes: int, hours: Hours | None, count: int, different_days: bool
    ) -> list[Fraction]:
        """Return just one ticket, for the average of the highest demands, which is its own."""
        figure = AverageDemand(self._window(minutes, hours), count, different_days)
        return [self._ticket(LoadQuestion("kwh", hours, figure=figure))]

    def daily_demands(self, minutes: int) -> list[Fraction]:
        """Leave these rows to the exact evaluator: lowering adds up the days' figures itself."""
        raise UnsharedError

    def market_value(
        self, prices: MarketPrices, column: str, days: Days, never_negative: bool
    ) -> Fraction | None:
        """Return a ticket for a column's market value, if every interval has a price."""
        if column not in self._metering.readings:
            return None
        if self._has.prices is None:
            raise UnsharedError
        figure = MarketValue(self._has.prices, never_negative)
        return self._ticket(LoadQuestion(column, days=days, figure=figure))

    def redeem(self, rows: Ints) -> dict[object, FractionColumn]:
        """Answer every question for these rows, and return the columns by ticket."""
        plain = [asked for asked in self._asked if not asked.figure]
        sums = iter(self._metering.answer(rows, plain) if plain else ())
        columns: dict[object, FractionColumn] = {}
        for number, asked in enumerate(self._asked, self.first_ticket):
            if asked.figure:
                tops, bottoms = self._metering.work_out(rows, asked, asked.figure)
                common = lcm(*set(bottoms))
                columns[-number] = n.ratios(tops * (common // bottoms), common * 10**PLACES)
            else:
                # Sums are in billionths. A window's energy times windows per hour is its kW.
                per_hour = n.constant(Fraction(HOUR, asked.window or HOUR))
                columns[-number] = n.product(n.ratios(next(sums), 10**PLACES), per_hour)
        return columns

    def _window(self, minutes: int, hours: Hours | None = None) -> int:
        """Return the seconds of a demand window, if it is made of whole intervals."""
        self._require_full_coverage()
        window = max(minutes * 60, self._step)
        if window % self._step or HOUR % window:
            raise UnsharedError
        if self._step > minutes * 60:
            self._warnings.append(coarse_data_warning(self._step, minutes))
        require_whole_windows(hours, minutes)
        return window

    def _require_full_coverage(self) -> None:
        """Leave these rows to the exact evaluator unless their intervals fill the period."""
        if not self._step:
            raise UnsharedError

    def _ticket(self, asked: LoadQuestion) -> Fraction:
        """Return a question's ticket. The same question always has the same one."""
        if asked.hours and self._step:
            timetable, period = asked.hours
            if any((edge - timetable.span[0]) % self._step for edge, _ in timetable.edges(period)):
                raise UnsharedError
        if asked not in self._asked:
            self._asked.append(asked)
        return Fraction(-self.first_ticket - self._asked.index(asked))
