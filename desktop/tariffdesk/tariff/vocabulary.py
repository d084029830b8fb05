"""Every name that a charge, condition or formula may use, with its label and unit."""

from calendar import month_name
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from tariffdesk.tariff.added_meters import meter_terms
from tariffdesk.tariff.calendars import Calendar, Seasons
from tariffdesk.tariff.charges import TAX_EXEMPT, TAX_PLACE
from tariffdesk.tariff.determinants import (
    BillingDemand,
    Classification,
    Figure,
    History,
    as_billed_name,
)
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.record import once_per_record
from tariffdesk.tariff.references import names_used, readings_named
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import YES_NO, Fact, Rules
from tariffdesk.tariff.taxes import tax_terms
from tariffdesk.tariff.terms import Origin, Term

STANDARD_TERMS = (
    Term("kwh", "Energy delivered", "reading", "kWh"),
    Term("kwh_received", "Energy received", "reading", "kWh"),
    Term("kw", "Maximum demand", "reading", "kW"),
    Term("kva", "Apparent demand", "reading", "kVA"),
    Term("kvar", "Reactive demand", "reading", "kVAR"),
    Term("power_factor", "Power factor", "reading"),
    Term("past_due", "Amount past due", "reading", "$"),
    Term("net_kwh", "Energy billed", "netting", "kWh"),
    Term("excess_kwh", "Excess energy", "netting", "kWh"),
    Term("days", "Days of service", "bill", "days"),
    Term("month_number", "Number of the billing month", "bill"),
    Term("item_kwh", "Energy of the listed items", "bill", "kWh"),
    Term("item_count", "Number of listed items", "bill"),
    Term(
        "month",
        "Billing month",
        "bill",
        "",
        "choice",
        {str(n): month_name[n] for n in range(1, 13)},
    ),
    Term("first_bill", "First bill", "bill", "", "choice", YES_NO),
    Term("final_bill", "Final bill", "bill", "", "choice", YES_NO),
    Term("items", "Lamps and other items", "fact", "", "list"),
)
# Readings that were added after books could take their names. Such a book keeps its own meaning.
LATER_TERMS = {
    term.name: term
    for term in (
        Term("kvarh", "Reactive energy", "reading", "kVARh"),
        Term(
            "delivered_at_market",
            "Market value of energy delivered",
            "reading",
            "$",
            based_on="kwh",
        ),
        Term(
            "received_at_market",
            "Market value of energy received",
            "reading",
            "$",
            based_on="kwh_received",
        ),
    )
}
MARKET_VALUES = frozenset(name for name, term in LATER_TERMS.items() if term.unit == "$")
# The names that every book has. The choices of the last four depend on the book.
STANDARD_NAMES = frozenset(
    (*(term.name for term in STANDARD_TERMS), "season", "schedule", "rider", "rate_code")
)
# The attributes that taxes bring. Rules that declare one of these names keep their own.
TAX_NAMES = frozenset((TAX_PLACE, TAX_EXEMPT))
# The quantities that also exist for each time-of-use period.
BY_PERIOD = ("kwh", "kwh_received", "kw", "net_kwh", "excess_kwh")


def seasons_of(revision: Revision, rules: Rules) -> Seasons | None:
    """Return the seasons that a revision uses: its own, or else the book's."""
    return revision.seasons or rules.seasons


def calendars_of(revision: Revision, rules: Rules) -> tuple[Calendar, ...]:
    """Return a revision's own time-of-use calendars, then those it takes from the book."""
    shared = {calendar.name: calendar for calendar in rules.calendars}
    for name in revision.book_calendars:
        if name not in shared:
            hint = suggest(name, shared)
            raise TariffdeskError(f'The book has no time-of-use calendar "{name}". {hint}')
    return (*revision.calendars, *(shared[name] for name in revision.book_calendars))


def calendars_used(sheet: Revision, rules: Rules) -> list[Calendar]:
    """List a sheet's own time-of-use calendars, then those that it takes from the book.

    Unlike `calendars_of`, it passes over a name that the book lacks.
    """
    return [*sheet.calendars, *(c for c in rules.calendars if c.name in sheet.book_calendars)]


