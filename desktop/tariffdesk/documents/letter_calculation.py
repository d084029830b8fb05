"""The pages behind the letter: month by month, then each bill line by line."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from tariffdesk.audit.findings import Audit, AuditedBill, describe_difference, is_established
from tariffdesk.documents.content import (
    Block,
    Cell,
    Grid,
    GridColumn,
    GridRow,
    Heading,
    Paragraph,
    bold,
    row,
)
from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.calculation import explain_figure
from tariffdesk.tariff.formatting import NOTHING, dollars
from tariffdesk.tariff.messages import for_letter
from tariffdesk.tariff.wording import capitalized


def money_cell(amount: Decimal, strong: bool = False) -> Cell:
    return Cell(bold(dollars(amount)) if strong else dollars(amount), amount)


def calculation_blocks(audit: Audit) -> Iterator[Block]:
    """Lay out the pages behind the letter: the months, the meter, each wrong bill, the sheets."""
    yield Heading("The calculation")
    if len(audit.bills) > 1:
        yield from _month_table(audit)
    if audit.corrections:
        yield Heading("The meter", 2)
        yield from (Paragraph(notice.text) for notice in audit.corrections)
    wrong = [audited for audited in audit.bills if audited.is_wrong]
    shown = [audited for audited in wrong if audited.in_time] or wrong or audit.bills
    for audited in shown:
        yield from _bill_section(audited)
    yield Heading("Tariff sheets used", 2)
    billing = (
        line.planned.sheet
        for audited in shown
        for line in audited.bill.lines
        if not line.planned.outside
    )
    for citation, title in {sheet.citation: sheet.title for sheet in billing}.items():
        yield Paragraph(f"{title}: {citation}", "note")
    if audit.warnings:
        yield Heading("Notes", 2)
        yield from (
            Paragraph(capitalized(for_letter(warning)), "note") for warning in audit.warnings
        )


def _month_table(audit: Audit) -> Iterator[Block]:
    """Lay out billed, correct and the adjustment for each bill."""
    titles = [
        "Billed",
        "Correct",
        "Difference",
        *(["Interest"] if audit.interest else []),
        "Adjustment",
    ]

    def amounts(audited: AuditedBill) -> list[Decimal]:
        interest = [audited.interest] if audit.interest else []
        figures = [audited.billed_total, audited.bill.total, audited.difference or NOTHING]
        return [*figures, *interest, audited.adjustment or NOTHING]

    rows = []
    for audited in audit.bills:
        cells = [money_cell(amount) for amount in amounts(audited)]
        if audited.is_barred:
            cells[-1] = Cell("Past the limit")
        elif audited.rounding:
            cells[-1] = Cell("Rounding")
        rows.append(row(audited.bill.title, *cells))
    totals = (sum(column, NOTHING) for column in zip(*map(amounts, audit.bills), strict=True))
    rows.append(row(bold("Total"), *(money_cell(total, strong=True) for total in totals)))
    yield Paragraph("A difference above zero was overcharged; one below zero was undercharged.")
    yield Grid(
        (GridColumn("Bill"), *(GridColumn(title, "prices") for title in titles)), tuple(rows)
    )


def _bill_section(audited: AuditedBill) -> Iterator[Block]:
    """Lay out one bill: its lines, its cause, and how its quantities were worked out."""
    bill, itemized = audited.bill, bool(audited.bill.period.billed)
    period = bill.period
    yield Heading(f"{bill.title}: {period.dates} ({period.days} days)", 2)
    columns = [
        GridColumn("Charge"),
        GridColumn("Quantity", "quantities"),
        GridColumn("Price", "prices"),
    ]
    columns += [
        GridColumn("Correct", "prices"),
    ]
    if itemized:
        columns.append(GridColumn("Billed", "prices"))
    rows = [*_line_rows(audited, itemized)]
    total, billed = money_cell(bill.total, strong=True), money_cell(audited.billed_total, itemized)
    rows.append(row(bold("Total"), "", "", total, *([billed] if itemized else [])))
    if not itemized:
        rows.append(row("You were billed", "", "", billed))
    yield Grid(tuple(columns), tuple(rows))
    yield from (Paragraph(str(bank), "note") for bank in bill.banks)
    if audited.causes and audited.causes[0].certainty != "possible":
        cause = audited.causes[0]
        likeliest = "" if is_established(cause) and not cause.tied else "The likeliest cause: "
        yield Paragraph(likeliest + cause.text, "note")
    elif audited.rounding:
        yield Paragraph(audited.verdict, "note")
    elif audited.difference:
        difference = describe_difference(audited.difference)
        unsure = f"It was {difference}. We could not establish why for certain."
        yield Paragraph(unsure, "note")
    yield from (Paragraph(f"{words}.", "note") for words in _explain_quantities(bill))


def _line_rows(audited: AuditedBill, itemized: bool) -> Iterator[GridRow]:
    """Yield a row for each line, with what was printed beside it if that is known."""
    for match in audited.matches:
        printed = Cell("Not shown" if audited.is_itemized else "")
        if match.billed:
            printed = money_cell(match.billed.amount)
        if match.is_outside:
            yield row(f"{match.label} (as printed, not checked)", "", "", printed, printed)
            continue
        if not match.lines:
            yield row(match.label, "", "", Cell("Not in the tariff"), printed)
        for line in match.lines:
            quantity, price = (
                Cell(line.quantity_words, line.quantity),
                Cell(line.price_words, line.price),
            )
            billed = printed if len(match.lines) == 1 else Cell("")
            yield row(
                line.label,
                quantity,
                price,
                money_cell(line.amount),
                *([billed] if itemized else []),
            )
        if len(match.lines) > 1:
            together = f'Together, billed as "{match.label}"'
            yield row(together, "", "", money_cell(match.correct), printed, indent=1)


def _explain_quantities(bill: Bill) -> Iterable[str]:
    """Say how each computed quantity, such as a billing demand, comes from the readings."""
    quantities = (line.planned.quantity for line in bill.lines if line.unit != "$")
    sentences: dict[tuple[str, str], str] = {}
    for named in dict.fromkeys(step for node in quantities for step in _steps_in(node)):
        for _, step in explain_figure(named, bill.value).rows():
            if step.is_derived:
                sentences.setdefault((step.value, step.how), str(step))
    return sentences.values()


def _steps_in(node: g.Node) -> Iterator[g.Step]:
    """Yield the outermost named steps within a node."""
    if isinstance(node, g.Step):
        yield node
    elif isinstance(node, g.Op):
        for operand in node.operands:
            yield from _steps_in(operand)
