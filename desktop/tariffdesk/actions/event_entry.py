"""A period's table of events while they are typed or pasted in it. `events.py` saves them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from tariffdesk.checks.events import approved_events, describe_missing_peaks, event_flags
from tariffdesk.formats.parse_input import parse_date
from tariffdesk.formats.parse_input.event_times import parse_event_times
from tariffdesk.formats.pasted_events import TypedEvent, events_in
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import Calendar, month_end
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.events import Event, EventPosting, EventTable, clock_time
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.from_data import validated

# The places of a row's cells.
DATE, SINCE, UNTIL = range(3)


@dataclass(frozen=True)
class EnteredEvent:
    """A row as typed, and either its event or what is wrong in the cell at `place`."""

    typed: TypedEvent
    event: Event | None = None
    error: str = ""
    place: int = SINCE


class EventEntry:
    """A period's approved events, those to be `canceled`, and the new `rows` beneath them.

    It starts as the period's draft, if it has one. `complete` are the first and last days for which
    the user has said that the list is complete, each None if the usual will do.
    """

    def __init__(self, book: Book, calendar: Calendar, period: str) -> None:
        self.book, self.period, self.zone = book, period, ZoneInfo(book.rates().timezone)
        self.list = next(each for each in calendar.events if each.period == period)
        self.approved, self.stored = approved_events(book, period), book.draft_events(period)
        # Whether times ignore daylight saving, and the hours of a date that is given none.
        self.standard, self.usual_hours = calendar.standard_time, ""
        self.complete: tuple[date | None, date | None] = (None, None)
        self.canceled: tuple[Event, ...] = self.stored.canceled if self.stored else ()
        self._earlier: list[tuple[list[TypedEvent], tuple[Event, ...]]] = []
        drafted = self.stored.events if self.stored else ()
        self.rows = self._read([self.as_typed(event) for event in drafted])

    @property
    def events(self) -> tuple[Event, ...]:
        """The new rows that can be read, in order of time."""
        return tuple(sorted(filter(None, (r.event for r in self.rows)), key=lambda e: e.start))

    @property
    def errors(self) -> list[str]:
        """What is wrong in the new rows, each after the name of its row."""
        return [f"{r.typed.day or 'A row with no date'}: {r.error}" for r in self.rows if r.error]

    @property
    def usual_days(self) -> tuple[date, date] | None:
        """The days for which the list is taken to be complete, unless the user says otherwise.

        They reach from its first event to its last, or for system peaks over those whole months.
        """
        drafted = self.stored.events if self.stored else ()
        days = [day for e in self.events if e not in drafted for day in e.days(self.zone)]
        if self.list.kind == "system_peak":
            days = [edge for day in days for edge in (day.replace(day=1), month_end(day))]
        if known := self.stored or self.approved.latest:
            days += (known.complete_from, known.complete_through)
        return (min(days), max(days)) if days else None

    @property
    def posting(self) -> EventPosting | None:
        """What has been entered, as a draft; or None if it would change nothing."""
        usual = self.usual_days or (None, None)
        first, last = (given or day for given, day in zip(self.complete, usual, strict=True))
        was = self.approved.latest
        is_same = was and (first, last) == (was.complete_from, was.complete_through)
        if not (first and last and first <= last) or (is_same and not (self.rows or self.canceled)):
            return None
        return EventPosting(
            name=self.period,
            complete_from=first,
            complete_through=last,
            events=self.events,
            canceled=self.canceled,
        )

    @property
    def flags(self) -> list[str]:
        """What is odd about the entry, so that approving it needs a reason."""
        return list(event_flags(self.book, posting)) if (posting := self.posting) else []

    @property
    def table(self) -> EventTable:
        """The table as it would be with what has been entered."""
        return self.approved.after(posting) if (posting := self.posting) else self.approved

    @property
    def missing_peaks(self) -> str:
        """A sentence that names the months that lack their system peak, or else nothing."""
        return describe_missing_peaks(self.list, self.table, self.zone)

    @property
    def is_changed(self) -> bool:
        """Whether the entry is not what the library has as the draft."""
        return bool(self.errors) or self.posting != self.stored

    def required(self) -> EventPosting | None:
        """Return what has been entered, or raise with the first thing that is wrong in it."""
        if self.errors:
            raise TariffdeskError(self.errors[0])
        first, last = self.complete
        if first and last and last < first:
            raise TariffdeskError(
                "The list is complete through a day before it begins. Correct it."
            )
        return self.posting

    def as_typed(self, event: Event) -> TypedEvent:
        """Write an event as the text that would enter it."""

        def written(moment: datetime) -> str:
            return f"{clock_time(moment.hour, moment.minute)} {moment.tzname()}"

        start, end = event.start.astimezone(self.zone), event.end.astimezone(self.zone)
        later = f"{short_date(end.date())} " if end.date() > start.date() else ""
        return TypedEvent(short_date(start.date()), written(start), later + written(end))

    def read_times_as(self, *, standard: bool, usual_hours: str) -> None:
        """Say whether times are in standard time, and which hours a date alone has."""
        self.standard, self.usual_hours = standard, usual_hours
        self.rows = self._read([row.typed for row in self.rows])

    def undo(self) -> None:
        """Take back the last thing that was typed, pasted or cleared, if anything was."""
        if self._earlier:
            typed, self.canceled = self._earlier.pop()
            self.rows = self._read(typed)

    def put(self, top: int, left: int, block: Sequence[Sequence[str]]) -> None:
        """Write cells in the table, whose rows are the approved ones and then the new ones.

        Clearing an approved row cancels it. Writing over it also starts a row that replaces it.
        """
        typed, count = [row.typed for row in self.rows], len(self.approved.rows)
        typed += [TypedEvent()] * (top + len(block) - count - len(typed))
        canceled = list(self.canceled)
        for place, texts in enumerate(block, top):
            if place >= count:
                typed[place - count] = _with_cells(typed[place - count], left, texts)
                continue
            event = self.approved.rows[place].event
            if (changed := _with_cells(self.as_typed(event), left, texts)) != self.as_typed(event):
                canceled.append(event)
                typed += [changed] if any(texts) else []
        self._enter(typed, canceled)

    def paste(self, block: Sequence[Sequence[str]]) -> int | None:
        """Take a pasted table of events, in place of any new rows of the same dates and times.

        Return how many of its rows were approved already, and so left out; or None, with nothing
        taken, if it is not such a table.
        """
        found = events_in(block)
        if found is None:
            return None
        pasted = [self._read_row(typed) for typed in found]
        again = {row.event or row.typed for row in pasted}
        kept = [row for row in self.rows if (row.event or row.typed) not in again]
        standing = {row.event for row in self.approved.rows} - set(self.canceled)
        new = [row for row in pasted if row.event not in standing]
        self._enter([row.typed for row in (*kept, *new)], self.canceled)
        return len(pasted) - len(new)

    def _enter(self, typed: Sequence[TypedEvent], canceled: Sequence[Event]) -> None:
        """Make these the new rows, without any that are empty, and these the canceled events."""
        self._earlier.append(([row.typed for row in self.rows], self.canceled))
        self.rows = self._read([row for row in typed if any(row)])
        self.canceled = tuple(dict.fromkeys(canceled))

    def _read(self, typed: Sequence[TypedEvent]) -> list[EnteredEvent]:
        """Read rows, and mark those that overlap."""
        rows = [self._read_row(row) for row in typed]
        timed = sorted((row.event.span, place) for place, row in enumerate(rows) if row.event)
        reached = 0
        for (start, end), place in timed:
            if start < reached:
                error = "Another new row covers this time. Correct one of them."
                rows[place] = replace(rows[place], event=None, error=error)
            reached = max(reached, end)
        return rows

    def _read_row(self, typed: TypedEvent) -> EnteredEvent:
        """Read one row's cells."""
        try:
            day = parse_date(typed.day)
        except TariffdeskError as error:
            return EnteredEvent(typed, error=message_of(error), place=DATE)
        since = typed.since or ("" if typed.until else self.usual_hours)
        if not since:
            return EnteredEvent(typed, error="Enter its hours, such as 4 to 9 pm or HE 17.")
        try:
            start, end = parse_event_times(
                day, since, typed.until, self.zone, standard=self.standard
            )
            return EnteredEvent(typed, validated(Event, {"start": start, "end": end}))
        except TariffdeskError as error:
            return EnteredEvent(typed, error=message_of(error))


def _with_cells(row: TypedEvent, left: int, texts: Sequence[str]) -> TypedEvent:
    """Return a row with these texts in its cells from `left` on. Any past its end are dropped."""
    return row._replace(**dict(zip(row._fields[left:], map(str.strip, texts), strict=False)))
