"""Editors for one plain value: a line of text, a choice, a check box, or a row of months."""

from collections.abc import Sequence
from decimal import Decimal

from PySide6.QtCore import Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QPushButton,
    QSizePolicy,
    QStyle,
    QStyleOptionButton,
    QWidget,
)

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.formatting import agreeing_unit
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.theme import is_dark
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import FieldEditor, help_label, worst_tone
from tariffdesk.ui.forms.model.amounts import Amount
from tariffdesk.ui.forms.model.field_specs import spec_at
from tariffdesk.ui.forms.model.phrases import EMPTY
from tariffdesk.ui.forms.model.text_codecs import OneChoice, SeveralChoices, TextCodec, WholeNumber
from tariffdesk.ui.forms.summaries import describe_field
from tariffdesk.ui.forms.widgets.combo import Combo
from tariffdesk.ui.forms.widgets.controls import draw_box, edge_color
from tariffdesk.ui.forms.widgets.line import CompletingLine


def unit_after(codec: TextCodec, value: object) -> str:
    """Return the unit to show after a number, such as "per kWh" or "months"."""
    if isinstance(codec, Amount):
        return codec.per
    return agreeing_unit(codec.unit, value) if isinstance(codec, WholeNumber) else ""


class ReadOnlyField(FieldEditor):
    """A value in words, where it cannot be changed."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.body.addWidget(self.label)

    def focus_target(self) -> QWidget:
        return self.label

    def refresh(self) -> None:
        """Show the value in words, or what it means that it is empty."""
        caption, spec = describe_field(self.editing, self.at), spec_at(self.editing.root, self.at)
        if isinstance(value := self.editing.value_at(self.at), Decimal):
            caption = f"{caption} {unit_after(self.editing.codec(self.at), value)}".strip()
        if caption and spec.role == "condition":
            caption = caption[0].upper() + caption[1:]
        self.label.show_text(
            caption or EMPTY.get(spec.name, "Not given"), None if caption else "quiet"
        )
        self.label.setAccessibleName(f"{self.title}: {self.label.text()}")


class LineField(FieldEditor):
    """A value that is typed on one line, and committed by Enter or by leaving it."""

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, line: CompletingLine | None = None
    ) -> None:
        super().__init__(editing, at, title)
        self.line, self._unit = line or CompletingLine(), Label("", "quiet")
        self._shown: str | None = None
        self.line.setAccessibleName(title)
        self.line.textEdited.connect(self._note_typing)
        self.line.returnPressed.connect(self._commit_and_go_on)
        self.line.left.connect(self._commit_typing)
        self.line.abandoned.connect(self._abandon)
        self.beside = row(self.line, self._unit, None)
        self.beside.setSpacing(4)
        self.body.addLayout(self.beside)

    def still_fits(self) -> bool:
        return not isinstance(self.editing.codec(self.at), OneChoice)

    def focus_target(self) -> QWidget:
        return self.line

    def refresh(self) -> None:
        """Show the value and its unit, or the text that was refused."""
        self.line.codec = codec = self.editing.codec(self.at)
        refusal = self.editing.refusals.get(self.at)
        text = refusal.text if refusal else codec.shown(self.editing.value_at(self.at))
        if text != self._shown:
            self._shown = text
            if text != self.line.text():
                self.line.show_text(text)
        self.line.setPlaceholderText(codec.example)
        self._unit.setText(unit_after(codec, self.editing.value_at(self.at)))
        self._unit.setVisible(bool(self._unit.text()))
        self._fit()

    def commit(self) -> None:
        """Put the typed text in the record; or, if it is refused, point at the error."""
        text = self.line.text()
        self.line.setModified(False)
        if text != self._shown:
            self._shown = None
            if error := self.editing.enter(self.at, text, f"Change {self.title}"):
                self.line.point_at(error)

    def show_note(self, problems: Sequence[Problem]) -> None:
        """Show the problems under the line, and color its outline."""
        super().show_note(problems)
        if self.line.problem_tone != worst_tone(problems):
            self.line.problem_tone = worst_tone(problems)
            self.line.update()

    def _fit(self) -> None:
        """Size and align the line: a short box for a number, and all the room for a formula."""
        line, width = self.line, self.line.codec.width
        is_short = width is not None and len(line.text()) <= width and line.text()[:1] != "="
        pixels = (width or 0) * self.fontMetrics().horizontalAdvance("0") + 12
        line.setMaximumWidth(pixels if is_short else 10_000)
        self.beside.setStretch(0, 1000)
        is_right = is_short and line.codec.is_figure
        line.setAlignment(Qt.AlignmentFlag.AlignRight if is_right else Qt.AlignmentFlag.AlignLeft)

    def _note_typing(self) -> None:
        """Mark the text as pending, and size the line for it."""
        self.editing.pending = self
        self._fit()

    def _commit_typing(self) -> None:
        """Commit what is being typed here."""
        self.editing.commit_if_pending(self)

    def _commit_and_go_on(self) -> None:
        """Commit what is being typed and, if it is accepted, go to the next figure to be typed."""
        was_typed = self.editing.pending is self
        self._commit_typing()
        if self.at not in self.editing.refusals and (was_typed or self.at[-1] == "label"):
            self.go_to_next_blank()

    def _abandon(self) -> None:
        """Drop what was typed or refused, and show the record's value again."""
        self._shown = self.editing.pending = None
        self.line.setModified(False)
        self.editing.drop_refusal(self.at)


