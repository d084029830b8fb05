"""Mistakes in a bill's own lines: one left off, doubled or turned, or rounded another way."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

from tariffdesk.audit.bank_mistakes import is_only_brought_forward
from tariffdesk.audit.book_mistakes import rider_name
from tariffdesk.audit.mistake_billing import Mistake
from tariffdesk.audit.what_if_evaluator import Swaps
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill, Plan, PlannedLine
from tariffdesk.rating.graph import Node, Operator
from tariffdesk.tariff.charges import TAX_EXEMPT

_TAX = re.compile(r"\b(tax|taxes|franchise)\b", re.IGNORECASE)
_KINDS_BY_FORM = {"reactive": "power_factor", "minimum": "minimum", "credit_bank": "credit"}
_CENTS = g.const(2)
_ROUNDINGS: dict[Operator, str] = {
    "down": "Each line was cut down to the cent",
    "half_even": "Half cents were rounded to the even cent",
    "half_away": "Each line was rounded to the nearest cent, with half cents going up",
}


class _Lines(NamedTuple):
    """Chooses the lines of a sheet, or of one of its charges."""

    sheet: str
    charge: str | None = None

    def __call__(self, line: PlannedLine) -> bool:
        return line.sheet.code == self.sheet and self.charge in (None, line.charge.name)


def line_mistakes(bill: Bill) -> Iterator[Mistake]:
    """Yield the mistakes that change a bill's lines or their rounding, and need no new plan.

    A mistake has the same `swaps` on every bill, by which the search knows it again.
    """
    lines = [line.planned for line in bill.lines if line.amount]
    for line in {(n.sheet.code, n.charge.name): n for n in lines}.values():
        if is_only_brought_forward(line.charge, bill):
            continue
        charges = {n.charge.name for n in lines if n.sheet.code == line.sheet.code}
        if line.sheet.kind == "schedule" or len(charges) > 1 or line.charge.form == "credit_bank":
            yield from _charge_mistakes(line)
    for line in {n.sheet.code: n for n in lines if n.sheet.kind == "rider"}.values():
        yield from _rider_mistakes(line)
    for factor in (10, 100):
        words = f"The total was multiplied by {factor}, as by a misplaced decimal point"
        yield Mistake(
            "addition", words, swaps=_total_times(factor), subject="total", variant=factor
        )
    for operator, words in _ROUNDINGS.items():
        yield Mistake("rounding", words, swaps=_lines_rounded(operator), variant=operator)
    yield Mistake(
        "rounding",
        "Only the total was rounded, not each line",
        swaps=_lines_rounded(None),
        variant="total",
    )


def _is_tax(line: PlannedLine) -> bool:
    """Whether a line is marked as a tax, or is a share of the whole bill that is called one.

    The label is the book's own, and is all there is to go by in a book from before the mark.
    """
    if (charge := line.charge).tax:
        return True
    return charge.form == "percentage" and "all" in charge.of and bool(_TAX.search(charge.label))


def _unless_exempt(line: PlannedLine) -> str:
    """Say that leaving a line off is no mistake for an exempt account, if it may be waived."""
    return "the account is tax exempt" if TAX_EXEMPT in line.charge.tax_attributes else ""


def _rider_mistakes(example: PlannedLine) -> Iterator[Mistake]:
    """Yield a line's whole rider left off, doubled, or with its sign turned."""
    code, named = example.sheet.code, f"The {rider_name(example.sheet)}"
    chooses = _Lines(code)
    # A rider with a tax among other charges is not itself a tax.
    others = example.charge.tax and not all(charge.tax for charge in example.sheet.charges)
    is_tax = _is_tax(example) and not others
    # A rider that nets has still done that, though its lines are gone.
    nets = any(rule.form == "netting" for rule in example.sheet.determinants)
    left_off = ("left off", f"{named} was left off")
    if nets:
        left_off = ("lines left off", f"The lines of {rider_name(example.sheet)} were left off")
    for kind, variant, words, swaps in (
        ("rider_missing", *left_off, _lines_times(0, chooses)),
        ("rider_doubled", "doubled", f"{named} was billed twice", _lines_times(2, chooses)),
        (
            "rider_doubled",
            "doubled",
            f"{named} was billed twice",
            _lines_times(2, chooses, before_rounding=True),
        ),
        (
            "rider_sign",
            "sign",
            f"{named} was billed with its sign turned",
            _lines_times(-1, chooses),
        ),
    ):
        yield Mistake(
            "tax" if is_tax else kind,
            words,
            swaps=swaps,
            unless=_unless_exempt(example) if is_tax and kind == "rider_missing" else "",
            subject=("rider", code),
            variant=variant,
        )


def _charge_mistakes(example: PlannedLine) -> Iterator[Mistake]:
    """Yield a line's charge left off and, where that could happen, doubled."""
    charge = example.charge
    chooses = _Lines(example.sheet.code, charge.name)
    kind = "tax" if _is_tax(example) else _KINDS_BY_FORM.get(charge.form)
    # Lines are known by their labels, so that a mistake lasts through a change of schedule.
    named, subject = f'The line "{charge.label}"', ("line", charge.label)
    yield Mistake(
        kind or "charge_missing",
        f"{named} was left off",
        swaps=_lines_times(0, chooses),
        unless=_unless_exempt(example),
        subject=subject,
    )
    if charge.form in ("fixed", "percentage", "per_item"):
        words = f"{named} was billed twice"
        for swaps in (_lines_times(2, chooses), _added_again(chooses)):
            yield Mistake(
                kind or "charge_doubled", words, swaps=swaps, subject=subject, variant="doubled"
            )


@cache
def _added_again(chooses: _Lines) -> Callable[[Plan], Swaps]:
    """Make swaps that repeat some lines at the foot of the bill, where no percentage sees them."""
    return lambda plan: {
        plan.total: g.op("+", plan.total.node, *(n.amount for n in plan.lines if chooses(n)))
    }


@cache
def _total_times(factor: int) -> Callable[[Plan], Swaps]:
    """Make swaps that multiply the total."""
    return lambda plan: {plan.total: g.op("*", g.const(factor), plan.total.node)}


def _unrounded(line: PlannedLine) -> Node:
    """Return a line's amount before it is rounded."""
    return g.operands_of(line.amount.node)[0]


@cache
def _lines_times(
    factor: int, chooses: _Lines, before_rounding: bool = False
) -> Callable[[Plan], Swaps]:
    """Make swaps that multiply the chosen lines' amounts."""

    def scaled(line: PlannedLine) -> Node:
        rounding = line.amount.node
        if before_rounding and isinstance(rounding, g.Op):
            return g.op(rounding.operator, g.multiply(g.const(factor), _unrounded(line)), _CENTS)
        return g.op("*", g.const(factor), rounding)

    return lambda plan: {line.amount: scaled(line) for line in plan.lines if chooses(line)}


@cache
def _lines_rounded(operator: Operator | None) -> Callable[[Plan], Swaps]:
    """Make swaps that round every line that way; with None, only the total is rounded."""

    def swaps(plan: Plan) -> Swaps:
        total: dict[Node, Node] = {plan.total: g.op("half_away", plan.total.node, _CENTS)}
        return total | {
            line.amount: g.op(operator, _unrounded(line), _CENTS)
            if operator
            else g.op("+", _unrounded(line))
            for line in plan.lines
        }

    return swaps
