"""Choose a book, a date and clean or redline; see the real PDF; save or print it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QPushButton, QStackedWidget, QTabBar

from tariffdesk.actions import publishing
from tariffdesk.documents.page_assembly import Printed
from tariffdesk.formats.files import write_bytes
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
from tariffdesk.ui.publish.choices import Choices, Kind, Order
from tariffdesk.ui.publish.preview import Preview


class PublishWorkspace(Workspace):
    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self._order: Order | None = None
        self._documents: dict[str, Printed] = {}
        self.worker, self._exporter = Worker(self), Worker(self)
        self.choices, self.preview, self.tabs = (
            Choices(library),
            Preview(),
            QTabBar(expanding=False),
        )
        self.notice, self.warning = Label(wrap=True), Label(tone="caution", wrap=True)
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again = button("Prepare Again", self._prepare)
        self._actions: dict[QPushButton, QAction] = {}
        self.save = self._command("&Save PDF…", "Ctrl+S", self._save)
        self.print = self._command("Pri&nt…", "Ctrl+P", self._print)
        self.filing = self._command("Write Fi&ling Set…", "", self._write_filing_set)
        self.excel = self._command("Rate Summary to E&xcel…", "", self._export_summary)
        self._lay_out()
        self.choices.changed.connect(self._order_changed)
        self.tabs.currentChanged.connect(self._show_document)
        self.worker.busy_changed.connect(self._busy_changed)

    def menu_actions(self) -> list[QAction | None]:
        return [*self._actions.values()]

    def entered(self) -> None:
        with dialogs.reporting(self):
            self.choices.reload()

    def receive(self, thing: object) -> None:
        """Takes the code of a book."""
        with dialogs.reporting(self):
            self.choices.reload(str(thing))

    def _command(self, text: str, shortcut: str, do: Callable[[], None]) -> QPushButton:
        made = button(text, do)
        action = menu_action(self, text, made.click, shortcut)
        action.enabledChanged.connect(made.setEnabled)
        self._actions[made] = action
        return made

    def _lay_out(self) -> None:
        buttons = row(self.save, self.print), self.filing, self.excel
        left = panel(column(heading("Publish"), self.choices, *buttons, margin=SPACING))
        self._waiting = panel(
            column(None, self.notice, row(None, self.again, None), None, margin=32)
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(self._waiting)
        self._pages.addWidget(self.preview)
        self.progress = ProgressStrip(self.worker, "Setting the pages…")
        right = column(self.tabs, self.warning, self._pages, self.progress, margin=SPACING)
        right.setStretchFactor(self._pages, 1)
        splitter = side_by_side({left: 340, panel(right): 940})
        splitter.setStretchFactor(1, 1)
        remember_sizes(splitter, "publish")
        self.setLayout(column(splitter))

    def _order_changed(self) -> None:
        order = self.choices.order()
        if order is None or order != self._order:
            self._order = order
            self._prepare()

    def _prepare(self) -> None:
        self.worker.cancel()
        order = self._order
        if order is None:
            self._tell("The library has no book yet. Start one in Tariffs.")
        elif order.kind == Kind.FILING and not order.book.drafts:
            self._tell("This book has no drafts to file. Start one in Tariffs.")
        elif order.kind in (Kind.SHEETS, Kind.FILING) and not order.codes:
            self._tell("Check the sheets that you want in the list.")
        else:
            self._tell("")
            self.worker.start(partial(_documents, order), self._show, with_message(self._tell))

    def _busy_changed(self, busy: bool) -> None:
        # Unless the work was cancelled, its result follows at once.
        if not busy:
            self._tell("The preview was cancelled.")
            self.again.show()

    def _tell(self, words: str) -> None:
        """In place of the preview, so that what is saved is never an earlier choice."""
        self.notice.setText(words)
        self._show({})

    def _show(self, documents: dict[str, Printed]) -> None:
        self._documents = {}
        while self.tabs.count():
            self.tabs.removeTab(0)
        for name in documents:
            self.tabs.addTab(name.capitalize())
        self._documents = documents
        self.tabs.setVisible(len(documents) > 1)
        self.again.hide()
        is_filing = self.choices.kind == Kind.FILING
        self.filing.setVisible(is_filing)
        self.excel.setVisible(not is_filing)
        for command in (self.save, self.print):
            self._actions[command].setEnabled(bool(documents))
        self._actions[self.filing].setEnabled(is_filing and bool(documents))
        self._actions[self.excel].setEnabled(not is_filing and self._order is not None)
        self._show_document()

    def _show_document(self) -> None:
        self._pages.setCurrentWidget(self.preview if self._documents else self._waiting)
        warnings: tuple[str, ...] = ()
        if self._documents:
            _, printed = self._shown()
            self.preview.show_pdf(printed.pdf)
            warnings = printed.warnings
        self.warning.setText(" ".join(warnings[:3]))
        self.warning.setVisible(bool(warnings))

    def _shown(self) -> tuple[str, Printed]:
        return list(self._documents.items())[self.tabs.currentIndex()]

    def _save(self) -> None:
        name, printed = self._shown()
        suggestion = f"{self.choices.books.currentData()} {name}.pdf"
        if path := dialogs.file_to_save(self, "Save PDF", suggestion, "PDF (*.pdf)"):
            with dialogs.reporting(self):
                write_bytes(path, printed.pdf)
                self.told.emit(f"Saved {path.name}, {counted(printed.pages, 'page')}")

    def _print(self) -> None:
        printer.print_document(self, self.preview.pane.document(), self.told.emit)

    def _write_filing_set(self) -> None:
        if not (order := self._order):
            return
        name = f"{order.book.code} filing"
        if folder := folder_for_filing(self, name):
            write = partial(publishing.write_filing_set, order.book, order.codes, folder, name=name)
            self._export(write, f"Wrote the filing's set in {folder}")

    def _export_summary(self) -> None:
        if order := self._order:
            name = f"{order.book.code} rate summary {order.as_of}.xlsx"
            if path := dialogs.file_to_save(self, "Rate Summary", name, "Excel (*.xlsx)"):
                export = partial(
                    publishing.export_rate_summary, as_of=order.as_of, drafts=order.drafts
                )
                self._export(partial(export, order.book, path), f"Saved {path.name}")

    def _export(self, write: Callable[[], object], done: str) -> None:
        self.told.emit("Writing…")
        self._exporter.start(
            lambda _: write(),
            lambda _: self.told.emit(done),
            lambda t: dialogs.tell_error(self, str(t)),
        )


def _documents(order: Order, progress: Progress) -> dict[str, Printed]:
    """Each by the name that its file is offered under."""
    if order.kind == Kind.FILING:
        return publishing.prepare_filing(order.book, order.codes, progress).parts
    printed = publishing.prepare(
        order.book,
        codes=order.codes,
        as_of=order.as_of,
        redline_since=order.since,
        drafts=order.drafts,
        progress=progress,
    )
    name = order.codes[0] if len(order.codes) == 1 else "sheets" if order.codes else "tariff"
    return {f"{name}{' redline' * bool(order.since)} {order.as_of}": printed}
