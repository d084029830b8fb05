"""Word a sheet's seasons, time-of-use hours and holidays."""

from calendar import day_name
from collections.abc import Iterator
from itertools import groupby

from tariffdesk.documents.clauses.conditions import describe_seasons
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block, Grid, GridColumn, GridRow, bold, row
from tariffdesk.tariff.calendars import WEEKDAYS, Calendar, Holiday, Window
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.vocabulary import calendars_used, period_label, seasons_of
from tariffdesk.tariff.wording import capitalized

_OBSERVANCE = {
    "nearest_weekday": "is observed on the Friday before if it falls on a Saturday, "
    "and on the Monday after if it falls on a Sunday",
    "sunday_to_monday": "is observed on the Monday after if it falls on a Sunday",
}


def seasons_clause(source: SheetSource) -> list[Block]:
    """Write a sentence for each season, if the sheet has seasons of its own or uses any."""
    seasons = seasons_of(source.sheet, source.rules)
    used = any(name == "season" for _, name in names_used(source.sheet)) or any(
        window.seasons
        for calendar in calendars_used(source.sheet, source.rules)
        for window in calendar.windows
    )
    if not seasons or not seasons.seasons or not (used or source.sheet.seasons):
        return []
    basis = "service from" if seasons.by == "date" else "the billing months of"
    spans = (f"{capitalized(s.label)}: {basis} {s.span_text}" for s in seasons.seasons)
    return [sentence(words) for words in spans]


def hours_clause(source: SheetSource) -> list[Block]:
    """Write a table of hours for each time-of-use calendar, and define its holidays."""
    calendars = calendars_used(source.sheet, source.rules)
    columns = (GridColumn("Period"), GridColumn("Hours"), GridColumn("Days"))
    blocks: list[Block] = [
        Grid(columns if calendar.windows else columns[:2], rows, calendar.name)
        for calendar in calendars
        if (rows := tuple(_hours_rows(calendar, source)))
    ]
    named = {name for c in calendars for window in c.windows for name in window.except_holidays}
    holidays = [holiday for holiday in source.rules.holidays if holiday.name in named]
    if holidays:
        blocks.append(sentence(f"holidays: {'; '.join(map(_describe_holiday, holidays))}"))
    for observed, words in _OBSERVANCE.items():
        if moved := [holiday.name for holiday in holidays if holiday.observed == observed]:
            blocks.append(sentence(f"{listed(moved, 'or')} {words}"))
    return blocks


def _hours_rows(calendar: Calendar, source: SheetSource) -> Iterator[GridRow]:
    """Yield the rows of one calendar's table of hours."""

    def period_row(period: str, *cells: str, index: int = 0) -> GridRow:
        name = capitalized(period_label(period, source.rules))
        return row(bold(name), *cells, key=f"{period} {index}", name=f"{name} hours")

    for period in calendar.declared:
        yield period_row(period, "The hours that the utility declares")
    for period in calendar.periods:
        for index, window in enumerate(w for w in calendar.windows if w.period == period):
            whole_day = (window.start, window.end) == ("00:00", "24:00")
            hours = (
                "All day"
                if whole_day
                else f"{_clock_time(window.start)} to {_clock_time(window.end)}"
            )
            yield period_row(
                period, capitalized(hours), _describe_days(window, source), index=index + 1
            )
    if calendar.otherwise:
        yield period_row(calendar.otherwise, "All other hours", index=-1)


def _clock_time(time: str) -> str:
    """Format a time of day as a tariff does: "2:00 p.m.", "noon", "midnight"."""
    hour, minute = int(time[:2]) % 24, time[3:]
    if minute == "00" and hour in (0, 12):
        return "noon" if hour else "midnight"
    return f"{hour % 12 or 12}:{minute}\xa0{'a.m.' if hour < 12 else 'p.m.'}"


def _describe_days(window: Window, source: SheetSource) -> str:
    """Describe the days on which a window is open, with its seasons, dates and holidays."""
    parts = [_describe_weekdays(window)]
    if window.seasons:
        labels = source.terms["season"].choices
        parts.append(describe_seasons(*(labels.get(name, name) for name in window.seasons)))
    if window.months:
        parts.append(month_runs(window.months))
    if window.dates:
        parts.append(listed(map(str, window.dates)))
    if window.except_holidays:
        parts.append(f"except {listed(window.except_holidays)}")
    return ", ".join(parts)


def _describe_weekdays(window: Window) -> str:
    """Describe a window's days of the week, as in "Monday to Friday"."""
    if set(window.days) == set(WEEKDAYS):
        return "Every day"
    runs: list[str] = []
    for chosen, run in groupby(range(len(WEEKDAYS)), lambda day: WEEKDAYS[day] in window.days):
        names = [day_name[day] for day in run] if chosen else []
        runs += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listed(runs) or "No day"


def _describe_holiday(holiday: Holiday) -> str:
    """Describe a holiday, as in "Memorial Day, the last Monday of May"."""
    day = holiday.day_text
    if count := abs(holiday.days_after):
        way = "after" if holiday.days_after > 0 else "before"
        day = f"{'the day' if count == 1 else f'{count} days'} {way} {day}"
    return f"{holiday.name}, {day}"
