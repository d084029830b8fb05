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
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.approval import APPROVED_ON, ORDER, REASON
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfViewer
from tariffdesk.ui.tariffs.dialogs.value_grid import ValueGrid
from tariffdesk.ui.tariffs.dialogs.value_plot import ValuePlot

_HOW = (
    "Type each date and its value, or copy them in Excel and paste (Ctrl+V). "
    "They may run down or across, or be a table of months by years."
)


class FactorValues(ActionDialog):
    """Shows a factor's table with a plot, and takes new values. It succeeds with what was done.

    Until the factor's sheet is approved, the values can only be saved, to be approved with it.
    """

    def __init__(
        self, parent: QWidget, library: Library, book: Book, sheet: Revision, factor: Factor
    ) -> None:
        self._can_approve = self._approves = book.has_approved_table(factor.name)
        verb = "&Approve" if self._can_approve else "&Save"
        super().__init__(parent, f"Values: {factor.label}", verb)
        self._library, self.entry = library, ValueEntry(book, sheet, factor)
        self.grid, self.plot = ValueGrid(self.entry), ValuePlot(self.entry)
        self.findings, self.lasts = ReadingPane("About these values"), QComboBox()
        self.lasts.addItems([*DURATIONS.values()])
        self.lasts.setCurrentText(DURATIONS[self.entry.months])
        lasts = Label("A value with no end date &lasts")
        lasts.setBuddy(self.lasts)
        self.questions.ask((ORDER, APPROVED_ON))
        self.why = Questions([REASON])
        self._as_draft = button("Save as &Draft", self._submit_draft)
        left = column(Label(_HOW, "quiet", wrap=True), self.grid, row(lasts, self.lasts, None))
        right = column(self.plot, self.findings, self.questions, self.why)
        right.setStretchFactor(self.plot, 3)
        right.setStretchFactor(self.findings, 2)
        panes = side_by_side({panel(left): 680, panel(right): 440}, SPACING)
        statement = button("S&tatement…", self._open_statement)
        self.lay_out(panes, buttons=[statement, self._as_draft], stretching=panes)
        self._as_draft.setVisible(self._can_approve)
        self.resize(1160, 620)
        self.grid.changed.connect(self._show_entry)
        self.lasts.activated.connect(self._set_duration)
        self.grid.refresh()
        self._show_entry()
        self.grid.setFocus()

    def task(self) -> Callable[[], str]:
        """Read the new values and the order, and return the call that saves or approves them."""
        self.grid.finish_typing()
        entry, approves = self.entry, self._approves
        values, asked = entry.required(), self.questions
        given = (self._library, entry.book.code, entry.factor.name, values, entry.stored)
        save = partial(factor_values.save_values, *given)
        if approves:
            save = partial(
                factor_values.approve_values,
                *given,
                order=asked.text("order"),
                approved=asked.day_if_given("approved"),
                reason=self.why.required_text("reason") if entry.flags else "",
            )

        def save_and_report() -> str:
            save()
            count = counted(len(values), "value")
            return f"Approved {count}" if approves else f"Saved {count} as a draft"

        return save_and_report

    def reject(self) -> None:
        """Close the dialog, after asking if what was entered has not been saved."""
        self.grid.finish_typing()
        question = "The new values have not been saved. Close without them?"
        if not self.entry.is_changed or dialogs.confirm(self, question, "Close"):
            super().reject()

    def _submit_draft(self) -> None:
        """Save the values without approving them."""
        self._approves = False
        self.submit()
        self._approves = True

    def _set_duration(self, place: int) -> None:
        """Read the rows again with the chosen duration."""
        self.entry.set_months([*DURATIONS][place])
        self.grid.refresh()
        self._show_entry()

    def _show_entry(self, left_out: int = 0) -> None:
        """Plot the values, say what needs attention, and ask only for what applies."""
        self.fault.clear()
        self.plot.redraw()
        self.findings.show_paragraphs(self._findings(left_out))
        self.questions.setVisible(self._can_approve and bool(self.entry.rows))
        self.why.setVisible(self._can_approve and bool(self.entry.flags))

    def _findings(self, left_out: int) -> Iterator[Paragraph]:
        """Yield the errors, flags and gaps, and then what the table covers."""
        entry, table = self.entry, self.entry.table
        yield from (Paragraph(error, tone="bad") for error in entry.errors)
        yield from (Paragraph(flag, tone="caution") for flag in entry.flags)
        if table.gaps:
            yield Paragraph(table.describe_gaps(), tone="caution")
        if left_out:
            yield Paragraph(f"Left out, as approved already: {counted(left_out, 'pasted value')}.")
        if table.rows:
            dates = describe_days(table.rows[0].start, table.rows[-1].through)
            count = f"{counted(len(table.rows), 'value')}, {len(entry.values) or 'none'} new."
            yield Paragraph(f"The table covers {dates}. Other bills are incomplete.", count)
        if self._can_approve:
            after = "The sheet is not revised. To correct an approved value, type over it."
        else:
            after = f"These values will be approved with the draft of {entry.sheet.code}."
        yield Paragraph(after, tone="quiet")

    def _open_statement(self) -> None:
        """Typeset the table as it is shown, and open it."""
        self.grid.finish_typing()
        entry = self.entry
        work = partial(factor_values.statement_pdf, entry.book, entry.factor.name, entry.table)
        self.worker.start(
            lambda _: work(),
            lambda pdf: PdfViewer(self, f"Statement of {entry.factor.label}", pdf).open(),
            with_message(self.fault.setText),
        )
