"""What to publish: the book, the document, its dates and its sheets."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QWidget,
)

from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.publishing import (
    approved_days,
    next_approved_day,
    usual_day,
    usual_redline_dates,
)
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, title_of
from tariffdesk.tariff.formatting import short_date
from tariffdesk.ui.common.book_box import BookBox
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.widgets import Label, column

CODE = Qt.ItemDataRole.UserRole


class DocumentKind(StrEnum):
    """The documents that can be published. Each value is its radio button's caption."""

    BOOK = "The &whole book"
    SHEETS = "&Chosen sheets"
    REDLINE = "A &redline between two dates"
    FILING = "A filing: drafts a&gainst approved"


@dataclass(frozen=True)
class PublishRequest:
    """Everything that the user has chosen to publish. `since` is set only for a redline."""

    book: Book
    kind: DocumentKind
    codes: tuple[str, ...]
    as_of: date
    since: date | None
    drafts: bool


class Choices(QWidget):
    """The form on the left of the Publish workspace."""

    changed = Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self._book: Book | None = None
        self.books = BookBox(library)
        self.kinds = {kind: QRadioButton(kind) for kind in DocumentKind}
        self.as_of, self.since = DayEdit(date.today(), "As of"), DayEdit(date.today(), "Since")
        self.until, self.later = DayEdit(date.today(), "Up to"), Label(tone="caution", wrap=True)
        self.drafts = QCheckBox("Include &drafts")
        self.sheets, self._sheets_label = QListWidget(), Label()
        self.sheets.setAccessibleName("Sheets")
        self.sheets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._lay_out()
        self.books.activated.connect(self._open_book)
        self.as_of.dateChanged.connect(self._update_form)
        self.until.dateChanged.connect(self._update_form)
        self.since.dateChanged.connect(self.changed)
        self.drafts.toggled.connect(self._on_drafts_toggled)
        self.sheets.itemChanged.connect(self.changed)

    @property
    def kind(self) -> DocumentKind:
        """The kind of document that is selected."""
        return next(kind for kind, radio in self.kinds.items() if radio.isChecked())

    def request(self) -> PublishRequest | None:
        """Return the current choices, or None if the library has no book."""
        if self._book is None:
            return None
        kind = self.kind
        codes = () if kind == DocumentKind.BOOK else self._checked_codes()
        since = self.since.day() if kind == DocumentKind.REDLINE else None
        return PublishRequest(self._book, kind, codes, self._day(), since, self.drafts.isChecked())

    def reload(self, code: str | None = None) -> None:
        """Read the library again, and turn to the book `code`, or else the one last used."""
        self.books.reload(code)
        self._open_book()

    def _lay_out(self) -> None:
        self._form, group = QFormLayout(), QButtonGroup(self)
        self._form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        self._form.addRow("&Book", self.books)
        self.kinds[DocumentKind.BOOK].setChecked(True)
        for radio in self.kinds.values():
            group.addButton(radio)
            self._form.addRow(radio)
            radio.toggled.connect(lambda on: self._update_form(keep=False) if on else None)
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
        """Read the chosen book, and reset the redline's dates if its approvals are not the same."""
        code, earlier = self.books.currentData(), self._book
        self._book = book = open_book(self._library, code) if code else None
        same = bool(earlier and earlier.code == code)
        if book and not (same and earlier and approved_days(earlier) == approved_days(book)):
            self._reset_redline_dates(book)
        self._update_form(keep=same)

    def _reset_redline_dates(self, book: Book) -> None:
        since, until = usual_redline_dates(book, self.drafts.isChecked())
        with QSignalBlocker(self.since), QSignalBlocker(self.until):
            self.since.set_day(since)
            self.until.set_day(until)

    def _day(self) -> date:
        """Return the date that the document is to be published as of."""
        return (self.until if self.kind == DocumentKind.REDLINE else self.as_of).day()

    def _warn_of_later_changes(self) -> None:
        """Warn if the "as of" date leaves out a later approved change."""
        is_dated = self.kind in (DocumentKind.BOOK, DocumentKind.SHEETS)
        later = next_approved_day(self._book, self._day()) if self._book and is_dated else None
        if later:
            self.later.setText(f"This leaves out what is approved from {short_date(later)}.")
        self._form.setRowVisible(self.later, bool(later))

    def _on_drafts_toggled(self, included: bool) -> None:
        """Move the dates forward far enough to take in the drafts, and list the sheets again."""
        if self._book and included:
            for edit in (self.as_of, self.until):
                with QSignalBlocker(edit):
                    edit.set_day(max(edit.day(), usual_day(self._book, drafts=True)))
        self._update_form()

    def _update_form(self, *_: object, keep: bool = True) -> None:
        """Show the fields for this kind of document, and list its sheets.

        With `keep`, the sheets that were checked stay checked. A filing's drafts start checked.
        """
        kind, checked = self.kind, self._checked_codes() if keep else ()
        known = {self.sheets.item(row).data(CODE) for row in range(self.sheets.count()) if keep}
        for edit in (self.since, self.until):
            self._form.setRowVisible(edit, kind == DocumentKind.REDLINE)
        self._form.setRowVisible(self.as_of, kind in (DocumentKind.BOOK, DocumentKind.SHEETS))
        self._form.setRowVisible(self.drafts, kind != DocumentKind.FILING)
        self._warn_of_later_changes()
        captions = {
            DocumentKind.SHEETS: "Sheets",
            DocumentKind.REDLINE: "Only these sheets, if any are checked",
        }
        self._sheets_label.setText(captions.get(kind, "Drafts to file"))
        self.sheets.setVisible(kind != DocumentKind.BOOK)
        self._sheets_label.setVisible(kind != DocumentKind.BOOK)
        with QSignalBlocker(self.sheets):
            self.sheets.clear()
            for revision in self._offered_sheets():
                item = QListWidgetItem(title_of(revision), self.sheets)
                item.setData(CODE, revision.code)
                on = revision.code in checked or (
                    kind == DocumentKind.FILING and revision.code not in known
                )
                item.setCheckState(Qt.CheckState.Checked if on else Qt.CheckState.Unchecked)
        self.changed.emit()

    def _offered_sheets(self) -> list[AnyRevision]:
        """Return the sheets that can be chosen: the drafts for a filing, or else those in force."""
        if self._book is None:
            return []
        if self.kind == DocumentKind.FILING:
            return [*self._book.drafts]
        return [*self._book.rates(drafts=self.drafts.isChecked()).in_force(self._day())]

    def _checked_codes(self) -> tuple[str, ...]:
        items = (self.sheets.item(row) for row in range(self.sheets.count()))
        return tuple(i.data(CODE) for i in items if i.checkState() == Qt.CheckState.Checked)
