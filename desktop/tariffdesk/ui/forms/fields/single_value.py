"""Editors for one plain value: a line of text, a choice, a tick, or a row of months."""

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
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.escaping import literal
from tariffdesk.ui.common.theme import is_dark
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field, tone_of
from tariffdesk.ui.forms.model.amounts import Amount
from tariffdesk.ui.forms.model.field_specs import spot_at
from tariffdesk.ui.forms.model.phrases import EMPTY
from tariffdesk.ui.forms.model.text_codecs import Pick, Several, Spelling, Whole
from tariffdesk.ui.forms.summaries import field_words
from tariffdesk.ui.forms.widgets.combo import Combo
from tariffdesk.ui.forms.widgets.controls import draw_box, edge_colour
from tariffdesk.ui.forms.widgets.line import Line


def unit_after(spelling: Spelling) -> str:
    if isinstance(spelling, Amount):
        return spelling.per
    return spelling.unit if isinstance(spelling, Whole) else ""


class Reading(Field):
    """Any of them, where it cannot be changed."""

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.body.addWidget(self.label)

    def control(self) -> QWidget:
        return self.label

    def refresh(self) -> None:
        words, spot = field_words(self.editing, self.at), spot_at(self.editing.root, self.at)
        if isinstance(self.editing.held(self.at), Decimal):
            words = f"{words} {unit_after(self.editing.spelling(self.at))}".strip()
        if words and spot.role == "condition":
            words = words[0].upper() + words[1:]
        self.label.tell(words or EMPTY.get(spot.name, "Not given"), None if words else "quiet")
        self.label.setAccessibleName(f"{self.title}: {self.label.text()}")


class LineField(Field):
    def __init__(
        self, editing: Editing, at: Location, title: str, line: Line | None = None
    ) -> None:
        super().__init__(editing, at, title)
        self.line, self._unit = line or Line(), Label("", "quiet")
        self._shown: str | None = None
        self.line.setAccessibleName(title)
        self.line.textEdited.connect(self._typing)
        self.line.returnPressed.connect(self._finished)
        self.line.left.connect(self._finished)
        self.line.abandoned.connect(self._abandon)
        self.beside = row(self.line, self._unit, None)
        self.beside.setSpacing(4)
        self.body.addLayout(self.beside)

    def suits(self) -> bool:
        return not isinstance(self.editing.spelling(self.at), Pick)

    def control(self) -> QWidget:
        return self.line

    def refresh(self) -> None:
        self.line.spelling = spelling = self.editing.spelling(self.at)
        refusal = self.editing.refusals.get(self.at)
        text = refusal.text if refusal else spelling.shown(self.editing.held(self.at))
        if text != self._shown:
            self._shown = text
            if text != self.line.text():
                self.line.show_text(text)
        self.line.setPlaceholderText(spelling.example)
        self._unit.setText(unit_after(spelling))
        self._unit.setVisible(bool(self._unit.text()))
        self._fit()

    def commit(self) -> None:
        text = self.line.text()
        self.line.setModified(False)
        if text != self._shown:
            self._shown = None
            if fault := self.editing.enter(self.at, text, f"Change {self.title}"):
                self.line.point_at(fault)

    def say(self, problems: Sequence[Problem]) -> None:
        super().say(problems)
        if self.line.mark != tone_of(problems):
            self.line.mark = tone_of(problems)
            self.line.update()

    def _fit(self) -> None:
        """A number has a short box. A formula takes the room that there is."""
        line, width = self.line, self.line.spelling.width
        is_short = width is not None and len(line.text()) <= width and line.text()[:1] != "="
        pixels = (width or 0) * self.fontMetrics().horizontalAdvance("0") + 12
        line.setMaximumWidth(pixels if is_short else 10_000)
        self.beside.setStretch(0, 1000)
        is_right = is_short and line.spelling.is_figure
        line.setAlignment(Qt.AlignmentFlag.AlignRight if is_right else Qt.AlignmentFlag.AlignLeft)

    def _typing(self) -> None:
        self.editing.in_hand = self
        self._fit()

    def _finished(self) -> None:
        self.editing.finish_if_in(self)

    def _abandon(self) -> None:
        self._shown = self.editing.in_hand = None
        self.line.setModified(False)
        self.editing.withdraw(self.at)


class PickField(Field):
    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.combo = Combo(title)
        self.combo.picked.connect(self._picked)
        self.combo.coined.connect(self._coined)
        self.body.addLayout(row(self.combo, None))

    def suits(self) -> bool:
        return isinstance(self.editing.spelling(self.at), Pick)

    def control(self) -> QWidget:
        return self.combo

    def refresh(self) -> None:
        pick, value = self.editing.spelling(self.at), self.editing.held(self.at)
        assert isinstance(pick, Pick)
        none = {None: EMPTY.get(str(self.at[-1]), "None")}
        options = {**(none if pick.may_be_empty and pick.empty is None else {}), **pick.options}
        options |= {value: options.get(value, str(value))} if value else {}
        self.combo.show_options(options, value, coins=bool(pick.coin))

    def _coined(self, text: str) -> None:
        self.editing.enter(self.at, text, f"Change {self.title}")

    def _picked(self, value: object) -> None:
        self.editing.finish()
        self.editing.put(self.at, value, f"Change {self.title}")


class TickField(Field):
    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.box = TickBox()
        self.box.clicked.connect(self._ticked)
        self.body.addWidget(self.box)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        self.box.setText(literal(text))

    def control(self) -> QWidget:
        return self.box

    def refresh(self) -> None:
        self.box.setChecked(self.editing.held(self.at))

    def _ticked(self, is_ticked: bool) -> None:
        self.editing.finish()
        self.editing.put(self.at, is_ticked, f"Change {self.title}")


class TogglesField(Field):
    """Months or weekdays, each a button that stays down."""

    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        several = editing.spelling(at)
        assert isinstance(several, Several)
        self.buttons = {key: Toggle(words) for key, words in several.each.options.items()}
        for button in self.buttons.values():
            button.clicked.connect(self._toggled)
        buttons = row(*self.buttons.values())
        buttons.setSpacing(1)
        self.body.addLayout(buttons)

    def control(self) -> QWidget:
        return next(iter(self.buttons.values()))

    def refresh(self) -> None:
        for key, button in self.buttons.items():
            button.setChecked(key in self.editing.held(self.at))

    def _toggled(self) -> None:
        chosen = tuple(key for key, button in self.buttons.items() if button.isChecked())
        self.editing.finish()
        self.editing.put(self.at, chosen, f"Change {self.title}")


class TickBox(QCheckBox):
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if is_dark():
            option = QStyleOptionButton()
            self.initStyleOption(option)
            box = self.style().subElementRect(QStyle.SubElement.SE_CheckBoxIndicator, option, self)
            with QPainter(self) as painter:
                draw_box(painter, box, edge_colour(self), 1)


class Toggle(QPushButton):
    def __init__(self, words: str) -> None:
        super().__init__(words[:3])
        self.setAccessibleName(words)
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
