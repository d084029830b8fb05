"""Lowers one row's graph for all the rows of its shape, and says what its inputs are in each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, number_distinct_rows
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.metering.period import month_index
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.added_meters import batch_intervals
from tariffdesk.rating.columns.banks import Banks
from tariffdesk.rating.columns.evaluator import ColumnEvaluator
from tariffdesk.rating.columns.fraction_columns import FractionColumn
from tariffdesk.rating.columns.history import LookBackWindows, PastFigures
from tariffdesk.rating.columns.intervals import SharedIntervals, UnsharedError
from tariffdesk.rating.columns.shapes import find_shapes
from tariffdesk.rating.columns.shared_period import SharedPeriod
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.period.account_run import AccountRun, Balance, Usage, Vocabularies
from tariffdesk.rating.period.billing_months import MonthSpan
from tariffdesk.rating.period.inputs import Adjust, LowerFigure, Scope, whole_months
from tariffdesk.rating.period.looking_back import LookBack, Past, short_history_text
from tariffdesk.rating.period.parts import Part
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term

T = TypeVar("T")
LONGEST_SHARED_MONTHS = 24
# Gives an input's values in the rows that it is asked for.
ColumnSource = Callable[[Ints], FractionColumn]


class EarlierMissingError(MissingError):
    """An earlier period lacks something. Only the exact evaluator can say which, and what."""


class LoweringBatch:
    """Valid rows, sorted by shape, and what their bills share. `bill_rows` makes one.

    `shape` is each row's shape, and `members` has the rows of each shape. `figures` caches what
    look-backs read.
    """

    def __init__(
        self, rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
    ) -> None:
        self.rates, self.rows, self.terms = rates, rows, terms
        self.blank_account = rows.blank_account(rates.book, factors)
        self.metered, self.banks, self.windows = (
            batch_intervals(rates, rows),
            Banks(rows),
            LookBackWindows(rows),
        )
        self.shape, _ = find_shapes(rates, rows, *self.metered.traits(), *self.banks.traits())
        self.members = grouped_by(self.shape, np.arange(len(rows)))
        self.figures: dict[Hashable, PastFigures] = {}

    def blank_figures(self, chained: bool) -> PastFigures:
        """Make the store for a figure that is looked back on. A chained one goes month by month."""
        if not chained:
            return PastFigures(self.windows, self.shape, self.members, chained)
        shape, _ = number_distinct_rows(self.shape, self.rows.month)
        return PastFigures(self.windows, shape, grouped_by(shape, np.arange(len(shape))), chained)

    def lower_groups(
        self, rows: Ints, lower: Callable[[RowGroup], T]
    ) -> Iterator[tuple[RowGroup, T | TariffdeskError | UnsharedError]]:
        """Call `lower` for rows of one shape, and yield each group with its result or error.

        Lowering may split rows off its group, which are then lowered as groups of their own.
        """
        waiting = [rows]
        while waiting:
            group = RowGroup(self, waiting.pop(), waiting)
            try:
                result: T | TariffdeskError | UnsharedError = lower(group)
            except (TariffdeskError, UnsharedError) as error:
                result = error
            yield group, result


class RowGroup(AccountRun):
    """An `AccountRun` for rows that have so far lowered just as their first one has.

    `LoweringBatch.lower_groups` makes it, and it holds only the first row's period. `sources` has
    the values, row by row, of the inputs that are not plain columns of the table. `waiting` takes
    the rows that are split off.
    """

    def __init__(self, batch: LoweringBatch, rows: Ints, waiting: list[Ints]) -> None:
        opening = batch.banks.opening(rows[0])
        blank_account = (
            batch.blank_account.but(opening_bank=opening) if opening else batch.blank_account
        )
        super().__init__(batch.rates, blank_account, batch.terms)
        self.batch, self.rows, self._waiting = batch, rows, waiting
        self.sources: dict[g.Node, ColumnSource] = {}
        self.looked_back: dict[Hashable, g.Node] = {}
        self.optional: set[g.Node] = set()
        self._opening_balances: dict[str, Balance] = {}
        self._intervals: SharedIntervals | None = None
        self._months = self._find_months()

    def add_first_row(self) -> Usage:
        """Add the first row's period to the run, with intervals that stand for every row's."""
        usage = self.add_period(self.batch.rows.period(self.rows[0]))
        if len(self._months) > 1:
            usage.period = SharedPeriod.of(usage.period, self)
        self._intervals = self.batch.metered.attach_intervals(self.rows[0], usage)
        return usage

    def split_on(self, answers: Flags) -> bool:
        """Return the first row's answer, and split off the rows that give the other."""
        if (differing := answers != answers[0]).any():
            self._waiting.append(self.rows[differing])
            self.rows = self.rows[~differing]
            self._months = self._find_months()
        return bool(answers[0])

    def by_month(self, answer: Callable[[date], T]) -> T:
        """Answer for the first row's billing month, and split off the rows that differ."""
        first, *others = self._months
        try:
            found = answer(first)
            differing = [month for month in others if answer(month) != found]
        except TariffdeskError:
            # The book fails in some month, so each is asked by itself.
            differing = others
        if differing:
            self.split_on(np.isin(self.batch.rows.month[self.rows], [*map(month_index, differing)]))
        return answer(first)

    def _find_months(self) -> list[date]:
        """List the first days of the rows' billing months, with the first row's first."""
        months = self.batch.rows.month[self.rows]
        distinct = (np.flatnonzero(np.bincount(months - months.min())) + months.min()).tolist()
        return [date(m // 12, m % 12 + 1, 1) for m in dict.fromkeys((int(months[0]), *distinct))]

    def varying_input(self, source: ColumnSource) -> g.Node:
        """Make an input whose value in each row comes from `source`."""
        node = g.Input("", "", "", 0, "reading")
        self.sources[node] = source
        return node

    def can_evaluate(self, node: g.Node) -> bool:
        """Say yes, and mark the node as optional: it is skipped in rows where it has no value."""
        self.optional.add(node)
        return True

    def balance_before(self, usage: Usage, key: str) -> Balance:
        """Return a balance whose inputs read each account's bank when its row is evaluated."""
        if key not in self._opening_balances:
            factors = self.rates.factor_sheets
            self._opening_balances[key] = self.batch.banks.balance(
                usage, key, factors, self.varying_input
            )
        return self._opening_balances[key]

    @property
    def uses_bank(self) -> bool:
        """Whether lowering asked for a bank's balance."""
        return bool(self._opening_balances)

    def evaluator(self, rows: Ints) -> ColumnEvaluator:
        """Make an evaluator for some of the group's rows."""
        interval_sums = self._intervals.redeem(rows) if self._intervals else {}
        return ColumnEvaluator(len(rows), partial(self._input_column, rows, interval_sums))

    def _input_column(
        self, rows: Ints, interval_sums: Mapping[object, FractionColumn], node: g.Input
    ) -> FractionColumn:
        """Return an input's value in each of these rows."""
        table = self.batch.rows
        if node in self.sources:
            return self.sources[node](rows)
        if node.kind == "reading" and node.source:
            # It came from intervals, so its value is a ticket: see `SharedIntervals`.
            return interval_sums[node.value]
        if node.kind == "reading":
            return n.decimals(table.quantities[node.name], rows)
        if node.kind == "fact" and (fact := table.facts.get(node.name)) and fact.given[rows[0]]:
            return n.decimals(fact, rows)
        if node.kind == "dates" and node.name == "days":
            return n.integers(table.end[rows] - table.start[rows])
        # Anything else is the same in every row of the shape.
        assert node.kind != "dates" or node.name in ("month_number", "months"), node.name
        return n.constant(node.value)


class SharedScope(Scope):
    """A `Scope` that answers for a whole group of rows. `plan_bill` makes one for each part.

    Where the rows' answers differ, it makes a varying input, splits the group, or raises
    `UnsharedError`.
    """

    def __init__(
        self,
        run: AccountRun,
        usage: Usage,
        part: Part,
        earlier: dict[Hashable, Scope],
        adjust: Adjust,
    ) -> None:
        super().__init__(run, usage, part, earlier, adjust)
        assert isinstance(run, RowGroup)
        self._group, self._batch, self._rows = run, run.batch, run.batch.rows

    def is_flagged(self, flag: str) -> bool:
        """Return whether the first row has the flag, and split off the rows that differ."""
        return self._group.split_on(self._rows.flagged(flag, self._group.rows))

    def days_of(self, parts: list[Part], dates: str) -> g.Node:
        """Return the days in some parts. Only the first and last parts differ from row to row."""
        node, period, table = super().days_of(parts, dates), self.period, self._rows
        count = sum(part.days for part in parts)
        opens, closes = parts[0].start == period.first_day, parts[-1].end == period.until

        def days(rows: Ints) -> FractionColumn:
            """Adjust the first row's count for each row's own read dates."""
            earlier_start = period.first_day.toordinal() - table.start[rows] if opens else 0
            later_end = table.end[rows] - period.until.toordinal() if closes else 0
            return n.integers(np.full(len(rows), count) + earlier_start + later_end)

        self._group.sources[node] = days
        return node

    def months_since(self, term: Term, day: date, nearest: bool) -> g.Node:
        """Return the months since each row's own date."""

        def months(rows: Ints) -> FractionColumn:
            """Count the months in each row, once for each distinct set of dates."""
            # A date that is not in a column is the book's default, or is in the rows' setup.
            own = table.dates[term.name][rows] if term.name in table.dates else np.zeros_like(rows)
            days = np.c_[np.where(own, own, day.toordinal()), table.start[rows], table.end[rows]]
            which, examples = number_distinct_rows(*days.T)
            each = [
                whole_months(*map(date.fromordinal, three), nearest=nearest)
                for three in days[examples].tolist()
            ]
            return n.integers(np.array(each)[which])

        node, table = super().months_since(term, day, nearest), self._rows
        self._group.sources[node] = months
        return node

    def last_days(self, limits: Iterable[date]) -> Iterator[tuple[date, g.Node]]:
        """Yield a last day for each number of `limits` that rows pass, with a test for them."""
        edges, table = np.array(sorted(day.toordinal() for day in limits), np.int64), self._rows

        def passing(count: int, rows: Ints) -> FractionColumn:
            return n.integers(edges.searchsorted(table.end[rows] - 1) == count)

        last = table.end[self._group.rows] - 1
        passed = edges.searchsorted(last)
        for row in number_distinct_rows(passed)[1]:
            test = self._group.varying_input(partial(passing, passed[row]))
            yield date.fromordinal(last[row]), test

    def past(self, look_back: LookBack, sheet: Revision, lower_figure: LowerFigure) -> Past | None:
        """Find what each row looks back on, and split the group by whether there is any."""
        group, batch = self._group, self._batch
        self.usage.used.earlier_periods = True
        if look_back.billed or look_back.months > LONGEST_SHARED_MONTHS:
            # A chain is worked a month at a time. So is a long look-back, to save memory.
            group.by_month(month_index)
        # An earlier billing demand is the same whichever sheets ask for it.
        rules = () if look_back.billed else (look_back.clause, sheet, *self.part.sheets)
        asks = (look_back.name, look_back.defining, look_back.billed, look_back.is_of_all_service)
        key = (*asks, look_back.weighs, *map(id, rules))
        if key not in batch.figures:
            batch.figures[key] = batch.blank_figures(chained=bool(look_back.billed))
        figures = batch.figures[key]
        for rows in figures.claim_new_shapes(group.rows, look_back):
            self._fill_figures(figures, rows, look_back, sheet, lower_figure)
        if group.split_on(figures.any_undecided(group.rows, look_back)):
            raise UnsharedError
        if not group.split_on(figures.count(group.rows, look_back) > 0):
            return None

        def once(what: object, source: ColumnSource) -> g.Node:
            """Return one varying input for each thing asked, so that equal prices match."""
            asked = (key, look_back.window, what)
            if asked not in group.looked_back:
                group.looked_back[asked] = group.varying_input(source)
            return group.looked_back[asked]

        def take(how: Literal["max", "+"]) -> g.Node:
            """Make the input for each row's highest or total earlier figure."""
            if group.split_on(figures.any_missing(group.rows, look_back)):
                raise EarlierMissingError("an earlier period lacks a reading that is needed.")
            return once(how, lambda rows: figures.take(rows, look_back, how))

        def count(more: int, by_month: bool) -> g.Node:
            """Make the input for each row's number of earlier periods, plus `more`."""
            found = partial(figures.count, look_back=look_back, by_month=by_month)
            return once((more, by_month), lambda rows: n.integers((found(rows) + more).clip(1)))

        return Past(take, count)

    def _fill_figures(
        self,
        figures: PastFigures,
        rows: Ints,
        look_back: LookBack,
        sheet: Revision,
        lower_figure: LowerFigure,
    ) -> None:
        """Compute a looked-back figure in one shape's rows, as the look-back reads them."""

        def lower(earlier: RowGroup) -> g.Node | None:
            """Lower the figure for a group, or return None if its period does not count."""
            usage, term = earlier.add_first_row(), self.usage.terms.get(look_back.name)
            part = self._earlier_part(usage, look_back)
            scope = SharedScope(earlier, usage, part, {}, self._adjust)
            counts = scope.counts_in(look_back, term, sheet)
            if term and counts and scope.never_measured(look_back, term, sheet):
                raise UnsharedError
            return lower_figure(scope) if counts else None

        for earlier, node in self._batch.lower_groups(rows, lower):
            # Rows that none of these cases covers stay undecided.
            if node is None:
                figures.mark_skipped(earlier.rows)
            elif isinstance(node, MissingError):
                figures.mark_missing(earlier.rows)
            elif not isinstance(node, Exception) and not earlier.uses_bank:
                figure = earlier.evaluator(earlier.rows)(node)
                figures.store(earlier.rows, figure)

    def of_months(self, answer: Callable[[MonthSpan], T]) -> T:
        """Answer for the first row's billing months, and split off the rows that differ."""
        which, spans = self._batch.windows.spans.of(self._group.rows)
        answers = [answer(span) for span in spans]
        first = answers[int(which[0])]
        self._group.split_on(np.array([each == first for each in answers])[which])
        return first

    def lacks_history(self, look_back: LookBack, since_first_bill: bool) -> g.Node:
        """Make the test that each row lacks some month that a look-back wants."""
        short = partial(self._batch.windows.are_short, look_back, since_first_bill)
        return self._group.varying_input(lambda rows: n.integers(short(rows)))

    def warn_of_short_history(
        self, label: str, look_back: LookBack, since_first_bill: bool = False, when: g.Node = g.TRUE
    ) -> None:
        """Warn in the rows whose history is short, without naming the months."""
        short = g.all_of(self.lacks_history(look_back, since_first_bill), when)
        self.cautions.append(Caution("history", short_history_text(label), short))

    def same_price(self, one: g.Node, other: g.Node) -> bool:
        """Return whether two prices are the same, or raise if that could differ by row.

        Two look-backs, or two sums of intervals, may be one figure in some rows only.
        """
        looked = set(self._group.looked_back.values())

        def varies(price: g.Node) -> bool:
            """Return whether a price depends on a look-back or on intervals."""
            inputs = (node for node in _all_nodes(price) if isinstance(node, g.Input))
            return any(i in looked or (i.kind == "reading" and i.source) for i in inputs)

        same = g.same(one, other)
        if not same and varies(one) and varies(other):
            raise UnsharedError
        return same


def _all_nodes(node: g.Node) -> set[g.Node]:
    """Return a node and every node that it is computed from."""
    seen, waiting = {node}, [node]
    while waiting:
        fresh = set(g.operands_of(waiting.pop())) - seen
        seen |= fresh
        waiting += fresh
    return seen
