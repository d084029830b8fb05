"""Sorts rows by the shape of their graphs, so that one lowering can serve each shape.

A *trait* is an array with an entry for each row, and rows share a shape if all their traits are
equal. Lowering must not be able to tell such rows apart, except by the values of its inputs. So
whatever else it asks of a period must be among the traits here, or be asked of a `SharedScope`.
The billing month is not a trait: a `SharedPeriod` splits the rows if lowering asks about it.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, number_distinct_rows
from tariffdesk.metering.columns.rows import Rows, month_indexes
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS, Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating.charges.warnings import LONGEST_USUAL_DAYS
from tariffdesk.rating.period.interval_readings import ENERGY
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import Calendar, Holiday, Seasons
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import seasons_of

Traits = Iterator[NDArray[Any]]
# A calendar, with the seasons, holidays and time zone that it goes by.
Hours = tuple[Calendar, Seasons | None, tuple[Holiday, ...], str]

# Lowering asks only whether these are given; of any other reading, also whether it is zero.
_NEVER_TESTED = ("kwh", "kw", "kva", "kvar", "power_factor")
# Few books go by these, so a scope is asked about them.
_NOT_TRAITS = ("first_bill", "final_bill", "estimated")


def find_shapes(rates: Rates, rows: Rows, *more: NDArray[Any]) -> tuple[Ints, Ints]:
    """Return each row's shape, and a row of each shape. `more` are further traits."""
    sheets = _relevant_sheets(rates, rows)
    hours = _hours_in_use(rates, sheets)
    # Date traits are found once for each distinct span. Taking `end // 31` off the month loses
    # nothing, and keeps the numbers in a narrow range, which `number_distinct_rows` is quicker
    # with.
    span, examples = number_distinct_rows(
        rows.start, rows.end - rows.start, rows.month - rows.end // 31
    )
    start, end, month = rows.start[examples], rows.end[examples], rows.month[examples]
    undated = Period.model_construct()
    timetables = (Timetable(*each[:3], undated, each[3], rates.events) for each in hours)
    live = (flags for each in timetables for flags in live_periods(each, start, end, month).T)
    # Intervals are summed by the first row's season, so rows that have them share only a month.
    months = [month] if rows.loads else []
    by_dates, _ = number_distinct_rows(*_date_traits(rates, sheets, start, end), *live, *months)
    figures = _figure_traits(rows, {calendar.partition for calendar, *_ in hours})
    return number_distinct_rows(
        _setup_trait(rows), by_dates[span], *_proration_traits(rates, rows), *figures, *more
    )


def _setup_trait(rows: Rows) -> Ints:
    """Number the rows by their schedule, riders and other choices."""
    alike: dict[str, int] = {}
    texts = (repr({k: v for k, v in s.items() if k not in _NOT_TRAITS}) for s in rows.setups)
    return np.array([alike.setdefault(text, len(alike)) for text in texts])[rows.setup]


def _relevant_sheets(rates: Rates, rows: Rows) -> list[Revision]:
    """List every revision that could bear on these rows."""
    schedules = {setup.get("schedule", "") for setup in rows.setups}
    elected = (code for setup in rows.setups for code in setup.get("riders", ()))
    named = {*schedules, *elected, *rates.factor_sheets.values()}
    return [
        sheet
        for code, series in rates.series.items()
        if code in named or any(r.applies_by_itself(s) for r in series for s in schedules)
        for sheet in series
    ]


def _hours_in_use(rates: Rates, sheets: list[Revision]) -> set[Hours]:
    """Collect the sheets' time-of-use calendars, each with what it goes by."""
    return {
        (calendar, seasons_of(sheet, rules), rules.holidays, rules.timezone)
        for rules in rates.rules
        for sheet in sheets
        for calendar in (
            *sheet.calendars,
            *(shared for shared in rules.calendars if shared.name in sheet.book_calendars),
        )
    }


def _date_traits(rates: Rates, sheets: list[Revision], start: Ints, end: Ints) -> Traits:
    """Yield what lowering asks of dates: the changes spanned, and the length."""
    changes = {revision.effective.toordinal() for revision in (*rates.rules, *sheets)}
    # A value that goes by the billing month needs no edge, since the period is asked.
    by_date = {f.name for s in sheets for f in s.factors if f.basis != "billing_month"}
    changes |= {day.toordinal() for name in by_date for day in rates.table_of(name).changes}
    changes |= set(_event_changes(rates))
    every = {seasons_of(sheet, rules) for sheet in sheets for rules in rates.rules}
    for seasons in (seasons for seasons in every if seasons and seasons.by == "date"):
        changes.update(
            day for year in _years_of(start, end) for day in _season_starts(seasons, year)
        )
    edges, length = np.array(sorted(changes)), end - start
    yield from (edges.searchsorted(start, "right"), edges.searchsorted(end - 1, "right"))
    # The warning of a long period states its days.
    yield np.where(length > LONGEST_USUAL_DAYS, length, 0)


