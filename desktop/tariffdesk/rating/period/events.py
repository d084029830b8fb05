"""What dated events add to a period's readings: their average demand, warnings and errors."""

from collections.abc import Iterator
from dataclasses import replace

from dateutil.relativedelta import relativedelta

from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Caution, Unconfirmed
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import MONTHS, month_end
from tariffdesk.tariff.determinants import DemandTerm, History
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.events import EventTable
from tariffdesk.tariff.formatting import counted, grouped
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import calendars_used, period_label
from tariffdesk.tariff.wording import file_key

MOST_EVENTS_NAMED = 3


def is_averaged(timetable: Timetable, term: Term) -> bool:
    """Return whether a reading is the average demand over a period's listed hours."""
    events = timetable.calendar.events_of(term.period or "")
    return term.whole == "kw" and events is not None and events.demand == "average"


def listed_hours(timetable: Timetable, period: str, run: AccountRun, usage: Usage) -> g.Node:
    """Return the input for the number of a period's listed hours between these read dates."""
    hours = timetable.hours_listed(period)
    name, label = f"hours of {period}", f"Hours listed, {period_label(period, usage.rules)}"
    return run.once(
        (usage.index, name, hours),
        lambda: g.Input(name, label, "hours", hours, "fact", usage.index),
    )


def with_events_named(term: Term, timetable: Timetable) -> Term:
    """Return a reading whose label names its events between these read dates, if it has any."""
    events = timetable.calendar.events_of(term.period or "")
    if events is None or any(w.period == events.period for w in timetable.calendar.windows):
        return term
    named = [event.describe(timetable.zone) for event in timetable.listed(events.period)]
    if len(named) > MOST_EVENTS_NAMED:
        named = [counted(len(named), "event")]
    return replace(term, label=f"{term.label} ({'; '.join(named) or 'no event'})")


def require_listed(timetable: Timetable, term: Term, usage: Usage) -> None:
    """Raise if usage is entered for events on dates for which the book says there were none."""
    for events in timetable.calendar.events_affecting(term.period or ""):
        name = f"{term.whole}_{events.period}"
        if usage.quantities.get(name) and not timetable.has_hours(events.period):
            raise TariffdeskError(
                Message(
                    "{key} is {value}, but the book lists no {label} event on these dates. "
                    "Correct it, or list the event under Events.",
                    key=file_key(usage.terms[name]),
                    value=grouped(usage.quantities[name]),
                    label=period_label(events.period, usage.rules),
                )
            )


def unlisted_error(timetable: Timetable, term: Term) -> Message | None:
    """Word why a reading is missing, if that is because a system peak is not listed."""
    events = timetable.calendar.events_of(term.period or "")
    if events is None or events.kind != "system_peak" or timetable.listed(events.period):
        return None
    return Message(
        "no {label} hour is listed between the read dates of {month}. List it under Events, "
        "or enter {key}.",
        label=term.period_label,
        month=timetable.period.month_name,
        key=file_key(term),
    )


def event_cautions(timetable: Timetable, period: str, rules: Rules) -> Iterator[Caution]:
    """Warn of each list that a period's readings rest on and that may lack events.

    An entered reading does not rest on its list. A system peak, or a period that is declared, is
    refused if its list lacks the dates, and so needs no such warning.
    """
    for events in timetable.calendar.events_affecting(period):
        name, label = events.period, period_label(events.period, rules)
        if timetable.entered(name) or name in timetable.calendar.declared:
            continue
        if events.kind == "system_peak":
            months = {f"{event.days(timetable.zone)[0]:%Y-%m}" for event in timetable.listed(name)}
            if len(months) > 1:
                text = (
                    f"This bill has the {label} hours of {len(months)} months, and uses them all."
                )
                yield Caution("events", text, unconfirmed=Unconfirmed("peaks", label))
        elif not timetable.is_complete(name):
            yield incomplete_caution(timetable, name, label)


def incomplete_caution(timetable: Timetable, period: str, label: str) -> Caution:
    """Make the warning that a period's list is not known to be complete for some dates."""
    text = f"The book has no list of {label} events, so none is billed."
    if known := timetable.table_of(period).latest:
        text = Message(
            "The list of {label} events may lack some: it is complete only from {first} through "
            "{last}.",
            label=label,
            first=known.complete_from,
            last=known.complete_through,
        )
    return Caution("events", text, unconfirmed=Unconfirmed("events", label))


def draft_events(rates: Rates, bill: Bill) -> list[str]:
    """List the labels of a bill's lists of events that have changes that are not yet approved."""
    rules = rates.rules_on(bill.period.last_day)
    drafted = [name for name, t in rates.events.items() if t.latest and t.latest.is_draft]
    return [
        period_label(name, rules)
        for name in drafted
        if any(c.events_of(name) for s in bill.plan.sheets for c in calendars_used(s, rules))
    ]


def look_back_cautions(
    sheets: tuple[Revision, ...], usage: Usage, rates: Rates
) -> Iterator[Caution]:
    """Warn of each look-back on events of months for which their list may lack some."""
    calendars = (c for sheet in sheets for c in calendars_used(sheet, usage.rules))
    periods = {e.period for c in calendars for e in c.events if e.kind != "system_peak"}
    rules = (part for sheet in sheets for _, part in walk(sheet.determinants)) if periods else ()
    for rule in (part for part in rules if isinstance(part, History | DemandTerm)):
        term = usage.terms.get(rule.of)
        if term is None or term.period not in periods:
            continue
        earlier = (
            usage.period.month - relativedelta(months=n + 1) for n in range(rule.months or 0)
        )
        table = rates.events.get(term.period, EventTable())
        counted_months = (m for m in earlier if m.month in (rule.in_months or MONTHS))
        if not all(table.is_complete(month, month_end(month)) for month in counted_months):
            label = term.period_label
            text = f"The list of {label} events is not complete for the months looked back on."
            yield Caution("events", text, unconfirmed=Unconfirmed("events", label))
