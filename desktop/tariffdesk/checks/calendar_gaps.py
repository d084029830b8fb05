"""Gaps and overlaps in seasons and time-of-use hours."""

from collections.abc import Iterator
from datetime import date

from tariffdesk.checks.problems import Problem
from tariffdesk.metering.timetable import paint
from tariffdesk.tariff.calendars import DAY, Calendar, Seasons
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.rules import Rules

_LEAP_YEAR = tuple(date(2024, 1, 1) + n * DAY for n in range(366))


def season_problems(seasons: Seasons | None) -> Iterator[Problem]:
    if seasons is None:
        return
    try:
        for day in _LEAP_YEAR:
            seasons.of(day, day.replace(day=1))
    except TariffdeskError as fault:
        yield Problem(("seasons",), str(fault))


def calendar_problems(
    calendars: tuple[Calendar, ...], seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
    seasons_are_sound = bool(calendars) and not any(season_problems(seasons))
    for index, calendar in enumerate(calendars):
        at = ("calendars", index)
        yield from _unknown_names(calendar, at, seasons, rules)
        if seasons_are_sound and not calendar.declared:
            yield from _unsound_hours(calendar, at, seasons)


def _unknown_names(
    calendar: Calendar, at: Location, seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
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


def _unsound_hours(calendar: Calendar, at: Location, seasons: Seasons | None) -> Iterator[Problem]:
    for day in _LEAP_YEAR:
        season = seasons.of(day, day.replace(day=1)).name if seasons else None
        windows = tuple(window for window in calendar.windows if window.applies(day, season))
        on_a_holiday = tuple(window for window in windows if not window.except_holidays)
        for when, open_windows in ((f"{day:%A}s", windows), ("holidays", on_a_holiday)):
            try:
                paint(open_windows, calendar.otherwise)
            except TariffdeskError as fault:
                yield Problem(at, f"On {when} in {day:%B}, {fault}")
                return
