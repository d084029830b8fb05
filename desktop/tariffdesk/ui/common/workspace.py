"""What the window expects of a workspace."""

from collections.abc import Callable

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QUndoStack
from PySide6.QtWidgets import QWidget

from tariffdesk.library.library import Library


class Workspace(QWidget):
    """One of the window's main pages, such as Tariffs or Audits.

    It is built when first shown, and thrown away when another library is opened.
    """

    # A line for the status bar, such as "Saved RS.pdf".
    status_message = Signal(str)
    # The stack that Undo and Redo now act on, or None.
    undo_stack_changed = Signal(object)
    # Asks the window to show another workspace, by name, and hand it something.
    handed_over = Signal(str, object)

    def __init__(self, library: Library) -> None:
        super().__init__()
        self.library = library

    def menu_actions(self) -> list[QAction | None]:
        """Return the actions of the workspace's own menu. None is a separator."""
        return []

    def undo_stack(self) -> QUndoStack | None:
        """Return the stack that Undo and Redo act on, if there is one."""
        return None

    def entered(self) -> None:
        """Catch up each time the workspace is shown, since the library may have changed."""

    def receive(self, thing: object) -> None:
        """Take what another workspace has handed over."""

    def leave(self) -> bool:
        """Save what is pending. Return False to keep the user here, if something would be lost."""
        return True


def menu_action(parent: QObject, text: str, do: Callable[[], object], keys: str = "") -> QAction:
    """Make a menu's action that calls `do`, with `keys` as its shortcut."""
    action = QAction(text, parent)
    action.setShortcut(keys)
    action.triggered.connect(lambda: do())
    return action
