"""A tariff from the field, with bills worked apart from the engine and the words of its sheet."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from tariffdesk.metering.added_meters import Meter
from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.book import Book
from tests.studies.extracts import account_of

ZONE = ZoneInfo("America/Chicago")


@dataclass(frozen=True)
class Case:
    book: Book
    # One account's periods, as the rows of an extract, and the total of each that is not history.
    rows: list[dict]
    totals: list[str]
    # Whole paragraphs or table rows of the book's sheets.
    on_sheet: list[str]
    intervals: Intervals | None = None
    meters: tuple[Meter, ...] = ()
    # Any further fields of the account.
    fields: dict = field(default_factory=dict)

    @property
    def account(self):
        account = account_of(self.book.rates(), self.rows)
        return account.but(intervals=self.intervals, meters=self.meters, **self.fields)

    @property
    def usage_rows(self):
        """The rows of the interval file that goes with the extract."""
        if self.intervals:
            return interval_rows(self.intervals)
        return [row | {"meter": m.name} for m in self.meters for row in interval_rows(m.intervals)]


def metered(first_day, kwh, minutes=60, **columns):
    """Back-to-back intervals from a local midnight, with a figure for each in every column."""
    first = int(datetime.fromisoformat(first_day).replace(tzinfo=ZONE).timestamp())
    step = int(timedelta(minutes=minutes).total_seconds())
    starts = tuple(first + n * step for n in range(len(kwh)))
    figures = {
        name: tuple(Decimal(str(each)) for each in column)
        for name, column in ({"kwh": kwh} | columns).items()
    }
    return Intervals(starts=starts, ends=tuple(start + step for start in starts), **figures)


def interval_rows(intervals, account="A"):
    """The same intervals, as the rows of the file that goes with an extract."""
    columns = {name: getattr(intervals, name) for name in ("kwh", "kwh_received", "kvarh")}
    return [
        {"account": account, "start": datetime.fromtimestamp(start, ZONE).isoformat()}
        | {name: column[n] for name, column in columns.items() if column}
        for n, start in enumerate(intervals.starts)
    ]
