"""An editor for any number of choices from a list, which may be long."""

from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QFrame,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QWidget,
)

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.widgets import Label, column, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field
from tariffdesk.ui.forms.model.phrases import EMPTY
from tariffdesk.ui.forms.model.text_codecs import Pick, Several
from tariffdesk.ui.forms.widgets.controls import draw_box, edge_colour

ROWS_SHOWN = 12


class SeveralField(Field):
    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self._box = WordsButton()
        self._box.clicked.connect(self._open)
        self.body.addLayout(column(self._box, None))

    def control(self) -> QWidget:
        return self._box

    def refresh(self) -> None:
        words = self.editing.spelling(self.at).shown(self.editing.held(self.at))
        empty = EMPTY.get(str(self.at[-1]), "None")
        self._box.words.tell(words or empty, None if words else "quiet")
        self._box.setAccessibleName(f"{self.title}: {words or empty}")

    def _open(self) -> None:
        self.editing.finish()
        several = self.editing.spelling(self.at)
        assert isinstance(several, Several)
        Checklist(self, several.each, self.editing.held(self.at)).show()


class WordsButton(QAbstractButton):
    """Looks like a drop-down list, but its words wrap."""

    def __init__(self) -> None:
        super().__init__()
        self.words = Label(wrap=True)
        layout = row(self.words, Label("▾", "quiet"))
        layout.setStretch(0, 1)
        layout.setContentsMargins(6, 4, 7, 4)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setBrush(self.palette().button())
            draw_box(painter, self.rect(), edge_colour(self), 2)


class Checklist(QFrame):
    """Everything ticked while it is open is one edit. Escape leaves things as they were."""

    def __init__(self, field: Field, pick: Pick, chosen: tuple[Any, ...]) -> None:
        super().__init__(field.window(), Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self._editing, self._at, self._title = field.editing, field.at, field.title
        self._pick, self._before = pick, chosen
        self._values: list[Any] = []
        self.search, self.list = QLineEdit(), QListWidget()
        self.search.setPlaceholderText("Search, or type a new one" if pick.coin else "Search")
        self.search.setAccessibleName(self.search.placeholderText())
        self.search.textChanged.connect(self._filter)
        self.list.setAccessibleName(field.title)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemPressed.connect(self._toggle)
        self.list.installEventFilter(self)
        for value in dict.fromkeys((*pick.options, *chosen)):
            self._add(value, value in chosen)
        self.list.setCurrentRow(0)
        self.setLayout(column(self.search, self.list, margin=4))
        rows = max(3, min(ROWS_SHOWN, self.list.count()))
        self.resize(max(320, field.width() * 2 // 3), rows * (self.fontMetrics().height() + 8) + 48)
        place, room = (
            field.mapToGlobal(field.rect().bottomRight()),
            field.screen().availableGeometry(),
        )
        fits_below = place.y() + self.height() <= room.bottom()
        top = place.y() if fits_below else max(0, place.y() - field.height() - self.height())
        self.move(max(room.left(), place.x() - self.width()), top)
        self.search.setFocus()
        self._editing.in_hand = self

    def commit(self) -> None:
        states = (self.list.item(index).checkState() for index in range(self.list.count()))
        pairs = zip(self._values, states, strict=True)
        ticked = [value for value, state in pairs if state == Qt.CheckState.Checked]
        kept = [value for value in self._before if value in ticked]
        self._editing.put(self._at, tuple(dict.fromkeys(kept + ticked)), f"Change {self._title}")

    def hideEvent(self, _: object) -> None:
        self._editing.finish_if_in(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        item = self.list.currentItem()
        if event.key() == Qt.Key.Key_Escape:
            self._editing.in_hand = None
            self.close()
        elif event.key() == Qt.Key.Key_Down:
            self.list.setFocus()
        elif event.key() in ENTER and (typed := self.search.text().strip()):
            if item and not item.isHidden():
                self._toggle(item)
            elif self._pick.coin:
                self._add(self._pick.coin(typed), True)
            self.search.clear()
        elif event.key() in ENTER:
            self.close()

    def eventFilter(self, watched: object, event: Any) -> bool:
        is_space = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        if is_space and event.type() == event.Type.KeyPress and self.list.currentItem():
            self._toggle(self.list.currentItem())
        return is_space

    def _add(self, value: Any, is_ticked: bool) -> None:
        item = QListWidgetItem(self._pick.shown(value), self.list)
        # The whole row is the target, so Qt's own handling of the box is turned off.
        item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
        item.setCheckState(Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked)
        item.setSizeHint(QSize(0, self.fontMetrics().height() + 8))
        self._values.append(value)

    def _toggle(self, item: QListWidgetItem) -> None:
        is_ticked = item.checkState() == Qt.CheckState.Checked
        item.setCheckState(Qt.CheckState.Unchecked if is_ticked else Qt.CheckState.Checked)

    def _filter(self, wanted: str) -> None:
        for index in reversed(range(self.list.count())):
            item = self.list.item(index)
            item.setHidden(wanted.lower() not in item.text().lower())
            if not item.isHidden():
                self.list.setCurrentItem(item)
