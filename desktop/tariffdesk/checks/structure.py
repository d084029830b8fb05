"""Check one revision against the book that it belongs to, without billing anything."""

from collections.abc import Iterator
from dataclasses import replace

from tariffdesk.checks.broken_references import (
    clash_errors,
    duplicate_name_errors,
    factor_clash,
    name_problems,
)
from tariffdesk.checks.calendar_gaps import (
    calendar_problems,
    season_problems,
    unpriced_hours_warnings,
)
from tariffdesk.checks.combinations import combination_problems
from tariffdesk.checks.events import event_problems
from tariffdesk.checks.factor_values import table_problems
from tariffdesk.checks.ignored_settings import idle_month_errors, setting_errors
from tariffdesk.checks.lamps import lamp_problems
from tariffdesk.checks.likely_typos import typo_warnings
from tariffdesk.checks.metered_figures import average_errors, metered_figure_problems
from tariffdesk.checks.missed_lines import missed_line_warnings
from tariffdesk.checks.missing_prices import price_problems
from tariffdesk.checks.problems import Problem
from tariffdesk.checks.taxes import tax_problems, tax_warnings
from tariffdesk.checks.unused_parts import unused_warnings
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.locations import describe_location
from tariffdesk.tariff.references import STANDARD_GROUPS, groups_of, names_used
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import STANDARD_NAMES, calendars_of, seasons_of, vocabulary
from tariffdesk.tariff.wording import Terms


def problems_in(revision: AnyRevision, book: Book) -> list[Problem]:
    """List a revision's problems, errors first. A draft is checked with the other drafts."""
    rates = book.rates(drafts=revision.is_draft)
    found = [*missed_line_warnings(revision, book), *event_problems(revision, book)]
    if revision.is_draft:
        found += [*clash_errors(revision, book), *unused_warnings(revision, book)]
    if isinstance(revision, Rules):
        found += [*_rules_errors(revision), *_rounding_errors(revision, rates)]
        found += average_errors(revision, rates)
    else:
        terms = terms_for(revision, rates)
        found += [*_sheet_errors(revision, rates, terms), *table_problems(revision, book)]
        found += typo_warnings(revision, book.predecessor(revision), terms)
        found += tax_warnings(revision, book)
        if not revision.withdrawn:
            found += [*setting_errors(revision, terms), *lamp_problems(revision)]
            found += idle_month_errors(revision, rates.rules_on(revision.effective))
            found += metered_figure_problems(revision, rates, terms)
            # A part with an error of its own is not blamed for its neighbors too.
            faulty = {problem.at[:2] for problem in found if problem.is_error}
            combined = combination_problems(revision, rates, terms)
            found += (problem for problem in combined if problem.at[:2] not in faulty)
        found = [replace(p, place=describe_location(revision, p.at, terms)) for p in found]
    if revision.is_draft and (before := book.predecessor(revision)):
        found += _errors_caused_elsewhere(revision, before, rates)
    found += unpriced_hours_warnings(revision, rates)
    found += _date_warnings(revision, book)
    return sorted(dict.fromkeys(found), key=lambda problem: not problem.is_error)


def _date_warnings(draft: AnyRevision, book: Book) -> Iterator[Problem]:
    """Warn if a draft is dated before an approved revision, which would replace it."""
    days = (r.effective for r in book.series(draft.code) if draft.is_draft and not r.is_draft)
    if later := min((day for day in days if day > draft.effective), default=None):
        text = f"This is before the revision of {short_date(later)}, which will replace it."
        yield Problem(("effective",), f"{text} Check the date.", "warning")


def terms_for(revision: Revision, rates: Rates) -> dict[str, Term]:
    """Return every name that the revision may use. A rider may use those of any schedule."""
    return vocabulary(rates.rules_on(revision.effective), rates.sheets, revision)


def _sheet_errors(revision: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield the errors in a schedule, rider or text section."""
    if revision.withdrawn:
        return
    rules = rates.rules_on(revision.effective)
    if not revision.title.strip():
        yield Problem(("title",), "There is no title. Enter one.")
    if revision.kind == "schedule" and not revision.charges:
        yield Problem(("charges",), "A schedule needs at least one charge. Add one.")
    try:
        calendars_of(revision, rules)
    except TariffdeskError as error:
        yield Problem(("book_calendars",), str(error))
    for index, factor in enumerate(revision.factors):
        for code, series in rates.series.items():
            if code != revision.code and any(f.name == factor.name for f in series[-1].factors):
                yield factor_clash(index, code)
    yield from season_problems(revision.seasons)
    yield from calendar_problems(revision.calendars, seasons_of(revision, rules), rules)
    yield from price_problems(revision, terms)
    yield from tax_problems(revision, rates)
    yield from name_problems(revision, rates, terms)


def _errors_caused_elsewhere(
    draft: AnyRevision, before: AnyRevision, rates: Rates
) -> Iterator[Problem]:
    """Yield an error for each approved sheet that needs something the draft removes."""
    others = [r for r in rates.in_force(draft.effective) if not r.is_draft]
    if isinstance(draft, Revision) and isinstance(before, Revision):
        kept = () if draft.withdrawn else draft.factors
        labels = {factor.name: factor.label for factor in before.factors}
        lost = labels.keys() - {factor.name for factor in kept}
        if not lost:
            return
        for other in others:
            for name in sorted(lost.intersection(name for _, name in names_used(other))):
                cure = f"Keep it, or revise {other.code} too."
                yield Problem((), f'{other.code} uses the factor "{labels[name]}". {cure}')
        return
    for other in (other.but(effective=draft.effective) for other in others):
        for problem in _sheet_errors(other, rates, terms_for(other, rates)):
            yield Problem((), f"These rules do not suit {other.code}. {problem.describe(other)}")


def _rules_errors(rules: Rules) -> Iterator[Problem]:
    """Yield the errors in a revision of the book's rules."""
    if not rules.utility.strip():
        yield Problem(("utility",), "The utility has no name. Enter one.")
    yield from season_problems(rules.seasons)
    yield from calendar_problems(rules.calendars, rules.seasons, rules)
    yield from setting_errors(rules, {})
    taken = set(STANDARD_NAMES)
    for field in ("facts", "classes", "quantities"):
        for index, part in enumerate(getattr(rules, field)):
            if part.name in taken:
                yield Problem((field, index, "name"), f'"{part.name}" is taken. Use another name.')
            taken.add(part.name)
    for field in ("holidays", "calendars"):
        yield from duplicate_name_errors((field,), (part.name for part in getattr(rules, field)))
    for index, fact in enumerate(rules.facts):
        try:
            if fact.default is not None:
                fact.read(fact.default)
        except ValueError as error:
            yield Problem(("facts", index, "default"), str(error))


def _rounding_errors(rules: Rules, rates: Rates) -> Iterator[Problem]:
    """Yield an error for each special rounding that names no lines, or unknown ones."""
    known = {group for s in rates.sheets for c in s.charges for group in groups_of(c, s)}
    for index, rounding in enumerate(rules.in_practice.roundings):
        at = ("practice", "roundings", index, "lines")
        if not rounding.lines:
            yield Problem(at, "It names no lines. Choose the charges that are rounded this way.")
        for name in rounding.lines:
            if name not in known and name not in STANDARD_GROUPS:
                hint = suggest(name, sorted(known))
                yield Problem(at, f'There is no charge or group of lines "{name}". {hint}')
