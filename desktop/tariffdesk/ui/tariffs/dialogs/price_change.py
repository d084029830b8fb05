"""Raising or lowering chosen prices across schedules, with a preview."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QCheckBox, QWidget

from tariffdesk.actions.rate_changes import (
    NewPrice,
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
from tariffdesk.ui.common.price_places import places_fields, read_places
from tariffdesk.ui.common.price_tree import PriceItem, PriceTree, is_checked
from tariffdesk.ui.common.question_form import AnswerError, next_month
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.status_icons import status_icon

_KINDS = {
    "Fixed charges and minimums": ("fixed", "minimum"),
    "Energy charges": ("energy",),
    "Demand and reactive charges": ("demand", "reactive"),
    "Lamps, fees and other items": ("per_item",),
    "Factors": ("factor",),
}
_OTHERS = "Credits and other figures"
_AMOUNT = Field("amount", "Raise by", "text", default="4.5%, $1.50, 0.25¢, -2%")
_ROUNDING = Field(
    "rounding",
    "Rounding",
    "choice",
    choices={"nearest": "To the nearest", "up": "Up, in size", "down": "Down, in size"},
)
_EFFECTIVE = Field("effective", "New drafts take effect", "day")
_FAR_OFF = "Rounding takes this change far from the one asked for."
CHOICES_WIDTH = 360


class PriceChange(ActionDialog):
    """Raises or lowers the checked prices into drafts. `succeeded` carries the drafts' codes."""

    def __init__(self, parent: QWidget, library: Library, book: Book, code: str) -> None:
        super().__init__(parent, f"Change Prices: {book.utility}", "Put into Drafts")
        self._library, self._book = library, book
        latest = max((r.effective for r in book.series(code) if not r.is_draft), default=None)
        self.questions.ask(
            (_AMOUNT, _ROUNDING, _EFFECTIVE), rounding="nearest", effective=next_month(latest)
        )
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
        if not (changes := self._new_prices(self._read_raise())):
            raise TariffdeskError("No price would change. Check some, or raise them by more.")
        return partial(change_prices, self._library, self._book.code, changes, self.questions.day())

    def _read_raise(self) -> Raise:
        """Read the amount and its rounding, or raise if the amount is missing or unreadable."""
        asked = self.questions
        text = asked.required_text("amount")
        try:
            return read_raise(text, None, asked.text("rounding"), read_places(asked))
        except TariffdeskError as error:
            raise AnswerError(str(error), asked.editors["amount"]) from error

    def _fill(self, first: str, prices: dict[str, list[Price]]) -> None:
        """List the book's prices, with those of the sheet `first` checked and in view."""
        # Taxes start unchecked, unless the sheet has nothing else.
        own = [price for price in prices.get(first, ()) if price.kind != "tax"]
        self.tree.fill(
            self._book,
            self._book.latest(date.today()),
            prices,
            lambda code, price: code == first and (price.kind != "tax" or not own),
        )
        places = places_fields((item.price for item in self.tree.prices), self.tree.in_cents)
        self.questions.ask((_AMOUNT, *places, _ROUNDING, _EFFECTIVE))
        if top := next((item.group for item in self.tree.prices if is_checked(item)), None):
            top.setExpanded(True)
            self.tree.scrollToItem(top, PriceTree.ScrollHint.PositionAtTop)
        self._preview()

    def _check_only(self, kind: str) -> None:
        """Check every sheet of this kind, and uncheck the others."""
        self.tree.check_only(
            {sheet.code for sheet in self._book.latest(date.today()) if sheet.kind == kind}
        )

    def _is_wanted(self, price: Price) -> bool:
        """Return whether a price is of one of the kinds that are checked."""
        name = next((name for name, kinds in _KINDS.items() if price.kind in kinds), _OTHERS)
        return self.kinds[name].isChecked()

    def _new_prices(self, rule: Raise) -> list[NewPrice]:
        """Raise the checked prices of the wanted kinds. A tax among them was checked by itself."""
        wanted = (pair for pair in self.tree.checked_prices() if self._is_wanted(pair[1]))
        return raised_prices(rule, wanted, with_taxes=True)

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
        far_off = [item for item in self.tree.prices if self._show_price(item, rule)]
        self.tree.blockSignals(False)
        if rule is None:
            self.summary.show_text(why)
            return
        changed, cautions = self._new_prices(rule), []
        if far_off:
            first = f'"{far_off[0].price.label}" in {far_off[0].code}'
            more = f" and {counted(len(far_off) - 1, 'other marked price')}" if far_off[1:] else ""
            cautions.append(f"Rounding takes {first}{more} far from what was asked.")
        if mixes_units(rule, changed):
            cautions.append("The same amount is added to prices in different units. Check each.")
        sheets = counted(len({change.code for change in changed}), "sheet")
        count = f"{counted(len(changed), 'price')} on {sheets} will change."
        self.summary.show_text(" ".join((count, *cautions)), "caution" if cautions else None)

    def _show_price(self, item: PriceItem, rule: Raise | None) -> bool:
        """Show what the rule makes of one price, and return whether it is flagged."""
        item.setHidden(not self._is_wanted(item.price))
        if rule is None or item.isHidden() or not is_checked(item):
            item.show_new(None)
            item.show_flag(None)
            return False
        new, is_far_off = rule.new_value(item.price), rule.is_far_off(item.price)
        item.show_new(new, _percent_change(item.price.value, new))
        item.show_flag(status_icon("warnings") if is_far_off else None, _FAR_OFF)
        if not item.group.isExpanded():
            item.group.setExpanded(True)
        return is_far_off


def _percent_change(old: Decimal, new: Decimal) -> str:
    """Format a price's change in size as a percentage; "" if it was zero."""
    if old == new:
        return "none"
    return f"{(new - old) / old:+.2%}" if old else ""
