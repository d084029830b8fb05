"""A table to type in as one does in Excel: its keys, its menu, and copy and paste."""

from typing import Any, TypeAlias

from PySide6.QtCore import QEvent, QItemSelectionModel, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QStyledItemDelegate, QTableView, QWidget

from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.clipboard import (
    CellBlock,
    cells_on_clipboard,
    copy_cells,
    has_several_cells,
)
from tariffdesk.ui.common.form import Choice
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.spreadsheet_model import Index, Role, SpreadsheetModel

ROW_PADDING = 7
_Hint: TypeAlias = QStyledItemDelegate.EndEditHint
_Shortcut = QKeySequence.StandardKey


class Spreadsheet(QTableView):
    """A subclass gives its model and `put`, through which every change to the cells goes.

    Enter moves down and Tab across, whether or not a cell is being typed in. Ctrl+Tab leaves.
    """

    # Whether `put` adds rows for a block that runs past the last one.
    can_grow = False
    # What to do about a block that does not fit.
    paste_advice = "Copy fewer columns, or paste further to the left."

    def __init__(self, name: str, model: SpreadsheetModel) -> None:
        super().__init__()
        self._model = model
        self.setAccessibleName(name)
        self.setModel(model)
        self.setItemDelegate(_CellDelegate(self))
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + ROW_PADDING)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, slot in (("&Copy", self.copy), ("&Paste", self.paste), ("C&lear", self.clear)):
            self.addAction(text, slot)
        model.typed.connect(lambda row, column, text: self.put(row, column, [[text]]))

    def put(self, top: int, left: int, block: CellBlock) -> None:
        """Write a block of cells, as typing, pasting and clearing do."""
        raise NotImplementedError

    def home_cell(self) -> tuple[int, int]:
        """Return the row and column at which a paste starts if nothing is selected."""
        return 0, 0

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        """Return the row and column to which Enter moves from a cell."""
        return min(row + 1, self._model.rowCount() - 1), column

    def is_tab_stop(self, row: int, column: int) -> bool:
        """Return whether Tab stops at a cell, as it does at those that can be typed in."""
        return self._model.is_editable(row, column)

    def go_to(self, row: int, column: int) -> None:
        """Move the cursor to a cell, and select only that cell even if Shift is down."""
        only = QItemSelectionModel.SelectionFlag.ClearAndSelect
        self.selectionModel().setCurrentIndex(self._model.index(row, column), only)

    def selected_block(self) -> tuple[range, range]:
        """Return the rows and the columns that are selected, or else those of the home cell."""
        cells = [(at.row(), at.column()) for at in self.selectedIndexes()] or [self.home_cell()]
        (top, left), (bottom, right) = min(cells), max(cells)
        return range(top, bottom + 1), range(left, right + 1)

    @property
    def is_typing(self) -> bool:
        return self.state() == QTableView.State.EditingState

    def finish_typing(self) -> None:
        """Commit a cell that is still being typed in."""
        if editor := self.indexWidget(self.currentIndex()):
            self.commitData(editor)
            self.closeEditor(editor, _Hint.NoHint)

    def copy(self) -> None:
        """Copy the selected cells."""
        rows, columns = self.selected_block()
        copy_cells([self._model.cell(row, column).text for column in columns] for row in rows)

    def paste(self) -> None:
        """Paste the clipboard's cells at the selection."""
        if block := cells_on_clipboard():
            self.paste_block(block)

    def paste_block(self, block: CellBlock) -> None:
        """Paste a block at the selection. As in Excel, one cell fills all that are selected."""
        rows, columns = self.selected_block()
        if len(block) == len(block[0]) == 1 and len(rows) * len(columns) > 1:
            self._fill(rows, columns, block[0][0])
        else:
            self.paste_at(rows.start, columns.start, block)

    def paste_at(self, top: int, left: int, block: CellBlock) -> None:
        """Paste a block from that cell on, or refuse all of it if any text would be lost."""
        last_row = self._model.rowCount() - 1
        fits = all(
            self.accepts_paste(min(row, last_row) if self.can_grow else row, column)
            for row, texts in enumerate(block, top)
            for column, text in enumerate(texts, left)
            if text
        )
        if fits:
            self.put(top, left, block)
        else:
            dialogs.show_error(self, f"What was copied does not fit here. {self.paste_advice}")

    def accepts_paste(self, row: int, column: int) -> bool:
        """Return whether pasted text may land on a cell, which may lie outside the table."""
        return self._model.is_editable(row, column)

    def clear(self) -> None:
        """Empty the selected cells."""
        self._fill(*self.selected_block(), "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(_Shortcut.Copy):
            self.copy()
        elif event.matches(_Shortcut.Paste):
            self.paste()
        elif event.matches(_Shortcut.Delete):
            self.clear()
        elif event.key() in ENTER:
            # It stops here, or it would press a dialog's default button. An open editor passes
            # the key on before it closes, and `closeEditor` then moves the cursor.
            if not self.is_typing:
                self._move_down()
        elif _is_control_tab(event):
            self.finish_typing()
            QWidget.focusNextPrevChild(self, event.key() == Qt.Key.Key_Tab)
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: _Hint) -> None:
        """Close a cell's editor, and move on as the key that closed it asks."""
        # Given the hint, Qt would open the next cell's editor too, which Excel does not.
        super().closeEditor(editor, _Hint.NoHint)
        if hint == _Hint.SubmitModelCache:
            self._move_down()
        elif hint in (_Hint.EditNextItem, _Hint.EditPreviousItem):
            self.focusNextPrevChild(hint == _Hint.EditNextItem)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Move to the next or previous tab stop; from the last or first, leave the table."""
        stop = self._next_tab_stop(forward)
        if stop is None:
            return QWidget.focusNextPrevChild(self, forward)
        self.go_to(*stop)
        return True

    def _next_tab_stop(self, forward: bool) -> tuple[int, int] | None:
        """Return the row and column of the nearest tab stop in reading order, if there is one."""
        at, width = self.currentIndex(), self._model.columnCount()
        here = at.row() * width + at.column() if at.isValid() else -1
        end = self._model.rowCount() * width
        numbers = range(here + 1, end) if forward else range(here - 1, -1, -1)
        cells = (divmod(number, width) for number in numbers)
        return next((cell for cell in cells if self.is_tab_stop(*cell)), None)

    def _move_down(self) -> None:
        """Move the cursor as Enter does."""
        if (at := self.currentIndex()).isValid():
            self.go_to(*self.cell_after_enter(at.row(), at.column()))

    def _fill(self, rows: range, columns: range, text: str) -> None:
        """Write one text in every cell of those rows and columns."""
        self.put(rows.start, columns.start, [[text] * len(columns) for _ in rows])


class _CellDelegate(QStyledItemDelegate):
    """Edits a cell in a line of text, or in a drop-down list if its column has choices."""

    def __init__(self, table: Spreadsheet) -> None:
        super().__init__(table)
        self._table = table

    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        model = index.model()
        assert isinstance(model, SpreadsheetModel)
        field = model.choice_field(index.column())
        if field is None:
            return super().createEditor(parent, option, index)
        choice = Choice(field)
        choice.setParent(parent)
        choice.activated.connect(lambda: self.commitData.emit(choice))
        return choice

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        if isinstance(editor, Choice):
            editor.show_text(index.data(Role.EditRole))
        else:
            super().setEditorData(editor, index)

    def setModelData(self, editor: QWidget, model: Any, index: Index) -> None:
        if isinstance(editor, Choice):
            model.setData(index, editor.currentData())
        else:
            super().setModelData(editor, model, index)

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        """Hand the table the keys that are not for one cell: Ctrl+Tab, and pasting a block."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress:
            if event.matches(_Shortcut.Paste) and has_several_cells():
                self.closeEditor.emit(editor, _Hint.NoHint)
                self._table.paste()
                return True
            if _is_control_tab(event):
                self._table.keyPressEvent(event)
                return True
        return super().eventFilter(editor, event)


def _is_control_tab(event: QKeyEvent) -> bool:
    is_control = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
    return is_control and event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab)
