"""Mistakes in netting and in credit banks: a balance lost, pooled, or paid at the wrong time."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from tariffdesk.audit.mistake_billing import Mistake, Setup
from tariffdesk.audit.mistaken_setups import map_charges, map_determinants
from tariffdesk.audit.what_if_evaluator import Swaps
from tariffdesk.metering.account import Account
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Plan, PlannedBank
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.banks import bank_period
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Charge, CreditBank
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.references import netting_rules

# Divides one pool of kWh among some banks, by the energy that each has to meet.
Division = Callable[[Node, Sequence[PlannedBank]], Swaps]
# A mistake has the same `swaps` on every bill, by which the search knows it again.
_same_swaps: Callable[..., Callable[[Plan], Swaps]] = cache(partial)


def bank_mistakes(bill: Bill) -> Iterator[Mistake]:
    """Yield the ways in which a billing system may have mishandled a bill's netting or banks."""
    sheets = bill.plan.sheets
    for unit in dict.fromkeys(bank.unit for bank in bill.banks if bank.opening):
        held = "credit" if unit == "$" else "energy"
        words = f"The {held} banked on earlier bills was not carried forward"
        yield Mistake("credit", words, swaps=_same_swaps(_emptied, unit), subject=("bank", unit))
    if any(bank.opening and bank_period(bank.key) for bank in bill.banks):
        words = "The banked energy was pooled, and not kept for each time-of-use period"
        for divide in (_in_order, _in_reverse, _in_proportion):
            swaps = _same_swaps(_pooled, divide)
            yield Mistake("credit", words, swaps=swaps, subject=("bank", "kWh"), variant="pooled")
    if any(rule.by_period for rule in netting_rules(sheets)):
        words = "Energy was netted over the whole bill, and not within each time-of-use period"
        yield Mistake("credit", words, (_netted_as_a_whole,), variant="netted as a whole")
    for bank in (charge for sheet in sheets for charge in sheet.charges):
        if isinstance(bank, CreditBank):
            yield from _settlement_mistakes(bank)


def _settlement_mistakes(bank: CreditBank) -> Iterator[Mistake]:
    """Yield a bank's payout or expiry missed, and its payout at the wrong time or price."""
    held = "energy" if bank.holds == "kwh" else "credit"

    def mistake(words: str, variant: Hashable, **fields: object) -> Mistake:
        change = _WithBank(bank.name, tuple(fields.items()))
        return Mistake("credit", f"The banked {held} {words}", (change,), variant=(held, variant))

    if bank.payout_months or bank.payout_on_final_bill:
        words = "was carried forward, and not paid out"
        yield mistake(words, "not paid", payout_months=(), payout_on_final_bill=False)
    if bank.expiry_months:
        yield mistake("was carried forward, and did not expire", "kept", expiry_months=())
    if bank.holds == "kwh" and bank.payout_months:
        when = "before" if bank.payout_after_netting else "after"
        words = f"was paid out {when} that month's energy was netted"
        yield mistake(words, when, payout_after_netting=not bank.payout_after_netting)
    prices = [bank.payout_price, *(each.price for each in bank.period_prices)]
    for price in prices if bank.period_prices else ():
        if isinstance(price, Decimal | str):
            words = "of every time-of-use period was paid out at one price"
            yield mistake(words, "one price", period_prices=(), payout_price=price)


def is_only_brought_forward(charge: Charge, bill: Bill) -> bool:
    """Return whether a charge is a bank whose lines on a bill only spend its opening dollars.

    Leaving those lines off is then the same mistake as not carrying the balance forward.
    """
    if not isinstance(charge, CreditBank) or charge.holds == "kwh":
        return False
    bank = next(bank for bank in bill.banks if bank.unit == "$")
    waits = charge.holds == "held_back" or (charge.holds, charge.usable) == ("dollars", "next_bill")
    return not bank.paid and (waits or not bank.earned)


def _emptied(unit: str, plan: Plan) -> Swaps:
    """Make swaps that open the banks of that unit at zero."""
    return {bank.opening: g.ZERO for bank in plan.banks if bank.closing.unit == unit}


def _pooled(divide: Division, plan: Plan) -> Swaps:
    """Make swaps that add up the banks of kWh, and divide the sum among the periods."""
    banks = [bank for bank in plan.banks if bank.closing.unit == "kWh"]
    # A swap cannot refer to the node that it replaces, so each opening is taken from its source.
    sources = (
        g.const(b.opening.value) if isinstance(b.opening, g.Input) else g.operands_of(b.opening)[0]
        for b in banks
    )
    return divide(g.add(*sources), banks) if len(banks) > 1 else {}


def _in_order(pool: Node, banks: Sequence[PlannedBank]) -> Swaps:
    """Meet each period's energy in turn. The last bank takes the rest."""
    swaps: dict[Node, Node] = {}
    for bank in banks[:-1]:
        swaps[bank.opening] = g.lowest(pool, bank.to_bill)
        pool = g.excess(pool, bank.to_bill)
    return swaps | {banks[-1].opening: pool}


def _in_reverse(pool: Node, banks: Sequence[PlannedBank]) -> Swaps:
    return _in_order(pool, banks[::-1])


def _in_proportion(pool: Node, banks: Sequence[PlannedBank]) -> Swaps:
    """Meet the same share of every period's energy. The last bank takes the rest."""
    whole = g.add(*(bank.to_bill for bank in banks))
    shares = {bank.opening: g.pro_rata(pool, bank.to_bill, whole) for bank in banks[:-1]}
    return shares | {banks[-1].opening: g.subtract(pool, g.add(*shares.values()))}


def _netted_as_a_whole(rates: Rates, account: Account) -> Setup:
    rates = map_determinants(
        rates, lambda r: r.but(by_period=False) if isinstance(r, Netting) else r
    )
    return rates, account


@dataclass(frozen=True)
class _WithBank:
    """Changes some fields of the credit banks that have one name."""

    name: str
    fields: tuple[tuple[str, object], ...]

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def changed(charge: Charge) -> Charge:
            is_it = isinstance(charge, CreditBank) and charge.name == self.name
            return charge.but(**dict(self.fields)) if is_it else charge

        return map_charges(rates, changed), account
