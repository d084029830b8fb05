"""The open revision as it will be printed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QStackedWidget

from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.widgets import Label, button, column, row
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfReader
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.lazy_tab import FollowingTab

if TYPE_CHECKING:
    from tariffdesk.ui.common.pdf_pane import PdfPane


class SheetTab(FollowingTab):
    def __init__(self, desk: Desk, checker: Checker, *buttons: QPushButton) -> None:
        super().__init__(desk, checker)
        self.pane: PdfPane | None = None
        self.notice, self.caption = Label(wrap=True), Label(tone="quiet")
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setMargin(24)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.notice)
        self._is_same_sheet = False
        self._enlarge = button("Enlarge…", self._read)
        self.setLayout(
            column(self._pages, row(self._enlarge, self.caption, None, *buttons), margin=4)
        )
        desk.opened.connect(self._clear)

    def refresh(self) -> None:
        revision = self.desk.revision
        is_sheet = isinstance(revision, Revision)
        self.caption.setText("" if is_sheet or not self.desk.book.revisions else "An example sheet")
        self.worker.start(
            partial(_pdf, revision, self.desk.book), self._show, with_message(self._tell)
        )

    def _clear(self) -> None:
        self._is_same_sheet = False
        self._tell("Setting the sheet…")

    def _tell(self, text: str) -> None:
        self.notice.tell(text, "quiet")
        self._pages.setCurrentWidget(self.notice)
        self._enlarge.setEnabled(False)

    def _read(self) -> None:
        if self.pane:
            PdfReader(self, title_of(self.desk.revision), self.pane.pdf).open()

    def _show(self, pdf: bytes) -> None:
        from tariffdesk.ui.common.pdf_pane import PdfPane

        if self.pane is None:
            self.pane = PdfPane("Printed sheet")
            self._pages.addWidget(self.pane)
        self._pages.setCurrentWidget(self.pane)
        self.pane.show_pdf(pdf, keep_place=self._is_same_sheet)
        self._is_same_sheet = True
        self._enlarge.setEnabled(True)


def _pdf(revision: AnyRevision, book: Book, progress: Progress) -> bytes:
    from tariffdesk.documents.sheets import sheet_pdf

    if isinstance(revision, Revision):
        return sheet_pdf(revision, book)
    sheets = sorted(book.latest(), key=lambda sheet: sheet.kind != "schedule")
    if not sheets:
        raise TariffdeskError("The book has no sheet yet. Choose New Schedule to start one.")
    return sheet_pdf(sheets[0], Book(book.code, (revision,), book.revisions))