def period_label(period: str, rules: Rules) -> str:
    """Return the book's label for a time-of-use period, or else its name spelled as words."""
    return rules.periods.get(period) or period.replace("_", " ")


def vocabulary(
    rules: Rules, revisions: Iterable[Revision], owner: Revision | None = None
) -> dict[str, Term]:
    """Build the table of every name that these revisions may use.

    `owner` is the revision in hand: its seasons and rate codes are the ones listed.
    """
    others = list(revisions)
    sheets = [*others, owner] if owner else others
    terms = {term.name: term for term in STANDARD_TERMS}
    unusual = list(filter(_has_more_than_definitions, sheets))
    for source in (
        _period_terms(rules, unusual),
        meter_terms(unusual),
        _book_terms(rules),
        tax_terms(rules, sheets),
        _choice_terms(rules, sheets, owner),
    ):
        terms |= {term.name: term for term in source}
    declared = {name: term.unit for name, term in terms.items()}
    terms |= _defined(tuple(declared.items()), tuple(map(_definitions, others)))
    _define(terms, declared, _definitions(owner) if owner else ())
    charges = {charge.name for sheet in unusual for charge in sheet.charges}
    for name, term in LATER_TERMS.items():
        # In a formula, a charge's short name has always meant its price.
        if name not in charges or any(name in readings_named(sheet) for sheet in sheets):
            terms.setdefault(name, term)
    return terms


def later_terms_used(sheets: Iterable[Revision]) -> set[str]:
    """Return those of `LATER_TERMS` that some of these sheets bill on."""
    # Most sheets have none, which their text shows far sooner than a search of their fields.
    fields = {"charges", "determinants", "factors", "eligibility", "replaces_when"}
    texts = (
        (s, s.model_dump_json(include=fields, exclude_none=True, warnings=False)) for s in sheets
    )
    likely = (s for s, text in texts if s.power_factor or "kvarh" in text or "market" in text)
    return LATER_TERMS.keys() & (name for sheet in likely for _, name in names_used(sheet))


def signed_readings(rules: Rules) -> set[str]:
    """Return the readings that may be negative, as leading kVARh and market values are."""
    signs = dict.fromkeys(LATER_TERMS, True) | {q.name: q.may_be_negative for q in rules.quantities}
    return {name for name, may_be_negative in signs.items() if may_be_negative}


def _period_terms(rules: Rules, sheets: list[Revision]) -> Iterator[Term]:
    """Yield a term for each quantity in each time-of-use period, such as kwh_on_peak."""
    calendars = [*rules.calendars, *(calendar for sheet in sheets for calendar in sheet.calendars)]
    periods = [*rules.periods, *(period for calendar in calendars for period in calendar.periods)]
    on_top = {each.period for c in calendars for each in c.events if each.kind != "in_place"}
    averaged = {each.period for c in calendars for each in c.events if each.demand == "average"}
    for whole in (term for term in STANDARD_TERMS if term.name in BY_PERIOD):
        for period in dict.fromkeys(periods):
            hours = period_label(period, rules)
            label = "Average demand" if whole.name == "kw" and period in averaged else whole.label
            yield Term(
                f"{whole.name}_{period}",
                f"{label}, {hours}",
                whole.origin,
                whole.unit,
                whole=whole.name,
                period=period,
                period_label=hours,
                on_top=period in on_top,
            )


def _book_terms(rules: Rules) -> Iterator[Term]:
    """Yield the readings, account attributes and classes that the book's rules declare."""
    for quantity in rules.quantities:
        if quantity.is_average:
            yield Term(quantity.name, quantity.label, "reading", "kW", based_on=quantity.of)
        else:
            yield Term(quantity.name, quantity.label, "reading", quantity.unit)
    yield from (_fact_term(fact, "fact") for fact in rules.facts)
    yield from (_fact_term(fact, "determinant") for fact in rules.classes)


