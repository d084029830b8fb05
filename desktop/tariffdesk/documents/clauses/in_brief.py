"""Seasons, hours and other rules in a line or two, to be read back to whoever is entering them."""

from calendar import day_abbr
from collections.abc import Iterable, Iterator

from tariffdesk.documents.clauses.determinants import determinant_clause
from tariffdesk.documents.clauses.source import Edition, SheetSource
from tariffdesk.documents.content import Paragraph, plain_text
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import WEEKDAYS, Calendar, Seasons, Window
from tariffdesk.tariff.determinants import Determinant
from tariffdesk.tariff.formatting import counted, listed, month_runs
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import calendars_used, period_label, seasons_of
from tariffdesk.tariff.wording import capitalized

_ON_A_WEEKEND = {
    "on_the_day": "not moved from a weekend",
    "nearest_weekday": "moved from a weekend to the nearest weekday",
    "sunday_to_monday": "moved from a Sunday to Monday",
}


def sheet_in_brief(sheet: Revision, rules: Rules, rates: Rates) -> Iterator[str]:
    """Yield a line for the seasons, each period and each determinant that a sheet goes by."""
    seasons, calendars = seasons_of(sheet, rules), calendars_used(sheet, rules)
    is_seasonal = any(name == "season" for _, name in names_used(sheet))
    if seasons and (is_seasonal or any(w.seasons for c in calendars for w in c.windows)):
        yield seasons_in_brief(seasons)
    for calendar in calendars:
        if calendar.windows or calendar.declared or calendar.events:
            yield from calendar_in_brief(calendar, seasons, rules)
    edition = Edition(rates, sheet.effective)
    yield from filter(None, (determinant_in_brief(d, sheet, edition) for d in sheet.determinants))


def seasons_in_brief(seasons: Seasons, only: Iterable[str] = ()) -> str:
    """Describe the seasons, or `only` some: "Summer: June to September, by billing month"."""
    chosen = [season for season in seasons.seasons if season.name in only] or seasons.seasons
    spans = "; ".join(f"{capitalized(s.label)}: {s.span_text or 'no months yet'}" for s in chosen)
    return f"{spans}, by {'date of service' if seasons.by == 'date' else 'billing month'}"


def calendar_in_brief(calendar: Calendar, seasons: Seasons | None, rules: Rules) -> Iterator[str]:
    """Yield a line for each of a calendar's periods, and one that names its holidays."""
    yield from (period_in_brief(period, calendar, seasons, rules) for period in calendar.periods)
    if calendar.standard_time:
        yield "Hours are in standard time all year"
    named = {name for window in calendar.windows for name in window.except_holidays}
    if holidays := [holiday for holiday in rules.holidays if holiday.name in named]:
        ways = {holiday.observed for holiday in holidays if holiday.day}
        weekend = f" ({_ON_A_WEEKEND[ways.pop()]})" if len(ways) == 1 else ""
        yield f"Holidays: {listed(holiday.name for holiday in holidays)}{weekend}"


def period_in_brief(period: str, calendar: Calendar, seasons: Seasons | None, rules: Rules) -> str:
    """Describe a period's hours, as in "On-peak: weekdays 3 to 7 pm, except 6 holidays"."""
    # Spans that differ only in their hours are said together.
    alike: dict[Window, list[str]] = {}
    for window in calendar.windows:
        if window.period == period:
            alike.setdefault(window.but(start="", end=""), []).append(hours_in_brief(window))
    parts = [_window_in_brief(window, hours, seasons) for window, hours in alike.items()]
    if period in calendar.declared and not calendar.events_of(period):
        parts.append("the hours that the utility declares")
    if events := calendar.events_of(period):
        is_peak = events.kind == "system_peak"
        parts.append(f"the {'hour' if is_peak else 'events'} listed under Events")
    elif period == calendar.otherwise:
        parts.append("all other hours" if len(calendar.partition) > 1 else "every hour")
    return f"{capitalized(period_label(period, rules))}: {'; '.join(parts)}"


def _window_in_brief(window: Window, hours: list[str], seasons: Seasons | None) -> str:
    """Describe some hours with a window's days, its part of the year and its holidays."""
    labels = {season.name: season.label for season in (seasons.seasons if seasons else ())}
    names, holidays = window.except_holidays, ""
    if names:
        holidays = f"except {listed(names) if len(names) < 3 else counted(len(names), 'holiday')}"
    elif set(window.days) != set(WEEKDAYS):
        holidays = "holidays included"
    parts = (
        f"{days_in_brief(window.days)} {listed(hours)}",
        f"in {listed(labels.get(name, name) for name in window.seasons)}" if window.seasons else "",
        month_runs(window.months),
        listed(map(str, window.dates)),
        holidays,
    )
    return ", ".join(filter(None, parts))


def days_in_brief(days: Iterable[str]) -> str:
    """Put days of the week in words, such as "weekdays", "Mon to Sat" or "every day"."""
    chosen = tuple(day for day in WEEKDAYS if day in days)
    usual = {
        (): "no day",
        WEEKDAYS: "every day",
        WEEKDAYS[:5]: "weekdays",
        WEEKDAYS[5:]: "weekends",
    }
    if chosen in usual:
        return usual[chosen]
    places = [WEEKDAYS.index(day) for day in chosen]
    if len(places) > 2 and places[-1] - places[0] == len(places) - 1:
        return f"{day_abbr[places[0]]} to {day_abbr[places[-1]]}"
    return listed(day_abbr[place] for place in places)


def hours_in_brief(window: Window) -> str:
    """Put a window's hours in words, such as "3 to 7 pm" or "11 am to 7:30 pm"."""
    if sum(map(len, window.minutes())) == 24 * 60:
        return "all day"
    (start, start_half), (end, end_half) = _time(window.start), _time(window.end)
    shares_half = start_half == end_half and window.start < window.end
    return f"{start}{'' if shares_half else start_half} to {end}{end_half}"


def _time(time: str) -> tuple[str, str]:
    """Split a time of day into words such as "7:30" and " pm"."""
    hour, minute = int(time[:2]) % 24, time[2:].replace(":00", "")
    if not minute and hour in (0, 12):
        return "noon" if hour else "midnight", ""
    return f"{hour % 12 or 12}{minute}", " am" if hour < 12 else " pm"


def determinant_in_brief(rule: Determinant, sheet: Revision, edition: Edition) -> str:
    """Return the sheet's own clause for a determinant, run together; or "" if it has a table."""
    blocks = determinant_clause(rule, SheetSource(sheet, edition))
    paragraphs = [block for block in blocks if isinstance(block, Paragraph)]
    if len(paragraphs) < len(blocks):
        return ""
    words = (plain_text(text) for each in paragraphs for text in (each.marker, each.text))
    return " ".join(filter(None, words))
