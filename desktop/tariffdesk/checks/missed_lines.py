"""Warn of a line that comes after the percentage, minimum or credit that is meant to count it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import (
    SheetCharge,
    TaxCircleError,
    charges_in_order,
    groups_counted,
    riders_in_order,
)
from tariffdesk.tariff.book import AnyRevision, Book, Rates, key_of
from tariffdesk.tariff.charges import Percentage
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.references import fields_with, groups_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.values import Condition

MOST_NAMED = 4


class _Miss(NamedTuple):
    """A charge that is figured on other lines, and one of those that comes too late for it."""

    counter: SheetCharge
    line: SheetCharge


def missed_line_warnings(revision: AnyRevision, book: Book) -> Iterator[Problem]:
    """Warn at each of a sheet's charges that misses a line, and at each that is missed.

    The rules, which order the riders, are warned of each rider's that misses another's.
    """
    misses = _doubtful_misses(revision, book)
    if isinstance(revision, Rules):
        for counter, line in misses:
            if counter.sheet.kind == "rider" and counter.sheet.code != line.sheet.code:
                text = f"{_name(counter, revision)} leaves out {_name(line, revision)}"
                yield Problem((), f"{text}, which comes after it. Use Order Riders.", "warning")
        return
    for index, charge in enumerate(revision.charges):
        own = (revision.code, charge.name)
        if left_out := [miss for miss in misses if _key(miss.counter) == own]:
            lines = list(dict.fromkeys(_name(miss.line, revision) for miss in left_out))
            if len(lines) > MOST_NAMED + 1:
                lines[MOST_NAMED:] = [f"{len(lines) - MOST_NAMED} more"]
            verb = "comes" if len(lines) == 1 else "come"
            text = f"This leaves out {listed(lines)}, which {verb} after it on the bill."
            yield Problem(("charges", index), f"{text} {_cure(left_out[0])}", "warning")
        for miss in misses:
            if _key(miss.line) == own and miss.counter.sheet.code != revision.code:
                text = (
                    f"{_name(miss.counter, revision)} comes first on the bill, and leaves this out."
                )
                yield Problem(("charges", index), f"{text} {_cure(miss)}", "warning")


def _doubtful_misses(revision: AnyRevision, book: Book) -> list[_Miss]:
    """List the misses of a percentage of everything, and any others that a draft brings about.

    A minimum or credit often comes before some lines on purpose, so approval settles its place.
    """
    if isinstance(revision, Rules) and not revision.rider_order:
        return []
    misses = _misses(revision, book.rates(drafts=revision.is_draft))
    before = book.predecessor(revision) if revision.is_draft and misses else None
    settled = _misses(before, book.rates()) if before else {}
    return [
        miss
        for key, miss in misses.items()
        if _is_of_everything(miss.counter) or (revision.is_draft and key not in settled)
    ]


def _misses(revision: AnyRevision, rates: Rates) -> dict[object, _Miss]:
    """Find the misses on the bills that a revision is part of.

    Those are the bills of its first day, and of the book's newest change if it lasts until then.
    """
    found: dict[object, _Miss] = {}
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
                found |= {(_key(m.counter), _key(m.line)): m for m in _misses_on(bill)}
    return found


def _distinct_bills(
    schedules: Iterable[Revision], riders: list[Revision]
) -> Iterator[list[Revision]]:
    """Yield each schedule with its riders, but only the first of those that are alike in order.

    A book may have thousands of schedules that differ only in their prices.
    """
    named = {str(group) for rider in riders for _, group in fields_with("groups", rider)}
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
            )
            for c in schedule.charges
        ]
        code = schedule.code if schedule.code in named else ""
        if (shape := (code, schedule.not_with, *charges, *(r.code for r in own))) not in seen:
            seen.add(shape)
            yield [schedule, *own]


def _misses_on(bill: list[Revision]) -> Iterator[_Miss]:
    """Yield the misses among a schedule and its riders, which are in order."""
    # Taxes that are taken of each other have an error of their own.
    with suppress(TaxCircleError):
        order = charges_in_order(bill)
        for place, counter in enumerate(order, 1):
            if groups_counted(counter.charge):
                yield from (_Miss(counter, x) for x in order[place:] if _is_missed(x, counter))


def _is_missed(line: SheetCharge, counter: SheetCharge) -> bool:
    """Return whether a later line is among those that a charge says it is figured on."""
    one, other = counter.sheet, line.sheet
    if line.charge.is_gift or one.code in other.not_with or other.code in one.not_with:
        return False
    if not _counts(counter, line) or _never_both(counter.charge.when, line.charge.when):
        return False
    # Of two that count each other, one must be first, as a discount is before a minimum bill. Only
    # a percentage of everything is then in doubt, since it may be a tax.
    return _is_of_everything(counter) or not _counts(line, counter)


def _never_both(one: Condition, other: Condition) -> bool:
    """Return whether two conditions need different choices. An account may have several riders."""
    choices = (
        (one[name].one_of, other[name].one_of) for name in one.keys() & other.keys() - {"rider"}
    )
    return any(these and those and set(these).isdisjoint(those) for these, those in choices)


def _counts(counter: SheetCharge, line: SheetCharge) -> bool:
    """Return whether a charge would count a line that came before it."""
    charge, groups = counter.charge, groups_of(line.charge, line.sheet)
    counted = groups_counted(charge)
    barred = [group[1:] for group in counted if group.startswith("-")]
    barred += charge.excluding if isinstance(charge, Percentage) else ()
    return not groups.isdisjoint(counted) and groups.isdisjoint(barred)


def _is_of_everything(counter: SheetCharge) -> bool:
    charge = counter.charge
    return isinstance(charge, Percentage) and not {"all", "riders"}.isdisjoint(charge.of)


def _cure(miss: _Miss) -> str:
    """Say how to have a line counted, or how to say that it is rightly left out."""
    (sheet, charge), label = miss.counter, f'"{miss.counter.charge.label}"'
    if charge.tax:
        cure = f"A charge that is figured on {label} cannot also be taxed by it."
    elif sheet.code == miss.line.sheet.code:
        cure = f"To include the line, move {label} down."
    elif sheet.kind == "rider":
        cure = f"To include the line, put {sheet.code} later with Order Riders."
    else:
        cure = f"To include the line, move {label} to a rider."
    if not isinstance(charge, Percentage):
        return f"{cure} If this is intended, list only the lines that {label} counts."
    if _is_of_everything(miss.counter) and not charge.tax:
        cure = f'If {label} is a tax, check its "This is a tax". {cure}'
    return f'{cure} If this is intended, list the line under "But not these".'


def _key(stated: SheetCharge) -> tuple[str, str]:
    return stated.sheet.code, stated.charge.name


def _name(stated: SheetCharge, reader: AnyRevision) -> str:
    """Name a charge, with its sheet if that is not the one in hand."""
    label, code = f'"{stated.charge.label}"', stated.sheet.code
    return label if code == reader.code else f"{label} ({code})"
