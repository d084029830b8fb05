"""Draws laid-out cells: as tall as its rows, and as wide as its pane."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QRect, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.item_views import LEFT, RIGHT
from tariffdesk.ui.common.theme import Tone, is_dark, tone
from tariffdesk.ui.forms.model.cell_layout import Cell, CellLayout

MOST_ROWS_SHOWN = 18


class CellView(QTableWidget):
    """A table that draws a `CellLayout`. `CellGrid` adds the editing."""

    fitted = Signal()

    def __init__(self, *, editable: bool) -> None:
        super().__init__()
        self.editable = editable
        self.contents = CellLayout([], [])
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
        self.setHorizontalHeader(HeadingBar(Qt.Orientation.Horizontal, self))
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)

    def draw(self) -> None:
        """Rebuild the table's items. It costs little if nothing differs from the last time."""
        layout = self.contents
        looks = [[(self._text(c), c.hint, c.indent, c.span) for c in row] for row in layout.rows]
        base = self.palette().base().color()
        drawn = (layout.is_bare, layout.name_column, layout.headings, looks, self.marks, base)
        if drawn == self._drawn:
            return
        self._drawn = drawn
        self.clearSpans()
        self.setRowCount(len(layout.rows))
        self.setColumnCount(len(layout.headings))
        self.setHorizontalHeaderLabels(layout.headings)
        self.horizontalHeader().setHidden(layout.is_bare)
        for column in range(len(layout.headings)):
            self.setColumnHidden(column, not self.editable and column == layout.name_column)
            is_right = any(_is_figure(row[column]) for row in layout.rows) and column != layout.wide
            if heading := self.horizontalHeaderItem(column):
                heading.setTextAlignment(RIGHT if is_right else LEFT)
            for row, cells in enumerate(layout.rows):
                item = self._make_item(cells[column], looks[row][column][0], (row, column))
                item.setTextAlignment(RIGHT if is_right else LEFT)
                self.setItem(row, column, item)
                if cells[column].span > 1:
                    self.setSpan(row, column, 1, cells[column].span)
        self._fit()

    def _text(self, cell: Cell) -> str:
        """Return what a cell shows: its value, or text that was typed over it and refused."""
        if not self.editable:
            return cell.labeled or cell.text
        return self.refused.get(cell.at, cell.text) if cell.codec else cell.text

    def _visible_columns(self) -> list[int]:
        return [column for column in range(self.columnCount()) if not self.isColumnHidden(column)]

    def _make_item(self, cell: Cell, text: str, place: tuple[int, int]) -> QTableWidgetItem:
        """Make a cell's item: gray if it shows a hint, and tinted if it has a problem."""
        hint = cell.hint if self.editable else ""
        item = QTableWidgetItem("\u2003" * cell.indent + (text or hint))
        item.setData(Qt.ItemDataRole.AccessibleTextRole, f"{cell.name}: {text}".strip(": "))
        if not text:
            item.setForeground(self.palette().placeholderText())
        if mark := self.marks.get(place):
            wash = tone(mark)
            wash.setAlpha(45)
            item.setBackground(wash)
        elif self.editable and cell.codec is None:
            item.setBackground(self.palette().alternateBase())
        return item

    def _fit(self) -> None:
        """Share the width among the columns, with what is spare going to the wide one."""
        metrics, wide = self.fontMetrics(), self.contents.wide
        needs = [
            max(
                metrics.horizontalAdvance(heading) + 18,
                *(
                    metrics.horizontalAdvance(item.text()) // cells[column].span + 16
                    for row, cells in enumerate(self.contents.rows)
                    if (item := self.item(row, column))
                ),
                0,
            )
            for column, heading in enumerate(self.contents.headings)
        ]
        room = self.viewport().width()
        widths = [min(need, room * 2 // 5) for need in needs]
        others = [column for column in self._visible_columns() if column != wide]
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
        """Size the rows, and the table to hold them. A long table scrolls instead."""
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
        self.setFixedHeight(height + (0 if self.contents.is_bare else metrics.height() + 8))
        self.fitted.emit()

    def _row_height(self, row: int) -> int:
        """Return the height that a row needs with its text wrapped."""
        metrics, tallest = self.fontMetrics(), self.fontMetrics().height()
        for column in self._visible_columns():
            cell = self.contents.rows[row][column]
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
                for order, column in enumerate(self._visible_columns()):
                    area = self.visualRect(self.model().index(row, column))
                    # Neighbors share a line.
                    painter.drawRect(area.adjusted(-1 if order else 0, -1 if row else 0, -1, -1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._drawn:
            self.draw()


class HeadingBar(QHeaderView):
    """A table's header, drawn flat to match the cards."""

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height() + 8)

    def paintSection(self, painter: QPainter, area: QRect, column: int) -> None:
        caption, side = (
            self.model().headerData(column, self.orientation(), role)
            for role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.TextAlignmentRole)
        )
        wash = self.palette().mid().color()
        wash.setAlpha(190 if is_dark() else 110)
        painter.fillRect(area, self.palette().base())
        painter.fillRect(area, wash)
        painter.setPen(tone("quiet"))
        painter.drawText(area.adjusted(4, 0, -4, 0), int(side or 0), caption)


def _is_figure(cell: Cell) -> bool:
    """Return whether a cell holds a figure, and so is aligned to the right."""
    return bool(cell.codec and cell.codec.is_figure)
