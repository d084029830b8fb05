"""A searchable list of a file's records, with a check box for each."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QHeaderView, QLineEdit, QTableView, QWidget

from tariffdesk.formats.urdb.catalog import CatalogEntry
from tariffdesk.tariff.formatting import counted
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, row

_Index = QModelIndex | QPersistentModelIndex
_Role = Qt.ItemDataRole
_TOP = QModelIndex()
_COLUMNS = {
    "name": "Rate",
    "utility": "Utility",
    "sector": "Sector",
    "start": "From",
    "end": "Until",
}


class _RecordModel(QAbstractTableModel):
    """The table model of the records. `shown` and `checked` hold indexes into `entries`.

    The picker filters and sorts them itself: a proxy model is too slow for the whole database.
    """

    def __init__(self) -> None:
        super().__init__()
        self.entries: Sequence[CatalogEntry] = ()
        self.shown: list[int] = []
        self.checked: set[int] = set()

    def rowCount(self, parent: _Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.shown)

    def columnCount(self, parent: _Index = _TOP) -> int:
        return len(_COLUMNS)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> Any:
        across = orientation == Qt.Orientation.Horizontal and role == _Role.DisplayRole
        return list(_COLUMNS.values())[section] if across else None

    def flags(self, index: _Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        return flags if index.column() else flags | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: _Index, role: int = 0) -> Any:
        place = self.shown[index.row()]
        if role == _Role.CheckStateRole and not index.column():
            return Qt.CheckState.Checked if place in self.checked else Qt.CheckState.Unchecked
        return self.cell(place, index.column()) if role == _Role.DisplayRole else None

    def setData(self, index: _Index, value: Any, role: int = 0) -> bool:
        """Check or uncheck a record when its box is clicked."""
        self.set_checked([index.row()], Qt.CheckState(value) == Qt.CheckState.Checked)
        return True

    def cell(self, place: int, column: int) -> str:
        """Return the text of one column of the entry at that index."""
        return str(getattr(self.entries[place].heading, list(_COLUMNS)[column]) or "")

    def set_checked(self, rows: Sequence[int], checked: bool) -> None:
        """Check or uncheck the records in these visible rows."""
        places = {self.shown[row] for row in rows}
        self.checked = self.checked | places if checked else self.checked - places
        self.dataChanged.emit(self.index(0, 0), self.index(len(self.shown) - 1, 0))

    def show(self, places: list[int]) -> None:
        """Show just the entries at these indexes, in this order."""
        self.beginResetModel()
        self.shown = places
        self.endResetModel()


class Picker(QWidget):
    """The table of records, with its search box. A record stays checked if a search hides it."""

    checked_changed = Signal()
    current_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._model = _RecordModel()
        self._order: list[int] = []
        self.search = QLineEdit(placeholderText="Search by utility, rate, sector or label")
        self.search.setAccessibleName("Search the records")
        self.search.setClearButtonEnabled(True)
        self.only_current = QCheckBox("&Hide ended rates")
        self.count = Label(tone="quiet")
        self.table = self._make_table()
        self.check_all = button("Check &All Shown", lambda: self._check_shown(True))
        self.uncheck_all = button("Unchec&k All", self._uncheck_all)
        self.setLayout(
            column(
                row(self.search, self.only_current),
                self.table,
                row(self.count, None, self.check_all, self.uncheck_all),
            )
        )
        self.search.textChanged.connect(self._filter)
        self.only_current.toggled.connect(self._filter)
        self._model.dataChanged.connect(self._show_counts)

    def _make_table(self) -> QTableView:
        table = QTableView()
        table.setAccessibleName("Records")
        table.setModel(self._model)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.setAlternatingRowColors(True)
        table.setShowGrid(False)
        table.setWordWrap(False)
        table.setTabKeyNavigation(False)
        table.verticalHeader().hide()
        table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + SPACING)
        header = table.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("0000-00-0000"))
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.resizeSection(1, 2 * header.defaultSectionSize())
        header.setSortIndicator(1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort)
        table.selectionModel().currentRowChanged.connect(lambda: self.current_changed.emit())
        space = QShortcut(QKeySequence(Qt.Key.Key_Space), table, self._toggle_selected)
        space.setContext(Qt.ShortcutContext.WidgetShortcut)
        table.doubleClicked.connect(self._toggle_selected)
        return table

    def show_entries(self, entries: Sequence[CatalogEntry]) -> None:
        """List a file's records, clearing the search. A lone record starts checked."""
        self._model.show([])
        self._model.entries, self._model.checked = entries, {0} if len(entries) == 1 else set()
        self._order = list(range(len(entries)))
        self.search.clear()
        self.only_current.setChecked(False)
        self._sort()

    def checked_entries(self) -> tuple[CatalogEntry, ...]:
        """Return the checked records, in the file's order."""
        return tuple(self._model.entries[place] for place in sorted(self._model.checked))

    def current(self) -> CatalogEntry | None:
        """Return the record under the cursor, if there is one."""
        index = self.table.currentIndex()
        return self._model.entries[self._model.shown[index.row()]] if index.isValid() else None

    def _sort(self) -> None:
        """Order the records by the sort column and then by name, and show them."""
        header, entries = self.table.horizontalHeader(), self._model.entries
        field = list(_COLUMNS)[header.sortIndicatorSection()]
        headings = (entry.heading for entry in entries)
        keys = [f"{getattr(h, field) or ''}\0{h.name}".casefold() for h in headings]
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self._order.sort(key=keys.__getitem__, reverse=descending)
        self._filter()

    def _filter(self) -> None:
        """Show the records that have every word of the search, hiding ended ones if asked."""
        entries, shown, today = self._model.entries, self._order, date.today()
        for word in self.search.text().casefold().split():
            shown = [place for place in shown if word in entries[place].heading.words]
        if self.only_current.isChecked():
            shown = [place for place in shown if not entries[place].heading.has_ended(today)]
        self._model.show(list(shown))
        self.table.selectRow(0)
        self.current_changed.emit()
        self._show_counts()

    def _toggle_selected(self) -> None:
        """Check the selected rows, or uncheck them if all are checked already."""
        rows = [index.row() for index in self.table.selectionModel().selectedRows()]
        self._model.set_checked(
            rows, any(self._model.shown[r] not in self._model.checked for r in rows)
        )

    def _check_shown(self, checked: bool) -> None:
        self._model.set_checked(range(len(self._model.shown)), checked)

    def _uncheck_all(self) -> None:
        self._model.checked = set()
        self._check_shown(False)

    def _show_counts(self) -> None:
        """Update the counts under the table, and announce what is checked."""
        model = self._model
        records = counted(len(model.entries), "record")
        if len(model.shown) < len(model.entries):
            records = f"{len(model.shown):,} of {records}"
        self.count.show_text(f"{records}; {len(model.checked):,} checked", "quiet")
        self.checked_changed.emit()
