"""A table of results to read, choose from and copy."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import QStyledItemDelegate, QTableWidget, QTableWidgetItem

from tariffdesk.ui.common.clipboard import copy_cells
from tariffdesk.ui.common.theme import Tone, tone

ROW_PADDING = 6
_TONE = Qt.ItemDataRole.UserRole


@dataclass(frozen=True, slots=True)
class FigureRow:
    """One row of a `FigureTable`. `tone` colors the cells from `toned_from` on."""

    cells: Sequence[str]
    tone: Tone | None = None
    toned_from: int = 0
    bold: bool = False


class _ToneDelegate(QStyledItemDelegate):
    """A delegate that looks a cell's color up as it paints, so that it follows the theme."""

    def sizeHint(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return super().sizeHint(option, index) + QSize(0, ROW_PADDING)

    def initStyleOption(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if name := index.data(_TONE):
            option.palette.setColor(QPalette.ColorRole.Text, tone(name))


class FigureTable(QTableWidget):
    """A read-only table whose rows are chosen and copied whole."""

    # The row that the cursor is on.
    chosen = Signal(int)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setItemDelegate(_ToneDelegate(self))
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setSelectionMode(QTableWidget.SelectionMode.ContiguousSelection)
        self.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setShowGrid(False)
        self.horizontalHeader().setHighlightSections(False)
        # A stretched column tells of its new width before it has taken it.
        self._fitting = QTimer(self, singleShot=True, interval=0)
        self._fitting.timeout.connect(self.resizeRowsToContents)
        self.horizontalHeader().sectionResized.connect(lambda: self._fitting.start())
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(ROW_PADDING)
        self.currentCellChanged.connect(lambda row, *_: self.chosen.emit(row))

    def show_rows(
        self, headings: Sequence[str], rows: Sequence[FigureRow], words: Sequence[int] = (0,)
    ) -> None:
        """Replace the table's contents.

        `words` are the columns of text, and the last of them stretches. The rest are figures.
        """
        self.blockSignals(True)
        self.clear()
        self.setColumnCount(len(headings))
        self.setRowCount(len(rows))
        header = self.horizontalHeader()
        for column, heading in enumerate(headings):
            side = Qt.AlignmentFlag.AlignLeft if column in words else Qt.AlignmentFlag.AlignRight
            self.setHorizontalHeaderItem(column, _aligned_item(heading, side))
            for place, row in enumerate(rows):
                item = _aligned_item(row.cells[column], side)
                item.setData(_TONE, row.tone if column >= row.toned_from else None)
                if row.bold:
                    font = self.font()
                    font.setBold(True)
                    item.setFont(font)
                self.setItem(place, column, item)
            header.setSectionResizeMode(column, header.ResizeMode.Fixed)
            self.setColumnWidth(
                column, max(self._widest_text(column) + 14, header.sectionSizeHint(column))
            )
        header.setSectionResizeMode(words[-1], header.ResizeMode.Stretch)
        self.resizeRowsToContents()
        self.blockSignals(False)

    def texts(self) -> list[list[str]]:
        """Return the text of every cell, row by row."""
        columns = range(self.columnCount())
        cell = self.model().index
        return [[cell(row, c).data() or "" for c in columns] for row in range(self.rowCount())]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            texts, rows = self.texts(), sorted({at.row() for at in self.selectedIndexes()})
            copy_cells(texts[row] for row in rows)
        else:
            super().keyPressEvent(event)

    def _widest_text(self, column: int) -> int:
        """Return the width in pixels of a column's widest text."""
        items = filter(None, (self.item(row, column) for row in range(self.rowCount())))
        return max(
            (QFontMetrics(item.font()).horizontalAdvance(item.text()) for item in items), default=0
        )


def _aligned_item(text: str, side: Qt.AlignmentFlag) -> QTableWidgetItem:
    """Make a cell that is aligned to that side."""
    item = QTableWidgetItem(text)
    item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
    return item
