"""A record as a card: its name, its main fields, and the rest behind More."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.theme import is_dark
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field, Maker
from tariffdesk.ui.forms.fields.group import Fields, is_shown
from tariffdesk.ui.forms.fields.single_value import LineField
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.layouts import first_fields, more_fields, title_field
from tariffdesk.ui.forms.summaries import summary, tag_of, title_of
from tariffdesk.ui.forms.widgets.controls import Link, draw_box, edge_colour
from tariffdesk.ui.forms.widgets.line import Line


class Card(Field):
    is_wide = True

    def __init__(
        self, editing: Editing, at: Location, make: Maker, fill: Callable[[QMenu], None] | None
    ) -> None:
        super().__init__(editing, at, title_of(editing, at))
        self.kind = type(editing.held(at))
        self._is_inner = any(isinstance(step, int) for step in at[:-1])
        named = title_field(self.kind)
        self._first = [name for name in first_fields(self.kind) if name != named]
        self._more = [name for name in more_fields(self.kind) if name != named]
        self._heading: Label | Heading = Label(wrap=True)
        if named and editing.editable:
            self._heading = Heading(editing, (*at, named), f"{self.title}, name")
            self.parts.append(self._heading)
        font = self._heading.font()
        font.setBold(not self._is_inner)
        bold = self._heading.words if isinstance(self._heading, Heading) else self._heading
        bold.setFont(font)
        self._tag, self._toggle = Label("", "quiet"), Link("More")
        self._toggle.clicked.connect(self._toggled)
        self._summary = Label("", "quiet", wrap=True)
        self.fields = Fields(editing, at, self.title, make, self._showing)
        self.parts.append(self.fields)
        head = row(self._heading, self._tag, self._toggle)
        head.setStretch(0, 1)
        head.setSpacing(4)
        if editing.editable:
            head.addWidget(Link("⋯", "Move, copy or remove", fill))
        self.setContentsMargins(*((8, 3, 4, 4) if self._is_inner else (10, 6, 8, 7)))
        self.body.setSpacing(3)
        self.body.addLayout(head)
        self.body.addWidget(self._summary)
        self.body.addWidget(self.fields)

    def control(self) -> QWidget:
        if isinstance(self._heading, Field):
            return self._heading.control()
        return self._toggle if self._more else self.fields.control()

    def seek(self, at: Location) -> QWidget:
        if any(within(at, (*self.at, name)) for name in self._more) and not self._is_open:
            self._toggled()
        return super().seek(at)

    def refresh(self) -> None:
        editing, record = self.editing, self.editing.held(self.at)
        if (title := title_of(editing, self.at)) != self.title:
            retitle(self, self.title, title)
        if isinstance(self._heading, Label):
            self._heading.setText(title)
        tag = tag_of(record)
        self._tag.setText("" if tag.lower() == title.lower() else tag)
        self._toggle.setText("Less ▴" if self._is_open else "More ▾")
        self._toggle.setAccessibleName(f"{'Less' if self._is_open else 'More'} about {title}")
        more = [name for name in self._more if is_shown(editing, self.at, name)]
        self._toggle.setHidden(not more)
        self._summary.setText("" if self._is_open else summary(editing, self.at, more))
        self._summary.setHidden(not self._summary.text())
        super().refresh()
        self.fields.setHidden(not self.fields.parts)

    @property
    def _is_open(self) -> bool:
        return self.at in self.editing.opened

    def _showing(self) -> list[str]:
        return self._first + self._more if self._is_open else self._first

    def _toggled(self) -> None:
        self.editing.finish()
        self.editing.opened ^= {self.at}
        self.editing.stale.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self.palette()
        with QPainter(self) as painter:
            outer = palette.window().color().lighter(120) if is_dark() else palette.base().color()
            painter.setBrush(palette.alternateBase().color() if self._is_inner else outer)
            draw_box(painter, self.rect(), palette.mid().color(), 5)


class Heading(LineField):
    """A name that wraps like a label, and is edited where it stands."""

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title, HeadingLine())
        self.words = Label(wrap=True)
        self.words.setContentsMargins(0, 3, 0, 3)
        self.beside.removeWidget(self.line)
        self.beside.insertWidget(0, self.words, 1)
        self.line.setParent(self.words)
        self.words.setFocusProxy(self.line)
        self.words.installEventFilter(self)
        self.line.setToolTip("Click to rename")

    def _fit(self) -> None:
        self.beside.setStretch(0, 1000)
        self.line.setPlaceholderText("Heading" if self.at[-1] == "heading" else "Name")
        self.words.setText(self.line.text() or " ")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QResizeEvent):
            self.line.resize(event.size())
        return False


class HeadingLine(Line):
    """Lets the label beneath show through until it is typed in."""

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.hasFocus() or self.mark or not self.text():
            super().paintEvent(event)
        elif self.underMouse():
            with QPainter(self) as painter:
                draw_box(painter, self.rect(), edge_colour(self))


def retitle(field: Field, old: str, new: str) -> None:
    """The names that Undo and screen readers use follow the card's."""
    if field.title.startswith(old):
        field.title = new + field.title[len(old) :]
        if not field.parts and field.control().accessibleName().startswith(old):
            field.control().setAccessibleName(field.title)
    for part in field.parts:
        retitle(part, old, new)
