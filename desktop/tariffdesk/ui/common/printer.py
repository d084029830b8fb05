"""Sends a PDF to a printer."""

from collections.abc import Callable

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QPageSize, QPainter
from PySide6.QtPdf import QPdfDocument
from PySide6.QtPrintSupport import QPrintDialog, QPrinter
from PySide6.QtWidgets import QProgressDialog, QWidget

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted
from tariffdesk.ui.common import dialogs

DOTS_AN_INCH = 300
POINTS_AN_INCH = 72


def choose_printer(parent: QWidget, document: QPdfDocument) -> QPrinter | None:
    """Show the print dialog for a document, and return None if the user cancels."""
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setPageSize(QPageSize(document.pagePointSize(0).toSize()))
    dialog = QPrintDialog(printer, parent)
    dialog.setMinMax(1, document.pageCount())
    return printer if dialog.exec() else None


def print_pages(parent: QWidget, document: QPdfDocument, printer: QPrinter) -> int:
    """Print the chosen pages at their true size. Return how many, or 0 if the user cancels."""
    ranges, count = printer.pageRanges(), document.pageCount()
    pages = [page for page in range(count) if ranges.isEmpty() or ranges.contains(page + 1)]
    printer.setFullPage(True)
    painter = QPainter()
    if not painter.begin(printer):
        raise TariffdeskError(
            "The printer did not start. Check it, or save the PDF and print that."
        )
    progress = QProgressDialog("Printing…", "Cancel", 0, len(pages), parent)
    progress.setWindowModality(Qt.WindowModality.WindowModal)
    try:
        for done, page in enumerate(pages):
            progress.setValue(done)
            if progress.wasCanceled():
                printer.abort()
                return 0
            if done:
                printer.newPage()
            picture = document.render(page, _page_size(document, page, DOTS_AN_INCH))
            size = _page_size(document, page, printer.resolution())
            painter.drawImage(QRect(0, 0, size.width(), size.height()), picture)
    finally:
        painter.end()
        progress.reset()
        progress.deleteLater()
    return len(pages)


def _page_size(document: QPdfDocument, page: int, dots_an_inch: int) -> QSize:
    """Return a page's size in dots, at that resolution."""
    return (document.pagePointSize(page) * (dots_an_inch / POINTS_AN_INCH)).toSize()


def print_document(
    parent: QWidget, document: QPdfDocument, show_status: Callable[[str], object]
) -> None:
    """Print on a printer that the user chooses, and call `show_status` with a status line."""
    if printer := choose_printer(parent, document):
        with dialogs.reporting(parent):
            show_status(
                f"Sent {counted(print_pages(parent, document, printer), 'page')} to the printer"
            )
