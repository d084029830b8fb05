"""Rows of typed entries as a table model. It always ends with an empty row."""

from collections.abc import Callable
from textwrap import fill
from typing import Any

from PySide6.QtCore import Qt

from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.spreadsheet_model import (
    NO_PARENT,
    Index,
    Role,
    SpreadsheetCell,
    SpreadsheetModel,
)
from tariffdesk.ui.common.theme import Tone

# A heading longer than this wraps, to about two lines.
HEADING_LETTERS = 10


class EntryModel(SpreadsheetModel):
    """A column for each field, and a row for each `Entries`."""

    def __init__(self) -> None:
        super().__init__()
        self.fields: tuple[Field, ...] = ()
        self.rows: tuple[Entries, ...] = ()
        self.read_only = False
        # If set, it fills a last column, Details, that cannot be typed in.
        self.summary: Callable[[Entries], str] | None = None
        # Gives the text of an empty cell whose figure follows from the rest of its row.
        self.implied: Callable[[Entries, str], str] = lambda row, key: ""
        # Qt asks for a cell once for each role, and describing one means parsing its text.
        self._described: dict[tuple[int, int], SpreadsheetCell] = {}

    def show(self, fields: tuple[Field, ...], rows: tuple[Entries, ...]) -> None:
        """Replace the contents. Only a change of columns resets the view and its cursor."""
        before, after = len(self.rows), len(rows)
        if (fields, rows) == (self.fields, self.rows):
            return
        if fields != self.fields:
            self.beginResetModel()
            self._store(fields, rows)
            self.endResetModel()
        elif after > before:
            self.beginInsertRows(NO_PARENT, before + 1, after)
            self._store(fields, rows)
            self.endInsertRows()
        elif after < before:
            self.beginRemoveRows(NO_PARENT, after + 1, before)
            self._store(fields, rows)
            self.endRemoveRows()
        else:
            self._store(fields, rows)
        self.repaint_cells()
        self.headerDataChanged.emit(Qt.Orientation.Vertical, 0, after)

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        """Count the rows, with the blank one at the end."""
        return 0 if parent.isValid() else len(self.rows) + 1

    def columnCount(self, parent: Index = NO_PARENT) -> int:
        if parent.isValid():
            return 0
        return len(self.fields) + 1 if self.summary else len(self.fields)

    def is_editable(self, row: int, column: int) -> bool:
        return column < len(self.fields) and not self.read_only

    def choice_field(self, column: int) -> Field | None:
        field = self.fields[column]
        return field if field.kind == "choice" else None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        if orientation == Qt.Orientation.Vertical:
            number = str(section + 1) if section < len(self.rows) else "+"
            return number if role == Role.DisplayRole else None
        field = self.fields[section] if section < len(self.fields) else Field("", "Details")
        if role == Role.DisplayRole:
            width = max(HEADING_LETTERS, len(field.label) // 2 + 3)
            return fill(field.label, width, break_long_words=False, break_on_hyphens=False)
        return plain_tip(field.help) if role == Role.ToolTipRole else None

    def cell(self, row: int, column: int) -> SpreadsheetCell:
        """Describe a cell, reusing the description until the contents change."""
        if (row, column) not in self._described:
            entries = self.rows[row] if row < len(self.rows) else Entries()
            self._described[row, column] = self._describe(entries, column)
        return self._described[row, column]

    def _store(self, fields: tuple[Field, ...], rows: tuple[Entries, ...]) -> None:
        """Keep the new contents, and forget the cells' descriptions."""
        self.fields, self.rows, self._described = fields, rows, {}

    def _describe(self, entries: Entries, column: int) -> SpreadsheetCell:
        """Describe one cell of a row. Unreadable text is red, with the reason as its tooltip."""
        if column >= len(self.fields):
            summary = self.summary(entries) if self.summary else ""
            return SpreadsheetCell(display=summary, tooltip=summary, tone="quiet")
        field = self.fields[column]
        text, is_history = entries.text(field.key), bool(entries.text("history"))
        error, label = field.error_in(text), field.choices.get(text, "")
        display = label or text or self.implied(entries, field.key)
        if field.key == "billed_total" and is_history:
            display = text or "history"
        tone: Tone | None = None
        if error:
            tone = "bad"
        elif is_history or not text:
            tone = "quiet"
        return SpreadsheetCell(text, display, error or label, tone, field.is_figure)
