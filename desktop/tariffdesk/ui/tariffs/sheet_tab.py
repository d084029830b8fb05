"""The open revision as it will be printed."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QStackedWidget

from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.widgets import Label, button, column, row
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfViewer
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.lazy_tab import LazyTab

if TYPE_CHECKING:
    from tariffdesk.ui.common.pdf_pane import PdfPane


class SheetTab(LazyTab):
    """The open revision's printed sheet, redrawn after each edit."""

    def __init__(self, session: EditorSession, checker: Checker, *buttons: QPushButton) -> None:
        super().__init__(session, checker)
        self.pane: PdfPane | None = None
        self.notice, self.caption = Label(wrap=True), Label(tone="quiet")
        self.notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.notice.setMargin(24)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.notice)
        self._is_same_sheet = False
        self._enlarge = button("Enlarge…", self._open_enlarged)
        self.setLayout(
            column(self._pages, row(self._enlarge, self.caption, None, *buttons), margin=4)
        )
        session.opened.connect(self._clear)

    def refresh(self) -> None:
        """Typeset the open revision in the background."""
        revision = self.session.revision
        is_sheet = isinstance(revision, Revision)
        self.caption.setText(
            "" if is_sheet or not self.session.book.revisions else "An example sheet"
        )
        self.worker.start(
            partial(_typeset, revision, self.session.book),
            self._show_sheet,
            with_message(self._show_message),
        )

    def _clear(self) -> None:
        """Take the last sheet out of view when another revision is opened."""
        self._is_same_sheet = False
        self._show_message("Preparing the sheet…")

    def _show_message(self, text: str) -> None:
        """Show a message in place of the sheet."""
        self.notice.show_text(text, "quiet")
        self._pages.setCurrentWidget(self.notice)
        self._enlarge.setEnabled(False)

    def _open_enlarged(self) -> None:
        """Open the sheet in a window of its own."""
        if self.pane:
            PdfViewer(self, title_of(self.session.revision), self.pane.pdf).open()

    def _show_sheet(self, pdf: bytes) -> None:
        """Show a newly typeset sheet, keeping the scroll position if it is the same sheet."""
        from tariffdesk.ui.common.pdf_pane import PdfPane

        if self.pane is None:
            self.pane = PdfPane("Printed sheet")
            self._pages.addWidget(self.pane)
        self._pages.setCurrentWidget(self.pane)
        self.pane.show_pdf(pdf, keep_place=self._is_same_sheet)
        self._is_same_sheet = True
        self._enlarge.setEnabled(True)


def _typeset(revision: AnyRevision, book: Book, _: Progress) -> bytes:
    """Return the sheet's PDF. Publishing is slow to import, so that is done off the UI thread."""
    from tariffdesk.actions.publishing import sheet_preview

    return sheet_preview(revision, book)
