"""Lines that are not charges for service: those outside the tariff, and a round-up gift."""

from tariffdesk.metering.period import Period
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import PlannedLine
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.tariff.charges import Charge, FormulaCharge, Percentage, RoundUp
from tariffdesk.tariff.references import TAXED_OUTSIDE


def includes_outside_lines(charge: Charge) -> bool:
    """Return whether a charge is a percentage that includes taxed lines outside the tariff."""
    if not isinstance(charge, Percentage) or charge.on:
        return False
    return not {"all", TAXED_OUTSIDE}.isdisjoint(charge.of)


def is_after_gift(period: Period) -> bool:
    """Return whether untaxed outside lines follow a round-up: they do if the total has cents."""
    return bool(period.billed_total and period.billed_total % 1)


def add_outside_lines(ledger: Ledger, *, taxed: bool) -> None:
    """Add the period's taxed, or untaxed, lines that are outside the tariff, as printed."""
    scope = ledger.scopes[-1]
    index, schedule = scope.usage.index, scope.part.sheets[0]
    groups = frozenset([TAXED_OUTSIDE] if taxed else [])
    for number, printed in enumerate(scope.period.billed):
        if printed.outside and printed.taxed == taxed:
            label, name = printed.label, f"outside_{number}"
            charge = FormulaCharge.model_construct(name=name, label=label)
            price = g.Input(name, f"{label}, as printed", "$", printed.amount, "fact", index)
            amount = g.Step(label, "$", g.op("half_away", price, g.const(2)), index)
            ledger.lines.append(
                PlannedLine(label, g.ONE, "", price, amount, charge, schedule, groups, outside=True)
            )


def round_up(gifts: InParts[RoundUp], ledger: Ledger) -> None:
    """Add the gift that makes the bill up to a whole dollar. A bill in credit gives none."""
    charge, context = gifts[-1]
    if (test := context.holds(charge.when)) is g.FALSE:
        return
    others = g.add(*(line.amount for line in ledger.lines))
    owed = context.scope.step("The other lines", "$", others)
    gift = g.subtract(g.op("ceiling", owed), owed)
    due = g.all_of(test, g.op(">", owed, g.ZERO))
    ledger.add(charge.label, g.ONE, "", g.choose(due, gift, g.ZERO), (charge, context))
