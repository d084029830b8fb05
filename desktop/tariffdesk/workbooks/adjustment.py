"""The Adjustment tab: each bill's difference, the time limits and interest, as live formulas."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.audit.adjustment import DAYS_A_YEAR, AdjustmentTerms, describe_terms, terms_for
from tariffdesk.audit.findings import Audit, AuditedBill
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.workbooks.bills import BillCells, LiveBills
from tariffdesk.workbooks.cells import (
    DATE,
    MONEY,
    Cell,
    Formula,
    Tab,
    TabRow,
    headings,
    linked_cell,
)
from tariffdesk.workbooks.node_rows import entry_cells

NOT_KNOWN = "Not known"


class _AmountColumn(NamedTuple):
    """A column of amounts: its heading, its total's label on the Summary tab, and its width."""

    heading: str
    summary_label: str
    width: int = 13


_BEFORE_INTEREST = (
    _AmountColumn("Billed", "Billed"),
    _AmountColumn("Correct", "Correct"),
    _AmountColumn("Difference", "Billed less correct"),
    _AmountColumn("Rounding", "Less rounding"),
    _AmountColumn("Past the time limit", "Less amounts past the time limit", 19),
)
_INTEREST = _AmountColumn("Interest", "Plus interest")
_OWED = _AmountColumn("Adjustment", "Owed to the customer")


@dataclass(frozen=True)
class _TermCells:
    """The cells of the time limit and the interest rate, for overcharges or for undercharges."""

    cutoff: Cell | None
    percent: Cell | None


class LiveAdjustment:
    """The Adjustment tab, and its totals for the Summary tab.

    `totals` has a label and a cell for each column, and ends with the amount owed. A total that an
    incomplete bill leaves unknown is text.
    """

    def __init__(self, audit: Audit, services: Sequence[LiveBills]) -> None:
        self._audit, self._guard = audit, min(live.guard for live in services)
        settings = audit.rules.back_billing
        self._with_interest = bool(settings.refund_interest or settings.collect_interest)
        self._settings_rows: list[TabRow] = []
        self._discovered = self._add_date("Error found on", audit.discovered)
        self._refund, self._collect = (
            self._add_terms(label, terms_for(overcharged, settings, audit.discovered))
            for label, overcharged in (("Overcharges", True), ("Undercharges", False))
        )
        entered, self._tolerance = entry_cells(settings.tolerance, "$", least=0)
        self._add_setting("Rounding tolerance per bill", entered, self._tolerance)
        columns = [*_BEFORE_INTEREST, *([_INTEREST] if self._with_interest else []), _OWED]
        bills = [cells for live in services for cells in live.cells]
        rows = [
            self._bill_row(*pair, len(columns)) for pair in zip(audit.bills, bills, strict=True)
        ]
        # Each row starts with two dates.
        totals = [_total_cell(cells) for cells in zip(*(row[2:] for row in rows), strict=True)]
        self.totals = list(zip((column.summary_label for column in columns), totals, strict=True))
        self.tab = tab = Tab("Adjustment", (22, 12, 12, *(c.width for c in columns)), frozen=2)
        tab.add_text("Adjustment", "title")
        tab.add(headings("Billing month", "From", "To", *(f">{c.heading}" for c in columns)))
        for audited, row in zip(audit.bills, rows, strict=True):
            tab.add([audited.bill.title, *row])
        tab.add([Cell("Total", "total"), Cell(None, "total"), Cell(None, "total"), *totals])
        tab.start_section("Terms")
        tab.add_text("The difference is billed less correct. If positive, it is an overcharge.")
        for overcharged in (True, False):
            tab.add_text(describe_terms(overcharged, settings, audit.discovered))
        tab.add(*self._settings_rows)

    def _add_setting(self, label: str, *cells: Cell) -> None:
        """Add a labeled row to the Terms section."""
        self._settings_rows.append([Cell(label, span=3), None, None, *cells])

    def _add_date(self, label: str, day: date) -> Cell:
        """Add a locked date to the Terms section, and return its cell."""
        self._add_setting(label, cell := Cell(day, "locked", DATE, right=True))
        return cell

    def _add_terms(self, label: str, terms: AdjustmentTerms) -> _TermCells:
        """Add the cutoff date and interest rate, where the book has them, to the Terms section."""
        cutoff = percent = None
        if terms.cutoff:
            cutoff = self._add_date(f"{label} count on bills that end after", terms.cutoff)
        if terms.percent:
            entered, percent = entry_cells(terms.percent, "%", least=0)
            self._add_setting(f"Interest on {label.lower()}, % per year", entered, percent)
        return _TermCells(cutoff, percent)

    def _bill_row(self, audited: AuditedBill, cells: BillCells, column_count: int) -> list[Cell]:
        """Return a bill's two dates, followed by its cells in the columns of amounts."""
        period = audited.bill.period
        start, end = (Cell(day, number_format=DATE) for day in (period.start, period.end))
        row = [start, end, linked_cell(cells.billed)]
        if cells.difference is None or audited.difference is None:
            return row + [Cell(NOT_KNOWN, right=True) for _ in range(column_count - 1)]
        difference = linked_cell(cells.difference)
        cutoffs = (self._refund.cutoff, self._collect.cutoff)
        within = ("IF(ABS(", difference, ")<=", self._tolerance, ",", difference, ",0)")
        rounding = _money_cell(audited.rounding, within)
        past_limit = _money_cell(audited.difference if audited.is_barred else NOTHING, ())
        if any(cutoffs):
            cutoff = _by_sign(difference, *cutoffs)
            past_limit.formula = ("IF(", end, ">", *cutoff, ",0,", difference, "-", rounding, ")")
        row += [linked_cell(cells.correct), difference, rounding, past_limit]
        owed: Formula = (difference, "-", rounding, "-", past_limit)
        if self._with_interest:
            percent = _by_sign(difference, self._refund.percent, self._collect.percent)
            years = ("MAX(", self._discovered, "-", end, f",0)/{DAYS_A_YEAR}")
            exact = ("(", *owed, ")*", *percent, "/100*", *years)
            row.append(
                _money_cell(audited.interest, ("ROUND(ROUND(", *exact, f",{self._guard}),2)"))
            )
            owed += ("+", row[-1])
        return [*row, _money_cell(audited.adjustment or NOTHING, owed)]


def _by_sign(difference: Cell, over: Cell | None, under: Cell | None) -> Formula:
    """Return a formula that picks `over` for an overcharge and `under` for an undercharge."""
    return ("IF(", difference, ">=0,", over or "0", ",", under or "0", ")")


def _money_cell(amount: Decimal, formula: Formula) -> Cell:
    return Cell(amount, "plain", MONEY, formula)


def _total_cell(cells: tuple[Cell, ...]) -> Cell:
    """Return a column's total, or "Not known" if any of its amounts is unknown."""
    amounts = [cell.value for cell in cells if isinstance(cell.value, Decimal)]
    if len(amounts) < len(cells):
        return Cell(NOT_KNOWN, "total", right=True)
    return Cell(sum(amounts, NOTHING), "total", MONEY, ("ROUND(SUM(", [*cells], "),2)"))
