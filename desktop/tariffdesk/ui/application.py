"""The Qt application. The window is painted first; the library is opened just after."""

import builtins
import gc
import locale
import sys
from pathlib import Path

from PySide6.QtCore import QLibraryInfo, QTimer
from PySide6.QtWidgets import QApplication

from tariffdesk.ui.common.theme import apply_theme
from tariffdesk.ui.window import Window


def x11_plugin() -> Path:
    """Return the path of Qt's X11 plugin, which `launch` test-loads."""
    return Path(QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath), "platforms", "libqxcb.so")


def new_application() -> QApplication:
    """Create the Qt application, with the user's theme."""
    # A library is very many small records that stay. At Python's usual pace, the collector of
    # cycles takes a third of the time to open a large one, and then stalls the window.
    gc.set_threshold(50_000, 20, 20)
    # PySide reads the source of each module that is imported after it, for options that we do not
    # use. That takes a tenth of the time to start.
    builtins.__import__ = getattr(builtins, "__orig_import__", builtins.__import__)
    application = QApplication(sys.argv[:1])
    # Qt adopts the system's locale, which would put the names of months in another language.
    locale.setlocale(locale.LC_TIME, "C")
    application.setApplicationName("Tariffdesk")
    apply_theme()
    return application


def run(db: Path | None) -> int:
    """Show the window, open the library `db` in it, and return the exit status when it closes."""
    application, window = new_application(), Window()
    window.first_painted.connect(lambda: QTimer.singleShot(0, lambda: _open_first(window, db)))
    sys.excepthook = lambda _kind, error, _trace: window.report_fault(error)
    window.show()
    return application.exec()


def _open_first(window: Window, db: Path | None) -> None:
    """Open the first library. What that loads is here to stay, so the collector never scans it."""
    gc.disable()
    # Once the page is up, or else an error's dialog.
    QTimer.singleShot(0, gc.freeze)
    QTimer.singleShot(0, gc.enable)
    window.open_library(db)
