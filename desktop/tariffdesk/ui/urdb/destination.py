"""Which book imported records go into, and from when."""

from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from tariffdesk.actions.browsing import book_choices, rules_by_book
from tariffdesk.actions.urdb_import import LONGEST_BOOK_CODE, book_code_for, book_for_utility
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.rules import Rules, zone_names
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.widgets import Label, column, panel, row

_FIRST_ZONES = ("New_York", "Chicago", "Denver", "Phoenix", "Los_Angeles", "Anchorage")


class Destination(QWidget):
    """Asks which book the records go into, and whether to replace their effective dates."""

    changed = Signal()

    def __init__(self, library: Library, book: str | None) -> None:
        super().__init__()
        self._rules = rules_by_book(library)
        choices = {c: name for c, name in book_choices(library).items() if c in self._rules}
        self._utilities = {code: self._rules[code][-1].utility for code in choices}
        self.books, self.code, self.zone = QComboBox(), QLineEdit(), QComboBox()
        self.books.addItem("A new book", None)
        for code, name in choices.items():
            self.books.addItem(f"{name} ({code})", code)
        self._open_book, self._is_chosen = book, False
        self.books.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.books.setMinimumContentsLength(36)
        self.code.setMinimumWidth(self.fontMetrics().averageCharWidth() * (LONGEST_BOOK_CODE + 2))
        self.zone.addItems([f"America/{city}" for city in _FIRST_ZONES] + ["Pacific/Honolulu"])
        self.zone.insertSeparator(self.zone.count())
        self.zone.addItems(zone_names())
        self.zone.setPlaceholderText("Choose…")
        self.zone.setCurrentIndex(-1)
        self.redated = QCheckBox("&Effective from this date, not each record's own:")
        self.day = DayEdit(date.today(), "Effective date")
        self.day.setEnabled(False)
        self._new = panel(
            row(
                _label_for("Short &code:", self.code),
                self.code,
                _label_for("Time &zone:", self.zone),
                self.zone,
            )
        )
        self.setLayout(
            column(
                row(_label_for("Into &book:", self.books), self.books, self._new, None),
                row(self.redated, self.day, None),
            )
        )
        self.books.activated.connect(lambda: setattr(self, "_is_chosen", True))
        self.books.currentIndexChanged.connect(self._show_book)
        self.redated.toggled.connect(self.day.setEnabled)
        self.redated.toggled.connect(lambda: self.changed.emit())
        self.day.dateChanged.connect(lambda: self.changed.emit())

    def suggest(self, utility: str) -> None:
        """Select the utility's own book, or suggest a new one's code, until the user chooses."""
        code = book_code_for(utility)
        if not self.code.isModified():
            self.code.setText(code)
            self.code.setCursorPosition(0)
        if not self._is_chosen:
            best = book_for_utility(utility, self._utilities, self._open_book)
            self.books.setCurrentIndex(max(0, self.books.findData(best)))

    def rules(self) -> list[Rules]:
        """Return the chosen book's rules, or none for a new book."""
        return self._rules.get(self.books.currentData(), [])

    def effective(self) -> date | None:
        """Return the date that replaces the records' own, or None to keep theirs."""
        return self.day.day() if self.redated.isChecked() else None

    def book_and_zone(self) -> tuple[str, str | None]:
        """Return the book's code and, if it is new, its time zone. Raise if either is unusable."""
        if book := self.books.currentData():
            return book, None
        code = self.code.text().strip()
        if not code or code in self._rules:
            self.code.setFocus()
            raise TariffdeskError("The new book needs a short code that no other book has.")
        if not self.zone.currentText():
            self.zone.setFocus()
            raise TariffdeskError("Choose the new book's time zone: URDB does not give one.")
        return code, self.zone.currentText()

    def _show_book(self) -> None:
        """Show the code and time zone fields only for a new book."""
        self._new.setVisible(self.books.currentData() is None)
        self.changed.emit()


def _label_for(text: str, field: QWidget) -> Label:
    """Make a label whose shortcut key goes to `field`."""
    label = Label(text)
    label.setBuddy(field)
    return label
