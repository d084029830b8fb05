"""A drop-down list that the mouse wheel does not change."""

from collections.abc import Container, Mapping
from typing import Any

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QPainter, QWheelEvent
from PySide6.QtWidgets import QComboBox, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from tariffdesk.ui.common.item_views import RIGHT
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.forms.model.text_codecs import MORE_CHOICES
from tariffdesk.ui.forms.widgets.line import CompletingLine

_ANOTHER = "Another…"
_HINT = Qt.ItemDataRole.AccessibleDescriptionRole
_Index = QModelIndex | QPersistentModelIndex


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
        # Shown beside the options in the open list, by value.
        self.hints: Mapping[Any, str] = {}
        self._options: Mapping[Any, str] = {}
        self._labels: list[str] = []
        self._values: list[object] = []
        self._chosen = -1
        self.activated.connect(self._pick)

    def show_options(
        self,
        options: Mapping[Any, str],
        chosen: object,
        *,
        allows_new: bool = False,
        rare: Container[object] = (),
    ) -> None:
        """Show these labels by value, with one chosen.

        The list ends with "More choices…" in place of any `rare` values, or else with "Another…"
        if it `allows_new`.
        """
        self._options = options
        self._values = [value for value in options if value == chosen or value not in rare]
        labels = [options[value] for value in self._values]
        if len(labels) < len(options):
            labels.append(f"{MORE_CHOICES}…")
        elif allows_new:
            labels.append(_ANOTHER)
        if labels != self._labels:
            self._labels = labels
            self.clear()
            self.addItems(labels)
        self._chosen = self._values.index(chosen) if chosen in options else -1
        self.setCurrentIndex(self._chosen)

    def showPopup(self) -> None:
        """Open the list, wide enough for its labels and their hints."""
        for index, value in enumerate(self._values if self.hints else ()):
            self.setItemData(index, self.hints.get(value, ""), _HINT)
        if self.hints and not isinstance(self.itemDelegate(), _HintDelegate):
            self.setItemDelegate(_HintDelegate(self))
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0))
        super().showPopup()

    def _pick(self, index: int) -> None:
        """Emit the value that was picked; or list the rare ones, or ask for a new one."""
        if index < len(self._values):
            self.picked.emit(self._values[index])
        elif len(self._values) < len(self._options):
            chosen = self._values[self._chosen] if self._chosen >= 0 else None
            self.show_options(self._options, chosen)
            self.showPopup()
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


class _HintDelegate(QStyledItemDelegate):
    """Draws an option with its hint at the right."""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        super().paint(painter, option, index)
        is_current = option.state & QStyle.StateFlag.State_Selected
        painter.setPen(option.palette.highlightedText().color() if is_current else tone("quiet"))
        painter.drawText(option.rect.adjusted(0, 0, -8, 0), RIGHT, index.data(_HINT) or "")

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        hint = option.fontMetrics.horizontalAdvance(index.data(_HINT) or "")
        return super().sizeHint(option, index) + QSize(hint + 48, 6)
