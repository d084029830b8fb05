"""Lowers every charge of a period, in bill order, to a plan."""

from collections.abc import Hashable
from typing import assert_never

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Plan, Unconfirmed
from tariffdesk.rating.charges import credit_bank, minimum, outside, priced, warnings
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.priced import Priced
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.period.account_run import Run, Usage
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import parts_of
from tariffdesk.rating.quantities.lookup import Lookup, adjust_reading
from tariffdesk.tariff.charges import Charge, CreditBank, Minimum, RoundUp
from tariffdesk.tariff.references import groups_of


def plan_bill(
    run: Run,
    usage: Usage,
    earlier: dict[Hashable, Scope],
    scope: type[Scope] = Scope,
) -> Plan:
    """Builds the expression graph of one period's bill. `earlier` caches past periods."""
    period, account = usage.period, run.account
    parts = parts_of(run.rates, period, account.schedule_in(period), account.riders_in(period))
    ledger = Ledger([scope(run, usage, part, earlier, adjust_reading) for part in parts])
    in_order = _in_bill_order(ledger)
    gifts = [charges for charges in in_order if charges[0][0].is_gift]
    taxes = [charges for charges in in_order if outside.takes_outside(charges[0][0])]
    for charges in in_order:
        if taxes and charges is taxes[0]:
            outside.carry(ledger, taxed=True)
        if not charges[0][0].is_gift:
            _lower_unless_factor_missing(charges, ledger)
    if not taxes:
        outside.carry(ledger, taxed=True)
    if not outside.is_after_gift(period):
        outside.carry(ledger, taxed=False)
    for charges in gifts:
        _lower_unless_factor_missing(charges, ledger)
    if outside.is_after_gift(period):
        outside.carry(ledger, taxed=False)
    total = g.Step("Total", "$", g.add(*(line.amount for line in ledger.lines)), usage.index)
    cautions = (*ledger.cautions, *warnings.for_bill(ledger))
    sheets = {id(sheet): sheet for part in reversed(parts) for sheet in part.sheets}
    stale = (
        Unconfirmed("stale_factor", label, valid_through=day)
        for each in ledger.scopes
        for label, day in each.stale.values()
    )
    lines, balances = tuple(ledger.lines), tuple(ledger.balances)
    return Plan(lines, total, balances, cautions, (*sheets.values(),), (*stale,), len(parts))


def _lower_unless_factor_missing(charges: InParts[Charge], ledger: Ledger) -> None:
    try:
        _lower(charges, ledger)
    except MissingFactorError as missing:
        ledger.leave_out(charges[0][0].label, missing, g.ONE)


def _lower_charges_before(last: Charge, ledger: Ledger) -> None:
    """Lowers the charges before `last`, except those that carry anything between bills."""
    for charges in _in_bill_order(ledger):
        charge = charges[0][0]
        if charge is last:
            return
        if not (charge.is_gift or charge.spans_bills):
            _lower(charges, ledger)


def _in_bill_order(ledger: Ledger) -> list[InParts[Charge]]:
    """Lists the charges. One that only some parts have follows the one before it in those."""
    order: list[Hashable] = []
    found: dict[Hashable, InParts[Charge]] = {}
    for scope in ledger.scopes:
        place = 0
        for layer, sheet in enumerate(scope.part.sheets):
            context = Lookup(scope, sheet, lines=ledger.total_of)
            riders = scope.part.sheets[layer + 1 :]
            replaced = {group for rider in riders for group in rider.replaces_charges}
            for charge in sheet.charges:
                if replaced and replaced & groups_of(charge, sheet):
                    continue
                key = (sheet.code, charge.name, charge.form)
                if key not in found:
                    order.insert(place, key)
                found.setdefault(key, []).append((charge, context))
                place = max(place, order.index(key) + 1)
    return [found[key] for key in order]


def _lower(charges: InParts[Charge], ledger: Ledger) -> None:
    first = charges[0][0]
    if isinstance(first, Minimum):
        minimums = [(c, context) for c, context in charges if isinstance(c, Minimum)]
        minimum.lower(minimums, ledger, _lower_charges_before)
    elif isinstance(first, CreditBank):
        banks = [(c, context) for c, context in charges if isinstance(c, CreditBank)]
        if banks := [(c, context) for c, context in banks if context.settled(c.when, c.label)]:
            credit_bank.lower(banks, ledger)
    elif isinstance(first, RoundUp):
        outside.round_up([(c, context) for c, context in charges if isinstance(c, RoundUp)], ledger)
    elif isinstance(first, Priced):
        priced.lower([(c, context) for c, context in charges if isinstance(c, Priced)], ledger)
    else:
        assert_never(first)
