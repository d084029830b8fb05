"""The model behind a spreadsheet: it turns a description of each cell into Qt's roles."""

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QApplication

from tariffdesk.formats.form_entries import Field
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import LEFT, RIGHT
from tariffdesk.ui.common.theme import Tone, tone

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NO_PARENT = QModelIndex()


@dataclass(frozen=True, slots=True)
class SpreadsheetCell:
    """What one cell holds, and how it looks."""

    # What is edited and copied.
    text: str = ""
    # What is shown, if that is not `text`.
    display: str = ""
    tooltip: str = ""
    tone: Tone | None = None
    is_figure: bool = False
    is_bold: bool = False
    is_shaded: bool = False


class SpreadsheetModel(QAbstractTableModel):
    """A table's cells. A subclass gives its size, its headings, `cell` and `is_editable`.

    It stores nothing that is typed: it emits `typed`, and its owner shows the result.
    """

    # The row, the column and the text.
    typed = Signal(int, int, str)

    def cell(self, row: int, column: int) -> SpreadsheetCell:
        """Describe the cell at that row and column."""
        raise NotImplementedError

    def is_editable(self, row: int, column: int) -> bool:
        raise NotImplementedError

    def choice_field(self, column: int) -> Field | None:
        """Return the column's field, if its cells are picked from a list rather than typed."""
        return None

    def repaint_cells(self) -> None:
        """Tell the view that any cell may have changed."""
        last = self.index(self.rowCount() - 1, self.columnCount() - 1)
        self.dataChanged.emit(self.index(0, 0), last)

    def flags(self, index: Index) -> Qt.ItemFlag:
        """Add Qt's editable flag to a cell that can be typed in."""
        usual = super().flags(index)
        if index.isValid() and self.is_editable(index.row(), index.column()):
            return usual | Qt.ItemFlag.ItemIsEditable
        return usual

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        """Return one of Qt's roles of a cell, from its description."""
        if not index.isValid():
            return None
        cell = self.cell(index.row(), index.column())
        match role:
            case Role.DisplayRole:
                return cell.display or cell.text
            case Role.EditRole:
                return cell.text
            case Role.ToolTipRole:
                return plain_tip(cell.tooltip)
            case Role.TextAlignmentRole:
                return RIGHT if cell.is_figure else LEFT
            case Role.ForegroundRole if cell.tone:
                return tone(cell.tone)
            case Role.BackgroundRole if cell.is_shaded:
                return QApplication.palette().window()
            case Role.FontRole if cell.is_bold:
                font = QFont()
                font.setBold(True)
                return font
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self.typed.emit(index.row(), index.column(), str(value))
        return True


class ListedCells(SpreadsheetModel):
    """A model whose subclass keeps its `headings`, and its cells in `rows`."""

    def __init__(self) -> None:
        super().__init__()
        self.headings: list[str] = []
        self.rows: list[list[SpreadsheetCell]] = []

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        is_heading = orientation == Qt.Orientation.Horizontal and role == Role.DisplayRole
        return self.headings[section] if is_heading else None

    def cell(self, row: int, column: int) -> SpreadsheetCell:
        return self.rows[row][column]
