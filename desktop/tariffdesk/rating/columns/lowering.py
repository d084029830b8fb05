"""Lowers one row's graph for all the rows of its shape, and says what its inputs are in each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Literal, TypeVar

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, numbered
from tariffdesk.metering.columns.rows import Rows
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.banks import Banks
from tariffdesk.rating.columns.evaluator import Columns
from tariffdesk.rating.columns.fraction_columns import Column
from tariffdesk.rating.columns.history import Figures, Windows
from tariffdesk.rating.columns.intervals import Metered, SharedIntervals, UnsharedError
from tariffdesk.rating.columns.shapes import shapes_of
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.period.account_run import Balance, Run, Usage, Vocabularies
from tariffdesk.rating.period.inputs import Adjust, Scope, WorkOut, whole_months
from tariffdesk.rating.period.looking_back import LookBack, Past, short_history
from tariffdesk.rating.period.parts import Part
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import Term

T = TypeVar("T")
Source = Callable[[Ints], Column]


class EarlierMissingError(MissingError):
    """An earlier period lacks something. Only the exact evaluator can say which, and what."""


class Batch:
    """Rows that are each sound in themselves, sorted by shape."""

    def __init__(
        self, rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
    ) -> None:
        self.rates, self.rows, self.terms = rates, rows, terms
        self.holder = rows.holder(rates.book, factors)
        self.metered, self.banks, self.windows = Metered(rates, rows), Banks(rows), Windows(rows)
        self.shape, _ = shapes_of(rates, rows, *self.metered.traits(), *self.banks.traits())
        self.members = grouped_by(self.shape, np.arange(len(rows)))
        self.figures: dict[Hashable, Figures] = {}

    def lowered(
        self, rows: Ints, lower: Callable[[Group], T]
    ) -> Iterator[tuple[Group, T | TariffdeskError | UnsharedError]]:
        """Lowers rows of one shape, in as many groups as their histories call for."""
        waiting = [rows]
        while waiting:
            group = Group(self, waiting.pop(), waiting)
            try:
                result: T | TariffdeskError | UnsharedError = lower(group)
            except (TariffdeskError, UnsharedError) as fault:
                result = fault
            yield group, result


class Group(Run):
    """Rows that have so far lowered just as their first one has."""

    def __init__(self, batch: Batch, rows: Ints, others: list[Ints]) -> None:
        opening = batch.banks.opening(rows[0])
        holder = batch.holder.but(opening_bank=opening) if opening else batch.holder
        super().__init__(batch.rates, holder, batch.terms)
        self.batch, self.rows, self._others = batch, rows, others
        self.sources: dict[g.Node, Source] = {}
        self.looked_back: dict[Hashable, g.Node] = {}
        self.optional: set[g.Node] = set()
        self._found: dict[str, Balance] = {}
        self._intervals: SharedIntervals | None = None

    def begin(self) -> Usage:
        usage = self.admit(self.batch.rows.period(self.rows[0]))
        self._intervals = self.batch.metered.stand_in(self.rows[0], usage)
        return usage

    def agree(self, answers: Flags) -> bool:
        """The first row's answer. Rows that give the other are put off to a group of their own."""
        if (differing := answers != answers[0]).any():
            self._others.append(self.rows[differing])
            self.rows = self.rows[~differing]
        return bool(answers[0])

    def varying(self, source: Source) -> g.Node:
        node = g.Input("", "", "", 0, "reading")
        self.sources[node] = source
        return node

    def can_work_out(self, node: g.Node) -> bool:
        """That varies by row, so the node is noted, to be passed over where it is in doubt."""
        self.optional.add(node)
        return True

    def balance_before(self, usage: Usage, unit: str) -> Balance:
        if unit not in self._found:
            factors = self.rates.factor_sheets
            self._found[unit] = self.batch.banks.balance(usage, unit, factors, self.varying)
        return self._found[unit]

    @property
    def banked(self) -> bool:
        return bool(self._found)

    def columns(self, rows: Ints) -> Columns:
        """An evaluator for some of the group's rows."""
        derived = self._intervals.derived(rows) if self._intervals else {}
        return Columns(len(rows), partial(self._input, rows, derived))

    def _input(self, rows: Ints, derived: Mapping[object, Column], node: g.Input) -> Column:
        table = self.batch.rows
        if node in self.sources:
            return self.sources[node](rows)
        if node.kind == "reading":
            return (
                derived[node.value]
                if node.source
                else n.decimals(table.quantities[node.name], rows)
            )
        if node.kind == "fact" and (fact := table.facts.get(node.name)) and fact.given[rows[0]]:
            return n.decimals(fact, rows)
        if node.kind == "dates" and node.name == "days":
            return n.integers(table.end[rows] - table.start[rows])
        assert node.kind != "dates" or node.name in ("month_number", "months"), node.name
        return n.constant(node.value)


