"""Find a schedule that takes its energy from a price list that has no kWh."""

from collections.abc import Iterator

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.charges import PerItem
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.references import names_used
from tariffdesk.tariff.revision import Revision

MOST_NAMED = 3


def lamp_problems(sheet: Revision) -> Iterator[Problem]:
    """Yield a problem wherever a schedule uses the energy of its items and they do not give it.

    Only a draft with no price list has an error, since it would bill no energy without a word.
    """
    uses = [at for at, name in names_used(sheet) if name == "item_kwh"]
    if sheet.kind != "schedule" or not uses:
        return
    lists = {
        index: charge
        for index, charge in enumerate(sheet.charges)
        if isinstance(charge, PerItem) and charge.per != "occasion"
    }
    if not lists:
        text = "It takes its kWh from the lamps, but the schedule lists none. Add a price list."
        yield Problem(uses[0], text, "error" if sheet.is_draft else "warning")
    for index, charge in lists.items():
        if not (lacking := [n for n, item in enumerate(charge.items) if item.kwh is None]):
            continue
        codes = [charge.items[n].code for n in lacking]
        which = f"{len(codes)} of them" if len(codes) > MOST_NAMED else listed(codes)
        text = (
            f"The schedule takes its energy from its items, but there is no kWh for {which}. "
            "Enter the kWh a month, or 0 for a pole or other item that uses none."
        )
        yield Problem(("charges", index, "items", lacking[0], "kwh"), text, "warning")
