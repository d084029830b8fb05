"""What a usage file adds to an account's table of billing periods."""

from collections.abc import Sequence
from datetime import date

from tariffdesk.formats.accounts.form_conversion import period_entries
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_table import BillingHistory
from tariffdesk.formats.form_entries import Entries
from tariffdesk.formats.usage.combining import MeterUsage
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.formatting import counted


def history_from_usage(
    usage: MeterUsage, rows: Sequence[Entries], fields: AccountFields
) -> BillingHistory:
    """Return the periods that a usage file adds to an account's `rows`, with notes.

    A history of bills adds them all. Intervals add periods only if the account has none in their
    dates: the bills that the file lists, or else calendar months.
    """
    listed = tuple(
        period_entries(period, fields).with_texts(
            _printed_dates(period.start, period.end, usage, fields)
        )
        for period in usage.periods
    )
    if usage.is_history:
        return BillingHistory(listed, tuple(usage.warnings))
    if within := rows_within(usage, rows):
        typed = sum(bool(row.text("kwh") or row.text("reads.present")) for row in within)
        note = (
            f"The usage typed in {counted(typed, 'period')} is used in place of the file's. "
            "Clear it to use the file's."
        )
        return BillingHistory((), (note,) if typed else ())
    if listed:
        return BillingHistory(listed, ())
    months = [Entries(texts=_printed_dates(*days, usage, fields)) for days in usage.whole_months()]
    note = "The file has no read dates: change these to the bills' own."
    return BillingHistory(
        tuple(months), (note if months else "The file has less than a whole day.",)
    )


def _printed_dates(
    first_day: date, until: date, usage: MeterUsage, fields: AccountFields
) -> dict[str, str]:
    """Return the dates that the book's bills would print for those days of a usage file."""
    practice = fields.rates.practice_on(until - DAY)
    # A history of bills gives read dates already; intervals must cover the very days billed.
    as_given = usage.is_history and practice.dates == "closing_day"
    start, end = (first_day, until) if as_given else practice.dates_for(first_day, until)
    return {"start": str(start), "end": str(end)}


def rows_within(usage: MeterUsage, rows: Sequence[Entries]) -> list[Entries]:
    """Return the rows whose dates overlap the usage file's."""
    first, last = str(usage.start.date()), str(usage.end.date())
    return [row for row in rows if first < row.text("end") and row.text("start") < last]
