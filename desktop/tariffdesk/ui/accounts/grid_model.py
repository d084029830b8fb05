"""Rows of typed entries as a table model. It always ends with an empty row."""

from collections.abc import Callable
from textwrap import fill
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt

from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import RIGHT
from tariffdesk.ui.common.theme import tone

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
NO_PARENT = QModelIndex()
HEADING_LETTERS = 10


class GridModel(QAbstractTableModel):
    """`summary`, if there is one, fills a last column that cannot be typed in.

    `implied` gives the text to show in an empty cell whose figure follows from the rest of its row.
    """

    def __init__(self, edit: Callable[[int, int, list[list[str]]], None]) -> None:
        super().__init__()
        self.fields: tuple[Field, ...] = ()
        self.rows: tuple[Entries, ...] = ()
        self.summary: Callable[[Entries], str] | None = None
        self.implied: Callable[[Entries, str], str] = lambda row, key: ""
        self.read_only, self._edit = False, edit

    def show(self, fields: tuple[Field, ...], rows: tuple[Entries, ...]) -> None:
        before, after = len(self.rows), len(rows)
        if (fields, rows) == (self.fields, self.rows):
            return
        if fields != self.fields:
            self.beginResetModel()
            self.fields, self.rows = fields, rows
            self.endResetModel()
        elif after > before:
            self.beginInsertRows(NO_PARENT, before + 1, after)
            self.rows = rows
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(NO_PARENT, after + 1, before)
            self.rows = rows
            self.endRemoveRows()
        self.rows = rows
        self.dataChanged.emit(self.index(0, 0), self.index(after, self.columnCount() - 1))
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, after)

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.fields) + bool(self.summary)

    def flags(self, index: Index) -> Qt.ItemFlag:
        usual = super().flags(index)
        editable = index.column() < len(self.fields) and not self.read_only
        return usual | Qt.ItemFlag.ItemIsEditable if editable else usual

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            number = str(section + 1) if section < len(self.rows) else "+"
            return number if role == Role.DisplayRole else None
        field = self.fields[section] if section < len(self.fields) else Field("", "Details")
        if role == Role.DisplayRole:
            width = max(HEADING_LETTERS, len(field.label) // 2 + 3)
            return fill(field.label, width, break_long_words=False, break_on_hyphens=False)
        return plain_tip(field.help) if role == Role.ToolTipRole else None

    def data(self, index: Index, role: int = 0) -> Any:
        row = self.rows[index.row()] if index.row() < len(self.rows) else Entries()
        if index.column() >= len(self.fields):
            words = self.summary(row) if self.summary else ""
            told: dict[int, object] = {Role.DisplayRole: words, Role.ToolTipRole: plain_tip(words)}
            return tone("quiet") if role == Role.ForegroundRole else told.get(role)
        field = self.fields[index.column()]
        text = row.text(field.key)
        match role:
            case Role.DisplayRole if field.key == "billed_total" and row.text("history"):
                return text or "history"
            case Role.DisplayRole:
                return field.choices.get(text, text) or self.implied(row, field.key)
            case Role.EditRole:
                return text
            case Role.TextAlignmentRole if field.is_figure:
                return RIGHT
            case Role.ForegroundRole if field.fault(text):
                return tone("bad")
            case Role.ForegroundRole if row.text("history") or not text:
                return tone("quiet")
            case Role.ToolTipRole:
                return plain_tip(field.fault(text) or field.choices.get(text, ""))
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self._edit(index.row(), index.column(), [[str(value)]])
        return True
