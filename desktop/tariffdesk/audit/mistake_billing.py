"""A mistake, and what a bill comes to under it."""

import gc
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from tariffdesk.audit.findings import Certainty
from tariffdesk.audit.period_readings import without_time_of_use
from tariffdesk.audit.printed_lines import is_contradicted, is_itemized
from tariffdesk.audit.what_if_evaluator import Nodes, Swaps, WhatIfBill
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.rating.bill import Bill, Plan, evaluate
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import ZERO, Node, const
from tariffdesk.rating.period.account_run import AccountRun, Balance, Vocabularies
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.messages import ByReader, Message, MessageField
from tariffdesk.tariff.terms import Term

# A plan takes some 40 kB, and a planner some 2 kB for each period. Either can be made again.
SPARE_PLANS, MOST_PERIODS_IN_PLANNERS = 200, 60_000

_BILLED = ByReader("Billed", letter="You were billed")
Setup = tuple[Rates, Account]
SetupChange = Callable[[Rates, Account], Setup]


@dataclass(frozen=True, eq=False)
class Mistake:
    """What a billing system might have done, described in `words`.

    `changes` alter the book or the account, and the bill is planned again. `swaps` put nodes in
    place of others in a plan, which is far quicker. `details` replace the words for some periods.
    `caveat` says why a fit may be chance. A mistake has `parts` if it is a pair. `unless` is what
    the auditor may have left out of the account, under which it would be no mistake.

    `kind`, `subject` and `variant` identify it, so they must differ wherever the words do. Two
    mistakes with one `subject` (a rider, say) exclude each other. `misread_demand` is the index of
    the one period whose demand it gets wrong.
    """

    kind: str
    words: str
    changes: tuple[SetupChange, ...] = ()
    swaps: Callable[[Plan], Swaps] = lambda plan: {}
    applies: Callable[[Period], bool] = lambda period: True
    certainty: Certainty = "likely"
    caveat: str = ""
    details: Mapping[int, str] = field(default_factory=dict)
    parts: tuple["Mistake", ...] = ()
    unless: str = ""
    subject: Hashable = None
    variant: Hashable = None
    misread_demand: int | None = None

    @property
    def key(self) -> Hashable:
        """What makes this the same mistake on another bill, or by another route."""
        return self.kind, self.subject, self.variant


def billed_words(rest: str, /, **fields: MessageField) -> Message:
    """Word a mistake as "Billed ...", which a letter has as "You were billed ..."."""
    return Message(f"{{billed}} {rest}", billed=_BILLED, **fields)


def pair_of(one: Mistake, other: Mistake) -> Mistake:
    """Combine two mistakes into a pair."""

    def both(first: str, second: str) -> str:
        return Message("{first}; and {second:lower}", first=first, second=second)

    return Mistake(
        one.kind,
        both(one.words, other.words),
        (*one.changes, *other.changes),
        lambda plan: {**one.swaps(plan), **other.swaps(plan)},
        lambda period: one.applies(period) and other.applies(period),
        details={index: both(words, other.words) for index, words in one.details.items()},
        parts=(one, other),
        unless=one.unless or other.unless,
        variant=(one.key, other.key),
        misread_demand=other.misread_demand if one.misread_demand is None else one.misread_demand,
    )


class Planner:
    """Plans any one bill of an account, from the bank balances of the correct bill before it."""

    def __init__(self, rates: Rates, account: Account, terms: Vocabularies | None = None) -> None:
        self._run, self._earlier = AccountRun(rates, account, terms), dict[Hashable, Scope]()

    def plan(self, index: int, before: Bill | None) -> Plan:
        """Plan the bill of the period at `index`, opening with the banks that `before` left."""
        run = self._run
        for period in run.account.periods[len(run.usages) : index + 1]:
            run.add_period(period)
        run.balances = (
            {
                bank.key: [Balance(run.usages[before.index], bank.closing, ZERO, (), bank.label)]
                for bank in before.plan.banks
            }
            if before
            else {}
        )
        return plan_bill(run, run.usages[index], self._earlier)


