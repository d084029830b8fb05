"""Shows a real PDF."""

from PySide6.QtCore import QBuffer, QByteArray, QMargins, Qt
from PySide6.QtPdf import QPdfDocument
from PySide6.QtPdfWidgets import QPdfView


class PdfPane(QPdfView):
    """A view of a PDF's pages, fitted to its width. `pdf` is what it shows."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.pdf = b""
        self._buffer = QBuffer(self)
        self.setDocument(QPdfDocument(self))
        self.setDocumentMargins(QMargins(4, 4, 4, 4))
        self.setPageMode(QPdfView.PageMode.MultiPage)
        self.setZoomMode(QPdfView.ZoomMode.FitToWidth)
        # A bar that came and went would change the page's width, and so its height, without end.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)

    def show_pdf(self, pdf: bytes, *, keep_place: bool = False) -> None:
        """Show a PDF from its top; or, with `keep_place`, scrolled as far as the last was."""
        place = self.verticalScrollBar().value() if keep_place else 0
        self.pdf = pdf
        self.document().close()
        self._buffer.close()
        self._buffer.setData(QByteArray(pdf))
        self._buffer.open(QBuffer.OpenModeFlag.ReadOnly)
        self.document().load(self._buffer)
        self.verticalScrollBar().setValue(place)
