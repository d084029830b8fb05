"""What the window remembers between runs."""

from PySide6.QtCore import QByteArray, QSettings
from PySide6.QtWidgets import QSplitter


def settings() -> QSettings:
    """Open the user's settings file for the window."""
    return QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "Tariffdesk", "window")


def remember_sizes(splitter: QSplitter, name: str) -> None:
    """Restore a splitter's sizes, and save them whenever it is moved.

    Call it once the splitter has its panes and their first sizes.
    """
    if isinstance(state := settings().value(f"splitters/{name}"), QByteArray):
        splitter.restoreState(state)
    splitter.splitterMoved.connect(
        lambda: settings().setValue(f"splitters/{name}", splitter.saveState())
    )
