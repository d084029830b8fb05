"""Arrange a sheet's charges in tables, so that a condition that several share is said once."""

from collections.abc import Sequence
from functools import partial
from itertools import takewhile

from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.price_lines import PriceLine, lines_of
from tariffdesk.documents.clauses.price_tables import LONGEST_PROVISO_BESIDE, price_table
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block
from tariffdesk.tariff.bill_order import groups_counted
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.values import Condition

FEWEST_SET_APART = 3


def charge_tables(
    source: SheetSource, key: str, titles: tuple[str, str], more: Sequence[PriceLine] = ()
) -> list[Block]:
    """Build the table of charges, with `more` lines, and then one for each shared condition."""
    charges = [charge for charge in source.sheet.charges if lines_of(charge, source)]
    count = len(charges)
    # A charge on "all preceding charges" needs them in their order.
    is_ordered = any("all" in groups_counted(charge) and not charge.tax for charge in charges)
    lines: list[PriceLine] = []
    runs: list[tuple[str, list[PriceLine]]] = []
    while charges:
        shared = {name: needs for name, needs in charges[0].when.items() if name != "season"}
        run = list(takewhile(partial(_requires, shared), charges))
        proviso = describe_proviso(shared, source)
        is_enough = len(run) == count > 1 or (len(run) >= FEWEST_SET_APART and not is_ordered)
        if is_enough and len(proviso) > LONGEST_PROVISO_BESIDE:
            freed = (c.but(when={n: r for n, r in c.when.items() if n not in shared}) for c in run)
            runs.append((proviso, [line for charge in freed for line in lines_of(charge, source)]))
            del charges[: len(run)]
        else:
            lines += lines_of(charges.pop(0), source)
    blocks: list[Block] = [*price_table([*lines, *more], source, key, titles)]
    for proviso, own in runs:
        own_key = f"{key}.{own[0].key}" if blocks else key
        blocks.append(sentence(f"the following charges apply {proviso}:"))
        blocks += price_table(own, source, own_key, titles)
    return blocks


def _requires(condition: Condition, charge: Charge) -> bool:
    """Return whether a charge's condition includes all of another."""
    return all(charge.when.get(name) == needs for name, needs in condition.items())
