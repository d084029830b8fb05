"""Raising or lowering chosen prices across schedules, with a preview."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from tariffdesk.actions.rate_changes import (
    change_prices,
    mixes_units,
    price_list,
    raised_prices,
    read_raise,
)
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.prices import Price, Raise
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.price_tree import PriceTree, is_checked, set_checked
from tariffdesk.ui.common.question_form import AnswerError, next_month
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog

_KINDS = {
    "Fixed charges and minimums": ("fixed", "minimum"),
    "Energy charges": ("energy",),
    "Demand and reactive charges": ("demand", "reactive"),
    "Lamps, fees and other items": ("per_item",),
    "Factors": ("factor",),
}
_OTHERS = "Credits and other figures"
_PLACES = {"2": "the cent", **{str(n): f"{n} places of a dollar" for n in range(3, 8)}}
_FIELDS = (
    Field("amount", "Raise by", "text", default="4.5%, $1.50, 0.25¢, -2%"),
    Field("places", "Round to", "choice", choices=_PLACES, default="the places it has"),
    Field(
        "rounding",
        "Rounding",
        "choice",
        choices={"nearest": "To the nearest", "up": "Up, in size", "down": "Down, in size"},
    ),
    Field("effective", "New drafts take effect", "day"),
)
CHOICES_WIDTH = 360


class PriceChange(ActionDialog):
    """Raises or lowers the checked prices into drafts. `succeeded` carries the drafts' codes."""

    def __init__(self, parent: QWidget, library: Library, book: Book, code: str) -> None:
        super().__init__(parent, f"Change Prices: {book.utility}", "Put into Drafts")
        self._library, self._book = library, book
        latest = max((r.effective for r in book.series(code) if not r.is_draft), default=None)
        self.questions.ask(_FIELDS, rounding="nearest", effective=next_month(latest))
        self.kinds = {name: QCheckBox(name) for name in (*_KINDS, _OTHERS)}
        self.tree, self.summary = PriceTree("Prices"), Label(wrap=True)
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._preview)
        for box in self.kinds.values():
            box.setChecked(True)
            box.toggled.connect(lambda: self._timer.start())
        kinds = Label("Only these kinds of price:"), *self.kinds.values()
        choices = panel(column(self.questions, *kinds, None, self.summary))
        choices.setFixedWidth(CHOICES_WIDTH)
        check_buttons = (
            button("All &Schedules", partial(self._check_only, "schedule")),
            button("&None", partial(self._check_only, "")),
        )
        self.lay_out(
            row(choices, column(row(Label("Check the prices:"), None, *check_buttons), self.tree))
        )
        self.resize(1220, 640)
        self.questions.changed.connect(lambda: self._timer.start())
        self.tree.itemChanged.connect(lambda: self._timer.start())
        self.worker.start(
            lambda _: price_list(book), partial(self._fill, code), with_message(self.fault.setText)
        )

    @property
    def busy(self) -> bool:
        """Whether work is running, or the preview has yet to be updated."""
        return super().busy or self._timer.isActive()

    def task(self) -> Callable[[], list[str]]:
        """Calculate the new prices, and return the call that puts them into drafts."""
        if not (changes := raised_prices(self._read_raise(), self._checked_prices())):
            raise TariffdeskError("No price would change. Check some, or raise them by more.")
        return partial(change_prices, self._library, self._book.code, changes, self.questions.day())

    def _read_raise(self) -> Raise:
        """Read the amount and its rounding, or raise if the amount is missing or unreadable."""
        asked = self.questions
        text, places = asked.required_text("amount"), asked.text("places")
        try:
            return read_raise(text, int(places) if places else None, asked.text("rounding"))
        except TariffdeskError as error:
            raise AnswerError(str(error), asked.editors["amount"]) from error

    def _fill(self, first: str, prices: dict[str, list[Price]]) -> None:
        """List the book's prices, with those of the sheet `first` checked and in view."""
        self.tree.fill(self._book.latest(), prices, lambda code, _: code == first)
        if top := self.tree.sheets.get(first):
            top.setExpanded(True)
            self.tree.scrollToItem(top, PriceTree.ScrollHint.PositionAtTop)
        self._preview()

    def _check_only(self, kind: str) -> None:
        """Check every sheet of this kind, and uncheck the others."""
        for sheet in self._book.latest():
            if top := self.tree.sheets.get(sheet.code):
                set_checked(top, sheet.kind == kind)

    def _is_wanted(self, price: Price) -> bool:
        """Return whether a price is of one of the kinds that are checked."""
        name = next((name for name, kinds in _KINDS.items() if price.kind in kinds), _OTHERS)
        return self.kinds[name].isChecked()

    def _checked_prices(self) -> list[tuple[str, Price]]:
        """Return the checked prices of the wanted kinds, each with its sheet's code."""
        return [
            (code, price) for code, price in self.tree.checked_prices() if self._is_wanted(price)
        ]

    def _preview(self) -> None:
        """Show each checked price's new value, and count the prices that would change."""
        try:
            rule, why = self._read_raise(), ""
        except TariffdeskError as error:
            rule = None
            why = (
                str(error) if self.questions.text("amount") else "Enter how much to raise them by."
            )
        self.tree.blockSignals(True)
        for item in self.tree.prices:
            code, price = item.code, item.price
            item.setHidden(not self._is_wanted(price))
            new = (
                rule.of(price.value) if rule and is_checked(item) and not item.isHidden() else None
            )
            item.show_new(new, "" if new is None else _percent_change(price.value, new))
            if new is not None and not self.tree.sheets[code].isExpanded():
                self.tree.sheets[code].setExpanded(True)
        self.tree.blockSignals(False)
        changed = raised_prices(rule, self._checked_prices()) if rule else []
        sheets = counted(len({change.code for change in changed}), "sheet")
        if rule and mixes_units(rule, changed):
            mixed = "The same amount is added to prices in different units. Check each."
            self.summary.show_text(
                f"{counted(len(changed), 'price')} on {sheets}. {mixed}", "caution"
            )
        else:
            self.summary.show_text(
                why or f"{counted(len(changed), 'price')} on {sheets} will change."
            )


def _percent_change(old: Decimal, new: Decimal) -> str:
    """Format a price's change as a percentage; "" if it was zero."""
    if old == new:
        return "none"
    return f"{(new - old) / abs(old):+.2%}" if old else ""
