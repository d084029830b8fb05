"""The base class of the Tariffs workspace's menu commands."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.navigator import Navigator


class Commands(QObject):
    """A group of menu commands, with the helpers that they share."""

    def __init__(self, workspace: Workspace, session: EditorSession, navigator: Navigator) -> None:
        super().__init__(workspace)
        self.workspace, self.session, self.navigator = workspace, session, navigator
        self.library, self.worker = session.library, Worker(self)

    def command(self, text: str, do: Callable[[], object], keys: str = "") -> QAction:
        """Make a menu action that first saves the open draft, and reports any error.

        Saving first means that `do` finds in the library just what the user sees.
        """

        def save_and_run() -> None:
            with dialogs.reporting(self.workspace):
                self.navigator.save()
                do()

        return menu_action(self, text, save_and_run, keys)

    def open_dialog(self, dialog: ActionDialog, then: Callable[..., object]) -> None:
        """Open a dialog, and pass its result to `then` if it succeeds."""
        dialog.succeeded.connect(then)
        dialog.open()

    def show_status(self, text: str) -> None:
        self.workspace.status_message.emit(text)

    def in_background(
        self, work: Callable[[Progress], object], then: Callable[..., object]
    ) -> None:
        """Run `work` off the UI thread, then pass its result to `then`, or show its error."""
        self.worker.start(work, then, with_message(partial(dialogs.show_error, self.workspace)))
