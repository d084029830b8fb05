"""Bills many rows: a shape at a time where that is sure, and otherwise one by one."""

import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import reduce

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, numbered
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import Plan, PlannedLine
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.charges.warnings import unused_openings
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import Columns
from tariffdesk.rating.columns.intervals import UnsharedError
from tariffdesk.rating.columns.lowering import Batch, EarlierMissingError, Group, SharedScope
from tariffdesk.rating.columns.outcome import (
    LARGEST_CENTS,
    QUANTITY_PLACES,
    LineKey,
    LineSum,
    Outcome,
    has_price,
)
from tariffdesk.rating.columns.row_by_row import Singly
from tariffdesk.rating.columns.row_validation import refused_rows
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.history_credit import may_bank, unpriced
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.rating.period.readings import DisagreementError
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of

# Told how many more rows are done. It may raise, to stop the work.
Tick = Callable[[int], object]


def bill_rows(
    rates: Rates,
    rows: Rows,
    factors: Mapping[str, Decimal] | None = None,
    *,
    counted: Flags | None = None,
    tick: Tick = lambda done: None,
    singly: bool = False,
) -> Outcome:
    """Lines are summed over the rows that are `counted`. With `singly`, columns are not used."""
    factors, terms, rows = factors or {}, Vocabularies(), rows.as_dated_by(rates)
    errors = refused_rows(rates, factors, rows, terms)
    kept = np.delete(np.arange(len(rows)), [*errors]) if errors else np.arange(len(rows))
    sound = rows.only(kept) if errors else rows
    outcome = Outcome(len(sound), None if counted is None else counted[kept])
    tick(len(errors) + int(sound.history.sum()))
    if singly:
        outcome.exact[:] = ~sound.history
    elif len(sound):
        _Billing(Batch(rates, factors, sound, terms), outcome, tick).run()
    one_by_one, doubted = Singly(rates, factors, sound, terms), np.flatnonzero(outcome.exact)
    for wanted in grouped_by(sound.account[doubted], doubted):
        one_by_one.bill(wanted.tolist(), outcome)
        tick(len(wanted))
    return outcome.among(rows, kept, errors)


def _plan(group: Group) -> Plan:
    plan = plan_bill(group, usage := group.begin(), {}, SharedScope)
    if any(unused_openings(group.account, usage.used)):
        # Whether that is worth a warning depends on the account's earlier bills.
        raise UnsharedError
    return plan


