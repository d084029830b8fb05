"""A period's readings, for those parts of an audit that change or compare them."""

from decimal import Decimal

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import vocabulary

ENERGY_UNITS: tuple[str, ...] = ("kWh",)
DEMAND_UNITS: tuple[str, ...] = ("kW", "kVA", "kVAR")
POWER_FACTOR_READINGS = ("kva", "kvar", "power_factor")


def account_terms(rates: Rates, account: Account) -> dict[str, Term]:
    """Gather the terms of every set of rules under which an account's periods fall."""
    sheets = rates.sheets
    in_use = {id(rules): rules for p in account.periods for rules in [rates.rules_on(p.last_day)]}
    return {n: term for rules in in_use.values() for n, term in vocabulary(rules, sheets).items()}


def with_totals(period: Period, terms: dict[str, Term]) -> dict[str, Decimal]:
    """Return a period's readings, with the totals that their time-of-use parts imply."""
    given, parts = period.readings, dict[str, list[Decimal]]()
    for name, value in given.items():
        if name in terms and (whole := terms[name].whole) and not terms[name].on_top:
            parts.setdefault(whole, []).append(value)
    totals = {
        whole: max(values) if whole == "kw" else sum(values, Decimal(0))
        for whole, values in parts.items()
        # The on-peak demand alone does not say what the month's highest was.
        if whole != "kw" or len(values) > 1
    }
    return totals | given


def without_time_of_use(period: Period, terms: dict[str, Term]) -> Period:
    """Return the period as a meter with no time-of-use registers would give it."""
    totals = with_totals(period, terms)
    whole = {name: value for name, value in totals.items() if not terms[name].whole}
    return period.with_readings(whole)


def with_true_readings(period: Period, true: dict[str, Decimal]) -> Period:
    """Put these readings right, and keep the ones replaced as what was billed."""
    given = period.readings
    replaced = {name: given[name] for name in true if given.get(name, true[name]) != true[name]}
    return period.with_readings(given | true).but(as_billed=replaced | period.as_billed)
