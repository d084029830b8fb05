"""The books of a library, and the revision that is open: its edits, their undoing and saving."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tariffdesk.actions import drafting
from tariffdesk.actions.drafting import Draft
from tariffdesk.actions.rate_changes import changed_prices
from tariffdesk.checks.samples import Sample
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import RevisionKey

SAVE_AFTER_MILLISECONDS = 250


@dataclass
class _Opened:
    """A revision with its samples. It outlasts a visit to another, so that Undo does too."""

    stack: QUndoStack
    saved: Draft
    now: Draft
    unsaved_words: list[str] = field(default_factory=list)


class _Edit(QUndoCommand):
    def __init__(self, words: str, before: Draft, after: Draft, put: Callable[[Draft, str], None]):
        super().__init__(words)
        self._before, self._after, self._put = before, after, put
        # The edit has been made by the time that it is pushed.
        self._is_undone = False

    def undo(self) -> None:
        self._is_undone = True
        self._put(self._before, f"Undid: {self.text()}")

    def redo(self) -> None:
        if self._is_undone:
            self._put(self._after, f"Redid: {self.text()}")


class Desk(QObject):
    # The books, or the drafts in them, are not what they were.
    books_changed = Signal()
    # Another revision is open, or none.
    opened = Signal()
    # The open revision or its samples have changed; True if it was typed in the form.
    changed = Signal(bool)
    saving_changed = Signal()

    def __init__(self, library: Library, parent: QObject) -> None:
        super().__init__(parent)
        self.library = library
        self.books: dict[str, Book] = {}
        self.book_code = ""
        # Why the last edits are not in the library.
        self.trouble: TariffdeskError | None = None
        self._open: _Opened | None = None
        self._visited: dict[tuple[str, RevisionKey], _Opened] = {}
        self._timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MILLISECONDS)
        self._timer.timeout.connect(self.save)

    @property
    def is_open(self) -> bool:
        return self._open is not None

    @property
    def book(self) -> Book:
        """With the open draft as it now is."""
        return self.books[self.book_code]

    @property
    def revision(self) -> AnyRevision:
        return self._opened.now.revision

    @property
    def samples(self) -> tuple[Sample, ...]:
        return self._opened.now.samples

    @property
    def stack(self) -> QUndoStack | None:
        return self._open.stack if self._open else None

    @property
    def is_saved(self) -> bool:
        return not (self._open and self._open.unsaved_words)

    @property
    def _opened(self) -> _Opened:
        assert self._open
        return self._open

    def reload(self, only: str | None = None) -> None:
        """Reads the books again. Call `open` or `close` next."""
        kept = {code: book for code, book in self.books.items() if only not in (None, code)}
        codes = self.library.book_codes()
        self.books = {code: kept.get(code) or self.library.book(code) for code in codes}
        self._visited = {
            (book, key): opened
            for (book, key), opened in self._visited.items()
            if book in self.books and (key.effective or self.books[book].draft(key.code))
        }
        self.books_changed.emit()

    def open(self, book: str, key: RevisionKey) -> bool:
        """As the library now has it; False if it is gone. What is unsaved is left for Undo."""
        with self.library.shelf(book) as shelf:
            revision, samples = shelf.revision(key), shelf.samples(key)
        if revision is None:
            return False
        stored = Draft(revision, samples)
        opened = self._visited.get((book, key)) or _Opened(QUndoStack(self), stored, stored)
        self._visited[book, key] = self._open = opened
        self.book_code, self.trouble = book, None
        if opened.now != stored or not opened.now.same_as(stored):
            opened.stack.push(_Edit("Change made elsewhere", opened.now, stored, self._put))
        opened.saved, opened.unsaved_words = stored, []
        self._hold(stored)
        self.opened.emit()
        return True

    def close(self) -> None:
        self._open, self.trouble = None, None
        self.opened.emit()

    def edit_revision(self, revision: AnyRevision, words: str) -> None:
        self._edit(replace(self._opened.now, revision=revision), words, typed=True)

    def edit_samples(self, samples: Sequence[Sample], words: str) -> None:
        self._edit(replace(self._opened.now, samples=tuple(samples)), words, typed=False)

    def add_samples(self, samples: Sequence[Sample], words: str) -> None:
        if not self.revision.is_draft:
            samples = [drafting.pinned_to(sample, self.revision, self.book) for sample in samples]
        self.edit_samples([*self.samples, *samples], words)

    def save(self, *, overwrite: bool = False) -> bool:
        """With `overwrite`, in place of whatever another window has saved."""
        self._timer.stop()
        if self.is_saved:
            return True
        opened = self._opened
        words = "; ".join(dict.fromkeys(opened.unsaved_words))
        if prices := changed_prices(opened.saved.revision, opened.now.revision, self.book):
            words += f" ({prices})"
        try:
            if overwrite:
                drafting.overwrite(self.library, self.book_code, opened.now, words)
            else:
                drafting.save_draft(self.library, self.book_code, opened.now, opened.saved, words)
        except TariffdeskError as error:
            self.trouble = error
        else:
            opened.saved, opened.unsaved_words, self.trouble = opened.now, [], None
        self.saving_changed.emit()
        return self.is_saved

    @property
    def has_conflict(self) -> bool:
        return isinstance(self.trouble, ConflictError)

    def stored(self) -> AnyRevision:
        """What the library has in place of the open revision."""
        series = self.library.book(self.book_code).series(self.revision.code)
        same = [other for other in series if key_of(other) == key_of(self.revision)]
        if not series:
            raise TariffdeskError("It was discarded, so there is nothing to compare with.")
        return (same or series)[-1]

    def _edit(self, after: Draft, words: str, *, typed: bool) -> None:
        self._opened.stack.push(_Edit(words, self._opened.now, after, self._put))
        self._put(after, words, typed=typed)

    def _put(self, state: Draft, words: str, *, typed: bool = False) -> None:
        self._hold(state)
        self._opened.unsaved_words.append(words)
        self._timer.start()
        self.changed.emit(typed)
        self.saving_changed.emit()

    def _hold(self, state: Draft) -> None:
        self._opened.now = state
        if state.revision.is_draft:
            self.books[self.book_code] = self.book.with_draft(state.revision)
