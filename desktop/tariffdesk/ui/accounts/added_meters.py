"""The meters of an account that are added together: a line in its form, and their dialog."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QListWidget, QWidget

from tariffdesk.actions.meter_entry import (
    EnteredMeter,
    add_meter_usage,
    entered_meters,
    may_add_meters,
    meter_columns,
    new_meter,
    with_entered_meters,
)
from tariffdesk.formats.accounts.form_conversion import METER_FIELDS, METERS
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.accounts.grid_model import EntryModel
from tariffdesk.ui.accounts.meter_data import MeterData
from tariffdesk.ui.accounts.periods import implied_kwh
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.form import Form
from tariffdesk.ui.common.spreadsheet_model import NO_PARENT, Index
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, panel, row

if TYPE_CHECKING:
    from tariffdesk.formats.usage.combining import MeterUsage

# Previews a usage file over a parent, and returns it unless the user cancels.
AskUsage = Callable[[QWidget, Path], "MeterUsage | None"]

MOST_NAMED = 4
_DATES = ("start", "end")
_KINDS = "Meter download (*.csv *.txt *.tsv *.xlsx *.xlsm *.xls *.xml *.zip);;All files (*)"
_HOW = (
    "Type or paste this meter's readings, or import its interval data. A figure for all the meters "
    "together, such as their joint peak, goes in the account's own table of periods."
)


class AddedMeters(QWidget):
    """A sentence that names an account's meters, and the button that opens them."""

    # The account's entries, once the dialog is accepted.
    edited = Signal(object)

    def __init__(self, ask_usage: AskUsage) -> None:
        super().__init__()
        self._ask_usage, self.read_only = ask_usage, False
        self.summary, self.open = Label("", "quiet", wrap=True), button("Meters…", self.open_dialog)
        self.setLayout(layout := row(self.summary, self.open))
        layout.setStretch(0, 1)
        self.hide()

    def show_account(self, account: Entries, fields: AccountFields) -> None:
        """Name the meters. The line is hidden if there are none, and no sheet would add them."""
        self._account, self._fields = account, fields
        names = [meter.text(METER_FIELDS[0].key) for meter in account.rows(METERS)]
        self.setVisible(bool(names) or may_add_meters(account, fields))
        which = listed(names) if len(names) <= MOST_NAMED else counted(len(names), "meter")
        self.summary.setText(
            f"Added together: {which}." if names else "Several meters may be added together."
        )

    def open_dialog(self) -> None:
        self.dialog = dialog = MetersDialog(self, self._account, self._fields, self._ask_usage)
        dialog.accepted.connect(lambda: self.edited.emit(dialog.account))
        dialog.finished.connect(dialog.deleteLater)
        if self.read_only:
            dialog.lock()
        dialog.open()


