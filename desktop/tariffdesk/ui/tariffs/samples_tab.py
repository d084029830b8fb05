"""The open revision's sample bills: whether each passes, and the line that differs."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.checks.samples import Sample, Trial, accepted, rates_for, rates_trying, try_samples
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.formatting import counted, grouped
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.dialogs.paste_samples import PasteSamples
from tariffdesk.ui.tariffs.dialogs.sample import SampleDialog
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.status_icons import mark

_HEADINGS = ("Sample", "Result was", "Expected", "Computed")
_NONE_YET = (
    "A sample bill is an account and the total that it should come to. Each is billed again "
    "after every edit. Add one, paste many from Excel, or keep a result from the calculator."
)


class SamplesTab(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.trials: tuple[Trial, ...] = ()
        self.summary, self.table = Label(), FigureTable("Sample bills")
        self.bill, self.periods = BillView("Expected", "Computed"), QComboBox()
        self.periods.setAccessibleName("Billing period")
        self.accept_all = button("Accept A&ll", lambda: self._accept(self.trials))
        self.accept_one = button("Accept &Result", lambda: self._accept(self._chosen()))
        self.accept_one.setToolTip("Make the computed bill the expected one")
        self._for_chosen = button("Ed&it…", self.edit), button("Re&move", self._remove)
        adding = button("A&dd…", self.add), button("&Paste…", self.paste)
        buttons = row(*adding, *self._for_chosen, None, self.accept_one)
        buttons.setSpacing(4)
        above = column(row(self.summary, None, self.accept_all), self.table, buttons)
        splitter = stacked({panel(above): 370, panel(column(self.periods, self.bill)): 630})
        self.bill.splitter.setSizes([740, 260])
        remember_sizes(splitter, "samples")
        self.setLayout(column(splitter, margin=4))
        self.table.chosen.connect(self._show_chosen)
        self.table.activated.connect(self.edit)
        self.periods.activated.connect(self._show_bill)
        desk.opened.connect(lambda: self.show_trials(None))

    def show_trials(self, trials: tuple[Trial, ...] | None) -> None:
        """None while they are being billed."""
        before, had = self.table.currentRow(), len(self.trials)
        self.trials = trials or ()
        failing = [n for n, trial in enumerate(self.trials) if not trial.passed]
        self.table.show_rows(_HEADINGS, [_row(trial) for trial in self.trials])
        for place, trial in enumerate(self.trials):
            failed = mark("warnings" if trial.sample.excuse else "errors")
            if item := self.table.item(place, 0):
                item.setIcon(mark("sound") if trial.passed else failed)
                item.setData(Qt.ItemDataRole.AccessibleDescriptionRole, " ".join(trial.faults))
        self.table.resizeRowsToContents()
        if not trials:
            self.summary.tell("Billing…" if trials is None else "No sample bills yet.", "quiet")
        elif failing:
            self.summary.tell(f"Failing: {len(failing)} of {len(trials)}", "bad")
        else:
            self.summary.tell(f"Passing: {len(trials)} of {len(trials)}", "good")
        self.accept_all.setVisible(len(failing) > 1)
        if trials:
            stays = min(max(before, 0), len(trials) - 1)
            place = stays if stays in failing or not failing else failing[0]
            self.table.blockSignals(True)
            self.table.selectRow(len(trials) - 1 if 0 < had < len(trials) else place)
            self.table.blockSignals(False)
        self._show_chosen()

    def add(self) -> None:
        self._ask(None, lambda new: self._desk.add_samples([new], f'Added sample "{new.name}"'))

    def edit(self) -> None:
        if trial := self._trial():
            self._ask(trial.sample, lambda new: self._replace([(trial.sample, new)], "Edited"))

    def paste(self) -> None:
        desk = self._desk
        dialog = PasteSamples(self, desk.book.rates(drafts=True), desk.revision)
        dialog.succeeded.connect(
            lambda new: desk.add_samples(new, f"Pasted {counted(len(new), 'sample')}")
        )
        dialog.open()

    def _ask(self, sample: Sample | None, take: Callable[[Sample], object]) -> None:
        desk = self._desk
        revision, book = desk.revision, desk.book
        drafts = book.drafts if revision.is_draft else None
        rates = rates_for(sample, book, drafts) if sample else rates_trying(revision, book)
        dialog = SampleDialog(self, sample, rates, revision)
        dialog.succeeded.connect(take)
        dialog.open()

    def _chosen(self) -> list[Trial]:
        rows = {at.row() for at in self.table.selectedIndexes()}
        return [trial for place, trial in enumerate(self.trials) if place in rows]

    def _accept(self, trials: Sequence[Trial]) -> None:
        """They are billed again, in case an edit has overtaken what is shown."""
        desk = self._desk
        fresh = try_samples([trial.sample for trial in trials], desk.revision, desk.book)
        with dialogs.reporting(self):
            pairs = [(trial.sample, accepted(trial)) for trial in fresh if trial.can_be_accepted]
            if pairs:
                self._replace(pairs, "Accepted the result of")

    def _remove(self) -> None:
        gone = [trial.sample for trial in self._chosen()]
        if gone and dialogs.confirm(self, f"Remove {_named(gone)}?", "Remove"):
            self._replace([(sample, None) for sample in gone], "Removed")

    def _replace(self, pairs: Sequence[tuple[Sample, Sample | None]], verb: str) -> None:
        samples: list[Sample | None] = list(self._desk.samples)
        for old, new in pairs:
            if old in samples:
                samples[samples.index(old)] = new
        words = f"{verb} {_named([old for old, _ in pairs])}"
        self._desk.edit_samples([sample for sample in samples if sample], words)

    def _trial(self) -> Trial | None:
        place = self.table.currentRow()
        return self.trials[place] if 0 <= place < len(self.trials) else None

    def _show_chosen(self) -> None:
        trial = self._trial()
        bills = trial.bills if trial else ()
        for each in self._for_chosen:
            each.setEnabled(trial is not None)
        self.accept_one.setEnabled(bool(trial and trial.can_be_accepted))
        self.periods.clear()
        self.periods.addItems([bill.period.dates for bill in bills])
        self.periods.setVisible(len(bills) > 1)
        differing = (n for n, bill in enumerate(bills) if _differs(bill))
        self.periods.setCurrentIndex(next(differing, len(bills) - 1))
        self._show_bill()

    def _show_bill(self) -> None:
        if (trial := self._trial()) is None:
            self.bill.show_message("" if self._desk.is_open and self._desk.samples else _NONE_YET)
        elif not trial.bills:
            self.bill.show_message(trial.faults[0], fault=True)
        else:
            bill, excuse = trial.bills[self.periods.currentIndex()], trial.sample.excuse
            notes = [Paragraph(fault, tone="bad") for fault in trial.faults]
            notes += [Paragraph(excuse, "Approved while failing:")] if excuse else []
            notes += [Paragraph(warning, tone="caution") for warning in bill.warnings]
            self.bill.show_bill(bill, compare=not trial.passed, notes=notes)
            # There is no room for both amounts and the quantity and price; the working has those.
            for place in (1, 2):
                is_compared = not trial.passed and bool(bill.period.billed)
                self.bill.lines.setColumnHidden(place, is_compared)


def _differs(bill: Bill) -> bool:
    return bill.period.billed_total not in (None, bill.total)


def _named(samples: Sequence[Sample]) -> str:
    return f'sample "{samples[0].name}"' if len(samples) == 1 else counted(len(samples), "sample")


def _row(trial: Trial) -> Row:
    """The totals are of the periods that have an expected one."""
    totals = [p.billed_total for p in trial.sample.periods if p.billed_total is not None]
    bills = [bill for bill in trial.bills if bill.period.billed_total is not None] or trial.bills
    expected = grouped(sum(totals, Decimal(0))) if totals else ""
    computed = grouped(sum((bill.total for bill in bills), Decimal(0))) if bills else "no bill"
    cells = trial.sample.name, trial.sample.source, expected, computed
    return Row(cells, None if trial.passed else "bad", 3)
