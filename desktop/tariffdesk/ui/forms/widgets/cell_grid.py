"""The keyboard and the cell editor of a revision's tables."""

from PySide6.QtCore import QEvent, QModelIndex, QObject, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication

from tariffdesk.ui.common.clipboard import has_several_cells
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.forms.model.cell_layout import Cell
from tariffdesk.ui.forms.model.text_codecs import OneChoice
from tariffdesk.ui.forms.widgets.cell_view import CellView
from tariffdesk.ui.forms.widgets.controls import keep_in_view
from tariffdesk.ui.forms.widgets.line import CompletingLine

_Key, _Standard = Qt.Key, QKeySequence.StandardKey
_Index = QModelIndex | QPersistentModelIndex
_MOVES = {
    _Key.Key_Return: (1, 0),
    _Key.Key_Enter: (1, 0),
    _Key.Key_Down: (1, 0),
    _Key.Key_Up: (-1, 0),
    _Key.Key_Tab: (0, 1),
    _Key.Key_Backtab: (0, -1),
}
# Which of a price table's cells the focus comes to.
_TAB_ENDS = {Qt.FocusReason.TabFocusReason: 0, Qt.FocusReason.BacktabFocusReason: -1}


class CellGrid(CellView):
    """A table of a revision, which only signals what was done.

    It is not a `Spreadsheet`, which keeps any text: this one's text must make a valid record, so it
    has an editor of its own that completes names and stays open on an error.
    """

    began = Signal()
    finished = Signal()
    abandoned = Signal()
    copied = Signal()
    pasted = Signal()
    cleared = Signal()
    # Enter was pressed with no cell below to go to.
    ran_out = Signal()

    def __init__(self, *, editable: bool) -> None:
        super().__init__(editable=editable)
        self.line: CompletingLine | None = None
        # The cell that `line` is open over.
        self.open_cell: Cell | None = None
        self._open_index = QModelIndex()
        self.cellDoubleClicked.connect(lambda: self.open_editor())
        self.fitted.connect(self._place_editor)
        self.verticalScrollBar().valueChanged.connect(self._place_editor)

    def cell(self) -> Cell:
        """Return the cell that the cursor is on."""
        rows = self.contents.rows or [[Cell()]]
        return rows[max(self.currentRow(), 0)][max(self.currentColumn(), 0)]

    def selected_places(self) -> list[tuple[int, int]]:
        """Return the row and column of each selected cell, or else of the current one."""
        found = sorted((index.row(), index.column()) for index in self.selectedIndexes())
        return found or [(max(self.currentRow(), 0), max(self.currentColumn(), 0))]

    def open_editor(self, typed: str | None = None) -> CompletingLine | None:
        """Open the line over the current cell, starting with `typed`.

        Return None if it is fixed.
        """
        cell = self.cell()
        if self.open_cell or not (self.editable and cell.codec):
            return self.line if self.open_cell else None
        if not self.line:
            self.line = CompletingLine()
            self.line.setParent(self.viewport())
            self.line.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
            self.line.installEventFilter(self)
            self.line.textEdited.connect(self._place_editor)
        self.open_cell, self.line.codec = cell, cell.codec
        self._open_index = self.currentIndex()
        self.line.setAccessibleName(cell.name)
        self.line.setPlaceholderText(cell.codec.example)
        self.line.setText(self.refused.get(cell.at, cell.to_edit))
        self.line.selectAll()
        self.scrollTo(self._open_index)
        self._place_editor()
        self.line.show()
        self.line.setFocus()
        self.began.emit()
        if typed:
            self.line.insert(typed)
        elif isinstance(cell.codec, OneChoice):
            self.line.suggest("")
        return self.line

    def close_editor(self) -> None:
        """Hide the line, without committing its text."""
        self.open_cell = None
        if self.line:
            self.line.close_suggestions()
            if self.window().focusWidget() is self.line:
                self.setFocus()
            self.line.hide()

    def _place_editor(self) -> None:
        """Put the line over its cell."""
        if self.line and self.open_cell:
            # A formula spreads over the cells to the left.
            area = self.visualRect(self._open_index)
            needed = self.fontMetrics().horizontalAdvance(self.line.text()) + 24
            area.setLeft(max(0, min(area.left(), area.right() - needed)))
            self.line.setGeometry(area)

    def _typed_places(self) -> list[tuple[int, int]]:
        """List the row and column of each cell that can be typed in, in reading order."""
        rows = enumerate(self.contents.rows if self.editable else ())
        return [(r, c) for r, cells in rows for c, cell in enumerate(cells) if cell.codec]

    def _move(self, down: int, across: int) -> bool:
        """Go to the next cell that can be typed in, one step down or across, if there is one.

        A step may be -1.
        """
        here = (self.currentRow(), self.currentColumn())
        places = [place for place in self._typed_places() if across or place[1] == here[1]]
        if here in places and (there := places.index(here) + down + across) in range(len(places)):
            self.setCurrentCell(*places[there])
            return True
        return False

    def focusNextPrevChild(self, forwards: bool) -> bool:
        """Make Tab go through a price table's cells, and leave after the last.

        A list that has a spare row may be hundreds of rows long, so Tab leaves that at once.
        """
        is_stepping = self.hasFocus() and not self.contents.spare
        if is_stepping and self._move(0, 1 if forwards else -1):
            return True
        return super().focusNextPrevChild(forwards)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Watch the open line for the loss of focus, and for keys that are the table's."""
        line = self.line
        if not (line and watched is line and self.open_cell):
            return super().eventFilter(watched, event)
        if isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() != Qt.FocusReason.PopupFocusReason:
                self.finished.emit()
        elif isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            return self._editor_key(event, line)
        return False

    def _editor_key(self, event: QKeyEvent, line: CompletingLine) -> bool:
        """Act on a key pressed in the open line, and return whether it was the table's."""
        key = _Key(event.key())
        if line.is_choosing(key):
            return False
        if key == _Key.Key_Escape:
            self.close_editor()
            self.abandoned.emit()
        elif event.matches(_Standard.Paste) and has_several_cells():
            self.close_editor()
            self.pasted.emit()
        elif key in _MOVES:
            self.finished.emit()
            self._go_on(key)
        else:
            return False
        return True

    def _go_on(self, key: Qt.Key) -> None:
        """Move on from the cell that a key has just finished, or reopen it if it was refused."""
        if self.cell().at in self.refused and key in ENTER:
            self.open_editor()
        elif not self._move(*_MOVES[key]):
            if key in ENTER:
                self.ran_out.emit()
            elif key in (_Key.Key_Tab, _Key.Key_Backtab):
                self.focusNextPrevChild(key == _Key.Key_Tab)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_Standard.Copy):
            self.copied.emit()
        elif not self.editable or self.open_cell:
            super().keyPressEvent(event)
        elif event.matches(_Standard.Paste):
            self.pasted.emit()
        elif event.key() in (_Key.Key_Delete, _Key.Key_Backspace):
            self.cleared.emit()
        elif event.key() in (*ENTER, _Key.Key_F2):
            self.open_editor()
        elif event.text().strip() and event.text().isprintable():
            self.open_editor(event.text())
        else:
            super().keyPressEvent(event)

    def currentChanged(self, now: _Index, before: _Index) -> None:
        super().currentChanged(now, before)
        if self.hasFocus() and QApplication.mouseButtons() == Qt.MouseButton.NoButton:
            keep_in_view(self.viewport(), self.visualRect(now))

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        end = _TAB_ENDS.get(event.reason())
        if end is not None and not self.contents.spare and (places := self._typed_places()):
            self.setCurrentCell(*places[end])
        if not self.selectedIndexes() and event.reason() != Qt.FocusReason.MouseFocusReason:
            self.setCurrentIndex(self.currentIndex())

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        reasons = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
        if event.reason() not in reasons and not self.open_cell:
            self.clearSelection()
