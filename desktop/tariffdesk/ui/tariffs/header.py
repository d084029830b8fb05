"""Above the form: which revision it is, what can be done with it, and whether it is saved."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QPaintEvent, QPalette
from PySide6.QtWidgets import (
    QComboBox,
    QFrame,
    QPushButton,
    QSizePolicy,
    QStylePainter,
    QToolButton,
    QWidget,
)

from tariffdesk.actions.browsing import was_corrected
from tariffdesk.tariff.book import AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.tariff.revision import Note, Revision
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone, tone
from tariffdesk.ui.common.widgets import Label, button, column, heading, panel, row
from tariffdesk.ui.tariffs.editor_session import EditorSession

NOTES_HEIGHT = 130
# The most serious first.
_NOTE_KINDS = {
    "contradicted": "Contradicted",
    "unreadable": "Unreadable",
    "assumed": "Assumed",
    "left_out": "Left out",
    "reading": "Interpretation",
}


def describe_revision(revision: AnyRevision, book: Book, day: date) -> str:
    """Describe a revision by its date and its standing on `day`, as in "2 Jan 2024, in force"."""
    dated = short_date(revision.effective)
    is_withdrawal = isinstance(revision, Revision) and revision.withdrawn
    if revision.is_draft:
        return f"Draft withdrawal from {dated}" if is_withdrawal else f"Draft for {dated}"
    if is_withdrawal:
        return f"Withdrawn from {dated}"
    if was_corrected(revision, book):
        return f"{dated}, since corrected"
    standing = book.standing(revision, day)
    return f"{dated}, {'superseded' if standing == 'withdrawn' else standing}"


def button_for(action: QAction, text: str, *, hides: bool = False) -> QPushButton:
    """Make a button for an action. It is disabled when the action is, or with `hides`, hidden."""
    push_button = button(text, action.trigger)
    keys = action.shortcut().toString()
    push_button.setToolTip(action.toolTip() + (f" ({keys})" if keys else ""))
    follow = push_button.setVisible if hides else push_button.setEnabled
    action.enabledChanged.connect(follow)
    if not action.isEnabled():
        follow(False)
    return push_button


class _ElidedLabel(Label):
    """A label that ends in an ellipsis when its text does not fit."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        with QStylePainter(self) as painter:
            named = self.property("tone")
            painter.setPen(tone(named) if named else self.palette().color(QPalette.ColorRole.Text))
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)


class Header(QWidget):
    """The open revision's title, its list of revisions, its buttons, notes and save state."""

    # The key of the revision that the user has picked.
    picked = Signal(object)

    def __init__(self, session: EditorSession, buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self._session, self._day = session, date.today()
        self._series: tuple[AnyRevision, ...] = ()
        self.title, self.saving, self.gist = _ElidedLabel(), Label(tone="quiet"), _ElidedLabel()
        self.title.setFont(heading().font())
        self.revisions = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.revisions.setAccessibleName("Revision")
        self.notes_button = QToolButton(autoRaise=True)
        self.notes_button.setCheckable(True)
        self.notes_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.notes = ReadingPane("Notes on how this revision was entered")
        self.notes.document().documentLayout().documentSizeChanged.connect(
            lambda size: self.notes.setFixedHeight(min(int(size.height()) + 6, NOTES_HEIGHT))
        )
        first = row(self.title, self.revisions, *buttons)
        second = row(self.notes_button, self.gist, self.saving)
        first.setStretchFactor(self.title, 1)
        second.setStretchFactor(self.gist, 1)
        self.gist.setMinimumHeight(self.notes_button.sizeHint().height() + 2)
        self.setLayout(layout := column(first, second, self.notes))
        layout.setSpacing(2)
        self.revisions.activated.connect(lambda n: self.picked.emit(key_of(self._series[n])))
        self.notes_button.toggled.connect(self.draw)
        session.opened.connect(self.draw)
        session.changed.connect(self.draw)
        session.saving_changed.connect(self._draw_saving)

    def set_day(self, day: date) -> None:
        """Set the "as of" date by which the revisions are described."""
        self._day = day
        self.draw()

    def draw(self) -> None:
        """Show the open revision's title, revisions, notes and save state."""
        if not self._session.is_open:
            return
        revision, book = self._session.revision, self._session.outline
        self.title.setText(title_of(revision))
        self.title.setToolTip(plain_tip(f"{title_of(revision)}, {book.utility}"))
        self._series = tuple(sorted(book.series(revision.code), key=lambda r: r.is_draft))[::-1]
        self.revisions.clear()
        self.revisions.addItems([describe_revision(r, book, self._day) for r in self._series])
        keys = [key_of(other) for other in self._series]
        self.revisions.setCurrentIndex(keys.index(key_of(revision)))
        self._draw_notes(sorted(revision.notes, key=lambda n: list(_NOTE_KINDS).index(n.kind)))
        self._draw_saving()

    def _draw_notes(self, notes: list[Note]) -> None:
        """Show all the notes if they are expanded, or else the first on one line.

        With no notes, that line has the utility's name, or a hint for a new book.
        """
        is_open, book = self.notes_button.isChecked(), self._session.outline
        counts = (
            counted(count, "interpretation")
            if kind == "reading"
            else f"{count} {_NOTE_KINDS[kind].lower()}"
            for kind, count in Counter(note.kind for note in notes).items()
        )
        self.notes_button.setText(f"&Notes: {', '.join(counts)}")
        self.notes_button.setArrowType(
            Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow
        )
        self.notes_button.setVisible(bool(notes))
        self.notes.setVisible(bool(notes) and is_open)
        if notes and is_open:
            self.notes.show_paragraphs(
                Paragraph(n.text, f"{_NOTE_KINDS[n.kind]}:", _note_tone(n)) for n in notes
            )
            self.gist.show_text("")
        elif notes:
            self.gist.show_text(" ".join(notes[0].text.split()), _note_tone(notes[0]) or "quiet")
        elif not book.revisions:
            self.gist.show_text("Check these rules, then choose New Schedule.", "accent")
        else:
            self.gist.show_text(book.utility, "quiet")

    def _draw_saving(self) -> None:
        """Show whether the draft is saved."""
        session = self._session
        if session.save_error:
            self.saving.show_text("Not saved", "bad")
        elif not session.is_saved:
            self.saving.show_text("Saving…", "quiet")
        elif session.revision.is_draft:
            self.saving.show_text("Draft saved", "quiet")
        else:
            self.saving.show_text("Approved: only a draft can be edited", "quiet")


def _note_tone(note: Note) -> Tone | None:
    """Return a note's color: a caution, unless it only says how the source was read."""
    return None if note.kind == "reading" else "caution"


class SaveErrorBanner(QFrame):
    """A banner shown while edits cannot be saved. They stay in the form meanwhile."""

    def __init__(self, session: EditorSession, *choices: QPushButton) -> None:
        """Build the banner. `choices` are the ways out of a conflict with another window."""
        super().__init__()
        self._session, self.text = session, Label(tone="bad", wrap=True)
        self.again = button("Try Again", session.save)
        self._choices = panel(row(*choices))
        self.setLayout(layout := row(self.text, self._choices, self.again, margin=6))
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        layout.setStretchFactor(self.text, 1)
        self.hide()
        session.saving_changed.connect(self._draw)
        session.opened.connect(self._draw)

    def _draw(self) -> None:
        """Show the reason and the ways out, or hide the banner if all is well."""
        session = self._session
        self.text.setText(f"{session.save_error} Your work is still here.")
        self._choices.setVisible(session.has_conflict)
        self.again.setVisible(not session.has_conflict)
        self.setVisible(session.save_error is not None)
