"""What to publish: the book, the document, its dates and its sheets."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QWidget,
)

from tariffdesk.actions.publishing import usual_day
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.formatting import short_date
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.settings import settings
from tariffdesk.ui.common.widgets import Label, column

CODE = Qt.ItemDataRole.UserRole
# The codes of the book and sheet that are open in Tariffs.
_OPEN = "tariffs/open"


class Kind(StrEnum):
    BOOK = "The &whole book"
    SHEETS = "&Chosen sheets"
    REDLINE = "A &redline between two dates"
    FILING = "A filing: drafts a&gainst approved"


@dataclass(frozen=True)
class Order:
    book: Book
    kind: Kind
    codes: tuple[str, ...]
    as_of: date
    since: date | None
    drafts: bool


class Choices(QWidget):
    changed = Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self._book: Book | None = None
        self._followed = ""
        self.books = QComboBox()
        self.books.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.kinds = {kind: QRadioButton(kind) for kind in Kind}
        self.as_of, self.since = DayEdit(date.today(), "As of"), DayEdit(date.today(), "Since")
        self.until, self.later = DayEdit(date.today(), "Up to"), Label(tone="caution", wrap=True)
        self.drafts = QCheckBox("Include &drafts")
        self.sheets, self._sheets_label = QListWidget(), Label()
        self.sheets.setAccessibleName("Sheets")
        self.sheets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._lay_out()
        self.books.activated.connect(self._open_book)
        self.as_of.dateChanged.connect(self._refill)
        self.until.dateChanged.connect(self._refill)
        self.since.dateChanged.connect(self.changed)
        self.drafts.toggled.connect(self._drafts_toggled)
        self.sheets.itemChanged.connect(self.changed)

    @property
    def kind(self) -> Kind:
        return next(kind for kind, radio in self.kinds.items() if radio.isChecked())

    def order(self) -> Order | None:
        if self._book is None:
            return None
        kind = self.kind
        codes = () if kind == Kind.BOOK else self._ticked()
        since = self.since.day() if kind == Kind.REDLINE else None
        return Order(self._book, kind, codes, self._day(), since, self.drafts.isChecked())

    def reload(self, code: str | None = None) -> None:
        """Reads the library again. It turns to the book named, or newly opened in Tariffs."""
        followed, self._followed = (
            self._followed,
            str(settings().value(_OPEN, "")).partition(" ")[0],
        )
        code = code or (self._followed if self._followed != followed else self.books.currentData())
        self.books.clear()
        for each in self._library.book_codes():
            self.books.addItem(self._library.book(each).utility, each)
        self.books.setCurrentIndex(max(self.books.findData(code), 0))
        self._open_book()

    def _lay_out(self) -> None:
        self._form, group = QFormLayout(), QButtonGroup(self)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        self._form.addRow("&Book", self.books)
        self.kinds[Kind.BOOK].setChecked(True)
        for radio in self.kinds.values():
            group.addButton(radio)
            self._form.addRow(radio)
            radio.toggled.connect(lambda on: self._refill(keep=False) if on else None)
        self._form.addRow("Changes s&ince", self.since)
        self._form.addRow("&Up to", self.until)
        self._form.addRow("&As of", self.as_of)
        self._form.addRow(self.later)
        self._form.addRow(self.drafts)
        policy = self.sheets.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.sheets.setSizePolicy(policy)
        self.setLayout(column(self._form, self._sheets_label, self.sheets))

    def _open_book(self) -> None:
        code, earlier = self.books.currentData(), self._book
        self._book = book = self._library.book(code) if code else None
        same = bool(earlier and earlier.code == code)
        if book and not (same and earlier and _approved_days(earlier) == _approved_days(book)):
            self._date_the_redline(book)
        self._refill(keep=same)

    def _date_the_redline(self, book: Book) -> None:
        """The one most often wanted is of all that is yet to start, or else the latest change."""
        today, days = date.today(), _approved_days(book) or [date.today()]
        first = next((day for day in days if day > today), days[-1])
        with QSignalBlocker(self.since), QSignalBlocker(self.until):
            self.since.set_day(first - DAY)
            self.until.set_day(max(today, days[-1], usual_day(book, self.drafts.isChecked())))

    def _day(self) -> date:
        return (self.until if self.kind == Kind.REDLINE else self.as_of).day()

    def _tell_of_later(self) -> None:
        is_dated = self.kind in (Kind.BOOK, Kind.SHEETS)
        days = _approved_days(self._book) if self._book and is_dated else []
        if later := [day for day in days if day > self._day()]:
            self.later.setText(f"This leaves out what is approved from {short_date(later[0])}.")
        self._form.setRowVisible(self.later, bool(later))

    def _drafts_toggled(self, included: bool) -> None:
        if self._book and included:
            for edit in (self.as_of, self.until):
                with QSignalBlocker(edit):
                    edit.set_day(max(edit.day(), usual_day(self._book, drafts=True)))
        self._refill()

    def _refill(self, *_: object, keep: bool = True) -> None:
        kind, ticked = self.kind, self._ticked() if keep else ()
        known = {self.sheets.item(row).data(CODE) for row in range(self.sheets.count()) if keep}
        for edit in (self.since, self.until):
            self._form.setRowVisible(edit, kind == Kind.REDLINE)
        self._form.setRowVisible(self.as_of, kind in (Kind.BOOK, Kind.SHEETS))
        self._form.setRowVisible(self.drafts, kind != Kind.FILING)
        self._tell_of_later()
        captions = {Kind.SHEETS: "Sheets", Kind.REDLINE: "Only these sheets, if any are checked"}
        self._sheets_label.setText(captions.get(kind, "Drafts to file"))
        self.sheets.setVisible(kind != Kind.BOOK)
        self._sheets_label.setVisible(kind != Kind.BOOK)
        with QSignalBlocker(self.sheets):
            self.sheets.clear()
            for revision in self._offered():
                item = QListWidgetItem(title_of(revision), self.sheets)
                item.setData(CODE, revision.code)
                on = revision.code in ticked or (kind == Kind.FILING and revision.code not in known)
                item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        self.changed.emit()

    def _offered(self) -> list[AnyRevision]:
        if self._book is None:
            return []
        if self.kind == Kind.FILING:
            return [*self._book.drafts]
        return [*self._book.rates(drafts=self.drafts.isChecked()).in_force(self._day())]

    def _ticked(self) -> tuple[str, ...]:
        items = (self.sheets.item(row) for row in range(self.sheets.count()))
        return tuple(i.data(CODE) for i in items if i.checkState() == Qt.CheckState.Checked)


def _approved_days(book: Book) -> list[date]:
    return sorted({revision.effective for revision in book.revisions if not revision.is_draft})
