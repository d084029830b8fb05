"""What the bills of one account share: its checked periods, the graph's inputs, its banks."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.metering.reduction import PeriodIntervals
from tariffdesk.metering.rollovers import check_rollovers
from tariffdesk.metering.validation import (
    FactValue,
    check_days,
    check_factors,
    checked_facts,
    checked_quantities,
)
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Earlier, Input, Node
from tariffdesk.rating.period.parts import check_codes
from tariffdesk.tariff.banks import bank_period, bank_unit, banked_periods
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.determinants import Determinant
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.taxes import tax_terms, with_tax_facts
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import period_label, vocabulary

# The terms for each set of rules, schedule and elected riders. Runs at the same rates may share it.
Vocabularies = dict[Hashable, dict[str, Term]]

# Each name's rules in each sheet that has any, by the sheet's place in the stack, topmost first.
Layers = dict[str, dict[int, list[Determinant]]]


@dataclass
class InputsUsed:
    """What a period's bill has made use of, so that nothing entered is silently ignored."""

    readings: set[str] = field(default_factory=set)
    items: set[str] = field(default_factory=set)
    fees: set[str] = field(default_factory=set)
    # The keys of the credit banks, such as "dollars".
    banks: set[str] = field(default_factory=set)
    payout: bool = False
    earlier_periods: bool = False


@dataclass
class Usage:
    """One period of the account, checked against the book. `AccountRun.add_period` makes it.

    `index` is its place in the account. `rules` and `terms` are the book's rules and vocabulary on
    its last day. `quantities` are its readings, and `facts` its account attributes, with the book's
    defaults. `used` is filled in as its bill is planned.
    """

    index: int
    period: Period
    account: Account
    rules: Rules
    terms: dict[str, Term]
    quantities: dict[str, Decimal]
    facts: dict[str, FactValue]
    used: InputsUsed = field(default_factory=InputsUsed)
    # Each meter's own usage, if the account adds several. `usage_by_meter` fills it.
    by_meter: dict[str, "Usage"] = field(default_factory=dict)

    @cached_property
    def intervals(self) -> PeriodIntervals | None:
        """The period's interval data, if the account has any. Raises if it has gaps."""
        given = self.account.intervals
        return PeriodIntervals(given, self.period, self.rules.timezone) if given else None


@dataclass(frozen=True)
class Balance:
    """A credit bank after one bill. Later bills repeat its `cautions`."""

    usage: Usage
    amount: Node
    months_carried: Node
    cautions: tuple[Caution, ...]
    label: str = ""


