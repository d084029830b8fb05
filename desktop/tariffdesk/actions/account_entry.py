"""Filling in an account's billing periods: by typing, from a history, or from a meter download."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_table import (
    BillingHistory,
    find_heading_row,
    merge_periods,
    read_history,
    read_history_file,
)
from tariffdesk.formats.accounts.period_dates import next_start, with_end_year
from tariffdesk.formats.form_entries import YES, Entries
from tariffdesk.formats.parse_input import parse_date
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.references import has_daily_blocks
from tariffdesk.tariff.rules import Quantity
from tariffdesk.tariff.vocabulary import MARKET_VALUES

if TYPE_CHECKING:
    from tariffdesk.formats.usage.combining import MeterUsage


@dataclass(frozen=True)
class AddedPeriods:
    """All of an account's periods, once some have been added.

    The first remark says what was added. Any others say what was assumed or left out.
    """

    periods: tuple[Entries, ...]
    remarks: tuple[str, ...]


def period_after(last: Entries, rates: Rates) -> Entries:
    """Start the period that follows `last`, with dates of the same kind."""
    start, meaning = last.text("end"), last.text("dates_mean")
    with suppress(TariffdeskError):
        start = str(next_start(parse_date(start), rates, meaning))
    return Entries().with_texts({"start": start, "dates_mean": meaning})


def complete_dates(periods: Sequence[Entries]) -> list[Entries]:
    """Supply the year of any period's end that was typed without one."""
    return [with_end_year(period) for period in periods]


def sort_periods(periods: Sequence[Entries]) -> list[Entries]:
    return merge_periods(periods, ())


def toggle_flag(periods: Sequence[Entries], flag: str) -> list[Entries]:
    """Set a flag, such as "estimated", on these periods; or clear it if they all have it."""
    mark = "" if all(period.text(flag) for period in periods) else YES
    return [period.with_texts({flag: mark}) for period in periods]


def fields_for_period(period: Entries, account: Entries, rates: Rates) -> AccountFields:
    """Return the fields for a period's schedule and riders: its own, or else the account's."""
    schedule = period.text("schedule") or account.text("schedule")
    riders = period.text("riders") or account.text("riders")
    return AccountFields(rates, schedule, riders.split())


def needs_daily_demands(fields: AccountFields) -> bool:
    """Return whether a bill on these fields' schedule goes by each day's highest demand."""
    return any(
        q.from_intervals == "daily_demands" or (q.is_average and q.different_days)
        for q in _own_readings_needed(fields)
    )


def needs_daily_energy(fields: AccountFields) -> bool:
    """Return whether the book has blocks that start again each day."""
    return has_daily_blocks(fields.rates.sheets)


def needs_market_prices(fields: AccountFields) -> bool:
    """Return whether a bill on these fields' schedule goes by hourly market prices."""
    own = (quantity.from_intervals for quantity in _own_readings_needed(fields))
    return "market_cost" in own or not MARKET_VALUES.isdisjoint(fields.needs.quantities)


def open_market_prices(path: Path, timezone: str | None = None) -> MarketPrices:
    """Read a table of market prices for an account, whose clock is that of `timezone`."""
    from tariffdesk.formats.accounts.market_prices import read_market_prices

    with naming(path.name):
        return read_market_prices(path, timezone)


def _own_readings_needed(fields: AccountFields) -> list[Quantity]:
    return [q for q in fields.rates.rules[-1].quantities if q.name in fields.needs.quantities]


def is_history(cells: list[list[str]], fields: AccountFields) -> bool:
    """Return whether pasted cells are a billing history, which has a row of headings."""
    return find_heading_row(cells, fields) is not None


def add_pasted_history(
    periods: Sequence[Entries], cells: list[list[str]], fields: AccountFields
) -> AddedPeriods:
    """Add a pasted billing history. A period replaces one that ends on the same day."""
    return _add_history(periods, read_history(cells, fields))


def add_history_file(periods: Sequence[Entries], path: Path, fields: AccountFields) -> AddedPeriods:
    """Add the billing history in a CSV or Excel file, as `add_pasted_history` does."""
    return _add_history(periods, read_history_file(path, fields))


def add_usage(
    periods: Sequence[Entries],
    intervals: Intervals | None,
    usage: "MeterUsage",
    fields: AccountFields,
    *,
    has_placeholder: bool = False,
) -> tuple[AddedPeriods, Intervals | None]:
    """Add a meter download to an account, and return the account's periods and intervals.

    With `has_placeholder`, a lone period gives way to a download that does not cover it.
    """
    # The readers of usage files are slow to load, and most accounts have none.
    from tariffdesk.formats.accounts.usage_history import history_from_usage, rows_within

    if has_placeholder and len(periods) == 1 and not rows_within(usage, periods):
        periods = ()
    history = history_from_usage(usage, periods, fields)
    count = len(history.periods)
    remarks = [f"Added {counted(count, 'period')}." if count else "The file was read."]
    remarks += history.notes
    if not usage.is_history:
        if intervals:
            remarks.append("It takes the place of the earlier interval data.")
        intervals = usage.intervals
    return AddedPeriods(tuple(merge_periods(periods, history.periods)), tuple(remarks)), intervals


def _add_history(periods: Sequence[Entries], history: BillingHistory) -> AddedPeriods:
    combined = merge_periods(periods, history.periods)
    replaced = len(periods) + len(history.periods) - len(combined)
    instead = f", in place of {replaced} with the same dates" if replaced else ""
    summary = f"Read {counted(len(history.periods), 'period')}{instead}."
    return AddedPeriods(tuple(combined), (summary, *history.notes))
