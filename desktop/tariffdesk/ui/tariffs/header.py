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

from tariffdesk.tariff.book import AnyRevision, Book, key_of, title_of
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Note, Revision
from tariffdesk.ui.common.escaping import plain_tip
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.theme import Tone, tone
from tariffdesk.ui.common.widgets import Label, button, column, heading, panel, row
from tariffdesk.ui.tariffs.editor_session import Desk

NOTES_HEIGHT = 130
# The gravest first.
_NOTE_KINDS = {
    "contradicted": "Contradicted",
    "unreadable": "Unreadable",
    "assumed": "Assumed",
    "left_out": "Left out",
    "reading": "Reading",
}


def revision_words(revision: AnyRevision, book: Book, day: date) -> str:
    """Such as "2 Jan 2024, in force"."""
    dated = short_date(revision.effective)
    is_withdrawal = isinstance(revision, Revision) and revision.withdrawn
    if revision.is_draft:
        return f"Draft withdrawal from {dated}" if is_withdrawal else f"Draft for {dated}"
    if is_withdrawal:
        return f"Withdrawn from {dated}"
    if any(
        other.effective == revision.effective and other.approval > revision.approval
        for other in book.series(revision.code)
    ):
        return f"{dated}, since corrected"
    standing = book.standing(revision, day)
    return f"{dated}, {'superseded' if standing == 'withdrawn' else standing}"


def button_for(action: QAction, text: str, *, hides: bool = False) -> QPushButton:
    """With `hides`, it is there only while the action can be taken."""
    made = button(text, action.trigger)
    keys = action.shortcut().toString()
    made.setToolTip(action.toolTip() + (f" ({keys})" if keys else ""))
    follow = made.setVisible if hides else made.setEnabled
    action.enabledChanged.connect(follow)
    if not action.isEnabled():
        follow(False)
    return made


class _OneLine(Label):
    """Cut short where there is no room for it."""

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
    # The key of the revision that the user has picked.
    picked = Signal(object)

    def __init__(self, desk: Desk, buttons: Sequence[QPushButton]) -> None:
        super().__init__()
        self._desk, self._day = desk, date.today()
        self._series: tuple[AnyRevision, ...] = ()
        self.title, self.saving, self.gist = _OneLine(), Label(tone="quiet"), _OneLine()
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
        desk.opened.connect(self.draw)
        desk.changed.connect(self.draw)
        desk.saving_changed.connect(self._draw_saving)

    def set_day(self, day: date) -> None:
        self._day = day
        self.draw()

    def draw(self) -> None:
        if not self._desk.is_open:
            return
        revision, book = self._desk.revision, self._desk.book
        self.title.setText(title_of(revision))
        self.title.setToolTip(plain_tip(f"{title_of(revision)}, {book.utility}"))
        self._series = tuple(sorted(book.series(revision.code), key=lambda r: r.is_draft))[::-1]
        self.revisions.clear()
        self.revisions.addItems([revision_words(r, book, self._day) for r in self._series])
        keys = [key_of(other) for other in self._series]
        self.revisions.setCurrentIndex(keys.index(key_of(revision)))
        self._draw_notes(sorted(revision.notes, key=lambda n: list(_NOTE_KINDS).index(n.kind)))
        self._draw_saving()

    def _draw_notes(self, notes: list[Note]) -> None:
        is_open, book = self.notes_button.isChecked(), self._desk.book
        kinds = Counter(_NOTE_KINDS[note.kind].lower() for note in notes)
        counts = (f"{n} {k}{'s' if k == 'reading' and n > 1 else ''}" for k, n in kinds.items())
        self.notes_button.setText(f"&Notes: {', '.join(counts)}")
        self.notes_button.setArrowType(
            Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow
        )
        self.notes_button.setVisible(bool(notes))
        self.notes.setVisible(bool(notes) and is_open)
        if notes and is_open:
            self.notes.tell(Paragraph(n.text, f"{_NOTE_KINDS[n.kind]}:", _tone(n)) for n in notes)
            self.gist.tell("")
        elif notes:
            self.gist.tell(" ".join(notes[0].text.split()), _tone(notes[0]) or "quiet")
        elif not book.revisions:
            self.gist.tell("Check these rules, then choose New Schedule.", "accent")
        else:
            self.gist.tell(book.utility, "quiet")

    def _draw_saving(self) -> None:
        desk = self._desk
        if desk.trouble:
            self.saving.tell("Not saved", "bad")
        elif not desk.is_saved:
            self.saving.tell("Saving…", "quiet")
        elif desk.revision.is_draft:
            self.saving.tell("Draft saved", "quiet")
        else:
            self.saving.tell("Approved: only a draft can be edited", "quiet")


def _tone(note: Note) -> Tone | None:
    return None if note.kind == "reading" else "caution"


class TroubleBanner(QFrame):
    """Shown while edits cannot be saved. They stay in the form meanwhile."""

    def __init__(self, desk: Desk, *choices: QPushButton) -> None:
        """`choices` are the ways out of a conflict with another window."""
        super().__init__()
        self._desk, self.text = desk, Label(tone="bad", wrap=True)
        self.again = button("Try Again", desk.save)
        self._choices = panel(row(*choices))
        self.setLayout(layout := row(self.text, self._choices, self.again, margin=6))
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        layout.setStretchFactor(self.text, 1)
        self.hide()
        desk.saving_changed.connect(self._draw)
        desk.opened.connect(self._draw)

    def _draw(self) -> None:
        desk = self._desk
        self.text.setText(f"{desk.trouble} Your work is still here.")
        self._choices.setVisible(desk.has_conflict)
        self.again.setVisible(not desk.has_conflict)
        self.setVisible(desk.trouble is not None)
