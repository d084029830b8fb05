"""The page that says where to begin."""

from collections.abc import Callable

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QCommandLinkButton, QWidget

from tariffdesk.actions.browsing import shown_books
from tariffdesk.actions.example_books import example_codes, example_to_show
from tariffdesk.library.library import Library
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.widgets import SPACING, Label, column, heading, panel, row

WIDTH = 640
_CARD = """
QCommandLinkButton { border: 1px solid palette(mid); border-radius: 6px; background: palette(base) }
QCommandLinkButton:hover { border-color: palette(highlight) }
QCommandLinkButton:focus { border: 2px solid palette(highlight) }
"""
_ABOUT = (
    "Tariffdesk keeps a utility's tariff as a book. From that one book it calculates bills, "
    "audits what was billed, and prints the sheets that you file."
)
_ENTER = "Name the utility and who approves its rates. Then add its schedules, riders and taxes."
_AUDIT = "Check what a customer was billed against a book: what is wrong, why, and what is owed."
_EXAMPLES = "Browse real utilities' books, try their calculators, and see their printed sheets."
_LATER = (
    "Help › Where to Begin brings this page back, and F1 opens the manual.\n"
    "File › Example Books hides or removes the examples."
)


class StartPage(QWidget):
    """Offers the ways to begin, one button each."""

    # Asks the window to show a workspace, by name, and hand it something.
    handed_over = Signal(str, object)

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self.worker = library, Worker(self)
        self._ways = column()
        self.enter = self._add_way("Enter my utility's &book", _ENTER, self._new_book)
        self.audit = self._add_way("&Audit a bill", _AUDIT, self._audit)
        self.examples = self._add_way("Look at the e&xamples", _EXAMPLES, self._browse)
        parts = column(heading("Where would you like to begin?", 1.7), Label(_ABOUT, wrap=True))
        parts.addSpacing(SPACING)
        parts.addLayout(self._ways)
        parts.addSpacing(SPACING)
        parts.addWidget(Label(_LATER, "quiet", wrap=True))
        parts.addWidget(ProgressStrip(self.worker, "Opening the examples…"))
        middle = panel(column(None, parts, None, None))
        middle.setFixedWidth(WIDTH)
        self.setLayout(row(None, middle, None))
        self.setFocusProxy(self.enter)

    def entered(self) -> None:
        """Say what an audit needs first, by the books that the library now has."""
        books = set(shown_books(self._library))
        needs = ""
        if not books:
            needs = "\nIt needs a book: enter yours first, or look at the examples."
        elif books <= example_codes(self._library).keys():
            needs = "\nTry it on an example. Your own bills need your utility's book first."
        self.audit.setDescription(_AUDIT + needs)
        self.audit.setEnabled(bool(books))
        self.setFocus(Qt.FocusReason.TabFocusReason)

    def _add_way(self, title: str, text: str, begin: Callable[[], None]) -> QCommandLinkButton:
        """Add the button of one way to begin."""
        way = QCommandLinkButton(title, text)
        way.setIconSize(QSize(0, 0))
        way.setIcon(QIcon())
        way.setStyleSheet(_CARD)
        # So that Enter presses it, as Space does.
        way.setAutoDefault(True)
        way.clicked.connect(lambda: begin())
        self._ways.addWidget(way)
        return way

    def _new_book(self) -> None:
        """Ask about the new book, and open it. Canceling leaves the user on this page."""
        from tariffdesk.ui.tariffs.dialogs.new import NewBook

        dialog = NewBook(self, self._library)
        dialog.succeeded.connect(self._open_book)
        dialog.open()

    def _audit(self) -> None:
        self.handed_over.emit("Audits", None)

    def _browse(self) -> None:
        failed = with_message(lambda text: dialogs.show_error(self, text))
        self.worker.start(lambda _: example_to_show(self._library), self._open_book, failed)

    def _open_book(self, code: str) -> None:
        self.handed_over.emit("Tariffs", code)
