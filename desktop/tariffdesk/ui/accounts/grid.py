"""A spreadsheet of typed entries, such as periods or a bill's lines, that grows at its end."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal

from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.ui.accounts.grid_model import EntryModel
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.spreadsheet import Spreadsheet

# Each column is at least as wide as its kind's usual text.
_USUAL_TEXT = {"day": "2024-00-00", "money": "0,000.00", "number": "00,000", "digits": "000000"}


class EntryGrid(Spreadsheet):
    """A column for each field. Typing in the empty last row adds a row."""

    # The rows, after the user has changed them.
    edited = Signal(object)

    can_grow = True

    def __init__(self, name: str, model: EntryModel | None = None) -> None:
        super().__init__(name, cells := model or EntryModel())
        self.cells = cells
        remove = self.addAction("&Remove Rows", "Ctrl+-", self.remove_rows)
        remove.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)

    def show_rows(self, fields: Sequence[Field], rows: Sequence[Entries]) -> None:
        """Show these columns and rows. The cursor stays on its cell, even if columns come or go."""
        at = self.currentIndex()
        current = dict(enumerate(self.cells.fields)).get(at.column())
        self.cells.show(tuple(fields), tuple(rows))
        if current in fields and not self.currentIndex().isValid():
            self.go_to(at.row(), fields.index(current))
        self._fit_columns()

    def put(self, top: int, left: int, block: CellBlock) -> None:
        """Write a block of cells in their standard form, adding rows for any past the last."""
        rows, fields = list(self.cells.rows), self.cells.fields[left:]
        for place, texts in enumerate(block, top):
            typed = {f.key: f.normalize(text) for f, text in zip(fields, texts, strict=False)}
            if place < len(rows):
                rows[place] = rows[place].with_texts(typed)
            elif any(typed.values()):
                rows.append(self.new_row(rows).with_texts({k: t for k, t in typed.items() if t}))
        self.change(rows)

    def new_row(self, above: Sequence[Entries]) -> Entries:
        """Return what a row that is added under those rows starts with."""
        return Entries()

    def change(self, rows: Sequence[Entries]) -> None:
        """Take these rows as the user's edit, without any that are blank, and emit `edited`."""
        kept = tuple(row for row in rows if not row.is_blank)
        if kept != self.cells.rows and not self.cells.read_only:
            self.show_rows(self.cells.fields, kept)
            self.edited.emit(kept)

    def clear(self) -> None:
        """Empty the selected cells, or remove the rows if whole rows are selected."""
        _, columns = self.selected_block()
        if len(columns) >= len(self.cells.fields):
            self.remove_rows()
        else:
            super().clear()

    def remove_rows(self) -> None:
        """Remove every row that has a selected cell."""
        if self.currentIndex().isValid():
            chosen, _ = self.selected_block()
            self.change([row for place, row in enumerate(self.cells.rows) if place not in chosen])

    def home_cell(self) -> tuple[int, int]:
        """Return the start of the empty last row."""
        return len(self.cells.rows), 0

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        """Return the cell below; or, from the end of the last row, the start of a new one.

        Elsewhere in the last row the cursor stays, since the rest of it may be still to type.
        """
        rows = self.cells.rows
        if row + 1 != len(rows):
            return super().cell_after_enter(row, column)
        if column != len(self.cells.fields) - 1:
            return row, column
        is_first_cell_filled = not self.new_row(rows).is_blank
        return row + 1, 1 if is_first_cell_filled else 0

    def is_tab_stop(self, row: int, column: int) -> bool:
        """Stop at every cell, since Enter on a period's Details opens them."""
        return True

    def accepts_paste(self, row: int, column: int) -> bool:
        """Accept any field's column, but not Details."""
        return column < len(self.cells.fields)

    def _fit_columns(self) -> None:
        """Make each column wide enough for its text. Text columns take the spare room."""
        header, measure = self.horizontalHeader(), self.fontMetrics().horizontalAdvance
        cells = self.cells
        for column, field in enumerate(cells.fields):
            if field.kind in ("text", "choice") and not cells.summary:
                header.setSectionResizeMode(column, header.ResizeMode.Stretch)
                continue
            shown = (row.text(field.key) or cells.implied(row, field.key) for row in cells.rows)
            texts = [_USUAL_TEXT.get(field.kind, ""), *(text[:20] for text in shown)]
            width = max(max(map(measure, texts)) + 14, header.sectionSizeHint(column))
            self.setColumnWidth(column, width)
