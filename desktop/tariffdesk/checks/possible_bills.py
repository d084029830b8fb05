"""The sheets that may be on one bill, and how their charges bear on each other."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from tariffdesk.tariff.bill_order import (
    SheetCharge,
    TaxCircleError,
    charges_in_order,
    groups_counted,
    riders_in_order,
)
from tariffdesk.tariff.book import AnyRevision, Rates, key_of
from tariffdesk.tariff.charges import Minimum, Percentage
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import groups_of, netting_rules, own_fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.values import Condition
from tariffdesk.tariff.wording import Terms


def possible_bills(revision: AnyRevision, rates: Rates) -> Iterator[list[Revision]]:
    """Yield each schedule that a revision may be billed with, and all its riders in order.

    Those are the bills of its first day, and of the book's newest change if it lasts until then.
    """
    newest = max(each.effective for each in (revision, *rates.rules, *rates.sheets))
    for day in sorted({revision.effective, newest}):
        rules, sheets = rates.rules_on(day), rates.in_force(day)
        if key_of(revision) not in (key_of(rules), *map(key_of, sheets)):
            continue
        # An account need not elect a rider, so what that would replace may still be on its bill.
        riders = [
            rider.but(replaces_charges=()) if rider.optional else rider
            for rider in riders_in_order((s for s in sheets if s.kind == "rider"), rules)
        ]
        is_schedule = isinstance(revision, Revision) and revision.kind == "schedule"
        schedules = (
            s
            for s in sheets
            if s.kind == "schedule" and (not is_schedule or s.code == revision.code)
        )
        for bill in _distinct_bills(schedules, riders):
            if isinstance(revision, Rules) or any(s.code == revision.code for s in bill):
                yield bill


def _distinct_bills(
    schedules: Iterable[Revision], riders: list[Revision]
) -> Iterator[list[Revision]]:
    """Yield each schedule with its riders, but only the first of those that are alike in form.

    A book may have thousands of schedules that differ only in their prices.
    """
    parts = (part for rider in riders for part in (rider, *rider.charges))
    named = {str(group) for part in parts for _, group in own_fields_with("groups", part, ())}
    named |= {group for rider in riders for c in rider.charges for group in groups_counted(c)}
    seen = set()
    for schedule in schedules:
        own = [rider for rider in riders if rider.goes_with(schedule.code)]
        charges = [
            (
                c.name,
                c.form,
                c.tax,
                c.groups,
                repr(c.when),
                groups_counted(c),
                getattr(c, "excluding", ()),
                getattr(c, "on", None),
                getattr(c, "holds", None),
                getattr(c, "is_daily", False),
            )
            for c in schedule.charges
        ]
        code = schedule.code if schedule.code in named else ""
        nets = bool(netting_rules([schedule]))
        if (shape := (code, schedule.not_with, nets, *charges, *(r.code for r in own))) not in seen:
            seen.add(shape)
            yield [schedule, *own]


def would_count(counter: SheetCharge, line: SheetCharge) -> bool:
    """Return whether a charge would count a line that came before it."""
    charge, groups = counter.charge, groups_of(line.charge, line.sheet)
    counted = groups_counted(charge)
    barred = [group[1:] for group in counted if group.startswith("-")]
    barred += charge.excluding if isinstance(charge, Percentage) else ()
    return not groups.isdisjoint(counted) and groups.isdisjoint(barred)


def name_charge(stated: SheetCharge, reader: AnyRevision) -> str:
    """Name a charge, with its sheet if that is not the one in hand."""
    label, code = f'"{stated.charge.label}"', stated.sheet.code
    return label if code == reader.code else f"{label} ({code})"


class OwnCharge(NamedTuple):
    """One of the checked sheet's charges, with its location and the charges billed before it."""

    at: Location
    stated: SheetCharge
    before: list[SheetCharge]


class PossibleBill:
    """A schedule with every rider that it may have, as the sheet `own` is checked against it.

    `certain` are the sheets that are on the bill whichever other riders an account elects.
    """

    def __init__(self, sheets: list[Revision], own: Revision, rules: Rules, terms: Terms) -> None:
        self.sheets = [own if sheet.code == own.code else sheet for sheet in sheets]
        self.own, self.rules, self.terms = own, rules, terms
        self.schedule, *riders = self.sheets
        self.certain = [self.schedule, *(r for r in riders if r is own or not r.optional)]
        self.beneath = list(takewhile(lambda sheet: sheet is not own, self.sheets))

    @cached_property
    def _order(self) -> list[SheetCharge]:
        """The charges in bill order. Taxes that are taken of each other have their own error."""
        with suppress(TaxCircleError):
            return charges_in_order(self.sheets)
        return []

    @cached_property
    def own_charges(self) -> list[OwnCharge]:
        places = {charge.name: index for index, charge in enumerate(self.own.charges)}
        return [
            OwnCharge(("charges", places[stated.charge.name]), stated, self._order[:place])
            for place, stated in enumerate(self._order)
            if stated.sheet is self.own
        ]

    @cached_property
    def certain_charges(self) -> list[SheetCharge]:
        codes = {sheet.code for sheet in self.certain}
        return [stated for stated in self._order if stated.sheet.code in codes]

    def name(self, stated: SheetCharge) -> str:
        return name_charge(stated, self.own)


def counts_toward(counter: SheetCharge, line: SheetCharge) -> bool:
    """Return what `would_count` does, but not for the lines that a minimum's floors add."""
    if isinstance(counter.charge, Minimum):
        counter = counter._replace(charge=counter.charge.but(floors=()))
    return would_count(counter, line)


def overlap(one: Condition, other: Condition) -> bool:
    """Return whether two conditions surely hold together for some account."""
    return not (one and other) or one == other
