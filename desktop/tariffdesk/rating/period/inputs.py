"""The inputs of one part of one period: its readings, its days and its earlier periods."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator
from datetime import date
from functools import cached_property, partial
from typing import Literal, TypeVar

from dateutil.relativedelta import relativedelta

from tariffdesk.metering.period import month_index
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.billing_months import MonthSpan, span_of
from tariffdesk.rating.period.looking_back import LookBack, Past, history_caution
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.rating.period.readings import Readings
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact
from tariffdesk.tariff.messages import ByReader, Message
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Prorated
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import in_sentence, label_of

# How deeply one named figure may be defined in terms of others.
LONGEST_CHAIN = 30

T = TypeVar("T")
# Applies the sheets' adjustments, such as for metering, to one reading. It is passed in because it
# needs `Lookup`, which imports this module.
Adjust = Callable[["Scope", Term, Node], Node]
# Lowers the figure that is looked back on, in one earlier period.
LowerFigure = Callable[["Scope"], Node]


class Scope:
    """The inputs of one part of one period, as nodes, and the figures lowered from them so far.

    A *part* is a run of days over which no revision or season changes; most periods have one.
    `plan_bill` makes a scope for each part, and a look-back makes one for each earlier period. A
    scope knows dates, readings and history, but not what a book's names mean: that is `Context`.

    Whatever lowering asks that may differ between accounts goes through a method here, so that
    `SharedScope` can answer it for many rows at once.
    """

    def __init__(
        self,
        run: AccountRun,
        usage: Usage,
        part: Part,
        earlier: dict[Hashable, Scope],
        adjust: Adjust,
    ) -> None:
        # Every part of the period, once the ledger has set them. An earlier period, as a look-back
        # reads it, has only this one.
        self.parts = [part]
        self.run, self.usage, self.part, self.period = run, usage, part, usage.period
        self.readings = Readings(run, usage, part.sheets, partial(adjust, self))
        self.cautions: list[Caution] = []
        # For each factor that is used past the date it is valid through: its label and that date.
        self.stale: dict[str, tuple[str, date]] = {}
        self._earlier_scopes, self._adjust = earlier, adjust
        self._nodes: dict[Hashable, Node] = {}
        self._in_progress: list[Hashable] = []
        # Each classification's result so far. `Lookup` fills it.
        self.classes: dict[str, str | None] = {}
        self.determinants = run.determinants(part.sheets)

    def _preceding(self, months: int) -> Iterator[Scope]:
        """Yield a scope for each period of the preceding months, with this part's sheets."""
        present, sheets = month_index(self.period.month), self.part.sheets
        for usage in self.run.usages[: self.usage.index]:
            if 0 < present - month_index(usage.period.month) <= months:
                key = (usage.index, *map(id, sheets))
                if key not in self._earlier_scopes:
                    part = Part(usage.period.last_day, usage.period.until, sheets)
                    self._earlier_scopes[key] = Scope(
                        self.run, usage, part, self._earlier_scopes, self._adjust
                    )
                yield self._earlier_scopes[key]

    def past(self, look_back: LookBack, sheet: Revision, lower_figure: LowerFigure) -> Past | None:
        """Find the earlier periods that `sheet` looks back on, or None if none counts.

        `lower_figure` gives the node that is wanted in each of them. A period that never measured
        it is left out, with a warning.
        """
        term = self.usage.terms.get(look_back.name)
        self.usage.used.earlier_periods = True
        found = [
            scope
            for scope in self._preceding(look_back.months)
            if look_back.counts(month_index(scope.period.month))
            and (term is None or scope.readings.has_hours(term))
        ]
        unmeasured = [scope for scope in found if term and scope.never_measured(term, sheet)]
        if term and unmeasured:
            found = [scope for scope in found if scope not in unmeasured]
            months = sorted({month_index(scope.period.month) for scope in unmeasured})
            self.cautions.append(history_caution(term.label, months))

        def take(how: Literal["max", "+"]) -> Node:
            """Make the node of the highest or total figure of the periods found."""
            figures = tuple(map(lower_figure, found))
            return g.Earlier(how, figures, tuple(scope.period.month_name for scope in found))

        return Past(take, lambda more: g.const(len(found) + more)) if found else None

    def never_measured(self, term: Term, sheet: Revision) -> bool:
        """Return whether this earlier period lacks a reading as it was not billed on `sheet`."""
        account = self.run.account
        taken = (account.schedule_in(self.period), *account.riders_in(self.period))
        elsewhere = (sheet.kind == "schedule" or sheet.optional) and sheet.code not in taken
        return elsewhere and term.origin == "reading" and self.readings.find(term) is None

    def opening_balance(self, unit: str) -> Node:
        """Return what the bank of that unit holds before this bill."""
        self.usage.used.banks.add(unit)
        if before := self.run.balance_before(self.usage, unit):
            return g.Earlier("+", (before.amount,), (before.usage.period.month_name,))
        bank = self.run.account.opening_bank
        given = (bank.dollars if unit == "$" else bank.kwh) if bank else None
        label = "Credit before the first bill"
        return self.attribute(f"opening bank {unit}", label, unit, given or 0, shared=True)

    @cached_property
    def _span(self) -> MonthSpan:
        """The billing months that this bill stands for."""
        run, period = self.run, self.period
        earlier = [usage.period for usage in run.usages[: self.usage.index]]
        following = next((p for p in run.account.periods if p.end > period.end), None)
        return span_of(period, earlier, following and following.as_dated_by(run.rates))

    def of_months(self, answer: Callable[[MonthSpan], T]) -> T:
        """Answer a question about the billing months that this bill stands for."""
        return answer(self._span)

    def falls_due(self, months: tuple[int, ...]) -> int:
        """Count how many of these calendar months fall due on this bill.

        Each does once a year: on its first bill, or on the next if the read dates skip it.
        """
        return self.of_months(lambda span: len(span.opens(months))) if months else 0

    def months_after_last(self) -> Node:
        """Count the billing months since the period that ends as this one starts, or 1 if none."""
        last = self.run.usages[self.usage.index - 1].period
        if last.until != self.period.first_day:
            return g.ONE
        return g.const(month_index(self.period.month) - month_index(last.month))

    def warn_of_short_history(
        self, label: str, look_back: LookBack, since_first_bill: bool = False
    ) -> None:
        """Warn if the account has no period for some month that a look-back wants.

        With `since_first_bill`, months before the account's first bill are not wanted.
        """
        present = month_index(self.period.month)
        periods = [usage.period for usage in self.run.usages[: self.usage.index + 1]]
        first_bills = [month_index(p.month) for p in periods if since_first_bill and p.first_bill]
        known = {month_index(period.month) for period in periods}
        wanted = filter(
            look_back.counts, range(max([present - look_back.months, *first_bills]), present)
        )
        if absent := [month for month in wanted if month not in known]:
            self.cautions.append(history_caution(label, absent))

    def same_price(self, one: Node, other: Node) -> bool:
        """Return whether two parts have the same price, and so can share a line."""
        return g.same(one, other)

    def step(self, label: str, unit: str, node: Node) -> Node:
        """Name a result, so that it has a row in the calculation. Only an `Op` needs a name."""
        return g.Step(label, unit, node, self.usage.index) if isinstance(node, g.Op) else node

    def date_input(self, name: str, label: str, unit: str, value: Exact) -> Node:
        """Return the input for a figure that follows from the read dates."""
        index = self.usage.index
        return self.run.once(
            (index, name), lambda: g.Input(name, label, unit, value, "dates", index)
        )

    def attribute(self, name: str, label: str, unit: str, value: Exact, shared: bool) -> Node:
        """Return the input for an account attribute or count. `shared` means by every period."""
        index = None if shared else self.usage.index
        return self.run.once(
            (index, name, value), lambda: g.Input(name, label, unit, value, "fact", index)
        )

    def days(self) -> Node:
        """Return the input for the period's days of service."""
        return self.date_input("days", "Days of service", "days", self.period.days)

    def days_of(self, parts: list[Part], dates: str) -> Node:
        """Return the input for the days in some of the parts, which `dates` names."""
        count = sum(part.days for part in parts)
        return self.date_input(f"days {dates} {count}", f"Days, {dates}", "days", count)

    def months_since(self, term: Term, day: date) -> Node:
        """Return the input for the whole months from a date to the start of the period."""
        months = whole_months(day, self.period.first_day, self.period.until)
        label = f"Months since {in_sentence(term.label)}"
        return self.date_input(f"months_since({term.name})", label, "months", months)

    def is_flagged(self, flag: str) -> bool:
        """Return whether the period is marked as a "first_bill", or as a "final_bill"."""
        return bool(getattr(self.period, flag))

    def proration(self, what: Prorated) -> Node:
        """Return days over a standard month if the book prorates `what` on this bill, else ONE."""
        proration, period = self.usage.rules.proration, self.period
        first_or_final = period.first_bill or period.final_bill
        if what not in proration.scales or not proration.applies(period.days, first_or_final):
            return g.ONE
        share = g.op("/", self.days(), g.const(proration.standard_days))
        return self.run.once(
            (self.usage.index, "proration", None), lambda: self.step("Proration", "", share)
        )

    def round_to_cent(self, amount: Node, groups: frozenset[str] = frozenset()) -> Node:
        """Round an amount to the cent, as the book rounds a line that is in those groups."""
        rules = self.usage.rules
        return g.op(rules.in_practice.rounding_of(groups) or rules.rounding, amount, g.const(2))

    def round_quantity(self, label: str, unit: str, quantity: Node) -> Node:
        """Round a quantity to a whole number, if the book's practice rounds that unit."""
        way = self.usage.rules.in_practice.whole(unit)
        if way == "exact" or quantity is g.ZERO:
            return quantity
        whole = g.op("half_away" if way == "nearest" else way, quantity, g.ZERO)
        name = f"{getattr(quantity, 'label', label)}, in whole {unit}"
        return self.run.once((quantity, way), lambda: self.step(name, unit, whole))

    def share_of(self, parts: list[Part]) -> Node:
        """Return the share of the period's days that some of its parts have."""
        if len(parts) == len(self.parts):
            return g.ONE
        dates = describe_dates(parts)
        days = self.days_of(parts, dates)
        return self.run.once(
            (days, "share"),
            lambda: self.step(f"Share of the period, {dates}", "", g.op("/", days, self.days())),
        )

    def once(self, key: tuple[str, object], make: Callable[[], Node]) -> Node:
        """Lower a named figure once for this part, refusing one that depends on itself."""
        if key not in self._nodes:
            if key in self._in_progress or len(self._in_progress) > LONGEST_CHAIN:
                name = ByReader(key[0], label_of(key[0], self.usage.terms))
                raise TariffdeskError(
                    Message('"{name}" is defined by way of itself. Correct the book.', name=name)
                )
            self._in_progress.append(key)
            try:
                self._nodes[key] = make()
            finally:
                self._in_progress.pop()
        return self._nodes[key]


def whole_months(since: date, start: date, end: date) -> int:
    """Count the whole months from a date to a period's start.

    The count is 0 for a date within the period, and negative for one after it.
    """
    gap = relativedelta(start, since)
    months = gap.years * 12 + gap.months
    return min(months, -1) if since >= end else max(months, 0)
