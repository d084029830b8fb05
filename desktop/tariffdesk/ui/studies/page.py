"""What the tabs of the workspace share: each follows the study, and works while it is in view."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedWidget, QWidget

from tariffdesk.actions.rebilling import read_row_account
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.studies.factor_labels import factor_labels
from tariffdesk.studies.rebilling import Rebilling
from tariffdesk.studies.result_tables import Table, TotalRow
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import Exact, listed
from tariffdesk.tariff.messages import for_window
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.choices import Study

if TYPE_CHECKING:
    from tariffdesk.ui.studies.chart import StudyChart

T = TypeVar("T")
EXCEL = "Excel workbook (*.xlsx)"


class StudyPage(QStackedWidget):
    """A tab of the workspace. It shows its result, or else progress or a message."""

    # A line for the status bar.
    status_message = Signal(str)
    # The names of factors that have no value.
    factors_missing = Signal(list)
    # An account, to be opened as an audit case.
    account_opened = Signal(object)

    # What it says while there is no extract; empty if it needs none.
    WITHOUT_EXTRACT = ""
    study: Study

    def __init__(self) -> None:
        super().__init__()
        self._result_key: object = None
        self._stale = True
        self.worker, self._opener, self._saver = Worker(self), Worker(self), Worker(self)
        self.saving = ProgressStrip(self._saver, "Saving…")
        self.title, self.message = heading(), Label(wrap=True)
        for label in (self.title, self.message):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again, self.strip = button("Start A&gain", self.refresh), ProgressStrip(self.worker)
        parts = (self.title, self.message, self.strip, row(None, self.again, None))
        self._message_panel = panel(column(None, *parts, None, margin=8 * SPACING))
        self.addWidget(self._message_panel)
        self.worker.busy_changed.connect(self._show_canceled)

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self.findChildren(Worker))

    @property
    def has_result(self) -> bool:
        return self.currentWidget() is not self._message_panel

    def result_key(self, study: Study) -> object:
        """Return what the tab's result depends on. It is recalculated when this changes."""
        return study

    def refresh(self) -> None:
        """Start calculating the tab's result for the current study."""
        raise NotImplementedError

    def set_study(self, study: Study, *, in_view: bool) -> None:
        """Take a new study. A result that it makes stale is redone once the tab is in view."""
        self.study = study
        if self.result_key(study) != self._result_key:
            self.discard_result()
            self._result_key = self.result_key(study)
        if in_view and self._stale:
            self._stale = False
            self.refresh()

    def discard_result(self) -> None:
        """Drop the result, and cancel all work but a save that is under way."""
        self._result_key, self._stale = None, True
        for worker in self.findChildren(Worker):
            if worker is not self._saver:
                worker.cancel()
        self.show_message("", "")

    def set_result_layout(self, layout: QLayout) -> None:
        """Set the layout that the tab shows once it has a result."""
        layout.setContentsMargins(SPACING, SPACING, SPACING, SPACING)
        self._result_panel = panel(layout)
        self.addWidget(self._result_panel)

    def show_message(
        self, title: str, text: str, tone: Tone = "quiet", *, again: bool = False
    ) -> None:
        """Show a message in place of the result. `again` offers to start again."""
        self.title.show_text(title)
        self.message.show_text(text, tone)
        self.again.setVisible(again)
        self.setCurrentWidget(self._message_panel)

    def run(self, title: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        """Do the tab's main work in the background under `title`, and pass its result to `done`."""

        def show_result(result: T) -> None:
            self.setCurrentWidget(self._result_panel)
            done(result)

        def show_error(error: TariffdeskError) -> None:
            self.show_message("This cannot be done", message_of(error), "bad")

        self.show_message(title, "")
        self.worker.start(self.study.keeping_open(work), show_result, show_error)

    def open_row(self, rebilling: Rebilling, place: int) -> None:
        """Read the account that has this row of the extract, and send it to Audits."""
        self._opener.start(
            self.study.keeping_open(lambda _: read_row_account(rebilling, place)),
            self.account_opened.emit,
            with_message(partial(dialogs.show_error, self)),
        )

    def save(self, title: str, name: str, kinds: str, write: Callable[[Path, Progress], T]) -> None:
        """Ask for a file name, and run `write` on it in the background."""
        if self.has_result and not self._saver.busy:
            study = self.study
            if path := dialogs.file_to_save(self, title, name, kinds):
                self._saver.start(
                    study.keeping_open(partial(write, path)),
                    lambda _: self.status_message.emit(f"Saved {path}"),
                    with_message(partial(dialogs.show_error, self)),
                )

    def ask_for_factors(self, factors: Collection[str]) -> str:
        """Add fields for these missing factors, and return the sentence that points to them."""
        self.factors_missing.emit([*factors])
        labels = factor_labels(self.study.book.revisions)
        names = listed(f'"{labels[name]}"' for name in factors)
        return f"Enter {names} under Missing factors." if factors else ""

    def _show_canceled(self, busy: bool) -> None:
        """Show "Canceled" when work stops. Unless it was, its result or error follows at once."""
        if not busy:
            self.show_message("Canceled", "", again=True)


class LazyChart(QWidget):
    """A place for a StudyChart, which loads pyqtgraph only when there is something to draw."""

    def __init__(self) -> None:
        super().__init__()
        self.chart: StudyChart | None = None
        self._holder = column()
        self.setLayout(self._holder)
        self.setMinimumHeight(150)

    def show_bars(
        self, names: Sequence[str], series: Mapping[str, Sequence[Exact]], sign: str = "$"
    ) -> None:
        from tariffdesk.ui.studies.chart import StudyChart

        if self.chart is None:
            self.chart = StudyChart()
            self._holder.addWidget(self.chart)
        self.chart.show_bars(names, series, sign)

    def show_changes(self, changes: Mapping[str, AmountChange]) -> None:
        """Draw a present and a proposed bar for each name."""
        present, proposed = zip(*((c.present, c.proposed) for c in changes.values()), strict=True)
        self.show_bars([*changes], {"Present": present, "Proposed": proposed})


def show_table(table: FigureTable, rows: Table, text_columns: Sequence[int] = (0,)) -> None:
    """Show rows of text whose first is the headings, with any total in bold."""
    table.show_rows(
        rows[0],
        [FigureRow(cells, bold=isinstance(cells, TotalRow)) for cells in rows[1:]],
        text_columns,
    )


def show_or_hide(label: Label, text: str, tone: Tone | None = None) -> None:
    """Set a label's text, and hide the label if that is empty."""
    label.show_text(for_window(text).strip(), tone)
    label.setVisible(bool(label.text()))
