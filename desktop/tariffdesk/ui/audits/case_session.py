"""The open case, which saves itself as it changes, and its undo stack."""

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tariffdesk.actions.saved_cases import save_case
from tariffdesk.library.case_store import Case, SavedCase
from tariffdesk.library.library import Library
from tariffdesk.library.locks import WILL_TRY_AGAIN, BusyError
from tariffdesk.tariff.errors import TariffdeskError

SAVE_AFTER_MILLISECONDS = 600


class CaseSession(QObject):
    """The open case: `case` as it is edited, and `saved` as the library last had it."""

    changed = Signal()
    # Why the case is not saved; empty once it is.
    save_error_changed = Signal(str)
    # Someone else saved first, so this case has become a copy. It carries what to tell the user.
    forked = Signal(str)

    def __init__(self, parent: QObject, library: Library) -> None:
        super().__init__(parent)
        self.saved: SavedCase | None = None
        self.case = Case(book="")
        self.save_error = ""
        self.undo = QUndoStack(self)
        self._library = library
        self._timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MILLISECONDS)
        self._timer.timeout.connect(self.save)

    def open(self, saved: SavedCase | None) -> None:
        """Switch to another case, or to none. It emits no `changed`: the caller shows the case."""
        self.saved, self.case = saved, saved.case if saved else Case(book="")
        self.undo.clear()
        self._set_save_error("")

    def edit(self, case: Case, undo_text: str, typing_in: str = "") -> None:
        """Change the case undoably. Consecutive edits to the field `typing_in` undo as one."""
        if case != self.case:
            self.undo.push(_Edit(self, case, undo_text, typing_in))

    def commit(self, case: Case) -> None:
        """Make a change that Undo must not take back, such as closing, and save it at once."""
        self.undo.clear()
        self.set_case(case)
        self.save()

    def set_case(self, case: Case) -> None:
        """Replace the case without an undo step, and save it after a pause."""
        self.case = case
        self._timer.start()
        self.changed.emit()

    def save(self) -> bool:
        """Save any changes now, and return whether the case is saved."""
        self._timer.stop()
        try:
            if self.saved:
                self.saved, notice = save_case(self._library, self.saved, self.case)
                if notice:
                    self.forked.emit(notice)
        except BusyError:
            self._set_save_error(WILL_TRY_AGAIN)
            self._timer.start()
        except TariffdeskError as error:
            self._set_save_error(str(error))
        else:
            self._set_save_error("")
        return not self.save_error

    def _set_save_error(self, save_error: str) -> None:
        self.save_error = save_error
        self.save_error_changed.emit(save_error)


class _Edit(QUndoCommand):
    """One undoable step: the whole case before and after."""

    def __init__(self, session: CaseSession, case: Case, undo_text: str, typing_in: str) -> None:
        super().__init__(undo_text)
        self._session, self._typing_in = session, typing_in
        self._before, self._after = session.case, case

    def id(self) -> int:
        """Let Qt try to merge typing. It never merges a command whose id is -1."""
        return 1 if self._typing_in else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._typing_in != self._typing_in:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._session.set_case(self._after)

    def undo(self) -> None:
        self._session.set_case(self._before)
