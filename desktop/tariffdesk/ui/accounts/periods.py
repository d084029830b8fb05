"""The table of an account's billing periods."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from tariffdesk.actions.account_entry import (
    complete_dates,
    period_after,
    sort_periods,
    toggle_flag,
)
from tariffdesk.formats.accounts.form_conversion import metered_kwh
from tariffdesk.formats.accounts.form_fields import FLAGS
from tariffdesk.formats.form_entries import Entries
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import grouped
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.accounts.period_details import summarize_details
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.widgets import Label

MOST_REMARKS = 5


def implied_kwh(period: Entries, key: str) -> str:
    """Return the kWh that a period's register reads give, to show in its empty kWh cell."""
    kwh = metered_kwh(period) if key == "kwh" else None
    return "" if kwh is None else grouped(kwh)


class Remarks(Label):
    """The note under the table: what was read from a history, assumed and left out."""

    def __init__(self) -> None:
        super().__init__(wrap=True)

    def show_remarks(self, remarks: tuple[str, ...]) -> None:
        """Show the first few remarks, with the rest as a tooltip. With none, hide the note."""
        shown, rest = remarks[:MOST_REMARKS], remarks[MOST_REMARKS:]
        more = " Point here to see the rest." if rest else ""
        self.show_text(" ".join(shown) + more, "caution" if len(remarks) > 1 else "quiet")
        self.setToolTip("".join(map(plain_tip, rest)))
        self.setVisible(bool(remarks))


class PeriodTable(EntryGrid):
    """A row for each billing period, which ends in a summary of the period's details."""

    details_wanted = Signal()
    row_chosen = Signal(int)

    def __init__(self, take_history: Callable[[CellBlock], bool]) -> None:
        """`take_history` is offered each paste first, and returns whether it has taken it."""
        super().__init__("Billing periods")
        self._take_history = take_history
        self.selectionModel().currentRowChanged.connect(lambda at: self.row_chosen.emit(at.row()))
        self.rates: Rates | None = None
        self.cells.summary, self.cells.implied = summarize_details, implied_kwh
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setDefaultSectionSize(60)
        self.setMinimumHeight(110)
        self.addAction("&Details…", self.details_wanted.emit)
        self.addAction("&Sort by Date", lambda: self.change(sort_periods(self.cells.rows)))
        for flag in FLAGS:
            self.addAction(f"Mark or Unmark: {flag.label}", partial(self._toggle_flag, flag.key))
        self.doubleClicked.connect(self._open_details)

    def new_row(self, above: Sequence[Entries]) -> Entries:
        """Start a period where the one above it ends."""
        return period_after(above[-1], self.rates) if above and self.rates else Entries()

    def change(self, rows: Sequence[Entries]) -> None:
        """Take these rows as the user's edit, with a year for any end that lacks one."""
        super().change(complete_dates(rows))

    def paste_block(self, block: CellBlock) -> None:
        """Paste a block as a history if it has headings, and otherwise as plain cells."""
        if not self._take_history(block):
            super().paste_block(block)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        opens = event.key() in (*ENTER, Qt.Key.Key_F2)
        if not (opens and self._open_details()):
            super().keyPressEvent(event)

    def _toggle_flag(self, flag: str) -> None:
        """Mark the selected periods; or, if they all are marked, unmark them."""
        rows, (selected, _) = list(self.cells.rows), self.selected_block()
        chosen = slice(selected.start, selected.stop)
        rows[chosen] = toggle_flag(rows[chosen], flag)
        self.change(rows)

    def _open_details(self) -> bool:
        """Ask for a period's details if the cursor is in that column. Return whether it is."""
        is_on_details = self.currentIndex().column() == len(self.cells.fields)
        if is_on_details:
            self.details_wanted.emit()
        return is_on_details
