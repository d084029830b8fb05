"""The editor's state: a library's books, and the open revision with its edits, undo and saving."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tariffdesk.actions import browsing, drafting
from tariffdesk.actions.drafting import Draft, following
from tariffdesk.actions.large_books import begin_large_books
from tariffdesk.actions.rate_changes import changed_prices
from tariffdesk.actions.samples import with_samples_added
from tariffdesk.checks.samples import Sample
from tariffdesk.library.database import ConflictError
from tariffdesk.library.gradual_book import GradualBook
from tariffdesk.library.library import Library
from tariffdesk.library.locks import WILL_TRY_AGAIN, BusyError
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.renaming import Renaming
from tariffdesk.tariff.revision import RevisionKey

SAVE_AFTER_MILLISECONDS = 250
# How long a large book is read for, between the turns of the window.
READ_FOR_SECONDS = 0.008


@dataclass
class _OpenRevision:
    """A revision that has been opened, as last saved and as it is now, with its undo stack.

    It is kept when the user moves to another revision, so that Undo still works on return.
    """

    stack: QUndoStack
    saved: Draft
    now: Draft
    unsaved_edits: list[str] = field(default_factory=list)
    unsaved_renamings: list[Renaming] = field(default_factory=list)

    def follow(self, renaming: Renaming) -> None:
        """Take the names that another draft changed, so that Undo brings no old one back."""
        self.saved, self.now = following(self.saved, renaming), following(self.now, renaming)
        for index in range(self.stack.count()):
            if isinstance(edit := self.stack.command(index), _Edit):
                edit.follow(renaming)


class _Edit(QUndoCommand):
    """One undoable edit: the whole draft before it and after it."""

    def __init__(
        self, description: str, before: Draft, after: Draft, apply: Callable[[Draft, str], None]
    ):
        super().__init__(description)
        self._before, self._after, self._apply = before, after, apply
        # The edit has been made by the time that it is pushed.
        self._is_undone = False

    def follow(self, renaming: Renaming) -> None:
        """Put the names that another draft changed in both states."""
        self._before = following(self._before, renaming)
        self._after = following(self._after, renaming)

    def undo(self) -> None:
        self._is_undone = True
        self._apply(self._before, f"Undid: {self.text()}")

    def redo(self) -> None:
        if self._is_undone:
            self._apply(self._after, f"Redid: {self.text()}")


class EditorSession(QObject):
    """Holds the books and the open revision. Every edit goes through it, and is saved soon after.

    The tree, header, form and tabs follow its signals. A very large book is at first only an
    outline, and is read between the user's keys and clicks, or at once if `books` is asked for.
    """

    # The books, or the drafts in them, are not what they were.
    books_changed = Signal()
    # Another revision is open, or none.
    opened = Signal()
    # The open revision or its samples have changed; True if it was typed in the form.
    changed = Signal(bool)
    saving_changed = Signal()
    # The books that were outlines are now whole.
    reading_finished = Signal()
    reading_failed = Signal()

    def __init__(self, library: Library, parent: QObject) -> None:
        super().__init__(parent)
        self.library = library
        # The books as far as they have been read: enough for lists and headings, and no more.
        self.outlines: dict[str, Book] = {}
        self._unread: dict[str, GradualBook] = {}
        self._reading = QTimer(self, interval=0)
        self._reading.timeout.connect(self._read_more)
        self.book_code = ""
        # Why the last edits are not in the library.
        self.save_error: TariffdeskError | None = None
        self._open: _OpenRevision | None = None
        self._visited: dict[tuple[str, RevisionKey], _OpenRevision] = {}
        self._timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MILLISECONDS)
        self._timer.timeout.connect(self.save)

    @property
    def is_open(self) -> bool:
        """Whether a revision is open. None is in a library with no books."""
        return self._open is not None

    @property
    def is_reading(self) -> bool:
        """Whether `reading_finished` is yet to come."""
        return self._reading.isActive()

    @property
    def books(self) -> dict[str, Book]:
        """The library's books, whole."""
        if self._unread:
            self.outlines |= {code: book.whole() for code, book in self._unread.items()}
            self._unread = {}
            if self._open:
                self._set_current(self._open.now)
        return self.outlines

    @property
    def outline(self) -> Book:
        """The open book, as far as it has been read."""
        return self.outlines[self.book_code]

    @property
    def book(self) -> Book:
        """The open book, with the open draft's unsaved edits."""
        return self.books[self.book_code]

    @property
    def draft(self) -> Draft:
        """The open revision and its samples, with any unsaved edits."""
        return self._opened.now

    @property
    def revision(self) -> AnyRevision:
        """The open revision, with any unsaved edits."""
        return self._opened.now.revision

    @property
    def samples(self) -> tuple[Sample, ...]:
        """The open revision's samples, with any unsaved edits."""
        return self._opened.now.samples

    @property
    def stack(self) -> QUndoStack | None:
        """The open revision's undo stack, if one is open."""
        return self._open.stack if self._open else None

    @property
    def is_saved(self) -> bool:
        return not (self._open and self._open.unsaved_edits)

    @property
    def _opened(self) -> _OpenRevision:
        """The open revision's state. One must be open."""
        assert self._open
        return self._open

    def reload(self, only: str | None = None) -> None:
        """Read the books again, or just the book `only`. Call `open` or `close` next."""
        kept = [book for code, book in self.books.items() if code != only] if only else []
        unread = {} if self.outlines else begin_large_books(self.library)
        kept += (book.outline for book in unread.values())
        read = browsing.open_books(self.library, kept, with_hidden=False, skip_damaged=True)
        self.outlines, self._unread = read, unread
        if unread:
            self._reading.start()
        # A draft that is gone takes its undo history with it.
        self._visited = {
            (book, key): opened
            for (book, key), opened in self._visited.items()
            if book in self.outlines and (key.effective or self.outlines[book].draft(key.code))
        }
        self.books_changed.emit()

    def open(self, book: str, key: RevisionKey) -> bool:
        """Open a revision as the library now has it. Return False if it is gone.

        If that differs from what the user last had here, Undo brings theirs back.
        """
        if (stored := browsing.open_revision(self.library, book, key)) is None:
            return False
        opened = self._visited.get((book, key)) or _OpenRevision(QUndoStack(self), stored, stored)
        self._visited[book, key] = self._open = opened
        self.book_code, self.save_error = book, None
        if opened.now != stored or not opened.now.same_as(stored):
            opened.stack.push(_Edit("Change made elsewhere", opened.now, stored, self._apply))
        opened.saved, opened.unsaved_edits, opened.unsaved_renamings = stored, [], []
        self._set_current(stored)
        self.opened.emit()
        return True

    def close(self) -> None:
        """Leave no revision open."""
        self._open, self.save_error = None, None
        self.opened.emit()

    def edit_revision(self, revision: AnyRevision, description: str) -> None:
        """Take an edit that was typed in the form. `description` is for Undo and the change log."""
        after, renaming = drafting.with_edit(self.draft, revision, self.book)
        # The form must be shown the book again, as a new name may change the other drafts.
        self._edit(after, description, typed=renaming is None)

    def edit_samples(self, samples: Sequence[Sample], description: str) -> None:
        """Replace the open revision's samples, as one undoable edit."""
        self._edit(replace(self._opened.now, samples=tuple(samples)), description, typed=False)

    def add_samples(self, samples: Sequence[Sample], description: str) -> None:
        """Add samples to the open revision, as one undoable edit."""
        self.edit_samples(with_samples_added(self.draft, samples, self.book), description)

    def save(self, *, overwrite: bool = False) -> bool:
        """Save any unsaved edits, and return whether all are saved.

        With `overwrite`, they replace whatever another window has saved. A failure is not raised,
        but kept in `save_error`.
        """
        self._timer.stop()
        if self.is_saved:
            return True
        opened = self._opened
        description = "; ".join(dict.fromkeys(opened.unsaved_edits))
        if prices := changed_prices(opened.saved.revision, opened.now.revision, self.book):
            description += f" ({prices})"
        library, book, renamings = self.library, self.book_code, opened.unsaved_renamings
        try:
            if overwrite:
                drafting.overwrite(library, book, opened.now, description, renamings)
            else:
                drafting.save_draft(library, book, opened.now, opened.saved, description, renamings)
        except BusyError:
            self.save_error = BusyError(WILL_TRY_AGAIN)
            self._timer.start()
        except TariffdeskError as error:
            self.save_error = error
        else:
            opened.saved, opened.unsaved_edits, self.save_error = opened.now, [], None
            opened.unsaved_renamings = []
            for (code, key), other in self._visited.items():
                if code == book and not key.effective and other is not opened:
                    for renaming in renamings:
                        other.follow(renaming)
        self.saving_changed.emit()
        return self.is_saved

    @property
    def has_conflict(self) -> bool:
        """Whether the last save failed because another window had changed the draft."""
        return isinstance(self.save_error, ConflictError)

    def _read_more(self) -> None:
        """Read a little more of the large books, and announce the end."""
        try:
            if all(book.parse_for(READ_FOR_SECONDS) for book in self._unread.values()):
                self._reading.stop()
                self.reading_finished.emit()
        except TariffdeskError:
            self._reading.stop()
            self.reading_failed.emit()

    def _edit(self, after: Draft, description: str, *, typed: bool) -> None:
        """Make an edit, and put it on the undo stack."""
        self._opened.stack.push(_Edit(description, self._opened.now, after, self._apply))
        self._apply(after, description, typed=typed)

    def _apply(self, state: Draft, description: str, *, typed: bool = False) -> None:
        """Make `state` current, announce the change, and schedule a save."""
        if renaming := Renaming.between(self.revision, state.revision, self.book):
            self._opened.unsaved_renamings.append(renaming)
            for draft in self.book.drafts:
                if (followed := renaming.follow(draft)) is not draft:
                    self.books[self.book_code] = self.book.with_draft(followed)
        self._set_current(state)
        self._opened.unsaved_edits.append(description)
        self._timer.start()
        self.changed.emit(typed)
        self.saving_changed.emit()

    def _set_current(self, state: Draft) -> None:
        """Make `state` current, both here and in the open book."""
        self._opened.now = state
        if state.revision.is_draft:
            self.outlines[self.book_code] = self.outline.with_draft(state.revision)
