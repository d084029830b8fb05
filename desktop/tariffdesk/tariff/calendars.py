"""Seasons, holidays and time-of-use calendars."""

from calendar import day_name, month_name, monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import Annotated, Literal, Self, get_args

from dateutil.easter import easter
from pydantic import AfterValidator, Field, model_validator

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.record import YEARS, Month, Name, Record, about

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
WEEKS = {1: "first", 2: "second", 3: "third", 4: "fourth", -1: "last"}
MONTHS = range(1, 13)
HOURS_A_DAY = 24
MINUTES_A_DAY = HOURS_A_DAY * 60
LEAP_YEAR = 2000
DAY = timedelta(days=1)


@lru_cache(maxsize=256)
def month_end(day: date) -> date:
    """Return the last day of that day's month."""
    return day.replace(day=monthrange(day.year, day.month)[1])


def _month_day(text: str) -> str:
    """Validate a day of the year, such as 06-01."""
    try:
        return date.fromisoformat(f"{LEAP_YEAR}-{text}").strftime("%m-%d")
    except ValueError:
        raise ValueError(f'"{text}" is not a day of the year: write June 1 as 06-01') from None


MonthDay = Annotated[str, AfterValidator(_month_day)]
ClockTime = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]
Year = Annotated[int, Field(ge=YEARS[0], le=YEARS[-1])]


class DateRange(Record):
    """A span of days that recurs every year. It may run over the new year."""

    first: MonthDay = about("First day")
    last: MonthDay = about("Last day")

    def holds(self, day: date) -> bool:
        """Return whether the day is in the range."""
        today = f"{day.month:02}-{day.day:02}"
        if self.first <= self.last:
            return self.first <= today <= self.last
        return today >= self.first or today <= self.last

    def __str__(self) -> str:
        ends = (self.first, self.last)
        return " to ".join(f"{month_name[int(end[:2])]} {int(end[3:])}" for end in ends)


class Season(Record):
    """A named part of the year: whole months, ranges of dates, or both."""

    name: Name = about("Short name")
    label: str = about("Name")
    months: tuple[Month, ...] = about("Months", (), role="months")
    dates: tuple[DateRange, ...] = about("Dates", ())

    def holds(self, day: date) -> bool:
        """Return whether the day is in the season."""
        return day.month in self.months or any(span.holds(day) for span in self.dates)

    @property
    def span_text(self) -> str:
        """Its months and dates as text, such as "June to September"."""
        return listed(filter(None, (month_runs(self.months), *map(str, self.dates))))


class Seasons(Record):
    """The seasons of a year, which go by the billing month or by the date of service."""

    by: Literal["billing_month", "date"] = about("Seasons go by")
    seasons: tuple[Season, ...] = about("Seasons", alias="season")

    def of(self, day: date, billing_month: date) -> Season:
        """Return the season of a day on a bill, or raise if it is in none or in several."""
        deciding = day if self.by == "date" else billing_month
        found = [season for season in self.seasons if season.holds(deciding)]
        if len(found) != 1:
            count = "more than one season" if found else "no season"
            when = f"{month_name[deciding.month]} {deciding.day}"
            raise TariffdeskError(f"{when} is in {count}. Correct the seasons in the book.")
        return found[0]


class Holiday(Record):
    """A holiday's rule: a date, a weekday of a month (`week` -1 is the last), or Easter."""

    name: str = about("Name")
    month: Month | None = about("Month", None)
    day: int | None = about("Day of the month", None, ge=1, le=31)
    weekday: Weekday | None = about("Weekday", None)
    week: int | None = about("Which of that weekday", None, ge=-1, le=4)
    easter: bool = about("Counted from Easter Sunday", False)
    days_after: int = about("Days after", 0, ge=-60, le=60)
    observed: Literal["on_the_day", "nearest_weekday", "sunday_to_monday"] = about(
        "If on a weekend", "on_the_day"
    )
    first_year: Year | None = about("First year", None)
    last_year: Year | None = about("Last year", None)

    @model_validator(mode="after")
    def _require_one_rule(self) -> Self:
        """Check that exactly one way of finding the day is given."""
        dated = self.month and self.day and self.day <= monthrange(LEAP_YEAR + 1, self.month)[1]
        by_weekday = self.month and self.weekday and self.week
        if [bool(dated), bool(by_weekday), self.easter].count(True) != 1:
            raise ValueError("enter a month and day, or a month, weekday and week, or Easter")
        if self.first_year and self.last_year and self.last_year < self.first_year:
            raise ValueError("its last year is before its first: correct one of them")
        return self

    @property
    def years_text(self) -> str:
        """Its years as text, such as "beginning in 2021". It is empty if it is kept every year."""
        first, last = self.first_year, self.last_year
        if first and last:
            return f"in {first} only" if first == last else f"from {first} through {last}"
        return f"beginning in {first}" if first else f"through {last}" if last else ""

    @property
    def day_text(self) -> str:
        """Its day as text, such as "the last Monday of May". It ignores `days_after`."""
        if self.easter or not self.month:
            return "Easter Sunday"
        if self.weekday and self.week:
            weekday = day_name[WEEKDAYS.index(self.weekday)]
            return f"the {WEEKS[self.week]} {weekday} of {month_name[self.month]}"
        return f"{month_name[self.month]} {self.day}"

    def in_year(self, year: int) -> date:
        """Return the day on which that year's holiday is observed."""
        day = self._base_day(year) + self.days_after * DAY
        weekday = WEEKDAYS[day.weekday()]
        if weekday == "sun" and self.observed != "on_the_day":
            return day + DAY
        return day - DAY if weekday == "sat" and self.observed == "nearest_weekday" else day

    def _base_day(self, year: int) -> date:
        """Return the day that its rule names, before any shift."""
        if self.easter or not self.month:
            return easter(year)
        if not (self.weekday and self.week):
            return date(year, self.month, self.day or 1)
        days = (date(year, self.month, n + 1) for n in range(monthrange(year, self.month)[1]))
        matching = [day for day in days if WEEKDAYS[day.weekday()] == self.weekday]
        return matching[self.week - 1 if self.week > 0 else -1]

    def falls_on(self, day: date) -> bool:
        """Return whether the holiday is observed on that day."""
        return day in _days_observed(self, day.year)


