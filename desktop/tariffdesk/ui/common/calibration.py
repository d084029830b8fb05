"""The Calibrate dialog: it finds the billing practice that some bills follow, and drafts it."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QWidget

from tariffdesk.actions.calibrating import draft_practice
from tariffdesk.audit.practice_proposal import Calibration
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.widgets import Label, button, column, heading, row

WIDTH, MARGIN = 560, 12
_ABOUT = (
    "Calibrating tries other ways to count days, share usage and round, on bills that you believe "
    "are right. It never changes a price."
)
_NEXT = "Drafting it changes no approved bill. Approve the draft under Tariffs, in Book rules."
_NOTHING = (
    "What still differs is not a matter of billing practice: look at the prices, the factors and "
    "the bills' lines."
)


class CalibrationDialog(QDialog):
    """Starts `work` at once, off the UI thread, and offers to draft what it finds."""

    # What was drafted, in a sentence.
    drafted = Signal(str)

    def __init__(
        self, parent: QWidget, library: Library, work: Callable[[Progress], Calibration]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calibrate")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._library = library
        self._found: Calibration | None = None
        self.worker = Worker(self)
        self.evidence, self.details = heading("Trying billing practices…", 1.1), Label(wrap=True)
        self.draft, self.dismiss = button("&Draft It", self._draft), button("Close", self.reject)
        self.draft.setEnabled(False)
        about, strip = Label(_ABOUT, "quiet", wrap=True), ProgressStrip(self.worker)
        buttons = row(None, self.draft, self.dismiss)
        self.setLayout(
            column(about, self.evidence, strip, self.details, None, buttons, margin=MARGIN)
        )
        self.setMinimumWidth(WIDTH)
        self.finished.connect(self.worker.cancel)
        self.worker.busy_changed.connect(self._note_stopped)
        self.worker.start(work, self._show_result, with_message(self._show_error))

    def _note_stopped(self, busy: bool) -> None:
        """Say "Canceled" when the work stops. If it was not, a result or error replaces that."""
        if not busy and self._found is None:
            self.evidence.show_text("Canceled", "quiet")

    def _show_result(self, found: Calibration) -> None:
        """Show the evidence and the settings that were found."""
        self._found = found
        self.evidence.show_text(found.evidence)
        paragraphs = [f"• {setting.text}" for setting in found.settings]
        paragraphs += found.notes
        if found.settings:
            paragraphs.append(_NEXT)
        if found.after.agreed < found.after.bills and not found.tentative:
            paragraphs.append(_NOTHING)
        self.details.show_text("\n\n".join(filter(None, paragraphs)))
        self.draft.setEnabled(bool(found.settings))
        (self.draft if found.settings else self.dismiss).setFocus()
        self._fit()

    def _show_error(self, error: str) -> None:
        """Show why the bills cannot be calibrated."""
        self.evidence.show_text("These bills cannot be calibrated")
        self.details.show_text(error, "bad")
        self._fit()

    def _draft(self) -> None:
        """Draft the practice into the book's rules and close, or show why that was refused."""
        if self._found:
            try:
                done = draft_practice(self._library, self._found)
            except TariffdeskError as error:
                self.details.show_text(message_of(error), "bad")
                self._fit()
            else:
                self.drafted.emit(done)
                self.accept()

    def _fit(self) -> None:
        """Grow the dialog until its text fits."""
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))
