"""What the bills of one account share: its checked periods, the graph's inputs, its banks."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.metering.reduction import PeriodIntervals
from tariffdesk.metering.validation import (
    FactValue,
    check_days,
    check_factors,
    checked_facts,
    checked_quantities,
)
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.exact import Exactly
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.parts import check_codes
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.determinants import Determinant
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import Term, vocabulary

# The terms for each set of rules, schedule and elected riders. Runs at the same rates may share it.
Vocabularies = dict[Hashable, dict[str, Term]]

# Each name's rules in each sheet that has any, by the sheet's place in the stack, topmost first.
Layers = dict[str, dict[int, list[Determinant]]]


@dataclass
class Uses:
    """What a period's bill has made use of, so that nothing given is silently ignored."""

    readings: set[str] = field(default_factory=set)
    items: set[str] = field(default_factory=set)
    fees: set[str] = field(default_factory=set)
    # The units of the credit banks: "$" or "kWh".
    banks: set[str] = field(default_factory=set)
    payout: bool = False
    earlier_periods: bool = False


@dataclass
class Usage:
    """One period of the account, checked against the book."""

    index: int
    period: Period
    account: Account
    rules: Rules
    terms: dict[str, Term]
    quantities: dict[str, Decimal]
    facts: dict[str, FactValue]
    used: Uses = field(default_factory=Uses)

    @cached_property
    def intervals(self) -> PeriodIntervals | None:
        given = self.account.intervals
        return PeriodIntervals(given, self.period, self.rules.timezone) if given else None


@dataclass(frozen=True)
class Balance:
    """A bank after a bill. `doubts` follow it to later bills."""

    usage: Usage
    amount: Node
    months_carried: Node
    doubts: tuple[Caution, ...]


class Run:
    def __init__(self, rates: Rates, account: Account, terms: Vocabularies | None = None) -> None:
        self.rates = rates
        self.account = account
        self.value = Exactly()
        self.usages: list[Usage] = []
        self.balances: dict[str, list[Balance]] = {"$": [], "kWh": []}
        # Warnings for later bills, of history periods whose credit could not be worked out.
        self.unbanked: list[Caution] = []
        self._nodes: dict[tuple[Hashable, ...], Node] = {}
        self._layers: dict[tuple[int, ...], Layers] = {}
        self._terms = {} if terms is None else terms

    def admit(self, period: Period) -> Usage:
        """Checks the account's next period and adds it."""
        period = period.as_dated_by(self.rates)
        check_days(period, self.usages[-1].period if self.usages else None)
        rules = self.rates.rules_on(period.last_day)
        terms = self._vocabulary(rules, period)
        check_factors(self.account.factors | period.factors, terms)
        quantities = checked_quantities(period, rules, terms)
        facts = checked_facts(self.account.facts | period.facts, rules)
        usage = Usage(len(self.usages), period, self.account, rules, terms, quantities, facts)
        self.usages.append(usage)
        return usage

    def withdraw(self, usage: Usage, wholly: bool) -> None:
        """Undoes the last period's bill, which failed. `wholly`, it is no history either."""
        for balances in self.balances.values():
            balances[:] = [balance for balance in balances if balance.usage is not usage]
        if wholly:
            self.usages.pop()
            self._nodes = {k: v for k, v in self._nodes.items() if k[0] != usage.index}

    def determinants(self, sheets: tuple[Revision, ...]) -> Layers:
        key = tuple(map(id, sheets))
        if key not in self._layers:
            layers = self._layers[key] = {}
            for layer, sheet in reversed(list(enumerate(sheets))):
                for rule in sheet.determinants:
                    layers.setdefault(rule.name, {}).setdefault(layer, []).append(rule)
        return self._layers[key]

    def can_work_out(self, node: Node) -> bool:
        try:
            self.value(node)
        except TariffdeskError:
            return False
        return True

    def once(self, key: tuple[Hashable, ...], make: Callable[[], Node]) -> Node:
        """One node for one figure, however many bills use it."""
        if key not in self._nodes:
            self._nodes[key] = make()
        return self._nodes[key]

    def balance_before(self, usage: Usage, unit: str) -> Balance | None:
        earlier = (b for b in reversed(self.balances[unit]) if b.usage.index < usage.index)
        return next(earlier, None)

    def _vocabulary(self, rules: Rules, period: Period) -> dict[str, Term]:
        rates = self.rates
        schedule, elected = self.account.schedule_in(period), self.account.riders_in(period)
        key = (id(rules), schedule, elected)
        if key not in self._terms:
            check_codes(rates, schedule, elected)
            codes = dict.fromkeys((*rates.factor_sheets.values(), *rates.codes("rider"), schedule))
            sheets = [revision for code in codes for revision in rates.series[code]]
            own = [sheet for code in (schedule, *elected) for sheet in rates.series[code]]
            terms = vocabulary(rules, sheets)
            terms["rate_code"] = vocabulary(rules, own)["rate_code"]
            self._terms[key] = terms
        return self._terms[key]
