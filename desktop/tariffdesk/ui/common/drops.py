"""Files dragged onto the window."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, QTimer
from PySide6.QtGui import QDropEvent


def files_in(data: QMimeData) -> list[Path]:
    """Return the local files among what is being dragged."""
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


def take_drop(owner: QObject, event: QDropEvent, take: Callable[[Path], None]) -> None:
    """Accept a drop, and call `take` with each of its files.

    The calls wait until the drop is over: a dialog opened within it would freeze the program that
    it came from.
    """
    paths = files_in(event.mimeData())

    def take_all() -> None:
        for path in paths:
            take(path)

    event.acceptProposedAction()
    QTimer.singleShot(0, owner, take_all)
