"""The inputs of one part of one period: its readings, its days and its earlier periods."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from itertools import takewhile
from typing import Literal, TypeVar

from dateutil.relativedelta import relativedelta

from tariffdesk.metering.period import month_index
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.account_run import AccountRun, Usage
from tariffdesk.rating.period.added_meters import readings_for
from tariffdesk.rating.period.billing_months import MonthSpan, span_of
from tariffdesk.rating.period.looking_back import LookBack, Past, history_caution
from tariffdesk.rating.period.parts import Part, describe_dates, split_period
from tariffdesk.rating.recursion import TOO_LONG_A_CHAIN, Chain
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.determinants import as_billed_name
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import Exact
from tariffdesk.tariff.messages import ByReader, Message
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Prorated
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import in_sentence, label_of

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
        # Every part of the period and its scope, once the ledger has set them. An earlier period,
        # as a look-back reads it, has only this one.
        self.parts, self.siblings = [part], [self]
        self.run, self.usage, self.part, self.period = run, usage, part, usage.period
        self.readings = readings_for(run, usage, part.sheets, partial(adjust, self))
        self.cautions: list[Caution] = []
        # For each factor that is used, and is valid only through some day: its label and that day.
        self.valid_through: dict[str, tuple[str, date]] = {}
        self._earlier_scopes, self._adjust = earlier, adjust
        self._nodes: dict[Hashable, Node] = {}
        self._in_progress: list[Hashable] = []
        # Each classification's result so far. `Lookup` fills it.
        self.classes: dict[str, str | None] = {}
        self.determinants = run.determinants(part.sheets)

    def _recent(self, months: int) -> list[Usage]:
        """List the earlier periods, in order, that may have one of the last `months` months."""
        # A billing month is never more than a month after its period ends.
        oldest, usages = month_index(self.period.month) - months - 1, self.run.usages
        first = bisect_left(
            usages, oldest, hi=self.usage.index, key=lambda usage: month_index(usage.period.end)
        )
        return usages[first : self.usage.index]

    def _preceding(self, look_back: LookBack) -> Iterator[Scope]:
        """Yield a scope for each period that a look-back reaches."""
        present, recent = month_index(self.period.month), self._recent(look_back.months)
        if look_back.unsettled:
            recent = [*takewhile(lambda usage: not usage.period.final_bill, recent[::-1])][::-1]
        nearest = 0 if look_back.this_month else 1
        for usage in recent:
            month = month_index(usage.period.month)
            if nearest <= present - month <= look_back.months and look_back.counts(month):
                yield self._earlier_scope(usage, look_back)

    def _earlier_scope(self, usage: Usage, look_back: LookBack) -> Scope:
        """Return the scope in which a look-back reads an earlier period."""
        key = (usage.index, *(() if look_back.billed else map(id, self.part.sheets)))
        if key not in self._earlier_scopes:
            part = self._earlier_part(usage, look_back)
            self._earlier_scopes[key] = Scope(
                self.run, usage, part, self._earlier_scopes, self._adjust
            )
        return self._earlier_scopes[key]

    def _earlier_part(self, usage: Usage, look_back: LookBack) -> Part:
        """Make an earlier period's last day into a part, with the sheets that read it."""
        period, sheets = usage.period, self.part.sheets
        if look_back.billed:
            rates, account = self.run.rates, self.run.account
            schedule, elected = account.schedule_in(period), account.riders_in(period)
            try:
                sheets = split_period(rates, period, schedule, elected)[-1].sheets
            except TariffdeskError:
                # History may be older than the book. The first revisions are the nearest to it.
                sheets = tuple(rates.series[code][0] for code in (schedule, *elected))
        return Part(period.last_day, period.until, sheets)

    def past(self, look_back: LookBack, sheet: Revision, lower_figure: LowerFigure) -> Past | None:
        """Find the earlier periods that `sheet` looks back on, or None if none counts.

        `lower_figure` gives the node that is wanted in each of them. A period that never measured
        it is left out, with a warning.
        """
        term = self.usage.terms.get(look_back.name)
        self.usage.used.earlier_periods = True
        found = [s for s in self._preceding(look_back) if s.counts_in(look_back, term, sheet)]
        unmeasured = [s for s in found if term and s.never_measured(look_back, term, sheet)]
        if term and unmeasured:
            found = [scope for scope in found if scope not in unmeasured]
            months = sorted({month_index(scope.period.month) for scope in unmeasured})
            self.cautions.append(history_caution(term.label, months))

        def figure_in(scope: Scope) -> Node:
            """Lower one period's figure. A billing demand rests on those before it in turn."""
            if not look_back.billed:
                return lower_figure(scope)
            chain = self._earlier_scope(self.run.usages[0], look_back)._chain
            key = (scope, look_back.billed, look_back.name)
            return chain.link(key, partial(lower_figure, scope))

        def take(how: Literal["max", "+"]) -> Node:
            """Make the node of the highest or total figure of the periods found."""
            months = tuple(scope.period.month_name for scope in found)
            return g.Earlier(how, tuple(map(figure_in, found)), months, bool(look_back.billed))

        def count(more: int, by_month: bool) -> Node:
            """Make the node of the number of periods found, plus `more`."""
            return g.const(max(1, more + sum(not by_month or s._span.served > 0 for s in found)))

        return Past(take, count) if found else None

    @cached_property
    def _chain(self) -> Chain[Node]:
        """The billing demands lowered so far. The first period's scope keeps all the account's."""
        return Chain()

    def counts_in(self, look_back: LookBack, term: Term | None, sheet: Revision) -> bool:
        """Return whether this earlier period is one that a look-back of `sheet` should read."""
        if look_back.is_of_all_service and not self._was_billed_on(sheet):
            return False
        return term is None or bool(look_back.billed) or self.readings.has_hours(term)

    def never_measured(self, look_back: LookBack, term: Term, sheet: Revision) -> bool:
        """Return whether this earlier period lacks a reading that it had no need to give."""
        if look_back.billed:
            name = look_back.billed
            had_need = name in self.determinants or self.as_billed(name) is not None
        else:
            had_need = self._was_billed_on(sheet) and not look_back.is_of_all_service
        return not had_need and term.origin == "reading" and self.readings.find(term) is None

    def _was_billed_on(self, sheet: Revision) -> bool:
        """Return whether this period's account took a schedule or rider."""
        account = self.run.account
        taken = (account.schedule_in(self.period), *account.riders_in(self.period))
        return sheet.code in taken or not (sheet.kind == "schedule" or sheet.optional)

    def as_billed(self, name: str) -> Node | None:
        """Return the billing demand of that name that a history period gives, if it does."""
        term = self.usage.terms.get(as_billed_name(name))
        return self.readings.find(term) if term and self.period.history else None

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

    def _absent_months(self, look_back: LookBack, since_first_bill: bool) -> list[int]:
        """List the months that a look-back wants, and that the account has no period for."""
        present = month_index(self.period.month)
        periods = [usage.period for usage in (*self._recent(look_back.months), self.usage)]
        since = [present - look_back.months]
        since += (month_index(p.month) for p in periods if since_first_bill and p.first_bill)
        known = {month_index(period.month) for period in periods}
        if look_back.unsettled:
            # A month that the read dates skip is not missing: the next bill stands for it.
            since += (month_index(p.month) + 1 for p in periods[:-1] if p.final_bill)
            for scope in (*self._preceding(look_back), self):
                known.update(scope._span.opens(MONTHS))
        return [m for m in range(max(since), present) if look_back.counts(m) and m not in known]

    def lacks_history(self, look_back: LookBack, since_first_bill: bool) -> Node:
        """Make the test that the account has no period for some month that a look-back wants."""
        return g.TRUE if self._absent_months(look_back, since_first_bill) else g.FALSE

    def warn_of_short_history(
        self, label: str, look_back: LookBack, since_first_bill: bool = False, when: Node = g.TRUE
    ) -> None:
        """Warn, if `when` holds, that the account has no period for a month that is wanted.

        With `since_first_bill`, months before the account's first bill are not wanted.
        """
        if absent := self._absent_months(look_back, since_first_bill):
            self.cautions.append(replace(history_caution(label, absent), when=when))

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

    def months_since(self, term: Term, day: date, nearest: bool) -> Node:
        """Return the input for the months from a date to the start of the period."""
        months = whole_months(day, self.period.first_day, self.period.until, nearest=nearest)
        unit = "bills" if nearest else "months"
        label = f"{unit.capitalize()} since {in_sentence(term.label)}"
        return self.date_input(f"{unit}_since({term.name})", label, unit, months)

    def last_days(self, limits: Iterable[date]) -> Iterator[tuple[date, Node]]:
        """Yield the last day of service, with the test that the bill has it, which is TRUE.

        Many rows yield a day for each case that `limits` tell apart, with a test for its rows.
        """
        yield self.period.last_day, g.TRUE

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
            if key in self._in_progress:
                raise self._unworkable(key[0], "is defined by way of itself. Correct the book.")
            self._in_progress.append(key)
            try:
                self._nodes[key] = make()
            except RecursionError:
                if self._in_progress[1:]:
                    raise
                raise self._unworkable(key[0], TOO_LONG_A_CHAIN) from None
            finally:
                self._in_progress.pop()
        return self._nodes[key]

    def _unworkable(self, name: str, why: str) -> TariffdeskError:
        """Return the error for a name that cannot be worked out."""
        named = ByReader(name, label_of(name, self.usage.terms))
        return TariffdeskError(Message('"{name}" {why}', name=named, why=why))


def whole_months(since: date, start: date, end: date, *, nearest: bool = False) -> int:
    """Count the whole months from a date to a period's start.

    The count is 0 for a date within the period, and negative for one after it. The `nearest`
    number counts monthly bills, since it does not drop one when a meter is read a few days early.
    """
    gap = relativedelta(start + relativedelta(days=15) if nearest else start, since)
    months = gap.years * 12 + gap.months
    return min(months, -1) if since >= end else max(months, 0)
