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


def part_of(window: Window) -> PartOfYear:
    return PartOfYear(window.seasons, window.months, window.dates)


@lru_cache(maxsize=64)
def _days_in(part: PartOfYear, seasons: Seasons | None) -> frozenset[date]:
    chosen = [s for s in (seasons.seasons if seasons else ()) if s.name in part.seasons]
    return frozenset(
        day
        for day in _YEAR
        if (not part.seasons or any(season.holds(day) for season in chosen))
        and (not part.months or day.month in part.months)
        and (not part.dates or any(span.holds(day) for span in part.dates))
    )


def set_elsewhere(calendar: Calendar, part: PartOfYear, seasons: Seasons | None) -> list[Window]:
    """Hours of other parts of the year that share some days with this one."""
    return [
        window
        for window in calendar.windows
        if part_of(window) != part and _days_in(part_of(window), seasons) & _days_in(part, seasons)
    ]


def painted(
    calendar: Calendar,
    part: PartOfYear,
    days: tuple[Weekday, ...],
    minutes: range,
    period: str,
    seasons: Seasons | None,
) -> Calendar:
    if any(_touches(window, days, minutes) for window in set_elsewhere(calendar, part, seasons)):
        raise TariffdeskError(
            "The striped hours are set for another part of the year. Choose it to change them."
        )
    windows: list[Window] = []
    for window in calendar.windows:
        is_hit = part_of(window) == part and _touches(window, days, minutes)
        windows += _less(window, days, minutes) if is_hit else [window]
    if period != calendar.otherwise:
        # New hours of a period are off on the same holidays as its others.
        alike = [w for w in calendar.windows if w.period == period and part_of(w) == part]
        model = alike[0] if alike else Window(period=period, **part._asdict())
        windows.append(_spanning(model.but(days=days), minutes))
    return calendar.but(windows=tuple(_joined(windows, part)))


def _touches(window: Window, days: tuple[Weekday, ...], minutes: range) -> bool:
    overlaps = (max(s.start, minutes.start) < min(s.stop, minutes.stop) for s in window.minutes())
    return any(day in days for day in window.days) and any(overlaps)


def _less(window: Window, days: tuple[Weekday, ...], minutes: range) -> Iterator[Window]:
    if spared := tuple(day for day in window.days if day not in days):
        yield window.but(days=spared)
    hit = window.but(days=tuple(day for day in window.days if day in days))
    for span in window.minutes():
        before = range(span.start, min(span.stop, minutes.start))
        after = range(max(span.start, minutes.stop), span.stop)
        yield from (_spanning(hit, rest) for rest in (before, after) if rest)


def _spanning(window: Window, minutes: range) -> Window:
    start, end = (f"{at // 60:02}:{at % 60:02}" for at in (minutes.start, minutes.stop))
    return window.but(start=start, end=end)


def _joined(windows: list[Window], part: PartOfYear) -> list[Window]:
    for index, one in enumerate(windows):
        for later, other in enumerate(windows[index + 1 :], index + 1):
            if part_of(one) == part and (both := _as_one(one, other)):
                rest = windows[index + 1 : later] + windows[later + 1 :]
                return _joined([*windows[:index], both, *rest], part)
    return windows


def _as_one(one: Window, other: Window) -> Window | None:
    if one.but(days=other.days) == other:
        return one.but(days=tuple(day for day in WEEKDAYS if day in one.days + other.days))
    if one.but(start=other.start, end=other.end) != other:
        return None
    length = sum(len(span) for window in (one, other) for span in window.minutes())
    for first, second in ((one, other), (other, one)):
        if first.end.replace("24:00", "00:00") == second.start and length <= MINUTES_A_DAY:
            is_all_day = length == MINUTES_A_DAY
            return _spanning(one, range(length)) if is_all_day else first.but(end=second.end)
    return None
