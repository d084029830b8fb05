"""Shows how a usage file was read, asks what it leaves open, and takes corrections."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QWidget

from tariffdesk.actions.usage import UsageFile
from tariffdesk.formats.usage.answers import Answers, QuestionError
from tariffdesk.formats.usage.combining import MeterUsage
from tariffdesk.formats.usage.summary import summary
from tariffdesk.formats.usage.usage_reader import Preview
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


def ask_usage(
    parent: QWidget, library: Library | None, path: Path, timezone: str
) -> MeterUsage | None:
    """Preview a usage file, and return its usage as the user approved it, or None if canceled."""
    dialog = UsageDialog(parent, library, path, timezone)
    usage = dialog.usage if dialog.exec() else None
    dialog.deleteLater()
    return usage


class UsageDialog(QDialog):
    """The preview of a usage file. Each answer reads the file again."""

    def __init__(
        self, parent: QWidget | None, library: Library | None, path: Path, timezone: str
    ) -> None:
        from tariffdesk.ui.usage.plot import LoadPlot

        super().__init__(parent)
        self._path, self._file, self.zone = path, UsageFile(path, library), QComboBox()
        self.zone.addItems([timezone, *zone_names()])
        self.answers, self._has_read = Answers(), False
        self.usage: MeterUsage | None = None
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
            part.answered.connect(
                lambda key, value: self._read(self.answers.with_answer(key, value))
            )
        self.zone.activated.connect(lambda: self._read(self.answers if self._has_read else None))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self.worker.cancel)
        self._read(None)

    def accept(self) -> None:
        """Close with the usage, remembering the corrections if asked. With no usage, stay open."""
        if self.usage:
            if self.remember.isChecked():
                with dialogs.reporting(self):
                    self._file.remember(self.answers)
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
        """Read the file in the background with these answers, or with None, the remembered ones."""
        timezone = self.zone.currentText()

        def read_file(progress: Progress) -> tuple[Preview, Answers, list[Paragraph]]:
            found, used = self._file.preview(timezone, answers, progress)
            return found, used, _describe_usage(found)

        self.answers, self.usage = answers or Answers(), None
        self.use.setEnabled(False)
        self.worker.start(
            read_file, lambda result: self._show_preview(*result), with_message(self._fail)
        )

    def _show_preview(self, found: Preview, answers: Answers, paragraphs: list[Paragraph]) -> None:
        """Show how the file was read: its columns, totals and plot, and any question."""
        self.usage, self.answers, self._has_read = found.usage, answers, True
        if answers == self._file.remembered:
            paragraphs = [*paragraphs, Paragraph(_REMEMBERED, tone="accent")]
        self.columns.show_columns(found.columns, self.answers)
        self.settings.show_answers(self.answers, found.meters)
        self.findings.show_paragraphs(paragraphs)
        self.plot.show_usage(found.usage)
        self.question.show_error(found.error)
        for widget in (self.remember, self.start_over):
            widget.setVisible(self.answers != Answers())
        self.use.setEnabled(found.usage is not None)

    def _fail(self, message: str) -> None:
        """Close the dialog, and say why the file cannot be opened."""
        self.reject()
        dialogs.show_error(self.parentWidget() or self, f"{self._path.name}: {message}")


def _describe_usage(found: Preview) -> list[Paragraph]:
    """Write up what was read: its totals, warnings and notes."""
    if found.usage is None:
        is_question = isinstance(found.error, QuestionError)
        remedy = "Answer the question" if is_question else "Fix the problem"
        return [Paragraph(f"Nothing yet. {remedy} above.", tone="quiet")]
    usage = found.usage
    return [
        *(Paragraph(text, lead=label) for label, text in summary(usage)),
        *(Paragraph(text, tone="caution") for text in usage.warnings),
        *(Paragraph(text, tone="quiet") for text in usage.notes),
    ]
