"""The open revision's sample bills: whether each passes, and the line that differs."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.actions.samples import (
    Replacement,
    accept_results,
    describe_stake,
    first_difference,
    rates_for_sample,
    totals_compared,
    with_samples_replaced,
    with_worked_restored,
)
from tariffdesk.checks.samples import Sample, Trial
from tariffdesk.tariff.formatting import counted, grouped
from tariffdesk.tariff.messages import for_window
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.sample_notes import (
    brief_coverage,
    cure_caption,
    cure_note,
    notes_on,
    total_covers,
)
from tariffdesk.ui.tariffs.status_icons import status_icon

MOST_SAMPLES_NAMED = 8
_HEADINGS = ("Sample", "Covers", "Source", "Expected", "Computed")
_SOURCES = {"worked": "independent", "accepted": "accepted"}
_NONE_YET = (
    "A sample bill is an account and the total that it should come to. Each is billed again "
    "after every edit. Add one, paste many from Excel, or keep a result from the calculator."
)


class SamplesTab(QWidget):
    """The table of sample bills, above the selected sample's bill."""

    def __init__(self, session: EditorSession) -> None:
        super().__init__()
        self._session = session
        self.trials: tuple[Trial, ...] = ()
        self.summary, self.table = Label(), FigureTable("Sample bills")
        self.bill, self.periods = BillView("Expected", "Computed"), QComboBox()
        self.periods.setAccessibleName("Billing period")
        self.accept_all = button("Accept A&ll", lambda: self._accept(self.trials))
        self.accept_one = button("Accept &Result", lambda: self._accept(self._selected_trials()))
        self.accept_one.setToolTip("Make the computed bill the expected one")
        self.cure = button("", self._take_cures)
        self.restore = button("Restore Worked Result", self._restore_worked)
        self.restore.setToolTip("Expect again the result that was worked independently")
        self._sample_buttons = button("Ed&it…", self.edit), button("Re&move", self._remove)
        adding = button("A&dd…", self.add), button("&Paste…", self.paste)
        buttons = row(*adding, *self._sample_buttons, None, self.accept_one)
        buttons.setSpacing(4)
        above = column(
            row(self.summary, None, self.cure, self.restore, self.accept_all), self.table, buttons
        )
        splitter = stacked({panel(above): 370, panel(column(self.periods, self.bill)): 630})
        self.bill.splitter.setSizes([740, 260])
        remember_sizes(splitter, "samples")
        self.setLayout(column(splitter, margin=4))
        self.table.chosen.connect(self._show_current)
        self.table.activated.connect(self.edit)
        self.periods.activated.connect(self._show_bill)
        session.opened.connect(lambda: self.show_trials(None))

    def show_trials(self, trials: tuple[Trial, ...] | None) -> None:
        """List the billed samples. Pass None while they are still being billed."""
        selected, old_count = self.table.currentRow(), len(self.trials)
        self.trials = trials or ()
        failing = [n for n, trial in enumerate(self.trials) if not trial.passed]
        self.table.show_rows(_HEADINGS, [_row(trial) for trial in self.trials])
        self.table.setColumnHidden(1, all(t.sample.only_riders is None for t in self.trials))
        for place, trial in enumerate(self.trials):
            failed = status_icon("warnings" if trial.sample.excuse else "errors")
            if item := self.table.item(place, 0):
                passed = status_icon("warnings" if trial.drift else "clean")
                item.setIcon(passed if trial.passed else failed)
                item.setData(
                    Qt.ItemDataRole.AccessibleDescriptionRole,
                    " ".join(map(for_window, trial.faults)),
                )
        self.table.resizeRowsToContents()
        if not trials:
            self.summary.show_text(
                "Billing…" if trials is None else "No sample bills yet.", "quiet"
            )
        elif failing:
            self.summary.show_text(f"Failing: {len(failing)} of {len(trials)}", "bad")
        else:
            unlike = sum(trial.drift is not None for trial in trials)
            note = f". Different in the calculator: {unlike}" if unlike else ""
            self.summary.show_text(f"Passing: {len(trials)} of {len(trials)}{note}", "good")
        cures = [trial.cured for trial in self.trials if trial.cured]
        self.cure.setVisible(bool(cures))
        self.cure.setText(cure_caption(*cures) if cures else "")
        self.accept_all.setVisible(len(failing) > 1)
        if trials:
            # Select a sample that was just added; else stay put, unless only others are failing.
            stays = min(max(selected, 0), len(trials) - 1)
            place = stays if stays in failing or not failing else failing[0]
            self.table.blockSignals(True)
            self.table.selectRow(len(trials) - 1 if 0 < old_count < len(trials) else place)
            self.table.blockSignals(False)
        self._show_current()

    def add(self) -> None:
        """Ask for a new sample, and add it."""
        self._open_dialog(
            None, lambda new: self._session.add_samples([new], f'Added sample "{new.name}"')
        )

    def edit(self) -> None:
        """Open the current sample for editing."""
        if trial := self._current_trial():
            self._open_dialog(
                trial.sample, lambda new: self._replace([(trial.sample, new)], "Edited")
            )

    def paste(self) -> None:
        """Open the dialog that takes many samples from Excel."""
        from tariffdesk.ui.tariffs.dialogs.paste_samples import PasteSamples

        session = self._session
        dialog = PasteSamples(self, session.book.rates(drafts=True), session.revision)
        dialog.succeeded.connect(
            lambda new: session.add_samples(new, f"Pasted {counted(len(new), 'sample')}")
        )
        dialog.open()

    def _open_dialog(self, sample: Sample | None, take: Callable[[Sample], object]) -> None:
        """Open a sample, or a blank one, for editing, and pass the result to `take`."""
        from tariffdesk.ui.tariffs.dialogs.sample import SampleDialog

        revision, book = self._session.revision, self._session.book
        rates = rates_for_sample(sample, revision, book)
        dialog = SampleDialog(self, sample, rates, revision, rates_for_sample(None, revision, book))
        dialog.succeeded.connect(take)
        dialog.open()

    def _selected_trials(self) -> list[Trial]:
        """Return the samples in the selected rows."""
        rows = {at.row() for at in self.table.selectedIndexes()}
        return [trial for place, trial in enumerate(self.trials) if place in rows]

    def _accept(self, trials: Sequence[Trial]) -> None:
        """Make the computed bill the expected one for each of these samples that can take it."""
        session, samples = self._session, self._choose_to_accept(trials)
        with dialogs.reporting(self):
            if replacements := accept_results(samples, session.revision, session.book):
                self._replace(replacements, "Accepted the result of")

    def _choose_to_accept(self, trials: Sequence[Trial]) -> list[Sample]:
        """Return the samples that are to take their results, asking first about the worked ones."""
        failing = [trial for trial in trials if trial.can_be_accepted]
        worked = [trial for trial in failing if trial.sample.is_worked]
        others = [trial.sample for trial in failing if not trial.sample.is_worked]
        if not worked:
            return others
        verbs = ("Accept Only the Others", "Replace These Too") if others else ("Replace",)
        choice = dialogs.choose(self, _replacing_question(worked), *verbs)
        if choice == verbs[-1]:
            return [trial.sample for trial in failing]
        return others if choice else []

    def _take_cures(self) -> None:
        """Give each sample that fails only for its riders those with which it passes."""
        if cures := [(trial.sample, trial.cured) for trial in self.trials if trial.cured]:
            self._replace(cures, "Changed the riders of")

    def _restore_worked(self) -> None:
        """Make the current sample expect again what was worked independently."""
        if trial := self._current_trial():
            restored = with_worked_restored(trial.sample)
            self._replace([(trial.sample, restored)], "Restored the worked result of")

    def _remove(self) -> None:
        """Remove the selected samples, once the user confirms it."""
        gone = [trial.sample for trial in self._selected_trials()]
        if gone and dialogs.confirm(self, f"Remove {_describe_samples(gone)}?", "Remove"):
            self._replace([(sample, None) for sample in gone], "Removed")

    def _replace(self, replacements: Sequence[Replacement], verb: str) -> None:
        """Replace or remove samples as one undoable edit, whose description starts with `verb`."""
        description = f"{verb} {_describe_samples([old for old, _ in replacements])}"
        self._session.edit_samples(
            with_samples_replaced(self._session.samples, replacements), description
        )

    def _current_trial(self) -> Trial | None:
        place = self.table.currentRow()
        return self.trials[place] if 0 <= place < len(self.trials) else None

    def _show_current(self) -> None:
        """Update the buttons, the list of periods and the bill for the current sample."""
        trial = self._current_trial()
        bills = trial.bills if trial else ()
        for each in self._sample_buttons:
            each.setEnabled(trial is not None)
        self.accept_one.setEnabled(bool(trial and trial.can_be_accepted))
        # There is room for only two buttons above the table.
        has_room = self.cure.isHidden() or self.accept_all.isHidden()
        self.restore.setVisible(bool(trial and trial.sample.can_restore_worked and has_room))
        self.periods.clear()
        self.periods.addItems([bill.period.dates for bill in bills])
        self.periods.setVisible(len(bills) > 1)
        self.periods.setCurrentIndex(first_difference(bills))
        self._show_bill()

    def _show_bill(self) -> None:
        """Show the current sample's bill for the chosen period, or the reason that it has none."""
        if (trial := self._current_trial()) is None:
            self.bill.show_message(
                "" if self._session.is_open and self._session.samples else _NONE_YET
            )
        elif not trial.bills:
            self.bill.show_message(trial.faults[0], fault=True, notes=cure_note(trial))
        else:
            bill = trial.bills[self.periods.currentIndex()]
            self.bill.show_bill(
                bill,
                compare=not trial.passed,
                notes=notes_on(trial, bill),
                covering=total_covers(trial.sample.only_riders),
            )
            # With two amounts there is no room for quantity and price. The calculation has those.
            for place in (1, 2):
                is_compared = not trial.passed and bool(bill.period.billed)
                self.bill.lines.setColumnHidden(place, is_compared)


