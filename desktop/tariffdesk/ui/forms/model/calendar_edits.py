"""What a stroke on the week's grid does to a calendar. Whatever it misses is left as it was."""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from tariffdesk.tariff.calendars import (
    DAY,
    LEAP_YEAR,
    MINUTES_A_DAY,
    WEEKDAYS,
    Calendar,
    DateRange,
    Seasons,
    Weekday,
    Window,
)
from tariffdesk.tariff.errors import TariffdeskError

_YEAR = tuple(date(LEAP_YEAR, 1, 1) + n * DAY for n in range(366))


class PartOfYear(NamedTuple):
    """The days of the year that some hours are limited to. With no limits, it is all year."""

    seasons: tuple[str, ...] = ()
    months: tuple[int, ...] = ()
    dates: tuple[DateRange, ...] = ()


def part_of_year(window: Window) -> PartOfYear:
    """Return the part of the year that a span of hours is limited to."""
    return PartOfYear(window.seasons, window.months, window.dates)


@lru_cache(maxsize=64)
def _days_in(part: PartOfYear, seasons: Seasons | None) -> frozenset[date]:
    """Return the days of a leap year that fall in a part of the year."""
    chosen = [s for s in (seasons.seasons if seasons else ()) if s.name in part.seasons]
    return frozenset(
        day
        for day in _YEAR
        if (not part.seasons or any(season.holds(day) for season in chosen))
        and (not part.months or day.month in part.months)
        and (not part.dates or any(span.holds(day) for span in part.dates))
    )


def hours_set_elsewhere(
    calendar: Calendar, part: PartOfYear, seasons: Seasons | None
) -> list[Window]:
    """Return the hours of other parts of the year that share some days with this one."""
    return [
        window
        for window in calendar.windows
        if part_of_year(window) != part
        and _days_in(part_of_year(window), seasons) & _days_in(part, seasons)
    ]


def paint_hours(
    calendar: Calendar,
    part: PartOfYear,
    days: tuple[Weekday, ...],
    minutes: range,
    period: str,
    seasons: Seasons | None,
) -> Calendar:
    """Return the calendar with those days and minutes given to `period`, in a part of the year.

    Raise if any of them is set for another part of the year that shares days with this one.
    """
    if any(
        _overlaps(window, days, minutes) for window in hours_set_elsewhere(calendar, part, seasons)
    ):
        raise TariffdeskError(
            "The striped hours are set for another part of the year. Choose it to change them."
        )
    windows: list[Window] = []
    for window in calendar.windows:
        is_hit = part_of_year(window) == part and _overlaps(window, days, minutes)
        windows += _without_hours(window, days, minutes) if is_hit else [window]
    if period != calendar.otherwise:
        # New hours of a period are off on the same holidays as its others.
        alike = [w for w in calendar.windows if w.period == period and part_of_year(w) == part]
        model = alike[0] if alike else Window(period=period, **part._asdict())
        windows.append(_with_minutes(model.but(days=days), minutes))
    return calendar.but(windows=tuple(_merge_windows(windows, part)))


def _overlaps(window: Window, days: tuple[Weekday, ...], minutes: range) -> bool:
    """Return whether a span of hours overlaps those minutes on any of those days."""
    overlaps = (max(s.start, minutes.start) < min(s.stop, minutes.stop) for s in window.minutes())
    return any(day in days for day in window.days) and any(overlaps)


def _without_hours(window: Window, days: tuple[Weekday, ...], minutes: range) -> Iterator[Window]:
    """Yield what is left of a span of hours without those minutes on those days."""
    if spared := tuple(day for day in window.days if day not in days):
        yield window.but(days=spared)
    hit = window.but(days=tuple(day for day in window.days if day in days))
    for span in window.minutes():
        before = range(span.start, min(span.stop, minutes.start))
        after = range(max(span.start, minutes.stop), span.stop)
        yield from (_with_minutes(hit, rest) for rest in (before, after) if rest)


def _with_minutes(window: Window, minutes: range) -> Window:
    """Return the span of hours with its start and end set to those minutes."""
    start, end = (f"{at // 60:02}:{at % 60:02}" for at in (minutes.start, minutes.stop))
    return window.but(start=start, end=end)


def _merge_windows(windows: list[Window], part: PartOfYear) -> list[Window]:
    """Merge a part of the year's spans of hours, until no two can be made one."""
    for index, one in enumerate(windows):
        for later, other in enumerate(windows[index + 1 :], index + 1):
            if part_of_year(one) == part and (both := _merge_pair(one, other)):
                rest = windows[index + 1 : later] + windows[later + 1 :]
                return _merge_windows([*windows[:index], both, *rest], part)
    return windows


def _merge_pair(one: Window, other: Window) -> Window | None:
    """Merge two spans that differ only in their days or that meet end to start, if they do."""
    if one.but(days=other.days) == other:
        return one.but(days=tuple(day for day in WEEKDAYS if day in one.days + other.days))
    if one.but(start=other.start, end=other.end) != other:
        return None
    length = sum(len(span) for window in (one, other) for span in window.minutes())
    for first, second in ((one, other), (other, one)):
        if first.end.replace("24:00", "00:00") == second.start and length <= MINUTES_A_DAY:
            is_all_day = length == MINUTES_A_DAY
            return _with_minutes(one, range(length)) if is_all_day else first.but(end=second.end)
    return None
