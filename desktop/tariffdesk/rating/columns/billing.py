"""Bills many rows: a shape at a time where that is sure, and otherwise one by one."""

import operator
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from functools import reduce

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, number_distinct_rows
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating.bill import Plan, PlannedLine
from tariffdesk.rating.charges.plan import plan_bill
from tariffdesk.rating.charges.warnings import unused_openings
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import ColumnEvaluator
from tariffdesk.rating.columns.intervals import UnsharedError
from tariffdesk.rating.columns.lowering import (
    EarlierMissingError,
    LoweringBatch,
    RowGroup,
    SharedScope,
)
from tariffdesk.rating.columns.outcome import (
    LARGEST_CENTS,
    QUANTITY_PLACES,
    LineKey,
    LineSum,
    LineTest,
    Outcome,
    has_price,
)
from tariffdesk.rating.columns.row_by_row import RowByRow
from tariffdesk.rating.columns.row_validation import find_invalid_rows
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.history_credit import bank_may_apply, uncarried_factor_cautions
from tariffdesk.rating.period.account_run import Vocabularies
from tariffdesk.rating.period.readings import DisagreementError
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of

# An evaluator keeps a column for every node, so it takes no more rows than this.
ROWS_AT_A_TIME = 30_000

# Called with how many more rows are done. It may raise, to stop the work.
Tick = Callable[[int], object]


def bill_rows(
    rates: Rates,
    rows: Rows,
    factors: Mapping[str, Decimal] | None = None,
    *,
    counted: Flags | None = None,
    tick: Tick = lambda done: None,
    singly: bool = False,
    subtotals: Mapping[str, LineTest] | None = None,
) -> Outcome:
    """Bill every row that is not history. A row's error stops no other row.

    Lines are summed over the rows that are `counted`, and within each row for each of `subtotals`.
    With `singly`, every row goes to the exact evaluator.
    """
    factors, terms, rows = factors or {}, Vocabularies(), rows.as_dated_by(rates)
    errors = find_invalid_rows(rates, factors, rows, terms)
    kept = np.delete(np.arange(len(rows)), [*errors]) if errors else np.arange(len(rows))
    valid = rows.only(kept) if errors else rows
    outcome = Outcome(len(valid), None if counted is None else counted[kept], subtotals or {})
    tick(len(errors) + int(valid.history.sum()))
    if singly:
        outcome.exact[:] = ~valid.history
    elif len(valid):
        with _lending_loads(valid) as lent:
            _ColumnBilling(LoweringBatch(rates, factors, lent, terms), outcome, tick).run()
    one_by_one, undecided = RowByRow(rates, factors, valid, terms), np.flatnonzero(outcome.exact)
    for wanted in grouped_by(valid.account[undecided], undecided):
        one_by_one.bill(wanted.tolist(), outcome)
        tick(len(wanted))
    outcome.count_banks_left_behind(valid)
    return outcome.for_all_rows(rows, kept, errors)


@contextmanager
def _lending_loads(rows: Rows) -> Iterator[Rows]:
    """Yield a copy of the rows, whose intervals' readings are taken back afterward.

    A plan's parts refer to each other in circles, so they last until the garbage collector runs.
    They must not keep every batch's readings in memory that long.
    """
    readings = dict(rows.loads.readings) if rows.loads else {}
    yield replace(rows, loads=replace(rows.loads, readings=readings)) if rows.loads else rows
    readings.clear()


def _plan_group(group: RowGroup) -> Plan:
    """Plan the bill of a group's first row, to serve all its rows."""
    plan = plan_bill(group, usage := group.add_first_row(), {}, SharedScope)
    if any(unused_openings(group.account, usage.used)):
        # Whether that is worth a warning depends on the account's earlier bills.
        raise UnsharedError
    return plan