def _describe_samples(samples: Sequence[Sample]) -> str:
    """Refer to one sample by its name, or to several by their count."""
    return f'sample "{samples[0].name}"' if len(samples) == 1 else counted(len(samples), "sample")


def _replacing_question(worked: Sequence[Trial]) -> str:
    """Ask whether the calculator's results are to replace those worked for these samples."""
    stakes = [for_window(describe_stake(trial)) for trial in worked[:MOST_SAMPLES_NAMED]]
    if more := len(worked) - len(stakes):
        stakes.append(f"And {more} more.")
    these = "these results, which were" if len(worked) > 1 else "this result, which was"
    paragraphs = (
        f"Replace {these} worked independently?",
        "\n".join(stakes),
        "An accepted result shows when a bill changes, but does not prove it right. "
        "The worked figure and its calculation stay with the sample, and can be restored.",
    )
    return "\n\n".join(paragraphs)


def _row(trial: Trial) -> FigureRow:
    """Make a sample's row of the table."""
    expected, computed = totals_compared(trial)
    cells = (
        trial.sample.name,
        brief_coverage(trial.sample.only_riders),
        _SOURCES[trial.sample.source],
        "" if expected is None else grouped(expected),
        "no bill" if computed is None else grouped(computed),
    )
    return FigureRow(cells, "bad" if not trial.passed else "caution" if trial.drift else None, 4)