class SharedScope(Scope):
    """Answers for a whole group where a plain scope would answer for one period."""

    def __init__(
        self, run: Run, usage: Usage, part: Part, scopes: dict[Hashable, Scope], adjust: Adjust
    ) -> None:
        super().__init__(run, usage, part, scopes, adjust)
        assert isinstance(run, Group)
        self._group, self._batch, self._rows = run, run.batch, run.batch.rows

    def is_flagged(self, flag: str) -> bool:
        return self._group.agree(self._rows.flagged(flag, self._group.rows))

    def days_of(self, parts: list[Part], dates: str) -> g.Node:
        """Only the first and last parts differ in length from row to row."""
        node, period, table = super().days_of(parts, dates), self.period, self._rows
        count = sum(part.days for part in parts)
        opens, closes = parts[0].start == period.first_day, parts[-1].end == period.until
        self._group.sources[node] = lambda rows: n.integers(
            count
            + opens * (period.first_day.toordinal() - table.start[rows])
            + closes * (table.end[rows] - period.until.toordinal())
        )
        return node

    def months_since(self, term: Term, day: date) -> g.Node:
        def months(rows: Ints) -> Column:
            days = np.c_[table.dates[term.name][rows], table.start[rows], table.end[rows]]
            which, examples = numbered(*days.T)
            each = [
                whole_months(*map(date.fromordinal, three)) for three in days[examples].tolist()
            ]
            return n.integers(np.array(each)[which])

        node, table = super().months_since(term, day), self._rows
        if term.name in table.dates and table.dates[term.name][self._group.rows[0]]:
            self._group.sources[node] = months
            return node
        raise UnsharedError

    def past(self, look_back: LookBack, sheet: Revision, work_out: WorkOut) -> Past | None:
        group, batch = self._group, self._batch
        self.usage.used.earlier_periods = True
        rules = (look_back.clause, sheet, *self.part.sheets)
        key = (look_back.name, look_back.defining, *map(id, rules))
        if key not in batch.figures:
            batch.figures[key] = Figures(batch.windows, batch.shape)
        figures = batch.figures[key]
        for shape in figures.lacking(group.rows, look_back):
            self._work_out(figures, batch.members[shape], look_back, sheet, work_out)
        if group.agree(figures.in_doubt(group.rows, look_back)):
            raise UnsharedError
        if not group.agree(figures.count(group.rows, look_back) > 0):
            return None

        def once(what: object, source: Source) -> g.Node:
            asked = (key, look_back.months, look_back.in_months, what)
            if asked not in group.looked_back:
                group.looked_back[asked] = group.varying(source)
            return group.looked_back[asked]

        def take(how: Literal["max", "+"]) -> g.Node:
            if group.agree(figures.any_missing(group.rows, look_back)):
                raise EarlierMissingError("an earlier period lacks a reading that is needed.")
            return once(how, lambda rows: figures.take(rows, look_back, how))

        def count(more: int) -> g.Node:
            return once(more, lambda rows: n.integers(figures.count(rows, look_back) + more))

        return Past(take, count)

    def _work_out(
        self, figures: Figures, rows: Ints, look_back: LookBack, sheet: Revision, work_out: WorkOut
    ) -> None:
        """The figure in rows of one shape, as this part's sheets read them."""

        def lower(earlier: Group) -> g.Node | None:
            usage, term = earlier.begin(), self.usage.terms.get(look_back.name)
            part = Part(usage.period.last_day, usage.period.until, self.part.sheets)
            scope = SharedScope(earlier, usage, part, {}, self._adjust)
            counts = term is None or scope.readings.has_hours(term)
            if term and counts and scope.never_measured(term, sheet):
                raise UnsharedError
            return work_out(scope) if counts else None

        for earlier, node in self._batch.lowered(rows, lower):
            if node is None:
                figures.pass_over(earlier.rows)
            elif isinstance(node, MissingError):
                figures.miss(earlier.rows)
            elif not isinstance(node, Exception) and not earlier.banked:
                figures.keep(earlier.rows, earlier.columns(earlier.rows)(node))

    def months_after_last(self) -> g.Node:
        def months(rows: Ints) -> Column:
            table, last = self._rows, np.maximum(rows - 1, 0)
            same_account = table.account[last] == table.account[rows]
            follows = same_account & (table.end[last] == table.start[rows])
            return n.integers(np.where(follows, table.month[rows] - table.month[last], 1))

        return self._group.varying(months)

    def warn_of_short_history(
        self, label: str, look_back: LookBack, since_first_bill: bool = False
    ) -> None:
        short = partial(self._batch.windows.are_short, look_back, since_first_bill)
        when = self._group.varying(lambda rows: n.integers(short(rows)))
        self.cautions.append(Caution("history", short_history(label), when))

    def same_price(self, one: g.Node, other: g.Node) -> bool:
        """Two look-backs, or two sums of intervals, may be one figure in some rows only."""
        looked = set(self._group.looked_back.values())

        def varies(price: g.Node) -> bool:
            inputs = (node for node in _within(price) if isinstance(node, g.Input))
            return any(i in looked or (i.kind == "reading" and i.source) for i in inputs)

        same = g.same(one, other)
        if not same and varies(one) and varies(other):
            raise UnsharedError
        return same


def _within(node: g.Node) -> set[g.Node]:
    seen, waiting = {node}, [node]
    while waiting:
        fresh = set(g.operands_of(waiting.pop())) - seen
        seen |= fresh
        waiting += fresh
    return seen
