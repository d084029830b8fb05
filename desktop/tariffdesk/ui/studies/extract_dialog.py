"""Shows how an extract is read, asks what it leaves open, and takes corrections."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QDialogButtonBox, QFormLayout, QMenu, QWidget

from tariffdesk.actions.extracts import ExtractPreview, ExtractReading
from tariffdesk.formats.extract.answers import DATE_ORDERS, IGNORE, ExtractAnswers
from tariffdesk.formats.form_entries import Field
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError, cause_of
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.form import Choice
from tariffdesk.ui.common.panes import Tabs
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, row
from tariffdesk.ui.studies.extract_tables import ColumnTable, MenuButton, RateCodeTable, offer
from tariffdesk.ui.usage.choices import QuestionBox

_DATES = Field("dates", "Dates", "choice", choices=DATE_ORDERS, default="as the file shows")
_SIZE = 1120, 640


class ExtractDialog(QDialog):
    """The preview of an extract. Each answer reads the file again."""

    # The extract as the user approved it: a Population.
    approved = Signal(object)

    def __init__(self, parent: QWidget, reading: ExtractReading, found: ExtractPreview) -> None:
        super().__init__(parent)
        self._reading, self.found, self.answers = reading, found, found.answers
        self.worker, self.question, self.tabs = Worker(self), QuestionBox(), Tabs()
        self.columns, self.codes = ColumnTable(), RateCodeTable()
        self.findings, self.dates = ReadingPane("What was read"), Choice(_DATES)
        self.sheets, self._sheets_label = MenuButton("Sheets"), Label("S&heets")
        self.remember = QCheckBox("&Remember this for files with these headings")
        self.remember.setChecked(True)
        self.start_over = button("&Start Over", partial(self._read, ExtractAnswers()))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("&Use This Extract", QDialogButtonBox.ButtonRole.AcceptRole)
        self._lay_out(buttons)
        # Enter must not cancel, as it would whenever Cancel came to have the focus.
        buttons.button(QDialogButtonBox.StandardButton.Cancel).setAutoDefault(False)
        self.use.setDefault(True)
        for part in (self.question, self.columns, self.codes):
            part.answered.connect(self._answer)
        self.dates.typed.connect(lambda order: self._answer("dates", order or None))
        self.sheets.answered.connect(lambda answer: self._answer(*answer))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.worker.cancel)
        self.finished.connect(self.deleteLater)
        self.worker.busy_changed.connect(self._enable_use)
        self._show_preview(found)

    def accept(self) -> None:
        """Close with the extract, remembering the answers if asked. With none, stay open."""
        if self.use.isEnabled():
            if self.remember.isChecked():
                with dialogs.reporting(self):
                    self._reading.remember(self.found)
            super().accept()
            self.approved.emit(self.found.population)

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        self.setWindowTitle(f"Columns and Codes of {self._reading.path.name}")
        self.tabs.addTab(self.columns, "&Columns")
        self.tabs.addTab(self.codes, "")
        settings = QFormLayout()
        settings.addRow("&Dates", self.dates)
        settings.addRow(self._sheets_label, self.sheets)
        self._sheets_label.setBuddy(self.sheets)
        middle = row(
            self.tabs, right := column(heading("What was read", 1), self.findings, settings)
        )
        middle.setSpacing(2 * SPACING)
        middle.setStretchFactor(self.tabs, 7)
        middle.setStretchFactor(right, 3)
        strip = ProgressStrip(self.worker, "Reading…")
        foot = row(self.remember, self.start_over, None, strip, buttons)
        layout = column(self.question, middle, foot, margin=SPACING + 4)
        layout.setStretchFactor(middle, 1)
        self.setLayout(layout)
        self.resize(*_SIZE)

    def _answer(self, key: str, value: str | None) -> None:
        """Take one answer. A column takes its role from any other that had it."""
        answers = self.answers.with_answer(key, None)
        self._read(ExtractAnswers().with_answer(key, value).over(answers))

    def _read(self, answers: ExtractAnswers) -> None:
        """Read the file again in the background, with these answers."""
        self.answers, reading = answers, self._reading
        failed = with_message(partial(dialogs.show_error, self))
        self.worker.start(lambda _: reading.preview(answers), self._show_preview, failed)

    def _enable_use(self) -> None:
        """Offer the extract only as the latest answers read it."""
        is_current = not self.worker.busy and self.found.answers == self.answers
        self.use.setEnabled(is_current and self.found.population is not None)

    def _show_preview(self, found: ExtractPreview) -> None:
        """Show how the file was read: its columns, its codes, its findings and any question."""
        had_codes, self.found = bool(self.codes.rowCount()), found
        self.columns.show_columns(found.columns, found.book)
        self.codes.show_codes(found.rate_codes, found.book)
        unknown = sum(not code.meaning for code in found.rate_codes)
        self.tabs.setTabText(1, "Rate C&odes" + (f" ({unknown:,} not known)" if unknown else ""))
        self.tabs.setTabEnabled(1, bool(found.rate_codes))
        if unknown and found.is_familiar and not had_codes:
            self.tabs.setCurrentWidget(self.codes)
        self.dates.show_text(found.answers.dates or "")
        read = [name for name, is_read in found.sheets.items() if is_read]
        caption = read[0] if len(read) == 1 else f"{len(read)} of {len(found.sheets)}"
        self.sheets.show_answer(caption, None, self._list_sheets)
        for widget in (self._sheets_label, self.sheets):
            widget.setVisible(len(found.sheets) > 1)
        self.findings.show_paragraphs(_describe(found))
        self.question.show_error(_as_asked(found.error))
        self.start_over.setVisible(found.answers != ExtractAnswers())
        self._enable_use()

    def _list_sheets(self, menu: QMenu) -> None:
        for name, is_read in self.found.sheets.items():
            offer(menu, name, (f"sheet.{name}", IGNORE if is_read else "read"), is_read)


def _as_asked(error: TariffdeskError | None) -> TariffdeskError | None:
    """Return the question behind an error, or else the error without the file's name before it."""
    inner = error.__cause__ if error else None
    return cause_of(error, QuestionError) or (
        inner if isinstance(inner, TariffdeskError) else error
    )


def _describe(found: ExtractPreview) -> list[Paragraph]:
    """Write up what was read: its size and book, and its warnings."""
    if not found.population:
        is_question = cause_of(found.error, QuestionError)
        remedy = "Answer the question" if is_question else "Fix the problem"
        return [Paragraph(f"Nothing yet. {remedy} above.", tone="quiet")]
    extract = found.population.extract
    # The table of columns shows what these say.
    shown = extract.layout.guessed, extract.layout.unused
    return [
        Paragraph(lead=extract.size_text),
        Paragraph(f"Under the book of {found.book.rates.rules[-1].utility}"),
        *(Paragraph(text, tone="bad") for text in found.unreadable),
        *(Paragraph(text, tone="caution") for text in extract.warnings if text not in shown),
    ]
