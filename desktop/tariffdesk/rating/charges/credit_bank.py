"""Credit banks: what a bill earns, uses, is paid and carries forward."""

from collections.abc import Callable
from dataclasses import replace

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution, PlannedBank
from tariffdesk.rating.charges import credit_warnings, earnings
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.account_run import Balance
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.shared_months import of_months_for
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.kwh_banks import ByPeriod, openings, pays_before_netting
from tariffdesk.rating.quantities.netting import BankMove, bank_moves
from tariffdesk.rating.quantities.sharing import in_whole_kwh
from tariffdesk.tariff.banks import DOLLARS, bank_key
from tariffdesk.tariff.charges import Charge, CreditBank
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.references import netting_rules
from tariffdesk.tariff.vocabulary import period_label


def joined(in_order: list[InParts[Charge]]) -> list[InParts[Charge]]:
    """Keep the banks that apply, as one of dollars and one of kWh. Other charges are unchanged.

    A bank that follows another during the period takes over its balance. They are billed as one,
    at the place of the later.
    """
    found: dict[bool, list[tuple[int, Charge, Context]]] = {}
    for place, charges in enumerate(in_order):
        for bank, context in charges:
            if isinstance(bank, CreditBank) and context.settled(bank.when, bank.label):
                found.setdefault(bank.holds == "kwh", []).append((place, bank, context))
    placed = [
        (n, each) for n, each in enumerate(in_order) if not isinstance(each[0][0], CreditBank)
    ]
    for banks in found.values():
        if len({context.scope for *_, context in banks}) < len(banks):
            raise TariffdeskError("two credit banks apply. An account can have only one of a kind.")
        banks.sort(key=lambda each: each[2].scope.part.start)
        placed.append((banks[-1][0], [(bank, context) for _, bank, context in banks]))
    return [charges for _, charges in sorted(placed, key=lambda each: each[0])]


def lower(parts: InParts[CreditBank], ledger: Ledger) -> None:
    """Add a credit bank's lines, and record its balances for the next bill.

    The bank's terms are those at the end of the period. Its earnings are shared as usage is.
    """
    entry = _BankEntry(*parts[-1], ledger)
    if len({bank.holds for bank, _ in parts}) > 1:
        text = "The kind of credit that is banked changes during this period."
        cure = "The whole bill goes by the later kind, so check the credit for the earlier days."
        ledger.cautions.append(Caution("bank", f"{text} {cure}"))
    match parts[-1][0].holds:
        case "dollars":
            entry.post_earnings(parts)
        case "held_back":
            entry.post_held_back()
        case "negative_balance":
            entry.post_negative_balance()
        case "kwh":
            entry.post_kwh(parts)
    entry.carry_forward()