def _event_changes(rates: Rates) -> Iterator[int]:
    """Yield the days that bound each day of an event, and the days for which a list is complete."""
    zone = ZoneInfo(rates.timezone)
    for table in rates.events.values():
        for first, last in (row.event.days(zone) for row in table.rows):
            yield from range(first.toordinal(), last.toordinal() + 2)
        if known := table.latest:
            yield from (known.complete_from.toordinal(), known.complete_through.toordinal() + 1)


def _years_of(start: Ints, end: Ints) -> set[int]:
    """Return every year that has a day of these spans."""
    spans = set(zip(*(month_indexes(days) // 12 for days in (start, end)), strict=True))
    return {year for first, last in spans for year in range(first, last + 1)}


@lru_cache(maxsize=256)
def _season_starts(seasons: Seasons, year: int) -> tuple[int, ...]:
    """List the days of a year that are not in the same seasons as the day before."""
    days = range(date(year - 1, 12, 31).toordinal(), date(year + 1, 1, 1).toordinal())
    held = [[season.holds(date.fromordinal(day)) for season in seasons.seasons] for day in days]
    return tuple(
        day for day, (was, now) in zip(days[1:], pairwise(held), strict=True) if was != now
    )


def live_periods(hours: Timetable, start: Ints, end: Ints, month: Ints) -> Flags:
    """Flag, for each span, the periods of a calendar's partition that have hours in it.

    One more column, the last, flags spans in which the calendar has an error.
    """
    calendar = hours.calendar
    live = np.ones((len(start), len(calendar.partition) + 1), bool)
    if calendar.declared or not calendar.partition:
        return live
    for spans in grouped_by(month, np.arange(len(month))):
        year, number = divmod(int(month[spans[0]]), 12)
        period = Period.model_construct(billing_month=f"{year}-{number + 1:02}")
        timetable = replace(hours, period=period)
        days = range(start[spans].min(), end[spans].max())
        found = [_periods_on(timetable, day) for day in days]
        counts = np.cumsum([[False] * live.shape[1], *found], axis=0)
        live[spans] = counts[end[spans] - days.start] > counts[start[spans] - days.start]
    return live


def _periods_on(timetable: Timetable, day: int) -> list[bool]:
    """Flag the time-of-use periods that a day has, and last whether its hours have an error."""
    periods = timetable.calendar.partition
    try:
        found = timetable.periods_on(date.fromordinal(day))
    except TariffdeskError:
        return [False] * len(periods) + [True]
    return [period in found for period in periods] + [False]


def _proration_traits(rates: Rates, rows: Rows) -> Traits:
    """Yield whether each row is prorated, under each of the book's proration rules."""
    first_or_final = (rows.flagged("first_bill") | rows.flagged("final_bill")).astype(np.int64)
    lengths = range(LONGEST_PERIOD_DAYS + 1)
    for proration in {rules.proration for rules in rates.rules}:
        table = np.array([[proration.applies(days, o) for days in lengths] for o in (False, True)])
        if table.any():
            yield table[first_or_final, rows.end - rows.start]


def _figure_traits(rows: Rows, calendars: set[tuple[str, ...]]) -> Traits:
    """Yield what lowering asks of figures: which are given, are 0 or 1, or add up."""
    for name, column in rows.quantities.items():
        yield column.given
        if name not in _NEVER_TESTED:
            yield column.given & (column.units != 0)
    for column in rows.facts.values():
        # A block's label leaves out "per ..." where the attribute that it is per is 1.
        yield from (column.given, column.given & (column.compared(Decimal(1)) == 0))
    yield from (days > 0 for days in rows.dates.values())
    for name in (name for name in ENERGY if name in rows.quantities):
        yield from (_adds_up(rows, name, periods) for periods in calendars)


def _adds_up(rows: Rows, name: str, periods: tuple[str, ...]) -> Flags:
    """Flag the rows whose time-of-use energy adds up to the total that they give."""
    named = (f"{name}_{period}" for period in periods)
    parts = [rows.quantities[part] for part in named if part in rows.quantities]
    whole = rows.quantities[name]
    if not parts:
        return np.zeros(len(rows), bool)
    places = max(column.places for column in (whole, *parts))
    total = sum(np.where(part.given, part.in_places(places), 0) for part in parts)
    some = np.any([part.given for part in parts], axis=0)
    equal: Flags = whole.given & some & (total == whole.in_places(places))
    return equal
