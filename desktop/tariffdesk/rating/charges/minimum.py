"""Minimum bills, monthly and yearly."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.split_energy import Side
from tariffdesk.rating.expressions import MissingFactorError, unless_missing
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.period.billing_months import MONTHS_A_YEAR, MonthSpan
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.looking_back import LookBack
from tariffdesk.rating.period.shared_months import of_months_for
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.lookup import Lookup
from tariffdesk.tariff.charges import Floor, Minimum

# Fills a ledger with the charges that come before the minimum.
LowerBefore = Callable[[Minimum, Ledger], None]


def lower(charges: InParts[Minimum], ledger: Ledger, lower_before: LowerBefore) -> None:
    """Add the line that makes the bill up to its minimum.

    A yearly minimum, one that is `settled_in` a month, has a line only on the bill that settles it.
    """
    years = {c.settled_in: _year_settled(c, ledger.scopes[0]) for c, _ in charges}
    due = [(c, context) for c, context in charges if not c.settled_in or years[c.settled_in]]
    tested = [(c, context, context.holds(c.when)) for c, context in due]
    applying = [(c, context, test) for c, context, test in tested if test is not FALSE]
    if not applying:
        return
    charge, context, test = applying[-1]
    if year := years[charge.settled_in]:
        counted = ledger.subtotal(charge.of)
        owed = partial(_shortfall_of_year, charge, year, context, counted, lower_before)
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


def _highest_floor(charge: Minimum, context: Context, months: int = 1) -> Node:
    """Lower the highest of a minimum's amounts that apply. A yearly one is for some `months`."""
    lower_floor = partial(_lower_floor, charge=charge, context=context, months=months)
    tested = [(floor, context.holds(floor.when)) for floor in charge.floors]
    return g.highest(
        *(
            g.choose(test, unless_missing(test, partial(lower_floor, floor)), g.ZERO)
            for floor, test in tested
            if test is not FALSE
        )
    )


def _lower_floor(floor: Floor, charge: Minimum, context: Context, months: int) -> Node:
    """Lower one amount of a minimum: its price times its quantity, plus the lines it adds."""
    lines = context.lines(floor.plus) if floor.plus else g.ZERO
    if floor.amount is None and floor.plus:
        return lines
    amount = context.value(floor.amount, charge.label, floor.price_unit(context.terms))
    times = Side(context).quantity(floor.times) if floor.times else g.ONE
    twelfths = g.op("/", g.const(months), g.const(MONTHS_A_YEAR))
    scale = twelfths if charge.settled_in else context.scope.proration("minimum")
    return g.add(g.multiply(amount, times, scale), lines)


class _Year(NamedTuple):
    """The year that a bill settles. It began `months_back` ago, and the bill owes `own_months`."""

    months_back: int
    own_months: int


def _year_settled(charge: Minimum, scope: Scope) -> _Year | None:
    """Find the year of a yearly minimum that this bill settles, if it settles one.

    The last bill of the month `settled_in` does, or the next if that month has none. So does a
    final bill. A bill owes a twelfth for each billing month that it is the first to reach.
    """
    if (settled_in := charge.settled_in) is None:
        return None
    is_final = scope.is_flagged("final_bill")

    def year_of(span: MonthSpan) -> _Year | None:
        closed = span.closes((settled_in,))
        if not (closed or is_final):
            return None
        first = span.month - max(span.opened - 1, 0)
        began = first - (first - settled_in) % MONTHS_A_YEAR
        next_years = 0 if is_final else span.month - closed[-1]
        return _Year(span.month - began, span.opened - next_years)

    return of_months_for(charge, scope, year_of)


def _shortfall_of_year(
    charge: Minimum, year: _Year, context: Context, counted: Node, lower_before: LowerBefore
) -> Node:
    """Add up each bill's share of a yearly minimum, less its charges.

    `counted` is this bill's own lines. Months that the account does not give owe nothing.
    """

    def earlier_shortfall(earlier: Scope) -> Node:
        """Lower an earlier period's shortfall, priced by the sheets that bill the present one."""
        ledger, months = Ledger([earlier]), earlier.of_months(lambda span: span.opened)
        if settled := _year_settled(charge, earlier):
            # It settled the year before, late. Its charges counted there, but not its last months.
            months -= settled.own_months
        else:
            lower_before(charge, ledger)
        if missing := [c.missing_factor for c in ledger.cautions if c.missing_factor]:
            raise MissingFactorError(missing[0], earlier.usage.terms[missing[0]].label)
        with_lines = Lookup(earlier, context.sheet, lines=ledger.subtotal)
        return _own_shortfall(charge, with_lines, months, ledger.subtotal(charge.of))

    scope, label = context.scope, f"{charge.label}, shortfall of the earlier months"
    # No name in a book has a space, so this one is never taken for a reading.
    name = f"minimum {charge.name}"
    look_back = LookBack(name, year.months_back, (), this_month=True, unsettled=True)
    past = scope.past(look_back, context.sheet, earlier_shortfall)
    earlier = g.Step(label, "$", past.take("+") if past else g.ZERO, scope.usage.index)
    given = len(scope.cautions)
    scope.warn_of_short_history(charge.label, look_back, since_first_bill=True)
    scope.cautions[given:] = (
        replace(c, formerly=label + c.text.removeprefix(charge.label))
        for c in scope.cautions[given:]
    )
    whole = g.add(earlier, _own_shortfall(charge, context, year.own_months, counted))
    return g.highest(whole, g.ZERO)


def _own_shortfall(charge: Minimum, context: Context, months: int, counted: Node) -> Node:
    """Lower one period's share less its charges: below zero if it pays more than its share."""
    share = _highest_floor(charge, context, months)
    label = f"{charge.label}, this period's share less its charges"
    return context.scope.step(label, "$", g.subtract(share, counted))
