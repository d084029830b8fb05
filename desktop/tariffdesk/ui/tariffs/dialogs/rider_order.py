"""Order Riders: the riders as a list that is dragged into the order of the bill."""

from collections.abc import Callable
from datetime import date
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tariffdesk.actions.default_dates import next_effective_date
from tariffdesk.actions.rider_order import order_riders, ordered_riders
from tariffdesk.library.library import Library
from tariffdesk.tariff.bill_order import groups_counted
from tariffdesk.tariff.book import Book, title_of
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common.question_form import EFFECTIVE
from tariffdesk.ui.common.widgets import Label, button, column, row
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog

_CODE = Qt.ItemDataRole.UserRole
_HINT = (
    "Drag a rider, or press Ctrl+Up or Ctrl+Down. A percentage, minimum or credit counts only "
    "the lines above it."
)


class RiderOrder(ActionDialog):
    """Puts the riders in a new order, in the draft of the book's rules."""

    def __init__(self, parent: QWidget, library: Library, book: Book) -> None:
        super().__init__(parent, "Order Riders", "Save Order")
        self._library, self._book, self._draft = library, book, book.draft(Rules.code)
        riders = ordered_riders(book)
        self.riders = QListWidget()
        self.riders.setAccessibleName("Riders, in the order of the bill")
        self.riders.setDragDropMode(QListWidget.DragDropMode.InternalMove)
        self.riders.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.riders.setSpacing(2)
        for rider in filter(_has_a_place, riders):
            item = QListWidgetItem(_caption(rider), self.riders)
            item.setData(_CODE, rider.code)
        self._before = self.codes
        self.up = button("Move &Up", partial(self._move, -1))
        self.down = button("Move &Down", partial(self._move, 1))
        for keys, step in (("Ctrl+Up", -1), ("Ctrl+Down", 1)):
            QShortcut(QKeySequence(keys), self, partial(self._move, step))
        self.last = Label(_describe_last(book), wrap=True)
        where = "The order is kept in the book's rules, so no rider's sheet is revised."
        if self._draft:
            where += f" It goes into their draft for {short_date(self._draft.effective)}."
        else:
            day = next_effective_date(book, Rules.code)
            self.questions.ask([EFFECTIVE], effective=day.isoformat())
        self.lay_out(
            Label(_HINT, "quiet", wrap=True),
            Label("First, the schedule's own charges. Then:"),
            across := row(self.riders, column(self.up, self.down, None)),
            self.last,
            Label(where, "quiet", wrap=True),
            self.questions,
        )
        across.setStretch(0, 1)
        self.resize(640, min(600, 330 + 22 * self.riders.count()))
        self.riders.model().rowsMoved.connect(self._update_enabled)
        self.riders.currentRowChanged.connect(self._update_enabled)
        self.riders.setCurrentRow(0)
        self.riders.setFocus()
        self._update_enabled()

    @property
    def codes(self) -> list[str]:
        """The riders' codes, as they now stand in the list."""
        return [self.riders.item(n).data(_CODE) for n in range(self.riders.count())]

    def task(self) -> Callable[[], object]:
        day = self._draft.effective if self._draft else self.questions.day()
        return partial(order_riders, self._library, self._book.code, self.codes, day)

    def _move(self, step: int) -> None:
        """Move the current rider up or down by one place."""
        place = self.riders.currentRow()
        if place >= 0 and place + step in range(self.riders.count()):
            self.riders.insertItem(place + step, self.riders.takeItem(place))
            self.riders.setCurrentRow(place + step)
            self._update_enabled()

    def _update_enabled(self) -> None:
        place = self.riders.currentRow()
        self.up.setEnabled(place > 0)
        self.down.setEnabled(0 <= place < self.riders.count() - 1)
        self.ok.setEnabled(self.codes != self._before)


def _has_a_place(rider: Revision) -> bool:
    """Return whether a rider is more than taxes or a gift, which come last in any order."""
    return not rider.charges or not all(c.tax or c.is_gift for c in rider.charges)


def _caption(rider: Revision) -> str:
    """Name a rider, and say if what it comes to depends on its place."""
    groups = {group for c in rider.charges if not c.tax for group in groups_counted(c)}
    return title_of(rider) + ("  (counts lines above it)" if groups - {"schedule"} else "")


def _describe_last(book: Book) -> str:
    """Name what comes after the riders: the book's taxes, and any gift."""
    charges = [
        c for sheet in book.latest(date.today()) if not sheet.withdrawn for c in sheet.charges
    ]
    taxes = dict.fromkeys(charge.label for charge in charges if charge.tax)
    last = f"Last, the taxes: {listed(taxes)}." if taxes else "Last, any taxes."
    return last + (" A round-up gift follows them." if any(c.is_gift for c in charges) else "")