class _ReadingsModel(EntryModel):
    """A row for each of the account's periods, whose dates cannot be changed here."""

    def rowCount(self, parent: Index = NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def is_editable(self, row: int, column: int) -> bool:
        return column >= len(_DATES) and super().is_editable(row, column)


class _ReadingsGrid(EntryGrid):
    """One meter's readings in each period. Its rows and their dates are the account's."""

    can_grow = False

    def __init__(self) -> None:
        super().__init__("Readings of the meter", _ReadingsModel())
        self.cells.implied = implied_kwh

    def change(self, rows: Sequence[Entries]) -> None:
        """Take the typed readings. A row that is removed is only emptied."""
        typed = {tuple(map(each.text, _DATES)): each for each in rows}
        super().change(
            [
                typed.get(tuple(map(each.text, _DATES)), Entries()).with_texts(_dates_of(each))
                for each in self.cells.rows
            ]
        )

    def home_cell(self) -> tuple[int, int]:
        return 0, len(_DATES)

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        return min(row + 1, len(self.cells.rows) - 1), column

    def accepts_paste(self, row: int, column: int) -> bool:
        return column >= len(_DATES) and row < len(self.cells.rows)


class MetersDialog(QDialog):
    """Lists an account's meters, and shows one at a time. `account` has them once accepted."""

    def __init__(
        self, parent: QWidget, account: Entries, fields: AccountFields, ask_usage: AskUsage
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Meters Added Together")
        self.account, self._fields, self._ask_usage = account, fields, ask_usage
        self._meters = entered_meters(account)
        self.names, self.form, self.readings = QListWidget(), Form(), _ReadingsGrid()
        self.add, self.remove = (
            button("&Add Meter", self._add),
            button("&Remove Meter", self._remove),
        )
        self.import_usage = button("&Import Usage File…", self._choose_file)
        self.meter_data, self.with_reads = MeterData(), QCheckBox("Show re&gister reads")
        self._lay_out()
        self.names.currentRowChanged.connect(self._show_meter)
        self.form.edited.connect(
            lambda key, text: self._change(details=self._shown.details.with_texts({key: text}))
        )
        self.readings.edited.connect(self._take_readings)
        self.meter_data.removed.connect(
            lambda: self._change(details=self._shown.details.but(intervals=None))
        )
        self.with_reads.toggled.connect(self._show_meter)
        self._list_meters(0)

    def lock(self) -> None:
        """Make the dialog read-only."""
        for widget in (self.add, self.remove, self.form, self.import_usage, self.meter_data):
            widget.setEnabled(False)
        self.readings.cells.read_only = True

    def accept(self) -> None:
        """Close with the meters in the account, unless one lacks a name of its own."""
        self.readings.finish_typing()
        with dialogs.reporting(self):
            self.account = with_entered_meters(self.account, self._meters)
            super().accept()

    def read_file(self, path: Path) -> None:
        """Give the meter on show the intervals of a usage file, by way of its preview."""
        with dialogs.reporting(self):
            if usage := self._ask_usage(self, path):
                self.account, self._meters = add_meter_usage(
                    self.account, self._meters, self.names.currentRow(), usage, self._fields
                )
                self._show_meter()

    @property
    def _shown(self) -> EnteredMeter:
        return self._meters[self.names.currentRow()]

    def _lay_out(self) -> None:
        self.names.setAccessibleName("Meters")
        self.names.setMaximumWidth(220)
        tools = row(self.import_usage, None, self.with_reads)
        own = column(self.form, Label(_HOW, "quiet", wrap=True), tools, self.readings)
        own.addWidget(self.meter_data)
        own.setStretchFactor(self.readings, 1)
        self._panel = panel(own)
        self._hint = Label("Add each meter that is on the bill.", "quiet")
        both = row(column(self.names, row(self.add, self.remove)), self._panel, self._hint)
        for widget in (self._panel, self._hint):
            both.setStretchFactor(widget, 1)
        choices = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(choices.Ok | choices.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(both, buttons, margin=SPACING))
        self.resize(860, 520)

    def _list_meters(self, place: int) -> None:
        """List the meters afresh, and show the one at `place`, or else the last."""
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems([meter.name for meter in self._meters])
        self.names.setCurrentRow(min(place, len(self._meters) - 1))
        self.names.blockSignals(False)
        self._show_meter()

    def _show_meter(self) -> None:
        self._panel.setVisible(bool(self._meters))
        self._hint.setVisible(not self._meters)
        self.remove.setEnabled(bool(self._meters) and self.add.isEnabled())
        if not self._meters:
            return
        meter, fields = self._shown, self._fields
        self.names.currentItem().setText(meter.name)
        self.form.show_entries(METER_FIELDS, meter.details)
        periods = zip(meter.readings, self.account.rows("periods"), strict=True)
        self.readings.show_rows(
            [
                *map(fields.__getitem__, _DATES),
                *meter_columns(meter, fields, self.with_reads.isChecked()),
            ],
            [own.with_texts(_dates_of(period)) for own, period in periods],
        )
        self.meter_data.show_intervals(meter.details.intervals, fields.rates.timezone)

    def _change(self, details: Entries | None = None, readings: Sequence[Entries] = ()) -> None:
        """Give the meter on show new details or new readings."""
        shown = self._shown
        self._meters[self.names.currentRow()] = replace(
            shown, details=details or shown.details, readings=tuple(readings) or shown.readings
        )
        self._show_meter()

    def _take_readings(self, rows: Sequence[Entries]) -> None:
        self._change(readings=[each.with_texts(dict.fromkeys(_DATES, "")) for each in rows])

    def _add(self) -> None:
        self.readings.finish_typing()
        self._meters.append(new_meter(self.account, self._meters))
        self._list_meters(len(self._meters))
        name = self.form.editors[METER_FIELDS[0].key]
        name.setFocus(Qt.FocusReason.TabFocusReason)

    def _remove(self) -> None:
        self.readings.finish_typing()
        del self._meters[place := self.names.currentRow()]
        self._list_meters(place)

    def _choose_file(self) -> None:
        if path := dialogs.file_to_open(self, f"Usage of {self._shown.name}", _KINDS):
            self.read_file(path)


def _dates_of(period: Entries) -> dict[str, str]:
    """Return a period's dates. One that is yet to be typed still gives its row something."""
    return {key: period.text(key) or "?" for key in _DATES}
