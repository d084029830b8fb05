"""The Proof tab: determinants times prices, as formulas that add up to the bills' total."""

from decimal import Decimal

from tariffdesk.studies.impact import Revenue
from tariffdesk.studies.proof import ProofLine
from tariffdesk.workbooks.cells import MONEY, Cell, Look, Row, Tab, format_for, headings
from tariffdesk.workbooks.impact_cells import changed, less, summed
from tariffdesk.workbooks.node_rows import EXCEL_DIGITS, MOST_GUARD_PLACES

_NOTE = (
    "Revenue is determinants times price, to the cent. A proposed price may be changed here, but "
    "the determinants, the bases of percentages, minimum bills and rounding stay as rebilled."
)


class LiveProof:
    """`totals` has each schedule's present and proposed revenue."""

    def __init__(self, schedules: tuple[Revenue, ...], scope: str) -> None:
        self.tab = tab = Tab("Proof", (50, 11, 8, 15, 12, 15, 15, 12, 15, 14, 10), frozen=4)
        tab.across("Proof of revenue", "title")
        tab.across(scope, "quiet")
        tab.across(_NOTE, "quiet")
        parts = "determinants", "price", "revenue"
        sides = (f">{side}\n{part}" for side in ("Present", "Proposed") for part in parts)
        tab.add(headings("Charge", "Code", "Unit", *sides, ">Change", ">Change, %"))
        self.totals = {revenue.code: self._add(revenue) for revenue in schedules}

    def _add(self, revenue: Revenue) -> tuple[Cell, Cell]:
        tab, proof = self.tab, revenue.proof
        tab.start_section(revenue.name)
        columns: tuple[list[Cell], list[Cell]] = [], []
        for line in proof.lines:
            before, after = (_extended(line, side, proof.places(line.unit)) for side in (0, 1))
            change = changed(before[2], after[2])[2:]
            tab.add([line.label, line.sheet, line.unit or None, *before, *after, *change])
            columns[0].append(before[2])
            columns[1].append(after[2])
        rounding = _money(proof.rounding(0)), _money(proof.rounding(1))
        tab.add(_row(proof.rounding_label, *rounding, less(rounding[1], rounding[0])))
        present, proposed = (summed([*columns[n], rounding[n]], MONEY) for n in (0, 1))
        change = changed(present, proposed, look="total")[2:]
        tab.add(_row("Total", present, proposed, *change, look="total"))
        bills = _money(revenue.present), _money(revenue.proposed)
        tab.add(_row("Sum of the rebilled bills", *bills))
        tab.add(_row("Total less that sum", less(present, bills[0]), less(proposed, bills[1])))
        if revenue.booked is not None:
            booked = _money(revenue.booked)
            tab.add(_row("Billed, as the extract has it", booked, None))
            tab.add(_row("Total less what was billed", less(present, booked), None))
        return present, proposed


def _money(amount: Decimal) -> Cell:
    return Cell(amount, number_format=MONEY)


def _row(label: str, before: Cell, after: Cell | None, *rest: Cell, look: Look = "plain") -> Row:
    def gap(width: int) -> Row:
        return [Cell(None, look) for _ in range(width)]

    return [Cell(label, look), *gap(4), before, *gap(2), after, *rest]


def _extended(line: ProofLine, side: int, places: int) -> tuple[Cell | None, Cell | None, Cell]:
    extension = line.sides[side]
    if extension is None:
        return None, None, _money(line.revenue(side))
    whole = all(e.quantity % 1 == 0 for e in line.sides if e)
    digits = MONEY if line.unit == "$" else "#,##0" if whole else "#,##0.000"
    quantity = Cell(extension.quantity, number_format=digits)
    if extension.price is None:
        return quantity if line.unit else None, None, _money(extension.billed)
    if line.unit == "$":
        digits = format_for(extension.price * 100, "", 2) + "%"
    else:
        digits = format_for(extension.price, "$", places)
    price = Cell(extension.price, "entry" if side else "plain", digits)
    # The inner rounding removes binary error, which could tip half a cent the wrong way.
    guard = min(MOST_GUARD_PLACES, EXCEL_DIGITS - len(str(int(abs(extension.revenue)))))
    formula = ("ROUND(ROUND(", quantity, "*", price, f",{guard}),2)")
    return quantity, price, Cell(extension.revenue, number_format=MONEY, formula=formula)
