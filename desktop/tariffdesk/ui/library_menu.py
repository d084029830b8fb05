"""The File menu: makes, opens, backs up and restores libraries."""

from __future__ import annotations

from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtWidgets import QMenu, QWidget

from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.settings import settings

if TYPE_CHECKING:
    from tariffdesk.library.library import Library

LIBRARY_FILES = "Tariffdesk library (*.db)"
MOST_RECENT = 8


class LibraryHolder(Protocol):
    """What the menu needs of the window that has the library open."""

    library: Library | None
    library_path: Path | None

    def open_library(self, path: Path | None) -> None: ...

    def use_library(self, find: Callable[[], Library]) -> None: ...

    def save_pending(self) -> bool: ...

    def show_status(self, text: str) -> None: ...

    def read_again(self) -> None: ...


class LibraryMenu(QMenu):
    """The File menu. `window` is the parent of its dialogs, and `holder` has the open library."""

    def __init__(self, window: QWidget, holder: LibraryHolder) -> None:
        super().__init__("&File", window)
        self._window, self._holder = window, holder
        self.addAction("&New Library…", self.new)
        self.addAction("New &Empty Library…", lambda: self.new(empty=True))
        self.addAction("&Open Library…", "Ctrl+O", self.open)
        self._recent = self.addMenu("Open Recen&t")
        self._recent.aboutToShow.connect(self._fill_recent)
        self.addSeparator()
        self.addAction("E&xample Books…", self.open_example_books)
        self.addAction("&Back Up…", self.back_up)
        self.addAction("&Restore…", lambda: self.restore())
        self.addSeparator()
        self.addAction("&Quit", "Ctrl+Q", window.close)

    def remember(self, path: Path) -> None:
        """Put a library at the top of the Open Recent list."""
        recent = dict.fromkeys([str(path.absolute()), *_recent_paths()])
        settings().setValue("recent", "\n".join(list(recent)[:MOST_RECENT]))

    def open(self) -> None:
        """Ask for a library, and open it."""
        if path := dialogs.file_to_open(self._window, "Open Library", LIBRARY_FILES):
            self._holder.open_library(path)

    def new(self, *, empty: bool = False) -> None:
        """Ask for a file name, create a library there and open it."""
        from tariffdesk.actions.libraries import new_library

        if path := dialogs.file_to_save(self._window, "New Library", "library.db", LIBRARY_FILES):
            self._holder.use_library(partial(new_library, path, empty=empty))

    def open_example_books(self) -> None:
        """Save pending edits, and open the dialog that hides and removes the example books."""
        from tariffdesk.ui.example_books import ExampleBooks

        if self._holder.library and self._holder.save_pending():
            dialog = ExampleBooks(self._window, self._holder.library)
            dialog.finished.connect(lambda: self._holder.read_again())
            dialog.open()

    def back_up(self) -> None:
        """Save pending edits, ask for a file name, and back up the library there."""
        from tariffdesk.actions.backups import back_up

        window, library = self._window, self._holder.library
        if library is None or not self._holder.save_pending():
            return
        name = f"{library.path.stem} {date.today()}.db"
        if path := dialogs.file_to_save(window, "Back Up", name, LIBRARY_FILES):
            with dialogs.reporting(window):
                self._holder.show_status(f"Backed up to {back_up(library, path)}")

    def restore(self, library: Path | None = None) -> None:
        """Ask for a backup and, once the user confirms it, put it in place of a library.

        That is the window's own, unless another is given.
        """
        from tariffdesk.actions.backups import restore
        from tariffdesk.actions.libraries import open_library
        from tariffdesk.library.backups import backups_folder

        window, path = self._window, library or self._holder.library_path
        if path is None:
            return
        backup = dialogs.file_to_open(window, "Restore", LIBRARY_FILES, backups_folder(path))
        question = (
            f"Replace everything in {path.name} with the backup {backup and backup.name}? "
            "What it holds now is kept as another backup."
        )
        if backup and dialogs.confirm(window, question, "Restore"):

            def restore_and_open() -> Library:
                restore(backup, path)
                self._holder.show_status(f"Restored from {backup.name}")
                return open_library(path)

            self._holder.use_library(restore_and_open)

    def _fill_recent(self) -> None:
        self._recent.clear()
        for name in _recent_paths():
            self._recent.addAction(
                escape_ampersands(name), partial(self._holder.open_library, Path(name))
            )


def _recent_paths() -> list[str]:
    """Return the paths of the libraries opened lately, newest first."""
    return str(settings().value("recent", "")).splitlines()
