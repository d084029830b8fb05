"""Word a sheet's seasons, time-of-use hours and holidays."""

from calendar import day_name
from collections.abc import Iterator
from itertools import groupby

from tariffdesk.documents.clauses.conditions import describe_seasons
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block, Grid, GridColumn, GridRow, bold, row
from tariffdesk.tariff.calendars import WEEKDAYS, Calendar, EventList, Holiday, Window
from tariffdesk.tariff.events import clock_time
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.rules import Rules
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
    # Events that lie on top of every period share a table, which ends with them.
    tables = [c for c in calendars if c.partition] or calendars[:1]
    on_top = [row for c in calendars if c not in tables for row in _hours_rows(c, source)]
    blocks: list[Block] = [
        Grid(columns if calendar.windows else columns[:2], rows, calendar.name)
        for calendar in tables
        if (rows := (*_hours_rows(calendar, source), *(on_top if calendar is tables[-1] else ())))
    ]
    blocks += (sentence(words) for words in _calendar_sentences(calendars, source))
    named = {name for c in calendars for window in c.windows for name in window.except_holidays}
    holidays = [holiday for holiday in source.rules.holidays if holiday.name in named]
    if holidays:
        blocks.append(sentence(f"holidays: {'; '.join(map(_describe_holiday, holidays))}"))
    for observed, words in _OBSERVANCE.items():
        if moved := [holiday.name for holiday in holidays if holiday.observed == observed]:
            blocks.append(sentence(f"{listed(moved, 'or')} {words}"))
    return blocks


def events_statement_title(period: str, rules: Rules) -> str:
    """Return the title of the statement that lists a period's events."""
    words = period_label(period, rules).split()
    titled = " ".join("-".join(map(capitalized, word.split("-"))) for word in words)
    return f"Statement of {titled}" + ("" if titled.endswith(" Hours") else " Hours")


def _calendar_sentences(calendars: list[Calendar], source: SheetSource) -> Iterator[str]:
    """Yield what follows the tables of hours: standard time, and how events count."""
    has_periods = any(calendar.partition for calendar in calendars)
    for calendar in calendars:
        for events in calendar.events:
            yield from _event_sentences(events, calendar, has_periods, source)
    timed = [calendar for calendar in calendars if calendar.windows]
    if standard := [calendar for calendar in timed if calendar.standard_time]:
        periods = (period_label(w.period, source.rules) for c in standard for w in c.windows)
        has_events = any(calendar.events for calendar in calendars)
        which = listed(dict.fromkeys(periods)) if has_events or standard != timed else "These"
        yield (
            f"{which} hours and days are in standard time all year. While daylight saving time is "
            "in effect, they begin and end one hour later by the clock"
            + (". The hours listed in a statement are by the clock" if has_events else "")
        )


def _event_sentences(
    events: EventList, calendar: Calendar, has_periods: bool, source: SheetSource
) -> Iterator[str]:
    """Say whether a list's hours count in other periods too, and how its demand is measured."""
    label = period_label(events.period, source.rules).removesuffix(" hours")
    if events.kind == "in_place":
        earlier = (
            e for e in calendar.events[: calendar.events.index(events)] if e.kind == "in_place"
        )
        first = listed((period_label(e.period, source.rules) for e in earlier), "or")
        unless = f", unless they are also {first} hours" if first else ""
        # "All other hours" says as much, where there is no other period.
        if set(calendar.partition) - {events.period, calendar.otherwise}:
            yield f"{label} hours are not counted in any other period{unless}"
    elif has_periods:
        yield f"{label} hours also count in the period in which they fall"
    if any(name == f"kw_{events.period}" for _, name in names_used(source.sheet)):
        how = "average load over" if events.demand == "average" else "highest demand during"
        yield f"{label} demand is the customer's {how} the {label} hours of the billing period"


def _describe_events(events: EventList, source: SheetSource) -> str:
    """Say which hours a list has, for the table of hours."""
    statement = f"{events_statement_title(events.period, source.rules)}, issued separately"
    if events.kind != "system_peak":
        return f"The hours that the utility declares, as listed in the {statement}"
    when = month_runs(events.months) if events.months else "each month"
    when = f"each of the billing months of {when}" if len(events.months) > 1 else when
    return f"The time of the system's peak in {when}, as listed in the {statement}"


def _hours_rows(calendar: Calendar, source: SheetSource) -> Iterator[GridRow]:
    """Yield the rows of one calendar's table of hours."""

    def period_row(period: str, *cells: str, index: int = 0) -> GridRow:
        name = capitalized(period_label(period, source.rules))
        return row(bold(name), *cells, key=f"{period} {index}", name=f"{name} hours")

    for period in calendar.declared:
        yield period_row(period, "The hours that the utility declares")
    # A period that is declared may be billed from its readings, with no statement.
    for events in (each for each in calendar.events if each.period not in calendar.declared):
        yield period_row(events.period, _describe_events(events, source))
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
    if calendar.otherwise and calendar.partition:
        yield period_row(calendar.otherwise, "All other hours", index=-1)


def _clock_time(time: str) -> str:
    return clock_time(int(time[:2]), int(time[3:]))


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
    return ", ".join(filter(None, (holiday.name, day, holiday.years_text)))


def each_event_clause(source: SheetSource) -> list[Block]:
    """Say which readings are taken for each event, if the sheet uses any."""
    used = {name for _, name in names_used(source.sheet.but(text=(), worksheets=()))}
    own = [q.name for q in source.rules.quantities if q.each_event and q.name in used]
    nouns = listed((f"the {source.noun(name)}" for name in own), "or")
    words = f"a charge or credit that depends on {nouns} is calculated for each event separately"
    return [sentence(words)] if own else []
