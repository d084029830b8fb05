"""Adding or editing one sample bill, with its bill beside it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from tariffdesk.actions.calculating import starting_account
from tariffdesk.actions.samples import (
    bill_as_sample,
    first_difference,
    make_sample,
    rates_to_ask_by,
    rider_choices,
    with_riders_counted,
)
from tariffdesk.checks.samples import Sample, Trial
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.rating.rider_choice import OnlyRiders
from tariffdesk.tariff.book import AnyRevision, Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import button, column, panel
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.sample_notes import (
    coverage_field,
    coverage_key,
    cure_caption,
    cure_note,
    notes_on,
    read_coverage,
    total_covers,
)

NAME = Field("name", "Name", "text", default="what it shows; or else its usage and month")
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
        self,
        parent: QWidget,
        sample: Sample | None,
        rates: Rates,
        revision: AnyRevision,
        current: Rates | None = None,
    ) -> None:
        """`current` are the calculator's rates, if the sample may be pinned to others."""
        super().__init__(parent, "Sample Bill", "Save")
        self._rates, self._original = rates, sample
        self._try = partial(bill_as_sample, rates=rates, revision=revision, current=current)
        self._offered = rider_choices(revision)
        self._cured: Sample | None = None
        self._ask(
            sample.only_riders if sample else self._offered[0],
            name=sample.name if sample else "",
            source=sample.source if sample else "worked",
        )
        self.editor = AccountEditor("Expected", has_placeholder=True)
        self.bill = BillView("Expected", "Computed")
        self._show_account(sample, revision)
        self._expected = _expected_entries(self.editor.entries)
        self.calculation = QPlainTextEdit(sample.working if sample else "", tabChangesFocus=True)
        self.calculation.setPlaceholderText(
            "How the expected result was calculated, or where it is from"
        )
        self.calculation.setAccessibleName("Calculation")
        self.calculation.setFixedHeight(CALCULATION_HEIGHT)
        self.total_only = button("Expect the Total &Only", self._drop_lines)
        self.total_only.setToolTip("Drop the expected lines, and keep each period's total")
        self.cure = button("", self._take_cure)
        self.cure.hide()
        left = column(self.questions, self.editor, self.calculation)
        left.setStretchFactor(self.editor, 1)
        splitter = side_by_side({panel(left): 520, self.bill: 660})
        self.lay_out(splitter, buttons=[self.cure, self.total_only], stretching=splitter)
        self.resize(1200, 620)
        self.bill.splitter.setSizes([750, 250])
        self.editor.changed.connect(self._follow_edit)
        self.questions.changed.connect(self._follow_answer)
        if sample is None:
            # The first reading, after the two dates.
            self.editor.periods.setCurrentIndex(self.editor.periods.cells.index(0, 2))
            self.editor.periods.setFocus()
        self._bill_sample()

    def task(self) -> Callable[[], Sample]:
        """Read the form, and return the call that makes a sample of it."""
        self.editor.finish_typing()
        name, source = self.questions.text("name"), self.questions.text("source")
        calculation = self.calculation.toPlainText().strip()
        return partial(
            make_sample, self._account(), self._rates, name, source, calculation, self._original
        )

    @property
    def _only_riders(self) -> OnlyRiders:
        return read_coverage(self.questions.text("covers"))

    def _account(self) -> Sample:
        """Read the form, with the riders that are chosen to count."""
        return with_riders_counted(self.editor.account(), self._only_riders)

    def _ask(self, only: OnlyRiders, **texts: str) -> None:
        """Show the questions, with these riders on offer and chosen."""
        self._offered.append(only)
        covers = coverage_field("It covers", self._offered)
        self.questions.ask([NAME, covers, SOURCE], covers=coverage_key(only), **texts)

    def _show_account(self, sample: Sample | None, revision: AnyRevision) -> None:
        """Show the sample; or for a new one, a month with no usage yet."""
        rates = rates_to_ask_by(self._rates, self._only_riders)
        self.editor.show_account(
            sample, rates, revision.code if revision.code in rates.series else None
        )
        if sample is None and (usual := starting_account(revision, (), self._rates)):
            month = usual.periods[0]
            dates = Entries(texts={"start": month.start.isoformat(), "end": month.end.isoformat()})
            self.editor.follow(self.editor.entries.with_rows("periods", [dates]), None)

    def _follow_edit(self) -> None:
        """Bill the sample again. An expected figure that is typed in is not the calculator's."""
        expected = _expected_entries(self.editor.entries)
        if not expected <= self._expected:
            self._ask(self._only_riders, source="worked")
        self._expected = expected
        self._bill_sample()

    def _follow_answer(self, key: str) -> None:
        """Bill the sample again after a choice. An accepted result follows a change of riders."""
        if key == "covers":
            self.editor.use_rates(rates_to_ask_by(self._rates, self._only_riders))
            if self.questions.text("source") == "accepted":
                self._drop_lines(billed_total="")
        if key != "name":
            self._bill_sample()

    def _take_cure(self) -> None:
        """Count the riders with which the sample passes."""
        if self._cured:
            self._ask(self._cured.only_riders)
            self.editor.use_rates(rates_to_ask_by(self._rates, self._only_riders))
            self._bill_sample()

    def _drop_lines(self, **texts: str) -> None:
        """Remove the expected lines of every period, and set these of its entries."""
        entries = self.editor.entries
        periods = (p.with_rows("billed", ()).with_texts(texts) for p in entries.rows("periods"))
        self.editor.change(entries.with_rows("periods", periods))

    def _bill_sample(self) -> None:
        """Bill the account in the background, or show why it cannot be read yet."""
        periods = self.editor.entries.rows("periods")
        self.total_only.setVisible(any(period.rows("billed") for period in periods))
        try:
            account = self._account()
        except TariffdeskError as error:
            self.worker.cancel()
            self.cure.hide()
            self.bill.show_message(message_of(error))
        else:
            self.worker.start(
                lambda _: self._try(account),
                self._show_trial,
                with_message(self.fault.setText),
            )

    def _show_trial(self, trial: Trial) -> None:
        """Show the first bill that differs, with what is wrong; or why there is no bill."""
        self._cured = trial.cured
        self.cure.setVisible(trial.cured is not None)
        self.cure.setText(cure_caption(trial.cured) if trial.cured else "")
        if not trial.bills:
            reason = self.editor.ask_for(trial.faults[0])
            if any(period.readings for period in trial.sample.periods) or trial.cured:
                self.bill.show_message(reason, fault=True, notes=cure_note(trial))
            else:
                self.bill.show_message(reason)
            return
        bill = trial.bills[first_difference(trial.bills)]
        notes = [*notes_on(trial, bill)]
        if trial.passed:
            notes.insert(0, Paragraph("The sample passes.", tone="good"))
        elif trial.can_be_accepted and not trial.sample.has_expected_result:
            is_accepted = self.questions.text("source") == "accepted"
            step = "Saving takes this result." if is_accepted else "Enter the expected total."
            notes = [Paragraph(step), *notes_on(replace(trial, faults=()), bill)]
        covering = total_covers(trial.sample.only_riders)
        self.bill.show_bill(bill, compare=True, notes=notes, covering=covering)


def _expected_entries(entries: Entries) -> set[str]:
    """Return the expected amounts that are typed in an account's form."""
    periods = entries.rows("periods")
    amounts = {line.text("amount") for period in periods for line in period.rows("billed")}
    return {*amounts, *(period.text("billed_total") for period in periods)} - {""}
