"""The pane that shows a PDF."""

from datetime import date

from PySide6.QtWidgets import QApplication

from tariffdesk.documents.letter import letter_pdf
from tariffdesk.ui.common.pdf_pane import PdfPane
from tests.audit.examples import audited, use
from tests.making import period


def test_a_page_keeps_its_width_whether_or_not_it_must_scroll(qtbot):
    qtbot.addWidget(pane := PdfPane("Letter"))
    pane.show_pdf(letter_pdf(audited(period(**use(1000, 154))), date(2024, 9, 2)))
    pane.show()
    widths = set()
    for height in (200, 700):
        pane.resize(200, height)
        QApplication.processEvents()
        widths.add(pane.viewport().width())
    assert len(widths) == 1
