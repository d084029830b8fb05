"""Draws laid-out cells: as tall as its rows, and as wide as its pane."""

from collections.abc import Mapping

from PySide6.QtCore import (
    QEvent,
    QRect,
    QSize,
    Qt,
    Signal,
)
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.item_views import LEFT, RIGHT
from tariffdesk.ui.common.theme import Tone, is_dark, tone
from tariffdesk.ui.forms.model.cell_layout import Cell, Laid

MOST_ROWS_SHOWN = 18


class CellView(QTableWidget):
    fitted = Signal()

    def __init__(self, *, editable: bool) -> None:
        super().__init__()
        self.editable = editable
        self.laid = Laid([], [])
        self.refused: Mapping[Location, str] = {}
        self.marks: Mapping[tuple[int, int], Tone] = {}
        self._drawn: object = None
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.ContiguousSelection)
        self.setVerticalScrollMode(QTableWidget.ScrollMode.ScrollPerPixel)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setTabKeyNavigation(False)
        self.setFrameShape(QTableWidget.Shape.NoFrame)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        self.setHorizontalHeader(Headings(Qt.Orientation.Horizontal, self))
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def draw(self) -> None:
        """Costs little if nothing differs."""
        laid = self.laid
        looks = [
            [
                (self.refused.get(c.at, c.text) if c.spelling else c.text, c.hint, c.indent, c.span)
                for c in row
            ]
            for row in laid.rows
        ]
        drawn = (laid.is_bare, laid.headings, looks, self.marks, self.palette().base().color())
        if drawn == self._drawn:
            return
        self._drawn = drawn
        self.clearSpans()
        self.setRowCount(len(laid.rows))
        self.setColumnCount(len(laid.headings))
        self.setHorizontalHeaderLabels(laid.headings)
        self.horizontalHeader().setHidden(laid.is_bare)
        for column in range(len(laid.headings)):
            is_right = any(_is_right(row[column]) for row in laid.rows) and column != laid.wide
            if heading := self.horizontalHeaderItem(column):
                heading.setTextAlignment(RIGHT if is_right else LEFT)
            for row, cells in enumerate(laid.rows):
                item = self._item(cells[column], looks[row][column][0], (row, column))
                item.setTextAlignment(RIGHT if is_right else LEFT)
                self.setItem(row, column, item)
                if cells[column].span > 1:
                    self.setSpan(row, column, 1, cells[column].span)
        self._fit()

    def _item(self, cell: Cell, text: str, place: tuple[int, int]) -> QTableWidgetItem:
        hint = cell.hint if self.editable else ""
        item = QTableWidgetItem("\u2003" * cell.indent + (text or hint))
        item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{cell.name}: {text}".strip(": "))
        if not text:
            item.setForeground(self.palette().placeholderText())
        if mark := self.marks.get(place):
            wash = tone(mark)
            wash.setAlpha(45)
            item.setBackground(wash)
        elif self.editable and cell.spelling is None:
            item.setBackground(self.palette().alternateBase())
        return item

    def _fit(self) -> None:
        metrics, wide = self.fontMetrics(), self.laid.wide
        needs = [
            max(
                metrics.horizontalAdvance(heading) + 18,
                *(
                    metrics.horizontalAdvance(item.text()) // cells[column].span + 16
                    for row, cells in enumerate(self.laid.rows)
                    if (item := self.item(row, column))
                ),
                0,
            )
            for column, heading in enumerate(self.laid.headings)
        ]
        room = self.viewport().width()
        widths = [min(need, room * 2 // 5) for need in needs]
        others = [column for column in range(len(needs)) if column != wide]
        if others and (spare := room - needs[wide] - sum(widths[c] for c in others)) > 0:
            comfortable = metrics.averageCharWidth() * 16
            for column in others:
                widths[column] += max(0, min(comfortable - widths[column], spare // len(others)))
        least = metrics.averageCharWidth() * 16
        for column, width in enumerate(widths):
            rest = room - sum(widths[other] for other in others)
            self.setColumnWidth(column, max(least, rest) if column == wide else width)
        self._fit_rows(room)

    def _fit_rows(self, room: int) -> None:
        metrics = self.fontMetrics()
        heights = [self._row_height(row) for row in range(self.rowCount())]
        for row, height in enumerate(heights):
            self.setRowHeight(row, height)
        is_long = len(heights) > MOST_ROWS_SHOWN + 2
        on, off = Qt.ScrollBarPolicy.ScrollBarAlwaysOn, Qt.ScrollBarPolicy.ScrollBarAlwaysOff
        self.setVerticalScrollBarPolicy(on if is_long else off)
        height = min(sum(heights), MOST_ROWS_SHOWN * min(heights)) if is_long else sum(heights)
        if self.horizontalHeader().length() > room:
            height += self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(height + (0 if self.laid.is_bare else metrics.height() + 8))
        self.fitted.emit()

    def _row_height(self, row: int) -> int:
        metrics, tallest = self.fontMetrics(), self.fontMetrics().height()
        for column, cell in enumerate(self.laid.rows[row]):
            item, room = self.item(row, column), self.columnWidth(column) * cell.span - 10
            if item and metrics.horizontalAdvance(item.text()) > room:
                box = metrics.boundingRect(0, 0, room, 0, Qt.TextFlag.TextWordWrap, item.text())
                tallest = max(tallest, box.height())
        return tallest + 9

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            painter.setPen(self.palette().mid().color())
            for row in range(max(self.rowAt(0), 0), self.rowCount()):
                for column in range(self.columnCount()):
                    area = self.visualRect(self.model().index(row, column))
                    painter.drawRect(area.adjusted(-bool(column), -bool(row), -1, -1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._drawn:
            self.draw()


class Headings(QHeaderView):
    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 8)

    def paintSection(self, painter: QPainter, area: QRect, column: int) -> None:
        words, side = (
            self.model().headerData(column, self.orientation(), role)
            for role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.TextAlignmentRole)
        )
        wash = self.palette().mid().color()
        wash.setAlpha(190 if is_dark() else 110)
        painter.fillRect(area, self.palette().base())
        painter.fillRect(area, wash)
        painter.setPen(tone("quiet"))
        painter.drawText(area.adjusted(4, 0, -4, 0), int(side or 0), words)


def _is_right(cell: Cell) -> bool:
    return bool(cell.spelling and cell.spelling.is_figure)
