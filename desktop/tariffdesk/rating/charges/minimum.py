"""Minimum bills, monthly and yearly."""

from collections.abc import Callable
from functools import partial

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.priced import MONTHS_A_YEAR, share_of_year
from tariffdesk.rating.charges.split_energy import Side
from tariffdesk.rating.expressions import MissingFactorError, unless_missing
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.looking_back import LookBack
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.lookup import Lookup
from tariffdesk.tariff.charges import Floor, Minimum

# Fills a ledger with the charges that come before the minimum.
LowerBefore = Callable[[Minimum, Ledger], None]


def lower(charges: InParts[Minimum], ledger: Ledger, lower_before: LowerBefore) -> None:
    """Add the line that makes the bill up to its minimum.

    A yearly minimum, one that is `settled_in` a month, has a line only on that month's bill.
    """
    month = ledger.scopes[0].period.month.month
    due = [(c, context) for c, context in charges if c.settled_in in (None, month)]
    tested = [(c, context, context.holds(c.when)) for c, context in due]
    applying = [(c, context, test) for c, context, test in tested if test is not FALSE]
    if not applying:
        return
    charge, context, test = applying[-1]
    if charge.settled_in:
        counted = ledger.subtotal(charge.of)
        owed = partial(_shortfall_of_year, charge, context, counted, lower_before)
        make_up = g.choose(test, unless_missing(test, owed), g.ZERO)
        ledger.add(f"{charge.label}, make-up", g.ONE, "", make_up, (charge, context))
        return
    floors = [
        (context.scope, unless_missing(test, partial(_highest_floor, charge, context)))
        for charge, context, test in applying
    ]
    scope = context.scope
    floor = scope.step(
        f"{charge.label}, amount", "$", scope.round_to_cent(ledger.weight_by_days(floors))
    )
    applies = g.any_of(*(test for _, _, test in applying))
    counted = ledger.subtotal(charge.of)
    ledger.above_minimum = g.choose(applies, g.subtract(counted, floor), counted)
    shortfall = g.choose(applies, g.excess(floor, counted), g.ZERO)
    ledger.add(f"{charge.label}, make-up", g.ONE, "", shortfall, (charge, context))


def _highest_floor(charge: Minimum, context: Context) -> Node:
    """Lower the highest of a minimum's amounts whose conditions hold."""
    tested = [(floor, context.holds(floor.when)) for floor in charge.floors]
    return g.highest(
        *(
            g.choose(
                test, unless_missing(test, partial(_lower_floor, floor, charge, context)), g.ZERO
            )
            for floor, test in tested
            if test is not FALSE
        )
    )


def _lower_floor(floor: Floor, charge: Minimum, context: Context) -> Node:
    """Lower one amount of a minimum: its price times its quantity, plus the lines it adds."""
    lines = context.lines(floor.plus) if floor.plus else g.ZERO
    if floor.amount is None and floor.plus:
        return lines
    amount = context.value(floor.amount, charge.label, floor.price_unit(context.terms))
    times = Side(context).quantity(floor.times) if floor.times else g.ONE
    scale = share_of_year(context) if charge.settled_in else context.scope.proration("minimum")
    return g.add(g.multiply(amount, times, scale), lines)


def _shortfall_of_year(
    charge: Minimum, context: Context, counted: Node, lower_before: LowerBefore
) -> Node:
    """Add up each month's share of a yearly minimum, less its charges.

    `counted` is this bill's own lines. Months that the account does not give owe nothing.
    """

    def earlier_shortfall(earlier: Scope) -> Node:
        """Lower an earlier period's shortfall, priced by the sheets that bill the present one."""
        ledger = Ledger([earlier])
        lower_before(charge, ledger)
        if missing := [c.missing_factor for c in ledger.cautions if c.missing_factor]:
            raise MissingFactorError(missing[0], earlier.usage.terms[missing[0]].label)
        with_lines = Lookup(earlier, context.sheet, lines=ledger.subtotal)
        return _own_shortfall(charge, with_lines, ledger.subtotal(charge.of))

    scope, label = context.scope, f"{charge.label}, shortfall of the earlier months"
    # No name in a book has a space, so this one is never taken for a reading.
    look_back = LookBack(f"minimum {charge.name}", MONTHS_A_YEAR - 1, ())
    past = scope.past(look_back, context.sheet, earlier_shortfall)
    earlier = g.Step(label, "", past.take("+") if past else g.ZERO, scope.usage.index)
    scope.warn_of_short_history(label, look_back, since_first_bill=True)
    whole = g.add(earlier, _own_shortfall(charge, context, counted))
    return g.highest(scope.step(f"{charge.label}, shortfall of the year", "$", whole), g.ZERO)


def _own_shortfall(charge: Minimum, context: Context, counted: Node) -> Node:
    """Lower one period's share less its charges: below zero if it pays more than its share."""
    share = _highest_floor(charge, context)
    label = f"{charge.label}, this period's share less its charges"
    return context.scope.step(label, "$", g.subtract(share, counted))
