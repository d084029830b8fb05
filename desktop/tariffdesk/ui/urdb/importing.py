"""Imports records of the Utility Rate Database."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QDialog, QSplitter, QStackedWidget, QWidget

from tariffdesk.actions import urdb_import
from tariffdesk.formats.urdb.catalog import Catalogue
from tariffdesk.formats.urdb.importing import Converted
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
MOST_RECORDS_TOLD_OF = 500


def import_from_urdb(
    parent: QWidget, library: Library, book: str | None = None, path: Path | None = None
) -> tuple[str, tuple[str, ...]] | None:
    """The book and the codes of its imported schedules, or None if the user gives up.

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
    def __init__(
        self, parent: QWidget | None, library: Library, book: str | None, path: Path
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Import from the Utility Rate Database")
        self.imported: urdb_import.ImportedRates | None = None
        self._library, self._found = library, Catalogue("", ())
        self.worker, self.previewer = Worker(self), Worker(self)
        self.title, self.message = heading(), Label(wrap=True)
        self.picker, self.destination = Picker(), Destination(library, book)
        self.warnings, self.sheet = ReadingPane("Warnings of the record"), PdfPane("Its sheet")
        self.report, self._strip = ReadingPane("Report"), ProgressStrip(self.worker)
        self.another = button("Choose Another &File…", self._choose_another)
        self.go, self.close_button = button("&Import", self._import), button("Cancel", self.reject)
        self._pages = QStackedWidget()
        choosing = column(self._panes(), self.destination)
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
        self.picker.ticks_changed.connect(self._show_ticks)
        self.destination.changed.connect(self._preview)
        self.worker.busy_changed.connect(self._show_busy)
        self._read(path)

    def done(self, result: int) -> None:
        self.worker.cancel()
        self.previewer.cancel()
        super().done(result)

    def _panes(self) -> QSplitter:
        record = stacked({self.warnings: 170, self.sheet: 340})
        return side_by_side({self.picker: 740, record: 470})

    def _choose_another(self) -> None:
        if path := dialogs.file_to_open(self, self.windowTitle(), KINDS):
            self._read(path)

    def _read(self, path: Path) -> None:
        self._show_file(Catalogue(path.name, ()))
        self._strip.label.tell("Reading the file…", "quiet")
        self.worker.start(
            lambda progress: urdb_import.find_rates(path, progress=progress),
            self._show_file,
            with_message(self._fail),
        )

    def _show_file(self, found: Catalogue) -> None:
        self._found = found
        self.title.tell(found.file)
        self.picker.show_entries(found.entries)
        self.picker.search.setFocus()
        more = f" There are {len(found.faults) - 1} more like it." * (len(found.faults) > 1)
        self._say("".join(found.faults[:1]) + more, fault=False)

    def _say(self, text: str, *, fault: bool) -> None:
        self.message.tell(text, "bad" if fault else "caution")
        self.message.setVisible(bool(text))

    def _fail(self, text: str) -> None:
        self._say(text, fault=True)

    def _show_busy(self, busy: bool) -> None:
        self._pages.setEnabled(not busy)
        self.another.setEnabled(not busy)
        self._show_ticks()

    def _show_ticks(self) -> None:
        ticked = self.picker.ticked()
        self.go.setText(f"&Import {counted(len(ticked), 'Record')}" if ticked else "&Import")
        self.go.setEnabled(bool(ticked) and not self.worker.busy)
        if ticked:
            self.destination.suggest(ticked[0].heading.utility)

    def _preview(self) -> None:
        self.sheet.show_pdf(b"")
        if (entry := self.picker.current()) is None:
            self.previewer.cancel()
            words = "No record has all those words." if self._found.entries else ""
            self.warnings.tell([Paragraph(words, tone="quiet")])
            return
        rules, effective = self.destination.rules(), self.destination.effective()
        name = Paragraph(f"{entry.heading.utility}, {entry.heading.code}", entry.heading.name)
        self.warnings.tell([name])
        self.previewer.start(
            lambda _: urdb_import.preview(entry, rules, effective),
            lambda made: self._show_record(name, *made),
            lambda why: self.warnings.tell(
                [name, Paragraph(str(why), "Cannot be imported.", "bad")]
            ),
        )

    def _show_record(self, name: Paragraph, converted: Converted, pdf: bytes) -> None:
        told = [Paragraph(text, tone="caution") for text in converted.warnings]
        self.warnings.tell(
            [name, *(told or [Paragraph("Nothing is lost or assumed.", tone="good")])]
        )
        self.sheet.show_pdf(pdf)

    def _import(self) -> None:
        chosen = replace(self._found, entries=self.picker.ticked(), faults=())
        effective = self.destination.effective()
        with dialogs.reporting(self):
            book, zone = self.destination.book_and_zone()
            question = f"A book of {len(chosen.entries):,} drafts is slow to open. Import them all?"
            if len(chosen.entries) > MANY_RECORDS and not dialogs.confirm(self, question, "Import"):
                return
            self._say("", fault=False)
            self._strip.label.tell("Importing…", "quiet")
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
                with_message(self._fail),
            )

    def _show_report(self, done: urdb_import.ImportedRates) -> None:
        self.imported = done
        if not done.remarks:
            self.accept()
            return
        self.title.tell(urdb_import.summary(done))
        advice = "Check each draft against the utility's tariff. Its warnings are among its notes."
        told = [Paragraph(advice)]
        # The file and the book come first, and then what was refused, which leaves no draft.
        titles = sorted(done.remarks, key=lambda t: (bool(t), "refused" not in done.remarks[t][0]))
        for title in titles[:MOST_RECORDS_TOLD_OF]:
            told += [Paragraph(lead=title)] * bool(title)
            told += [Paragraph(w, tone="caution", depth=bool(title)) for w in done.remarks[title]]
        if (more := len(titles) - MOST_RECORDS_TOLD_OF) > 0:
            told.append(Paragraph(f"There are warnings of {counted(more, 'more record')}."))
        self.report.tell(told)
        self._pages.setCurrentWidget(self.report)
        self.go.hide()
        self.another.hide()
        self.close_button.setText("Close")
        self.close_button.setFocus()
