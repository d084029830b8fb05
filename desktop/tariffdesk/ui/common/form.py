"""A column of labeled fields that keep whatever is typed in them."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPalette, QWheelEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QLineEdit,
    QMenu,
    QPushButton,
    QWidget,
)

from tariffdesk.formats.form_entries import NO_CODES, YES, Entries, Field
from tariffdesk.ui.common.escaping import escape_ampersands, plain_tip
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label

LABEL_WIDTH = 160


class TextLine(QLineEdit):
    """A line of text for a field. It is tidied once left, and is red if it cannot be read."""

    typed = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._field = field
        # A dropped file is for the window, not a text to insert.
        self.setAcceptDrops(False)
        example = "a date, such as 2024-06-03" if field.kind == "day" else ""
        self.setPlaceholderText(field.default or example)
        self.textEdited.connect(self.typed)
        self.editingFinished.connect(self._tidy)

    def show_text(self, text: str) -> None:
        """Show the text, without disturbing what is being typed if that is the same."""
        if text.strip() != self.text().strip():
            self.setText(text)
        self._show_error("" if self.hasFocus() else self._field.error_in(text))

    def _tidy(self) -> None:
        """Put what was typed in its standard form, and mark it if it cannot be read."""
        if (tidy := self._field.normalize(self.text())) != self.text():
            self.setText(tidy)
            self.typed.emit(tidy)
        self._show_error(self._field.error_in(tidy))

    def _show_error(self, error: str) -> None:
        """Turn the text red with the error as its tooltip; or, with no error, back to normal."""
        palette = QPalette()
        if error:
            palette.setColor(QPalette.ColorRole.Text, tone("bad"))
        self.setPalette(palette)
        self.setToolTip(plain_tip(error or self._field.help))


class Choice(QComboBox):
    """A drop-down list of a field's choices. The first, empty one stands for its default."""

    typed = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(25)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.addItem(f"({field.default})" if field.default else "", "")
        for key, label in field.choices.items():
            self.addItem(label, key)
        self.activated.connect(lambda: self.typed.emit(self.currentData()))

    def show_text(self, text: str) -> None:
        """Select the choice with that key, adding it if the list lacks it."""
        if self.findData(text) < 0:
            self.addItem(text, text)
        self.setCurrentIndex(self.findData(text))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignore the wheel, since scrolling past a choice must not change it."""
        event.ignore()


class Flag(QCheckBox):
    """A check box for a yes-or-no field."""

    typed = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__(field.label)
        self.clicked.connect(lambda is_checked: self.typed.emit(YES if is_checked else ""))

    def show_text(self, text: str) -> None:
        """Check the box if the text is "yes"."""
        self.setChecked(text == YES)


class Codes(QPushButton):
    """A button whose menu checks any number of codes.

    If the field has a default, choosing none differs from leaving it empty.
    """

    typed = Signal(str)

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._field, self._menu = field, QMenu(self)
        self.setAutoDefault(False)
        self.setStyleSheet("QPushButton { text-align: left; padding: 3px 5px; }")
        self.setMenu(self._menu)
        self._menu.triggered.connect(
            lambda action: self.typed.emit(action.data()), Qt.ConnectionType.QueuedConnection
        )

    def show_text(self, text: str) -> None:
        """Show the chosen codes, and rebuild the menu with the text that each item would give."""
        default, chosen = self._field.default, [c for c in text.split() if c != NO_CODES]
        nothing = NO_CODES if default else ""
        self.setText(", ".join(chosen) or (f"({default})" if default and not text else "None"))
        offered = [(default.capitalize(), "", not text)] if default else []
        offered.append(("None", nothing, text == nothing))
        for code, label in ({code: code for code in chosen} | self._field.choices).items():
            toggled = [c for c in chosen if c != code] if code in chosen else [*chosen, code]
            offered.append((label, " ".join(toggled) or nothing, code in chosen))
        self._menu.clear()
        for label, result, is_checked in offered:
            action = self._menu.addAction(escape_ampersands(label))
            action.setData(result)
            action.setCheckable(True)
            action.setChecked(is_checked)


Editor = TextLine | Choice | Flag | Codes
_EDITORS: dict[str, type[Editor]] = {"choice": Choice, "flag": Flag, "codes": Codes}


class Form(QWidget):
    """A column of fields. It keeps no entries of its own: it emits `edited` for each change."""

    # The key and its new text.
    edited = Signal(str, str)

    def __init__(self) -> None:
        super().__init__()
        self.editors: dict[str, Editor] = {}
        self._fields: list[Field] = []
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setVerticalSpacing(4)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)

    def show_entries(self, fields: Sequence[Field], entries: Entries) -> None:
        """Show these fields with their text. Rows that stay are not remade, so the cursor stays."""
        for place in reversed(range(len(self._fields))):
            if self._fields[place] not in fields:
                self._remove(place)
        added = [field for field in fields if field not in self._fields]
        for field in added:
            self._insert(min(fields.index(field), len(self._fields)), field)
        for key, editor in self.editors.items():
            editor.show_text(entries.text(key))
        self.setVisible(bool(fields))
        if added:
            self._order_tabs()

    def _remove(self, place: int) -> None:
        """Remove the row at that position."""
        editor = self.editors.pop(self._fields.pop(place).key)
        editor.blockSignals(True)
        label = self._rows.labelForField(editor)
        for widget in filter(None, (label, editor)):
            self._rows.removeWidget(widget)
            widget.hide()
            widget.deleteLater()
        self._rows.removeRow(place)

    def _insert(self, place: int, field: Field) -> None:
        """Add a row for a field at that position, with its unit in its caption."""
        self.editors[field.key] = editor = _EDITORS.get(field.kind, TextLine)(field)
        self._fields.insert(place, field)
        caption = f"{field.label}, {field.unit}" if field.unit else field.label
        caption = field.label if field.unit.lower() in field.label.lower() else caption
        editor.setAccessibleName(caption)
        editor.setToolTip(plain_tip(field.help))
        editor.typed.connect(lambda text: self.edited.emit(field.key, text))
        if field.kind == "flag":
            self._rows.insertRow(place, editor)
        else:
            label = Label(caption, wrap=True)
            label.setFixedWidth(LABEL_WIDTH)
            self._rows.insertRow(place, label, editor)

    def _order_tabs(self) -> None:
        """Move the editors to the form's place in the tab order. Qt adds new ones at its end."""
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        before: QWidget = self
        for field in self._fields:
            QWidget.setTabOrder(before, self.editors[field.key])
            before = self.editors[field.key]
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