class _Outcome(NamedTuple):
    """What a bill comes to under a mistake.

    A long account has hundreds of thousands, so each keeps little. It has the `closings` of its
    banks (key, unit and amount) only if it gives the billed total, and the plan and evaluator that
    `worked` it out only if it may explain a difference.
    """

    total: Fraction
    closings: tuple[tuple[str, str, Fraction], ...]
    worked: tuple[Plan, ExactEvaluator] | None


class MistakeBiller:
    """Works out bills under a mistake. Each answer is None if the bill cannot be made under it.

    `bills` are the correct ones, with those of any history periods that earn or spend credit.
    """

    def __init__(self, setup: Setup, bills: Sequence[Bill], terms: dict[str, Term]) -> None:
        self._setup, self._terms = setup, terms
        self._before = {later.index: bill for bill, later in pairwise(bills)}
        self._worked_bills: dict[int, WhatIfBill] = {}
        self._shared_nodes: dict[Nodes, Nodes] = {}
        planners = MOST_PERIODS_IN_PLANNERS // len(setup[1].periods)
        self._planner = lru_cache(planners)(self._make_planner)
        # Enough for one change to every bill, as a bank needs, or for every change to one bill.
        self._plan = lru_cache(len(bills) + SPARE_PLANS)(self._make_plan)
        # By the bill's index. They go when the search lets go of the mistake.
        self._tried = WeakKeyDictionary[Mistake, dict[int, _Outcome | None]]()
        quantities = (name for bill in bills for name in bill.period.quantities)
        self._has_hours = any(terms[name].whole for name in quantities)

    def total(self, mistake: Mistake, bill: Bill) -> Fraction | None:
        """Return a bill's total under a mistake."""
        outcome = self._outcome(mistake, bill)
        return outcome.total if outcome else None

    def fits(self, mistake: Mistake, bill: Bill) -> bool:
        """Whether a mistake gives the billed total, and no printed line says otherwise.

        Where every line is printed to bear it out, one with nothing solved for may be cents off.
        """
        total, period = self.total(mistake, bill), bill.period
        is_solved = mistake.parts or mistake.kind in ("usage", "wrong_price", "rounding")
        slack = NOTHING if is_solved else self._slack(period)
        if total is None or not _is_near(total, period, slack):
            return False
        if not bill.period.billed or mistake.certainty == "known":
            return True
        mistaken = self.bill(mistake, bill)
        guesses = (len(mistake.parts) or 1) if is_solved else 0
        return mistaken is not None and not is_contradicted(mistaken, bill, guesses)

    def bill(self, mistake: Mistake, bill: Bill) -> Bill | None:
        """Return the whole of a wrong bill under a mistake that gives what was billed."""
        outcome = self._outcome(mistake, bill)
        if not (outcome and outcome.worked):
            return None
        plan, value = outcome.worked
        try:
            return evaluate(plan, bill.period, bill.index, value)
        except TariffdeskError:
            return None

    def total_with(self, swaps: Swaps, bill: Bill) -> Fraction | None:
        """Return the total with nodes of the correct plan swapped, on this bill alone."""
        try:
            return self._what_if_bill(bill).with_swaps(swaps)(bill.plan.total)
        except TariffdeskError:
            return None

    def free_memory(self) -> None:
        """Drop the planners now. Their parts refer to each other, so they would linger."""
        self._planner.cache_clear()
        self._plan.cache_clear()
        gc.collect()

    def _slack(self, period: Period) -> Decimal:
        """Return how far a mistake may be from the billed total: none, unless lines bear it out."""
        if not is_itemized(period):
            return NOTHING
        return self._setup[0].rules_on(period.last_day).back_billing.tolerance

    def _outcome(self, mistake: Mistake, bill: Bill) -> _Outcome | None:
        """Return what a bill comes to under a mistake, working it out only once."""
        tried = self._tried.setdefault(mistake, {})
        if bill.index in tried:
            return tried[bill.index]
        # A bank carries a mistake on, so the bills since it was last empty are tried first.
        chain, adds_bank = [bill], self._adds_bank(mistake, bill)
        while (before := self._before.get(chain[-1].index)) and (before.plan.banks or adds_bank):
            if before.index in tried or not _may_reach_next_bill(before):
                break
            chain.append(before)
        for each in reversed(chain):
            before = self._before.get(each.index)
            last = tried.get(before.index) if before else None
            tried[each.index] = self._work_out(mistake, each, last)
        return tried[bill.index]

    def _adds_bank(self, mistake: Mistake, bill: Bill) -> bool:
        """Whether a mistake, such as a rider that is not elected, gives a bill its only bank."""
        if bill.plan.banks or not (mistake.changes and mistake.applies(bill.period)):
            return False
        plan = self._plan(mistake.changes, bill.index)
        return bool(plan and plan.banks)

    def _work_out(self, mistake: Mistake, bill: Bill, last: _Outcome | None) -> _Outcome | None:
        """Plan and evaluate one bill under a mistake. One that lacks a factor is no answer.

        `last` is the outcome of the bill before, if that has been tried.
        """
        period = bill.period
        if not mistake.applies(period):
            return None
        plan = self._plan(mistake.changes, bill.index) if mistake.changes else bill.plan
        if plan is None:
            return None
        openings = _opening_swaps(last, self._before[bill.index], plan) if last else {}
        value = self._what_if_bill(bill).with_swaps({**openings, **mistake.swaps(plan)})
        try:
            total = value(plan.total)
            closings = tuple((b.key, b.closing.unit, value(b.closing)) for b in plan.banks)
            if any(value(c.when) for c in plan.cautions if c.missing_factor):
                return None
        except TariffdeskError:
            return None
        explains = bill.total != period.billed_total and _is_near(
            total, period, self._slack(period)
        )
        return _Outcome(
            total,
            closings if closings and total == period.billed_total else (),
            (plan, value) if explains else None,
        )

    def _what_if_bill(self, bill: Bill) -> WhatIfBill:
        """Return the correct bill, indexed for swapping its nodes."""
        if bill.index not in self._worked_bills:
            before = self._before.get(bill.index)
            self._worked_bills[bill.index] = WhatIfBill(bill, before, self._shared_nodes)
        return self._worked_bills[bill.index]

    def _make_plan(self, changes: tuple[SetupChange, ...], index: int) -> Plan | None:
        """Plan a bill under changes. If that fails, try without time-of-use readings."""
        for each in (changes, (*changes, self._without_hours)) if self._has_hours else (changes,):
            with suppress(TariffdeskError):
                return self._planner(each).plan(index, self._before.get(index))
        return None

    def _make_planner(self, changes: tuple[SetupChange, ...]) -> Planner:
        return Planner(*reduce(lambda setup, change: change(*setup), changes, self._setup))

    def _without_hours(self, rates: Rates, account: Account) -> Setup:
        """Drop the time-of-use readings, which another season or schedule may have no use for."""
        periods = tuple(without_time_of_use(period, self._terms) for period in account.periods)
        return rates, account.but(periods=periods)


