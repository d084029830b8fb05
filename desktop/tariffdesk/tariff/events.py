"""A period's table of dated events, and the postings that it is made of."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from functools import cached_property, reduce
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.postings import BasePosting, in_order_of_approval
from tariffdesk.tariff.record import Day, Record, about, calendar_day

MINUTE = timedelta(minutes=1)
LONGEST_EVENT = timedelta(days=31)
EVENTS_SUFFIX = " events"


def events_table(period: str) -> str:
    """Return the key of a period's table of events. No factor can have it for a name."""
    return period + EVENTS_SUFFIX


def midnight(day: date, zone: tzinfo) -> int:
    """Return the instant at which a day begins, in seconds since 1970."""
    return int(datetime.combine(day, time(), zone).timestamp())


def clock_time(hour: int, minute: int) -> str:
    """Format a time of day as a tariff does: "2:00 p.m.", "noon", "midnight"."""
    if hour % 12 == minute == 0:
        return "noon" if hour == 12 else "midnight"
    return f"{hour % 12 or 12}:{minute:02}\xa0{'a.m.' if hour < 12 else 'p.m.'}"


def _moment(given: object) -> datetime:
    """Convert a time with its UTC offset, or raise a ValueError that says how to write one."""
    try:
        moment = datetime.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        moment = None
    if not isinstance(moment, datetime) or (offset := moment.utcoffset()) is None:
        raise ValueError(f'"{given}" is not a time: write it as 2025-07-15T16:00:00-05:00')
    calendar_day(moment.date())
    if moment.timestamp() % 60:
        raise ValueError(f"{moment} has seconds: enter whole minutes")
    # Times in one named zone compare by the clock, which is wrong in the hour that is repeated.
    return moment.replace(tzinfo=timezone(offset), fold=0)


Moment = Annotated[datetime, BeforeValidator(_moment)]


class Event(Record):
    """A span of time, from `start` up to `end`."""

    start: Moment = about("From")
    end: Moment = about("Until")

    @model_validator(mode="after")
    def _require_likely_length(self) -> Self:
        if self.end <= self.start:
            raise ValueError("it ends no later than it starts: correct its times")
        if self.end - self.start > LONGEST_EVENT:
            raise ValueError(f"it lasts over {LONGEST_EVENT.days} days: correct its dates")
        return self

    @property
    def span(self) -> tuple[int, int]:
        """Its start and its end, in seconds since 1970."""
        return int(self.start.timestamp()), int(self.end.timestamp())

    def overlaps(self, other: "Event") -> bool:
        return self.start < other.end and other.start < self.end

    def days(self, zone: tzinfo) -> tuple[date, date]:
        """Return the first and the last day on which it has any time."""
        return self.start.astimezone(zone).date(), (self.end - MINUTE).astimezone(zone).date()

    @property
    def hours(self) -> Decimal:
        """Its length in hours, to two places."""
        return Decimal(f"{(self.end - self.start) / MINUTE / 60:.2f}".rstrip("0"))

    def hours_text(self, zone: tzinfo, write: Callable[[date], str] = short_date) -> str:
        """Write its hours by the local clock, as in "4:00 p.m. to 9:00 p.m. CDT"."""
        start, end = self.start.astimezone(zone), self.end.astimezone(zone)
        since, until = (clock_time(edge.hour, edge.minute) for edge in (start, end))
        since += f" {start.tzname()}" if start.tzname() != end.tzname() else ""
        first, last = self.days(zone)
        later = f" on {write(last if until == 'midnight' else end.date())}" if last > first else ""
        return f"{since} to {until} {end.tzname()}{later}"

    def describe(self, zone: tzinfo, write: Callable[[date], str] = short_date) -> str:
        """Write its date and hours."""
        return f"{write(self.days(zone)[0])}, {self.hours_text(zone, write)}"


class EventPosting(BasePosting):
    """Events of the period `name`, and the earlier ones that it cancels.

    With them, the table has every event from `complete_from` through `complete_through`.
    """

    complete_from: Day = about("Complete from")
    complete_through: Day = about("Complete through")
    events: tuple[Event, ...] = about("Events", (), alias="event")
    canceled: tuple[Event, ...] = about("Canceled events", ())

    @model_validator(mode="after")
    def _refuse_overlaps(self) -> Self:
        if self.complete_through < self.complete_from:
            raise ValueError("the list is complete through a day before it begins: correct one")
        for one, later in pairwise(sorted(self.events, key=lambda each: each.start)):
            if one.overlaps(later):
                raise ValueError(f"two events overlap on {later.start.date()}: correct their times")
        return self

    @property
    def table(self) -> str:
        return events_table(self.name)


class EventRow(NamedTuple):
    """An event, and the posting that listed it or took it off the list."""

    event: Event
    posting: EventPosting


@dataclass(frozen=True)
class EventTable:
    """A period's events in order of time. None overlaps another.

    `removed` were canceled or corrected. `latest` is the last posting, which says for which days
    the table is complete.
    """

    rows: tuple[EventRow, ...] = ()
    removed: tuple[EventRow, ...] = ()
    latest: EventPosting | None = None

    @classmethod
    def of(cls, postings: Iterable[EventPosting]) -> Self:
        """Build the table from its postings, in any order."""
        return reduce(cls.after, in_order_of_approval(postings), cls())

    def after(self, posting: EventPosting) -> Self:
        """Return the table with one more posting. An event corrects any that it overlaps."""
        changes = (*posting.canceled, *posting.events)
        gone = dict.fromkeys(row.event for each in changes for row in self.within(*each.span))
        rows = [row for row in self.rows if row.event not in gone]
        rows += (EventRow(event, posting) for event in posting.events)
        rows.sort(key=lambda row: row.event.start)
        removed = (EventRow(event, posting) for event in gone if event not in posting.events)
        return type(self)(tuple(rows), (*self.removed, *removed), posting)

    def with_events(self, events: Iterable[Event]) -> Self:
        """Return the table with these events in place of its own, complete for the same days."""
        if self.latest is None:
            return self
        ordered = sorted(events, key=lambda event: event.start)
        return replace(self, rows=tuple(EventRow(event, self.latest) for event in ordered))

    @cached_property
    def edges(self) -> list[int]:
        """Each event's start and then its end, in order, in seconds since 1970."""
        return [edge for row in self.rows for edge in row.event.span]

    def holds(self, instant: float) -> bool:
        """Return whether an instant is within an event."""
        return bisect_right(self.edges, instant) % 2 == 1

    def within(self, since: int, until: int) -> tuple[EventRow, ...]:
        """Return the rows that have any time between two instants."""
        edges = self.edges
        return self.rows[bisect_right(edges, since) // 2 : (bisect_left(edges, until) + 1) // 2]

    def is_complete(self, first_day: date, last_day: date) -> bool:
        """Return whether it is known to have every event of those days."""
        known = self.latest
        return bool(
            known and known.complete_from <= first_day <= last_day <= known.complete_through
        )
