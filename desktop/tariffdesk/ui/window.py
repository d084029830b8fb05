"""The main window: a rail of workspaces, the menus, and the open library."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QIcon,
    QKeySequence,
    QPaintEvent,
    QUndoGroup,
)
from PySide6.QtWidgets import QMainWindow, QMenu, QStackedWidget, QToolBar

from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.settings import settings
from tariffdesk.ui.common.theme import RAIL_STYLE, THEMES, apply_theme, chosen_theme
from tariffdesk.ui.common.widgets import button, column, invitation, panel
from tariffdesk.ui.library_menu import LibraryMenu
from tariffdesk.ui.library_notices import LibraryNotice

if TYPE_CHECKING:
    from PySide6.QtGui import QUndoStack

    from tariffdesk.library.library import Library
    from tariffdesk.ui.common.workspace import Workspace
    from tariffdesk.ui.start_page import StartPage

# Each is the class NameWorkspace in ui/name/workspace.py, loaded when it is first shown.
WORKSPACES = ("Tariffs", "Audits", "Studies", "Publish")
STATUS_MILLISECONDS = 10_000


class Window(QMainWindow):
    """Holds the open library, and shows one workspace at a time."""

    first_painted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.library: Library | None = None
        self.library_path: Path | None = None
        self.current: Workspace | None = None
        self.start_page: StartPage | None = None
        self._workspaces: dict[str, Workspace] = {}
        self._painted = self._reporting = False
        self.library_menu = LibraryMenu(self, self)
        self._pages, self._undo = QStackedWidget(), QUndoGroup(self)
        self.damage_notice = LibraryNotice("Restore…", self.library_menu.restore)
        self.backup_notice = LibraryNotice("Back Up Elsewhere…", self.library_menu.back_up)
        # A damaged library is backed up nowhere.
        self.damage_notice.reported.connect(self._offer_backup)
        whole = column(self.damage_notice, self.backup_notice, self._pages)
        whole.setSpacing(0)
        whole.setStretchFactor(self._pages, 1)
        self.setCentralWidget(panel(whole))
        self.setWindowTitle("Tariffdesk")
        self.setWindowIcon(QIcon(str(RESOURCES / "icons" / "tariffdesk.svg")))
        self.rail = self._make_rail()
        self._workspace_menu = self._make_menus()
        self.statusBar().showMessage("Opening the library…")
        self.resize(1366, 740)
        if isinstance(geometry := settings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)

    def open_library(self, path: Path | None) -> None:
        """Open the library at `path`, or with None, the default one."""
        from tariffdesk.actions.libraries import library_path, open_library

        self.library_path = self.library_path if self.library else library_path(path)
        self.use_library(partial(open_library, path))

    def use_library(self, find: Callable[[], Library]) -> None:
        """Switch to the library that `find` opens, or show why it could not.

        The old library's workspaces are thrown away.
        """
        from tariffdesk.actions.libraries import open_for_window
        from tariffdesk.library.database import DamagedError

        if not self.save_pending():
            return
        self.statusBar().clearMessage()
        try:
            library = open_for_window(find, self.damage_notice.report, self.backup_notice.report)
        except TariffdeskError as error:
            if not self.library:
                self._offer_libraries(str(error))
            elif not (isinstance(error, DamagedError) and error.backup):
                dialogs.show_error(self, str(error))
            elif dialogs.confirm(self, str(error), "Restore…"):
                # The menu's Restore would act on the library that is open, and not on this one.
                self.library_menu.restore(error.library)
            return
        self._clear()
        self.damage_notice.report("")
        self.backup_notice.report("")
        is_first = self.library is None
        self.library, self.library_path = library, library.path
        self.setWindowTitle(f"{library.path.name} – Tariffdesk")
        self.library_menu.remember(library.path)
        last = settings().value("workspace")
        if _needs_start_page(library, has_worked=last is not None):
            self.show_start_page()
        else:
            self.show_workspace(last if is_first and last in self.rail else WORKSPACES[0])

    def show_start_page(self) -> None:
        """Show the page that says where to begin, in place of any workspace."""
        from tariffdesk.ui.start_page import StartPage

        if self.library and self.save_pending():
            if self.start_page is None:
                self.start_page = StartPage(self.library)
                self.start_page.handed_over.connect(self._hand_over)
                self._pages.addWidget(self.start_page)
            self.current = None
            self._pages.setCurrentWidget(self.start_page)
            self._follow_current()
            self.read_again()

    def read_again(self) -> None:
        """Have the page in view catch up with the library."""
        if page := self.current or self.start_page:
            with dialogs.reporting(self):
                page.entered()

    def save_pending(self) -> bool:
        """Save the workspace's edits. Return False if that fails and the user chooses to stay."""
        return self.current is None or self.current.leave()

    def show_status(self, text: str) -> None:
        self.statusBar().showMessage(text, STATUS_MILLISECONDS)

    def report_fault(self, error: BaseException) -> None:
        """Handle an error that nothing caught: log it, save the work in hand, and tell the user."""
        from tariffdesk.actions.fault_log import report_fault

        message = str(error) if isinstance(error, TariffdeskError) else report_fault(error)
        if not self._reporting:
            self._reporting = True
            try:
                self.save_pending()
            except Exception as further:
                report_fault(further)
            dialogs.show_error(self, message)
            self._reporting = False

    def show_workspace(self, name: str) -> Workspace | None:
        """Switch to a workspace, building it on first use. Return it, or None if the user stays."""
        if self.library and self.save_pending():
            self.current = self._workspaces.get(name) or self._make_workspace(name, self.library)
            self._pages.setCurrentWidget(self.current)
            self.current.entered()
            settings().setValue("workspace", name)
            self._workspace_menu.setTitle(f"&{name}")
        self._follow_current()
        return self.current if self.rail[name].isChecked() else None

    def paintEvent(self, event: QPaintEvent) -> None:
        """Announce the first paint, after which the library is opened."""
        super().paintEvent(event)
        if not self._painted:
            self._painted = True
            self.first_painted.emit()

    def closeEvent(self, event: QCloseEvent) -> None:
        """Save the window's size and any pending edits. Stay open if the user would lose work."""
        settings().setValue("geometry", self.saveGeometry())
        event.setAccepted(self.save_pending())

    def _follow_current(self) -> None:
        """Point the rail, the workspace's menu and Undo at the workspace in view, if any is."""
        self._set_undo_stack(self.current.undo_stack() if self.current else None)
        self._workspace_menu.clear()
        for action in self.current.menu_actions() if self.current else ():
            if action:
                self._workspace_menu.addAction(action)
            else:
                self._workspace_menu.addSeparator()
        self._workspace_menu.menuAction().setVisible(not self._workspace_menu.isEmpty())
        for name, choice in self.rail.items():
            choice.setChecked(name in self._workspaces and self._workspaces[name] is self.current)

    def _offer_libraries(self, reason: str) -> None:
        """Show why no library is open, with buttons for each way to get one."""
        menu = self.library_menu
        choices = (
            button("Try Again", lambda: self.open_library(self.library_path)),
            button("Open Library…", menu.open),
            button("New Library…", menu.new),
            button("Restore a Backup…", menu.restore),
        )
        self._clear()
        self._pages.addWidget(invitation("No library is open", reason, *choices))

    def _offer_backup(self, damage: str) -> None:
        self.backup_notice.cure.setHidden(bool(damage))

    def _clear(self) -> None:
        """Throw away every workspace and page."""
        self.current = self.start_page = None
        self._workspaces.clear()
        self._set_undo_stack(None)
        while page := self._pages.widget(0):
            self._pages.removeWidget(page)
            page.deleteLater()

    def _make_workspace(self, name: str, library: Library) -> Workspace:
        """Import and build a workspace, and connect its signals to the window."""
        module = import_module(f"tariffdesk.ui.{name.lower()}.workspace")
        workspace: Workspace = getattr(module, f"{name}Workspace")(library)
        workspace.status_message.connect(self.show_status)
        workspace.undo_stack_changed.connect(self._set_undo_stack)
        workspace.handed_over.connect(self._hand_over)
        self._workspaces[name] = workspace
        self._pages.addWidget(workspace)
        return workspace

    def _set_undo_stack(self, stack: QUndoStack | None) -> None:
        """Point Undo and Redo at a stack, or with None, disable them."""
        if stack is not None:
            self._undo.addStack(stack)
        self._undo.setActiveStack(stack)  # type: ignore[arg-type]

    def _hand_over(self, name: str, thing: object) -> None:
        """Switch to a workspace, and pass it what another has sent."""
        if workspace := self.show_workspace(name):
            workspace.receive(thing)

    def _make_rail(self) -> dict[str, QAction]:
        """Build the toolbar of workspaces, and return its actions by name."""
        bar = QToolBar("Workspaces", self, movable=False)
        bar.setObjectName("rail")
        bar.setStyleSheet(RAIL_STYLE)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        bar.toggleViewAction().setVisible(False)
        self.addToolBar(Qt.ToolBarArea.LeftToolBarArea, bar)
        actions = {}
        for number, name in enumerate(WORKSPACES, 1):
            icon = QIcon(str(RESOURCES / "icons" / f"{name.lower()}.svg"))
            actions[name] = action = bar.addAction(icon, name)
            action.setIconVisibleInMenu(False)
            action.setCheckable(True)
            action.setShortcut(f"Ctrl+{number}")
            action.setToolTip(f"{name} (Ctrl+{number})")
            action.triggered.connect(lambda _=False, name=name: self.show_workspace(name))
        return actions

    def _make_menus(self) -> QMenu:
        """Build the menu bar, and return the menu that the current workspace fills."""
        self.menuBar().addMenu(self.library_menu)
        edit = self.menuBar().addMenu("&Edit")
        undo, redo = self._undo.createUndoAction(self), self._undo.createRedoAction(self)
        undo.setShortcut("Ctrl+Z")
        redo.setShortcuts([QKeySequence("Ctrl+Y"), QKeySequence("Ctrl+Shift+Z")])
        edit.addActions([undo, redo])
        workspace_menu = self.menuBar().addMenu("")
        workspace_menu.menuAction().setVisible(False)
        view, themes = self.menuBar().addMenu("&View"), QActionGroup(self)
        view.addActions(list(self.rail.values()))
        view.addSeparator()
        for name in THEMES:
            action = view.addAction(f"&{name} Theme", partial(apply_theme, name))
            themes.addAction(action).setCheckable(True)
            action.setChecked(name == chosen_theme())
        help_menu = self.menuBar().addMenu("&Help")
        help_menu.addAction("&Manual", "F1", self._show_manual)
        help_menu.addAction("&Where to Begin", self.show_start_page)
        return workspace_menu

    def _show_manual(self) -> None:
        from tariffdesk.ui.manual import Manual

        Manual(self).show()


def _needs_start_page(library: Library, *, has_worked: bool) -> bool:
    """Return whether the library has no book to show, or both it and the user are new."""
    from tariffdesk.actions.browsing import shown_books
    from tariffdesk.actions.example_books import is_untouched

    return not shown_books(library) or (not has_worked and is_untouched(library))
