"""A table of approved rows, then new ones, then an empty one: of values, or of events."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence

from tariffdesk.actions.event_entry import EventEntry
from tariffdesk.actions.value_entry import ValueEntry
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.postings import BasePosting
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.spreadsheet import Spreadsheet
from tariffdesk.ui.common.spreadsheet_model import NO_PARENT, ListedCells, SpreadsheetCell

COLUMN_WIDTH = 118
Entry = ValueEntry | EventEntry


def approval_status(verb: str, posting: BasePosting) -> str:
    """Word an approved row's status, with its order and date."""
    dated = short_date(posting.approved) if posting.approved else ""
    return ", ".join(filter(None, (verb, posting.order, dated)))


class PostingCells(ListedCells):
    """The cells of such a table. A subclass gives its `headings` and `describe_rows`."""

    def describe_rows(self) -> list[list[SpreadsheetCell]]:
        """Describe the approved rows and then the new ones."""
        raise NotImplementedError

    def refresh(self) -> None:
        """Show the entry as it is now. A reset would break off the cell that is being typed in."""
        rows = [*self.describe_rows(), [SpreadsheetCell()] * len(self.headings)]
        before = len(self.rows)
        if len(rows) > before:
            self.beginInsertRows(NO_PARENT, before, len(rows) - 1)
            self.rows = rows
            self.endInsertRows()
        elif len(rows) < before:
            self.beginRemoveRows(NO_PARENT, len(rows), before - 1)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows
        self.repaint_cells()


class PostingGrid(Spreadsheet):
    """The view of such a table. A pasted table of dates is taken wherever the cursor is."""

    # How many pasted rows were left out because they are approved already.
    changed = Signal(int)

    can_grow = True

    def __init__(self, name: str, cells: PostingCells, entry: Entry) -> None:
        super().__init__(name, cells)
        self._cells, self._entry = cells, entry
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultSectionSize(COLUMN_WIDTH)
        self.horizontalHeader().setStretchLastSection(True)
        undo = self.addAction("&Undo", QKeySequence.StandardKey.Undo, self._undo)
        undo.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    def refresh(self) -> None:
        """Show the entry as it is now, with the cursor on the empty row."""
        self._cells.refresh()
        self.go_to(*self.home_cell())

    def home_cell(self) -> tuple[int, int]:
        """Return the first cell of the empty row."""
        return self._cells.rowCount() - 1, 0

    def put(self, top: int, left: int, block: CellBlock) -> None:
        """Write typed, pasted or cleared cells, and show how they are read."""
        self._entry.put(top, left, block)
        self._cells.refresh()
        self.changed.emit(0)

    def paste_block(self, block: CellBlock) -> None:
        """Paste a table with dates as new rows; or else paste cells at the cursor."""
        with dialogs.reporting(self):
            if (left_out := self._entry.paste(block)) is None:
                super().paste_block(block)
            else:
                self.refresh()
                self.changed.emit(left_out)

    def _undo(self) -> None:
        self._entry.undo()
        self.refresh()
        self.changed.emit(0)
