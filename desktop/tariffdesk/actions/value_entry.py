"""A factor's table while values are typed or pasted in it. `factor_values.py` saves them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from tariffdesk.checks.factor_values import classes_of, value_flags
from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.parse_input.dates import is_month_only, parse_billing_month
from tariffdesk.formats.pasted_values import TypedValue, values_in
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import DAY, month_end
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import figure_text, short_date
from tariffdesk.tariff.postings import (
    DatedValue,
    Posting,
    ValueRow,
    ValueTable,
    describe_days,
    figures_of,
    is_whole_months,
    last_day_of,
)
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Table, Value

# How long a value with no end date lasts, in months. 0 is until the next value starts.
DURATIONS = {
    1: "one month",
    3: "three months",
    6: "six months",
    12: "a year",
    0: "until the next value",
}
# The places of a row's cells.
START, THROUGH, FIRST_FIGURE = 0, 1, 2


@dataclass(frozen=True)
class EnteredValue:
    """A row as typed, with as much as could be read. `errors` are by the place of the cell."""

    typed: TypedValue
    start: date | None = None
    through: date | None = None
    value: Value | None = None
    errors: dict[int, str] = field(default_factory=dict)

    @property
    def dated(self) -> DatedValue | None:
        """The row as a record, if nothing is wrong with it."""
        if self.errors or not (self.start and self.through) or self.value is None:
            return None
        return DatedValue(start=self.start, through=self.through, value=self.value)


class ValueEntry:
    """A factor's approved values, and the new `rows` that are being entered beneath them.

    The new rows start as the factor's draft values, if it has any.
    """

    def __init__(self, book: Book, sheet: Revision, factor: Factor) -> None:
        self.book, self.sheet, self.factor = book, sheet, factor
        self._postings = [p for p in book.postings if p.name == factor.name and not p.is_draft]
        self.approved, self.stored = ValueTable.of(self._postings), book.draft_posting(factor.name)
        rules = book.rates(drafts=sheet.is_draft).rules[-1]
        # The heading of each column of figures, by the key of its class.
        self.classes = classes_of(book, sheet, factor) or {"": "Value"}
        # The unit of a bare number.
        self.unit = rules.style.printed_unit(factor.unit)
        drafted = self.stored.values if self.stored else ()
        self.months = _usual_months([*self.approved.rows, *drafted])
        self._earlier: list[list[TypedValue]] = []
        self.rows = self._read([self.as_typed(value) for value in drafted])

    @property
    def by_month(self) -> bool:
        """Whether values go by the billing month, so that their dates are months."""
        return self.factor.basis == "billing_month"

    @property
    def values(self) -> tuple[DatedValue, ...]:
        """The new rows that can be read, in order of date."""
        return tuple(sorted(filter(None, (r.dated for r in self.rows)), key=lambda v: v.start))

    @property
    def errors(self) -> list[str]:
        """What is wrong in the new rows, each after the name of its row."""
        return [
            f"{row.typed.start or 'A row with no date'}: {error}"
            for row in self.rows
            for error in row.errors.values()
        ]

    @property
    def flags(self) -> list[str]:
        """What is odd about the new values, so that approving them needs a reason."""
        return list(value_flags(self.book, self.sheet, self.factor, self.values))

    @property
    def table(self) -> ValueTable:
        """The table as it would be with the new values."""
        new = [Posting(name=self.factor.name, values=self.values)] if self.values else []
        return ValueTable.of([*self._postings, *new])

    @property
    def is_changed(self) -> bool:
        """Whether the new rows are not what the library has as the draft."""
        return bool(self.errors) or self.values != (self.stored.values if self.stored else ())

    def required(self) -> tuple[DatedValue, ...]:
        """Return the new values, or raise with the first thing that is wrong in them."""
        if self.errors:
            raise TariffdeskError(self.errors[0])
        return self.values

    def date_text(self, day: date) -> str:
        """Write a row's date as the table shows it: as a month, if values go by the month."""
        return (
            describe_days(day.replace(day=1), month_end(day)) if self.by_month else short_date(day)
        )

    def figure_texts(self, value: Value) -> tuple[str, ...]:
        """Write a value's figure for each class, as the sheets print it."""
        figures = figures_of(value, self.classes)
        return tuple("" if f is None else figure_text(f, self.unit) for f in figures)

    def as_typed(self, row: DatedValue | ValueRow) -> TypedValue:
        """Write a stored row as the text that would enter it."""
        write = self.date_text if is_whole_months(row.start, row.through) else short_date
        return TypedValue(write(row.start), write(row.through), self.figure_texts(row.value))

    def set_months(self, months: int) -> None:
        """Say how long a value with no end date lasts: one of `DURATIONS`."""
        self.months = months
        self.rows = self._read([row.typed for row in self.rows])

    def undo(self) -> None:
        """Take back the last thing that was typed, pasted or cleared, if anything was."""
        if self._earlier:
            self.rows = self._read(self._earlier.pop())

    def put(self, top: int, left: int, block: Sequence[Sequence[str]]) -> None:
        """Write cells in the table, whose rows are the approved ones and then the new ones.

        A figure written over an approved one starts a new row that corrects it.
        """
        typed, count = [row.typed for row in self.rows], len(self.approved.rows)
        blank = TypedValue(figures=("",) * len(self.classes))
        typed += [blank] * (top + len(block) - count - len(typed))
        for place, texts in enumerate(block, top):
            if place >= count:
                typed[place - count] = _with_cells(typed[place - count], left, texts)
            elif left >= FIRST_FIGURE and any(texts):
                typed.append(_with_cells(self.as_typed(self.approved.rows[place]), left, texts))
        self._enter(typed)

    def paste(self, block: Sequence[Sequence[str]]) -> int | None:
        """Take a pasted table of dates and values, in place of any new rows of the same dates.

        Return how many of its rows were approved already, and so left out; or None, with nothing
        taken, if it is not such a table.
        """
        found = values_in([[*row] for row in block], [*self.classes.values()], self.factor.unit)
        if found is None:
            return None
        pasted = self._read(found)
        starts = {row.start for row in pasted if row.start}
        kept = [row for row in self.rows if row.start not in starts]
        new = [row for row in pasted if not self._is_approved(row)]
        self._enter([row.typed for row in (*kept, *new)])
        return len(pasted) - len(new)

    def _is_approved(self, row: EnteredValue) -> bool:
        """Return whether the approved table has that value on all of the row's days."""
        if (dated := row.dated) is None:
            return False
        days = (dated.start + n * DAY for n in range((dated.through - dated.start).days + 1))
        return all((old := self.approved.on(day)) and old.value == dated.value for day in days)

    def _enter(self, typed: Sequence[TypedValue]) -> None:
        """Make these the new rows, without any that are empty."""
        self._earlier.append([row.typed for row in self.rows])
        self.rows = self._read([row for row in typed if any(row.cells)])

    def _read(self, typed: Sequence[TypedValue]) -> list[EnteredValue]:
        """Read rows, give each its end date, and mark those that overlap."""
        rows = [self._read_row(row) for row in typed]
        starts = [row.start for row in rows if row.start] + [r.start for r in self.approved.rows]
        rows = [self._with_end(row, starts) for row in rows]
        reached: date | None = None
        for row in sorted(rows, key=lambda row: row.start or date.min):
            if row.start and row.through and not row.errors:
                if reached and row.start <= reached:
                    row.errors[START] = "Another new row covers this date. Correct one of them."
                reached = max(reached or row.through, row.through)
        return rows

    def _read_row(self, typed: TypedValue) -> EnteredValue:
        """Read one row's cells."""
        days: dict[int, date] = {}
        figures: dict[str, Decimal] = {}
        errors: dict[int, str] = {}
        for place, (key, text) in enumerate(zip(("", "", *self.classes), typed.cells, strict=True)):
            try:
                if text and place >= FIRST_FIGURE:
                    figures[key] = parse_number(text, self.unit)
                elif text:
                    days[place] = self._read_day(text, is_end=place == THROUGH)
            except TariffdeskError as error:
                errors[place] = message_of(error)
        if not typed.start:
            errors[START] = "Enter the month." if self.by_month else "Enter the date."
        if not any(typed.figures):
            errors[FIRST_FIGURE] = "Enter the value, or 0 if there is no charge."
        value: Value | None = figures.get("")
        if value is None and figures and self.factor.by:
            value = Table(by=self.factor.by, values={**figures})
        return EnteredValue(typed, days.get(START), days.get(THROUGH), value, errors)

    def _read_day(self, text: str, *, is_end: bool) -> date:
        """Read a date, or a month as its first or last day."""
        if is_month_only(text) or text.isdigit():
            day = parse_billing_month(text)
        elif not self.by_month:
            return parse_date(text)
        elif (day := parse_date(text)) not in (day.replace(day=1), month_end(day)):
            # December 28 may be meant for December's bills or for January's.
            raise TariffdeskError(
                "This factor goes by the billing month. Enter a month, such as July 2025, or "
                'change "A new value applies by" on its sheet.'
            )
        return month_end(day) if is_end else day.replace(day=1)

    def _with_end(self, row: EnteredValue, starts: Sequence[date]) -> EnteredValue:
        """Give a row that has no end date the usual one, and check that it follows the start."""
        if row.start is None or THROUGH in row.errors:
            return row
        through, error = row.through, "It ends before it starts. Correct one of the dates."
        if through is None and self.months:
            through = last_day_of(row.start, self.months)
        elif through is None:
            following = min((day for day in starts if day > row.start), default=None)
            through = following - DAY if following else None
            error = "No value follows this one. Enter the date that it is valid through."
        if through is None or through < row.start:
            return replace(row, errors=row.errors | {THROUGH: error})
        return replace(row, through=through)


def _with_cells(row: TypedValue, left: int, texts: Sequence[str]) -> TypedValue:
    """Return a row with these texts in its cells from `left` on. Any past its end are dropped."""
    cells = dict(enumerate(row.cells)) | dict(enumerate(map(str.strip, texts), left))
    start, through, *figures = (cells[place] for place in range(len(row.cells)))
    return TypedValue(start, through, tuple(figures))


def _usual_months(rows: Sequence[DatedValue | ValueRow]) -> int:
    """Return how many months the last of these values lasts, if that is a usual number; else 1."""
    lengths = (
        n for r in rows[-1:] for n in DURATIONS if n and last_day_of(r.start, n) == r.through
    )
    return next(lengths, 1)
