"""A time-of-use calendar laid over the days of one billing period."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache

from tariffdesk.metering.period import Period
from tariffdesk.tariff.calendars import DAY, MINUTES_A_DAY, Calendar, Holiday, Seasons, Window
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.messages import ByReader, Message


@dataclass
class Timetable:
    """Says which time-of-use period each minute of a billing period is in."""

    calendar: Calendar
    seasons: Seasons | None
    holidays: tuple[Holiday, ...]
    period: Period
    _minutes_by_day: dict[date, tuple[str, ...]] = field(default_factory=dict, compare=False)
    _windows_by_day: dict[date, tuple[Window, ...]] = field(default_factory=dict, compare=False)

    def period_at(self, local: datetime) -> str:
        """Return the time-of-use period of a local time."""
        return self.minutes_of(local.date())[local.hour * 60 + local.minute]

    def minutes_of(self, day: date) -> tuple[str, ...]:
        """Return the time-of-use period of each minute on a day's clock."""
        if day not in self._minutes_by_day:
            self._minutes_by_day[day] = periods_by_minute(
                self._windows(day), self.calendar.otherwise
            )
        return self._minutes_by_day[day]

    def periods_on(self, day: date) -> frozenset[str]:
        """Return the time-of-use periods that have any hours on a day."""
        return _distinct_periods(self._windows(day), self.calendar.otherwise)

    @cached_property
    def live_periods(self) -> tuple[str, ...]:
        """The time-of-use periods that have any hours between these read dates."""
        if self.calendar.declared:
            return self.calendar.periods
        days = (self.period.first_day + n * DAY for n in range(self.period.days))
        live = set[str]().union(*map(self.periods_on, days))
        return tuple(period for period in self.calendar.periods if period in live)

    def _windows(self, day: date) -> tuple[Window, ...]:
        """Return the calendar's windows that apply on a day, finding them once."""
        if day not in self._windows_by_day:
            self._windows_by_day[day] = self._find_windows(day)
        return self._windows_by_day[day]

    def _find_windows(self, day: date) -> tuple[Window, ...]:
        """Find the windows that apply on a day, by its season, weekday and holidays."""
        season = self.seasons.of(day, self.period.month).name if self.seasons else None
        return tuple(
            window
            for window in self.calendar.windows
            if window.applies(day, season)
            and not any(self._holiday(name).falls_on(day) for name in window.except_holidays)
        )

    def _holiday(self, name: str) -> Holiday:
        """Find one of the book's holidays by name, or raise."""
        for holiday in self.holidays:
            if holiday.name == name:
                return holiday
        hint = suggest(name, (holiday.name for holiday in self.holidays))
        raise TariffdeskError(f'The book has no holiday "{name}". {hint}')


@lru_cache(maxsize=256)
def periods_by_minute(windows: tuple[Window, ...], otherwise: str | None) -> tuple[str, ...]:
    """Return the time-of-use period of each minute of a day that has these windows.

    Minutes in no window are in `otherwise`. Raise if a minute is in two periods, or in none.
    """
    assigned: dict[int, str] = {}
    for window in windows:
        for minute in (minute for span in window.minutes() for minute in span):
            if assigned.setdefault(minute, window.period) != window.period:
                both = f"{assigned[minute]} and {window.period}"
                raise TariffdeskError(
                    Message(
                        "{time} is in both {both}. Correct the hours.",
                        time=_clock_time(minute),
                        both=ByReader(both, both.replace("_", " ")),
                    )
                )
    minutes = tuple(assigned.get(minute, otherwise or "") for minute in range(MINUTES_A_DAY))
    if "" in minutes:
        gap = _clock_time(minutes.index(""))
        raise TariffdeskError(f"{gap} is in no time-of-use period. Name one for all other hours.")
    return minutes


@lru_cache(maxsize=256)
def _distinct_periods(windows: tuple[Window, ...], otherwise: str | None) -> frozenset[str]:
    """Return the time-of-use periods of a day that has these windows."""
    return frozenset(periods_by_minute(windows, otherwise))


def _clock_time(minute: int) -> str:
    """Format a minute of the day, such as "14:30"."""
    return f"{minute // 60:02}:{minute % 60:02}"
