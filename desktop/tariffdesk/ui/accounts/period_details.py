"""All that one period may have beyond its row of the table."""

from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from tariffdesk.actions.account_entry import (
    fields_for_period,
    needs_daily_demands,
    needs_daily_energy,
)
from tariffdesk.formats.accounts.form_fields import FLAGS, NEW_METER, READS, AccountFields
from tariffdesk.formats.form_entries import NO_CODES, Entries, Field
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.common.form import Form
from tariffdesk.ui.common.panes import Tabs, scrolling
from tariffdesk.ui.common.widgets import SPACING, Label, column

AS_THE_ACCOUNT = "as the account"
_FEES_TAB, _EVENTS_TAB = 3, 6
# The columns of each table.
_TABLES = {
    "billed": ("label", "amount", "outside"),
    "fees": ("fee", "count"),
    "items": ("item", "count"),
    "parts": ("first_day",),
}
_TABLE_TITLES = {
    "billed": "Lines of the bill",
    "fees": "Fees",
    "items": "Lamps and other items",
    "parts": "Split usage",
    "each_event": "Events",
}
_DATES = {
    "opening_day": "read dates, without the closing day",
    "closing_day": "read dates, with the closing day",
    "service_days": "first and last days of service",
}


def summarize_details(period: Entries) -> str:
    """Say in a few words what a period's details hold, such as "estimated, 6 lines"."""
    parts = [flag.label.lower() for flag in FLAGS if period.text(flag.key)]
    for table, noun in (("billed", "line"), ("fees", "fee"), ("items", "item"), ("parts", "part")):
        if rows := period.rows(table):
            parts.append(counted(len(rows), noun))
    if meters := period.rows("by_meter"):
        parts.append(f"readings of {counted(len(meters), 'meter')}")
    if events := period.rows("each_event"):
        parts.append(counted(len(events), "event"))
    if schedule := period.text("schedule"):
        parts.append(f"on {schedule}")
    if riders := period.text("riders"):
        parts.append(_describe_riders(riders))
    if month := period.text("billing_month"):
        parts.append(month)
    if (meaning := period.text("dates_mean")) in _DATES:
        parts.append(_DATES[meaning])
    for is_given, phrase in (
        (period.keys_in_group("reads.new_meter"), "meter exchanged"),
        (period.keys_in_group("facts"), "own attributes"),
        (period.keys_in_group("as_billed"), "usage as billed"),
        (period.text("daily_kw"), "daily demands"),
        (period.text("daily_kwh"), "daily energy"),
    ):
        if is_given:
            parts.append(phrase)
    return ", ".join(parts)


def _describe_riders(text: str) -> str:
    """Put a period's own riders in words, such as "rider 483" or "no riders"."""
    if text == NO_CODES:
        return "no riders"
    codes = text.split()
    return f"{'rider' if len(codes) == 1 else 'riders'} {listed(codes)}"


