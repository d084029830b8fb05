"""A drop-down list that the mouse wheel does not change."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

from tariffdesk.ui.forms.widgets.line import CompletingLine

_ANOTHER = "Another…"


class Combo(QComboBox):
    """A list that is as wide as its text, but able to shrink. It may offer to name a new choice."""

    picked = Signal(object)
    named_new = Signal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.setMaxVisibleItems(20)
        self._labels: list[str] = []
        self._values: list[object] = []
        self._chosen = -1
        self.activated.connect(self._pick)

    def show_options(
        self, options: Mapping[Any, str], chosen: object, *, allows_new: bool = False
    ) -> None:
        """Show these labels by value, with one chosen. `allows_new` adds "Another…" at the end."""
        self._values, labels = list(options), list(options.values())
        if allows_new:
            labels.append(_ANOTHER)
        if labels != self._labels:
            self._labels = labels
            self.clear()
            self.addItems(labels)
        self._chosen = self._values.index(chosen) if chosen in options else -1
        self.setCurrentIndex(self._chosen)

    def _pick(self, index: int) -> None:
        """Emit the value that was picked, or ask for a new one if that was "Another…"."""
        if index < len(self._values):
            self.picked.emit(self._values[index])
        else:
            self._ask_for_new()

    def _ask_for_new(self) -> None:
        """Open a line of text over the list, in which to name a new choice."""
        self.setCurrentIndex(self._chosen)
        line = CompletingLine()
        line.setParent(self)
        line.setAccessibleName(f"{self.accessibleName()}: a new one")
        line.setPlaceholderText("Name it")
        line.setGeometry(self.rect())
        line.abandoned.connect(line.clear)
        line.abandoned.connect(self.setFocus)
        line.returnPressed.connect(self.setFocus)
        line.left.connect(lambda: self._finish_naming(line))
        line.show()
        line.setFocus()

    def _finish_naming(self, line: CompletingLine) -> None:
        """Close the line, and emit the name that was typed in it, if any."""
        line.hide()
        line.deleteLater()
        if text := line.text().strip():
            self.named_new.emit(text)

    def minimumSizeHint(self) -> QSize:
        return QSize(70, super().minimumSizeHint().height())

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