class _ColumnBilling:
    """Bills a batch in columns, and marks as `exact` the rows that it cannot be sure of."""

    def __init__(self, batch: LoweringBatch, outcome: Outcome, tick: Tick) -> None:
        self._batch, self._rows, self._outcome, self._tick = batch, batch.rows, outcome, tick

    def run(self) -> None:
        """Plan and bill each shape. Bills that use a credit bank wait, to be billed in turn."""
        banked: list[tuple[RowGroup, Plan]] = []
        history, exact = self._rows.history, self._outcome.exact
        for members in self._batch.members:
            if history[members[0]] and not self._may_use_bank(members[0]):
                continue
            for group, plan in self._batch.lower_groups(members, _plan_group):
                if history[members[0]] and (isinstance(plan, Exception) or not group.uses_bank):
                    exact[group.rows] = isinstance(plan, Exception)
                elif isinstance(plan, Exception):
                    self._record_error(group.rows, plan)
                elif group.uses_bank:
                    banked.append((group, plan))
                else:
                    for first in range(0, len(group.rows), ROWS_AT_A_TIME):
                        self._bill(group, plan, group.rows[first : first + ROWS_AT_A_TIME])
        if banked:
            self._bill_in_turns(banked)
        # An undecided history row has by now sent its account's later bills to the exact evaluator.
        exact[history] = False

    def _may_use_bank(self, row: int) -> bool:
        """Return whether history rows of this row's shape may earn or spend credit."""
        batch = self._batch
        account = batch.blank_account.but(opening_bank=batch.banks.opening(row))
        return bank_may_apply(batch.rates, account, self._rows.period(row))

    def _record_error(self, rows: Ints, problem: Exception) -> None:
        """Record why a group could not be planned, or leave its rows to the exact evaluator."""
        if isinstance(problem, UnsharedError | DisagreementError | EarlierMissingError):
            self._outcome.exact[rows] = True
            return
        # An error may name its row's month, so it is raised again for each. Any but a missing
        # reading may name the row's dates too.
        table = self._rows
        named = [table.month, *(() if isinstance(problem, MissingError) else table.printed)]
        for alike in grouped_by(number_distinct_rows(*(each[rows] for each in named))[0], rows):
            first = alike[0] == rows[0]
            error = problem if first else next(self._batch.lower_groups(alike[:1], _plan_group))[1]
            assert isinstance(error, TariffdeskError)
            self._outcome.errors |= dict.fromkeys(alike.tolist(), message_of(error))
            self._tick(len(alike))

    def _bill_in_turns(self, banked: list[tuple[RowGroup, Plan]]) -> None:
        """Bill each account's first row, then its second, as each needs the balance before it."""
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

    def _bill(self, group: RowGroup, plan: Plan, rows: Ints) -> None:
        """Evaluate a plan for some of a group's rows, and record their bills and balances.

        If any rows are undecided, they are marked as `exact` and the rest are evaluated again.
        """
        if not len(rows):
            return
        value, outcome = group.evaluator(rows), self._outcome
        cents = n.rounded(value(plan.total).column, 2).tops(len(rows))
        balances = [(key, held[-1]) for key, held in group.balances.items() if held]
        needed = (
            plan.total,
            *(node for line in plan.lines for node in (line.quantity, line.price)),
            *(caution.when for caution in plan.cautions if caution.when not in group.optional),
            *(node for _, held in balances for node in (held.amount, held.months_carried)),
        )
        flags = (flag for node in needed if (flag := value(node).undecided) is not False)
        undecided = reduce(operator.or_, flags, abs(cents) >= LARGEST_CENTS)
        is_history = self._rows.history[rows[0]]
        if is_history:
            # Only the exact evaluator can word the warning that later bills then need.
            for caution in uncarried_factor_cautions(group, plan):
                undecided = undecided | value(caution.when).column.nonzero(len(rows))
        if undecided.any():
            outcome.exact[rows[undecided]] = True
            self._bill(group, plan, rows[~undecided])
            return
        if not is_history:
            outcome.total[rows], outcome.billed[rows] = cents, True
            outcome.record_use(rows, group.usages[0].used)
            self._record_cautions(plan, value, rows)
            for line in plan.lines:
                for subtotal in outcome.subtotals_with(line):
                    amounts = n.rounded(value(line.amount).column, 2).tops(len(rows))
                    # Exact arithmetic may have widened the column to Python's own integers.
                    subtotal[rows] += amounts.astype(np.int64)
                if outcome.counted is not None:
                    self._add_to_line_sums(plan.sheets[0].code, line, value, outcome.counted[rows])
            self._tick(len(rows))
        # Each balance is evaluated by now, so storing one does not disturb another's opening.
        for key, balance in balances:
            self._batch.banks.carry(key, balance, rows, value)
            outcome.record_bank(rows, key, value(balance.amount).column.nonzero(len(rows)))

    def _record_cautions(self, plan: Plan, value: ColumnEvaluator, rows: Ints) -> None:
        """Count the rows that give each warning, and mark those that lack a factor or history."""
        warned: dict[str, Flags] = {}
        for caution in plan.cautions:
            (when, undecided), text = value(caution.when), caution.gist or caution.text
            holds = when.nonzero(len(rows)) & np.logical_not(undecided)
            if not holds.any():
                continue
            if caution.kind == "history":
                self._outcome.short_history[rows[holds]] = True
            if caution.missing_factor:
                self._outcome.missing_factors[caution.missing_factor][rows[holds]] = True
            else:
                warned[text] = warned[text] | holds if text in warned else holds
        self._outcome.warnings.update({text: int(holds.sum()) for text, holds in warned.items()})

    def _add_to_line_sums(
        self, schedule: str, line: PlannedLine, value: ColumnEvaluator, counted: Flags
    ) -> None:
        """Add one line of the counted rows to the outcome's sums, apart for each price."""
        quantity, price, amount = (
            value(x).column for x in (line.quantity, line.price, line.amount)
        )
        size = len(counted)
        shown = amount.nonzero(size) | (quantity.nonzero(size) & price.nonzero(size))
        rows = np.flatnonzero(shown & counted)
        parts = [rows] if len(rows) else []
        if has_price(line) and not price.is_single:
            terms = (price.tops(size)[rows], n.FractionColumn(price.under).tops(size)[rows])
            parts = grouped_by(number_distinct_rows(*terms)[0], rows)
        for part in parts:
            key = LineKey.of(schedule, line, price.at(part[0]) if has_price(line) else None)
            # As a rule every row has the line, and then none need be picked out.
            own = (quantity, amount) if len(part) == size else (quantity[part], amount[part])
            units = n.rounded_total(own[0], QUANTITY_PLACES, len(part))
            cents = n.rounded_total(own[1], 2, len(part))
            self._outcome.lines[key] += LineSum(len(part), units, cents)
