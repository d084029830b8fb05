"""What every editor has in common: a location, a caption, and its problems beneath."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.record import Location, Record
from tariffdesk.ui.common.escaping import literal
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import Label, heading
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.menu_edits import Offer
from tariffdesk.ui.forms.widgets.controls import Link

GAP = 6
CAPTION_CHARACTERS = 25


class Field(QWidget):
    """Shows the part of the record at `at`. `title` names it for Undo and for screen readers."""

    # A wide field has its caption above it, not beside it.
    is_wide = False

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__()
        self.editing, self.at, self.title = editing, at, title
        self.parts: list[Field] = []
        self._across, self.body = QHBoxLayout(self), QVBoxLayout()
        self._across.setContentsMargins(0, 0, 0, 0)
        self._across.setSpacing(GAP)
        self._across.addLayout(self.body, 1)
        self.body.setSpacing(GAP)
        self._note: Label | None = None
        self.caption: Label | None = None

    def refresh(self) -> None:
        for part in self.parts:
            part.refresh()

    def suits(self) -> bool:
        """False once its field needs another kind of editor."""
        return True

    def control(self) -> QWidget:
        """Where the focus goes."""
        return self.parts[0].control() if self.parts else self

    def claims(self, at: Location) -> bool:
        return within(at, self.at)

    def seek(self, at: Location) -> QWidget:
        """The control nearest to that location. Whatever hides it is opened."""
        part = next((part for part in self.parts if part.claims(at)), None)
        return part.seek(at) if part else self.control()

    def mark(self, problems: Sequence[Problem]) -> None:
        for part in self.parts:
            part.mark([problem for problem in problems if part.claims(problem.at)])
        self.say([p for p in problems if not any(part.claims(p.at) for part in self.parts)])

    def say(self, problems: Sequence[Problem]) -> None:
        text = "\n".join(dict.fromkeys(problem.text for problem in problems))
        if text and not self._note:
            self._note = Label(wrap=True)
            self.place_note(self._note)
        if self._note:
            self._note.tell(text, tone_of(problems))
            self._note.setVisible(bool(text))
            self.control().setAccessibleDescription(text)

    def place_note(self, note: Label) -> None:
        self.body.addWidget(note)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        self.caption = heading(text, 1.1) if is_heading else Label(text, "quiet", wrap=True)
        if self.is_wide:
            self.body.insertWidget(0, self.caption)
            return
        self.caption.setFixedWidth(self.fontMetrics().averageCharWidth() * CAPTION_CHARACTERS)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.caption.setContentsMargins(0, 4 if self.editing.editable else 0, 0, 0)
        self._across.insertWidget(0, self.caption)

    def discard(self, widget: QWidget) -> None:
        focus, in_hand = QApplication.focusWidget(), self.editing.in_hand
        if isinstance(in_hand, QWidget) and (widget is in_hand or widget.isAncestorOf(in_hand)):
            self.editing.in_hand = None
        if focus and (widget is focus or widget.isAncestorOf(focus)):
            # Else Qt would hand the focus on, and scroll to wherever it went.
            focus.clearFocus()
        self.parts = [part for part in self.parts if part is not widget]
        widget.hide()
        widget.deleteLater()

    def take_up(self, offer: Offer, above: str = "", *_: object) -> None:
        assert offer.make
        editing = self.editing
        if editing.put(offer.at, offer.make(), f"{self.title}: {above}{offer.words}"):
            editing.focus_wanted.emit(offer.then or offer.at or self.at)

    def fill(self, menu: QMenu, offers: Iterable[Offer], above: str = "") -> None:
        for offer in offers:
            if offer.make:
                action = menu.addAction(literal(offer.words))
                action.triggered.connect(partial(self.take_up, offer, above))
            elif offer.inner:
                self.fill(menu.addMenu(literal(offer.words)), offer.inner, f"{offer.words}: ")

    def menu_link(self, text: str, name: str, offers: Callable[[], Iterable[Offer]]) -> Link:
        def fill(menu: QMenu) -> None:
            self.editing.finish()
            self.fill(menu, offers(), f"{text.rstrip(' ▾')} ")

        return Link(text, name, fill)

    def link(self, text: str, name: str, offer: Callable[[], Offer]) -> Link:
        def clicked() -> None:
            self.editing.finish()
            self.take_up(offer())

        link = Link(text, name)
        link.clicked.connect(clicked)
        return link


# Makes the editor for a location. Fields that hold other fields are given it.
Maker = Callable[[Editing, Location, str], Field]


def tone_of(problems: Sequence[Problem]) -> Tone | None:
    if not problems:
        return None
    return "bad" if any(problem.is_error for problem in problems) else "caution"


def shape_of(value: object) -> object:
    """When this changes, so must the editor."""
    return type(value) if isinstance(value, Record) else None