def _fact_term(fact: Fact, origin: Origin) -> Term:
    """Make the term for an account attribute or a class."""
    if fact.options or fact.kind == "choice":
        return Term(fact.name, fact.label, origin, "", "choice", fact.options)
    if fact.kind == "date":
        return Term(fact.name, fact.label, origin, kind="date")
    return Term(fact.name, fact.label, origin, fact.unit, counts=fact.whole)


def _choice_terms(rules: Rules, sheets: list[Revision], owner: Revision | None) -> Iterator[Term]:
    """Yield the terms whose choices depend on the book: season, schedule, rider, rate code."""
    seasons = seasons_of(owner, rules) if owner else rules.seasons
    labels = {season.name: season.label for season in seasons.seasons} if seasons else {}
    yield Term("season", "Season", "bill", "", "choice", labels)
    titles = defaultdict[str, dict[str, str]](dict)
    for sheet in sheets:
        titles[sheet.kind][sheet.code] = sheet.title
    for kind in ("schedule", "rider"):
        yield Term(kind, kind.capitalize(), "bill", "", "choice", titles[kind])
    coded = [owner] if owner and owner.kind == "schedule" else sheets
    codes = {code: label for sheet in coded for code, label in sheet.rate_codes.items()}
    yield Term("rate_code", "Rate code", "fact", "", "choice", codes)


@once_per_record
def _has_more_than_definitions(sheet: Revision) -> bool:
    """Whether a sheet has calendars, adds meters, or has a charge named as a later term is."""
    is_named_so = any(charge.name in LATER_TERMS for charge in sheet.charges)
    return bool(sheet.calendars or sheet.meters_added or is_named_so)


class _Definition(NamedTuple):
    """What a factor or determinant says of one name. It may take the unit of another name."""

    name: str
    label: str
    origin: Origin = "determinant"
    unit: str = ""
    unit_from: str = ""
    choice: str | None = None
    billed: str | None = None


@once_per_record
def _definitions(sheet: Revision) -> tuple[_Definition, ...]:
    """List the names that a sheet's factors and determinants define."""
    found = [_Definition(f.name, f.label, "factor", f.unit) for f in sheet.factors]
    for rule in sheet.determinants:
        if isinstance(rule, Classification):
            found.append(_Definition(rule.name, rule.label, choice=rule.value))
        elif isinstance(rule, Figure):
            found.append(_Definition(rule.name, rule.label, unit=rule.unit))
        elif isinstance(rule, BillingDemand):
            if rule.ratchets_on_itself:
                name, label = as_billed_name(rule.name), f"{rule.label}, as billed"
                found.append(_Definition(name, label, "reading", "kW", billed=rule.name))
            found.append(_Definition(rule.name, rule.label, unit="kW"))
        elif isinstance(rule, History):
            found.append(_Definition(rule.name, rule.label, unit_from=rule.of))
    return tuple(found)


@lru_cache(maxsize=32)
def _defined(
    units: tuple[tuple[str, str], ...], sheets: tuple[tuple[_Definition, ...], ...]
) -> dict[str, Term]:
    """Return the terms that some sheets define. It is cached, as few edits change a name."""
    terms: dict[str, Term] = {}
    _define(terms, dict(units), chain.from_iterable(sheets))
    return terms


def _define(
    terms: dict[str, Term], declared: dict[str, str], definitions: Iterable[_Definition]
) -> None:
    """Add definitions to `terms`. `declared` has the unit of each name that the book declares.

    Such a name keeps the meaning that the rules give it. A class gains a choice for each value that
    a sheet assigns to it.
    """
    for name, label, origin, unit, unit_from, choice, billed in definitions:
        if name in declared and not billed:
            continue
        if choice is not None:
            choices = terms[name].choices if name in terms else {}
            terms[name] = Term(name, label, origin, "", "choice", choices | {choice: choice})
        elif unit_from:
            unit = terms[unit_from].unit if unit_from in terms else declared.get(unit_from, "")
            terms[name] = Term(name, label, origin, unit)
        else:
            terms[name] = Term(name, label, origin, unit, billed=billed)
