"""What the tabs of the workspace share: each follows the study, and works while it is in view."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLayout, QStackedWidget, QWidget

from tariffdesk.studies.amount_change import Change
from tariffdesk.studies.extract_accounts import account_at
from tariffdesk.studies.rebilling import Rebilling
from tariffdesk.studies.result_tables import TOTAL, Table
from tariffdesk.tariff.formatting import Exact, listed
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.studies.choices import Study

if TYPE_CHECKING:
    from tariffdesk.ui.studies.chart import StudyChart

T = TypeVar("T")
EXCEL = "Excel workbook (*.xlsx)"


class Page(QStackedWidget):
    told = Signal(str)
    # The names of factors that have no value.
    lacked = Signal(list)
    # An account, to be opened as an audit case.
    opened = Signal(object)

    # What it says while there is no extract; empty if it needs none.
    WITHOUT_EXTRACT = ""
    study: Study

    def __init__(self) -> None:
        super().__init__()
        self._key: object = None
        self._stale = True
        self.worker, self._opener, self._saver = Worker(self), Worker(self), Worker(self)
        self.saving = ProgressStrip(self._saver, "Saving…")
        self.title, self.message = heading(), Label(wrap=True)
        for label in (self.title, self.message):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again, self.strip = button("Start A&gain", self.refresh), ProgressStrip(self.worker)
        waiting = (self.title, self.message, self.strip, row(None, self.again, None))
        self._waiting = panel(column(None, *waiting, None, margin=8 * SPACING))
        self.addWidget(self._waiting)
        self.worker.busy_changed.connect(self._stopped)

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self.findChildren(Worker))

    @property
    def has_result(self) -> bool:
        return self.currentWidget() is not self._waiting

    def key(self, study: Study) -> object:
        """What its result depends on."""
        return study

    def refresh(self) -> None:
        raise NotImplementedError

    def follow(self, study: Study, *, in_view: bool) -> None:
        self.study = study
        if self.key(study) != self._key:
            self.forget()
            self._key = self.key(study)
        if in_view and self._stale:
            self._stale = False
            self.refresh()

    def forget(self) -> None:
        self._key, self._stale = None, True
        for worker in self.findChildren(Worker):
            if worker is not self._saver:
                worker.cancel()
        self.say("", "")

    def lay_out(self, layout: QLayout) -> None:
        layout.setContentsMargins(SPACING, SPACING, SPACING, SPACING)
        self._found = panel(layout)
        self.addWidget(self._found)

    def say(self, title: str, text: str, tone: Tone = "quiet", *, again: bool = False) -> None:
        self.title.tell(title)
        self.message.tell(text, tone)
        self.again.setVisible(again)
        self.setCurrentWidget(self._waiting)

    def run(self, title: str, work: Callable[[Progress], T], done: Callable[[T], object]) -> None:
        def show(result: T) -> None:
            self.setCurrentWidget(self._found)
            done(result)

        self.say(title, "")
        self.worker.start(
            work, show, lambda text: self.say("This cannot be done", str(text), "bad")
        )

    def open_row(self, rebilling: Rebilling, place: int) -> None:
        # The study keeps its extract open until the account has been read.
        study, failed = self.study, with_message(partial(dialogs.tell_error, self))
        self._opener.start(
            lambda _: (study, account_at(rebilling, place))[1], self.opened.emit, failed
        )

    def save(self, title: str, name: str, kinds: str, write: Callable[[Path, Progress], T]) -> None:
        if self.has_result and not self._saver.busy:
            study = self.study
            if path := dialogs.file_to_save(self, title, name, kinds):
                self._saver.start(
                    lambda progress: (study, write(path, progress)),
                    lambda _: self.told.emit(f"Saved {path}"),
                    with_message(partial(dialogs.tell_error, self)),
                )

    def asking_for(self, factors: Collection[str]) -> str:
        """Brings out their fields, and gives the sentence that points to them."""
        self.lacked.emit([*factors])
        return f"Enter {listed(factors)} under Missing factors." if factors else ""

    def _stopped(self, busy: bool) -> None:
        """A result or a fault follows at once, unless it was cancelled."""
        if not busy:
            self.say("Cancelled", "", again=True)


class ChartPlace(QWidget):
    """Loads pyqtgraph only when there is something to draw."""

    def __init__(self) -> None:
        super().__init__()
        self.chart: StudyChart | None = None
        self._place = column()
        self.setLayout(self._place)
        self.setMinimumHeight(150)

    def show_bars(
        self, names: Sequence[str], series: Mapping[str, Sequence[Exact]], sign: str = "$"
    ) -> None:
        from tariffdesk.ui.studies.chart import StudyChart

        if self.chart is None:
            self.chart = StudyChart()
            self._place.addWidget(self.chart)
        self.chart.show_bars(names, series, sign)

    def show_changes(self, changes: Mapping[str, Change]) -> None:
        present, proposed = zip(*((c.present, c.proposed) for c in changes.values()), strict=True)
        self.show_bars([*changes], {"Present": present, "Proposed": proposed})


def show_table(table: FigureTable, rows: Table, words: Sequence[int] = (0,)) -> None:
    table.show_rows(rows[0], [Row(cells, bold=cells[0] == TOTAL) for cells in rows[1:]], words)


def tell(label: Label, text: str, tone: Tone | None = None) -> None:
    label.tell(text.strip(), tone)
    label.setVisible(bool(label.text()))