class _BankEntry:
    """One bill's entry in a bank. Each `post_` method adds its lines and its balances."""

    def __init__(self, bank: CreditBank, context: Context, ledger: Ledger) -> None:
        self._bank, self._context, self._ledger = bank, context, ledger
        scope = self._scope = context.scope
        self._unit = "kWh" if bank.holds == "kwh" else "$"
        keys = map(bank_key, ("", *scope.run.banked_periods)) if bank.holds == "kwh" else [DOLLARS]
        earlier = (scope.run.balance_before(scope.usage, key) for key in keys)
        before = next(filter(None, earlier), None)
        # How long the credit has been carried, and the warnings that later bills must repeat.
        self._months = before.months_carried if before else g.ZERO
        self._cautions = list(before.cautions if before else ())
        ledger.cautions += (*self._cautions, *scope.run.history_cautions)
        ledger.cautions += credit_warnings.carried_over_a_gap(scope)
        self._is_final = scope.is_flagged("final_bill")
        self._closing_out = bank.payout_on_final_bill and self._is_final
        self._payout_month = self._closes(bank.payout_months)
        self._expires = self._closes(bank.expiry_months)
        self._posted: list[PlannedBank] = []

    def post_earnings(self, parts: InParts[CreditBank]) -> None:
        """Earn dollars at the bank's prices, and spend them."""
        earned = g.add(*earnings.lower(parts, self._ledger, self._cautions))
        owed = self._ledger.subtotal(self._bank.offsets)
        self._post_dollars(earned, owed, at_once=self._bank.usable == "same_bill")

    def post_held_back(self) -> None:
        """Bank the credit that the minimum bill holds back, and spend it above the minimum."""
        ledger = self._ledger
        owed = ledger.subtotal(self._bank.offsets)
        self._carry_missing_factors(TRUE)
        if ledger.above_minimum is None:
            self._post_dollars(g.ZERO, owed, at_once=False)
            return
        above = self._step("charges above the minimum", ledger.above_minimum)
        # A make-up that low usage would have called for anyway is no credit.
        credit = g.negative(ledger.subtotal(self._bank.credits))
        held_back = g.highest(g.lowest(credit, g.negative(above)), g.ZERO)
        self._post_dollars(held_back, g.lowest(owed, above), at_once=False)

    def _carry_missing_factors(self, when: Node) -> None:
        """Have later bills warn of a line left out here, which may have earned or used credit."""
        for each in self._ledger.cautions:
            if each.missing_factor and each not in self._cautions:
                carried = earnings.for_later_bills(each, self._context)
                self._cautions.append(replace(carried, when=g.all_of(carried.when, when)))

    def _post_dollars(self, earned: Node, owed: Node, at_once: bool) -> None:
        """Use the credit against what is `owed`, and pay out the rest if that is due."""
        opening = self._scope.run.opening_balance(self._scope.usage, DOLLARS)
        earned = self._step("earned on this bill", earned)
        usable = self._step("available", g.add(opening, earned if at_once else g.ZERO))
        used = self._step("used", g.lowest(usable, g.highest(owed, g.ZERO)))
        self._add_line("", g.negative(used))
        left, held = g.subtract(usable, used), g.ZERO if at_once else earned
        pays = self._pays_out(usable)
        pays_all = self._closing_out or (self._payout_month and self._bank.payout_after_netting)
        paid = g.add(g.choose(pays, left, g.ZERO), held if pays_all else g.ZERO)
        if pays is not FALSE:
            self._add_line(", paid out", g.negative(paid))
        kept = g.ZERO if pays_all else g.add(g.choose(pays, g.ZERO, left), held)
        self._post(DOLLARS, self._bank.label, (opening, earned, used, paid), kept)

    def post_negative_balance(self) -> None:
        """Bring the last bill's credit forward, and carry forward any that this bill leaves."""
        opening = self._scope.run.opening_balance(self._scope.usage, DOLLARS)
        owed = self._ledger.subtotal(self._bank.offsets)
        self._add_line(", brought forward", g.negative(opening))
        credit = self._step("left over", g.excess(opening, owed))
        self._carry_missing_factors(g.op(">", g.add(opening, credit), g.ZERO))
        pays = self._pays_out(credit)
        carried = g.choose(pays, g.ZERO, credit)
        kept = g.ZERO if carried is g.ZERO else self._add_line(", carried forward", carried)
        earned = g.highest(g.negative(owed), g.ZERO)
        used, paid = g.subtract(g.add(opening, earned), credit), g.choose(pays, credit, g.ZERO)
        self._post(DOLLARS, self._bank.label, (opening, earned, used, paid), kept)

    def post_kwh(self, parts: InParts[CreditBank]) -> None:
        """Bank the kWh that netting leaves over, and pay for those that are due to be paid out."""
        bank, context = self._bank, self._context
        to_bill, earned, used = _kwh_moved(parts, self._ledger)
        banked = openings(tuple(earned), context)
        pays_first = pays_before_netting(bank, context)
        labels = {period: self._kwh_label(period) for period in banked}
        unused = {p: g.subtract(kwh, used.get(p, g.ZERO)) for p, kwh in banked.items()}
        left = {
            period: self._scope.step(
                f"{labels[period]}, left over",
                "kWh",
                g.add(g.ZERO if pays_first else kwh, earned.get(period, g.ZERO)),
            )
            for period, kwh in unused.items()
        }
        pays_all = self._closing_out or (self._payout_month and bank.payout_after_netting)
        at_end = TRUE if pays_all else self._elected_payout(g.add(*left.values()))
        for period, label in labels.items():
            paid = g.add(
                unused[period] if pays_first else g.ZERO, g.choose(at_end, left[period], g.ZERO)
            )
            if paid is not g.ZERO:
                self._pay_for_kwh(period, f"{label}, paid out", paid)
            moved = (banked[period], earned.get(period, g.ZERO), used.get(period, g.ZERO), paid)
            kept = g.choose(at_end, g.ZERO, left[period])
            self._post(bank_key(period), label, moved, kept, to_bill.get(period, g.ZERO))
            if earned and "" not in earned and period not in earned:
                self._warn_of_other_hours(period, banked[period])

    def _kwh_label(self, period: str) -> str:
        """Name the bank of one time-of-use period, or that of any hours."""
        if period:
            return f"{self._bank.label}, {period_label(period, self._scope.usage.rules)}"
        by_period = any(rule.by_period for rule in netting_rules(self._scope.part.sheets))
        is_one_of_several = by_period and self._scope.readings.timetables
        return f"{self._bank.label}, any hours" if is_one_of_several else self._bank.label

    def _pay_for_kwh(self, period: str, label: str, paid: Node) -> None:
        """Add the line that pays for the kWh of one bank, at its own price if it has one."""
        bank, context = self._bank, self._context
        own = (each.price for each in bank.period_prices if each.period == period)
        value = next(own, bank.payout_price)
        try:
            if value is None and bank.period_prices:
                # Most accounts never have kWh in such a bank, and so need no price for it.
                refusal = g.Refusal(f'"{label}" has no figure in the book. Enter one.')
                price = g.choose(g.op(">", paid, g.ZERO), refusal, g.ZERO)
            else:
                price = context.value(value, label, "$/kWh")
        except MissingFactorError as missing:
            self._ledger.leave_out(label, missing, paid)
            return
        self._ledger.add(label, paid, "kWh", g.negative(price), (bank, context), piece_key=period)
        self._ledger.cautions += credit_warnings.became_a_charge(label, paid, price)

    def _warn_of_other_hours(self, period: str, opening: Node) -> None:
        """Warn of kWh in a bank that is not that of any period that this bill nets."""
        posted = self._posted[-1]
        if period and not self._is_final:
            reason = "and cannot be used, since this bill's time-of-use periods are others."
            self._ledger.cautions += credit_warnings.left_in_bank(
                posted.label, posted.closing, "kWh", reason
            )
        elif not period and all(rule.by_period for rule in netting_rules(self._scope.part.sheets)):
            text = (
                "Some banked kWh are not those of any time-of-use period, so the periods share "
                "them. If they are an opening credit, enter it for each period."
            )
            self._ledger.cautions.append(Caution("bank", text, g.op(">", opening, g.ZERO)))

    def _post(
        self,
        key: str,
        label: str,
        moved: tuple[Node, Node, Node, Node],
        kept: Node,
        to_bill: Node = g.ZERO,
    ) -> None:
        """Record a balance: what it opened with, earned, used and paid, and then what it `kept`.

        What is kept may expire. A balance below zero is owed by the customer, and does not.
        """
        scope, unit, cautions = self._scope, self._unit, self._ledger.cautions
        expired: Node = g.ZERO
        if self._expires and kept is not g.ZERO:
            expired = scope.step(f"{label}, expired", unit, g.highest(kept, g.ZERO))
            kept = g.lowest(kept, g.ZERO) if self._bank.holds == "dollars" else g.ZERO
            cautions += credit_warnings.expired(label, expired, unit)
        closing = g.Step(f"{label} after this bill", unit, kept, scope.usage.index)
        self._posted.append(
            PlannedBank(key, label, *moved, expired, closing, to_bill, tuple(cautions))
        )
        if kept is not g.ZERO and (self._is_final or scope is not self._ledger.scopes[-1]):
            when = "after this final bill" if self._is_final else "as it ends during this period"
            cautions += credit_warnings.left_at_the_end(label, closing, unit, when)

    def carry_forward(self) -> None:
        """Leave the balances for the next bill, with their age and their warnings."""
        scope = self._scope
        months: Node = g.ZERO
        if self._bank.payout_after_months is not None:
            # A second bill in one month does not age the credit, and a skipped month does.
            older = g.add(self._months, g.const(scope.of_months(lambda span: span.opened)))
            age = g.choose(g.op("=", self._months, g.ZERO), g.ONE, older)
            held = g.add(*(posted.closing for posted in self._posted))
            carried = g.choose(g.op(">", held, g.ZERO), age, g.ZERO)
            months = scope.step("Months that the credit has been carried", "months", carried)
        for posted in self._posted:
            is_cleared = self._expires or posted.closing.node is g.ZERO
            cautions = () if is_cleared else tuple(self._cautions)
            balance = Balance(scope.usage, posted.closing, months, cautions, posted.label)
            scope.run.balances.setdefault(posted.key, []).append(balance)
        self._ledger.banks += self._posted

    def _closes(self, months: tuple[int, ...]) -> bool:
        """Return whether this is the last bill of any of these months, or follows a skipped one."""
        return bool(months) and of_months_for(
            self._bank, self._scope, lambda span: bool(span.closes(months))
        )

    def _pays_out(self, balance: Node) -> Node:
        """Make the test of whether this bill pays out the balance."""
        return TRUE if self._payout_month or self._closing_out else self._elected_payout(balance)

    def _elected_payout(self, balance: Node) -> Node:
        """Make the test of whether a payout is elected and allowed. Warn if it is not allowed."""
        bank = self._bank
        if not self._scope.period.payout or bank.payout_from is None:
            return FALSE
        self._scope.usage.used.payout = True
        least = self._context.constant(bank.payout_from, "Minimum balance for a payout", self._unit)
        allowed = g.op(">=", balance, least)
        if bank.payout_after_months is not None:
            allowed = g.any_of(allowed, g.op(">", self._months, g.const(bank.payout_after_months)))
        needs = with_unit(bank.payout_from, self._unit)
        text = f"A payout is elected, but the credit has not reached {needs}, so none is made."
        self._ledger.cautions.append(Caution("bank", text, g.negation(allowed)))
        return allowed

    def _step(self, suffix: str, node: Node) -> Node:
        """Name a figure after the bank, such as "Net energy credit, used"."""
        return self._scope.step(f"{self._bank.label}, {suffix}", self._unit, node)

    def _add_line(self, suffix: str, amount: Node) -> Node:
        """Add a line that is only an amount, named after the bank."""
        source = (self._bank, self._context)
        return self._ledger.add(self._bank.label + suffix, g.ONE, "", amount, source)


