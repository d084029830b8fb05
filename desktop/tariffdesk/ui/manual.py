"""The manual, in a window of its own."""

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextDocument
from PySide6.QtWidgets import QDialog, QTextBrowser, QWidget

from tariffdesk.formats.bundled import MANUAL
from tariffdesk.ui.common.widgets import SPACING, button, column, row

PICTURE_WIDTH = 860


class _Pages(QTextBrowser):
    """A browser of the manual's Markdown pages."""

    def loadResource(self, type: int, name: QUrl | str) -> object:
        """Load what a page refers to, scaling a wide picture down to fit."""
        loaded = super().loadResource(type, name)
        if type != QTextDocument.ResourceType.ImageResource.value or loaded is None:
            return loaded
        picture = QImage.fromData(loaded)
        width = min(picture.width(), PICTURE_WIDTH)
        return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)


class Manual(QDialog):
    """The manual's pages, with Back and Contents buttons."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Tariffdesk manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.pages = _Pages(openExternalLinks=True)
        self.pages.setAccessibleName("Manual")
        self.pages.setSource(QUrl.fromLocalFile(MANUAL / "README.md"))
        buttons = row(
            button("Back", self.pages.backward), button("Contents", self.pages.home), None
        )
        self.setLayout(column(buttons, self.pages, margin=SPACING))
        self.resize(PICTURE_WIDTH + 70, 680)
