"""The tree of books and their sheets, with a search box and an "as of" date."""

from collections.abc import Iterator
from datetime import date

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QBrush, QIcon, QKeyEvent
from PySide6.QtWidgets import (
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from tariffdesk.actions.browsing import approved_on, book_choices, default_revision
from tariffdesk.tariff.book import Book, key_of, title_of
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.item_views import RIGHT, WrappedRows
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label, column, row
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.status_icons import status_icon

_GROUPS = {"schedule": "Schedules", "rider": "Riders", "section": "Text sections"}
# Each item holds "BOOK CODE"; a heading has no code. A group's heading also holds its kind.
_PLACE = Qt.ItemDataRole.UserRole
_KIND = Qt.ItemDataRole.UserRole + 1
_VERDICT_WORDS = {"warnings": "It has warnings.", "errors": "It has errors or failing samples."}


class _SearchBox(QLineEdit):
    """A search box that Escape clears, and that the Down key leaves for the list."""

    went_down = Signal()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Down:
            self.went_down.emit()
        elif event.key() == Qt.Key.Key_Escape:
            self.clear()
        else:
            super().keyPressEvent(event)


class BookTree(QWidget):
    """Every book's rules and sheets, each marked with its status and its last check."""

    # The user has moved to this book and code.
    chosen = Signal(str, str)
    # Enter was pressed on words that are in no code or title.
    not_found = Signal(str)

    def __init__(self, session: EditorSession, checker: Checker) -> None:
        super().__init__()
        self._session, self._checker = session, checker
        self.items: dict[tuple[str, str], QTreeWidgetItem] = {}
        self._is_filtered, self._book_in_view = False, ""
        self.search = _SearchBox(placeholderText="Find a schedule or rider")
        self.search.setAccessibleName("Find a schedule or rider")
        self.as_of = DayEdit(date.today(), "As of")
        self.nothing = Label(tone="quiet", wrap=True)
        self.nothing.hide()
        self.view = QTreeWidget(columnCount=2)
        self.view.setHeaderHidden(True)
        self.view.setAccessibleName("Books, schedules and riders")
        self.view.setIndentation(10)
        self.view.setItemDelegateForColumn(0, WrappedRows(self.view))
        header = self.view.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        header.setMinimumSectionSize(0)
        dated = row(Label("As of"), self.as_of)
        dated.setStretch(1, 1)
        self.setLayout(column(self.search, dated, self.nothing, self.view))
        self.search.textChanged.connect(self._filter)
        self.search.went_down.connect(self._go_to_first_match)
        self.search.returnPressed.connect(self._go_to_first_match)
        self.as_of.dateChanged.connect(self._update_rows)
        self.view.currentItemChanged.connect(self._on_cursor_moved)
        session.books_changed.connect(self._rebuild)
        session.opened.connect(self.follow)
        session.changed.connect(self._on_edited)
        checker.judged.connect(self._update_row)

    def follow(self) -> None:
        """Put the cursor on the open sheet, unless it is on a heading of that book."""
        session, book, current = self._session, self._session.book_code, self.view.currentItem()
        if not session.is_open:
            return
        on_heading = current is not None and current.data(0, _PLACE) == f"{book} "
        item = self.items.get((book, session.revision.code))
        if item and not (on_heading and session.revision.code == Rules.code):
            self.view.blockSignals(True)
            self.view.setCurrentItem(item)
            self.view.blockSignals(False)
            if book != self._book_in_view:
                # So that the book's name is in view too, if there is room.
                self._book_in_view = book
                self.view.scrollToItem(self.items[book, Rules.code].parent() or item)
            self.view.scrollToItem(item)

    def changeEvent(self, event: QEvent) -> None:
        """Recolor the rows when the theme changes."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange:
            self._update_rows()

    def _on_cursor_moved(self, item: QTreeWidgetItem | None) -> None:
        """Ask to open the sheet under the cursor. Another book's heading opens its rules."""
        if item is not None:
            book, _, code = item.data(0, _PLACE).partition(" ")
            if code or book != self._session.book_code:
                self.chosen.emit(book, code or Rules.code)

    def _rebuild(self) -> None:
        """Rebuild the tree, keeping what was expanded, the scroll position and the filter."""
        was_open = {(i.data(0, _PLACE), i.data(0, _KIND)): i.isExpanded() for i in self._headings()}
        scrolled = self.view.verticalScrollBar().value()
        self.view.blockSignals(True)
        self.view.clear()
        self.view.setColumnWidth(1, self.fontMetrics().horizontalAdvance("ended") + 28)
        self.items = {}
        names, read = book_choices(self._session.library), self._session.outlines
        books = [self._book_item(read[code], name) for code, name in names.items() if code in read]
        self._update_rows()
        self.view.addTopLevelItems(books)
        # Each span lays the tree out again, which is quick while it is all collapsed.
        for item in (*self._headings(), *filter(_is_bare, self.items.values())):
            item.setFirstColumnSpanned(True)
        for item in self._headings():
            usual = item.data(0, _KIND) in ("schedule", "rider")
            item.setExpanded(was_open.get((item.data(0, _PLACE), item.data(0, _KIND)), usual))
        self.view.blockSignals(False)
        self.view.doItemsLayout()
        self.view.verticalScrollBar().setValue(scrolled)
        if self._is_filtered:
            self._filter()

    def _book_item(self, book: Book, name: str) -> QTreeWidgetItem:
        """Build a book's branch: its rules, then its sheets grouped by kind."""
        top = _new_item(None, name, book.code)
        top.setToolTip(0, plain_tip(f"{name} ({book.code})"))
        font = self.font()
        font.setBold(True)
        top.setFont(0, font)
        self.items[book.code, Rules.code] = _new_item(top, "", book.code, Rules.code)
        latest = book.latest()
        for kind, heading in _GROUPS.items():
            if sheets := [sheet for sheet in latest if sheet.kind == kind]:
                group = _new_item(top, heading, book.code)
                group.setData(0, _KIND, kind)
                for sheet in sheets:
                    self.items[book.code, sheet.code] = _new_item(group, "", book.code, sheet.code)
        return top

    def _headings(self) -> Iterator[QTreeWidgetItem]:
        """Yield each book's item, followed by the headings of its groups."""
        for top in _children(self.view.invisibleRootItem()):
            yield top
            yield from (group for group in _children(top) if group.childCount())

    def _on_edited(self) -> None:
        """Update the open sheet's row after an edit."""
        self._update_row(self._session.book_code, self._session.revision.code)

    def _update_rows(self) -> None:
        day = self.as_of.day()
        for place in self.items:
            self._update_row(*place, day)

    def _update_row(self, book: str, code: str, day: date | None = None) -> None:
        """Set a sheet's title, status, icon and tooltip for the "as of" date."""
        if (item := self.items.get((book, code))) is None:
            return
        series, day = self._session.outlines[book].series(code), day or self.as_of.day()
        shown, current = default_revision(series, day), approved_on(series, day)
        draft = next((revision for revision in series if revision.is_draft), None)
        status, explanation = "", ""
        if draft:
            status, explanation = "draft", f"It has a draft for {short_date(draft.effective)}."
        elif current is None:
            status, explanation = "later", f"It starts on {short_date(series[0].effective)}."
        elif isinstance(current, Revision) and current.withdrawn:
            status, explanation = "ended", f"It was withdrawn from {short_date(current.effective)}."
        verdict = self._checker.verdicts.get((book, key_of(draft or shown)), "clean")
        tip = plain_tip(f"{title_of(shown)}. {explanation} {_VERDICT_WORDS.get(verdict, '')}")
        item.setText(0, title_of(shown))
        item.setToolTip(0, tip)
        if not status and verdict == "clean" and item.columnCount() == 1:
            # It has never had a status. Most rows of a large book have not.
            return
        item.setText(1, status)
        item.setToolTip(1, tip)
        item.setTextAlignment(1, RIGHT)
        item.setIcon(1, QIcon() if verdict == "clean" else status_icon(verdict))
        item.setForeground(0, tone("quiet") if status and not draft else QBrush())
        item.setForeground(1, tone("accent" if draft else "quiet"))
        if item.treeWidget() and item.isFirstColumnSpanned() != _is_bare(item):
            item.setFirstColumnSpanned(_is_bare(item))
            # The title may now need more lines, or fewer.
            self.view.scheduleDelayedItemsLayout()

    def _filter(self) -> None:
        """Hide the sheets that lack any of the words in the search box."""
        words = self.search.text().casefold().split()
        # Not sooner, as the first use of a standard icon is slow.
        self.search.setClearButtonEnabled(True)
        self._is_filtered = bool(words)
        for (book, _), item in self.items.items():
            text = f"{book} {item.text(0)} {item.text(1)}".casefold()
            item.setHidden(not all(word in text for word in words))
        for heading in reversed(list(self._headings())):
            heading.setHidden(all(child.isHidden() for child in _children(heading)))
            if words or heading.parent() is None:
                heading.setExpanded(bool(words))
        self.nothing.setText("No title has those words. Press Enter to search the open book.")
        self.nothing.setVisible(bool(words) and all(i.isHidden() for i in self.items.values()))
        if not words:
            self.follow()

    def _go_to_first_match(self) -> None:
        """Go to the best match: an exact code comes first, and then a sheet of the open book."""
        typed = self.search.text().strip().casefold()
        found = [place for place, item in self.items.items() if not item.isHidden()]
        found.sort(key=lambda p: (p[1].casefold() != typed, p[0] != self._session.book_code))
        if not found:
            self.not_found.emit(self.search.text())
            return
        if typed:
            self.view.setCurrentItem(self.items[found[0]])
        self.view.setFocus()


def _new_item(
    parent: QTreeWidgetItem | None, text: str, book: str, code: str = ""
) -> QTreeWidgetItem:
    """Make a row for a sheet, or with no `code`, for a heading."""
    item = QTreeWidgetItem(parent, [text]) if parent else QTreeWidgetItem([text])
    item.setData(0, _PLACE, f"{book} {code}")
    return item


def _is_bare(item: QTreeWidgetItem) -> bool:
    """Return whether a row has no status or icon, so that its title may have the whole width."""
    return item.columnCount() == 1 or (not item.text(1) and item.icon(1).isNull())


def _children(item: QTreeWidgetItem) -> Iterator[QTreeWidgetItem]:
    return filter(None, map(item.child, range(item.childCount())))
