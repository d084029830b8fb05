"""The real PDF, with ways to move about in it."""

from collections.abc import Iterator

from PySide6.QtCore import QModelIndex, QPointF, QSignalBlocker, Qt
from PySide6.QtPdf import QPdfBookmarkModel
from PySide6.QtPdfWidgets import QPdfView
from PySide6.QtWidgets import QComboBox, QSpinBox, QWidget

from tariffdesk.ui.common.pdf_pane import PdfPane
from tariffdesk.ui.common.widgets import Label, button, column, row

ZOOMS = {"Page width": QPdfView.ZoomMode.FitToWidth, "Whole page": QPdfView.ZoomMode.FitInView}


class Preview(QWidget):
    """A PDF, under a bar with its page number, its bookmarks and the zoom."""

    def __init__(self) -> None:
        super().__init__()
        self.pane = PdfPane("Preview")
        # Were it to come and go, the pages would change size after a jump, and land elsewhere.
        self.pane.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.page, self.count = QSpinBox(minimum=1), Label()
        self.page.setKeyboardTracking(False)
        self.back, self.forward = button("‹", self.page.stepDown), button("›", self.page.stepUp)
        self.parts, self.zoom = QComboBox(maxVisibleItems=25), QComboBox()
        self.zoom.addItems(list(ZOOMS))
        self.parts.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        for widget, name in (
            (self.back, "Previous page"),
            (self.page, "Page"),
            (self.forward, "Next page"),
            (self.parts, "Go to a sheet"),
            (self.zoom, "Zoom"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        for arrow in (self.back, self.forward):
            arrow.setFixedWidth(32)
        bar = row(self.back, self.page, self.count, self.forward, self.parts, self.zoom)
        bar.setStretchFactor(self.parts, 1)
        self.setLayout(column(bar, self.pane))
        self.page.valueChanged.connect(lambda number: self._go_to_page(number - 1))
        self.parts.activated.connect(lambda at: self._go_to_page(self.parts.itemData(at)))
        self.zoom.currentTextChanged.connect(self._zoom)
        self.pane.pageNavigator().currentPageChanged.connect(self._show_place)

    def show_pdf(self, pdf: bytes) -> None:
        """Show a PDF from its first page, and list its bookmarks."""
        self.pane.show_pdf(pdf)
        pages = self.pane.document().pageCount()
        with QSignalBlocker(self.page):
            self.page.setMaximum(pages)
        self.count.setText(f"of {pages:,}")
        bookmarks = QPdfBookmarkModel()
        bookmarks.setDocument(self.pane.document())
        self.parts.clear()
        for title, page in _bookmarks(bookmarks, QModelIndex()):
            self.parts.addItem(title, page)
        self._go_to_page(0)

    def _go_to_page(self, page: int) -> None:
        """Scroll to a page, counted from 0."""
        self.pane.pageNavigator().jump(page, QPointF())
        self._show_place(page)

    def _zoom(self, name: str) -> None:
        """Change the zoom, staying on the same page."""
        page = self.page.value() - 1
        self.pane.setZoomMode(ZOOMS[name])
        self._go_to_page(page)

    def _show_place(self, page: int) -> None:
        """Update the page number, the arrows and the bookmark list for the page in view."""
        with QSignalBlocker(self.page):
            self.page.setValue(page + 1)
        self.back.setEnabled(page > 0)
        self.forward.setEnabled(page + 1 < self.page.maximum())
        begun = (at for at in range(self.parts.count()) if self.parts.itemData(at) <= page)
        self.parts.setCurrentIndex(max(begun, default=0))


def _bookmarks(model: QPdfBookmarkModel, parent: QModelIndex) -> Iterator[tuple[str, int]]:
    """Yield the title and page of each bookmark under `parent`. Nested titles are indented."""
    for place in range(model.rowCount(parent)):
        index = model.index(place, 0, parent)
        title, page = (index.data(role.value) for role in (model.Role.Title, model.Role.Page))
        yield f"    {title}" if parent.isValid() else title, page
        yield from _bookmarks(model, index)
