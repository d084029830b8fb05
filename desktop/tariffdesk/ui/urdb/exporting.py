"""Saves a schedule as a record of the Utility Rate Database, having shown what that loses."""

from pathlib import Path

from PySide6.QtWidgets import QComboBox, QDialog, QWidget

from tariffdesk.actions import urdb_export
from tariffdesk.formats.urdb.exporting import ExportedRecord
from tariffdesk.tariff.book import Book, title_of
from tariffdesk.tariff.errors import message_of
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import Worker
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row


def export_to_urdb(parent: QWidget, book: Book, revision: Revision) -> Path | None:
    """Run the export dialog, and return the file that was written, if one was."""
    dialog = ExportDialog(parent, book, revision)
    dialog.exec()
    dialog.deleteLater()
    return dialog.saved


class ExportDialog(QDialog):
    """Shows what a schedule's URDB record would lose, and saves the record."""

    def __init__(self, parent: QWidget | None, book: Book, revision: Revision) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export for the Utility Rate Database")
        self.saved: Path | None = None
        self._book, self._revision = book, revision
        self._exported: ExportedRecord | None = None
        self.worker, self.losses = Worker(self), ReadingPane("What the record loses")
        self.rate_code, label = QComboBox(), Label("&Rate code:")
        label.setBuddy(self.rate_code)
        for code, label_text in revision.rate_codes.items():
            self.rate_code.addItem(f"{code}: {label_text}" if label_text else code, code)
        codes = panel(row(label, self.rate_code, None))
        self.save = button("&Save…", self._save)
        self.save.setDefault(True)
        buttons = row(None, self.save, button("Cancel", self.reject))
        self.setLayout(
            column(heading(title_of(revision)), codes, self.losses, buttons, margin=SPACING)
        )
        codes.setVisible(len(revision.rate_codes) > 1)
        self.resize(620, 400)
        self.rate_code.currentIndexChanged.connect(self._convert)
        self._convert()

    def _convert(self) -> None:
        """Convert the schedule in the background, for the chosen rate code."""
        code = self.rate_code.currentData()
        self.save.setEnabled(False)
        self.worker.start(
            lambda _: urdb_export.as_record(self._book, self._revision, code),
            self._show_losses,
            lambda error: self.losses.show_paragraphs([Paragraph(message_of(error), tone="bad")]),
        )

    def _show_losses(self, exported: ExportedRecord) -> None:
        """List what the record loses, and allow it to be saved."""
        self._exported = exported
        lost = [Paragraph(text, tone="caution") for text in exported.losses]
        self.losses.show_paragraphs(
            [Paragraph("A URDB record cannot say all that this schedule does:"), *lost]
            if lost
            else [Paragraph("The record holds every price of this schedule.", tone="good")]
        )
        self.save.setEnabled(True)

    def _save(self) -> None:
        """Ask for a file name, write the record and close."""
        name = f"{self._book.code}-{self._revision.code}.json"
        path = dialogs.file_to_save(self, self.windowTitle(), name, "URDB JSON (*.json)")
        if path and self._exported:
            with dialogs.reporting(self):
                urdb_export.write_record(self._exported, path)
                self.saved = path
                self.accept()
