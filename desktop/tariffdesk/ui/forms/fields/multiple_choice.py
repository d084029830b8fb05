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
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.model.phrases import EMPTY
from tariffdesk.ui.forms.model.text_codecs import OneChoice, SeveralChoices
from tariffdesk.ui.forms.widgets.controls import draw_box, edge_color

ROWS_SHOWN = 12


class SeveralField(FieldEditor):
    """A button that shows what is chosen, and opens a checklist."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self._box = WrappingButton()
        self._box.clicked.connect(self._open_checklist)
        self.body.addLayout(column(self._box, None))

    def focus_target(self) -> QWidget:
        return self._box

    def refresh(self) -> None:
        """Show what is chosen on the button."""
        caption = self.editing.codec(self.at).shown(self.editing.value_at(self.at))
        empty = EMPTY.get(str(self.at[-1]), "None")
        self._box.caption.show_text(caption or empty, None if caption else "quiet")
        self._box.setAccessibleName(f"{self.title}: {caption or empty}")

    def _open_checklist(self) -> None:
        """Open the checklist."""
        self.editing.commit_pending()
        several = self.editing.codec(self.at)
        assert isinstance(several, SeveralChoices)
        Checklist(self, several.each, self.editing.value_at(self.at)).show()


class WrappingButton(QAbstractButton):
    """Looks like a drop-down list, but its words wrap."""

    def __init__(self) -> None:
        super().__init__()
        self.caption = Label(wrap=True)
        layout = row(self.caption, Label("▾", "quiet"))
        layout.setStretch(0, 1)
        layout.setContentsMargins(6, 4, 7, 4)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setBrush(self.palette().button())
            draw_box(painter, self.rect(), edge_color(self), 2)


class Checklist(QFrame):
    """A popup list to search and check.

    Everything checked while it is open is one edit. Escape leaves things as they were.
    """

    def __init__(self, field: FieldEditor, pick: OneChoice, chosen: tuple[Any, ...]) -> None:
        super().__init__(field.window(), Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self._editing, self._at, self._title = field.editing, field.at, field.title
        self._pick, self._before = pick, chosen
        self._values: list[Any] = []
        self.search, self.list = QLineEdit(), QListWidget()
        search = "Search for others" if pick.rare else "Search"
        self.search.setPlaceholderText("Search, or type a new one" if pick.coin else search)
        self.search.setAccessibleName(self.search.placeholderText())
        self.search.textChanged.connect(self._filter)
        self.list.setAccessibleName(field.title)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.itemPressed.connect(self._toggle)
        self.list.installEventFilter(self)
        for value in dict.fromkeys((*pick.options, *chosen)):
            self._add_row(value, value in chosen)
        self._filter("")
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
        self._editing.pending = self

    def commit(self) -> None:
        """Put the checked values in the record. Those that were there keep their order."""
        states = (self.list.item(index).checkState() for index in range(self.list.count()))
        pairs = zip(self._values, states, strict=True)
        checked_values = [value for value, state in pairs if state == Qt.CheckState.Checked]
        kept = [value for value in self._before if value in checked_values]
        self._editing.put(
            self._at, tuple(dict.fromkeys(kept + checked_values)), f"Change {self._title}"
        )

    def hideEvent(self, _: object) -> None:
        self._editing.commit_if_pending(self)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        item = self.list.currentItem()
        if event.key() == Qt.Key.Key_Escape:
            self._editing.pending = None
            self.close()
        elif event.key() == Qt.Key.Key_Down:
            self.list.setFocus()
        elif event.key() in ENTER and (typed := self.search.text().strip()):
            if item and not item.isHidden():
                self._toggle(item)
            elif self._pick.coin:
                self._add_row(self._pick.coin(typed), True)
            self.search.clear()
        elif event.key() in ENTER:
            self.close()

    def eventFilter(self, watched: object, event: Any) -> bool:
        """Make Space check or uncheck the list's current row."""
        is_space = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        if is_space and event.type() == event.Type.KeyPress and self.list.currentItem():
            self._toggle(self.list.currentItem())
        return is_space

    def _add_row(self, value: Any, is_checked: bool) -> None:
        """Add a row for a value."""
        item = QListWidgetItem(self._pick.shown(value), self.list)
        # The whole row is the target, so Qt's own handling of the box is turned off.
        item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
        item.setCheckState(Qt.CheckState.Checked if is_checked else Qt.CheckState.Unchecked)
        item.setSizeHint(QSize(0, self.fontMetrics().height() + 8))
        self._values.append(value)

    def _toggle(self, item: QListWidgetItem) -> None:
        """Check or uncheck a row."""
        is_checked = item.checkState() == Qt.CheckState.Checked
        item.setCheckState(Qt.CheckState.Unchecked if is_checked else Qt.CheckState.Checked)

    def _filter(self, wanted: str) -> None:
        """Show the rows that have the search text, or else the usual ones, and go to the first."""
        for index in reversed(range(self.list.count())):
            item = self.list.item(index)
            value, is_checked = self._values[index], item.checkState() == Qt.CheckState.Checked
            is_rare = value in self._pick.rare and not (is_checked or value in self._before)
            item.setHidden(wanted.lower() not in item.text().lower() if wanted else is_rare)
            if not item.isHidden():
                self.list.setCurrentItem(item)