class PickField(FieldEditor):
    """A value that is picked from a drop-down list."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.combo = Combo(title)
        self.combo.picked.connect(self._set_choice)
        self.combo.named_new.connect(self._set_new_choice)
        self.body.addLayout(row(self.combo, None))
        self._hint: Label | None = None

    def still_fits(self) -> bool:
        return isinstance(self.editing.codec(self.at), OneChoice)

    def focus_target(self) -> QWidget:
        return self.combo

    def refresh(self) -> None:
        """List the choices, and select the record's."""
        pick, value = self.editing.codec(self.at), self.editing.value_at(self.at)
        assert isinstance(pick, OneChoice)
        none = {None: EMPTY.get(str(self.at[-1]), "None")}
        options = {**(none if pick.may_be_empty and pick.empty is None else {}), **pick.options}
        options |= {value: options.get(value, str(value))} if value else {}
        self.combo.hints = pick.hints
        self.combo.show_options(options, value, allows_new=bool(pick.coin), rare=pick.rare)
        self._show_hint(pick.hints.get(value, ""))

    def _show_hint(self, text: str) -> None:
        """Say under the list what the present choice means, if that needs saying."""
        if text and not self._hint:
            self._hint = help_label()
            self.body.insertWidget(1, self._hint)
        if self._hint:
            self._hint.setText(text)
            self._hint.setHidden(not text)

    def _set_new_choice(self, text: str) -> None:
        """Set the value to a new choice that the user has named."""
        self.editing.enter(self.at, text, f"Change {self.title}")

    def _set_choice(self, value: object) -> None:
        """Set the value to the choice that was picked."""
        self.editing.commit_pending()
        self.editing.put(self.at, value, f"Change {self.title}")


class CheckField(FieldEditor):
    """A yes-or-no value as a check box."""

    is_wide = True

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.box = CheckBox()
        self.box.setAccessibleName(title)
        self.box.clicked.connect(self._set_checked)
        self.body.addWidget(self.box)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """Put the caption on the check box itself."""
        self.box.setText(escape_ampersands(text))

    def focus_target(self) -> QWidget:
        return self.box

    def refresh(self) -> None:
        """Check the box if the value is true."""
        self.box.setChecked(self.editing.value_at(self.at))

    def _set_checked(self, is_checked: bool) -> None:
        """Set the value to the box's new state."""
        self.editing.commit_pending()
        self.editing.put(self.at, is_checked, f"Change {self.title}")


class TogglesField(FieldEditor):
    """Months or weekdays, each a button that stays down."""

    is_wide = True

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        several = editing.codec(at)
        assert isinstance(several, SeveralChoices)
        self.buttons = {key: Toggle(caption) for key, caption in several.each.options.items()}
        for button in self.buttons.values():
            button.clicked.connect(self._set_chosen)
        buttons = row(*self.buttons.values())
        buttons.setSpacing(1)
        self.body.addLayout(buttons)

    def focus_target(self) -> QWidget:
        return next(iter(self.buttons.values()))

    def refresh(self) -> None:
        """Press the buttons of the months or days that the record has."""
        for key, button in self.buttons.items():
            button.setChecked(key in self.editing.value_at(self.at))

    def _set_chosen(self) -> None:
        """Set the value to the months or days whose buttons are down."""
        chosen = tuple(key for key, button in self.buttons.items() if button.isChecked())
        self.editing.commit_pending()
        self.editing.put(self.at, chosen, f"Change {self.title}")


class CheckBox(QCheckBox):
    """A check box whose outline can be seen in the dark theme."""

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if is_dark():
            option = QStyleOptionButton()
            self.initStyleOption(option)
            box = self.style().subElementRect(QStyle.SubElement.SE_CheckBoxIndicator, option, self)
            with QPainter(self) as painter:
                draw_box(painter, box, edge_color(self), 1)


class Toggle(QPushButton):
    """A button that stays down, labeled with the first three letters of a month or day."""

    def __init__(self, caption: str) -> None:
        super().__init__(caption[:3])
        self.setAccessibleName(caption)
        self.setCheckable(True)
        self.setAutoDefault(False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def paintEvent(self, event: QPaintEvent) -> None:
        palette, is_down = self.palette(), self.isChecked()
        with QPainter(self) as painter:
            painter.setBrush(palette.highlight() if is_down else palette.button())
            draw_box(
                painter, self.rect(), (palette.text() if self.hasFocus() else palette.mid()).color()
            )
            painter.setPen((palette.highlightedText() if is_down else palette.text()).color())
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.text())
