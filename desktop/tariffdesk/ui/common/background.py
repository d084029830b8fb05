"""Work off the UI thread. A result that has been overtaken or canceled is dropped."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from threading import Event
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QProgressBar, QWidget
from shiboken6 import isValid

from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.widgets import Label, button, row

T = TypeVar("T")
Failed = Callable[[TariffdeskError], object]


def with_message(show: Callable[[str], object]) -> Failed:
    """Make a handler for failed work that passes the error's message to `show`."""
    return lambda error: show(message_of(error))


class _UnwantedError(Exception):
    """Raised from a progress report, to stop work whose result is no longer wanted."""


class _Courier(QObject):
    """Carries calls to the UI thread. It is never deleted, as a worker may be at any moment."""

    posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.posted.connect(self._call, Qt.ConnectionType.QueuedConnection)

    def _call(self, call: Callable[[], object]) -> None:
        """Make a posted call, on the UI thread."""
        call()


_courier = cache(_Courier)


class Worker(QObject):
    """Does one piece of work at a time; starting another overtakes the one before."""

    busy_changed = Signal(bool)
    progressed = Signal(int, int)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(max_workers=1)
        self._dropped: Event | None = None
        self._post = _courier().posted.emit

    @property
    def busy(self) -> bool:
        """Whether work has been started, and has not yet been delivered or dropped."""
        return self._dropped is not None

    def start(
        self,
        work: Callable[[Progress], T],
        done: Callable[[T], object],
        failed: Failed,
    ) -> None:
        """Run `work` on a thread, then `done` or `failed` on the UI's. It must touch no widget."""
        if self._dropped:
            self._dropped.set()
        self._dropped = Event()
        self._thread.submit(self._run, self._dropped, work, done, failed)
        self.busy_changed.emit(True)

    def cancel(self) -> None:
        """Drop the work in progress. It stops when it next reports progress."""
        if self._dropped:
            self._dropped.set()
            self._dropped = None
            self.busy_changed.emit(False)

    def _run(
        self,
        dropped: Event,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Failed,
    ) -> None:
        """Do the work on the worker's thread, and post its outcome to the UI's."""

        def progress(count: int, total: int) -> None:
            """Post the count to the UI thread, or stop the work if it has been dropped."""
            if dropped.is_set() or not isValid(self):
                raise _UnwantedError
            self._post(partial(self._report, dropped, count, total))

        try:
            progress(0, 0)
            outcome: Callable[[], object] = partial(done, work(progress))
        except _UnwantedError:
            return
        except TariffdeskError as error:
            outcome = partial(failed, error)
        except Exception as error:
            outcome = partial(_raise, error)
        self._post(partial(self._deliver, dropped, outcome))

    def _report(self, dropped: Event, count: int, total: int) -> None:
        """Emit `progressed`, unless the work has been dropped."""
        if isValid(self) and dropped is self._dropped:
            self.progressed.emit(count, total)

    def _deliver(self, dropped: Event, outcome: Callable[[], object]) -> None:
        """End the busy state and call the outcome's handler, unless the work has been dropped."""
        if isValid(self) and dropped is self._dropped:
            self._dropped = None
            self.busy_changed.emit(False)
            outcome()


def _raise(error: Exception) -> None:
    """Raise a bug of ours again on the UI thread, where it is reported."""
    raise error


class ProgressStrip(QWidget):
    """A bar and Cancel, shown while a worker is busy."""

    def __init__(self, worker: Worker, text: str = "") -> None:
        super().__init__()
        self.label, self._bar = Label(text, "quiet"), QProgressBar(textVisible=False)
        self.setLayout(row(self.label, self._bar, button("Cancel", worker.cancel)))
        self.hide()
        worker.busy_changed.connect(self.setVisible)
        worker.progressed.connect(self._show_progress)

    def _show_progress(self, count: int, total: int) -> None:
        self._bar.setRange(0, total)
        self._bar.setValue(count)
