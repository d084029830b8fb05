"""Mistakes in a billing demand: what its ratchet is taken on, and a cap that is left out."""

from collections.abc import Iterator

from tariffdesk.audit.mistake_billing import Mistake, Setup
from tariffdesk.audit.mistaken_setups import (
    map_demand_rules,
    map_determinants,
    map_periods,
)
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.determinants import BillingDemand, Figure, as_billed_name
from tariffdesk.tariff.wording import in_sentence


def demand_mistakes(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield the ways in which a billing system may have misread a bill's billing demand."""
    rules = [rule for sheet in bill.plan.sheets for rule in sheet.determinants]
    demands = [rule for rule in rules if isinstance(rule, BillingDemand)]
    ratchets = [term for rule in demands for term in rule.terms if term.months]
    if any(term.is_on_billed for term in ratchets):
        words = "The ratchet was taken on measured demand, not on earlier billing demand"
        yield Mistake("ratchet", words, (_on_measured,), variant="on measured")
    if not all(term.is_on_billed for term in ratchets):
        words = "The ratchet was taken on earlier billing demand, not on measured demand"
        yield Mistake("ratchet", words, (_on_billed,), variant="on billed")
    for rule in rules:
        if ratchets and isinstance(rule, Figure) and rule.stands_for:
            words = f"The ratchet was not taken on an earlier month's {in_sentence(rule.label)}"
            yield Mistake("ratchet", words, (_without_stand_ins,), variant=rule.label)
    if any(rule.cap for rule in demands):
        words = "The cap on billing demand for a low load factor was left out"
        yield Mistake("demand_cap", words, (_without_cap,))


def _looking_at(what: str, rates: Rates) -> Rates:
    """Make every ratchet look at "measured" or "billed" demand."""
    return map_demand_rules(
        rates, lambda rule: rule.but(terms=tuple(t.but(looks_at=what) for t in rule.terms))
    )


def _on_measured(rates: Rates, account: Account) -> Setup:
    """Take ratchets on measured demand. A history period's billing demand then has no use."""
    printed = {as_billed_name(rule.name) for sheet in rates.sheets for rule in sheet.determinants}

    def measured(period: Period) -> Period:
        kept = {name: value for name, value in period.quantities.items() if name not in printed}
        return period.but(quantities=kept)

    return _looking_at("measured", rates), map_periods(account, measured)


def _on_billed(rates: Rates, account: Account) -> Setup:
    return _looking_at("billed", rates), account


def _without_stand_ins(rates: Rates, account: Account) -> Setup:
    rates = map_determinants(
        rates, lambda r: r.but(stands_for=None) if isinstance(r, Figure) else r
    )
    return rates, account


def _without_cap(rates: Rates, account: Account) -> Setup:
    return map_demand_rules(rates, lambda rule: rule.but(cap=None)), account
