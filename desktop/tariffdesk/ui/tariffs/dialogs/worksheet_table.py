"""A worksheet as a table: its entries and then its results down, and its classes across."""

import re
from textwrap import fill

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QStyledItemDelegate,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from tariffdesk.actions.factors import Column
from tariffdesk.formats.parse_input import pasted_rows, typed_number
from tariffdesk.tariff.factors import Worksheet
from tariffdesk.tariff.formatting import dollars, grouped, round_half_away, with_unit
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import (
    RIGHT,
    copy_block,
    finish_typing,
    selected_block,
    spread_over,
)
from tariffdesk.ui.common.theme import tone

# The first column holds the labels.
FIRST = 1
FIGURE_WIDTH = 156
# How Excel's Accounting format shows zero.
_ACCOUNTING_ZERO = re.compile(r"^\$\s*-$")


class WorksheetTable(QTableWidget):
    # Text by the place of its class and the name of its entry.
    typed = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._names: list[str] = []
        self.setAccessibleName("Worksheet")
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.setSelectionMode(QTableWidget.SelectionMode.ContiguousSelection)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.itemChanged.connect(lambda i: self._put(i.row(), i.column(), [[i.text()]]))

    def start(self, worksheet: Worksheet, headings: list[str]) -> None:
        self._names = [entry.name for entry in worksheet.entries]
        labels = [f"{e.label}, {e.unit}" if e.unit else e.label for e in worksheet.entries]
        labels += [calculation.label for calculation in worksheet.calculations]
        result = len(labels) - 1
        self.blockSignals(True)
        self.clear()
        self.setRowCount(len(labels))
        self.setColumnCount(FIRST + len(headings))
        self.setHorizontalHeaderLabels(["", *(fill(heading, 20) for heading in headings)])
        for row, label in enumerate(labels):
            for column in range(self.columnCount()):
                item = QTableWidgetItem("" if column else label)
                item.setToolTip("" if column else plain_tip(label))
                if column:
                    item.setTextAlignment(RIGHT)
                if not column or row >= len(self._names):
                    item.setFlags(item.flags() & ~Qt.ItemFlag.ItemIsEditable)
                    item.setBackground(self.palette().window())
                font = self.font()
                font.setBold(row == result)
                item.setFont(font)
                self.setItem(row, column, item)
        self.blockSignals(False)
        header = self.horizontalHeader()
        header.setDefaultSectionSize(FIGURE_WIDTH)
        if len(headings) <= 5:
            header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        else:
            header.setSectionResizeMode(0, header.ResizeMode.Interactive)
            self.setColumnWidth(0, 3 * FIGURE_WIDTH)
        self.setCurrentCell(0, FIRST)

    def show_columns(self, worksheet: Worksheet, columns: list[Column]) -> None:
        """A figure that the book gives is shown quietly, until another is typed over it."""
        self.blockSignals(True)
        for place, column in enumerate(columns, FIRST):
            for row, name in enumerate(self._names):
                figure, fault = column.figures.get(name), column.unreadable.get(name, "")
                text = column.texts.get(name, "") if figure is None else grouped(figure)
                colour = tone("bad") if fault else None if name in column.texts else tone("quiet")
                item = self._cell(row, place, text)
                item.setData(Qt.ItemDataRole.ForegroundRole, colour)
                item.setToolTip(plain_tip(fault))
            worked, unit = column.worked, worksheet.calculations[-1].unit
            results = [_brief(working.value) for working in worked.workings[:-1]] if worked else []
            results += [with_unit(worked.result, unit)] if worked else []
            results += [""] * (len(worksheet.calculations) - len(results))
            for row, text in enumerate(results, len(self._names)):
                self._cell(row, place, text).setToolTip(plain_tip(text))
        self.blockSignals(False)

    def finish_typing(self) -> None:
        finish_typing(self)

    def closeEditor(self, editor: QWidget, hint: QStyledItemDelegate.EndEditHint) -> None:
        """Enter moves down, as in Excel."""
        super().closeEditor(editor, hint)
        if hint == QStyledItemDelegate.EndEditHint.SubmitModelCache:
            self.setCurrentCell(self.currentRow() + 1, self.currentColumn())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        keys, (rows, columns) = QKeySequence.StandardKey, selected_block(self, (0, FIRST))
        top, left = rows.start, columns.start
        if event.matches(keys.Copy):
            copy_block(self, rows, columns)
        elif event.matches(keys.Paste):
            pasted = pasted_rows(QApplication.clipboard().text())
            self._paste(top, left, spread_over(pasted, rows, columns))
        elif event.matches(keys.Delete):
            self._put(top, left, [[""] * len(columns)] * len(rows))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # Left alone, it would press the dialog's default button.
            event.accept()
        else:
            super().keyPressEvent(event)

    def _paste(self, top: int, left: int, block: list[list[str]]) -> None:
        if block and left < FIRST and len(block[0]) < self.columnCount():
            left = FIRST
        if block and (
            top + len(block) > len(self._names) or left + len(block[0]) > self.columnCount()
        ):
            cure = "Copy only the entries, and paste at the first of them."
            dialogs.tell_error(self, f"What was copied does not fit here. {cure}")
        else:
            self._put(top, left, block)

    def _put(self, top: int, left: int, block: list[list[str]]) -> None:
        self.typed.emit(
            {
                (column - FIRST, name): _ACCOUNTING_ZERO.sub("0", text.strip())
                for name, texts in zip(self._names[top:], block, strict=False)
                for column, text in enumerate(texts, left)
                if column >= FIRST
            }
        )

    def _cell(self, row: int, column: int, text: str) -> QTableWidgetItem:
        item = self.item(row, column)
        assert item
        item.setText(text)
        return item


def _brief(figure: str) -> str:
    """Thousands of dollars are shown to the cent. The working has every digit."""
    if re.fullmatch(r"-?\$[0-9]+,[0-9,.]+", figure):
        return dollars(round_half_away(typed_number(figure, "$")))
    return figure
