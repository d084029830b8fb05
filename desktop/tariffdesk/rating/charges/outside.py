"""Lines that are no charge for service: those outside the tariff, and a round-up gift."""

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import PlannedLine
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.tariff.charges import Charge, FormulaCharge, Percentage, RoundUp

# The group of the taxed lines. It has spaces, so that it reads well and no book's group is it.
TAXED_OUTSIDE = "the taxed lines outside the tariff"


def takes_all(charge: Charge) -> bool:
    """Whether a charge is a percentage of the whole bill, as a tax is."""
    return isinstance(charge, Percentage) and not charge.on and "all" in charge.of


def carry(ledger: Ledger, *, taxed: bool) -> None:
    """Adds the period's taxed, or untaxed, lines that are outside the tariff, as printed."""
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
    """Adds the gift that makes the bill up to a whole dollar. A bill in credit gives none."""
    charge, context = gifts[-1]
    if (test := context.holds(charge.when)) is g.FALSE:
        return
    others = g.add(*(line.amount for line in ledger.lines))
    owed = context.scope.step("The other lines", "$", others)
    gift = g.subtract(g.op("ceiling", owed), owed)
    due = g.all_of(test, g.op(">", owed, g.ZERO))
    ledger.add(charge.label, g.ONE, "", g.choose(due, gift, g.ZERO), (charge, context))
