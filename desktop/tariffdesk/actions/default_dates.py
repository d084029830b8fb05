"""The effective dates that are suggested for a new revision."""

from datetime import date

from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import DAY, month_end
from tariffdesk.tariff.revision import Revision


def first_of_next_month(after: date | None = None) -> date:
    """Return the first of the month after today, or after that day if it is later."""
    day = max(date.today(), after or date.min)
    return month_end(day) + DAY


def first_of_last_year() -> date:
    """Return the date for a new book, from which last year's bills can be audited."""
    return date(date.today().year - 1, 1, 1)


def new_sheet_date(book: Book) -> date:
    """Return the date for a new sheet.

    Until a sheet is approved for a later date, the book is taken to be still being entered, and
    this is its first date.
    """
    first = book.rules[0].effective
    has_moved_on = any(r.effective > first for r in book.revisions if not r.is_draft)
    return first_of_next_month() if has_moved_on else first


def next_effective_date(book: Book, code: str) -> date:
    """Return the date of a sheet's draft; with none, the first of a month after its last one.

    A withdrawal does not count, since a draft dated after it would bring the sheet back.
    """
    if draft := book.draft(code):
        return draft.effective
    standing = (r for r in book.series(code) if not (isinstance(r, Revision) and r.withdrawn))
    return first_of_next_month(max((r.effective for r in standing), default=None))


def next_value_date(book: Book, sheet: Revision) -> date:
    """Return the day after a sheet's last dated value, or with none, its next effective date."""
    tables = (book.rates().table_of(factor.name) for factor in sheet.factors)
    ends = [table.rows[-1].through for table in tables if table.rows]
    return max(ends) + DAY if ends else next_effective_date(book, sheet.code)
