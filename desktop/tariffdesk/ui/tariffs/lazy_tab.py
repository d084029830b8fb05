"""A tab whose work is done only while it is in view."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from tariffdesk.ui.common.background import Worker
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.editor_session import EditorSession


class LazyTab(QWidget):
    """A tab that redoes its work after an edit, but only while it is in view.

    It waits for the checks, which share the interpreter with it and matter more.
    """

    def __init__(self, session: EditorSession, checker: Checker) -> None:
        super().__init__()
        self.session, self._checker, self.worker, self._is_stale = (
            session,
            checker,
            Worker(self),
            True,
        )
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._refresh_if_due)
        session.opened.connect(self._mark_stale)
        session.changed.connect(self._mark_stale)
        checker.checked.connect(lambda _: self._timer.start())
        checker.failed.connect(lambda _: self._timer.start())

    @property
    def busy(self) -> bool:
        """Whether it is at work, or is in view and out of date."""
        return self.worker.busy or (self._is_stale and self.isVisible())

    def refresh(self) -> None:
        """Start the work that brings the tab up to date with the open revision."""
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        """Catch up with any edits that were made while the tab was hidden."""
        super().showEvent(event)
        self._timer.start()

    def _mark_stale(self) -> None:
        """Note that the tab is out of date, and drop any work in progress."""
        self._is_stale = True
        self._timer.stop()
        self.worker.cancel()

    def _refresh_if_due(self) -> None:
        """Refresh the tab if it is out of date, in view, and no longer waiting for the checks."""
        if (
            self._is_stale
            and self.isVisible()
            and self.session.is_open
            and self._checker.has_verdict
        ):
            self._is_stale = False
            self.refresh()
