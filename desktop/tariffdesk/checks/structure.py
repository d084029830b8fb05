"""Checks one revision against the book that it will stand in."""

from collections.abc import Iterator

from tariffdesk.checks.broken_references import name_problems, repeated
from tariffdesk.checks.calendar_gaps import calendar_problems, season_problems
from tariffdesk.checks.likely_typos import slips_in
from tariffdesk.checks.missing_prices import price_problems
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.references import STANDARD_GROUPS, groups_of, names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import (
    STANDARD_TERMS,
    Term,
    calendars_of,
    seasons_of,
    vocabulary,
)
from tariffdesk.tariff.wording import Terms


def problems_in(revision: AnyRevision, book: Book) -> list[Problem]:
    """Errors first. A draft is checked beside the book's other drafts."""
    rates = book.rates(drafts=revision.is_draft)
    if isinstance(revision, Rules):
        found = [*_in_rules(revision), *_roundings(revision, rates)]
    else:
        terms = terms_for(revision, rates)
        found = [*_in_revision(revision, rates, terms)]
        found += slips_in(revision, book.predecessor(revision), terms)
    if revision.is_draft and (before := book.predecessor(revision)):
        found += _broken_elsewhere(revision, before, rates)
    found += _out_of_turn(revision, book)
    return sorted(dict.fromkeys(found), key=lambda problem: not problem.is_error)


def _out_of_turn(draft: AnyRevision, book: Book) -> Iterator[Problem]:
    days = (r.effective for r in book.series(draft.code) if draft.is_draft and not r.is_draft)
    if later := min((day for day in days if day > draft.effective), default=None):
        text = f"This is before the revision of {short_date(later)}, which will replace it."
        yield Problem(("effective",), f"{text} Check the date.", "warning")


def terms_for(revision: Revision, rates: Rates) -> dict[str, Term]:
    """Every name that the revision may use. A rider may use those of any schedule."""
    sheets = rates.sheets
    return vocabulary(rates.rules_on(revision.effective), sheets, revision)


def _in_revision(revision: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    if revision.withdrawn:
        return
    rules = rates.rules_on(revision.effective)
    if not revision.title.strip():
        yield Problem(("title",), "There is no title. Enter one.")
    if revision.kind == "schedule" and not revision.charges:
        yield Problem(("charges",), "A schedule needs at least one charge. Add one.")
    try:
        calendars_of(revision, rules)
    except TariffdeskError as fault:
        yield Problem(("book_calendars",), str(fault))
    for index, factor in enumerate(revision.factors):
        for code, series in rates.series.items():
            if code != revision.code and any(f.name == factor.name for f in series[-1].factors):
                yield Problem(
                    ("factors", index), f"{code} sets a factor of this name. Use another."
                )
    yield from season_problems(revision.seasons)
    yield from calendar_problems(revision.calendars, seasons_of(revision, rules), rules)
    yield from price_problems(revision, terms)
    yield from name_problems(revision, rates, terms)


def _broken_elsewhere(draft: AnyRevision, before: AnyRevision, rates: Rates) -> Iterator[Problem]:
    """Approved sheets may rely on what a draft takes away."""
    others = [r for r in rates.in_force(draft.effective) if not r.is_draft]
    if isinstance(draft, Revision) and isinstance(before, Revision):
        kept = () if draft.withdrawn else draft.factors
        lost = {factor.name for factor in before.factors} - {factor.name for factor in kept}
        for other in others if lost else ():
            for name in sorted(lost.intersection(name for _, name in names_used(other))):
                yield Problem(
                    (), f"{other.code} uses the factor {name}. Keep it, or revise that too."
                )
        return
    for other in (other.but(effective=draft.effective) for other in others):
        for problem in _in_revision(other, rates, terms_for(other, rates)):
            yield Problem((), f"These rules do not suit {other.code}. {problem.words(other)}")


def _in_rules(rules: Rules) -> Iterator[Problem]:
    if not rules.utility.strip():
        yield Problem(("utility",), "The utility has no name. Enter one.")
    yield from season_problems(rules.seasons)
    yield from calendar_problems(rules.calendars, rules.seasons, rules)
    taken = {term.name for term in STANDARD_TERMS} | {"season", "schedule", "rider", "rate_code"}
    for field in ("facts", "classes", "quantities"):
        for index, part in enumerate(getattr(rules, field)):
            if part.name in taken:
                yield Problem((field, index, "name"), f'"{part.name}" is taken. Use another name.')
            taken.add(part.name)
    for field in ("holidays", "calendars"):
        yield from repeated((field,), (part.name for part in getattr(rules, field)))
    for index, fact in enumerate(rules.facts):
        try:
            if fact.default is not None:
                fact.read(fact.default)
        except ValueError as fault:
            yield Problem(("facts", index, "default"), str(fault))


def _roundings(rules: Rules, rates: Rates) -> Iterator[Problem]:
    known = {group for s in rates.sheets for c in s.charges for group in groups_of(c, s)}
    for index, rounding in enumerate(rules.in_practice.roundings):
        at = ("practice", "roundings", index, "lines")
        if not rounding.lines:
            yield Problem(at, "It names no lines. Choose the charges that are rounded so.")
        for name in (name for name in rounding.lines if name not in {*known, *STANDARD_GROUPS}):
            hint = suggest(name, sorted(known))
            yield Problem(at, f'There is no charge or group of lines "{name}". {hint}')
