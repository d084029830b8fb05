"""Choose a book, a date and clean or redline; see the real PDF; save or print it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QStackedWidget, QTabBar

from tariffdesk.actions import publishing
from tariffdesk.documents.page_assembly import PrintedPdf
from tariffdesk.library.library import Library
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs, printer
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.filing_folder import folder_for_filing
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, panel, row
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.publish.choices import Choices, DocumentKind, PublishRequest
from tariffdesk.ui.publish.preview import Preview


class PublishWorkspace(Workspace):
    """The choices on the left, and on the right a preview that is prepared again as they change."""

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self._request: PublishRequest | None = None
        self._documents: dict[str, PrintedPdf] = {}
        self.worker, self._exporter = Worker(self), Worker(self)
        self.choices, self.preview = Choices(library), Preview()
        self.tabs = QTabBar(expanding=False)
        self.notice, self.warning = Label(wrap=True), Label(tone="caution", wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again = button("Prepare Again", self._prepare)
        self._actions: dict[QPushButton, QAction] = {}
        self.save = self._command("&Save PDF…", "Ctrl+S", self._save)
        self.print = self._command("Pri&nt…", "Ctrl+P", self._print_preview)
        self.filing = self._command("Write Fi&ling Set…", "", self._write_filing_set)
        self.excel = self._command("Rate Summary to E&xcel…", "", self._export_summary)
        self._lay_out()
        self.choices.changed.connect(self._on_choices_changed)
        self.tabs.currentChanged.connect(self._show_document)
        self.worker.busy_changed.connect(self._on_busy_changed)

    def menu_actions(self) -> list[QAction | None]:
        return [*self._actions.values()]

    def entered(self) -> None:
        """Read the library again, since Tariffs may have changed it."""
        with dialogs.reporting(self):
            self.choices.reload()

    def receive(self, thing: object) -> None:
        """Turn to a book, given its code."""
        with dialogs.reporting(self):
            self.choices.reload(str(thing))

    def _command(self, text: str, shortcut: str, do: Callable[[], None]) -> QPushButton:
        """Make a button, and a menu action that clicks it and decides whether it is enabled."""
        push_button = button(text, do)
        action = menu_action(self, text, push_button.click, shortcut)
        action.enabledChanged.connect(push_button.setEnabled)
        self._actions[push_button] = action
        return push_button

    def _lay_out(self) -> None:
        buttons = row(self.save, self.print), self.filing, self.excel
        left = panel(column(heading("Publish"), self.choices, *buttons, margin=SPACING))
        self._waiting = panel(
            column(None, self.notice, row(None, self.again, None), None, margin=32)
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(self._waiting)
        self._pages.addWidget(self.preview)
        self.progress = ProgressStrip(self.worker, "Preparing the pages…")
        right = column(self.tabs, self.warning, self._pages, self.progress, margin=SPACING)
        right.setStretchFactor(self._pages, 1)
        splitter = side_by_side({left: 340, panel(right): 940})
        splitter.setStretchFactor(1, 1)
        remember_sizes(splitter, "publish")
        self.setLayout(column(splitter))

    def _on_choices_changed(self) -> None:
        """Prepare the preview again, unless the choices come to the same document."""
        request = self.choices.request()
        if request is None or request != self._request:
            self._request = request
            self._prepare()

    def _prepare(self) -> None:
        """Typeset the chosen document in the background, or say what has yet to be chosen."""
        self.worker.cancel()
        request = self._request
        if request is None:
            self._show_message("The library has no book yet. Start one in Tariffs.")
        elif request.kind == DocumentKind.FILING and not request.book.drafts:
            self._show_message("This book has no drafts to file. Start one in Tariffs.")
        elif request.kind in (DocumentKind.SHEETS, DocumentKind.FILING) and not request.codes:
            self._show_message("Check the sheets that you want in the list.")
        else:
            self._show_message("")
            self.worker.start(
                partial(_typeset, request), self._show_documents, with_message(self._show_message)
            )

    def _on_busy_changed(self, busy: bool) -> None:
        """Offer to prepare the preview again if its work stops with no result."""
        # Unless the work was canceled, its result follows at once.
        if not busy:
            self._show_message("The preview was canceled.")
            self.again.show()

    def _show_message(self, text: str) -> None:
        """Show a message in place of the preview, so that an earlier choice cannot be saved."""
        self.notice.setText(text)
        self._show_documents({})

    def _show_documents(self, documents: dict[str, PrintedPdf]) -> None:
        """Show these documents, with a tab for each, and enable the commands that apply."""
        self._documents = {}
        while self.tabs.count():
            self.tabs.removeTab(0)
        for name in documents:
            self.tabs.addTab(name.capitalize())
        self._documents = documents
        self.tabs.setVisible(len(documents) > 1)
        self.again.hide()
        is_filing = self.choices.kind == DocumentKind.FILING
        self.filing.setVisible(is_filing)
        self.excel.setVisible(not is_filing)
        for command in (self.save, self.print):
            self._actions[command].setEnabled(bool(documents))
        self._actions[self.filing].setEnabled(is_filing and bool(documents))
        self._actions[self.excel].setEnabled(not is_filing and self._request is not None)
        self._show_document()

    def _show_document(self) -> None:
        """Show the current tab's PDF and its first few warnings."""
        self._pages.setCurrentWidget(self.preview if self._documents else self._waiting)
        warnings: tuple[str, ...] = ()
        if self._documents:
            _, printed = self._current_document()
            self.preview.show_pdf(printed.pdf)
            warnings = printed.warnings
        self.warning.setText(" ".join(warnings[:3]))
        self.warning.setVisible(bool(warnings))

    def _current_document(self) -> tuple[str, PrintedPdf]:
        """Return the name and PDF of the document in view."""
        return list(self._documents.items())[self.tabs.currentIndex()]

    def _save(self) -> None:
        """Ask for a file name, and save exactly the PDF that is in view."""
        name, printed = self._current_document()
        suggestion = f"{self.choices.books.currentData()} {name}.pdf"
        if path := dialogs.file_to_save(self, "Save PDF", suggestion, "PDF (*.pdf)"):
            with dialogs.reporting(self):
                publishing.save_pdf(printed.pdf, path)
                self.status_message.emit(f"Saved {path.name}, {counted(printed.pages, 'page')}")

    def _print_preview(self) -> None:
        printer.print_document(self, self.preview.pane.document(), self.status_message.emit)

    def _write_filing_set(self) -> None:
        if not (request := self._request):
            return
        name = f"{request.book.code} filing"
        if folder := folder_for_filing(self, name):
            write = partial(
                publishing.write_filing_set, request.book, request.codes, folder, name=name
            )
            self._export(write, f"Wrote the filing's set in {folder}")

    def _export_summary(self) -> None:
        if request := self._request:
            name = f"{request.book.code} rate summary {request.as_of}.xlsx"
            if path := dialogs.file_to_save(self, "Rate Summary", name, "Excel (*.xlsx)"):
                export = partial(
                    publishing.export_rate_summary, as_of=request.as_of, drafts=request.drafts
                )
                self._export(partial(export, request.book, path), f"Saved {path.name}")

    def _export(self, write: Callable[[], object], done: str) -> None:
        """Run `write` in the background, then show `done` in the status bar."""
        self.status_message.emit("Writing…")
        self._exporter.start(
            lambda _: write(),
            lambda _: self.status_message.emit(done),
            with_message(partial(dialogs.show_error, self)),
        )


def _typeset(request: PublishRequest, progress: Progress) -> dict[str, PrintedPdf]:
    """Typeset what was requested. Each document is keyed by the name to suggest for its file."""
    if request.kind == DocumentKind.FILING:
        return publishing.prepare_filing(request.book, request.codes, progress).parts
    printed = publishing.prepare(
        request.book,
        codes=request.codes,
        as_of=request.as_of,
        redline_since=request.since,
        drafts=request.drafts,
        progress=progress,
    )
    name = request.codes[0] if len(request.codes) == 1 else "sheets" if request.codes else "tariff"
    if request.since:
        name += " redline"
    return {f"{name} {request.as_of}": printed}
