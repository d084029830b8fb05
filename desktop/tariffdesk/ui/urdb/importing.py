"""The dialog that imports records of the Utility Rate Database."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialog, QSplitter, QStackedWidget, QWidget

from tariffdesk.actions import urdb_import
from tariffdesk.formats.urdb.catalog import Catalog
from tariffdesk.formats.urdb.importing import ConvertedRecord
from tariffdesk.library.library import Library
from tariffdesk.tariff.formatting import counted
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.panes import side_by_side, stacked
from tariffdesk.ui.common.pdf_pane import PdfPane
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.urdb.destination import Destination
from tariffdesk.ui.urdb.picker import Picker

KINDS = "Utility Rate Database (*.json *.csv *.gz);;All files (*)"
MANY_RECORDS = 200
MOST_RECORDS_REPORTED = 500


def import_from_urdb(
    parent: QWidget, library: Library, book: str | None = None, path: Path | None = None
) -> tuple[str, tuple[str, ...]] | None:
    """Run the import dialog. Return the book and its imported schedules' codes, or None.

    `book` is the one that is open. Without `path`, the user is asked for a file.
    """
    path = path or dialogs.file_to_open(parent, "Import from the Utility Rate Database", KINDS)
    if path is None:
        return None
    dialog = ImportDialog(parent, library, book, path)
    dialog.exec()
    dialog.deleteLater()
    return (dialog.imported.book, (*dialog.imported.schedules,)) if dialog.imported else None


class ImportDialog(QDialog):
    """Lists a file's records, previews the current one, and imports those that are checked."""

    def __init__(
        self, parent: QWidget | None, library: Library, book: str | None, path: Path
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import from the Utility Rate Database")
        self.imported: urdb_import.ImportedRates | None = None
        self._library, self._found = library, Catalog("", ())
        self.worker, self.previewer = Worker(self), Worker(self)
        self.title, self.message = heading(), Label(wrap=True)
        self.picker, self.destination = Picker(), Destination(library, book)
        self.warnings, self.sheet = ReadingPane("Warnings of the record"), PdfPane("Its sheet")
        self.report, self._strip = ReadingPane("Report"), ProgressStrip(self.worker)
        self.another = button("Choose Another &File…", self._choose_another)
        self.go, self.close_button = button("&Import", self._import), button("Cancel", self.reject)
        self._pages = QStackedWidget()
        choosing = column(self._make_panes(), self.destination)
        choosing.setStretch(0, 1)
        self._pages.addWidget(panel(choosing))
        self._pages.addWidget(self.report)
        self.message.hide()
        buttons = row(self.another, None, self.go, self.close_button)
        layout = column(self.title, self._pages, self.message, self._strip, buttons, margin=SPACING)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(1220, 680)
        self.picker.current_changed.connect(self._preview)
        self.picker.checked_changed.connect(self._on_checked_changed)
        self.destination.changed.connect(self._preview)
        self.worker.busy_changed.connect(self._show_busy)
        self._read(path)

    def done(self, result: int) -> None:
        """Cancel any background work, and close."""
        self.worker.cancel()
        self.previewer.cancel()
        super().done(result)

    def _make_panes(self) -> QSplitter:
        """Put the list of records beside the current record's warnings and sheet."""
        record = stacked({self.warnings: 170, self.sheet: 340})
        return side_by_side({self.picker: 740, record: 470})

    def _choose_another(self) -> None:
        """Ask for another file, and read it."""
        if path := dialogs.file_to_open(self, self.windowTitle(), KINDS):
            self._read(path)

    def _read(self, path: Path) -> None:
        """Read a file's records in the background."""
        self._show_file(Catalog(path.name, ()))
        self._strip.label.show_text("Reading the file…", "quiet")
        self.worker.start(
            lambda progress: urdb_import.find_rates(path, progress=progress),
            self._show_file,
            with_message(self._show_error),
        )

    def _show_file(self, found: Catalog) -> None:
        """List a file's records, and mention any that could not be read."""
        self._found = found
        self.title.show_text(found.file)
        self.picker.show_entries(found.entries)
        self.picker.search.setFocus()
        text = found.record_errors[0] if found.record_errors else ""
        if len(found.record_errors) > 1:
            others = counted(len(found.record_errors) - 1, "other record")
            text += f" {others} could not be read either."
        self._show_message(text, is_error=False)

    def _show_message(self, text: str, *, is_error: bool) -> None:
        """Show a warning or an error under the list, or with no text, hide it."""
        self.message.show_text(text, "bad" if is_error else "caution")
        self.message.setVisible(bool(text))

    def _show_error(self, text: str) -> None:
        self._show_message(text, is_error=True)

    def _show_busy(self, busy: bool) -> None:
        """Disable the choices while a file is being read or imported."""
        self._pages.setEnabled(not busy)
        self.another.setEnabled(not busy)
        self._on_checked_changed()

    def _on_checked_changed(self) -> None:
        """Put the count of checked records on the Import button, and suggest a book for them."""
        checked = self.picker.checked_entries()
        self.go.setText(f"&Import {counted(len(checked), 'Record')}" if checked else "&Import")
        self.go.setEnabled(bool(checked) and not self.worker.busy)
        if checked:
            self.destination.suggest(checked[0].heading.utility)

    def _preview(self) -> None:
        """Convert and typeset the current record in the background."""
        self.sheet.show_pdf(b"")
        if (entry := self.picker.current()) is None:
            self.previewer.cancel()
            words = "No record has all those words." if self._found.entries else ""
            self.warnings.show_paragraphs([Paragraph(words, tone="quiet")])
            return
        rules, effective = self.destination.rules(), self.destination.effective()
        name = Paragraph(f"{entry.heading.utility}, {entry.heading.code}", entry.heading.name)
        self.warnings.show_paragraphs([name])
        self.previewer.start(
            lambda _: urdb_import.preview(entry, rules, effective),
            lambda made: self._show_record(name, *made),
            lambda error: self.warnings.show_paragraphs(
                [name, Paragraph(str(error), "Cannot be imported.", "bad")]
            ),
        )

    def _show_record(self, name: Paragraph, converted: ConvertedRecord, pdf: bytes) -> None:
        """Show a converted record's warnings and its sheet."""
        paragraphs = [Paragraph(text, tone="caution") for text in converted.warnings]
        self.warnings.show_paragraphs(
            [name, *(paragraphs or [Paragraph("Nothing is lost or assumed.", tone="good")])]
        )
        self.sheet.show_pdf(pdf)

    def _import(self) -> None:
        """Import the checked records in the background, asking first if there are many."""
        chosen = replace(self._found, entries=self.picker.checked_entries(), record_errors=())
        effective = self.destination.effective()
        with dialogs.reporting(self):
            book, zone = self.destination.book_and_zone()
            question = f"A book of {len(chosen.entries):,} drafts is slow to open. Import them all?"
            if len(chosen.entries) > MANY_RECORDS and not dialogs.confirm(self, question, "Import"):
                return
            self._show_message("", is_error=False)
            self._strip.label.show_text("Importing…", "quiet")
            self.worker.start(
                lambda progress: urdb_import.import_rates(
                    self._library,
                    chosen,
                    book,
                    timezone=zone,
                    effective=effective,
                    progress=progress,
                ),
                self._show_report,
                with_message(self._show_error),
            )

    def _show_report(self, done: urdb_import.ImportedRates) -> None:
        """Show the import's warnings in place of the list, or close if there are none."""
        self.imported = done
        if not done.remarks:
            self.accept()
            return
        self.title.show_text(urdb_import.summary(done))
        advice = "Check each draft against the utility's tariff. Its warnings are among its notes."
        paragraphs = [Paragraph(advice)]
        titles = done.titles_by_urgency
        for title in titles[:MOST_RECORDS_REPORTED]:
            if title:
                paragraphs.append(Paragraph(lead=title))
            depth = 1 if title else 0
            paragraphs += [
                Paragraph(text, tone="caution", depth=depth) for text in done.remarks[title]
            ]
        if (more := len(titles) - MOST_RECORDS_REPORTED) > 0:
            paragraphs.append(Paragraph(f"There are warnings for {counted(more, 'more record')}."))
        self.report.show_paragraphs(paragraphs)
        self._pages.setCurrentWidget(self.report)
        self.go.hide()
        self.another.hide()
        self.close_button.setText("Close")
        self.close_button.setFocus()
