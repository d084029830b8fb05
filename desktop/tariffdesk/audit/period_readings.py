"""A period's readings, for those parts of an audit that change or compare them."""

from dataclasses import replace
from decimal import Decimal

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import calendars_used, vocabulary
from tariffdesk.tariff.wording import Terms

ENERGY_UNITS: tuple[str, ...] = ("kWh",)
DEMAND_UNITS: tuple[str, ...] = ("kW", "kVA", "kVAR")
POWER_FACTOR_READINGS = ("kva", "kvar", "power_factor")


def account_terms(rates: Rates, account: Account) -> dict[str, Term]:
    """Gather the terms of every set of rules under which an account's periods fall."""
    sheets = rates.sheets
    in_use = {id(rules): rules for p in account.periods for rules in [rates.rules_on(p.last_day)]}
    terms = {n: term for rules in in_use.values() for n, term in vocabulary(rules, sheets).items()}
    if not any(term.on_top for term in terms.values()):
        return terms
    # Events that lie on top for another sheet may take their hours out of the account's own.
    codes = {
        code for p in account.periods for code in (account.schedule_in(p), *account.riders_in(p))
    }
    own = [sheet for sheet in sheets if sheet.code in codes]
    calendars = (c for rules in in_use.values() for s in own for c in calendars_used(s, rules))
    parts = {period for calendar in calendars for period in calendar.partition}
    return {n: replace(t, on_top=False) if t.period in parts else t for n, t in terms.items()}


def with_totals(period: Period, terms: Terms) -> dict[str, Decimal]:
    """Return a period's readings, with the totals that their time-of-use parts imply."""
    given, parts = period.readings, dict[str, list[Decimal]]()
    for name, value in given.items():
        if name in terms and (whole := terms[name].part_of):
            parts.setdefault(whole, []).append(value)
    totals = {
        whole: max(values) if whole == "kw" else sum(values, Decimal(0))
        for whole, values in parts.items()
        # The on-peak demand alone does not say what the month's highest was.
        if whole != "kw" or len(values) > 1
    }
    return totals | given


def without_time_of_use(period: Period, terms: Terms) -> Period:
    """Return the period as a meter with no time-of-use registers would give it."""
    totals = with_totals(period, terms)
    whole = {name: value for name, value in totals.items() if not terms[name].whole}
    return period.with_readings(whole)


def with_true_readings(period: Period, true: dict[str, Decimal]) -> Period:
    """Put these readings right, and keep the ones replaced as what was billed."""
    given = period.readings
    replaced = {name: given[name] for name in true if given.get(name, true[name]) != true[name]}
    return period.with_readings(given | true).but(as_billed=replaced | period.as_billed)
