"""Adding or editing one sample bill, with its bill beside it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from tariffdesk.actions.samples import bill_as_sample, first_difference, make_sample
from tariffdesk.checks.samples import Sample, Trial
from tariffdesk.formats.form_entries import Field
from tariffdesk.tariff.book import AnyRevision, Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import button, column, panel
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog

SOURCE = Field(
    "source",
    "The expected result was",
    "choice",
    choices={"worked": "Calculated independently", "accepted": "Accepted from the calculator"},
)
CALCULATION_HEIGHT = 130


class SampleDialog(ActionDialog):
    """A sample's form beside its bill, which follows each edit. `succeeded` carries the sample."""

    def __init__(
        self, parent: QWidget, sample: Sample | None, rates: Rates, revision: AnyRevision
    ) -> None:
        super().__init__(parent, "Sample Bill", "Save")
        self._rates = rates
        self.questions.ask(
            [Field("name", "Name", "text", default="what it shows, such as both blocks"), SOURCE],
            name=sample.name if sample else "",
            source=sample.source if sample else "worked",
        )
        self.editor = AccountEditor("Expected", has_placeholder=True)
        self.bill = BillView("Expected", "Computed")
        self.editor.show_account(
            sample, rates, revision.code if revision.code in rates.series else None
        )
        self.calculation = QPlainTextEdit(sample.working if sample else "", tabChangesFocus=True)
        self.calculation.setPlaceholderText(
            "How the expected result was calculated, or where it is from"
        )
        self.calculation.setAccessibleName("Calculation")
        self.calculation.setFixedHeight(CALCULATION_HEIGHT)
        self.total_only = button("Expect the Total &Only", self._drop_lines)
        self.total_only.setToolTip("Drop the expected lines, and keep each period's total")
        left = column(self.questions, self.editor, self.calculation)
        left.setStretchFactor(self.editor, 1)
        splitter = side_by_side({panel(left): 520, self.bill: 660})
        self.lay_out(splitter, buttons=[self.total_only], stretching=splitter)
        self.resize(1200, 620)
        self.bill.splitter.setSizes([750, 250])
        self.editor.changed.connect(self._bill_sample)
        self._bill_sample()

    def task(self) -> Callable[[], Sample]:
        """Read the form, and return the call that makes a sample of it."""
        self.editor.finish_typing()
        name, source = self.questions.required_text("name"), self.questions.text("source")
        calculation = self.calculation.toPlainText().strip()
        return partial(make_sample, self.editor.account(), self._rates, name, source, calculation)

    def _drop_lines(self) -> None:
        """Remove the expected lines of every period, keeping its expected total."""
        entries = self.editor.entries
        periods = (period.with_rows("billed", ()) for period in entries.rows("periods"))
        self.editor.change(entries.with_rows("periods", periods))

    def _bill_sample(self) -> None:
        """Bill the account in the background, or show why it cannot be read yet."""
        periods = self.editor.entries.rows("periods")
        self.total_only.setVisible(any(period.rows("billed") for period in periods))
        try:
            account = self.editor.account()
        except TariffdeskError as error:
            self.worker.cancel()
            self.bill.show_message(message_of(error))
        else:
            self.worker.start(
                lambda _: bill_as_sample(account, self._rates),
                self._show_trial,
                with_message(self.fault.setText),
            )

    def _show_trial(self, trial: Trial) -> None:
        """Show the first bill that differs, with what is wrong; or why there is no bill."""
        if not trial.bills:
            self.bill.show_message(self.editor.ask_for(trial.faults[0]), fault=True)
            return
        bill = trial.bills[first_difference(trial.bills)]
        notes = [Paragraph(fault, tone="bad") for fault in trial.faults]
        notes = notes or [Paragraph("The sample passes.", tone="good")]
        notes += [Paragraph(warning, tone="caution") for warning in bill.warnings]
        self.bill.show_bill(bill, compare=True, notes=notes)
