"""What every editor has in common: a location, a caption, and its problems beneath."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import dropwhile, islice

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QHBoxLayout, QMenu, QVBoxLayout, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.record import Location, Record
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.theme import Tone
from tariffdesk.ui.common.widgets import Label, heading
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.menu_edits import MenuEdit
from tariffdesk.ui.forms.widgets.controls import Link

GAP = 6
CAPTION_CHARACTERS = 25


class FieldEditor(QWidget):
    """The editor of the part of the record at `at`. `parts` are the editors within it.

    `title` names it for Undo and for screen readers.
    """

    # A wide field has its caption above it, not beside it.
    is_wide = False

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__()
        self.editing, self.at, self.title = editing, at, title
        self.parts: list[FieldEditor] = []
        self._across, self.body = QHBoxLayout(self), QVBoxLayout()
        self._across.setContentsMargins(0, 0, 0, 0)
        self._across.setSpacing(GAP)
        self._across.addLayout(self.body, 1)
        self.body.setSpacing(GAP)
        self._note: Label | None = None
        self.caption: Label | None = None

    def refresh(self) -> None:
        """Show the value that the record has now."""
        for part in self.parts:
            part.refresh()

    def still_fits(self) -> bool:
        """Return False once the field needs another kind of editor."""
        return True

    def focus_target(self) -> QWidget:
        """Return the widget that takes the focus for this editor."""
        return self.parts[0].focus_target() if self.parts else self

    def covers(self, at: Location) -> bool:
        """Return whether this editor shows the value at a location."""
        return within(at, self.at)

    def find_control(self, at: Location) -> QWidget:
        """Return the control nearest to a location, opening whatever hides it."""
        part = next((part for part in self.parts if part.covers(at)), None)
        return part.find_control(at) if part else self.focus_target()

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Pass each problem to the part that shows its value, and show the rest here."""
        for part in self.parts:
            part.show_problems([problem for problem in problems if part.covers(problem.at)])
        self.show_note([p for p in problems if not any(part.covers(p.at) for part in self.parts)])

    def show_note(self, problems: Sequence[Problem]) -> None:
        """Show these problems' text under the editor, or hide the note if there are none."""
        text = "\n".join(dict.fromkeys(problem.text for problem in problems))
        if text and not self._note:
            self._note = Label(wrap=True)
            self.place_note(self._note)
        if self._note:
            self._note.show_text(text, worst_tone(problems))
            self._note.setVisible(bool(text))
            self.focus_target().setAccessibleDescription(text)

    def place_note(self, note: Label) -> None:
        """Put the label for problems in the layout."""
        self.body.addWidget(note)

    def add_caption(self, text: str, *, is_heading: bool = False) -> None:
        """Caption the editor: above it if it is wide, and otherwise to its left."""
        self.caption = heading(text, 1.1) if is_heading else Label(text, "quiet", wrap=True)
        if self.is_wide:
            self.body.insertWidget(0, self.caption)
            return
        self.caption.setFixedWidth(self.fontMetrics().averageCharWidth() * CAPTION_CHARACTERS)
        self.caption.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.caption.setContentsMargins(0, 4 if self.editing.editable else 0, 0, 0)
        self._across.insertWidget(0, self.caption)

    def add_help(self, text: str) -> None:
        """Explain the field in a line: under a heading, or else under its controls."""
        is_headed = self.is_wide and self.caption is not None
        self.body.insertWidget(1 if is_headed else self.body.count(), help_label(text))

    def blank_figure(self) -> Location | None:
        """Return the location of a figure that is still to be typed in this editor itself."""
        return None

    def go_to_next_blank(self) -> None:
        """Move the focus to the next figure on the tab that is still to be typed, if any is."""
        top, outer = self, self.parentWidget()
        while outer:
            top, outer = outer if isinstance(outer, FieldEditor) else top, outer.parentWidget()
        later = islice(dropwhile(lambda editor: editor is not self, top.with_parts()), 1, None)
        if at := next(filter(None, (editor.blank_figure() for editor in later)), None):
            self.editing.focus_wanted.emit(at)

    def with_parts(self) -> Iterator["FieldEditor"]:
        """Yield this editor, then every editor within it, in reading order."""
        yield self
        for part in self.parts:
            yield from part.with_parts()

    def discard(self, widget: QWidget) -> None:
        """Delete an inner widget, and drop any typing that is pending in it."""
        focus, pending = QApplication.focusWidget(), self.editing.pending
        if isinstance(pending, QWidget) and (widget is pending or widget.isAncestorOf(pending)):
            self.editing.pending = None
        if focus and (widget is focus or widget.isAncestorOf(focus)):
            # Else Qt would hand the focus on, and scroll to wherever it went.
            focus.clearFocus()
        self.parts = [part for part in self.parts if part is not widget]
        widget.hide()
        widget.deleteLater()

    def apply_edit(self, edit: MenuEdit, above: str = "", *_: object) -> None:
        """Make a menu's edit, and move the focus to what it changed. `above` names its menu."""
        assert edit.make
        editing = self.editing
        if editing.put(edit.at, edit.make(), f"{self.title}: {above}{edit.label}"):
            editing.focus_wanted.emit(edit.then or edit.at or self.at)

    def fill_menu(self, menu: QMenu, edits: Iterable[MenuEdit], above: str = "") -> None:
        """Add these edits to a menu, with their submenus."""
        for edit in edits:
            text = escape_ampersands(f"{edit.label}\t{edit.hint}" if edit.hint else edit.label)
            if edit.make:
                menu.addAction(text).triggered.connect(partial(self.apply_edit, edit, above))
            elif not edit.is_empty:
                self.fill_menu(menu.addMenu(text), edit.submenu, f"{edit.label}: ")

    def menu_link(self, text: str, name: str, edits: Callable[[], Iterable[MenuEdit]]) -> Link:
        """Make a link that opens a menu of edits, which are listed when it is clicked."""

        def fill_menu(menu: QMenu) -> None:
            """Finish any typing, and list the edits for the record as it then is."""
            self.editing.commit_pending()
            self.fill_menu(menu, edits(), f"{text} ")

        return Link(f"{text} ▾", name, fill_menu)

    def link(self, text: str, name: str, edit: Callable[[], MenuEdit]) -> Link:
        """Make a link that makes one edit when it is clicked."""

        def clicked() -> None:
            """Finish any typing, and make the edit on the record as it then is."""
            self.editing.commit_pending()
            self.apply_edit(edit())

        link = Link(text, name)
        link.clicked.connect(clicked)
        return link


# Makes the editor for a location. Fields that hold other fields are given it.
EditorFactory = Callable[[EditedRecord, Location, str], FieldEditor]


def help_label(text: str = "") -> Label:
    """Make the label for a line of help, in small gray italics."""
    label = Label(wrap=True)
    font = label.font()
    font.setPointSizeF(font.pointSizeF() * 0.9)
    font.setItalic(True)
    label.setFont(font)
    # The tone comes last, since the style sheet keeps the font that it finds.
    label.show_text(text, "quiet")
    return label


def worst_tone(problems: Sequence[Problem]) -> Tone | None:
    """Return the tone of the worst of these problems, or None if there are none."""
    if not problems:
        return None
    return "bad" if any(problem.is_error for problem in problems) else "caution"


def record_type(value: object) -> object:
    """Return a value's type if it is a record. When that changes, so must its editor."""
    return type(value) if isinstance(value, Record) else None