def _may_reach_next_bill(bill: Bill) -> bool:
    """Whether a mistake on this bill could reach the next one through a bank."""
    held = (node for bank in bill.plan.banks for node in (bank.closing, bank.expired))
    return bill.total != bill.period.billed_total or any(map(bill.value, held))


def _is_near(total: Fraction, period: Period, slack: Decimal) -> bool:
    """Whether a total is within `slack` of what was billed."""
    billed = Fraction(period.billed_total or 0)
    return abs(total - billed) <= slack if slack else total == billed


def _opening_swaps(last: _Outcome, before: Bill, plan: Plan) -> Swaps:
    """Make swaps that open a plan's banks as a mistake left them, if it gives the bill before."""
    left = dict[Node, Fraction]()
    for key, unit, amount in last.closings:
        # A mistake may fill a bank that the correct bill lacks. Another of its unit stands in,
        # and with none, the mistaken bill's own opening is swapped.
        alike = [own for own in before.plan.banks if own.closing.unit == unit]
        nodes: list[Node] = [own.closing for own in alike if own.key == key]
        nodes = nodes or [own.closing for own in alike[:1]]
        for node in nodes or [own.opening for own in plan.banks if own.key == key]:
            left[node] = left.get(node, 0) + amount
    return {node: const(amount) for node, amount in left.items()}
