"""A tab whose work is done only while it is in view."""

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from tariffdesk.ui.common.background import Worker
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.editor_session import Desk


class FollowingTab(QWidget):
    """It waits for the checks, which share the interpreter with it and matter more."""

    def __init__(self, desk: Desk, checker: Checker) -> None:
        super().__init__()
        self.desk, self._checker, self.worker, self._is_stale = desk, checker, Worker(self), True
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self._catch_up)
        desk.opened.connect(self._outdate)
        desk.changed.connect(self._outdate)
        checker.checked.connect(lambda _: self._timer.start())
        checker.failed.connect(lambda _: self._timer.start())

    @property
    def busy(self) -> bool:
        return self.worker.busy or (self._is_stale and self.isVisible())

    def refresh(self) -> None:
        raise NotImplementedError

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._timer.start()

    def _outdate(self) -> None:
        self._is_stale = True
        self._timer.stop()
        self.worker.cancel()

    def _catch_up(self) -> None:
        if self._is_stale and self.isVisible() and self.desk.is_open and self._checker.has_verdict:
            self._is_stale = False
            self.refresh()
