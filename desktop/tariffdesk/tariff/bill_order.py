"""The order of a bill: the schedule, its riders, the taxes, and last any gift."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from tariffdesk.tariff.charges import Charge, CreditBank, FormulaCharge, Minimum, Percentage
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.formula import Expression, FormulaError, parse
from tariffdesk.tariff.references import fields_with, groups_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules


class SheetCharge(NamedTuple):
    """A charge, with the sheet that it is on."""

    sheet: Revision
    charge: Charge


class TaxCircleError(TariffdeskError):
    """Some taxes are each taken of another, so that none can come first."""


def riders_in_order(riders: Iterable[Revision], rules: Rules) -> list[Revision]:
    """Sort riders as the rules list them. Those not listed follow, by their own `bill_order`."""
    places = {code: place for place, code in enumerate(rules.rider_order)}
    return sorted(
        riders, key=lambda r: (places.get(r.code, len(places)), r.bill_order, r.position, r.code)
    )


def charges_in_order(sheets: Sequence[Revision]) -> list[SheetCharge]:
    """List in bill order the charges of a schedule and of its riders, which are in order."""
    stated = list(stated_charges(sheets))
    return [stated[index] for index in billing_order(stated)]


def stated_charges(sheets: Sequence[Revision]) -> Iterator[SheetCharge]:
    """Yield the charges sheet by sheet, without those that a later rider always replaces."""
    for layer, sheet in enumerate(sheets):
        replaced = {
            group
            for rider in sheets[layer + 1 :]
            for group in rider.replaces_charges
            if not rider.replaces_when
        }
        for charge in sheet.charges:
            if not (replaced and replaced & groups_of(charge, sheet)):
                yield SheetCharge(sheet, charge)


def billing_order(stated: Sequence[SheetCharge]) -> list[int]:
    """Return the indexes of some charges in the order that they are billed.

    Ordinary charges keep their order. Then come the taxes, each after any tax that it names; then
    the charges that name a tax, which are not taxed; and then any gift.
    """
    taxes = {n: groups_of(charge, sheet) for n, (sheet, charge) in enumerate(stated) if charge.tax}
    counted = [groups_counted(charge) if taxes else () for _, charge in stated]
    named = [
        [tax for tax, groups in taxes.items() if tax != n and not groups.isdisjoint(wanted)]
        for n, wanted in enumerate(counted)
    ]
    depth: dict[int, int] = {}
    try:
        for tax in TopologicalSorter({n: named[n] for n in taxes}).static_order() if taxes else ():
            depth[tax] = max((depth[other] + 1 for other in named[tax]), default=0)
    except CycleError as cycle:
        labels = listed(f'"{stated[n].charge.label}"' for n in sorted(set(cycle.args[1])))
        raise TaxCircleError(
            f"The taxes {labels} are taken of each other. Take one out of what another is of."
        ) from None

    def stage(n: int) -> tuple[bool, bool, bool, int]:
        charge = stated[n].charge
        return charge.is_gift, bool(named[n]) and not charge.tax, charge.tax, depth.get(n, 0)

    return sorted(range(len(stated)), key=stage)


def groups_counted(charge: Charge) -> tuple[str, ...]:
    """Return the groups of lines that a charge is figured on."""
    if isinstance(charge, Percentage):
        return () if charge.on else charge.of
    if isinstance(charge, Minimum):
        return (*charge.of, *(group for floor in charge.floors for group in floor.plus))
    if isinstance(charge, CreditBank):
        return () if charge.holds == "kwh" else charge.offsets
    groups: list[str] = []
    if isinstance(charge, FormulaCharge):
        for _, value in fields_with("value", charge):
            with suppress(FormulaError):
                groups += _groups_in(parse(value)) if isinstance(value, str) else ()
    return tuple(groups)


def _groups_in(expression: Expression) -> Iterator[str]:
    """Yield the groups that a formula totals with `lines`."""
    for argument in expression.arguments:
        if expression.word == "lines":
            yield argument.word
        else:
            yield from _groups_in(argument)
