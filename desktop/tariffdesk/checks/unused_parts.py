"""Warn of a draft's factor, determinant, calendar or holiday that no bill would use."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.calendars import WEEKDAYS, Calendar, Seasons, Window
from tariffdesk.tariff.determinants import Adjustment, Figure, Netting
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.mentions import Symbol, mentions_of
from tariffdesk.tariff.naming import Namespace
from tariffdesk.tariff.references import netting_rules
from tariffdesk.tariff.renaming import replaceable
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import calendars_used, seasons_of

_BILLED_FIELDS = ("charges", "determinants", "factors", "eligibility", "replaces_when")


def unused_warnings(draft: AnyRevision, book: Book) -> Iterator[Problem]:
    """Yield a warning for each part of a draft that neither it nor another sheet uses."""
    sheets = [
        sheet
        for sheet in book.latest(draft.effective)
        if not sheet.withdrawn and sheet.code != draft.code
    ]
    if isinstance(draft, Rules):
        chosen = {name for sheet in sheets for name in sheet.book_calendars}
        for index, calendar in enumerate(draft.calendars):
            if calendar.name not in chosen:
                text = "No sheet uses these hours yet. Choose them in each schedule that should."
                yield Problem(("calendars", index), text, "warning")
        yield from _holiday_warnings(draft, sheets, book)
    elif not draft.withdrawn:
        uses = _Uses(draft, sheets, book)
        yield from _factor_warnings(draft, uses)
        yield from _determinant_warnings(draft, uses, book)
        yield from _calendar_warnings(
            draft, uses, book.rates(drafts=True).rules_on(draft.effective)
        )


def _holiday_warnings(draft: Rules, sheets: list[Revision], book: Book) -> Iterator[Problem]:
    """Warn of a new holiday that falls within hours which except only other holidays."""
    before = book.predecessor(draft)
    known = {holiday.name for holiday in before.holidays} if isinstance(before, Rules) else ()
    for index, holiday in enumerate(draft.holidays):
        day = holiday.in_year(draft.effective.year)
        codes = [
            sheet.code
            for sheet in (sheets if holiday.name not in known else ())
            if any(
                _passes_over(window, holiday.name, day, seasons_of(sheet, draft))
                for calendar in calendars_used(sheet, draft)
                for window in calendar.windows
            )
        ]
        if codes:
            text = f"The time-of-use hours of {listed(codes)} except other holidays, but not this."
            cure = 'If they should, add it to "Except these holidays" in their calendars.'
            yield Problem(("holidays", index), f"{text} {cure}", "warning")


def _passes_over(window: Window, holiday: str, day: date, seasons: Seasons | None) -> bool:
    """Return whether hours that except some holidays would apply on this one, in some year."""
    held = [season.name for season in seasons.seasons if season.holds(day)] if seasons else []
    is_open = window.but(days=WEEKDAYS).applies(day, next(iter(held), None))
    return bool(window.except_holidays) and holiday not in window.except_holidays and is_open


class _Uses:
    """What a draft and the book's other sheets use."""

    def __init__(self, draft: Revision, others: list[Revision], book: Book) -> None:
        self.names = Namespace(draft, book)
        self._draft, self._others = draft, others

    @cached_property
    def companions(self) -> list[Revision]:
        """The other sheets that may be on one bill with the draft."""
        draft = self._draft
        if draft.kind == "schedule":
            return [s for s in self._others if s.kind == "rider" and s.goes_with(draft.code)]
        return [s for s in self._others if s.kind != "schedule" or draft.goes_with(s.code)]

    def is_billed(self, symbol: Symbol) -> bool:
        """Return whether a name bears on a bill with the draft; or if a factor's, on any bill."""
        is_factor = symbol.kind == "term" and symbol.name in self.names.factors
        # A factor on any sheet may go by a class that the draft assigns.
        setters = (s for s in self._others if s.factors and symbol.name in self.names.declared)
        if any(use.at[0] in _BILLED_FIELDS for use in self.names.own_mentions(symbol, "use")):
            return True
        return any(
            found.role == "use" and found.at[0] in _BILLED_FIELDS
            for sheet in (self._others if is_factor else (*self.companions, *setters))
            for found in mentions_of(symbol, sheet, self.names.terms)
        )


def _factor_warnings(draft: Revision, uses: _Uses) -> Iterator[Problem]:
    for index, factor in enumerate(draft.factors):
        if not uses.is_billed(Symbol("term", factor.name)):
            text = "No charge uses this factor, so it is on no bill. Make it a price, or remove it."
            yield Problem(("factors", index), text, "warning")


def _determinant_warnings(draft: Revision, uses: _Uses, book: Book) -> Iterator[Problem]:
    for index, rule in enumerate(draft.determinants):
        symbol = Symbol("term", rule.name)
        # These act on the readings, without being named.
        if isinstance(rule, Adjustment | Netting) or uses.names.is_built_in(rule.name):
            continue
        # A figure may stand in for a reading, or be there only for the text or worksheets.
        if isinstance(rule, Figure) and (rule.stands_for or uses.names.own_mentions(symbol, "use")):
            continue
        if not uses.is_billed(symbol):
            cure = "Bill a charge on it, or remove it."
            if replaceable(draft, index, book):
                cure = "Bill a charge on it, or use it in place of the schedule's, from its ⋯ menu."
            text = f"Nothing uses this, so it changes no bill. {cure}"
            yield Problem(("determinants", index), text, "warning")


def _calendar_warnings(draft: Revision, uses: _Uses, rules: Rules) -> Iterator[Problem]:
    shared = {calendar.name: calendar for calendar in rules.calendars}
    own: dict[tuple[str, int], Calendar] = {
        ("calendars", index): calendar for index, calendar in enumerate(draft.calendars)
    }
    own |= {
        ("book_calendars", index): shared[name]
        for index, name in enumerate(draft.book_calendars)
        if name in shared
    }
    calendars = list(own.values())
    for place, (at, calendar) in enumerate(own.items(), 1):
        billed = {period for period in calendar.periods if uses.is_billed(Symbol("period", period))}
        # A reading takes its hours from the last calendar that has its period.
        later = {period for other in calendars[place:] for period in other.periods}
        if billed and billed <= later:
            text = "Another calendar of this sheet has the same periods, and is used instead."
            yield Problem(at, f"{text} Keep only one.", "warning")
        elif not billed and not _nets_by_period((draft, *uses.companions)):
            text = (
                "No charge goes by these hours. Bill a charge on one of its periods, or remove it."
            )
            yield Problem(at, text, "warning")


def _nets_by_period(sheets: Iterable[Revision]) -> bool:
    return any(rule.by_period for rule in netting_rules(sheets))
