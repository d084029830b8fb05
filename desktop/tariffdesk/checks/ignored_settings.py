"""Find the settings of a revision that billing would ignore, or could not follow."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.checks.broken_references import duplicate_name_errors
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision
from tariffdesk.tariff.charges import Block, Charge, CreditBank, Fixed, Minimum, Percentage
from tariffdesk.tariff.determinants import (
    Adjustment,
    BillingDemand,
    Classification,
    DemandTerm,
    Netting,
)
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.references import own_fields_with
from tariffdesk.tariff.relevance import ignored_fields
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.vocabulary import seasons_of
from tariffdesk.tariff.wording import Terms, in_sentence, label_of

MOST_HOURS_A_MONTH = 31 * 24


def setting_errors(revision: AnyRevision, terms: Terms) -> Iterator[Problem]:
    """Yield an error for each setting that the sheet would promise and no bill would keep."""
    for at, record in walk(revision):
        for name, reason in ignored_fields(record).items():
            if reason and getattr(record, name) != type(record).model_fields[name].default:
                yield Problem((*at, name), f"This has no effect {reason}. Clear it.")
        yield from _record_errors(record, at, terms)
        yield from _condition_errors(record, at, terms)
        for place, used in own_fields_with("quantity", record, at):
            if (term := terms.get(str(used))) and term.kind != "number":
                yield Problem(place, f"{term.label} is not a quantity. Choose one that is.")
    if isinstance(revision, Revision):
        yield from _rival_rule_errors(revision)
        yield from _own_name_errors(revision, terms)


def idle_month_errors(sheet: Revision, rules: Rules) -> Iterator[Problem]:
    """Yield an error for what is due once a year, in a month in which its charge does not apply."""

    def allows(charge: Charge, name: str, choice: str) -> bool:
        needs = charge.when.get(name) or Requirement()
        return choice in (needs.one_of or (choice,)) and choice not in needs.none_of

    # A season that goes by date may reach into any billing month.
    seasons = seasons_of(sheet, rules)
    by_month = seasons.seasons if seasons and seasons.by == "billing_month" else ()
    for index, charge in enumerate(sheet.charges):
        barred = {m for s in by_month if not allows(charge, "season", s.name) for m in s.months}
        for field, months in _due_months(charge).items():
            if any(m in barred or not allows(charge, "month", str(m)) for m in months):
                text = (
                    f"The {charge.noun} does not apply in that month, so this would never happen."
                )
                yield Problem(("charges", index, field), f"{text} Choose a month in which it does.")


def _due_months(charge: Charge) -> dict[str, tuple[int, ...]]:
    """Return the months in which something is due once, by the field that has them."""
    match charge:
        case CreditBank():
            return {"payout_months": charge.payout_months, "expiry_months": charge.expiry_months}
        case Minimum(settled_in=int(month)):
            return {"settled_in": (month,)}
        case Fixed(per="year"):
            return {"months": charge.months}
    return {}


def _record_errors(record: Record, at: Location, terms: Terms) -> Iterator[Problem]:
    """Yield the errors that are particular to a kind of record."""
    match record:
        case Revision(kind="section", charges=(_, *_)):
            text = "A text section is on no bill. Move its charges to a schedule or a rider."
            yield Problem(("charges",), text)
        case Block(size=None, per=str()):
            yield Problem((*at, "per"), "This has no effect on a block with no size. Clear it.")
        case Block(blocks=(_, *_)) if record.price not in (None, ""):
            text = "The blocks within it have the prices, so this one is never billed. Clear it."
            yield Problem((*at, "price"), text)
        case Percentage(percent=Decimal() as percent) if percent < 0 and record.at_least:
            text = "A minimum charge would turn this discount into a charge. Clear it."
            yield Problem((*at, "at_least"), text)
        case Percentage(of=(), on=None):
            yield Problem((*at, "of"), "It is a percentage of nothing. Choose its lines.")
        case Minimum(of=()):
            text = "No line counts toward it, so it is always billed in full. Choose its lines."
            yield Problem((*at, "of"), text)
        case CreditBank():
            yield from _bank_errors(record, at)
        case BillingDemand():
            yield from _billing_demand_problems(record, at)
        case Adjustment():
            yield from _adjustment_errors(record, (*at, "quantities"), terms)
        case Requirement() if _is_impossible(record):
            yield Problem(at, "This can never be so. Correct the condition.")


def _bank_errors(bank: CreditBank, at: Location) -> Iterator[Problem]:
    """Yield an error if a bank could gain or spend nothing, or has two prices for one period."""
    if bank.holds != "kwh" and not bank.offsets:
        yield Problem((*at, "offsets"), "It offsets nothing. Choose the lines that it may.")
    if bank.holds == "held_back" and not bank.credits:
        yield Problem((*at, "credits"), "It carries nothing. Choose the credits that it does.")
    periods = (each.period for each in bank.period_prices)
    yield from duplicate_name_errors((*at, "period_prices"), periods)


def _billing_demand_problems(rule: BillingDemand, at: Location) -> Iterator[Problem]:
    """Yield a problem for a cap or a power factor clause that has no demand to act on."""
    cap = rule.cap
    if cap and cap.limits == "this_month" and all(term.months for term in rule.terms):
        text = "This month's demand is not among those listed, so it limits nothing."
        yield Problem((*at, "cap", "limits"), f"{text} Choose what it limits.")
    if cap and cap.percent and cap.percent < 1:
        text = "This is under one percent. For a load factor of 15%, enter 15."
        yield Problem((*at, "cap", "percent"), text, "warning")
    if cap and cap.hours and cap.hours > MOST_HOURS_A_MONTH:
        text = "A month has fewer hours, so this would lower every demand. Check the figure."
        yield Problem((*at, "cap", "hours"), text, "warning")
    if rule.power_factor and all(term.is_on_billed for term in rule.terms):
        text = "Earlier billing demands are adjusted already, so this has no effect. Remove it."
        yield Problem((*at, "power_factor"), text)


def _adjustment_errors(rule: Adjustment, at: Location, terms: Terms) -> Iterator[Problem]:
    """Yield an error unless an adjustment lists readings, each for all hours."""
    if not rule.quantities:
        yield Problem(at, "It adjusts nothing. Choose its readings.")
    for index, name in enumerate(rule.quantities):
        term = terms.get(name)
        if term is None or term.whole in rule.quantities:
            continue
        if term.origin != "reading":
            text = f"Only a meter's readings can be adjusted, and {in_sentence(term.label)} is not"
            yield Problem((*at, index), f"{text} one. Choose the readings that it comes from.")
        elif term.whole:
            whole = in_sentence(label_of(term.whole, terms))
            text = f"One time-of-use period cannot be adjusted by itself. Choose {whole}."
            yield Problem((*at, index), text)


def _is_impossible(needs: Requirement) -> bool:
    """Return whether no choice or number could meet a requirement."""
    if needs.one_of and set(needs.one_of) <= set(needs.none_of):
        return True
    limits = {word: limit for word, limit in needs.limits.items() if isinstance(limit, Decimal)}
    return any(
        limits[low] > limits[high]
        or (limits[low] == limits[high] and (low, high) != ("at_least", "at_most"))
        for low in limits.keys() & {"above", "at_least"}
        for high in limits.keys() & {"below", "at_most"}
    )


def _condition_errors(record: Record, at: Location, terms: Terms) -> Iterator[Problem]:
    """Yield an error for a test of a number in a rule that must be settled before any is known."""
    if isinstance(record, DemandTerm) and record.without_history is None:
        return
    if isinstance(record, CreditBank | Netting | Classification | DemandTerm):
        for name, needs in record.when.items():
            if needs.limits:
                text = (
                    f"This can depend on a choice, but not on {in_sentence(label_of(name, terms))}"
                )
                yield Problem((*at, "when", name), f"{text}. Use an account attribute's choices.")


def _rival_rule_errors(sheet: Revision) -> Iterator[Problem]:
    """Yield an error for a determinant that applies just where an earlier one of its name does."""
    rules = sheet.determinants
    for index, rule in enumerate(rules):
        if isinstance(rule, Adjustment | Netting):
            continue
        if any(r.name == rule.name and r.when == rule.when for r in rules[:index]):
            text = "An earlier rule gives this for the same accounts. Remove one, or limit each."
            yield Problem(("determinants", index), text)


def _own_name_errors(sheet: Revision, terms: Terms) -> Iterator[Problem]:
    """Yield an error for a schedule's ratchet that names its own billing demand as measured."""
    for index, rule in enumerate(sheet.determinants if sheet.kind == "schedule" else ()):
        if isinstance(rule, BillingDemand) and terms[rule.name].origin == "determinant":
            for n, term in enumerate(rule.terms):
                if term.months and term.of == rule.name:
                    text = 'Choose a measured demand here, and set "It looks back at".'
                    yield Problem(("determinants", index, "terms", n, "of"), text)
