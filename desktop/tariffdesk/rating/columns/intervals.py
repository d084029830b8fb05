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
from typing import Any, cast
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Ints
from tariffdesk.metering.columns.load_sums import LoadQuestion, LoadSums
from tariffdesk.metering.columns.loads import PLACES
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.intervals import MarketPrices
from tariffdesk.metering.reduction import HOUR, Days, Hours, PeriodIntervals, coarse_data_warning
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.fraction_columns import FractionColumn
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.tariff.book import Rates


class UnsharedError(Exception):
    """These rows cannot share a graph. Each is to be billed by itself."""


class BatchIntervals:
    """The interval data of a batch's rows, if it has any. Each `LoweringBatch` has one."""

    def __init__(self, rates: Rates, rows: Rows) -> None:
        self._rows, zone = rows, ZoneInfo(rates.timezone)
        self._metering = LoadSums(rows, rows.loads, zone) if rows.loads else None
        # For each reading, the rows whose entered total equals that of their intervals.
        self._agrees: dict[str, NDArray[np.bool_]] = {}

    def traits(self) -> Iterator[NDArray[Any]]:
        """Yield what lowering asks of intervals: if there are any, their length, and totals.

        A total matters only in whether it equals the entered one, since a bill warns if it does
        not. This also fills `_agrees`, so it must run before `attach_intervals`.
        """
        if metering := self._metering:
            yield from (metering.has_any, metering.step)
            for name in metering.readings:
                if given := self._rows.quantities.get(name):
                    rows = np.flatnonzero(given.given & (metering.step > 0))
                    (sums,) = metering.answer(rows, [LoadQuestion(name)])
                    equal = n.compared(
                        np.equal, n.ratios(sums, 10**PLACES), n.decimals(given, rows)
                    )
                    self._agrees[name] = np.zeros(len(self._rows), bool)
                    self._agrees[name][rows] = equal
                    yield self._agrees[name]

    def attach_intervals(self, row: int, usage: Usage) -> "SharedIntervals | None":
        """Give the period of `row` intervals that answer for every row of its shape."""
        if not self._metering or not self._metering.has_any[row]:
            return None
        agreed = {name: usage.quantities[name] for name, rows in self._agrees.items() if rows[row]}
        # The rows were matched to their intervals in one time zone. In another, none can be used.
        same_zone = usage.rules.timezone == self._metering.zone.key
        step = int(self._metering.step[row]) if same_zone else 0
        shared = SharedIntervals(self._metering, step, agreed)
        usage.intervals = cast(PeriodIntervals, shared)
        return shared


class SharedIntervals:
    """Stands in for `PeriodIntervals`, and answers each question with a ticket.

    `step` is the intervals' length in seconds, or 0 if they do not fill the period exactly.
    `agreed` has the first row's entered totals that equal their intervals' totals.
    """

    def __init__(self, metering: LoadSums, step: int, agreed: Mapping[str, Decimal]) -> None:
        self._metering, self._step, self._agreed = metering, step, agreed
        self._asked: list[LoadQuestion] = []
        self._warnings: list[str] = []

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
        """Return a ticket for the highest demand, if its window is made of whole intervals."""
        self._require_full_coverage()
        window = max(minutes * 60, self._step)
        if window % self._step:
            raise UnsharedError
        if self._step > minutes * 60:
            self._warnings.append(coarse_data_warning(self._step, minutes))
        return self._ticket(LoadQuestion("kwh", hours, window))

    def daily_demands(self, minutes: int) -> list[Fraction]:
        """Leave these rows to the exact evaluator: lowering adds up the days' figures itself."""
        raise UnsharedError

    def market_cost(self, prices: MarketPrices) -> Fraction:
        """Leave these rows to the exact evaluator: columns have no market prices."""
        raise UnsharedError

    def redeem(self, rows: Ints) -> dict[object, FractionColumn]:
        """Answer every question for these rows, and return the columns by ticket."""
        answers = self._metering.answer(rows, self._asked) if self._asked else []
        # Sums are in billionths of a kWh. A window's energy times windows per hour is its kW.
        return {
            -number: n.product(
                n.ratios(units, 10**PLACES), n.constant(Fraction(HOUR, asked.window or HOUR))
            )
            for number, (asked, units) in enumerate(zip(self._asked, answers, strict=True), 1)
        }

    def _require_full_coverage(self) -> None:
        """Leave these rows to the exact evaluator unless their intervals fill the period."""
        if not self._step:
            raise UnsharedError

    def _ticket(self, asked: LoadQuestion) -> Fraction:
        """Return a question's ticket. The same question always has the same one."""
        if asked not in self._asked:
            self._asked.append(asked)
        return Fraction(-1 - self._asked.index(asked))
