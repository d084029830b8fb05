"""A time-of-use calendar laid over the days of one billing period."""

from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property, lru_cache

from tariffdesk.metering.period import Period
from tariffdesk.tariff.calendars import DAY, MINUTES_A_DAY, Calendar, Holiday, Seasons, Window
from tariffdesk.tariff.errors import TariffdeskError, suggest


@dataclass
class Timetable:
    calendar: Calendar
    seasons: Seasons | None
    holidays: tuple[Holiday, ...]
    period: Period
    _days: dict[date, tuple[str, ...]] = field(default_factory=dict, compare=False)
    _open: dict[date, tuple[Window, ...]] = field(default_factory=dict, compare=False)

    def period_at(self, local: datetime) -> str:
        return self.minutes_of(local.date())[local.hour * 60 + local.minute]

    def minutes_of(self, day: date) -> tuple[str, ...]:
        """The time-of-use period of each minute on the clock."""
        if day not in self._days:
            self._days[day] = paint(self._windows(day), self.calendar.otherwise)
        return self._days[day]

    def periods_on(self, day: date) -> frozenset[str]:
        return _periods(self._windows(day), self.calendar.otherwise)

    @cached_property
    def live_periods(self) -> tuple[str, ...]:
        """The periods that have any hours between these read dates."""
        if self.calendar.declared:
            return self.calendar.periods
        days = (self.period.first_day + n * DAY for n in range(self.period.days))
        live = set[str]().union(*map(self.periods_on, days))
        return tuple(period for period in self.calendar.periods if period in live)

    def _windows(self, day: date) -> tuple[Window, ...]:
        if day not in self._open:
            self._open[day] = self._open_on(day)
        return self._open[day]

    def _open_on(self, day: date) -> tuple[Window, ...]:
        season = self.seasons.of(day, self.period.month).name if self.seasons else None
        return tuple(
            window
            for window in self.calendar.windows
            if window.applies(day, season)
            and not any(self._holiday(name).falls_on(day) for name in window.except_holidays)
        )

    def _holiday(self, name: str) -> Holiday:
        for holiday in self.holidays:
            if holiday.name == name:
                return holiday
        hint = suggest(name, (holiday.name for holiday in self.holidays))
        raise TariffdeskError(f'The book has no holiday "{name}". {hint}')


@lru_cache(maxsize=256)
def paint(windows: tuple[Window, ...], otherwise: str | None) -> tuple[str, ...]:
    """The period of each minute of a day on which these windows are open."""
    painted: dict[int, str] = {}
    for window in windows:
        for minute in (minute for span in window.minutes() for minute in span):
            if painted.setdefault(minute, window.period) != window.period:
                both = f"{painted[minute]} and {window.period}"
                raise TariffdeskError(f"{_clock(minute)} is in both {both}. Correct the hours.")
    minutes = tuple(painted.get(minute, otherwise or "") for minute in range(MINUTES_A_DAY))
    if "" in minutes:
        gap = _clock(minutes.index(""))
        raise TariffdeskError(f"{gap} is in no time-of-use period. Name one for all other hours.")
    return minutes


@lru_cache(maxsize=256)
def _periods(windows: tuple[Window, ...], otherwise: str | None) -> frozenset[str]:
    return frozenset(paint(windows, otherwise))


def _clock(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"
