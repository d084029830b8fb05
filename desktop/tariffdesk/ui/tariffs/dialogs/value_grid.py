"""A factor's values as a table: the approved rows, then the new ones, then an empty one."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence

from tariffdesk.actions.value_entry import FIRST_FIGURE, START, THROUGH, EnteredValue, ValueEntry
from tariffdesk.tariff.formatting import dollars, round_half_away, short_date
from tariffdesk.tariff.postings import DatedValue, ValueRow, figures_of
from tariffdesk.tariff.values import Value
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.spreadsheet import Spreadsheet
from tariffdesk.ui.common.spreadsheet_model import (
    NO_PARENT,
    ListedCells,
    SpreadsheetCell,
)

# What a value comes to on this many kWh is shown beside it, so that cents for dollars stands out.
EXAMPLE_KWH = 1000
COLUMN_WIDTH = 118


class _ValueModel(ListedCells):
    """The dates, a figure for each class, what that comes to, and each row's status."""

    def __init__(self, entry: ValueEntry) -> None:
        super().__init__()
        self.entry = entry
        self._has_example = entry.factor.unit == "$/kWh" and len(entry.classes) == 1
        figures = [*entry.classes.values()]
        if len(figures) == 1 and entry.unit:
            figures = [f"Value, {entry.unit}"]
        example = [f"On {EXAMPLE_KWH:,} kWh"] if self._has_example else []
        first = "Billing month" if entry.by_month else "From"
        self.headings = [first, "Valid through", *figures, *example, "Status"]
        self.rows = self._describe_rows()

    def refresh(self) -> None:
        """Show the entry as it is now. A reset would break off the cell that is being typed in."""
        rows, before = self._describe_rows(), len(self.rows)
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

    def _describe_rows(self) -> list[list[SpreadsheetCell]]:
        new = self.entry.values
        return [
            *([*self._approved_cells(row, new)] for row in self.entry.approved.rows),
            *([*self._new_cells(row)] for row in self.entry.rows),
            [SpreadsheetCell()] * len(self.headings),
        ]

    def is_editable(self, row: int, column: int) -> bool:
        first = FIRST_FIGURE if row < len(self.entry.approved.rows) else START
        return first <= column < FIRST_FIGURE + len(self.entry.classes)

    def _approved_cells(
        self, row: ValueRow, new: Sequence[DatedValue]
    ) -> Iterator[SpreadsheetCell]:
        """Describe an approved row. It is gray if a new row corrects it."""
        is_replaced = any(row.overlaps(each.start, each.through) for each in new)
        posting, typed = row.posting, self.entry.as_typed(row)
        decided = (posting.order, short_date(posting.approved) if posting.approved else "")
        status = ", ".join(filter(None, ("Corrected" if row.corrects else "Approved", *decided)))
        texts = (
            *typed.cells,
            *self._example(row.value),
            "To be corrected" if is_replaced else status,
        )
        for place, text in enumerate(texts):
            yield SpreadsheetCell(
                text,
                tooltip=". ".join(filter(None, (status, posting.reason))),
                tone="quiet" if is_replaced else None,
                is_figure=FIRST_FIGURE <= place < len(texts) - 1,
                is_shaded=True,
            )

    def _new_cells(self, row: EnteredValue) -> Iterator[SpreadsheetCell]:
        """Describe a new row, showing what was typed as it has been read."""
        entry, dated = self.entry, row.dated
        days = (entry.date_text(day) if day else "" for day in (row.start, row.through))
        figures = ("",) * len(entry.classes) if row.value is None else entry.figure_texts(row.value)
        for place, (text, read) in enumerate(zip(row.typed.cells, (*days, *figures), strict=True)):
            error, is_supplied = row.errors.get(place, ""), place == THROUGH and not text
            yield SpreadsheetCell(
                text,
                display="" if error else read,
                tooltip=error,
                tone="bad" if error else "quiet" if is_supplied else None,
                is_figure=place >= FIRST_FIGURE,
            )
        for text in self._example(row.value):
            yield SpreadsheetCell(text, tone="quiet", is_figure=True)
        if dated is None:
            error = next(iter(row.errors.values()))
            yield SpreadsheetCell(error, tooltip=error, tone="bad")
        elif any(old.overlaps(dated.start, dated.through) for old in entry.approved.rows):
            yield SpreadsheetCell("Correction", tone="caution")
        else:
            yield SpreadsheetCell("New", tone="accent")

    def _example(self, value: Value | None) -> list[str]:
        """Return the cell that shows what a value comes to, if the table has that column."""
        if not self._has_example:
            return []
        figure = None if value is None else figures_of(value)[0]
        return ["" if figure is None else dollars(round_half_away(figure * EXAMPLE_KWH))]


class ValueGrid(Spreadsheet):
    """The table of the Values dialog. A pasted table of dates is taken wherever the cursor is."""

    # How many pasted rows were left out because they are approved already.
    changed = Signal(int)

    can_grow = True
    paste_advice = "Copy the dates with their values."

    def __init__(self, entry: ValueEntry) -> None:
        super().__init__("Values", cells := _ValueModel(entry))
        self._cells = cells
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
        return self._cells.rowCount() - 1, START

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        """Go from a date to its figure, and from the last row's figure to the next date."""
        is_last = row >= self._cells.rowCount() - 2
        if is_last and column < FIRST_FIGURE:
            return row, FIRST_FIGURE
        return self.home_cell() if is_last else super().cell_after_enter(row, column)

    def is_tab_stop(self, row: int, column: int) -> bool:
        """Skip the end date, which is seldom typed, unless a value must have one."""
        is_usual = column != THROUGH or not self._cells.entry.months
        return is_usual and super().is_tab_stop(row, column)

    def put(self, top: int, left: int, block: CellBlock) -> None:
        """Write typed, pasted or cleared cells, and show how they are read."""
        self._cells.entry.put(top, left, block)
        self._cells.refresh()
        self.changed.emit(0)

    def paste_block(self, block: CellBlock) -> None:
        """Paste a table of dates and values as new rows; or else paste cells at the cursor."""
        with dialogs.reporting(self):
            if (left_out := self._cells.entry.paste(block)) is None:
                super().paste_block(block)
            else:
                self.refresh()
                self.changed.emit(left_out)

    def _undo(self) -> None:
        self._cells.entry.undo()
        self.refresh()
        self.changed.emit(0)
