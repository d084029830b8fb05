"""The dialog in which a factor's dated values are seen, entered, approved and printed."""

from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.actions import factor_values
from tariffdesk.actions.value_entry import DURATIONS, ValueEntry
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.postings import describe_days
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import Label, column, row
from tariffdesk.ui.tariffs.dialogs.posting_dialog import PostingDialog
from tariffdesk.ui.tariffs.dialogs.value_grid import ValueGrid
from tariffdesk.ui.tariffs.dialogs.value_plot import ValuePlot

_HOW = (
    "Type each date and its value, or copy them in Excel and paste (Ctrl+V). "
    "They may run down or across, or be a table of months by years."
)


class FactorValues(PostingDialog):
    """Shows a factor's table with a plot, and takes new values."""

    entry: ValueEntry

    def __init__(
        self, parent: QWidget, library: Library, book: Book, sheet: Revision, factor: Factor
    ) -> None:
        can_approve = book.has_approved_table(factor.name)
        super().__init__(parent, "values", factor.label, can_approve=can_approve)
        self._library, self.entry = library, ValueEntry(book, sheet, factor)
        self.grid, self.plot, self.lasts = ValueGrid(self.entry), ValuePlot(self.entry), QComboBox()
        self.lasts.addItems([*DURATIONS.values()])
        self.lasts.setCurrentText(DURATIONS[self.entry.months])
        self.lasts.activated.connect(self._set_duration)
        lasts = Label("A value with no end date &lasts")
        lasts.setBuddy(self.lasts)
        left = column(Label(_HOW, "quiet", wrap=True), self.grid, row(lasts, self.lasts, None))
        right = column(self.plot, self.findings, self.questions, self.why)
        right.setStretchFactor(self.plot, 3)
        right.setStretchFactor(self.findings, 2)
        self.arrange(left, right)

    def task(self) -> Callable[[], str]:
        """Read the new values and the order, and return the call that saves or approves them."""
        self.grid.finish_typing()
        entry, approves = self.entry, self.approves
        values = entry.required()
        given = (self._library, entry.book.code, entry.factor.name, values, entry.stored)
        save = partial(factor_values.save_values, *given)
        if approves:
            save = partial(factor_values.approve_values, *given, **self.decision())

        def save_and_report() -> str:
            save()
            count = counted(len(values), "value")
            return f"Approved {count}" if approves else f"Saved {count} as a draft"

        return save_and_report

    def show_entry(self, left_out: int = 0) -> None:
        """Plot the values too."""
        self.plot.redraw()
        super().show_entry(left_out)

    def notes(self, left_out: int) -> Iterator[Paragraph]:
        """Yield the gaps, and then what the table covers."""
        entry, table = self.entry, self.entry.table
        if table.gaps:
            yield Paragraph(table.describe_gaps(), tone="caution")
        if left_out:
            yield Paragraph(f"Left out, as approved already: {counted(left_out, 'pasted value')}.")
        if table.rows:
            dates = describe_days(table.rows[0].start, table.rows[-1].through)
            count = f"{counted(len(table.rows), 'value')}, {len(entry.values) or 'none'} new."
            yield Paragraph(f"The table covers {dates}. Other bills are incomplete.", count)
        if self.can_approve:
            after = "The sheet is not revised. To correct an approved value, type over it."
        else:
            after = f"These values will be approved with the draft of {entry.sheet.code}."
        yield Paragraph(after, tone="quiet")

    def statement(self) -> tuple[str, Callable[[], bytes]]:
        entry = self.entry
        work = partial(factor_values.statement_pdf, entry.book, entry.factor.name, entry.table)
        return f"Statement of {entry.factor.label}", work

    def _set_duration(self, place: int) -> None:
        """Read the rows again with the chosen duration."""
        self.entry.set_months([*DURATIONS][place])
        self.grid.refresh()
        self.show_entry()
