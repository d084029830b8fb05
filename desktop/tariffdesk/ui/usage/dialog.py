"""Shows how a usage file was read, asks what it leaves open, and takes corrections."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QWidget

from tariffdesk.actions.usage import remember_answers, remembered_answers
from tariffdesk.formats.usage.answers import Answers, QuestionError
from tariffdesk.formats.usage.combining import Usage
from tariffdesk.formats.usage.open_file import Markup, Table, sources_in
from tariffdesk.formats.usage.summary import summary
from tariffdesk.formats.usage.usage_reader import Preview, preview
from tariffdesk.library.library import Library
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.rules import zone_names
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, row
from tariffdesk.ui.usage.choices import ColumnTable, QuestionBox, Settings

_REMEMBERED = "Read with the corrections that were remembered for files of this kind."
_SIZE = 1120, 660
_Sources = list[Table | Markup]


def ask_usage(parent: QWidget, library: Library | None, path: Path, timezone: str) -> Usage | None:
    """The file's intervals and periods as the user has approved them, or None if cancelled."""
    dialog = UsageDialog(parent, library, path, timezone)
    usage = dialog.usage if dialog.exec() else None
    dialog.deleteLater()
    return usage


class UsageDialog(QDialog):
    def __init__(
        self, parent: QWidget | None, library: Library | None, path: Path, timezone: str
    ) -> None:
        from tariffdesk.ui.usage.plot import LoadPlot

        super().__init__(parent)
        self._library, self._path, self.zone = library, path, QComboBox()
        self.zone.addItems([timezone, *zone_names()])
        self._sources: _Sources | None = None
        self._layout = ""
        self._recalled: Answers | None = None
        self.answers = Answers()
        self.usage: Usage | None = None
        self.worker = Worker(self)
        self.question, self.columns, self.settings = QuestionBox(), ColumnTable(), Settings()
        self.findings, self.plot = ReadingPane("Totals and findings"), LoadPlot()
        self.remember = QCheckBox("&Remember these corrections for files of this kind")
        self.remember.setChecked(True)
        self.start_over = button("&Start Over", partial(self._read, Answers()))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.use = buttons.addButton("&Use This Usage", QDialogButtonBox.ButtonRole.AcceptRole)
        self.use.setDefault(True)
        self._lay_out(buttons)
        for part in (self.question, self.columns, self.settings):
            part.answered.connect(lambda key, value: self._read(self.answers.answered(key, value)))
        self.zone.activated.connect(lambda: self._read(self.answers))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.worker.cancel)
        self._read(None)

    def accept(self) -> None:
        if self.usage:
            is_new = self.answers != (self._recalled or Answers())
            if self._library and is_new and self.remember.isChecked():
                with dialogs.reporting(self):
                    remember_answers(self._library, self._layout, self.answers)
            super().accept()

    def _lay_out(self, buttons: QDialogButtonBox) -> None:
        self.setWindowTitle(f"Usage in {self._path.name}")
        (label := Label("Time &zone")).setBuddy(self.zone)
        zone = row(label, self.zone, None)
        left = column(heading("Columns", 1), self.columns, self.settings)
        left.setStretchFactor(self.columns, 1)
        middle = row(left, right := column(heading("What was read", 1), self.findings, zone))
        middle.setSpacing(2 * SPACING)
        middle.setStretchFactor(left, 3)
        middle.setStretchFactor(right, 2)
        strip = ProgressStrip(self.worker, "Reading…")
        foot = row(self.remember, self.start_over, None, strip, buttons)
        layout = column(self.question, middle, self.plot, foot, margin=SPACING + 4)
        layout.setStretchFactor(middle, 5)
        layout.setStretchFactor(self.plot, 3)
        self.setLayout(layout)
        self.resize(*_SIZE)

    def _read(self, answers: Answers | None) -> None:
        """None reads it as files of its kind were read before."""
        sources, path, library = self._sources, self._path, self._library
        timezone = self.zone.currentText()

        def work(progress: Progress) -> tuple[_Sources, Preview, Answers | None, list[Paragraph]]:
            opened = sources or sources_in(path)
            progress(0, 0)
            found = preview(opened, timezone, answers or Answers())
            recalled = (
                remembered_answers(library, found.layout) if library and answers is None else None
            )
            if recalled:
                found = preview(opened, timezone, recalled)
            return opened, found, recalled, _paragraphs(found)

        self.answers, self.usage = answers or Answers(), None
        self.use.setEnabled(False)
        self.worker.start(work, lambda result: self._show(*result), with_message(self._fail))

    def _show(
        self, sources: _Sources, found: Preview, recalled: Answers | None, told: list[Paragraph]
    ) -> None:
        # An answer can change how far the file is read, but not what it is remembered by.
        self._sources, self._layout, self.usage = sources, self._layout or found.layout, found.usage
        if recalled:
            self.answers = self._recalled = recalled
        if self.answers == self._recalled:
            told = [*told, Paragraph(_REMEMBERED, tone="accent")]
        self.columns.show_columns(found.columns, self.answers)
        self.settings.show_answers(self.answers, found.meters)
        self.findings.tell(told)
        self.plot.show_usage(found.usage)
        self.question.show_fault(found.fault)
        for widget in (self.remember, self.start_over):
            widget.setVisible(self.answers != Answers())
        self.use.setEnabled(found.usage is not None)

    def _fail(self, message: str) -> None:
        self.reject()
        dialogs.tell_error(self.parentWidget() or self, f"{self._path.name}: {message}")


def _paragraphs(found: Preview) -> list[Paragraph]:
    if found.usage is None:
        cure = (
            "Answer the question" if isinstance(found.fault, QuestionError) else "Put right what is"
        )
        return [Paragraph(f"Nothing yet. {cure} above.", tone="quiet")]
    usage = found.usage
    return [
        *(Paragraph(text, lead=label) for label, text in summary(usage)),
        *(Paragraph(text, tone="caution") for text in usage.warnings),
        *(Paragraph(text, tone="quiet") for text in usage.notes),
    ]