def _kwh_moved(parts: InParts[CreditBank], ledger: Ledger) -> tuple[ByPeriod, ByPeriod, ByPeriod]:
    """Lower the energy that each bank of kWh could meet, what it earns, and what it gives.

    Parts of the period that net in different ways are shared as their energy lines are.
    """
    last = parts[-1][1]
    sharing = last.scope.usage.rules.in_practice.sharing
    contexts = [last] if sharing == "metered" else [context for _, context in parts]
    moves = [(context.scope, move) for context in contexts for move in bank_moves(context)]

    def total(figures: list[tuple[Scope, Node]]) -> Node:
        if sharing == "metered":
            return g.add(*(kwh for _, kwh in figures))
        is_one = len(figures) == len(ledger.scopes) and all(
            g.same(figures[0][1], kwh) for _, kwh in figures
        )
        if sharing == "whole_kwh" and not is_one:
            return g.add(*(in_whole_kwh(kwh, [scope.part], scope) for scope, kwh in figures))
        return ledger.weight_by_days(figures)

    def combined(of: Callable[[BankMove], ByPeriod]) -> ByPeriod:
        figures: dict[str, list[tuple[Scope, Node]]] = {}
        for scope, move in moves:
            for period, kwh in of(move).items():
                figures.setdefault(period, []).append((scope, kwh))
        return {period: total(own) for period, own in figures.items()}

    to_bill, earned = combined(lambda move: move.to_bill), combined(lambda move: move.earned)
    return to_bill, earned, combined(lambda move: move.draw.used)
