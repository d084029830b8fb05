"""The counts of an account's items and of a period's fees."""

from collections.abc import Iterator
from decimal import Decimal

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import Item, PerItem
from tariffdesk.tariff.messages import ByReader, FileKey, Message
from tariffdesk.tariff.terms import Term


def item_counts(charge: PerItem, context: Context) -> Iterator[tuple[Item, Node]]:
    """Yield each of the charge's items that the account or period lists, with its count.

    Raise if the charge is for items and the account lists none. Fees are optional.
    """
    scope, is_fee = context.scope, charge.per == "occasion"
    counts = scope.period.fees if is_fee else scope.usage.facts.get("items")
    if not isinstance(counts, dict) or not (counts or is_fee):
        example = f'{{ "{charge.items[0].code}" = 2 }}' if charge.items else "codes and counts"
        in_file = Message(
            "the account attribute {key} is needed. List them, as in {example}.",
            key=FileKey("items"),
            example=example,
        )
        message = Message("{need}", need=ByReader(in_file, "list its items."))
        raise MissingError(message, context.terms["items"])
    shared = not is_fee and "items" not in scope.period.facts
    for item in charge.items:
        if item.code in counts:
            name = f"{'fee' if is_fee else 'item'} {item.code}"
            used = scope.usage.used.fees if is_fee else scope.usage.used.items
            used.add(item.code)
            # An item's line shows its code, but a fee's shows only its label.
            label = f"{item.label}, count" if is_fee else f"Count of {item.code}"
            yield item, scope.attribute(name, label, "", counts[item.code], shared)


def total(term: Term, context: Context) -> Node:
    """Lower `item_count` or `item_kwh`, over the schedule's price lists."""
    figures = [
        count if term.name == "item_count" else g.multiply(count, _item_kwh(item, context))
        for charge in context.sheet.charges
        if isinstance(charge, PerItem)
        and charge.per != "occasion"
        and context.settled(charge.when, charge.label)
        for item, count in item_counts(charge, context)
    ]
    return context.scope.step(term.label, term.unit, g.add(*figures))


def _item_kwh(item: Item, context: Context) -> Node:
    """Return the energy that the book says one such item uses in a month."""
    if item.kwh is None:
        raise MissingError(
            Message(
                "the book gives no kWh for item {code}. Enter {key} in the period.",
                code=item.code,
                key=FileKey("kwh"),
            )
        )
    if item.kwh == Decimal(0):
        return g.ZERO
    return context.constant(item.kwh, f"Energy of {item.code} a month", "kWh")
