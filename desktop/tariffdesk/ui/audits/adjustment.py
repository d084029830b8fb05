"""What is owed, month by month."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tariffdesk.audit.adjustment import describe_terms
from tariffdesk.audit.findings import Audit, AuditedBill
from tariffdesk.tariff.formatting import NOTHING, grouped
from tariffdesk.ui.accounts.bill_view import format_difference
from tariffdesk.ui.audits.bills import Place, bill_places
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import SPACING, Label, column

_HEADINGS = ("Month", "Billed", "Correct", "Difference", "Interest", "Owed to\ncustomer")
_INTEREST = _HEADINGS.index("Interest")


class AdjustmentTab(QWidget):
    """A table of what is owed on each bill, above the book's terms for adjustments."""

    # The place of a bill that the user wants to see.
    opened = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._places: list[Place] = []
        self.table, self.terms = FigureTable("Adjustment by month"), Label("", "quiet", wrap=True)
        self.table.cellActivated.connect(self._open_bill)
        self.setLayout(column(self.table, self.terms, margin=SPACING))

    def show_audit(self, audit: Audit) -> None:
        bills, complete = audit.bills, audit.adjustment is not None
        self._places, billed, correct = bill_places(audit), audit.billed, audit.correct
        total = [
            grouped(correct),
            format_difference(billed - correct),
            format_difference(audit.interest),
        ]
        total = [*total, grouped(audit.adjustment or NOTHING)] if complete else [""] * 4
        rows = [*map(_month_row, bills), FigureRow(["Total", grouped(billed), *total], bold=True)]
        rows += [
            FigureRow([each.title, *[""] * 4, "not audited"], "caution")
            for each in audit.not_audited
        ]
        self.table.show_rows(_HEADINGS, rows)
        self.table.setColumnHidden(_INTEREST, not any(audited.interest for audited in bills))
        directions = audit.directions
        terms = (
            describe_terms(direction, audit.rules.back_billing, audit.discovered)
            for direction in directions
        )
        hint = "Double-click a month, or press Enter, to see its bill."
        limits = audit.rules.back_billing
        if (
            directions
            and not audit.account.discovered
            and (limits.refund_months or limits.collect_months)
        ):
            hint = f'Limits run from the last read date, unless "Error found on" is entered. {hint}'
        self.terms.show_text(" ".join((*terms, hint)), "quiet")

    def _open_bill(self, row: int) -> None:
        if row < len(self._places):
            self.opened.emit(self._places[row])


def _month_row(audited: AuditedBill) -> FigureRow:
    """Return one bill's line in the table, which says why if nothing is owed on it."""
    start = [audited.bill.title, grouped(audited.billed_total)]
    if audited.difference is None:
        return FigureRow([*start, "incomplete", "", "", ""], "caution", 2)
    cells = [*start, grouped(audited.bill.total), format_difference(audited.difference)]
    if audited.rounding:
        return FigureRow([*cells, "", "rounding"], "quiet", 3)
    if audited.is_barred:
        return FigureRow([*cells, "", "past the time limit"], "quiet")
    owed = grouped(audited.adjustment) if audited.adjustment else ""
    return FigureRow([*cells, format_difference(audited.interest), owed])
