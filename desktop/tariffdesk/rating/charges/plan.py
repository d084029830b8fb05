"""Build a bill's plan: lower each charge of a period, in bill order, to the expression graph.

To "lower" a charge is to turn its record into nodes of the graph, and add its lines to the ledger.
"""

from collections.abc import Hashable
from typing import assert_never

from tariffdesk.metering.period import Period
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Plan, Unconfirmed
from tariffdesk.rating.charges import (
    credit_bank,
    each_event,
    market,
    minimum,
    outside,
    warnings,
)
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.priced import Priced
from tariffdesk.rating.charges.replacement import charges_of
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import split_period
from tariffdesk.rating.quantities.lookup import adjust_reading
from tariffdesk.tariff.bill_order import SheetCharge, billing_order
from tariffdesk.tariff.charges import Charge, CreditBank, Market, Minimum, RoundUp


def plan_bill(
    run: AccountRun,
    usage: Usage,
    earlier: dict[Hashable, Scope],
    scope: type[Scope] = Scope,
) -> Plan:
    """Build the expression graph of one period's bill. Nothing is calculated yet.

    `earlier` caches past periods, for the account's later bills. `scope` is the class that supplies
    a period's inputs; billing in columns passes its own.
    """
    period, account = usage.period, run.account
    # The period is split into parts where a revision or a season changes on one of its days.
    parts = split_period(run.rates, period, account.schedule_in(period), account.riders_in(period))
    ledger = Ledger([scope(run, usage, part, earlier, adjust_reading) for part in parts])
    _add_lines(ledger, period)
    each_event.warn_of_unused(ledger)
    total = g.Step("Total", "$", g.add(*(line.amount for line in ledger.lines)), usage.index)
    cautions = (*ledger.cautions, *warnings.for_bill(ledger))
    sheets = {id(sheet): sheet for part in reversed(parts) for sheet in part.sheets}
    stale = (
        Unconfirmed("stale_factor", label, valid_through=day)
        for each in ledger.scopes
        for label, day in each.valid_through.values()
        if day < period.last_day
    )
    lines, banks = tuple(ledger.lines), tuple(ledger.banks)
    return Plan(lines, total, banks, cautions, (*sheets.values(),), (*stale,), len(parts))


def _add_lines(ledger: Ledger, period: Period) -> None:
    """Add every line of the bill: the charges, the lines outside the tariff, and any gift."""
    in_order = credit_bank.joined(_in_bill_order(ledger))
    gifts = [charges for charges in in_order if _charge(charges).is_gift]
    others = [charges for charges in in_order if not _charge(charges).is_gift]
    # Taxed lines outside the tariff go just before the first tax on them, or else last.
    taxes = (
        n for n, charges in enumerate(others) if outside.includes_outside_lines(_charge(charges))
    )
    first_tax = next(taxes, len(others))
    for charges in others[:first_tax]:
        _lower_unless_factor_missing(charges, ledger)
    outside.add_outside_lines(ledger, taxed=True)
    for charges in others[first_tax:]:
        _lower_unless_factor_missing(charges, ledger)
    # A gift rounds up all that is before it, which may or may not include the untaxed lines.
    if not outside.is_after_gift(period):
        outside.add_outside_lines(ledger, taxed=False)
    for charges in gifts:
        _lower_unless_factor_missing(charges, ledger)
    if outside.is_after_gift(period):
        outside.add_outside_lines(ledger, taxed=False)


def _charge(charges: InParts[Charge]) -> Charge:
    """Return a charge as the first part that has it states it. Every part has the same form."""
    return charges[0][0]


def _lower_unless_factor_missing(charges: InParts[Charge], ledger: Ledger) -> None:
    """Lower a charge, or leave it out with a warning if a factor has no value."""
    try:
        _lower(charges, ledger)
    except MissingFactorError as missing:
        ledger.leave_out(_charge(charges).label, missing, g.ONE)


def _lower_charges_before(last: Charge, ledger: Ledger) -> None:
    """Lower the charges before `last`, as a yearly minimum needs for past periods.

    Gifts, and charges that carry anything between bills, are left out.
    """
    for charges in _in_bill_order(ledger):
        charge = _charge(charges)
        if charge is last:
            return
        if not (charge.is_gift or charge.spans_bills):
            _lower(charges, ledger)


def _in_bill_order(ledger: Ledger) -> list[InParts[Charge]]:
    """List the charges in bill order, each as every part of the period has it.

    A charge that only some parts have follows the charge that is before it in those parts.
    """
    order: list[Hashable] = []
    found: dict[Hashable, InParts[Charge]] = {}
    for scope in ledger.scopes:
        place = 0
        for charge, context in charges_of(scope, ledger.subtotal):
            key = (context.sheet.code, charge.name, charge.form)
            if key not in found:
                order.insert(place, key)
            found.setdefault(key, []).append((charge, context))
            place = max(place, order.index(key) + 1)
    # Where a revision marks a charge as a tax, the period's last part decides its place.
    last = (found[key][-1] for key in order)
    stated = [SheetCharge(context.sheet, charge) for charge, context in last]
    return [found[order[index]] for index in billing_order(stated)]


def _lower(charges: InParts[Charge], ledger: Ledger) -> None:
    """Add one charge's lines to the ledger, by way of the module that knows its form."""
    first = _charge(charges)
    # Every part has the same form, so filtering by it drops nothing: it only informs mypy.
    if isinstance(first, Minimum):
        minimums = [(c, context) for c, context in charges if isinstance(c, Minimum)]
        minimum.lower(minimums, ledger, _lower_charges_before)
    elif isinstance(first, CreditBank):
        credit_bank.lower([(c, ctx) for c, ctx in charges if isinstance(c, CreditBank)], ledger)
    elif isinstance(first, Market):
        market.lower([(c, context) for c, context in charges if isinstance(c, Market)], ledger)
    elif isinstance(first, RoundUp):
        outside.round_up([(c, context) for c, context in charges if isinstance(c, RoundUp)], ledger)
    elif isinstance(first, Priced):
        each_event.lower([(c, context) for c, context in charges if isinstance(c, Priced)], ledger)
    else:
        assert_never(first)
