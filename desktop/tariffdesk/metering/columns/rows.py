"""The billing periods of many accounts, as columns. Any row can be had as an ordinary period."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np

from tariffdesk.metering.account import Account, OpeningBank
from tariffdesk.metering.columns.arrays import SAFE, ExactInts, Flags, Ints
from tariffdesk.metering.columns.loads import Loads
from tariffdesk.metering.period import Period, Reads, month_index
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import places_of
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.practice import DATE_SHIFTS

EPOCH = date(1970, 1, 1).toordinal()
_SHIFTS = np.array([*DATE_SHIFTS.values()])


def month_indexes(days: Ints) -> Ints:
    """Return the `month_index` of each day. Days are ordinals, as `date.toordinal` gives them."""
    if not len(days):
        return days
    first = days.min()
    calendar = np.arange(first - EPOCH, days.max() - EPOCH + 1).astype("datetime64[D]")
    months: Ints = (calendar.astype("datetime64[M]").astype(np.int64) + 1970 * 12)[days - first]
    return months


@dataclass(frozen=True)
class Numbers:
    """A column of exact decimals: `units` over 10**places.

    In a row that is not `given`, the units mean nothing.
    """

    units: ExactInts
    places: int
    given: Flags

    def __getitem__(self, rows: Ints | Flags) -> "Numbers":
        return Numbers(self.units[rows], self.places, self.given[rows])

    def at(self, row: int) -> Decimal:
        """Return one row's number, without trailing zeros."""
        units, places = int(self.units[row]), self.places
        while places and units % 10 == 0:
            units, places = units // 10, places - 1
        return Decimal(f"{units}e-{places}")

    def compared(self, limit: Decimal) -> ExactInts:
        """Return numbers that are below, at or above zero as each is to the limit."""
        places = max(self.places, places_of(limit))
        units, (top, bottom) = self.in_places(places), limit.as_integer_ratio()
        scaled = top * 10**places // bottom
        difference: ExactInts = (units if abs(scaled) < SAFE else units.astype(object)) - scaled
        return difference

    def to_places(self, places: int) -> "Numbers":
        """Rescale to that many decimal places. A number that needs more is no longer given."""
        units, cut = self.in_places(max(places, self.places)), 10 ** max(self.places - places, 0)
        if cut == 1:
            return Numbers(units, places, self.given)
        return Numbers(units // cut, places, self.given & (units % cut == 0))

    def in_places(self, places: int) -> ExactInts:
        """Return the units at that many places, no fewer than now, with room to add dozens."""
        scale: int = 10 ** (places - self.places)
        fits = (int(abs(self.units).max(initial=0)) + 1) * scale < SAFE // 64
        units = self.units if fits else self.units.astype(object)
        return units * scale if scale > 1 else units


@dataclass(frozen=True)
class Rows:
    """The billing periods of whole accounts, a row each, in order of account and then date.

    Dates are ordinals, and `month` is the billing month's index. A row's `setup` picks, from
    `setups`, the fields of its period that are neither dates nor numbers. `facts` are the account
    attributes that are numbers, and `dates` those that are dates, 0 if absent. `faults` has the
    error of each row whose cells could not be read.

    `start` and `end` are as printed, until `as_dated_by` makes them the first day of service and
    the day after the last. `dates_mean` is then each row's place in DATE_SHIFTS.
    """

    account: Ints
    start: Ints
    end: Ints
    month: Ints
    setup: Ints
    setups: Sequence[Mapping[str, Any]]
    quantities: Mapping[str, Numbers] = field(default_factory=dict)
    facts: Mapping[str, Numbers] = field(default_factory=dict)
    dates: Mapping[str, Ints] = field(default_factory=dict)
    opening_bank: Mapping[str, Numbers] = field(default_factory=dict)
    billed_total: Numbers | None = None
    faults: Mapping[int, str] = field(default_factory=dict)
    loads: Loads | None = None
    month_given: Flags | None = None
    dates_mean: Ints | None = None
    # The fields of `MeterReads`, which billing has no use for, since they are among the kWh.
    reads: Mapping[str, Numbers] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.account)

    def only(self, rows: Ints) -> Self:
        """Return a table of just these rows, none of which may have an error."""
        return replace(
            self,
            account=self.account[rows],
            start=self.start[rows],
            end=self.end[rows],
            month=self.month[rows],
            setup=self.setup[rows],
            quantities={name: column[rows] for name, column in self.quantities.items()},
            facts={name: column[rows] for name, column in self.facts.items()},
            dates={name: column[rows] for name, column in self.dates.items()},
            opening_bank={name: column[rows] for name, column in self.opening_bank.items()},
            billed_total=self.billed_total and self.billed_total[rows],
            faults={},
            month_given=None if self.month_given is None else self.month_given[rows],
            dates_mean=None if self.dates_mean is None else self.dates_mean[rows],
        )

    def as_dated_by(self, rates: Rates) -> Self:
        """Return the rows with their days of service, by what the book says their dates mean."""
        meanings = [[*DATE_SHIFTS].index(rules.in_practice.dates) for rules in rates.rules]
        if self.dates_mean is not None or not any(meanings):
            return self
        changes = np.array([rules.effective.toordinal() for rules in rates.rules])
        in_force = changes.searchsorted(np.maximum(self.end - 1, changes[0]), "right") - 1
        meaning = np.array(meanings)[in_force]
        start, end = self.start + _SHIFTS[meaning, 0], self.end + _SHIFTS[meaning, 1]
        # A billing month that the extract gave stays. Any other follows the last day of service.
        given = self.month != month_indexes(self.end - 1)
        if self.month_given is not None:
            given |= self.month_given
        month = np.where(given, self.month, month_indexes(end - 1))
        return replace(self, start=start, end=end, month=month, dates_mean=meaning)

    @cached_property
    def printed(self) -> tuple[Ints, Ints]:
        """Each row's two dates, as the extract gives them."""
        if self.dates_mean is None:
            return self.start, self.end
        return self.start - _SHIFTS[self.dates_mean, 0], self.end - _SHIFTS[self.dates_mean, 1]

    @cached_property
    def by_service_days(self) -> Flags:
        """The rows whose printed dates are their first and last days of service."""
        if self.dates_mean is None:
            return np.zeros(len(self), bool)
        flags: Flags = self.dates_mean == [*DATE_SHIFTS].index("service_days")
        return flags

    def flagged(self, flag: str, rows: Ints | slice = slice(None)) -> Flags:
        """Return whether each row has a flag, such as "first_bill"."""
        return np.array([bool(setup.get(flag)) for setup in self.setups], bool)[self.setup[rows]]

    @cached_property
    def history(self) -> Flags:
        """The rows that are history only."""
        return self.flagged("history")

    @cached_property
    def first(self) -> Ints:
        """The first row of each row's account."""
        opens = np.diff(self.account, prepend=-1) != 0
        return np.maximum.accumulate(np.where(opens, np.arange(len(self)), 0))

    @cached_property
    def first_billed(self) -> Ints:
        """The first row of each row's account that is not history, if it has one."""
        found, billed = self.first.copy(), np.flatnonzero(~self.history)
        earliest = billed[np.diff(self.first[billed], prepend=-1) != 0]
        found[self.first[earliest]] = earliest
        return found[self.first]

    def of_account(self, row: int) -> range:
        """Return all the rows of this row's account."""
        return range(*self.account.searchsorted([self.account[row], self.account[row] + 1]))

    def period(self, row: int) -> Period:
        """Make a row's period. Raise `TariffdeskError` as an account file with it would."""
        start, end = (date.fromordinal(days[row]) for days in self.printed)
        setup = self.setups[self.setup[row]]
        days = {name: date.fromordinal(d[row]) for name, d in self.dates.items() if d[row]}
        facts = {**setup.get("account", {}), **_given_in_row(self.facts, row), **days}
        fields = {**setup, "start": start, "end": end, "account": facts}
        if self.dates_mean is not None and self.dates_mean[row]:
            fields["dates_mean"] = [*DATE_SHIFTS][self.dates_mean[row]]
        # On the first of a month, what the dates mean decides the billing month.
        stated = end.day == 1 and self.month_given is not None and self.month_given[row]
        if stated or self.month[row] != month_index(date.fromordinal(self.end[row] - 1)):
            year, month = divmod(self.month[row], 12)
            fields["billing_month"] = f"{year}-{month + 1:02}"
        if self.billed_total and self.billed_total.given[row]:
            fields["billed_total"] = self.billed_total.at(row)
        return validated(Period, fields | {"quantities": _given_in_row(self.quantities, row)})

    def with_reads(self, period: Period, row: int) -> Period:
        """Return a row's period with its register reads in place of its kWh, if they agree."""
        with suppress(TariffdeskError):
            given = {
                name: n
                for name, n in _given_in_row(self.reads, row).items()
                if n or name != "dials"
            }
            reads, others = validated(Reads, given), dict(period.quantities)
            if reads.kwh == others.pop("kwh", None):
                return period.but(reads=reads, quantities=others)
        return period

    def opening(self, row: int) -> OpeningBank | None:
        """Return the opening credit that a row gives, if it gives one."""
        given = _given_in_row(self.opening_bank, row)
        after_history = bool(self.history[self.first[row] : row].any())
        return validated(OpeningBank, given | {"after_history": after_history}) if given else None

    def blank_account(self, book: str, factors: Mapping[str, Decimal]) -> Account:
        """Make a blank account to bill rows under, as each has its own schedule and riders."""
        prices = self.loads.market_prices if self.loads else None
        return Account.model_construct(
            book=book, schedule="", factors=dict(factors), periods=(), market_prices=prices
        )


def _given_in_row(columns: Mapping[str, Numbers], row: int) -> dict[str, Decimal]:
    """Return the numbers that one row gives, by column name."""
    return {name: column.at(row) for name, column in columns.items() if column.given[row]}