class _Billing:
    def __init__(self, batch: Batch, outcome: Outcome, tick: Tick) -> None:
        self._batch, self._rows, self._outcome, self._tick = batch, batch.rows, outcome, tick

    def run(self) -> None:
        banked: list[tuple[Group, Plan]] = []
        history, exact = self._rows.history, self._outcome.exact
        for members in (m for m in self._batch.members if not history[m[0]] or self._banks(m[0])):
            for group, plan in self._batch.lowered(members, _plan):
                if history[members[0]] and (isinstance(plan, Exception) or not group.banked):
                    exact[group.rows] = isinstance(plan, Exception)
                elif isinstance(plan, Exception):
                    self._refuse(group.rows, plan)
                elif group.banked:
                    banked.append((group, plan))
                else:
                    self._bill(group, plan, group.rows)
        if banked:
            self._in_turn(banked)
        # A history row in doubt has by now sent the later bills of its bank to the exact evaluator.
        exact[history] = False

    def _banks(self, row: int) -> bool:
        """Whether history rows of this row's shape may earn or spend credit."""
        batch = self._batch
        account = batch.holder.but(opening_bank=batch.banks.opening(row))
        return may_bank(batch.rates, account, self._rows.period(row))

    def _refuse(self, rows: Ints, fault: Exception) -> None:
        if isinstance(fault, UnsharedError | DisagreementError | EarlierMissingError):
            self._outcome.exact[rows] = True
            return
        spans = grouped_by(numbered(self._rows.start[rows], self._rows.end[rows])[0], rows)
        # What is missing is told by its month. Any other error may name its row's own dates.
        for alike in [rows] if isinstance(fault, MissingError) else spans:
            first = alike[0] == rows[0]
            error = fault if first else next(self._batch.lowered(alike[:1], _plan))[1]
            assert isinstance(error, TariffdeskError)
            self._outcome.errors |= dict.fromkeys(alike.tolist(), message_of(error))
            self._tick(len(alike))

    def _in_turn(self, banked: list[tuple[Group, Plan]]) -> None:
        """Each account's first bill, then its second, since each needs the balance before it."""
        first, exact = self._rows.first, self._outcome.exact
        turns = sorted(
            (int(rows[0] - first[rows[0]]), number, rows)
            for number, (group, _) in enumerate(banked)
            for rows in grouped_by(group.rows - first[group.rows], group.rows)
        )
        # After a row that is left to the exact evaluator, its account's balance is not known here.
        known_to = np.full(len(first), len(first))
        np.minimum.at(known_to, first[exact], np.flatnonzero(exact))
        for _, number, rows in turns:
            known = rows < known_to[first[rows]]
            exact[rows[~known]] = True
            self._bill(*banked[number], rows[known])
            np.minimum.at(known_to, first[rows[exact[rows]]], rows[exact[rows]])

    def _bill(self, group: Group, plan: Plan, rows: Ints) -> None:
        if not len(rows):
            return
        value, outcome = group.columns(rows), self._outcome
        cents = n.rounded(value(plan.total).column, 2).tops(len(rows))
        balances = [(unit, held[-1]) for unit, held in group.balances.items() if held]
        needed = (
            plan.total,
            *(node for line in plan.lines for node in (line.quantity, line.price)),
            *(caution.when for caution in plan.cautions if caution.when not in group.optional),
            *(node for _, held in balances for node in (held.amount, held.months_carried)),
        )
        doubts = (doubt for node in needed if (doubt := value(node).doubt) is not False)
        doubt = reduce(operator.or_, doubts, abs(cents) >= LARGEST_CENTS)
        is_history = self._rows.history[rows[0]]
        for caution in unpriced(group, plan) if is_history else ():
            doubt = doubt | value(caution.when).column.nonzero(len(rows))
        if doubt.any():
            outcome.exact[rows[doubt]] = True
            self._bill(group, plan, rows[~doubt])
            return
        if not is_history:
            outcome.total[rows], outcome.billed[rows] = cents, True
            outcome.note_use(rows, group.usages[0].used)
            self._caution(plan, value, rows)
            for line in plan.lines:
                if line.is_gift:
                    outcome.gifts[rows] += n.rounded(value(line.amount).column, 2).tops(len(rows))
                if outcome.counted is not None:
                    self._sum(plan.sheets[0].code, line, value, outcome.counted[rows])
            self._tick(len(rows))
        for unit, balance in balances:
            self._batch.banks.carry(unit, balance, rows, value)

    def _caution(self, plan: Plan, value: Columns, rows: Ints) -> None:
        warned: dict[str, Flags] = {}
        for caution in plan.cautions:
            (when, doubt), text = value(caution.when), caution.gist or caution.text
            holds = when.nonzero(len(rows)) & np.logical_not(doubt)
            if not holds.any():
                continue
            if caution.missing_factor:
                self._outcome.lacking[caution.missing_factor][rows[holds]] = True
            else:
                warned[text] = warned[text] | holds if text in warned else holds
        self._outcome.warnings.update({text: int(holds.sum()) for text, holds in warned.items()})

    def _sum(self, schedule: str, line: PlannedLine, value: Columns, counted: Flags) -> None:
        quantity, price, amount = (
            value(x).column for x in (line.quantity, line.price, line.amount)
        )
        size = len(counted)
        shown = amount.nonzero(size) | (quantity.nonzero(size) & price.nonzero(size))
        rows = np.flatnonzero(shown & counted)
        parts = [rows] if len(rows) else []
        if has_price(line) and not price.is_single:
            terms = (price.tops(size)[rows], n.Column(price.under).tops(size)[rows])
            parts = grouped_by(numbered(*terms)[0], rows)
        for part in parts:
            key = LineKey.of(schedule, line, price.at(part[0]) if has_price(line) else None)
            units = n.rounded_total(quantity[part], QUANTITY_PLACES, len(part))
            cents = n.rounded_total(amount[part], 2, len(part))
            self._outcome.lines[key] += LineSum(len(part), units, cents)
