"""A line of text that completes what is typed, and can point at an error in it."""

import re
from collections.abc import Mapping

from PySide6.QtCore import QEvent, QModelIndex, Qt, Signal
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QAbstractItemView, QCompleter, QLineEdit

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formula import FormulaError
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.theme import Tone, is_dark, tone
from tariffdesk.ui.forms.model.amounts import NumberOrFormula
from tariffdesk.ui.forms.model.text_codecs import TextCodec
from tariffdesk.ui.forms.widgets.controls import draw_box, edge_color, is_undo

_TYPED = Qt.ItemDataRole.UserRole
_LAST_WORD = re.compile(r"(?<![0-9A-Za-z_.])[A-Za-z][A-Za-z0-9_]*$")


class CompletingLine(QLineEdit):
    """A line that completes what its codec suggests: the whole text, or a formula's last word."""

    abandoned = Signal()
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.codec = TextCodec()
        self.problem_tone: Tone | None = None
        self._completer: QCompleter | None = None
        self.textEdited.connect(self._suggest)

    @property
    def is_suggesting(self) -> bool:
        """Whether the list of suggestions is open."""
        return self._visible_suggestions() is not None

    def _visible_suggestions(self) -> QAbstractItemView | None:
        """Return the list of suggestions, if it is open."""
        popup = self._completer.popup() if self._completer else None
        return popup if popup and popup.isVisible() else None

    def is_choosing(self, key: Qt.Key) -> bool:
        """Return whether a key is for the list of suggestions."""
        if not (popup := self._visible_suggestions()):
            return False
        return key not in (*ENTER, Qt.Key.Key_Tab) or popup.currentIndex().isValid()

    def show_text(self, text: str) -> None:
        """Set the text. Unless it is being typed in, show its start."""
        self.setText(text)
        if not self.hasFocus():
            self.setCursorPosition(0)

    def point_at(self, error: TariffdeskError) -> None:
        """Select the word of a formula that an error is about."""
        if isinstance(error, FormulaError):
            word = re.match(r"\w+|.?", self.text()[error.position :])
            self.setCursorPosition(error.position)
            self.setSelection(error.position, len(word[0]) if word else 0)

    def suggest(self, wanted: str) -> None:
        """List the suggestions that match `wanted`, or all of them if it is empty."""
        found = _matching_suggestions(self.codec.suggestions(), wanted.lower())
        if not found and not self._completer:
            return
        if not self._completer:
            self._completer = QCompleter(self)
            self._completer.setWidget(self)
            self._completer.setMaxVisibleItems(12)
            self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
            self._completer.activated[QModelIndex].connect(self._complete)  # type: ignore[index]
        model = QStandardItemModel(self._completer)  # The completer deletes the one before.
        for typed, label in found.items():
            item = QStandardItem(label)
            item.setData(typed, _TYPED)
            model.appendRow(item)
        self._completer.setModel(model)
        popup = self._completer.popup()
        assert popup
        if found:
            place = self.rect()
            place.setWidth(max(self.width(), popup.sizeHintForColumn(0) + 24))
            self._completer.complete(place)
            popup.setCurrentIndex(QModelIndex())
        else:
            popup.hide()

    def _text_to_complete(self) -> str:
        """Return the text to complete: all of it, or in a formula the name before the cursor."""
        if not isinstance(self.codec, NumberOrFormula):
            return self.text()
        word = _LAST_WORD.search(self.text()[: self.cursorPosition()])
        is_unit = re.fullmatch(r"[-$(0-9., ]*[0-9] *\w+", self.text())
        return word[0] if word and not is_unit else ""

    def _suggest(self) -> None:
        """List the suggestions for what has just been typed, or close the list."""
        if wanted := self._text_to_complete():
            self.suggest(wanted)
        else:
            self.close_suggestions()

    def close_suggestions(self) -> None:
        if self._completer and (popup := self._completer.popup()):
            popup.hide()

    def _complete(self, index: QModelIndex) -> None:
        """Put the chosen suggestion in place of the text that it completes."""
        if isinstance(self.codec, NumberOrFormula):
            self.cursorBackward(True, len(self._text_to_complete()))
        else:
            self.selectAll()
        self.insert(index.data(_TYPED))
        self.close_suggestions()

    def event(self, event: QEvent) -> bool:
        """Leave Undo and Redo to the window, unless text is being typed here."""
        return False if is_undo(event) and not self.isModified() else super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (popup := self._visible_suggestions()) and event.key() in (*ENTER, Qt.Key.Key_Tab):
            if popup.currentIndex().isValid():
                return self._complete(popup.currentIndex())
            popup.hide()
        if event.key() == Qt.Key.Key_Escape:
            if self.is_suggesting:
                return self.close_suggestions()
            if self.isModified() or self.problem_tone:
                return self.abandoned.emit()
        return super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self.left.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.problem_tone or self.hasFocus() or self.underMouse() or is_dark():
            with QPainter(self) as painter:
                edge = tone(self.problem_tone) if self.problem_tone else edge_color(self)
                draw_box(painter, self.rect(), edge, 2)


def _matching_suggestions(suggestions: Mapping[str, str], wanted: str) -> dict[str, str]:
    """Return the suggestions with a word that starts with `wanted`.

    Those whose own text starts so come first. A lone one that is already typed is left out.
    """
    start = re.compile(rf"(?<![a-z]){re.escape(wanted)}", re.IGNORECASE)
    found = [pair for pair in suggestions.items() if not wanted or start.search(pair[1])]
    if [typed.lower() for typed, _ in found] == [wanted]:
        return {}
    return dict(sorted(found, key=lambda pair: not any(map(start.match, pair))))
