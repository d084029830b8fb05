"""The charges of one part of a period, where a rider may replace some of them for a time."""

from collections.abc import Callable, Iterator

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import unless_missing
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.quantities.context import Context
from tariffdesk.rating.quantities.lookup import Lookup
from tariffdesk.tariff.bill_order import stated_charges
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.references import groups_of
from tariffdesk.tariff.values import Condition


class _UnlessReplaced(Lookup):
    """The context of a charge that a rider may replace. Its conditions hold only if it `stands`."""

    stands: Node = TRUE

    def holds(self, condition: Condition) -> Node:
        """Lower a condition, which needs nothing of the account while the charge is replaced."""
        holds = super().holds
        test = unless_missing(self.stands, lambda: holds(condition))
        if test is FALSE:
            return FALSE
        return self.stands if test is TRUE else g.choose(self.stands, test, FALSE)


def charges_of(
    scope: Scope, lines: Callable[[tuple[str, ...]], Node]
) -> Iterator[tuple[Charge, Context]]:
    """Yield each charge that the part may bill, sheet by sheet, with its context."""
    sheets = scope.part.sheets
    conditional = [
        (sheets[:layer], rider.replaces_charges, Lookup(scope, rider).holds(rider.replaces_when))
        for layer, rider in enumerate(sheets)
        if rider.replaces_when and rider.replaces_charges
    ]
    for sheet, charge in stated_charges(sheets):
        replaced = [
            test
            for earlier, groups, test in conditional
            if any(sheet is other for other in earlier)
            and not groups_of(charge, sheet).isdisjoint(groups)
            and test is not FALSE
        ]
        if not replaced:
            yield charge, Lookup(scope, sheet, lines=lines)
        elif TRUE not in replaced:
            context = _UnlessReplaced(scope, sheet, lines=lines)
            context.stands = g.negation(g.any_of(*replaced))
            yield charge, context
