"""Net and excess kWh."""

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.vocabulary import Term


def lower(term: Term, context: Context) -> Node:
    """Works out `net_kwh` or `excess_kwh`, whole or for one time-of-use period."""
    scope, whole, rule = context.scope, term.whole or term.name, _rule(context)
    suffix = f"_{term.period}" if term.period else ""
    if rule is None:
        if whole == "excess_kwh":
            raise MissingError("excess energy needs a netting rule, and none applies.")
        return context.number(f"kwh{suffix}")
    more, less = ("kwh", "kwh_received") if whole == "net_kwh" else ("kwh_received", "kwh")
    timetables = scope.readings.timetables
    if rule.by_period and not suffix and timetables:
        node = g.add(*(context.number(f"{whole}_{p}") for p in timetables[0].live_periods))
    elif suffix and not rule.by_period:
        # The whole bill is netted, and its periods share the result as they share the reading.
        node = g.pro_rata(
            context.number(whole), context.number(more + suffix), context.number(more)
        )
    else:
        banked = usable_kwh(context) if term.name == "net_kwh" else g.ZERO
        node = g.excess(context.number(more + suffix), g.add(context.number(less + suffix), banked))
    return scope.step(term.label, term.unit, node)


def usable_kwh(context: Context) -> Node:
    """The banked kWh that net against this bill. A payout's bill starts from an empty bank."""
    for sheet in context.scope.part.sheets:
        for bank in sheet.charges:
            if (
                isinstance(bank, CreditBank)
                and bank.holds == "kwh"
                and context.of(sheet).settled(bank.when, bank.label)
            ):
                due = context.scope.period.month.month in bank.payout_months
                return g.ZERO if due else context.scope.opening_balance("kWh")
    return g.ZERO


def _rule(context: Context) -> Netting | None:
    rules = [
        rule
        for sheet in context.scope.part.sheets
        for rule in sheet.determinants
        if isinstance(rule, Netting) and context.of(sheet).settled(rule.when, rule.label)
    ]
    if len(rules) > 1:
        raise TariffdeskError("two netting rules apply. An account can have only one.")
    return rules[0] if rules else None
