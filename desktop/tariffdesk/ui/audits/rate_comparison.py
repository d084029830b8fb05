"""The same history on the other schedules. It is calculated only once it is looked at."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from tariffdesk.actions.auditing import best_alternative, compare_rates
from tariffdesk.audit.findings import Alternative, Audit
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import message_of
from tariffdesk.tariff.formatting import counted, dollars, grouped
from tariffdesk.ui.common.background import ProgressStrip, Worker
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, column

_HINT = "Choose a schedule to read who may take it: not every condition can be tested."


class RateComparisonTab(QWidget):
    """The Rate Comparison tab: each schedule's total, and who may take the chosen one."""

    # The audit, now with its alternatives.
    compared = Signal(object)

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.worker = Worker(self)
        self._others: tuple[Alternative, ...] = ()
        self.summary, self.table = Label(wrap=True), FigureTable("Schedules, cheapest first")
        self.availability = ReadingPane("Availability")
        self.table.chosen.connect(self._show_availability)
        strip = ProgressStrip(self.worker, "Billing the history on each schedule…")
        layout = column(self.summary, strip, self.table, self.availability, margin=SPACING)
        layout.setStretchFactor(self.table, 3)
        layout.setStretchFactor(self.availability, 1)
        self.setLayout(layout)

    def show_audit(self, audit: Audit, fields: AccountFields) -> None:
        """Show an audit's alternatives, and start calculating them if it has none yet."""
        self._others = audit.alternatives
        rows = [_schedule_row(other, fields) for other in self._others]
        self.table.show_rows(["Schedule", "Total", "Savings"], rows)
        self._show_availability(-1)
        self.summary.show_text(_summary_text(audit))
        if audit.adjustment is not None and not self._others:
            self.worker.start(
                partial(compare_rates, self._library, audit, rates=fields.rates),
                self.compared.emit,
                lambda error: self.summary.show_text(fields.reworded(message_of(error)), "bad"),
            )

    def _show_availability(self, row: int) -> None:
        """Show who may take the schedule on this row, or else a hint."""
        other = self._others[row] if 0 <= row < len(self._others) else None
        if other and other.availability:
            self.availability.show_paragraphs([Paragraph(other.availability, f"{other.schedule}:")])
        else:
            self.availability.show_paragraphs([Paragraph(_HINT, tone="quiet")])


def _summary_text(audit: Audit) -> str:
    """Say which schedule would have cost the least, or why that is not known."""
    if audit.adjustment is None:
        return "The schedules cannot be compared until every bill is complete."
    if not audit.alternatives:
        return "The schedules are compared each time that you turn to this tab."
    over = f"over {counted(len(audit.bills), 'bill')}"
    if audit.services:
        return "Each service is compared by itself, with its cheapest schedules first."
    if (best := best_alternative(audit)) and best.saving:
        less = f"{dollars(best.saving)} less {over}"
        return f"{best.schedule} would have cost {less}, if the account may take it."
    return f"No schedule that is known to be open to the account costs less {over}."


def _schedule_row(other: Alternative, fields: AccountFields) -> FigureRow:
    """Return a schedule's line in the table, grayed if the account may not take it."""
    caption = f"{other.schedule}: {other.title}{' (present)' if other.present else ''}"
    caption += f"\n{fields.reworded(other.obstacle)}" if other.obstacle else ""
    total = "" if other.total is None else grouped(other.total)
    saving = grouped(other.saving) if other.saving else ""
    return FigureRow(
        [caption, total, saving], "quiet" if other.obstacle else None, bold=other.present
    )
