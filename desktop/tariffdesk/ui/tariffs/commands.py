"""What the workspace's commands share."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction

from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.tariffs.dialogs.base import Asking
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.navigator import Navigator


class Commands(QObject):
    def __init__(self, workspace: Workspace, desk: Desk, navigator: Navigator) -> None:
        super().__init__(workspace)
        self.workspace, self.desk, self.navigator = workspace, desk, navigator
        self.library, self.worker = desk.library, Worker(self)

    def command(self, text: str, do: Callable[[], object], keys: str = "") -> QAction:
        """It starts by saving the open draft, so that the library has what the user sees."""

        def run() -> None:
            with dialogs.reporting(self.workspace):
                self.navigator.save()
                do()

        return menu_action(self, text, run, keys)

    def ask(self, dialog: Asking, then: Callable[..., object]) -> None:
        dialog.succeeded.connect(then)
        dialog.open()

    def tell(self, text: str) -> None:
        self.workspace.told.emit(text)

    def in_background(
        self, work: Callable[[Progress], object], then: Callable[..., object]
    ) -> None:
        self.worker.start(work, then, with_message(partial(dialogs.tell_error, self.workspace)))