class AccountRun:
    """The state that one account's bills share, as its periods are billed in order.

    Whoever bills an account makes one, usually `bill_with_history`. `usages` are the periods so
    far, `balances` are each bank's history by its key, and `value` evaluates every bill's nodes.
    """

    def __init__(self, rates: Rates, account: Account, terms: Vocabularies | None = None) -> None:
        self.rates = rates
        self.account = account
        self.value = ExactEvaluator()
        self.usages: list[Usage] = []
        self.balances: dict[str, list[Balance]] = {}
        # Warnings for later bills, about history periods whose credit could not be calculated.
        self.history_cautions: list[Caution] = []
        self._nodes: dict[tuple[Hashable, ...], Node] = {}
        self._layers: dict[tuple[int, ...], Layers] = {}
        self._terms = {} if terms is None else terms

    def add_period(self, period: Period) -> Usage:
        """Check the account's next period against the book, and add it to the run."""
        period = period.as_dated_by(self.rates)
        check_days(period, self.usages[-1].period if self.usages else None)
        check_rollovers(period, self.account.periods)
        rules = self.rates.rules_on(period.last_day)
        terms = self._vocabulary(rules, period)
        check_factors(self.account.factors | period.factors, terms)
        quantities = checked_quantities(period, rules, terms)
        facts = checked_facts(self.account.facts | period.facts, with_tax_facts(rules, terms))
        usage = Usage(len(self.usages), period, self.account, rules, terms, quantities, facts)
        self.usages.append(usage)
        return usage

    def roll_back(self, usage: Usage, drop_period: bool) -> None:
        """Undo the bank entries of the last period's bill, which failed.

        With `drop_period`, later ratchets ignore the period too.
        """
        for balances in self.balances.values():
            balances[:] = [balance for balance in balances if balance.usage is not usage]
        if drop_period:
            self.usages.pop()
            self._nodes = {k: v for k, v in self._nodes.items() if k[0] != usage.index}

    def determinants(self, sheets: tuple[Revision, ...]) -> Layers:
        """Index the determinants of a schedule and its riders by name and layer."""
        key = tuple(map(id, sheets))
        if key not in self._layers:
            layers = self._layers[key] = {}
            for layer, sheet in reversed(list(enumerate(sheets))):
                for rule in sheet.determinants:
                    layers.setdefault(rule.name, {}).setdefault(layer, []).append(rule)
        return self._layers[key]

    def can_evaluate(self, node: Node) -> bool:
        """Return whether a node evaluates without an error."""
        try:
            self.value(node)
        except TariffdeskError:
            return False
        return True

    def once(self, key: tuple[Hashable, ...], make: Callable[[], Node]) -> Node:
        """Return the node with this key, making it the first time. All bills then share it.

        A key that starts with a period's index is forgotten if that period is dropped.
        """
        if key not in self._nodes:
            self._nodes[key] = make()
        return self._nodes[key]

    @cached_property
    def banked_periods(self) -> tuple[str, ...]:
        """The time-of-use periods that could have a bank of kWh."""
        return banked_periods(self.rates)

    def balance_before(self, usage: Usage, key: str) -> Balance | None:
        """Return the bank with that key as the last earlier bill left it, if any did."""
        earlier = (b for b in reversed(self.balances.get(key, ())) if b.usage.index < usage.index)
        return next(earlier, None)

    def may_hold_credit(self, usage: Usage, key: str) -> bool:
        """Return whether an earlier bill had that bank, or the account opens with credit in it."""
        return bool(self.balance_before(usage, key) or self._opening_credit(key))

    def opening_balance(self, usage: Usage, key: str) -> Node:
        """Return what the bank with that key holds before a period's bill."""
        usage.used.banks.add(key)
        if before := self.balance_before(usage, key):
            amount, month = before.amount, before.usage.period.month_name
            return self.once((amount, "opening"), lambda: Earlier("+", (amount,), (month,)))
        name, label, given = (
            f"opening bank {key}",
            "Credit before the first bill",
            self._opening_credit(key),
        )
        if period := bank_period(key):
            label += f", {period_label(period, usage.rules)}"
        return self.once((None, name), lambda: Input(name, label, bank_unit(key), given, "fact"))

    def _opening_credit(self, key: str) -> Decimal:
        bank = self.account.opening_bank
        return (bank.amounts if bank else {}).get(key, Decimal(0))

    def _vocabulary(self, rules: Rules, period: Period) -> dict[str, Term]:
        """Return the names that the period's bill may use, checking its codes the first time."""
        rates = self.rates
        schedule, elected = self.account.schedule_in(period), self.account.riders_in(period)
        key = (id(rules), schedule, elected)
        if key not in self._terms:
            check_codes(rates, schedule, elected)
            codes = dict.fromkeys((*rates.factor_sheets.values(), *rates.codes("rider"), schedule))
            sheets = [revision for code in codes for revision in rates.series[code]]
            own = [sheet for code in (schedule, *elected) for sheet in rates.series[code]]
            terms = vocabulary(rules, sheets)
            # Only the schedule and the elected riders say which rate codes the account may have.
            terms["rate_code"] = vocabulary(rules, own)["rate_code"]
            # An account may give its place even if only another schedule's tax goes by it.
            self._terms[key] = terms | {t.name: t for t in tax_terms(rules, rates.sheets)}
        return self._terms[key]
