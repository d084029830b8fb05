"""Moves from one revision to another, and never leaves unsaved work behind unasked."""

from collections.abc import Callable
from datetime import date

from PySide6.QtWidgets import QWidget

from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.settings import settings
from tariffdesk.ui.forms.revision_form import RevisionForm
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.tree import usual_revision

_SETTING = "tariffs/open"


class Navigator:
    """`day` gives the "as of" date."""

    def __init__(
        self, desk: Desk, parent: QWidget, form: RevisionForm, day: Callable[[], date]
    ) -> None:
        self._desk, self._parent, self._form, self.day = desk, parent, form, day

    def save(self) -> None:
        """Raises unless the library then has all that the user sees."""
        desk = self._desk
        self._form.commit()
        if not desk.save() and desk.trouble:
            raise desk.trouble
        for refused in self._form.refused() if desk.is_open else ():
            self._form.reveal(refused.at)
            raise TariffdeskError(f"What you typed is not in the draft. {refused.text}")

    def keep_mine(self) -> None:
        if self._desk.save(overwrite=True):
            self.reload()

    def may_leave(self) -> bool:
        try:
            self.save()
        except TariffdeskError as error:
            return dialogs.confirm(self._parent, f"{error}\n\nLeave it unsaved?", "Leave")
        return True

    def go(self, book: str, code: str, key: RevisionKey | None = None) -> bool:
        """To that revision, or else to the usual one of that code."""
        if not self.may_leave():
            return False
        with dialogs.reporting(self._parent):
            if not self._desk.is_saved or not self._open(book, code, key):
                self.reload(book, code, key)
            return True
        return False

    def reload(self, book: str = "", code: str = "", key: RevisionKey | None = None) -> None:
        """Reads the library again and opens that sheet; by default the one that was open."""
        desk = self._desk
        with dialogs.reporting(self._parent):
            only = book if book and desk.is_saved else None
            if not code and desk.is_open and book in ("", desk.book_code):
                book, code, key = desk.book_code, desk.revision.code, key_of(desk.revision)
            elif not book:
                book, _, code = str(settings().value(_SETTING, "")).partition(" ")
            desk.reload(only)
            if book not in desk.books:
                book = max(desk.books, key=lambda c: len(desk.books[c].latest()), default="")
            if not book:
                desk.close()
            elif not (self._open(book, code, key) or self._open_newest(book, code)):
                sheets = (s.code for s in desk.books[book].latest() if s.kind == "schedule")
                self._open(book, next(sheets, Rules.code), None)

    def _open_newest(self, book: str, code: str) -> bool:
        """For a draft that has gone: it may just have been approved."""
        newest = max(
            self._desk.books[book].series(code),
            key=lambda r: (r.approval, r.effective),
            default=None,
        )
        return newest is not None and self._open(book, code, key_of(newest))

    def _open(self, book: str, code: str, key: RevisionKey | None) -> bool:
        series = self._desk.books[book].series(code)
        if not series or (key and key not in map(key_of, series)):
            return False
        settings().setValue(_SETTING, f"{book} {code}")
        return self._desk.open(book, key or key_of(usual_revision(series, self.day())))
