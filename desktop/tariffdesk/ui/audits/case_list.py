"""The saved cases, with a search."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStyle,
    QStyledItemDelegate,
    QWidget,
)

from tariffdesk.library.case_store import Case, CaseHeading
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label, column

STATUSES = {"open": "Open", "waiting": "Waiting", "closed": "Closed"}
_ID, _ABOUT, _SEARCH_TEXT = (Qt.ItemDataRole.UserRole + n for n in range(3))
PADDING = 5


class _TwoLineDelegate(QStyledItemDelegate):
    """Paints a case's title, with its status, schedule and number under it."""

    def sizeHint(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(0, 2 * (option.fontMetrics.height() + PADDING))

    def paint(
        self, painter: QPainter, option: Any, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        style = option.widget.style()
        style.drawControl(QStyle.ControlElement.CE_ItemViewItem, option, painter, option.widget)
        box = option.rect.adjusted(PADDING, PADDING, -PADDING, -PADDING)
        chosen = option.palette.highlightedText().color()
        is_chosen = option.state & QStyle.StateFlag.State_Selected
        painter.save()
        for text, color, place in (
            (index.data(), option.palette.text().color(), Qt.AlignmentFlag.AlignTop),
            (index.data(_ABOUT), tone("quiet"), Qt.AlignmentFlag.AlignBottom),
        ):
            painter.setPen(chosen if is_chosen else color)
            short = option.fontMetrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
            painter.drawText(box, place, short)
        painter.restore()


class CaseList(QWidget):
    """The list of cases, under a box that searches them."""

    # The id of the case that the user has moved to.
    chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Find a case", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a case")
        self.cases, self._none = QListWidget(), Label("No case matches.", "quiet")
        self.cases.setAccessibleName("Cases")
        self.cases.setItemDelegate(_TwoLineDelegate(self))
        self.cases.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setLayout(column(self.search, self._none, self.cases))
        self.search.textChanged.connect(self._apply_search)
        self.search.returnPressed.connect(self._choose_first)
        self.cases.currentItemChanged.connect(self._emit_chosen)

    def show_cases(self, headings: Sequence[CaseHeading], current: int | None) -> None:
        """List these cases and select `current`. It keeps its scroll unless cases come or go."""
        self.cases.blockSignals(True)
        if [item.data(_ID) for item in self._items()] != [heading.id for heading in headings]:
            self.cases.clear()
            for heading in headings:
                QListWidgetItem(self.cases).setData(_ID, heading.id)
        for item, heading in zip(self._items(), headings, strict=True):
            _fill_item(item, heading.case)
            if heading.id == current:
                self.cases.setCurrentItem(item)
        self.cases.blockSignals(False)
        self._apply_search()

    def show_change(self, case_id: int, case: Case) -> None:
        """Update one case's item as it is edited."""
        for item in self._items():
            if item.data(_ID) == case_id:
                _fill_item(item, case)

    def _emit_chosen(self, item: QListWidgetItem | None) -> None:
        if item is not None:
            self.chosen.emit(item.data(_ID))

    def _items(self) -> list[QListWidgetItem]:
        return [self.cases.item(row) for row in range(self.cases.count())]

    def _apply_search(self) -> None:
        """Hide the cases that lack any word of the search."""
        words = self.search.text().casefold().split()
        for item in self._items():
            item.setHidden(not all(word in item.data(_SEARCH_TEXT) for word in words))
        self._none.setVisible(bool(words) and all(item.isHidden() for item in self._items()))

    def _choose_first(self) -> None:
        """Move to the first case that matches the search."""
        if shown := [item for item in self._items() if not item.isHidden()]:
            self.cases.setCurrentItem(shown[0])
            self.cases.setFocus()


def _fill_item(item: QListWidgetItem, case: Case) -> None:
    """Set an item's two lines, and the text that it is searched by."""
    number = case.entries.text("number")
    if number == case.title:
        number = ""
    about = [STATUSES[case.status], case.entries.text("schedule"), number]
    item.setText(case.title)
    item.setData(_ABOUT, " · ".join(filter(None, about)))
    item.setData(_SEARCH_TEXT, " ".join([case.title, case.book, case.notes, *about]).casefold())