class PeriodDetails(QDialog):
    """The Details dialog of one period. `period` is the edited row once it is accepted."""

    def __init__(
        self, parent: QWidget, title: str, period: Entries, account: Entries, fields: AccountFields
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.period, self._account, self._fields = period, account, fields
        self.forms = {name: Form() for name in ("bill", "reads", "new meter", "usage", "own")}
        self.grids = {name: EntryGrid(title) for name, title in _TABLE_TITLES.items()}
        for form in self.forms.values():
            form.edited.connect(lambda key, text: self._show(self.period.with_texts({key: text})))
        for name, grid in self.grids.items():
            grid.edited.connect(lambda rows, n=name: self._show(self.period.with_rows(n, rows)))
        self.tabs = self._make_tabs()
        choices = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(choices.Ok | choices.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.tabs, buttons, margin=SPACING))
        self.resize(620, 500)
        self._show(period)
        self.grids["billed"].setFocus()

    def lock(self) -> None:
        """Make the dialog read-only."""
        for form in self.forms.values():
            form.setEnabled(False)
        for grid in self.grids.values():
            grid.cells.read_only = True

    def accept(self) -> None:
        """Commit any cell that is being typed in, and close."""
        for grid in self.grids.values():
            grid.finish_typing()
        super().accept()

    def _make_tabs(self) -> Tabs:
        def note(text: str) -> Label:
            """Make a gray line of instructions."""
            return Label(text, "quiet", wrap=True)

        forms, grids, tabs = self.forms, self.grids, Tabs()
        lines = note("Type or paste the bill's lines, each with its amount. A credit is negative.")
        reads = note("Register reads take the place of the period's kWh.")
        usage = note("If the bill is known to have used other quantities, enter them here.")
        exchange = note("If the meter was exchanged, those are the old one's. The new one's are:")
        parts = note(
            "If the bill gives the usage on each side of a change of price or season, enter a row "
            "for each side. It is used where the book shares usage as metered."
        )
        events = note("If this bill has several events, enter or paste a row for each.")
        own = note("What is entered here holds for this period alone.")
        as_billed = (usage, forms["usage"], None)
        for title, layout in (
            ("&Lines", column(lines, grids["billed"])),
            ("&Kind of Bill", column(forms["bill"], None)),
            ("&Reads", column(reads, forms["reads"], exchange, forms["new meter"], *as_billed)),
            ("&Fees", column(note("One-time fees that belong on this bill."), grids["fees"])),
            ("&Schedule and Factors", column(own, forms["own"], grids["items"], None)),
            ("S&plit Usage", column(parts, grids["parts"])),
            ("E&vents", column(events, grids["each_event"])),
        ):
            tabs.addTab(scrolling(layout), title)
        return tabs

    def _show(self, period: Entries) -> None:
        """Keep this as the edited period, and show the fields that its schedule and riders need."""
        self.period = period
        fields = fields_for_period(period, self._account, self._fields.rates)
        needs = fields.needs

        def group(name: str, needed: tuple[str, ...]) -> list[Field]:
            """Return a group's fields, such as the factors: those needed or already filled in."""
            keys = dict.fromkeys(
                [*(f"{name}.{key}" for key in needed), *period.keys_in_group(name)]
            )
            return [fields[key] for key in keys]

        daily = {"daily_kw": needs_daily_demands(fields), "daily_kwh": needs_daily_energy(fields)}
        by_day = [fields[key] for key, is_needed in daily.items() if is_needed or period.text(key)]
        own = [fields["schedule"], fields["riders"], *group("facts", needs.facts)]
        own += group("factors", needs.factors)
        for name, shown in (
            ("bill", [*FLAGS, fields["billing_month"], fields["dates_mean"]]),
            ("new meter", list(NEW_METER)),
            ("reads", [*READS, *by_day]),
            ("usage", group("as_billed", tuple(fields.columns))),
            ("own", [replace(field, default=AS_THE_ACCOUNT) for field in own]),
        ):
            self.forms[name].show_entries(shown, period)
        typed = (key for part in period.rows("parts") for key in part.texts)
        energy = (name for name in needs.quantities if name.startswith("kwh"))
        tables = _TABLES | {"parts": tuple(dict.fromkeys((*_TABLES["parts"], *energy, *typed)))}
        by_event = (q.name for q in fields.rates.rules[-1].quantities if q.each_event)
        needed = (name for name in by_event if name in needs.quantities)
        typed = (key for event in period.rows("each_event") for key in event.texts)
        tables["each_event"] = tuple(dict.fromkeys((*needed, *typed)))
        self.tabs.setTabVisible(_EVENTS_TAB, bool(tables["each_event"]))
        for name, keys in tables.items():
            self.grids[name].show_rows([fields[key] for key in keys], period.rows(name))
        self.grids["items"].setVisible(bool(needs.items or period.rows("items")))
        self.tabs.setTabVisible(_FEES_TAB, bool(needs.fees or period.rows("fees")))
