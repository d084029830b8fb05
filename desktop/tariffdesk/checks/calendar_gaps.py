"""Find gaps and overlaps in seasons and time-of-use hours."""

from collections.abc import Iterator
from datetime import date

from tariffdesk.checks.problems import Problem
from tariffdesk.metering.timetable import periods_by_minute
from tariffdesk.tariff.calendars import DAY, Calendar, Seasons
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import period_label

_LEAP_YEAR = tuple(date(2024, 1, 1) + n * DAY for n in range(366))


def season_problems(seasons: Seasons | None) -> Iterator[Problem]:
    """Yield an error for the first day of the year that is in no season, or in several."""
    if seasons is None:
        return
    try:
        for day in _LEAP_YEAR:
            seasons.of(day, day.replace(day=1))
    except TariffdeskError as error:
        yield Problem(("seasons",), str(error))


def calendar_problems(
    calendars: tuple[Calendar, ...], seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
    """Yield the errors in time-of-use calendars: unknown names, gaps and overlaps."""
    seasons_are_sound = bool(calendars) and not any(season_problems(seasons))
    for index, calendar in enumerate(calendars):
        at = ("calendars", index)
        yield from _unknown_names(calendar, at, seasons, rules)
        if seasons_are_sound and not calendar.declared:
            yield from _gaps_and_overlaps(_with_labels(calendar, rules), at, seasons)


def _unknown_names(
    calendar: Calendar, at: Location, seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
    """Yield an error for each season or holiday in a calendar that the book lacks."""
    known = {
        "seasons": ("season", [season.name for season in seasons.seasons] if seasons else []),
        "except_holidays": ("holiday", [holiday.name for holiday in rules.holidays]),
    }
    for index, window in enumerate(calendar.windows):
        for field, (kind, names) in known.items():
            for name in getattr(window, field):
                if name not in names:
                    text = f'There is no {kind} "{name}". {suggest(name, names)}'
                    yield Problem((*at, "windows", index, field), text)


def _with_labels(calendar: Calendar, rules: Rules) -> Calendar:
    """Put labels in place of the periods' short names, for messages, if the labels all differ."""
    labels = {period: period_label(period, rules) for period in calendar.periods}
    if len(set(labels.values())) < len(labels):
        return calendar
    return calendar.but(windows=tuple(w.but(period=labels[w.period]) for w in calendar.windows))


def _gaps_and_overlaps(
    calendar: Calendar, at: Location, seasons: Seasons | None
) -> Iterator[Problem]:
    """Yield an error for the first minute of the year that is in no period, or in two."""
    for day in _LEAP_YEAR:
        season = seasons.of(day, day.replace(day=1)).name if seasons else None
        windows = tuple(window for window in calendar.windows if window.applies(day, season))
        on_a_holiday = tuple(window for window in windows if not window.except_holidays)
        for when, open_windows in ((f"{day:%A}s", windows), ("holidays", on_a_holiday)):
            try:
                periods_by_minute(open_windows, calendar.otherwise)
            except TariffdeskError as error:
                yield Problem(at, f"On {when} in {day:%B}, {error}")
                return
