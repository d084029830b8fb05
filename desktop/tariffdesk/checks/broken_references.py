"""Find references that lead nowhere or go in a circle."""

from collections import Counter
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

from tariffdesk.checks.problems import Problem
from tariffdesk.rating.recursion import LONGEST_CHAIN, TOO_LONG_A_CHAIN
from tariffdesk.rating.sheet_figures import reference_errors
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.errors import suggest
from tariffdesk.tariff.formula import FormulaError, parse
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.mentions import definitions
from tariffdesk.tariff.naming import Namespace
from tariffdesk.tariff.record import Location, walk
from tariffdesk.tariff.references import (
    STANDARD_GROUPS,
    fields_with,
    groups_of,
    named_prices,
    names_used,
)
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Requirement, Table
from tariffdesk.tariff.vocabulary import BY_PERIOD, STANDARD_NAMES
from tariffdesk.tariff.wording import Terms, label_of, listed_choices


def name_problems(revision: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield the errors in a revision's names, formulas and references."""
    yield from _formula_errors(revision)
    yield from _unknown_names(revision, terms)
    yield from _choice_errors(revision, terms)
    yield from _unknown_groups_and_codes(revision, rates)
    yield from _circular_definitions(revision, terms)
    for field in ("charges", "factors", "worksheets", "calendars"):
        yield from duplicate_name_errors((field,), (part.name for part in getattr(revision, field)))
    for at, text in fields_with("prose", revision):
        yield from (Problem(at, error) for error in reference_errors(str(text), revision, rates))


def duplicate_name_errors(at: Location, names: Iterable[str]) -> Iterator[Problem]:
    """Yield an error for each member of the list at `at` whose name was already used."""
    seen = Counter[str]()
    for index, name in enumerate(names):
        seen[name] += 1
        if seen[name] > 1:
            yield Problem((*at, index), f'"{name}" is used twice. Give each its own.')


def factor_clash(index: int, code: str) -> Problem:
    """Make the error for a factor whose name another sheet's has."""
    return Problem(
        ("factors", index),
        f"{code} sets a factor of this name, so a bill could take either. Rename this one.",
    )


def clash_errors(draft: AnyRevision, book: Book) -> Iterator[Problem]:
    """Yield an error for each new name in a draft that already means something else on a bill.

    A factor is one sheet's for good, even once withdrawn, since earlier bills still look for it.
    """
    names = Namespace(draft, book)
    approved = {m.symbol for r in names.others if r.code == draft.code for m in definitions(r)}
    sheets = [s for s in names.others if isinstance(s, Revision) and s.code != draft.code]
    setters = {factor.name: sheet.code for sheet in sheets for factor in sheet.factors}
    rules = {r.name for s in (*sheets, draft) if isinstance(s, Revision) for r in s.determinants}
    for found in (m for m in definitions(draft) if m.symbol not in approved):
        (kind, name, _), at = found.symbol, found.at
        if at[0] == "factors" and name in setters:
            yield factor_clash(int(at[1]), setters[name])
            continue
        if at[0] == "factors":
            clashes = name in rules or name in names.declared or names.is_built_in(name)
        elif kind == "period":
            clashes = any(f"{whole}_{name}" in STANDARD_NAMES | names.terms for whole in BY_PERIOD)
        else:
            clashes = kind == "term" and name in setters
        if clashes:
            text = "Something else has the same short name, so a bill could confuse the two."
            yield Problem(at if found.is_key else at[:-1], f"{text} Rename this one.")


def _formula_errors(revision: Revision) -> Iterator[Problem]:
    """Yield an error for each formula that does not parse."""
    for at, value in fields_with("value", revision):
        try:
            if isinstance(value, str) and value:
                parse(value)
        except FormulaError as error:
            yield Problem(at, f"{error}.")


def _unknown_names(revision: Revision, terms: Terms) -> Iterator[Problem]:
    """Yield an error for each use of a name that nothing defines."""
    shared = {*terms, *named_prices(revision)}
    for at, name in names_used(revision):
        known = shared
        if at[0] == "worksheets":
            sheet = revision.worksheets[int(at[1])]
            known = shared | {
                row.name for rows in (sheet.entries, sheet.calculations) for row in rows
            }
        if name not in known:
            yield Problem(at, f'Nothing is named "{name}". {suggest(name, sorted(known))}')


def _choice_errors(revision: Revision, terms: Terms) -> Iterator[Problem]:
    """Yield the errors in the choices that tables and conditions list."""
    for at, record in walk(revision):
        if isinstance(record, Table):
            name, keys = record.by, tuple(record.values)
        elif isinstance(record, Requirement):
            name, keys = str(at[-1]), (*record.one_of, *record.none_of)
        else:
            continue
        term = terms.get(name)
        if term and keys and term.kind != "choice":
            yield Problem(at, f"{term.label} is not a choice. Use bands or limits for a number.")
        elif term:
            for key in keys:
                if key not in term.choices:
                    hint = suggest(key, term.choices)
                    yield Problem(at, f'"{key}" is not a choice of {term.label}. {hint}')
            if name == "season" and isinstance(record, Table) and record.otherwise is None:
                yield from _missing_seasons(revision, at, set(term.choices) - set(keys), terms)


def _missing_seasons(
    revision: Revision, at: Location, absent: set[str], terms: Terms
) -> Iterator[Problem]:
    """Yield an error if a table lacks seasons, unless a condition limits the season."""
    around = (part_at(revision, at[:length]) for length in range(len(at)))
    if absent and not any("season" in getattr(part, "when", ()) for part in around):
        yield Problem(at, f"There is no figure for {listed_choices('season', absent, terms)}.")


def _unknown_groups_and_codes(revision: Revision, rates: Rates) -> Iterator[Problem]:
    """Yield an error for each group of lines or sheet code that the book lacks."""
    sheets = [revision, *rates.sheets]
    groups = {*STANDARD_GROUPS, *rates.series}.union(
        *(groups_of(charge, sheet) for sheet in sheets for charge in sheet.charges)
    )
    for role, known, kind in (
        ("groups", groups, "charge or group of lines"),
        ("codes", set(rates.series), "schedule or rider"),
    ):
        for at, name in fields_with(role, revision):
            if name not in known:
                yield Problem(
                    at, f'There is no {kind} "{name}". {suggest(str(name), sorted(known))}'
                )


def _circular_definitions(revision: Revision, terms: Terms) -> Iterator[Problem]:
    """Yield an error if factors or determinants are defined in a circle, or in too long a chain."""
    uses: dict[str, set[str]] = {}
    places: dict[str, Location] = {}
    for field in ("factors", "determinants"):
        for index, rule in enumerate(getattr(revision, field)):
            used = {name for _, name in names_used(rule)}
            if field == "determinants":
                # Within a determinant, its own name means the thing that it replaces.
                used.discard(rule.name)
            uses.setdefault(rule.name, set()).update(used)
            places[rule.name] = (field, index)
    try:
        in_order = [name for name in TopologicalSorter(uses).static_order() if name in uses]
    except CycleError as cycle:
        names = cycle.args[1]
        chain = ", then ".join(label_of(name, terms) for name in names)
        yield Problem(places[names[0]], f"It is defined by way of itself: {chain}.")
        return
    lengths: dict[str, int] = {}
    for name in in_order:
        lengths[name] = 1 + max((lengths.get(used, 0) for used in uses[name]), default=0)
        if lengths[name] > LONGEST_CHAIN:
            yield Problem(places[name], f"It {TOO_LONG_A_CHAIN} The most is {LONGEST_CHAIN}.")
            return
