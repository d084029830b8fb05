"""Credit banks: what a bill earns, uses, is paid and carries forward."""

from typing import NamedTuple

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.charges.lines import Ledger
from tariffdesk.rating.charges.split_energy import Side, consecutive_runs, is_shared_by_side
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.account_run import Balance
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.netting import usable_kwh
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import with_unit
from tariffdesk.tariff.messages import Message, factor_field, joined
from tariffdesk.tariff.references import groups_of


class _Earned(NamedTuple):
    """What earns credit in one part of the period: the whole period's quantity, if `test` holds."""

    context: Context
    on: str
    test: Node
    quantity: Node


def lower(parts: list[tuple[CreditBank, Context]], ledger: Ledger) -> None:
    """Add a credit bank's lines, and record its balance for the next bill.

    The bank's terms are those at the end of the period. Its earnings are shared as usage is.
    """
    bank, context = parts[-1]
    scope, unit = context.scope, "kWh" if bank.holds == "kwh" else "$"
    balances = scope.run.balances[unit]
    if balances and balances[-1].usage is scope.usage:
        raise TariffdeskError("two credit banks apply. An account can have only one of a kind.")
    before = scope.run.balance_before(scope.usage, unit)
    inherited = before.cautions if before else ()
    ledger.cautions += (*inherited, *scope.run.history_cautions)
    entry = _BankEntry(bank, context, ledger, unit, before.months_carried if before else g.ZERO)
    if bank.holds == "dollars":
        closing = entry.post_dollars(parts)
    elif bank.holds == "kwh":
        closing = entry.post_kwh()
    else:
        closing = entry.post_negative_balance()
    if scope.period.month.month in bank.expiry_months:
        closing = g.ZERO
    balance = g.Step(f"{bank.label} after this bill", unit, closing, scope.usage.index)
    months: Node = g.ZERO
    if bank.payout_after_months is not None:
        carried = g.choose(g.op(">", balance, g.ZERO), g.add(entry.months, g.ONE), g.ZERO)
        months = scope.step("Months that the credit has been carried", "months", carried)
    cautions = () if closing is g.ZERO else (*inherited, *entry.cautions)
    balances.append(Balance(scope.usage, balance, months, cautions))
    ledger.balances.append(balance)


class _BankEntry:
    """One bill's entry in a bank. Each `post_` method adds lines and returns the new balance.

    `months` is how long the credit has been carried. `cautions` are for later bills to repeat.
    """

    def __init__(
        self, bank: CreditBank, context: Context, ledger: Ledger, unit: str, months: Node
    ) -> None:
        self._bank, self._context, self._ledger, self._unit = bank, context, ledger, unit
        self._scope = context.scope
        self._opening = context.scope.opening_balance(unit)
        self._closing_out = bank.payout_on_final_bill and self._scope.is_flagged("final_bill")
        self._payout_month = self._scope.period.month.month in bank.payout_months
        self.months = months
        self.cautions: list[Caution] = []

    def post_dollars(self, parts: list[tuple[CreditBank, Context]]) -> Node:
        """Earn credit in dollars, use it against the bill, and pay out the rest if that is due."""
        earned = self._step("earned on this bill", g.add(*self._lower_earnings(parts)))
        at_once = self._bank.usable == "same_bill"
        usable = self._step("available", g.add(self._opening, earned if at_once else g.ZERO))
        owed = g.highest(self._ledger.subtotal(self._bank.offsets), g.ZERO)
        used = self._step("used", g.lowest(usable, owed))
        self._add_line("", g.negative(used))
        left, held = g.subtract(usable, used), g.ZERO if at_once else earned
        pays = self._pays_out(usable)
        if pays is not FALSE:
            paid = g.add(g.choose(pays, left, g.ZERO), held if self._closing_out else g.ZERO)
            self._add_line(", paid out", g.negative(paid))
        return g.ZERO if self._closing_out else g.add(g.choose(pays, g.ZERO, left), held)

    def post_negative_balance(self) -> Node:
        """Bring the last bill's credit forward, and carry forward any that this bill leaves."""
        owed = self._ledger.subtotal(self._bank.offsets)
        self._add_line(", brought forward", g.negative(self._opening))
        credit = self._step("left over", g.excess(self._opening, owed))
        carried = g.choose(self._pays_out(credit), g.ZERO, credit)
        return g.ZERO if carried is g.ZERO else self._add_line(", carried forward", carried)

    def post_kwh(self) -> Node:
        """Bank the kWh that netting leaves over, and pay for those that are due to be paid out."""
        context = self._context
        gained = g.add(usable_kwh(context), context.number("kwh_received"))
        left = self._step("left over", g.excess(gained, context.number("kwh")))
        at_end = TRUE if self._closing_out else self._elected_payout(left)
        paid = g.add(
            self._opening if self._payout_month else g.ZERO, g.choose(at_end, left, g.ZERO)
        )
        if paid is not g.ZERO:
            label = f"{self._bank.label}, paid out"
            try:
                price = g.negative(context.value(self._bank.payout_price, label, "$/kWh"))
                self._ledger.add(label, paid, "kWh", price, (self._bank, context))
            except MissingFactorError as missing:
                self._ledger.leave_out(label, missing, paid)
        return g.choose(at_end, g.ZERO, left)

    def _lower_earnings(self, parts: list[tuple[CreditBank, Context]]) -> list[Node]:
        """Lower what each earning comes to, rounded once even if its price changes."""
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
                    self._carry_warning(self._ledger.leave_out(earning.label, missing, quantity))
                    continue
                same = self._scope.same_price
                alike = (p for p in products if p[0] == earning.label and same(p[1], price))
                if (product := next(alike, None)) is None:
                    products.append(product := (earning.label, price, []))
                product[2].append(_Earned(context, earning.on, test, quantity))
        amounts: dict[str, list[Node]] = {}
        for label, price, shares in products:
            amounts.setdefault(label, []).append(g.multiply(self._earning_quantity(shares), price))
        groups = groups_of(self._bank, self._context.sheet)
        return [
            self._scope.step(label, "$", self._scope.round_to_cent(g.add(*each), groups))
            for label, each in amounts.items()
        ]

    def _earning_quantity(self, shares: list[_Earned]) -> Node:
        """Lower the quantity that earns at one price, over the parts that have that price."""
        by_side = all(is_shared_by_side(share.on, share.context) for share in shares)
        if not by_side or len(shares) == len(self._scope.parts):
            return self._ledger.weight_by_days([(s.context.scope, s.quantity) for s in shares])
        quantities = []
        for run in consecutive_runs(shares, lambda s: s.context.scope, lambda a, b: a.on == b.on):
            side = Side(run[-1].context, [share.context.scope.part for share in run])
            quantities.append(g.choose(run[-1].test, side.quantity(run[-1].on), g.ZERO))
        return g.add(*quantities)

    def _carry_warning(self, caution: Caution) -> None:
        """Have later bills warn that their credit lacks a factor that this bill lacks."""
        month, factor = self._scope.period.month_name, caution.missing_factor
        term = self._context.terms.get(factor or "")
        problem = Message(
            "The credit carried from {month} lacks the factor {factor}.",
            month=month,
            factor=factor_field(term.name, term.label) if term else str(factor),
        )
        text = joined(" ", problem, "Enter it for that month.")
        formerly = f"{problem} Give it for that month."
        self.cautions.append(
            Caution(
                "missing_factor",
                text,
                caution.when,
                factor,
                factor_label=caution.factor_label,
                formerly=formerly,
            )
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
            allowed = g.any_of(allowed, g.op(">", self.months, g.const(bank.payout_after_months)))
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
