"""Mistakes that only a pattern gives away: a wrong price, or the same amount on every bill."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial

from tariffdesk.audit.findings import difference_of
from tariffdesk.audit.mistake_billing import Mistake, MistakeBiller
from tariffdesk.audit.solve_input import inputs_of, is_transposed, solve
from tariffdesk.audit.what_if_evaluator import Swaps
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Plan
from tariffdesk.tariff.formatting import as_decimal, dollars, places_of, with_unit

# Some price fits almost any one bill. It has to fit this many, no two of them alike.
BILLS_IN_A_PATTERN = 3
# A zero too many or too few; cents or mills for dollars.
POINT_MOVED_BY = (-3, -2, -1, 1, 2, 3)


def same_amount(bill: Bill, wrong: Sequence[Bill]) -> Iterator[Mistake]:
    """Yield a fixed difference as a mistake, if several bills are off by just that much."""
    amount = difference_of(bill)
    if sum(difference_of(other) == amount for other in wrong) >= BILLS_IN_A_PATTERN and abs(
        amount
    ) >= Decimal("0.1"):
        way = "more" if amount > 0 else "less"
        yield Mistake(
            "same_amount",
            f"Each bill is {dollars(abs(amount))} {way} than the tariff gives, whatever the usage",
            swaps=lambda plan: {plan.total: g.op("+", plan.total.node, g.const(amount))},
            variant=amount,
        )


def wrong_prices(rebiller: MistakeBiller, bill: Bill, wrong: Sequence[Bill]) -> Iterator[Mistake]:
    """Yield the wrong prices that give a bill: a slip of the keys, or one that fits others too."""
    others = {other.total: other for other in wrong if other.total != bill.total}
    nearest = sorted(others.values(), key=lambda other: abs(other.index - bill.index))
    witnesses = nearest[: BILLS_IN_A_PATTERN - 1]
    for node in inputs_of(bill.plan):
        if node.kind != "price" or not node.unit.startswith(("$", "%")):
            continue
        true = as_decimal(node.value)
        places = max(places_of(true), 2)
        shifted = [true.scaleb(power) for power in POINT_MOVED_BY if true]
        for price in dict.fromkeys((*shifted, *_prices_that_fit(rebiller, bill, node, places))):
            words = f'"{node.label}" was billed at {with_unit(price, node.unit)}'
            words += f" rather than {with_unit(true, node.unit)}"
            words += " (the decimal point moved)" if price in shifted else ""
            mistake = Mistake(
                "wrong_price",
                words,
                swaps=partial(_price_swaps, node, price),
                variant=(node.label, true, price),
            )
            digits = [f"{abs(figure).scaleb(places):.0f}" for figure in (price, true)]
            slip = price in shifted or (price * true > 0 and is_transposed(*digits))
            enough = len(witnesses) == BILLS_IN_A_PATTERN - 1
            if slip or (enough and all(rebiller.fits(mistake, other) for other in witnesses)):
                yield mistake


def _prices_that_fit(
    rebiller: MistakeBiller, bill: Bill, node: g.Input, places: int
) -> list[Decimal]:
    """Solve for the values of one price that give the billed total."""
    step = Fraction(1, 10**places)
    found = solve(
        lambda steps: rebiller.total_with({node: g.const(steps * step)}, bill),
        Fraction(bill.period.billed_total or 0),
        round(Fraction(node.value) / step),
        least=0 if node.value > 0 else None,
    )
    return [Decimal(steps).scaleb(-places) for steps in found]


def _price_swaps(example: g.Input, price: Decimal, plan: Plan) -> Swaps:
    """Make swaps that put `price` in place of every input like `example`."""
    alike = (example.name, example.label, example.value)
    return {n: g.const(price) for n in inputs_of(plan) if (n.name, n.label, n.value) == alike}