@lru_cache(maxsize=256)
def _days_observed(holiday: Holiday, year: int) -> frozenset[date]:
    """Return the days on which a holiday is observed in a year and in those on either side."""
    # New Year's Day may be observed in the year before.
    return frozenset(
        holiday.in_year(each)
        for each in (year - 1, year, year + 1)
        if (holiday.first_year or each) <= each <= (holiday.last_year or each)
    )


class Window(Record):
    """Hours of one time-of-use period. 23:00 to 06:00 is both ends of each day it applies to."""

    period: Name = about("Period")
    start: ClockTime = about("From", "00:00")
    end: ClockTime = about("Until", "24:00")
    days: tuple[Weekday, ...] = about("Days", WEEKDAYS)
    seasons: tuple[Name, ...] = about("Only in these seasons", ())
    months: tuple[Month, ...] = about("Only in these calendar months", (), role="months")
    dates: tuple[DateRange, ...] = about("Only on these dates", ())
    except_holidays: tuple[str, ...] = about("Except these holidays", ())

    def applies(self, day: date, season: str | None) -> bool:
        """Return whether the window is open on that day, leaving holidays aside."""
        return (
            WEEKDAYS[day.weekday()] in self.days
            and (not self.seasons or season in self.seasons)
            and (not self.months or day.month in self.months)
            and (not self.dates or any(span.holds(day) for span in self.dates))
        )

    def minutes(self) -> tuple[range, ...]:
        """Return the minutes of the day that it covers: two ranges if it passes midnight."""
        start, end = (int(time[:2]) * 60 + int(time[3:]) for time in (self.start, self.end))
        return (range(start, end),) if start < end else (range(end), range(start, MINUTES_A_DAY))


class EventList(Record):
    """A period whose hours are dated events, which are posted apart from the sheet (`events.py`).

    Events "in_place" take their hours out of the calendar's other periods. Those "on_top" leave
    them there too. A "system_peak" is on top, and each bill of its `months` must have one. Lists of
    one period share their events, throughout the book.
    """

    period: Name = about("Period")
    kind: Literal["in_place", "on_top", "system_peak"] = about("Its hours are", "in_place")
    demand: Literal["highest", "average"] = about("Its demand is", "highest")
    months: tuple[Month, ...] = about("Only these billing months have a peak", (), role="months")

    def is_due(self, billing_month: date) -> bool:
        """Return whether a bill of that month must have one of its events."""
        return self.kind == "system_peak" and billing_month.month in (self.months or MONTHS)


class Calendar(Record):
    """A time-of-use calendar, which puts each minute of the year in one period.

    With `standard_time`, its hours, weekdays and dates ignore daylight saving time.
    """

    name: Name = about("Short name")
    windows: tuple[Window, ...] = about("Hours", (), alias="window")
    otherwise: Name | None = about("All other hours", None)
    declared: tuple[Name, ...] = about("Periods whose hours the utility declares", ())
    standard_time: bool = about("Hours are in standard time all year", False)
    events: tuple[EventList, ...] = about("Dated events", ())

    @property
    def periods(self) -> tuple[str, ...]:
        """The names of all its periods, each once."""
        return tuple(dict.fromkeys((*self.partition, *(each.period for each in self.events))))

    @property
    def partition(self) -> tuple[str, ...]:
        """The periods that share out the hours: all but those of events that lie on top.

        A calendar that has only such events shares out nothing.
        """
        dated = (each.period for each in self.events if each.kind == "in_place")
        named = [*self.declared, *dated, *(window.period for window in self.windows)]
        if self.events and not named:
            return ()
        return tuple(dict.fromkeys(name for name in (*named, self.otherwise) if name))

    def events_of(self, period: str) -> EventList | None:
        """Return the list that has a period's hours, if it has one."""
        return next((each for each in self.events if each.period == period), None)

    def events_affecting(self, period: str) -> list[EventList]:
        """List the events that give a period hours, or may take some from it."""
        is_shared = bool(self.events) and period in self.partition
        return [
            e for e in self.events if e.period == period or (is_shared and e.kind == "in_place")
        ]
