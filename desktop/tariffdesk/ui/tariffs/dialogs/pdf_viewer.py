"""A PDF at a size for reading."""

from PySide6.QtWidgets import QWidget

from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import button, column
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, BaseDialog


class PdfViewer(BaseDialog):
    """A large window on one PDF, with buttons to save a copy and to print it."""

    def __init__(self, parent: QWidget, title: str, pdf: bytes) -> None:
        from tariffdesk.ui.common.pdf_pane import PdfPane

        super().__init__(parent, title)
        self.pane = PdfPane(title)
        self.pane.show_pdf(pdf)
        last = self.closing_row(
            button("&Save a Copy…", self._save_copy), button("&Print…", self._print)
        )
        self.setLayout(column(self.pane, last, margin=MARGIN))
        self.resize(940, 690)

    def _save_copy(self) -> None:
        from tariffdesk.actions.publishing import save_pdf

        name = f"{self.windowTitle()}.pdf"
        if path := dialogs.file_to_save(self, "Save a Copy", name, "PDF (*.pdf)"):
            with dialogs.reporting(self):
                save_pdf(self.pane.pdf, path)

    def _print(self) -> None:
        from tariffdesk.ui.common import printer

        printer.print_document(self, self.pane.document(), lambda _: None)
