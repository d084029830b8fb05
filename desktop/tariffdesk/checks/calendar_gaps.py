"""Find gaps and overlaps in seasons and time-of-use hours."""

from collections.abc import Iterator
from datetime import date

from tariffdesk.checks.problems import Problem
from tariffdesk.metering.timetable import periods_by_minute
from tariffdesk.tariff.book import AnyRevision, Rates, title_of
from tariffdesk.tariff.calendars import DAY, Calendar, Seasons
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import calendars_used, period_label, vocabulary

_LEAP_YEAR = tuple(date(2024, 1, 1) + n * DAY for n in range(366))


def season_problems(seasons: Seasons | None) -> Iterator[Problem]:
    """Yield an error for the first day of the year that is in no season, or in several."""
    if seasons is None:
        return
    try:
        for day in _LEAP_YEAR:
            seasons.of(day, day.replace(day=1))
    except TariffdeskError as error:
        yield Problem(("seasons",), str(error))


def calendar_problems(
    calendars: tuple[Calendar, ...], seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
    """Yield the errors in time-of-use calendars: unknown names, gaps and overlaps."""
    seasons_are_sound = bool(calendars) and not any(season_problems(seasons))
    for index, calendar in enumerate(calendars):
        at = ("calendars", index)
        yield from _unknown_names(calendar, at, seasons, rules)
        yield from _event_list_errors(calendar, at, rules)
        is_known = all(map(calendar.events_of, calendar.declared))
        if seasons_are_sound and is_known and (calendar.partition or not calendar.events):
            yield from _gaps_and_overlaps(_with_labels(calendar, rules), at, seasons)


def unpriced_hours_warnings(draft: AnyRevision, rates: Rates) -> Iterator[Problem]:
    """Warn where a schedule's energy charges and its hours no longer name the same periods.

    A draft of the rules is warned of each schedule that takes its hours from them.
    """
    if not draft.is_draft:
        return
    if isinstance(draft, Revision):
        for text in _unpriced_hours(draft, rates.rules_on(draft.effective)):
            yield Problem(("charges",), text, "warning")
        return
    for sheet in rates.in_force(draft.effective):
        for text in _unpriced_hours(sheet, draft) if sheet.book_calendars else ():
            yield Problem(("calendars",), f"{title_of(sheet)}. {text}", "warning")


def _unpriced_hours(sheet: Revision, rules: Rules) -> Iterator[str]:
    """Describe each period that has hours but no energy charge, or a charge but no hours."""
    calendars = calendars_used(sheet, rules)
    if sheet.kind != "schedule" or sheet.withdrawn or not calendars:
        return
    terms = vocabulary(rules, (), sheet)
    billed_on = [terms.get(charge.on) for charge in sheet.charges if isinstance(charge, Energy)]
    priced = [term.period if term else "" for term in billed_on]
    for period in dict.fromkeys(priced):
        if period and not any(period in calendar.periods for calendar in calendars):
            label = period_label(period, rules)
            yield f"A charge is for {label} energy, but no hours are {label}. Paint them."
    # A charge on a figure may well cover the other periods, and so may a base price with one adder.
    on_top = {p for c in calendars for p in c.periods if p not in c.partition}
    priced = [period for period in priced if period not in on_top]
    has_whole = any(
        term and not term.period and term.name in ("kwh", "net_kwh") for term in billed_on
    )
    if priced and (all(priced) or (has_whole and len({*filter(None, priced)}) > 1)):
        for calendar in calendars:
            unpriced = [period for period in calendar.partition if period not in priced]
            for period in unpriced if len(unpriced) < len(calendar.partition) else ():
                label = period_label(period, rules)
                yield (
                    f"No charge is for {label} energy, and one bills all hours. If that is meant "
                    f'for {label} alone, choose so under More, "Billed on".'
                    if has_whole
                    else f"No charge is for {label} energy, so it is free. Add one, if only at $0."
                )


def _unknown_names(
    calendar: Calendar, at: Location, seasons: Seasons | None, rules: Rules
) -> Iterator[Problem]:
    """Yield an error for each season or holiday in a calendar that the book lacks."""
    known = {
        "seasons": ("season", [season.name for season in seasons.seasons] if seasons else []),
        "except_holidays": ("holiday", [holiday.name for holiday in rules.holidays]),
    }
    for index, window in enumerate(calendar.windows):
        for field, (kind, names) in known.items():
            for name in getattr(window, field):
                if name not in names:
                    text = f'There is no {kind} "{name}". {suggest(name, names)}'
                    yield Problem((*at, "windows", index, field), text)


def _event_list_errors(calendar: Calendar, at: Location, rules: Rules) -> Iterator[Problem]:
    """Yield an error for each list of events that the calendar could not honor."""
    fixed = {*calendar.declared, *(window.period for window in calendar.windows)}
    for index, events in enumerate(calendar.events):
        place, label = (*at, "events", index, "period"), period_label(events.period, rules)
        if calendar.events_of(events.period) is not events:
            yield Problem(place, f"The calendar has two lists of {label} events. Keep only one.")
        elif (calendar.partition and events.period == calendar.otherwise) or (
            events.period in fixed and (events.kind != "in_place" or events.demand == "average")
        ):
            yield Problem(place, f"Other hours are {label} too. Name a new period for the events.")
        elif events.kind == "in_place" and not all(map(calendar.events_of, calendar.declared)):
            text = "Events cannot be taken out of hours that the utility declares."
            yield Problem(place, f"{text} List all those hours as events, or count these in both.")


def _with_labels(calendar: Calendar, rules: Rules) -> Calendar:
    """Put labels in place of the periods' short names, for messages, if the labels all differ."""
    labels = {period: period_label(period, rules) for period in calendar.periods}
    if len(set(labels.values())) < len(labels):
        return calendar
    return calendar.but(windows=tuple(w.but(period=labels[w.period]) for w in calendar.windows))


def _gaps_and_overlaps(
    calendar: Calendar, at: Location, seasons: Seasons | None
) -> Iterator[Problem]:
    """Yield an error for the first minute of the year that is in no period, or in two."""
    for day in _LEAP_YEAR:
        season = seasons.of(day, day.replace(day=1)).name if seasons else None
        windows = tuple(window for window in calendar.windows if window.applies(day, season))
        on_a_holiday = tuple(window for window in windows if not window.except_holidays)
        for when, open_windows in ((f"{day:%A}s", windows), ("holidays", on_a_holiday)):
            try:
                periods_by_minute(open_windows, calendar.otherwise)
            except TariffdeskError as error:
                yield Problem(at, f"On {when} in {day:%B}, {error}")
                return
