"""How banked kWh meet the energy that netting leaves to bill.

Energy that is netted by time-of-use period has a bank for each period. Energy that is netted over
the whole bill has one for any hours. An account may come to have both, as when the netting changes
with the season. Each dictionary here is by the time-of-use period, with "" for any hours.
"""

from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import Node
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.banks import bank_key
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.references import groups_of

ByPeriod = dict[str, Node]


class Draw(NamedTuple):
    """The banked kWh that are `available` to each period's energy, and `used` from each bank."""

    available: ByPeriod
    used: ByPeriod


def kwh_bank(context: Context) -> CreditBank | None:
    """Find the credit bank that holds kWh for this account, if one applies and is not replaced."""
    sheets = context.scope.part.sheets
    banks = (
        bank
        for layer, sheet in enumerate(sheets, 1)
        for bank in sheet.charges
        if isinstance(bank, CreditBank)
        and bank.holds == "kwh"
        and not any(
            context.for_sheet(rider).settled(rider.replaces_when, bank.label)
            for rider in sheets[layer:]
            if not groups_of(bank, sheet).isdisjoint(rider.replaces_charges)
        )
        and context.for_sheet(sheet).settled(bank.when, bank.label)
    )
    return next(banks, None)


def openings(periods: tuple[str, ...], context: Context) -> ByPeriod:
    """Return the kWh in the banks of these periods, and in any other that may hold some."""
    run, usage = context.scope.run, context.scope.usage
    return {
        period: run.opening_balance(usage, bank_key(period))
        for period in (*run.banked_periods, "")
        if period in periods or run.may_hold_credit(usage, bank_key(period))
    }


def pays_before_netting(bank: CreditBank, context: Context) -> bool:
    """Return whether this bill pays out what is banked, and so starts from empty banks."""
    return not bank.payout_after_netting and bool(context.scope.falls_due(bank.payout_months))


def draw(bank: CreditBank, to_bill: ByPeriod, spent: ByPeriod, context: Context) -> Draw:
    """Set the banks, less what earlier days of the bill `spent`, against the energy left to bill.

    Each period's own bank goes first. Then the bank for any hours meets what is left of every
    period's energy, or every period's bank meets what is left of the whole bill's, in proportion.
    """
    opening = openings(tuple(to_bill), context)
    banked = {period: g.subtract(kwh, spent.get(period, g.ZERO)) for period, kwh in opening.items()}
    if pays_before_netting(bank, context):
        return Draw({}, {})
    own = {period: banked[period] for period in to_bill}
    used = {period: g.lowest(own[period], to_bill[period]) for period in to_bill}
    shared = {p: kwh for p, kwh in banked.items() if p not in own and ("" in own or not p)}
    if not shared:
        return Draw(own, used)
    scope, label = context.scope, bank.label
    unmet = {period: g.excess(to_bill[period], own[period]) for period in to_bill}
    wanted = scope.step(f"{label}, energy still to be met", "kWh", g.add(*unmet.values()))
    held = scope.step(f"{label}, in the other banks", "kWh", g.add(*shared.values()))
    taken = scope.step(f"{label}, shared among the periods", "kWh", g.lowest(held, wanted))

    def shares(parts: ByPeriod, whole: Node) -> ByPeriod:
        """Divide what is taken in proportion to the parts of a whole."""
        one = len(parts) == 1
        return {p: taken if one else g.pro_rata(taken, part, whole) for p, part in parts.items()}

    available = {period: g.add(own[period], kwh) for period, kwh in shares(unmet, wanted).items()}
    return Draw(available, used | shares(shared, held))
