"""An account's form: its schedule, what that schedule asks about it, and its periods."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from tariffdesk.actions.account_entry import (
    AddedPeriods,
    add_history_file,
    add_pasted_history,
    add_usage,
    is_history,
    needs_market_prices,
    open_market_prices,
)
from tariffdesk.actions.usage import is_meter_download
from tariffdesk.formats.accounts.form_conversion import (
    account_from_entries,
    account_to_entries,
    new_account_entries,
)
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries
from tariffdesk.metering.account import Account
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.tariff.book import Rates
from tariffdesk.ui.accounts.added_meters import AddedMeters
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.accounts.meter_data import MeterData
from tariffdesk.ui.accounts.period_details import PeriodDetails
from tariffdesk.ui.accounts.periods import PeriodTable, Remarks
from tariffdesk.ui.accounts.shown_fields import ShownFields, column_offers
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.clipboard import CellBlock, cells_on_clipboard
from tariffdesk.ui.common.drops import files_in, take_drop
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.form import Form
from tariffdesk.ui.common.panes import scrolling
from tariffdesk.ui.common.widgets import Label, button, column, row
from tariffdesk.ui.common.workspace import Workspace

if TYPE_CHECKING:
    from tariffdesk.formats.usage.combining import MeterUsage
    from tariffdesk.library.library import Library

ITEMS_HEIGHT = 124
USAGE_ENDINGS = "*.csv *.txt *.tsv *.xlsx *.xlsm *.xls *.xml *.zip"


class AccountEditor(QWidget):
    """The form of an account, which keeps whatever is typed until `account` reads it.

    `total` is the caption of what each period came to: "Billed" or "Expected". With
    `has_placeholder`, a lone period gives way to a meter download that does not cover it.
    """

    # Only for what the user does, never for what is shown.
    changed = Signal()

    fields: AccountFields

    def __init__(self, total: str = "Billed", *, has_placeholder: bool = False) -> None:
        super().__init__()
        self.entries, self._total = Entries(), total
        self._has_placeholder = has_placeholder
        self.intervals: Intervals | None = None
        self.market_prices: MarketPrices | None = None
        self._shown: tuple[Account, Entries] | None = None
        self._chosen: tuple[str, str] | None = None
        self._showing = ShownFields()
        self.form, self.rare, self.items = Form(), Form(), EntryGrid("Lamps and other items")
        self.periods = PeriodTable(self._take_history)
        self.more = QToolButton(autoRaise=True)
        self.more.setText("More attributes and factors")
        self.more.setCheckable(True)
        self.more.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.items.setFixedHeight(ITEMS_HEIGHT)
        self.details = button("&Details…", self.open_details)
        self.columns = button("Col&umns", lambda: None)
        self.columns.setMenu(menu := QMenu(self))
        self.history, self.remarks = button("Add Histor&y", lambda: None), Remarks()
        self.history.setMenu(sources := QMenu(self))
        sources.addAction("&Paste from Excel", self.paste_history)
        sources.addAction("From a &File or Meter Download…", self._choose_file)
        buttons = row(Label("Periods"), None, self.history, self.details, self.columns)
        layout = column(self.form, self.items, self.more, self.rare, buttons, self.periods)
        self.meter_data = MeterData()
        self.meter_data.removed.connect(self._remove_intervals)
        self.meter_data.prices_wanted.connect(self._choose_market_prices)
        self.meters = AddedMeters(self._ask_usage)
        self.meters.edited.connect(self.change)
        layout.addWidget(self.meters)
        layout.addWidget(self.meter_data)
        layout.addWidget(self.remarks)
        layout.setStretchFactor(self.periods, 1)
        layout.setSpacing(4)
        self.setLayout(column(scrolling(layout, 0)))
        menu.aboutToShow.connect(self._fill_columns_menu)
        self.more.toggled.connect(lambda: self._draw())
        for form in (self.form, self.rare):
            form.edited.connect(lambda key, text: self.change(self.entries.with_texts({key: text})))
        self.items.edited.connect(partial(self._change_rows, "items"))
        self.periods.edited.connect(partial(self._change_rows, "periods"))
        self.periods.details_wanted.connect(self.open_details)
        self.setAcceptDrops(True)
        self.setEnabled(False)

    def show_account(
        self, account: Account | None, rates: Rates, schedule: str | None = None
    ) -> None:
        """Show an account; or, with none, an empty form on `schedule` (or a rider's code)."""
        if account is None:
            self.show_entries(new_account_entries(schedule or "", rates), rates)
        else:
            entries = account_to_entries(
                account, AccountFields(rates, account.schedule, account.riders)
            )
            self.show_entries(entries, rates, account.intervals, account.market_prices)
            self._shown = account, entries

    def show_entries(
        self,
        entries: Entries,
        rates: Rates,
        intervals: Intervals | None = None,
        prices: MarketPrices | None = None,
    ) -> None:
        """Start the form afresh on entries that may be unfinished, such as a saved case's."""
        self.entries, self.intervals, self._shown = entries, intervals, None
        self.market_prices = prices
        self._showing = ShownFields()
        self.periods.reset()
        self.items.reset()
        self.remarks.show_remarks(())
        self.setEnabled(True)
        self.use_rates(rates)

    def follow(
        self, entries: Entries, intervals: Intervals | None, prices: MarketPrices | None = None
    ) -> None:
        """Show a change that was made elsewhere, such as by Undo, and keep the cursor."""
        if entries != self.entries or not self.has_data(intervals, prices):
            self.entries, self.intervals, self.market_prices = entries, intervals, prices
            self.remarks.show_remarks(())
            self._draw()

    def has_data(self, intervals: Intervals | None, prices: MarketPrices | None) -> bool:
        """Return whether the form holds these very intervals and market prices."""
        return intervals is self.intervals and prices is self.market_prices

    def hide_empty_columns(self) -> None:
        """Hide the readings that no period fills, so that the totals are in view."""
        self._showing.hide_empty(self.entries, self.fields)
        self._draw()
        self.periods.horizontalScrollBar().setValue(0)

    def set_read_only(self, read_only: bool) -> None:
        for widget in (
            self.form,
            self.rare,
            self.history,
            self.meter_data.remove,
            self.meter_data.prices,
        ):
            widget.setEnabled(not read_only)
        self.periods.cells.read_only = self.items.cells.read_only = read_only
        self.meters.read_only = read_only

    def paste_history(self) -> None:
        """Add the billing history that is on the clipboard."""
        with dialogs.reporting(self):
            added = add_pasted_history(self._periods_to_keep(), cells_on_clipboard(), self.fields)
            self._show_history(added)

    def read_file(self, path: Path) -> None:
        """Add the billing history in a file, or a meter download by way of its preview."""
        with dialogs.reporting(self):
            if not is_meter_download(path, self._rates):
                self._show_history(add_history_file(self._periods_to_keep(), path, self.fields))
                return
            if usage := self._ask_usage(self, path):
                self.take_usage(usage)

    def take_usage(self, usage: "MeterUsage") -> None:
        """Add the periods and intervals of a meter download that has been read."""
        added, self.intervals = add_usage(
            self._typed_periods(),
            self.intervals,
            usage,
            self.fields,
            has_placeholder=self._has_placeholder,
        )
        self.entries = self.entries.with_rows("periods", added.periods)
        self._draw()
        self.changed.emit()
        self.remarks.show_remarks(added.remarks)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """Accept a usage file.

        An account file, or any file on a closed case, is the workspace's.
        """
        endings = {path.suffix.lower() for path in files_in(event.mimeData())}
        event.setAccepted(bool(endings) and ".toml" not in endings and self.history.isEnabled())

    def dropEvent(self, event: QDropEvent) -> None:
        take_drop(self, event, self.read_file)

    def use_rates(self, rates: Rates) -> None:
        """Ask for what these rates need, keeping what has been typed."""
        self._rates, self._chosen = rates, None
        self._draw()

    def account(self) -> Account:
        """Read the form into an account, or raise with the first thing that is wrong.

        It is of the type that was shown, with every field that the form does not hold.
        """
        outside_form: dict[str, object] = {
            "intervals": self.intervals,
            "market_prices": self.market_prices,
        }
        if self._shown is None:
            return account_from_entries(
                self.entries, self.fields, Account, outside_form | {"book": self._rates.book}
            )
        account, entries = self._shown
        if self.entries == entries and self.has_data(account.intervals, account.market_prices):
            return account
        return account_from_entries(
            self.entries, self.fields, type(account), dict(account) | outside_form
        )

    def ask_for(self, message: str) -> str:
        """Shows any field that a bill's message names. Returns the message in the form's words."""
        # A new column would close the cell being typed in. It comes with the next change.
        if self._showing.reveal_for(message, self.fields) and not self.periods.is_typing:
            self._draw()
        return self.fields.reworded(message)

    def finish_typing(self) -> None:
        """Commit a cell that is still being typed in."""
        self.periods.finish_typing()
        self.items.finish_typing()

    def change(self, entries: Entries) -> None:
        """Take these entries as the user's edit, and emit `changed` if they differ."""
        if entries != self.entries:
            self.entries = entries
            self._draw()
            self.changed.emit()

    def open_details(self) -> None:
        """Open the Details dialog of the period that the cursor is on."""
        rows = self.entries.rows("periods")
        if not rows:
            return
        place = min(max(self.periods.currentIndex().row(), 0), len(rows) - 1)
        dates = " to ".join(filter(None, map(rows[place].text, ("start", "end"))))
        title = f"Period {place + 1}: {dates}"
        dialog = PeriodDetails(self, title, rows[place], self.entries, self.fields)
        dialog.accepted.connect(
            lambda: self._change_rows("periods", (*rows[:place], dialog.period, *rows[place + 1 :]))
        )
        dialog.finished.connect(dialog.deleteLater)
        if self.periods.cells.read_only:
            dialog.lock()
        dialog.open()

    def _ask_usage(self, parent: QWidget, path: Path) -> "MeterUsage | None":
        """Preview a meter download, and return it unless the user cancels."""
        from tariffdesk.ui.usage import dialog

        return dialog.ask_usage(parent, _enclosing_library(self), path, self._rates.timezone)

    def _choose_file(self) -> None:
        """Ask for a billing history or a meter download, and add it."""
        kinds = f"Billing history or meter download ({USAGE_ENDINGS});;All files (*)"
        if path := dialogs.file_to_open(self, "Add History", kinds):
            self.read_file(path)

    def _take_history(self, block: CellBlock) -> bool:
        """Add a pasted block as a history if it is one, and return whether it is."""
        if has_headings := is_history(block, self.fields):
            self.paste_history()
        return has_headings

    def _typed_periods(self) -> tuple[Entries, ...]:
        """Finish any typing, and return the periods."""
        self.finish_typing()
        return self.entries.rows("periods")

    def _periods_to_keep(self) -> tuple[Entries, ...]:
        """Return the periods that a history adds to. A placeholder with only dates gives way."""
        periods = self._typed_periods()
        is_bare = len(periods) == 1 and set(periods[0].texts) <= {"start", "end"}
        return () if self._has_placeholder and is_bare and not periods[0].tables else periods

    def _show_history(self, added: AddedPeriods) -> None:
        """Put the periods in the table, unless it is read-only, and say what was read."""
        if not self.periods.cells.read_only:
            self._change_rows("periods", added.periods)
            self.hide_empty_columns()
            self.remarks.show_remarks(added.remarks)

    def _choose_market_prices(self) -> None:
        """Ask for a table of hourly prices, which takes the place of any earlier one."""
        kinds = "Market prices (*.csv *.txt *.xlsx *.xls);;All files (*)"
        if path := dialogs.file_to_open(self, "Market Prices", kinds):
            with dialogs.reporting(self):
                prices = open_market_prices(path, self.fields.rates.timezone)
                self.follow(self.entries, self.intervals, prices)
                self.changed.emit()

    def _remove_intervals(self) -> None:
        self.follow(self.entries, None)
        self.changed.emit()

    def _change_rows(self, table: str, rows: tuple[Entries, ...]) -> None:
        """Take these as the new rows of a table, such as "periods"."""
        self.change(self.entries.with_rows(table, rows))

    def _draw(self) -> None:
        """Bring every field, table and button up to date with the entries."""
        entries = self.entries
        schedule, riders = entries.text("schedule"), entries.text("riders")
        if self._chosen != (schedule, riders):
            self._chosen = schedule, riders
            self.fields = AccountFields(self._rates, schedule, riders.split(), self._total)
        being_typed = self.rare.editors if self.more.isChecked() else ()
        usual, rare = self._showing.account_fields(
            entries, self.fields, self.form.editors, being_typed
        )
        self.form.show_entries(usual, entries)
        self.rare.show_entries(rare if self.more.isChecked() else [], entries)
        self.more.setVisible(bool(rare))
        self.more.setArrowType(
            Qt.ArrowType.DownArrow if self.more.isChecked() else Qt.ArrowType.RightArrow
        )
        self.items.show_rows([self.fields["item"], self.fields["count"]], entries.rows("items"))
        self.items.setVisible(bool(self.fields.needs.items or entries.rows("items")))
        self.periods.rates = self._rates
        self.periods.show_rows(self._showing.columns(entries, self.fields), entries.rows("periods"))
        self.details.setEnabled(bool(entries.rows("periods")))
        self.meters.show_account(entries, self.fields)
        self.meter_data.show_intervals(
            self.intervals,
            self._rates.timezone,
            self.market_prices,
            needs_market_prices(self.fields),
        )

    def _fill_columns_menu(self) -> None:
        """Fill the Columns menu."""
        menu = self.columns.menu()
        menu.clear()
        for offer in column_offers(self.entries, self.fields, self.periods.cells.fields):
            action = menu.addAction(
                escape_ampersands(offer.label), partial(self._toggle_columns, offer.keys)
            )
            action.setCheckable(True)
            action.setChecked(offer.is_shown)
            action.setEnabled(offer.may_change)

    def _toggle_columns(self, keys: set[str]) -> None:
        """Show or hide the periods' columns that have these keys."""
        self._showing.toggle(keys)
        self._draw()


def _enclosing_library(widget: QWidget | None) -> "Library | None":
    """Return the library of the workspace that a widget is in, if it is in one."""
    while widget and not isinstance(widget, Workspace):
        widget = widget.parentWidget()
    return widget.library if isinstance(widget, Workspace) else None
