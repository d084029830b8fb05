"""The list in which a workspace's book is chosen."""

from PySide6.QtWidgets import QComboBox

from tariffdesk.actions.browsing import book_choices, open_book
from tariffdesk.actions.cases import likely_book
from tariffdesk.library.library import Library
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.last_book import last_book, remember_book


class BookBox(QComboBox):
    """Lists the books that are not hidden, and remembers the one that the user chooses."""

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._readable_index = 0
        # Connected first, so that others see only a book that can be read.
        self.activated.connect(self._take_choice)

    def reload(self, code: str | None = None) -> None:
        """List the books again, and turn to the book `code`, or else to the one last used."""
        self.clear()
        for each, name in book_choices(self._library).items():
            self.addItem(name, each)
        if self.count():
            wanted = likely_book(self._library, code or last_book(self._library))
            self.setCurrentIndex(max(self.findData(wanted), 0))
            self._readable_index = self.currentIndex()
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0))

    def _take_choice(self) -> None:
        """Remember the chosen book; or, if it is damaged or locked, say so and go back."""
        with dialogs.reporting(self):
            open_book(self._library, self.currentData())
            remember_book(self._library, self.currentData())
            self._readable_index = self.currentIndex()
        self.setCurrentIndex(self._readable_index)
