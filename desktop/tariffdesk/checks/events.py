"""Check a period's table of dated events, and its list against the other hours on a bill."""

from collections.abc import Iterator
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from tariffdesk.checks.factor_values import USUAL_DAYS_AHEAD
from tariffdesk.checks.possible_bills import PossibleBill
from tariffdesk.checks.problems import Problem
from tariffdesk.metering.period import month_index
from tariffdesk.rating.period.looking_back import month_spans
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.calendars import Calendar, EventList
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.events import EventPosting, EventTable
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.vocabulary import calendars_used, period_label

LONGEST_USUAL = timedelta(hours=24)


def event_problems(revision: AnyRevision, book: Book) -> Iterator[Problem]:
    """Warn of a list of events that is empty, is a draft, or lacks a month's system peak."""
    for index, calendar in enumerate(revision.calendars):
        for place, events in enumerate(calendar.events):
            at, rates = ("calendars", index, "events", place), book.rates()
            table = rates.events.get(events.period, EventTable())
            # Declared hours may do without a list. So may a peak: no bill takes it as zero.
            is_entered = events.period in calendar.declared or (
                events.kind == "system_peak" and not revision.is_draft
            )
            if table.latest is None and not is_entered:
                text = "No dates are listed yet, so its usage must be entered from each bill."
                yield Problem(at, f"{text} Choose Events to list them.", "warning")
            elif gaps := describe_missing_peaks(events, table, ZoneInfo(rates.timezone)):
                yield Problem(at, f"{gaps} Choose Events.", "warning")
            if book.draft_events(events.period) and book.has_approved_events(events.period):
                text = "Some events are a draft, so no bill uses them yet. Choose Events."
                yield Problem(at, text, "warning")


def event_conflicts(bill: PossibleBill) -> Iterator[Problem]:
    """Yield a problem for each of a sheet's lists of events that its bill would not honor."""
    own = bill.own
    stack = [(s, calendar) for s in bill.certain for calendar in calendars_used(s, bill.rules)]
    for index, calendar in enumerate(calendars_used(own, bill.rules)):
        for place, events in enumerate(calendar.events):
            at: Location = ("calendars", index, "events", place)
            at = at if index < len(own.calendars) else ("book_calendars",)
            label = period_label(events.period, bill.rules)
            for sheet, other in stack:
                theirs = other.events_of(events.period)
                if theirs and theirs.demand != events.demand:
                    text = f"{sheet.code} takes the {label} demand in another way."
                    yield Problem(at, f"{text} Choose the same, or name a new period.")
                elif not theirs and events.kind != "in_place" and events.period in other.partition:
                    text = f"Other hours are {label} too, on {sheet.code}."
                    yield Problem(at, f"{text} Name a new period for the events.")
            if events.kind == "in_place":
                yield from _still_billed(at, events, calendar, [c for _, c in stack], bill)


def _still_billed(
    at: Location, events: EventList, calendar: Calendar, stack: list[Calendar], bill: PossibleBill
) -> Iterator[Problem]:
    """Yield a problem if the charges that events should take hours from go by other hours.

    Two whole sets of prices, as for delivery and for supply, may each have their own calendar.
    """
    billed_on = (
        (stated, term.period)
        for stated in bill.certain_charges
        if isinstance(stated.charge, Energy) and (term := bill.terms.get(stated.charge.on))
    )
    priced = [(stated, period) for stated, period in billed_on if period != events.period]
    is_priced = any(period in calendar.partition for _, period in priced)
    label = period_label(events.period, bill.rules)
    for stated, period in priced:
        # Of several calendars that have a period, the last gives its hours.
        hours = next((each for each in reversed(stack) if period in each.periods), None)
        text = f"{bill.name(stated)} would still bill the {label} hours."
        if hours and period in hours.partition and not hours.events_of(events.period):
            if not (is_priced and {*hours.partition}.isdisjoint(calendar.partition)):
                cure = "Give this calendar that charge's hours too, or count the events in both."
                yield Problem(at, f"{text} {cure}")
                return
        elif not (period or is_priced) and stated.sheet is bill.schedule is not bill.own:
            yield Problem(
                at, f"{text} Replace that charge, or count the events in both.", "warning"
            )
            return


def describe_missing_peaks(events: EventList, table: EventTable, zone: ZoneInfo) -> str:
    """Say which months, between the first and the last that are listed, lack a system peak."""
    listed = {month_index(row.event.days(zone)[0]) for row in table.rows}
    between = range(min(listed), max(listed)) if listed else ()
    missing = [
        month
        for month in between
        if month not in listed and events.is_due(date(month // 12, month % 12 + 1, 1))
    ]
    text = f"No peak is listed for {month_spans(missing)}, so its demand must be entered."
    return text if missing else ""


def approved_events(book: Book, period: str) -> EventTable:
    """Return a period's table, without any draft."""
    return EventTable.of(p for p in book.event_postings if p.name == period and not p.is_draft)


def event_flags(book: Book, new: EventPosting) -> Iterator[str]:
    """Yield what needs a reason in a posting: a change to bills already made, or a likely slip."""
    zone, approved = ZoneInfo(book.rates().timezone), approved_events(book, new.name)
    removed = approved.after(new).removed[len(approved.removed) :]
    for row in removed:
        yield f"The approved event of {row.event.describe(zone)} is canceled or corrected."
    for event in new.events:
        first, subject = event.days(zone)[0], event.describe(zone)
        is_correction = any(row.event.days(zone)[0] == first for row in removed)
        if approved.is_complete(first, first) and not is_correction:
            yield f"{subject} is on a day for which the approved list was complete."
        if event.end - event.start > LONGEST_USUAL:
            yield f"{subject} lasts more than a day. Check its dates."
        if (first - date.today()).days > USUAL_DAYS_AHEAD:
            yield f"{subject} is over two years away. Check the year."
    if (was := approved.latest) and (
        new.complete_from > was.complete_from or new.complete_through < was.complete_through
    ):
        yield "The list will be complete for fewer days than were approved."
