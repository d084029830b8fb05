"""The prices of some sheets, to be checked, each with room for a new value."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.formatting import dollars, short_date
from tariffdesk.tariff.prices import Price
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import RIGHT, RoomyRows

_PRESENT, _NEW, _CHANGE = 2, 3, 4


class PriceItem(QTreeWidgetItem):
    """The row of one price, under its sheet."""

    def __init__(self, sheet: QTreeWidgetItem, code: str, price: Price) -> None:
        super().__init__(sheet, [price.label, price.unit[2:], dollars(price.value)])
        self.code, self.price = code, price
        self.setToolTip(0, plain_tip(price.label))
        _align_figures(self)

    def show_new(self, value: Decimal | None, change: str = "") -> None:
        """Show the price's new value and its change, or clear them if `value` is None."""
        self.setText(_NEW, "" if value is None else dollars(value))
        self.setText(_CHANGE, change)


class PriceTree(QTreeWidget):
    """A row for each sheet, with a row to check for each of its prices."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.sheets: dict[str, QTreeWidgetItem] = {}
        self.prices: list[PriceItem] = []
        self.setAccessibleName(name)
        self.setUniformRowHeights(True)
        self.setItemDelegate(RoomyRows(self))
        self.setHeaderLabels(["Price", "Per", "Present", "New", "Change"])
        self.setAlternatingRowColors(True)
        _align_figures(self.headerItem())
        header = self.header()
        header.setStretchLastSection(False)
        header.setDefaultSectionSize(self.fontMetrics().horizontalAdvance("$00,000.0000"))
        header.setSectionResizeMode(0, header.ResizeMode.Stretch)

    def fill(
        self,
        sheets: Iterable[Revision],
        prices: Mapping[str, list[Price]],
        starts_checked: Callable[[str, Price], bool],
    ) -> None:
        """Replace the rows with these sheets' prices. `prices` goes by a sheet's code."""
        self.sheets, self.prices = {}, []
        self.clear()
        for sheet in (sheet for sheet in sheets if sheet.code in prices):
            into = f" (its draft for {short_date(sheet.effective)})" if sheet.is_draft else ""
            self.sheets[sheet.code] = top = QTreeWidgetItem([title_of(sheet) + into])
            top.setFlags(top.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            for price in prices[sheet.code]:
                self.prices.append(item := PriceItem(top, sheet.code, price))
                set_checked(item, starts_checked(sheet.code, price))
        self.addTopLevelItems([*self.sheets.values()])
        for top in self.sheets.values():
            top.setFirstColumnSpanned(True)

    def checked_prices(self) -> tuple[tuple[str, Price], ...]:
        """Return each price that is checked, with its sheet's code."""
        return tuple((item.code, item.price) for item in self.prices if is_checked(item))


def set_checked(item: QTreeWidgetItem, is_on: bool) -> None:
    """Check or uncheck a row."""
    item.setCheckState(0, Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)


def is_checked(item: QTreeWidgetItem) -> bool:
    """Return whether a row is checked. A sheet is, if any of its prices is."""
    return item.checkState(0) != Qt.CheckState.Unchecked


def _align_figures(item: QTreeWidgetItem) -> None:
    for place in (_PRESENT, _NEW, _CHANGE):
        item.setTextAlignment(place, RIGHT)
