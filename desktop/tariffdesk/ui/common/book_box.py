"""The list in which a workspace's book is chosen."""

from PySide6.QtWidgets import QComboBox

from tariffdesk.actions.browsing import book_choices
from tariffdesk.actions.cases import likely_book
from tariffdesk.library.library import Library
from tariffdesk.ui.common.last_book import last_book, remember_book


class BookBox(QComboBox):
    """Lists the books that are not hidden, and remembers the one that the user chooses."""

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.activated.connect(lambda: remember_book(library, self.currentData()))

    def reload(self, code: str | None = None) -> None:
        """List the books again, and turn to the book `code`, or else to the one last used."""
        self.clear()
        for each, name in book_choices(self._library).items():
            self.addItem(name, each)
        if self.count():
            wanted = likely_book(self._library, code or last_book(self._library))
            self.setCurrentIndex(max(self.findData(wanted), 0))
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0))
