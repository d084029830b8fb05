"""A charge's energy on each side of a change of its price, in whole kWh or as metered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from tariffdesk.rating import graph as g
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import Part, describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.netting import as_metered
from tariffdesk.rating.quantities.sharing import in_whole_kwh
from tariffdesk.tariff.wording import label_of, unit_of

T = TypeVar("T")


@dataclass(frozen=True)
class Side:
    """The days on one side of a change of price or season, which a charge prices alike.

    Without `parts`, it is the whole period.
    """

    context: Context
    parts: list[Part] | None = None

    def quantity(self, name: str) -> Node:
        """Return this side's share of a quantity, in whole units if the book bills them so."""
        context, scope = self.context, self.context.scope
        label, unit = label_of(name, context.terms), unit_of(name, context.terms)
        if self.parts is None:
            return scope.round_quantity(label, unit, context.number(name))
        label = f"{label}, {describe_dates(self.parts)}"
        if scope.usage.rules.in_practice.sharing == "metered":
            metered = scope.step(label, unit, as_metered(name, self.parts, context))
            return scope.round_quantity(label, unit, metered)
        return scope.step(
            label, unit, in_whole_kwh(Side(context).quantity(name), self.parts, scope)
        )

    def size(self, label: str, unit: str, whole: Node) -> Node:
        """Return this side's share of a block's size: by days, however usage is shared."""
        scope = self.context.scope
        if unit == "kWh" and isinstance(whole, g.Op):
            whole = scope.round_quantity(label, unit, whole)
        whole = scope.step(label, unit, whole)
        if self.parts is None:
            return whole
        label = f"{label}, {describe_dates(self.parts)}"
        if scope.usage.rules.in_practice.sharing == "whole_kwh":
            return scope.step(label, unit, in_whole_kwh(whole, self.parts, scope))
        return scope.round_quantity(
            label, unit, scope.step(label, unit, g.multiply(whole, scope.share_of(self.parts)))
        )


def is_shared_by_side(name: str, context: Context) -> bool:
    """Return whether a quantity is energy that the book shares in whole kWh or as metered."""
    scope = context.scope
    by_days = len(scope.parts) == 1 or scope.usage.rules.in_practice.sharing == "by_days"
    return not by_days and unit_of(name, context.terms) == "kWh"


def consecutive_runs(
    items: Sequence[T], scope_of: Callable[[T], Scope], alike: Callable[[T, T], bool]
) -> list[list[T]]:
    """Group what the parts give into runs that are `alike` and follow each other without a gap."""
    runs: list[list[T]] = []
    for item in items:
        last = runs[-1][-1] if runs else None
        if last and scope_of(last).part.end == scope_of(item).part.start and alike(last, item):
            runs[-1].append(item)
        else:
            runs.append([item])
    return runs
