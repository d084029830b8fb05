"""Warn of a line that comes after the percentage, minimum or credit that is meant to count it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from tariffdesk.checks.possible_bills import name_charge, possible_bills, would_count
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.bill_order import (
    SheetCharge,
    TaxCircleError,
    charges_in_order,
    groups_counted,
)
from tariffdesk.tariff.book import AnyRevision, Book, Rates
from tariffdesk.tariff.charges import Percentage
from tariffdesk.tariff.formatting import listed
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
                text = f"{name_charge(counter, revision)} leaves out {name_charge(line, revision)}"
                yield Problem((), f"{text}, which comes after it. Use Order Riders.", "warning")
        return
    for index, charge in enumerate(revision.charges):
        own = (revision.code, charge.name)
        if left_out := [miss for miss in misses if _key(miss.counter) == own]:
            lines = list(dict.fromkeys(name_charge(miss.line, revision) for miss in left_out))
            if len(lines) > MOST_NAMED + 1:
                lines[MOST_NAMED:] = [f"{len(lines) - MOST_NAMED} more"]
            verb = "comes" if len(lines) == 1 else "come"
            text = f"This leaves out {listed(lines)}, which {verb} after it on the bill."
            yield Problem(("charges", index), f"{text} {_cure(left_out[0])}", "warning")
        for miss in misses:
            if _key(miss.line) == own and miss.counter.sheet.code != revision.code:
                first = name_charge(miss.counter, revision)
                text = f"{first} comes first on the bill, and leaves this out."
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
    """Find the misses on the bills that a revision is part of."""
    misses = (miss for bill in possible_bills(revision, rates) for miss in _misses_on(bill))
    return {(_key(miss.counter), _key(miss.line)): miss for miss in misses}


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
    if not would_count(counter, line) or _never_both(counter.charge.when, line.charge.when):
        return False
    # Of two that count each other, one must be first, as a discount is before a minimum bill. Only
    # a percentage of everything is then in doubt, since it may be a tax.
    return _is_of_everything(counter) or not would_count(line, counter)


def _never_both(one: Condition, other: Condition) -> bool:
    """Return whether two conditions need different choices. An account may have several riders."""
    choices = (
        (one[name].one_of, other[name].one_of) for name in one.keys() & other.keys() - {"rider"}
    )
    return any(these and those and set(these).isdisjoint(those) for these, those in choices)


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
