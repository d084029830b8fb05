"""The prices of some sheets, to be checked, each with room for a new value."""

from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QTreeWidget, QTreeWidgetItem

from tariffdesk.tariff.book import Book, title_of
from tariffdesk.tariff.formatting import cents, dollars, short_date
from tariffdesk.tariff.prices import Price
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import RIGHT, RoomyRows

_PRESENT, _NEW, _CHANGE = 2, 3, 4


class PriceItem(QTreeWidgetItem):
    """The row of one price, under its sheet."""

    def __init__(self, group: QTreeWidgetItem, code: str, price: Price, in_cents: bool) -> None:
        super().__init__(group, [price.label, price.unit[2:]])
        self.group, self.code, self.price = group, code, price
        self._format = cents if in_cents and price.unit == "$/kWh" else dollars
        self.show_present(price.value)
        self.setToolTip(0, plain_tip(price.label))
        _align_figures(self)

    def show_present(self, value: Decimal | None) -> None:
        """Show the value that the price is changed from, if it has one."""
        self.setText(_PRESENT, "" if value is None else self._format(value))

    def show_new(self, value: Decimal | None, change: str = "") -> None:
        """Show the price's new value and its change, or clear them if `value` is None."""
        self.setText(_NEW, "" if value is None else self._format(value))
        self.setText(_CHANGE, change)

    def show_flag(self, icon: QIcon | None, why: str = "") -> None:
        """Mark the price's change with an icon and its reason, or with no icon, unmark it."""
        self.setData(_CHANGE, Qt.ItemDataRole.DecorationRole, icon)
        for role in (Qt.ItemDataRole.ToolTipRole, Qt.ItemDataRole.AccessibleDescriptionRole):
            self.setData(_CHANGE, role, why if icon else None)


class PriceTree(QTreeWidget):
    """A row for each sheet, with a row to check for each of its prices.

    A sheet's taxes have a row of their own, so that checking the sheet leaves them out.
    """

    def __init__(self, name: str) -> None:
        super().__init__()
        self.sheets: dict[str, QTreeWidgetItem] = {}
        self.prices: list[PriceItem] = []
        self.in_cents = False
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
        book: Book,
        sheets: Iterable[Revision],
        prices: Mapping[str, list[Price]],
        starts_checked: Callable[[str, Price], bool],
    ) -> None:
        """Replace the rows with these sheets' prices. `prices` goes by a sheet's code."""
        self.prices = []
        self.clear()
        self.in_cents = book.rules[-1].style.energy_prices_in == "cents"
        groups: dict[tuple[str, bool], QTreeWidgetItem] = {}
        for sheet in sheets:
            for price in prices.get(sheet.code, ()):
                if (key := (sheet.code, price.kind == "tax")) not in groups:
                    groups[key] = _group_row(sheet, is_taxes=price.kind == "tax")
                self.prices.append(item := PriceItem(groups[key], sheet.code, price, self.in_cents))
                set_checked(item, starts_checked(sheet.code, price))
        self.sheets = {code: top for (code, is_taxes), top in groups.items() if not is_taxes}
        self.addTopLevelItems([*groups.values()])
        for top in groups.values():
            top.setFirstColumnSpanned(True)

    def check_only(self, codes: Collection[str]) -> None:
        """Check the prices of these sheets, other than taxes, and uncheck all others."""
        for item in self.prices:
            set_checked(item, item.code in codes and item.price.kind != "tax")

    def checked_prices(self) -> tuple[tuple[str, Price], ...]:
        """Return each price that is checked, with its sheet's code."""
        return tuple((item.code, item.price) for item in self.prices if is_checked(item))


def _group_row(sheet: Revision, is_taxes: bool) -> QTreeWidgetItem:
    """Make the row that heads a sheet's prices, or its taxes."""
    into = f" (its draft for {short_date(sheet.effective)})" if sheet.is_draft else ""
    top = QTreeWidgetItem([("Taxes in " if is_taxes else "") + title_of(sheet) + into])
    top.setFlags(top.flags() | Qt.ItemFlag.ItemIsAutoTristate)
    return top


def set_checked(item: QTreeWidgetItem, is_on: bool) -> None:
    """Check or uncheck a row."""
    item.setCheckState(0, Qt.CheckState.Checked if is_on else Qt.CheckState.Unchecked)


def is_checked(item: QTreeWidgetItem) -> bool:
    """Return whether a row is checked. A sheet is, if any of its prices is."""
    return item.checkState(0) != Qt.CheckState.Unchecked


def _align_figures(item: QTreeWidgetItem) -> None:
    for place in (_PRESENT, _NEW, _CHANGE):
        item.setTextAlignment(place, RIGHT)
