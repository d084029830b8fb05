"""The dollars that a credit bank earns on one bill."""

from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.charges import credit_warnings, market
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.split_energy import Side, consecutive_runs, is_shared_by_side
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.messages import Message, factor_field, joined
from tariffdesk.tariff.references import groups_of


class _Earned(NamedTuple):
    """What earns credit in one part of the period: the whole period's quantity, if `test` holds."""

    context: Context
    on: str
    test: Node
    quantity: Node


def lower(parts: InParts[CreditBank], ledger: Ledger, carried: list[Caution]) -> list[Node]:
    """Lower what each earning comes to, rounded once even if its price changes.

    A warning that later bills must repeat is added to `carried`.
    """
    last_bank, last = parts[-1]
    # Each earning's label and price, with the parts that have that price.
    products: list[tuple[str, Node, list[_Earned]]] = []
    for bank, context in parts:
        for earning in bank.earnings:
            if earning.market or (test := context.holds(earning.when)) is FALSE:
                continue
            quantity = g.choose(test, Side(context).quantity(earning.on), g.ZERO)
            try:
                price = context.value(
                    earning.price, earning.label, earning.price_unit(context.terms)
                )
            except MissingFactorError as missing:
                carried.append(
                    for_later_bills(ledger.leave_out(earning.label, missing, quantity), last)
                )
                continue
            same = last.scope.same_price
            alike = (p for p in products if p[0] == earning.label and same(p[1], price))
            if (product := next(alike, None)) is None:
                products.append(product := (earning.label, price, []))
            product[2].append(_Earned(context, earning.on, test, quantity))
    amounts: dict[str, list[Node]] = {}
    for label, price, shares in products:
        quantity = _earning_quantity(shares, ledger)
        amounts.setdefault(label, []).append(g.multiply(quantity, price))
        ledger.cautions += credit_warnings.became_a_charge(label, quantity, price)
    for label, priced in market.earnings(parts).items():
        try:
            amount = market.market_amount(label, priced, ledger)
            amounts.setdefault(label, []).append(amount)
        except MissingFactorError as missing:
            carried.append(for_later_bills(ledger.leave_out(label, missing, g.ONE), last))
    groups = groups_of(last_bank, last.sheet)
    return [
        last.scope.step(label, "$", last.scope.round_to_cent(g.add(*each), groups))
        for label, each in amounts.items()
    ]


def _earning_quantity(shares: list[_Earned], ledger: Ledger) -> Node:
    """Lower the quantity that earns at one price, over the parts that have that price."""
    by_side = all(is_shared_by_side(share.on, share.context) for share in shares)
    if not by_side or len(shares) == len(ledger.scopes):
        return ledger.weight_by_days([(s.context.scope, s.quantity) for s in shares])
    quantities = []
    for run in consecutive_runs(shares, lambda s: s.context.scope, lambda a, b: a.on == b.on):
        side = Side(run[-1].context, [share.context.scope.part for share in run])
        quantities.append(g.choose(run[-1].test, side.quantity(run[-1].on), g.ZERO))
    return g.add(*quantities)


def for_later_bills(caution: Caution, context: Context) -> Caution:
    """Make the warning for later bills, that their credit lacks a factor that this bill lacks."""
    month, factor = context.scope.period.month_name, caution.missing_factor
    term = context.terms.get(factor or "")
    problem = Message(
        "The credit carried from {month} lacks the factor {factor}.",
        month=month,
        factor=factor_field(term.name, term.label) if term else str(factor),
    )
    text = joined(" ", problem, "Enter it for that month.")
    formerly = f"{problem} Give it for that month."
    return Caution(
        "missing_factor",
        text,
        caution.when,
        factor,
        factor_label=caution.factor_label,
        formerly=formerly,
    )
