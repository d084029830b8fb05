"""Moves from one revision to another, and asks before leaving unsaved work behind."""

from collections.abc import Callable
from datetime import date

from PySide6.QtWidgets import QWidget

from tariffdesk.actions.browsing import default_revision
from tariffdesk.actions.example_books import example_codes
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.last_book import last_book, last_sheet, remember_book
from tariffdesk.ui.forms.revision_form import RevisionForm
from tariffdesk.ui.tariffs.editor_session import EditorSession


class Navigator:
    """Decides which revision the session has open. `day` returns the "as of" date."""

    def __init__(
        self, session: EditorSession, parent: QWidget, form: RevisionForm, day: Callable[[], date]
    ) -> None:
        self._session, self._parent, self._form, self.day = session, parent, form, day

    def save(self) -> None:
        """Save the open draft, and raise unless the library then has all that the user sees."""
        session = self._session
        self._form.commit()
        if not session.save() and session.save_error:
            raise session.save_error
        for refused in self._form.refused() if session.is_open else ():
            self._form.reveal(refused.at)
            raise TariffdeskError(f"What you typed is not in the draft. {refused.text}")

    def keep_mine(self) -> None:
        """Settle a conflict by saving this window's draft over the other's."""
        if self._session.save(overwrite=True):
            self.reload()

    def may_leave(self) -> bool:
        """Save the open draft. If that fails, ask the user whether to leave it unsaved."""
        try:
            self.save()
        except TariffdeskError as error:
            return dialogs.confirm(self._parent, f"{error}\n\nLeave it unsaved?", "Leave")
        return True

    def go(self, book: str, code: str, key: RevisionKey | None = None) -> bool:
        """Open that revision, or else the sheet's default one. Return False if the user stays."""
        if not self.may_leave():
            return False
        with dialogs.reporting(self._parent):
            if not self._session.is_saved or not self._open(book, code, key):
                self.reload(book, code, key)
            return True
        return False

    def reload(self, book: str = "", code: str = "", key: RevisionKey | None = None) -> None:
        """Read the library again and open that sheet; by default, that of the book last used.

        If it is gone, the book's first schedule is opened, or failing that, the largest book's.
        The user's own books come before the examples.
        """
        session = self._session
        with dialogs.reporting(self._parent):
            only = book if book and session.is_saved else None
            session.reload(only)
            book = book or last_book(session.library)
            if book not in session.outlines:
                book, code, key = self._likely_book(), "", None
            if not code and session.is_open and book == session.book_code:
                code, key = session.revision.code, key_of(session.revision)
            code = code or last_sheet(session.library, book)
            if not book:
                session.close()
            elif not (self._open(book, code, key) or self._open_newest(book, code)):
                sheets = (s.code for s in session.outlines[book].latest() if s.kind == "schedule")
                self._open(book, next(sheets, Rules.code), None)

    def _likely_book(self) -> str:
        """Return the code of the book that was open, or else the largest; "" if there is none."""
        books, examples = self._session.outlines, example_codes(self._session.library)
        if self._session.book_code in books:
            return self._session.book_code
        return max(books, key=lambda c: (c not in examples, len(books[c].latest())), default="")

    def _open_newest(self, book: str, code: str) -> bool:
        """Open a sheet's most recently approved revision: a missing draft may have become that."""
        newest = max(
            self._session.outlines[book].series(code),
            key=lambda r: (r.approval, r.effective),
            default=None,
        )
        return newest is not None and self._open(book, code, key_of(newest))

    def _open(self, book: str, code: str, key: RevisionKey | None) -> bool:
        """Open a revision, and remember the sheet for next time. Return False if it is gone."""
        series = self._session.outlines[book].series(code)
        if not series or (key and key not in map(key_of, series)):
            return False
        remember_book(self._session.library, book, code)
        return self._session.open(book, key or key_of(default_revision(series, self.day())))
