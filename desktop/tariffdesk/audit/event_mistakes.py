"""Mistakes with time-of-use hours: a dated event missed, kept or moved, or the wrong clock."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta
from decimal import Decimal

from tariffdesk.audit.mistake_billing import Mistake, Setup, billed_words
from tariffdesk.audit.mistaken_setups import map_periods, map_rules, map_sheets
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import Calendar, EventList, Holiday
from tariffdesk.tariff.events import Event
from tariffdesk.tariff.formatting import long_date
from tariffdesk.tariff.vocabulary import calendars_used, period_label

EVENT, HOURS = "event", "hours"
MOST_TRIED_SINGLY = 8


def event_mistakes(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield the ways in which a billing system may have got a bill's hours wrong."""
    rules = rates.rules_on(bill.period.last_day)
    for sheet in bill.plan.sheets:
        for calendar in calendars_used(sheet, rules):
            timetable = Timetable.of(calendar, sheet, rules, rates, bill.period)
            for events in calendar.events:
                label = period_label(events.period, rules)
                if not timetable.entered(events.period):
                    yield from _with_other_events(timetable, events, label)
                elif events.kind == "in_place":
                    others = (p for p in calendar.partition if not calendar.events_of(p))
                    for other in others:
                        words = (
                            f"The {label} event was not applied, and its usage was billed as "
                            f"{period_label(other, rules)}"
                        )
                        change = CountedAs(events.period, other)
                        yield Mistake(EVENT, words, (change,), subject=events.period, variant=other)
            if calendar.standard_time and account.intervals:
                words = billed_words("with time-of-use hours by the clock, not in standard time")
                yield Mistake(HOURS, words, (by_the_clock,), variant="clock")
            excepted = {name for window in calendar.windows for name in window.except_holidays}
            for holiday in rules.holidays if account.intervals else ():
                if holiday.name in excepted and (holiday.first_year or holiday.last_year):
                    yield from _holiday_mistakes(holiday.name)


def _with_other_events(timetable: Timetable, events: EventList, label: str) -> Iterator[Mistake]:
    """Yield a bill's events left out or an hour off, and a withdrawn one billed."""
    period, table = events.period, timetable.table_of(events.period)
    listed, every = timetable.listed(period), tuple(row.event for row in table.rows)

    def mistake(words: str, variant: object, instead: tuple[Event, ...]) -> Mistake:
        change = WithEvents(period, instead)
        return Mistake(EVENT, words, (change,), subject=period, variant=variant)

    if listed and events.kind != "system_peak":
        yield mistake(f"The {label} event was not applied", "none", ())
        for event in listed if 1 < len(listed) <= MOST_TRIED_SINGLY else ():
            words = (
                f"The {label} event of {event.describe(timetable.zone, long_date)} was not applied"
            )
            yield mistake(words, event, tuple(other for other in every if other != event))
    # Hour ending is taken for hour beginning, or standard time for the clock.
    for way, hours in (("late", 1), ("early", -1)) if listed else ():
        by = timedelta(hours=hours)
        moved = tuple(event.but(start=event.start + by, end=event.end + by) for event in every)
        yield mistake(f"The {label} hours were taken an hour too {way}", way, moved)
    since, until = timetable.span
    for old, posting in table.removed:
        if old not in every and old.span[0] < until and since < old.span[1]:
            # What was listed in its place is of the same posting, and within a month of it.
            month = old.days(timetable.zone)[0].replace(day=1)
            new = [e for e in posting.events if e.days(timetable.zone)[0].replace(day=1) == month]
            kept = (e for e in every if e not in new and not e.overlaps(old))
            words = billed_words(
                "for the {label} event of {event}, which has since been withdrawn",
                label=label,
                event=old.describe(timetable.zone, long_date),
            )
            yield mistake(words, ("withdrawn", old), (*kept, old))


def _holiday_mistakes(name: str) -> Iterator[Mistake]:
    """Yield a holiday that has a first or last year, kept in every year or in none."""
    words = billed_words("as if {name} were a holiday, in a year when it is not", name=name)
    yield Mistake(HOURS, words, (HolidayYears(name, None),), variant=(name, "always"))
    words = billed_words("as if {name} were not a holiday", name=name)
    # No bill is of year 1.
    yield Mistake(HOURS, words, (HolidayYears(name, 1),), variant=(name, "never"))


@dataclass(frozen=True)
class WithEvents:
    """Gives a period these events, in place of its own."""

    period: str
    events: tuple[Event, ...]

    def __call__(self, rates: Rates, account: Account) -> Setup:
        table = rates.events[self.period].with_events(self.events)
        return replace(rates, events=rates.events | {self.period: table}), account


@dataclass(frozen=True)
class CountedAs:
    """Moves the energy that is entered for one time-of-use period to another."""

    period: str
    other: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def moved(period: Period) -> Period:
            readings = period.readings
            for whole in ("kwh", "kwh_received"):
                own, other = f"{whole}_{self.period}", f"{whole}_{self.other}"
                if own in readings and other in readings:
                    readings |= {own: Decimal(0), other: readings[own] + readings[other]}
                elif own in readings:
                    readings[own] = Decimal(0)
            return period.with_readings(readings)

        return rates, map_periods(account, moved)


@dataclass(frozen=True)
class HolidayYears:
    """Takes a holiday's first year away, and gives it this last year."""

    name: str
    last_year: int | None

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def changed(holiday: Holiday) -> Holiday:
            is_it = holiday.name == self.name
            return holiday.but(first_year=None, last_year=self.last_year) if is_it else holiday

        return map_rules(rates, lambda r: r.but(holidays=tuple(map(changed, r.holidays)))), account


def by_the_clock(rates: Rates, account: Account) -> Setup:
    """Have every calendar follow daylight saving time."""

    def changed(calendars: tuple[Calendar, ...]) -> tuple[Calendar, ...]:
        return tuple(calendar.but(standard_time=False) for calendar in calendars)

    rates = map_rules(rates, lambda rules: rules.but(calendars=changed(rules.calendars)))
    return map_sheets(rates, lambda sheet: sheet.but(calendars=changed(sheet.calendars))), account
