"""Strips across the top of the window, for trouble with the library that lasts."""

from collections.abc import Callable

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFrame
from shiboken6 import isValid

from tariffdesk.ui.common.widgets import Label, button, row


class LibraryNotice(QFrame):
    """A message with a button for its cure. It is hidden while there is none."""

    # Carries the message, or "" once the trouble is over. Any thread may emit it.
    reported = Signal(str)

    def __init__(self, cure: str, do_cure: Callable[[], object]) -> None:
        super().__init__()
        self.text = Label(tone="bad", wrap=True)
        self.cure, self.dismiss = button(cure, do_cure), button("Dismiss", self.hide)
        self.setLayout(layout := row(self.text, self.cure, self.dismiss, margin=6))
        layout.setStretchFactor(self.text, 1)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        self.hide()
        self.reported.connect(self._show_message, Qt.ConnectionType.QueuedConnection)

    def report(self, message: str) -> None:
        """Show a message, from any thread. One that was dismissed is not shown again."""
        if isValid(self):
            self.reported.emit(message)

    def _show_message(self, message: str) -> None:
        if message != self.text.text():
            self.text.setText(message)
            self.setVisible(bool(message))
