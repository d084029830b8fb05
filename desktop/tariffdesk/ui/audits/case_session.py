"""Holds the open case, saves it as it changes, and undoes changes."""

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from tariffdesk.library.case_store import Case, SavedCase, add_case, save_case
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError

SAVE_AFTER_MILLISECONDS = 600


class CaseKeeper(QObject):
    changed = Signal()
    # Why the case is not saved; empty once it is.
    troubled = Signal(str)
    # Someone else saved first, so this case has become a copy. It carries what to tell the user.
    forked = Signal(str)

    def __init__(self, parent: QObject, library: Library) -> None:
        super().__init__(parent)
        self.saved: SavedCase | None = None
        self.case = Case(book="")
        self.trouble = ""
        self.undo = QUndoStack(self)
        self._library = library
        self._timer = QTimer(self, singleShot=True, interval=SAVE_AFTER_MILLISECONDS)
        self._timer.timeout.connect(self.save)

    def hold(self, saved: SavedCase | None) -> None:
        """Whoever calls it shows the case."""
        self.saved, self.case = saved, saved.case if saved else Case(book="")
        self.undo.clear()
        self._report("")

    def edit(self, case: Case, what: str, typing_in: str = "") -> None:
        """Edits that follow each other in one field, `typing_in`, are undone as one."""
        if case != self.case:
            self.undo.push(_Edit(self, case, what, typing_in))

    def settle(self, case: Case) -> None:
        """A change that Undo must not take back, such as closing. It is saved at once."""
        self.undo.clear()
        self.put(case)
        self.save()

    def put(self, case: Case) -> None:
        self.case = case
        self._timer.start()
        self.changed.emit()

    def save(self) -> bool:
        self._timer.stop()
        try:
            if self.saved and self.case != self.saved.case:
                self._save_over(self.saved)
        except TariffdeskError as error:
            self._report(str(error))
        else:
            self._report("")
        return not self.trouble

    def _save_over(self, saved: SavedCase) -> None:
        try:
            self.saved = save_case(self._library, saved, self.case)
        except ConflictError as conflict:
            self.saved = add_case(self._library, self.case)
            self.forked.emit(f"{conflict} Yours is now a case of its own, at the top of the list.")

    def _report(self, trouble: str) -> None:
        self.trouble = trouble
        self.troubled.emit(trouble)


class _Edit(QUndoCommand):
    def __init__(self, keeper: CaseKeeper, case: Case, what: str, typing_in: str) -> None:
        super().__init__(what)
        self._keeper, self._typing_in = keeper, typing_in
        self._before, self._after = keeper.case, case

    def id(self) -> int:
        return 1 if self._typing_in else -1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Edit) or other._typing_in != self._typing_in:
            return False
        self._after = other._after
        return True

    def redo(self) -> None:
        self._keeper.put(self._after)

    def undo(self) -> None:
        self._keeper.put(self._before)
