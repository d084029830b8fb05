"""A factor's table of dated values, and the postings that it is made of."""

from calendar import month_name
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise
from typing import Self, TypeVar

from pydantic import model_validator

from tariffdesk.tariff.calendars import DAY, month_end
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.record import Day, Key, Name, Record, about
from tariffdesk.tariff.values import Table, Value

MOST_GAPS_NAMED = 4
P = TypeVar("P", bound="BasePosting")


def last_day_of(start: date, months: int) -> date:
    """Return the last day of a run of that many months from `start`."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    first = date(year, month + 1, 1)
    return min(first + timedelta(start.day - 1) - DAY, month_end(first))


def figures_of(value: Value, classes: Iterable[str] | None = None) -> list[Decimal | None]:
    """List a dated value's figure for each of those classes, or else all that it has."""
    if isinstance(value, Table):
        found = [value.values.get(key, value.otherwise) for key in classes or value.values]
    else:
        found = [value for _ in classes or [""]]
    return [figure if isinstance(figure, Decimal) else None for figure in found]


def is_whole_months(start: date, through: date) -> bool:
    """Return whether a run of days starts on the first of a month and ends on the last of one."""
    return start.day == 1 and through == month_end(through)


def describe_days(start: date, through: date, write: Callable[[date], str] = short_date) -> str:
    """Name a run of days, by its months if they are whole: "July 2025 to September 2025"."""
    if is_whole_months(start, through):
        ends = [f"{month_name[day.month]} {day.year}" for day in (start, through)]
    else:
        ends = [write(start), write(through)]
    return " to ".join(dict.fromkeys(ends))


class DatedValue(Record):
    """A factor's value from `start` through `through`: one figure, or a table of them by class."""

    start: Day = about("From")
    through: Day = about("Valid through")
    value: Value = about("Value")

    @model_validator(mode="after")
    def _require_dates_in_order_and_figures(self) -> Self:
        if self.through < self.start:
            raise ValueError(f"it ends on {self.through}, before it starts: correct the dates")
        if None in figures_of(self.value):
            raise ValueError("a dated value is a number, or a table of numbers")
        return self


class BasePosting(Record):
    """Rows of the table `name` that are approved together, under one approval number.

    It is a draft while `approval` is 0. `reason` explains a correction or an unusual row.
    """

    name: Name = about("Short name")
    approval: int = about("Approval number", 0, ge=0)
    order: Key = about("Order or resolution number", "")
    approved: Day | None = about("Approved on", None)
    reason: str = about("Reason", "")

    @property
    def is_draft(self) -> bool:
        return self.approval == 0

    @property
    def table(self) -> str:
        """The key of its table, among all of the book's."""
        return self.name

    def as_draft(self) -> Self:
        """Return it as it was before it was approved."""
        return self.but(approval=0, order="", approved=None, reason="")


def in_order_of_approval(postings: Iterable[P]) -> list[P]:
    """Sort postings as they were approved, with any draft last."""
    return sorted(postings, key=lambda each: (each.is_draft, each.approval))


class Posting(BasePosting):
    """Values of the factor `name`."""

    values: tuple[DatedValue, ...] = about("Values", alias="value", min_length=1)

    @model_validator(mode="after")
    def _refuse_overlaps(self) -> Self:
        for one, later in pairwise(sorted(self.values, key=lambda each: each.start)):
            if later.start <= one.through:
                raise ValueError(f"two values apply on {later.start}: correct their dates")
        return self


@dataclass(frozen=True, slots=True)
class ValueRow:
    """A run of days with one value. `corrects` are the rows that it has replaced on those days."""

    start: date
    through: date
    value: Value
    posting: Posting
    corrects: tuple["ValueRow", ...] = ()

    @property
    def dates(self) -> str:
        return describe_days(self.start, self.through)

    def overlaps(self, start: date, through: date) -> bool:
        """Return whether it applies on any of those days."""
        return self.start <= through and start <= self.through

    def within(self, start: date, through: date) -> "ValueRow":
        """Return the part of the row that is within those days, which it must overlap."""
        start, through = max(start, self.start), min(through, self.through)
        corrects = (
            old.within(start, through) for old in self.corrects if old.overlaps(start, through)
        )
        return replace(self, start=start, through=through, corrects=tuple(corrects))


@dataclass(frozen=True)
class ValueTable:
    """A factor's values in order of date. A day that no row covers has no value."""

    rows: tuple[ValueRow, ...] = ()

    @classmethod
    def of(cls, postings: Iterable[Posting]) -> Self:
        """Build the table. Where postings cover the same day, the later approval corrects."""
        rows: list[ValueRow] = []
        for posting in in_order_of_approval(postings):
            for new in posting.values:
                days = new.start, new.through
                corrected = tuple(row.within(*days) for row in rows if row.overlaps(*days))
                if corrected:
                    rows = [part for row in rows for part in _outside(row, new)]
                rows.append(ValueRow(*days, new.value, posting, corrected))
        return cls(tuple(sorted(rows, key=lambda row: row.start)))

    def uncorrected(self) -> Self:
        """Return the table with the value that each day had before it was last corrected."""
        rows = list(self.rows)
        for old in (old for row in self.rows for old in row.corrects):
            rows = [*(part for row in rows for part in _outside(row, old)), old]
        return type(self)(tuple(sorted(rows, key=lambda row: row.start)))

    def shifted(self, places: int) -> Self:
        """Return the table with each row given the value of the row that many places after it."""
        last = len(self.rows) - 1
        values = (self.rows[min(max(n + places, 0), last)].value for n in range(last + 1))
        return type(self)(
            tuple(replace(r, value=v) for r, v in zip(self.rows, values, strict=True))
        )

    def on(self, day: date) -> ValueRow | None:
        """Return the row that covers a day, if one does."""
        row = self.latest_by(day)
        return row if row and day <= row.through else None

    def latest_by(self, day: date) -> ValueRow | None:
        """Return the last row to have started by a day, even if it has ended."""
        return next((row for row in reversed(self.rows) if row.start <= day), None)

    @property
    def gaps(self) -> list[tuple[date, date]]:
        """The first and last day of each run between two rows that has no value."""
        return [
            (row.through + DAY, later.start - DAY)
            for row, later in pairwise(self.rows)
            if row.through + DAY < later.start
        ]

    def describe_gaps(self) -> str:
        """Say which dates have no value. There must be a gap."""
        named = [describe_days(*gap) for gap in self.gaps]
        if len(named) > MOST_GAPS_NAMED:
            named[MOST_GAPS_NAMED:] = [f"{len(named) - MOST_GAPS_NAMED} more"]
        return f"There is no value for {listed(named, 'or')}, so those bills will be incomplete."

    @property
    def changes(self) -> set[date]:
        """The days on which a value starts, or the factor stops having one."""
        return {day for row in self.rows for day in (row.start, row.through + DAY)}


def _outside(row: ValueRow, new: DatedValue | ValueRow) -> Iterator[ValueRow]:
    """Yield the parts of a row that a new value leaves standing."""
    if row.start < new.start:
        yield row.within(row.start, new.start - DAY)
    if row.through > new.through:
        yield row.within(new.through + DAY, row.through)
