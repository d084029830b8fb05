"""Energy at each hour's market price: a charge, a credit on the bill, or a bank's earning."""

from functools import partial
from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.split_energy import consecutive_runs
from tariffdesk.rating.expressions import MissingError, unless_missing
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.period.parts import describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.sharing import days_of_side
from tariffdesk.tariff.charges import CreditBank, Market, MarketPrice
from tariffdesk.tariff.messages import ByReader, Message
from tariffdesk.tariff.references import market_reading
from tariffdesk.tariff.wording import in_sentence


class PricedPart(NamedTuple):
    """A market price in one part of the period, where it applies if `test` holds."""

    price: MarketPrice
    test: Node
    context: Context


def lower(charges: InParts[Market], ledger: Ledger) -> None:
    """Add one line for all the hours in which a charge applies, or one for each direction."""
    for energy in dict.fromkeys(charge.energy for charge, _ in charges):
        tested = (
            (c, context.holds(c.when), context) for c, context in charges if c.energy == energy
        )
        if not (parts := [part for part in tested if part[1] is not FALSE]):
            continue
        charge, _, context = parts[-1]
        amount = market_amount(charge.label, [PricedPart(*part) for part in parts], ledger)
        amount = amount if energy == "delivered" else g.negative(amount)
        dates = ledger.dates_of([context.scope for _, _, context in parts])
        ledger.add(charge.label, g.ONE, "", amount, (charge, context), dates=dates)


def earnings(banks: InParts[CreditBank]) -> dict[str, list[PricedPart]]:
    """Return the parts in which each of a bank's earnings at market prices applies, by label."""
    found: dict[str, list[PricedPart]] = {}
    for bank, context in banks:
        for earning in bank.earnings:
            if earning.market and (test := context.holds(earning.when)) is not FALSE:
                found.setdefault(earning.label, []).append(
                    PricedPart(earning.market, test, context)
                )
    return found


def market_amount(label: str, parts: list[PricedPart], ledger: Ledger) -> Node:
    """Lower what some parts' energy comes to, unrounded. Warn if a credit is below zero."""

    def alike(one: PricedPart, other: PricedPart) -> bool:
        """Return whether two parts price their hours in the same way."""
        ours, theirs = (p.context.value(p.price.percent, label, "%") for p in (one, other))
        same_rule = one.price.negative_prices == other.price.negative_prices
        return same_rule and g.same(one.test, other.test) and g.same(ours, theirs)

    amounts = []
    for run in consecutive_runs(parts, lambda part: part.context.scope, alike):
        price, test, context = run[-1]
        value = unless_missing(test, partial(_market_value, run))
        share = context.percent_of(price.percent, value, f"{label}, share of the market price")
        amounts.append(g.choose(test, share, g.ZERO))
    amount = g.add(*amounts)
    if market_reading(parts[-1].price) == "received_at_market":
        text = (
            f'"{label}" has become a charge, since the market value of the energy received is '
            "below zero. Check the prices, or the sign of a value that was entered."
        )
        ledger.cautions.append(Caution("credit", text, g.op("<", amount, g.ZERO)))
    return amount


def _market_value(run: list[PricedPart]) -> Node:
    """Lower the value of the energy of consecutive parts: their own hours', if those are known.

    A value that is entered for the whole bill is shared by days.
    """
    price, _, context = run[-1]
    scope, parts = context.scope, [each.context.scope.part for each in run]
    term, period = context.terms[market_reading(price)], scope.period
    scope.usage.used.readings.update((term.name, term.based_on or ""))
    if term.name not in scope.usage.quantities:
        days, never_negative = days_of_side(parts, scope), price.negative_prices == "zero"
        if node := scope.readings.at_market(term, days, describe_dates(parts), never_negative):
            return node
    if whole := scope.readings.find(term):
        return g.multiply(whole, scope.share_of(parts))
    raise MissingError(
        Message(
            "{what} is needed for {month}. Enter it, or add market prices and interval data that "
            "has the {energy}.",
            what=ByReader(term.name, f"the {in_sentence(term.label)}"),
            month=period.month_name,
            energy=in_sentence(context.terms[term.based_on or ""].label),
        ),
        term,
    )
