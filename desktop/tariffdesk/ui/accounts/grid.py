"""A table to type in as one does in Excel."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QStyledItemDelegate, QTableView, QWidget

from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.formats.parse_input import pasted_rows
from tariffdesk.ui.accounts.grid_model import GridModel, Index, Role
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.form import Choice
from tariffdesk.ui.common.item_views import copy_block, finish_typing, selected_block, spread_over

# Each column is at least as wide as its kind's usual text.
_USUAL = {"day": "2024-00-00", "money": "0,000.00", "number": "00,000", "digits": "000000"}


class _Delegate(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: Any, index: Index) -> QWidget:
        model = index.model()
        assert isinstance(model, GridModel)
        field = model.fields[index.column()]
        if field.kind != "choice":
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


class EntryGrid(QTableView):
    # The rows, after the user has changed them.
    edited = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.cells = GridModel(self.put)
        self.setModel(self.cells)
        self.setItemDelegate(_Delegate(self))
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        for text, act in (("&Copy", self.copy), ("&Paste", self.paste), ("C&lear", self.clear)):
            self.addAction(text, act)
        remove = self.addAction("&Remove Rows", "Ctrl+-", self.remove_rows)
        remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    def show_rows(self, fields: Sequence[Field], rows: Sequence[Entries]) -> None:
        """The cursor stays on its cell, even if columns come or go."""
        at, before = self.currentIndex(), self.cells.fields
        on = [field for column, field in enumerate(before) if column == at.column()]
        self.cells.show(tuple(fields), tuple(rows))
        if on and on[0] in fields and not self.currentIndex().isValid():
            self.setCurrentIndex(self.cells.index(at.row(), fields.index(on[0])))
        header, measure = self.horizontalHeader(), self.fontMetrics().horizontalAdvance
        for column, field in enumerate(fields):
            if field.kind in ("text", "choice") and not self.cells.summary:
                header.setSectionResizeMode(column, header.ResizeMode.Stretch)
                continue
            shown = (row.text(field.key) or self.cells.implied(row, field.key) for row in rows)
            texts = [_USUAL.get(field.kind, ""), *(text[:20] for text in shown)]
            width = max(max(map(measure, texts)) + 14, header.sectionSizeHint(column))
            self.setColumnWidth(column, width)

    def put(self, top: int, left: int, block: list[list[str]]) -> None:
        """Writes a block of cells, as typing or pasting does."""
        rows, fields = list(self.cells.rows), self.cells.fields[left:]
        for place, texts in enumerate(block, top):
            typed = {f.key: f.tidied(text) for f, text in zip(fields, texts, strict=False)}
            if place < len(rows):
                rows[place] = rows[place].with_texts(typed)
            elif any(typed.values()):
                rows.append(self.new_row(rows).with_texts({k: t for k, t in typed.items() if t}))
        self.change(rows)

    def new_row(self, above: list[Entries]) -> Entries:
        return Entries()

    def change(self, rows: Sequence[Entries]) -> None:
        kept = tuple(row for row in rows if not row.is_blank)
        if kept != self.cells.rows and not self.cells.read_only:
            self.show_rows(self.cells.fields, kept)
            self.edited.emit(kept)

    @property
    def is_typing(self) -> bool:
        return self.state() == QTableView.State.EditingState

    def finish_typing(self) -> None:
        finish_typing(self)

    def copy(self) -> None:
        copy_block(self, *self.selected())

    def paste(self) -> None:
        self.paste_block(pasted_rows(QApplication.clipboard().text()))

    def paste_block(self, block: list[list[str]]) -> None:
        rows, columns = self.selected()
        room = len(self.cells.fields) - columns.start
        if any(any(texts[room:]) for texts in block):
            cure = "Copy fewer columns, or paste further to the left."
            dialogs.tell_error(self, f"What was copied is wider than the table. {cure}")
        else:
            self.put(rows.start, columns.start, spread_over(block, rows, columns))

    def clear(self) -> None:
        rows, columns = self.selected()
        if len(columns) >= len(self.cells.fields):
            self.remove_rows()
        else:
            self.put(rows.start, columns.start, [[""] * len(columns)] * len(rows))

    def remove_rows(self) -> None:
        if self.currentIndex().isValid():
            chosen = self.selected()[0]
            self.change([row for place, row in enumerate(self.cells.rows) if place not in chosen])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys = QKeySequence.StandardKey
        for key, act in (
            (keys.Copy, self.copy),
            (keys.Paste, self.paste),
            (keys.Delete, self.clear),
        ):
            if event.matches(key):
                act()
                return
        super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Enter goes down a row; or, from the end of the last row, to the start of a new one."""
        super().closeEditor(editor, hint)
        at, rows = self.currentIndex(), self.cells.rows
        if hint == QStyledItemDelegate.EndEditHint.SubmitModelCache and 0 <= at.row() < len(rows):
            is_last = at.row() + 1 == len(rows)
            column = int(not self.new_row(list(rows)).is_blank) if is_last else at.column()
            if not is_last or at.column() == len(self.cells.fields) - 1:
                self.setCurrentIndex(self.cells.index(at.row() + 1, column))

    def focusNextPrevChild(self, next: bool) -> bool:
        """Tab leaves from the last cell, and Shift+Tab from the first."""
        at, last = self.currentIndex(), (len(self.cells.rows), self.cells.columnCount() - 1)
        if (at.row(), at.column()) == (last if next else (0, 0)):
            return QWidget.focusNextPrevChild(self, next)
        return super().focusNextPrevChild(next)

    def selected(self) -> tuple[range, range]:
        """Rows and columns; with nothing selected, the start of the empty row."""
        return selected_block(self, (len(self.cells.rows), 0))
