"""Warnings about credit: what is left behind or expires, and what has become a charge."""

from collections.abc import Iterator

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution, PlannedLine
from tariffdesk.rating.charges.lines import Ledger
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.banks import bank_unit
from tariffdesk.tariff.references import names_used

LEFT_BEHIND = "A balance is left in a credit bank that no longer applies."
_EXPORTS = ("kwh_received", "excess_kwh")
_NOT_PAID = "A balance is left in a credit bank, and is not paid out."
_NOT_BILLED = "An amount that the customer owes is left in a credit bank, and is not billed."


def left_in_bank(
    label: str, amount: Node, unit: str, reason: str, gist: str = _NOT_PAID
) -> Iterator[Caution]:
    """Warn, with its amount, of a balance that nothing will use. `reason` ends the sentence."""
    yield from _if_any(amount, unit, f'is left in "{label}" {reason}', gist)


def left_at_the_end(label: str, amount: Node, unit: str, when: str) -> Iterator[Caution]:
    """Warn of what a bank holds `when` it ends: a credit, or an amount that the customer owes."""
    reason = f"{when}. The tariff provides no payout at that time."
    yield from left_in_bank(label, g.highest(amount, g.ZERO), unit, reason)
    if unit == "$":
        text = f'that the customer owes is left in "{label}" {when}. It is not in this total.'
        yield from _if_any(g.excess(g.ZERO, amount), unit, text, _NOT_BILLED)


def carried_over_a_gap(scope: Scope) -> Iterator[Caution]:
    """Warn that a bank's balance is carried over days that no period covers."""
    opening = scope.run.account.opening_bank
    if opening and opening.after_history:
        return
    if scope.of_months(lambda span: span.follows_gap) and not scope.is_flagged("first_bill"):
        text = "No period covers the days before this one, so the credit that it opens with may be"
        yield Caution("bank", f"{text} wrong. Add those days as history.")


def expired(label: str, amount: Node, unit: str) -> Iterator[Caution]:
    """Warn, with its amount, of credit that expires."""
    text = f'of unused credit in "{label}" expires with this bill.'
    yield from _if_any(amount, unit, text, "Unused credit expires.")


def _if_any(amount: Node, unit: str, text: str, gist: str) -> Iterator[Caution]:
    """Give a warning that begins with an amount, unless that is zero."""
    if amount is not g.ZERO:
        when = g.op("<>", amount, g.ZERO)
        yield Caution("bank", text, when, gist=gist, amount=amount, unit=unit)


def banks_left_behind(ledger: Ledger) -> Iterator[Caution]:
    """Warn of a balance in a bank that no longer applies: on the next bill, and on a final one."""
    run, usage = ledger.scopes[0].run, ledger.scopes[0].usage
    for key, balances in run.balances.items():
        if not balances or (last := balances[-1]).usage is usage:
            continue
        between = run.usages[last.usage.index + 1 : usage.index]
        if usage.period.final_bill or all(each.period.history for each in between):
            reason = (
                f"after {last.usage.period.month_name}. That bank does not apply to this bill, so "
                "the balance is neither used nor paid out."
            )
            yield from left_in_bank(last.label, last.amount, bank_unit(key), reason, LEFT_BEHIND)


def became_a_charge(label: str, quantity: Node, credit: Node) -> Iterator[Caution]:
    """Warn if a quantity is credited at a rate that is below zero."""
    if not (isinstance(credit, g.Input) and credit.kind == "price" and credit.value >= 0):
        text = f'The rate for "{label}" is negative, so the credit has become a charge.'
        yield Caution("credit", text, g.op("<", g.multiply(quantity, credit), g.ZERO))


def credits_that_charge(ledger: Ledger) -> Iterator[Caution]:
    """Warn of each line that credits exported energy, if its rate is below zero.

    Such a line's price is a rate with a minus sign before it. Any other may be meant as a charge.
    """
    scope = ledger.scopes[-1]
    for line in ledger.lines if "kwh_received" in scope.usage.used.readings else ():
        if _has_minus_sign(line.price) and _is_on_exports(line, scope):
            yield from became_a_charge(line.undated_label, line.quantity, g.negative(line.price))


def _has_minus_sign(price: Node) -> bool:
    """Return whether a price is worked out as the negative of something."""
    match price:
        case g.Step():
            return _has_minus_sign(price.node)
        case g.Op(operator="-" | "+" | "/", operands=(first, *_)):
            return first is g.ZERO or _has_minus_sign(first)
        case g.Op(operator="*"):
            return sum(map(_has_minus_sign, price.operands)) % 2 == 1
        case g.Op(operator="if", operands=(_, *branches)):
            return any(map(_has_minus_sign, branches))
    return False


def _is_on_exports(line: PlannedLine, scope: Scope) -> bool:
    """Return whether a line is figured on the energy received, or on the excess."""
    if line.charge.spans_bills:
        return False
    rules = [rule for sheet in scope.part.sheets for rule in sheet.determinants]
    names = {name for _, name in names_used(line.charge.but(when={}))}
    names |= {name for rule in rules if rule.name in names for _, name in names_used(rule)}
    return any(name.startswith(_EXPORTS) for name in names)
