"""The Proof tab: determinants times prices, as formulas that add up to the bills' total."""

from decimal import Decimal

from tariffdesk.studies.impact import TAXES, Revenue
from tariffdesk.studies.proof import Proof, ProofLine
from tariffdesk.workbooks.cells import (
    MONEY,
    Cell,
    CellStyle,
    Tab,
    TabRow,
    headings,
    number_format_for,
)
from tariffdesk.workbooks.impact_cells import comparison_cells, difference_cell, sum_cell
from tariffdesk.workbooks.node_rows import EXCEL_DIGITS, MOST_GUARD_PLACES

_NOTE = (
    "Revenue is determinants times price, to the cent. A proposed price may be changed here, but "
    "the determinants, the bases of percentages, minimum bills and rounding stay as rebilled."
)


class LiveProof:
    """The Proof tab.

    `totals` has each schedule's present and proposed revenue, by its code. `taxes` has the same
    pair of cells for the taxes of each schedule that has any.
    """

    def __init__(self, schedules: tuple[Revenue, ...], scope: str) -> None:
        self.tab = tab = Tab("Proof", (50, 11, 8, 15, 12, 15, 15, 12, 15, 14, 10), frozen=4)
        tab.add_text("Proof of revenue", "title")
        tab.add_text(scope, "muted")
        tab.add_text(_NOTE, "muted")
        parts = "determinants", "price", "revenue"
        sides = (f">{side}\n{part}" for side in ("Present", "Proposed") for part in parts)
        tab.add(headings("Charge", "Code", "Unit", *sides, ">Change", ">Change, %"))
        self.taxes: list[tuple[Cell, Cell]] = []
        self.totals = {revenue.code: self._add_schedule(revenue) for revenue in schedules}

    def _add_lines(self, proof: Proof, total: str) -> tuple[Cell, Cell]:
        """Add a proof's lines, their rounding and their total, and return the total's cells."""
        tab = self.tab
        columns: tuple[list[Cell], list[Cell]] = [], []
        for line in proof.lines:
            before, after = (
                _extension_cells(line, side, proof.places(line.unit)) for side in (0, 1)
            )
            change = comparison_cells(before[2], after[2])[2:]
            tab.add([line.label, line.sheet, line.unit or None, *before, *after, *change])
            columns[0].append(before[2])
            columns[1].append(after[2])
        rounding = _money_cell(proof.rounding(0)), _money_cell(proof.rounding(1))
        tab.add(
            _revenue_row(proof.rounding_label, *rounding, difference_cell(rounding[1], rounding[0]))
        )
        present, proposed = (sum_cell([*columns[n], rounding[n]], MONEY) for n in (0, 1))
        change = comparison_cells(present, proposed, style="total")[2:]
        tab.add(_revenue_row(total, present, proposed, *change, style="total"))
        return present, proposed

    def _add_schedule(self, revenue: Revenue) -> tuple[Cell, Cell]:
        """Add a schedule's section, and return the cells of its present and proposed revenue."""
        tab = self.tab
        tab.start_section(revenue.name)
        earned = self._add_lines(revenue.proof, "Revenue" if revenue.has_taxes else "Total")
        present, proposed = earned
        if revenue.has_taxes:
            self.taxes.append(taxes := self._add_lines(revenue.tax_proof, TAXES))
            present, proposed = (sum_cell([earned[n], taxes[n]], MONEY, "plain") for n in (0, 1))
            change = comparison_cells(present, proposed)[2:]
            tab.add(_revenue_row("Total", present, proposed, *change))
        bills = _money_cell(revenue.with_taxes.present), _money_cell(revenue.with_taxes.proposed)
        tab.add(_revenue_row("Sum of the rebilled bills", *bills))
        tab.add(
            _revenue_row(
                "Total less that sum",
                difference_cell(present, bills[0]),
                difference_cell(proposed, bills[1]),
            )
        )
        if revenue.booked is not None:
            booked = _money_cell(revenue.booked)
            tab.add(_revenue_row("Billed, as the extract has it", booked, None))
            tab.add(
                _revenue_row("Total less what was billed", difference_cell(present, booked), None)
            )
        return earned


def _money_cell(amount: Decimal) -> Cell:
    return Cell(amount, number_format=MONEY)


def _revenue_row(
    label: str, before: Cell, after: Cell | None, *rest: Cell, style: CellStyle = "plain"
) -> TabRow:
    """Return a row with amounts only, under the present and proposed revenue columns."""

    def blank_cells(width: int) -> TabRow:
        return [Cell(None, style) for _ in range(width)]

    return [Cell(label, style), *blank_cells(4), before, *blank_cells(2), after, *rest]


def _extension_cells(
    line: ProofLine, side: int, places: int
) -> tuple[Cell | None, Cell | None, Cell]:
    """Return a line's determinant, price and revenue. `side` is 0 for present, 1 for proposed."""
    extension = line.sides[side]
    if extension is None:
        return None, None, _money_cell(line.revenue(side))
    whole = all(e.quantity % 1 == 0 for e in line.sides if e)
    digits = MONEY if line.unit == "$" else "#,##0" if whole else "#,##0.000"
    quantity = Cell(extension.quantity, number_format=digits)
    if extension.price is None:
        return quantity if line.unit else None, None, _money_cell(extension.billed)
    if line.unit == "$":
        digits = number_format_for(extension.price * 100, "", 2) + "%"
    else:
        digits = number_format_for(extension.price, "$", places)
    price = Cell(extension.price, "entry" if side else "plain", digits)
    # The inner rounding removes binary error, which could tip half a cent the wrong way.
    guard = min(MOST_GUARD_PLACES, EXCEL_DIGITS - len(str(int(abs(extension.revenue)))))
    formula = ("ROUND(ROUND(", quantity, "*", price, f",{guard}),2)")
    return quantity, price, Cell(extension.revenue, number_format=MONEY, formula=formula)
