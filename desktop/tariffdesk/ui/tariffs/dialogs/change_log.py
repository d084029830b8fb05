"""Who changed what in a book, and when."""

from PySide6.QtWidgets import QLineEdit, QWidget

from tariffdesk.library.change_log import LogEntry
from tariffdesk.tariff.book import describe_code
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import Label, column
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, BaseDialog

MOST_SHOWN = 300


class ChangeLog(BaseDialog):
    """A table of a book's changes, newest first, with a box to filter them."""

    def __init__(self, parent: QWidget, changes: list[LogEntry]) -> None:
        super().__init__(parent, "Change Log")
        self._rows = [_cells(change) for change in changes]
        self.words = QLineEdit(placeholderText="Show only changes with these words")
        self.words.setAccessibleName("Words to look for")
        self.table, self.summary = FigureTable("Changes"), Label(tone="quiet")
        last = self.closing_row(self.summary)
        self.setLayout(column(self.words, self.table, last, margin=MARGIN))
        self.resize(960, 580)
        self.words.textChanged.connect(self._draw)
        self._draw()

    def _draw(self) -> None:
        """List the changes that have all the typed words."""
        words = self.words.text().casefold().split()
        found = [row for row in self._rows if all(w in " ".join(row).casefold() for w in words)]
        rows = [FigureRow(cells) for cells in found[:MOST_SHOWN]]
        self.table.show_rows(["When", "Who", "Sheet", "What"], rows, words=range(4))
        more = f"; the newest {MOST_SHOWN} are shown" if len(found) > MOST_SHOWN else ""
        count = counted(len(found), "change") + more
        self.summary.setText(count if self._rows else "Nothing has been changed in this book yet.")


def _cells(change: LogEntry) -> tuple[str, ...]:
    """Format a change as its local time, user, sheet and description."""
    local = change.at.astimezone()
    sheet = describe_code(change.code)
    return f"{short_date(local.date())}, {local:%H:%M}", change.who, sheet, change.what
