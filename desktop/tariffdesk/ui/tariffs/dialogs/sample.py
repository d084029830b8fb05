"""Adding or editing one sample bill, with its bill beside it."""

from collections.abc import Callable

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from tariffdesk.checks.samples import Sample, Trial, accepted, sample_of, try_sample
from tariffdesk.formats.form_entries import Field
from tariffdesk.tariff.book import AnyRevision, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import button, column, panel
from tariffdesk.ui.tariffs.dialogs.base import Asking

SOURCE = Field(
    "source",
    "The expected result was",
    "choice",
    choices={"worked": "Worked independently", "accepted": "Accepted from the calculator"},
)
WORKING_HEIGHT = 130


class SampleDialog(Asking):
    """It succeeds with the sample."""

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
        self.working = QPlainTextEdit(sample.working if sample else "", tabChangesFocus=True)
        self.working.setPlaceholderText("How the expected result was worked, or where it is from")
        self.working.setAccessibleName("Calculation")
        self.working.setFixedHeight(WORKING_HEIGHT)
        self.total_only = button("Expect the Total &Only", self._drop_lines)
        self.total_only.setToolTip("Drop the expected lines, and keep each period's total")
        left = column(self.questions, self.editor, self.working)
        left.setStretchFactor(self.editor, 1)
        splitter = side_by_side({panel(left): 520, self.bill: 660})
        self.lay_out(splitter, buttons=[self.total_only], stretching=splitter)
        self.resize(1200, 620)
        self.bill.splitter.setSizes([750, 250])
        self.editor.changed.connect(self._try)
        self._try()

    def task(self) -> Callable[[], Sample]:
        self.editor.finish_typing()
        name, working = self.questions.needed("name"), self.working.toPlainText().strip()
        sample = self._sample().but(
            name=name, source=self.questions.text("source"), working=working
        )
        if any(period.billed or period.billed_total is not None for period in sample.periods):
            return lambda: sample
        if sample.source == "accepted":
            return lambda: accepted(try_sample(sample, self._rates)).but(working=working)
        raise TariffdeskError("Enter the expected total, or say that it is the calculator's.")

    def _sample(self) -> Sample:
        return sample_of(self.editor.account())

    def _drop_lines(self) -> None:
        entries = self.editor.entries
        periods = (period.with_rows("billed", ()) for period in entries.rows("periods"))
        self.editor.change(entries.with_rows("periods", periods))

    def _try(self) -> None:
        periods = self.editor.entries.rows("periods")
        self.total_only.setVisible(any(period.rows("billed") for period in periods))
        try:
            sample = self._sample()
        except TariffdeskError as error:
            self.worker.cancel()
            self.bill.show_message(str(error))
        else:
            self.worker.start(
                lambda _: try_sample(sample, self._rates),
                self._show,
                with_message(self.fault.setText),
            )

    def _show(self, trial: Trial) -> None:
        if not trial.bills:
            self.bill.show_message(self.editor.ask_for(trial.faults[0]), fault=True)
            return
        differing = (b for b in trial.bills if b.period.billed_total not in (None, b.total))
        bill = next(differing, trial.bills[-1])
        notes = [Paragraph(fault, tone="bad") for fault in trial.faults]
        notes = notes or [Paragraph("The sample passes.", tone="good")]
        notes += [Paragraph(warning, tone="caution") for warning in bill.warnings]
        self.bill.show_bill(bill, compare=True, notes=notes)
