"""A record as a card: its name, its main fields, and the rest behind More."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from tariffdesk.tariff.calendars import Calendar
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.renaming import replaceable
from tariffdesk.ui.common.theme import is_dark
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import EditorFactory, FieldEditor
from tariffdesk.ui.forms.fields.group import FieldGroup, is_shown
from tariffdesk.ui.forms.fields.single_value import LineField
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.layouts import first_fields, more_fields, title_field
from tariffdesk.ui.forms.summaries import card_tag, card_title, summarize_fields
from tariffdesk.ui.forms.widgets.controls import Link, draw_box, edge_color
from tariffdesk.ui.forms.widgets.line import CompletingLine


class Card(FieldEditor):
    """A record in a box. `fill` lists the actions of its menu, such as Move up and Remove."""

    is_wide = True

    def __init__(
        self,
        editing: EditedRecord,
        at: Location,
        make: EditorFactory,
        fill: Callable[[QMenu], None] | None,
    ) -> None:
        super().__init__(editing, at, card_title(editing, at))
        self.kind = type(editing.value_at(at))
        self._is_inner = any(isinstance(step, int) for step in at[:-1])
        # A calendar has no label, and goes by its name.
        name_field = "name" if self.kind is Calendar else title_field(self.kind)
        self._first = [name for name in first_fields(self.kind) if name != name_field]
        self._more = [name for name in more_fields(self.kind) if name != name_field]
        self._heading: Label | CardHeading = Label(wrap=True)
        if name_field and editing.editable:
            self._heading = CardHeading(editing, (*at, name_field), f"{self.title}, name")
            self.parts.append(self._heading)
        font = self._heading.font()
        font.setBold(not self._is_inner)
        bold = self._heading.label if isinstance(self._heading, CardHeading) else self._heading
        bold.setFont(font)
        self._tag, self._toggle = Label("", "quiet"), Link("More")
        self._toggle.clicked.connect(self._toggle_more)
        self._summary = Label("", "quiet", wrap=True)
        self.fields = FieldGroup(editing, at, self.title, make, self._shown_fields)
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

    def focus_target(self) -> QWidget:
        if isinstance(self._heading, FieldEditor):
            return self._heading.focus_target()
        return self._toggle if self._more else self.fields.focus_target()

    def find_control(self, at: Location) -> QWidget:
        """Return the control nearest to a location, opening More if it is there."""
        if any(within(at, (*self.at, name)) for name in self._more) and not self._is_open:
            self._toggle_more()
        return super().find_control(at)

    def refresh(self) -> None:
        """Update the card's title, its summary and its fields."""
        editing, record = self.editing, self.editing.value_at(self.at)
        if (title := card_title(editing, self.at)) != self.title:
            retitle(self, self.title, title)
        if isinstance(self._heading, Label):
            self._heading.setText(title)
        tag = card_tag(record)
        self._tag.setText("" if tag.lower() == title.lower() else tag)
        self._toggle.setText("Less ▴" if self._is_open else "More ▾")
        self._toggle.setAccessibleName(f"{'Less' if self._is_open else 'More'} about {title}")
        more = [name for name in self._more if is_shown(editing, self.at, name)]
        self._toggle.setHidden(not more)
        summary = summarize_fields(editing, self.at, [] if self._is_open else more)
        self._summary.setText("  ·  ".join(filter(None, (self._what_it_replaces(), summary))))
        self._summary.setHidden(not self._summary.text())
        super().refresh()
        self.fields.setHidden(not self.fields.parts)

    def _what_it_replaces(self) -> str:
        """Say which of the schedules' determinants this one of a rider replaces, if any."""
        sheet, book = self.editing.glossary.sheet, self.editing.glossary.book
        if not sheet or self.at[:-1] != ("determinants",):
            return ""
        index = int(self.at[-1])
        label = replaceable(sheet, index, book).get(sheet.determinants[index].name)
        return f'Used in place of the schedule\'s "{label}"' if label else ""

    @property
    def _is_open(self) -> bool:
        return self.at in self.editing.opened

    def _shown_fields(self) -> list[str]:
        """Return the names of the fields to show: the main ones, and the rest if More is open."""
        return self._first + self._more if self._is_open else self._first

    def _toggle_more(self) -> None:
        """Open or close More."""
        self.editing.commit_pending()
        self.editing.opened ^= {self.at}
        self.editing.stale.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        palette = self.palette()
        with QPainter(self) as painter:
            outer = palette.window().color().lighter(120) if is_dark() else palette.base().color()
            painter.setBrush(palette.alternateBase().color() if self._is_inner else outer)
            draw_box(painter, self.rect(), palette.mid().color(), 5)


class CardHeading(LineField):
    """A card's name, which wraps like a label and is edited where it stands."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title, HeadingLine())
        self.label = Label(wrap=True)
        self.label.setContentsMargins(0, 3, 0, 3)
        self.beside.removeWidget(self.line)
        self.beside.insertWidget(0, self.label, 1)
        self.line.setParent(self.label)
        self.label.setFocusProxy(self.line)
        self.label.installEventFilter(self)
        self.line.setToolTip("Click to rename")

    def _fit(self) -> None:
        """Copy the text to the label beneath, whose size the line then follows."""
        self.beside.setStretch(0, 1000)
        self.line.setPlaceholderText("Heading" if self.at[-1] == "heading" else "Name")
        self.label.setText(self.line.text() or " ")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QResizeEvent):
            self.line.resize(event.size())
        return False


class HeadingLine(CompletingLine):
    """Lets the label beneath show through until it is typed in."""

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.hasFocus() or self.problem_tone or not self.text():
            super().paintEvent(event)
        elif self.underMouse():
            with QPainter(self) as painter:
                draw_box(painter, self.rect(), edge_color(self))


def retitle(field: FieldEditor, old: str, new: str) -> None:
    """Put a card's new title in the names that Undo and screen readers use for its editors."""
    if field.title.startswith(old):
        field.title = new + field.title[len(old) :]
        if not field.parts and field.focus_target().accessibleName().startswith(old):
            field.focus_target().setAccessibleName(field.title)
    for part in field.parts:
        retitle(part, old, new)
