"""A time-of-use calendar laid over the days of one billing period."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from fractions import Fraction
from functools import cached_property, lru_cache
from math import gcd
from typing import Self
from zoneinfo import ZoneInfo

from tariffdesk.metering.period import Period
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY, MINUTES_A_DAY, Calendar, Holiday, Seasons, Window
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.events import Event, EventTable, midnight
from tariffdesk.tariff.messages import ByReader, Message
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import BY_PERIOD, seasons_of

_NO_EVENTS = EventTable()


@dataclass
class Timetable:
    """Says which time-of-use period each minute of a billing period is in.

    `events` has the book's dated events, by time-of-use period.
    """

    calendar: Calendar
    seasons: Seasons | None
    holidays: tuple[Holiday, ...]
    period: Period
    timezone: str = "UTC"
    events: Mapping[str, EventTable] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        self._minutes_by_day: dict[date, tuple[str, ...]] = {}
        self._windows_by_day: dict[date, tuple[Window, ...]] = {}
        self._season: str | None = None

    @classmethod
    def of(
        cls, calendar: Calendar, sheet: Revision, rules: Rules, rates: Rates, period: Period
    ) -> Self:
        """Lay one of a sheet's calendars over a period."""
        seasons = seasons_of(sheet, rules)
        return cls(calendar, seasons, rules.holidays, period, rules.timezone, rates.events)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    def select(self, period: str, times: Mapping[int, datetime]) -> list[int]:
        """Return the keys of those local times that are within a time-of-use period."""
        if period not in self.calendar.partition:
            table = self.table_of(period)
            return [key for key, local in times.items() if table.holds(local.timestamp())]
        is_plain = not (self.in_place or self.calendar.standard_time)
        period_at = self._by_windows if is_plain else self.period_at
        return [key for key, local in times.items() if period_at(local) == period]

    def period_at(self, local: datetime) -> str:
        """Return the time-of-use period of a local time, leaving aside events that lie on top."""
        for period, table in self.in_place:
            if table.holds(local.timestamp()):
                return period
        if self.calendar.standard_time:
            local -= local.dst() or timedelta()
        return self._by_windows(local)

    def _by_windows(self, local: datetime) -> str:
        """Return the period that the windows give a time on the calendar's clock."""
        return self.minutes_of(local.date())[local.hour * 60 + local.minute]

    def minutes_of(self, day: date) -> tuple[str, ...]:
        """Return the time-of-use period of each minute on the calendar's clock, without events."""
        if day not in self._minutes_by_day:
            self._minutes_by_day[day] = periods_by_minute(
                self._windows(day), self.calendar.otherwise
            )
        return self._minutes_by_day[day]

    def periods_on(self, day: date) -> frozenset[str]:
        """Return the time-of-use periods that have any hours on a day of service."""
        if self._is_irregular(day):
            return frozenset(self.minutes_on(day))
        return _distinct_periods(self._windows(day), self.calendar.otherwise)

    def minutes_on(self, day: date) -> Counter[str]:
        """Count each time-of-use period's minutes on a day of service."""
        if not self._is_irregular(day):
            return _minute_counts(self._windows(day), self.calendar.otherwise).copy()
        zone = self.zone
        since, until = midnight(day, zone), midnight(day + DAY, zone)
        # The period can change only at these minutes, so the times between need not be tried.
        changes = [m for w in self.calendar.windows for s in w.minutes() for m in (s.start, s.stop)]
        rows = (row for _, table in self.in_place for row in table.within(since, until))
        step = gcd(30, *changes, *((edge - since) // 60 for row in rows for edge in row.event.span))
        times = (datetime.fromtimestamp(at, zone) for at in range(since, until, step * 60))
        return Counter({p: n * step for p, n in Counter(map(self.period_at, times)).items()})

    @cached_property
    def live_periods(self) -> tuple[str, ...]:
        """The periods of the calendar's partition that have any hours between these read dates."""
        partition = self.calendar.partition
        if self.calendar.declared or not partition:
            return partition
        days = (self.period.first_day + n * DAY for n in range(self.period.days))
        live = set[str]().union(*map(self.periods_on, days))
        live.update(period for period, _ in self.in_place if self._is_unlisted(period))
        return tuple(period for period in partition if period in live)

    def has_hours(self, period: str) -> bool:
        """Return whether a time-of-use period has any hours between these read dates."""
        if self.calendar.events and period not in self.calendar.partition:
            return bool(self.listed(period)) or self._is_unlisted(period)
        return period in self.live_periods

    def knows_hours(self, period: str) -> bool:
        """Return whether it can say which a period's hours are, as intervals need."""
        if (declared := self.calendar.declared) and period in self.calendar.partition:
            return all(self.calendar.events_of(p) and self.is_complete(p) for p in declared)
        return not any(self._is_unlisted(e.period) for e in self.calendar.events_affecting(period))

    def table_of(self, period: str) -> EventTable:
        """Return a period's dated events, of whatever dates."""
        return self.events.get(period, _NO_EVENTS)

    @cached_property
    def in_place(self) -> list[tuple[str, EventTable]]:
        """The periods whose events take hours from the others. The first listed has priority."""
        lists = (each for each in self.calendar.events if each.kind == "in_place")
        return [(each.period, self.table_of(each.period)) for each in lists]

    @cached_property
    def span(self) -> tuple[int, int]:
        """The instants at which the days of service begin and end."""
        return midnight(self.period.first_day, self.zone), midnight(self.period.until, self.zone)

    def listed(self, period: str) -> list[Event]:
        """List a period's events that have any time between these read dates."""
        return [row.event for row in self.table_of(period).within(*self.span)]

    def hours_listed(self, period: str) -> Fraction:
        """Count a period's listed hours between these read dates.

        Where an event must have been but none is listed, it counts as one hour.
        """
        (since, until), spans = self.span, (event.span for event in self.listed(period))
        seconds = sum(min(end, until) - max(start, since) for start, end in spans)
        return Fraction(seconds, 3600) or Fraction(self._is_unlisted(period))

    def shares_on_top(self) -> dict[str, Fraction]:
        """Return the share of the bill's time that each period of events on top has."""
        on_top = (each.period for each in self.calendar.events if each.kind != "in_place")
        return {period: self.hours_listed(period) / (24 * self.period.days) for period in on_top}

    def edges(self, period: str) -> list[tuple[int, Event]]:
        """List the instants between these read dates at which an event bounds a period's hours."""
        return [
            (edge, event)
            for each in self.calendar.events_affecting(period)
            for event in self.listed(each.period)
            for edge in event.span
            if self.span[0] < edge < self.span[1]
        ]

    def is_complete(self, period: str) -> bool:
        """Return whether a period's list is known to have every event between these read dates."""
        return self.table_of(period).is_complete(self.period.first_day, self.period.last_day)

    def entered(self, period: str) -> list[object]:
        """List the readings of a time-of-use period that the bill's period or its meters give."""
        names = [f"{whole}_{period}" for whole in BY_PERIOD]
        each = (self.period.readings, *(m.quantities for m in self.period.by_meter.values()))
        return [given[name] for given in each for name in names if name in given]

    def _is_unlisted(self, period: str) -> bool:
        """Return whether these read dates must have had an event, though none is listed.

        That is a system peak, or usage that is entered for dates of which the list says nothing.
        """
        events = self.calendar.events_of(period)
        if events is None or self.listed(period):
            return False
        if events.is_due(self.period.month):
            return True
        has_own_hours = any(window.period == period for window in self.calendar.windows)
        return not (has_own_hours or self.is_complete(period)) and any(self.entered(period))

    def _is_irregular(self, day: date) -> bool:
        """Return whether a day's periods may differ from those that its windows give the clock."""
        return self.calendar.standard_time or any(
            table.within(midnight(day, self.zone), midnight(day + DAY, self.zone))
            for _, table in self.in_place
        )

    def _windows(self, day: date) -> tuple[Window, ...]:
        """Return the calendar's windows that apply on a day, finding them once."""
        if day not in self._windows_by_day:
            self._windows_by_day[day] = self._find_windows(day)
        return self._windows_by_day[day]

    def _find_windows(self, day: date) -> tuple[Window, ...]:
        """Find the windows that apply on a day, by its season, weekday and holidays."""
        season = self._season_on(day)
        return tuple(
            window
            for window in self.calendar.windows
            if window.applies(day, season)
            and not any(self._holiday(name).falls_on(day) for name in window.except_holidays)
        )

    def _season_on(self, day: date) -> str | None:
        """Return a day's season, if there are seasons. That of a billing month is found once."""
        if self.seasons and (self._season is None or self.seasons.by == "date"):
            self._season = self.period.season_on(day, self.seasons)
        return self._season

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


@lru_cache(maxsize=256)
def _minute_counts(windows: tuple[Window, ...], otherwise: str | None) -> Counter[str]:
    """Count each time-of-use period's minutes on a day that has these windows."""
    return Counter(periods_by_minute(windows, otherwise))


def _clock_time(minute: int) -> str:
    """Format a minute of the day, such as "14:30"."""
    return f"{minute // 60:02}:{minute % 60:02}"
