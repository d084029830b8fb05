"""A revision, or a book's rules, as tabs of forms. A tab is made when it is first shown."""

from collections.abc import Sequence

from PySide6.QtCore import QCoreApplication, QEvent, QPoint, QSize, Qt, Signal
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QFrame, QScrollArea, QStackedWidget, QTabBar, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.theme import Tone, tone
from tariffdesk.ui.common.widgets import Label, column, panel
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import tone_of
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.model.layouts import tabs_of
from tariffdesk.ui.forms.model.phrases import NOTHING_HERE
from tariffdesk.ui.forms.page import Page, editor_of
from tariffdesk.ui.forms.widgets.cell_grid import Grid

DEEPEST_NESTING = 10


class RevisionForm(QWidget):
    # The new revision, which is valid, and a few words for the Undo menu.
    edited = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self.tabs.setAccessibleName("Parts of the revision")
        self.tabs.setExpanding(False)
        self.tabs.setDocumentMode(True)
        self.tabs.setIconSize(QSize(7, 7))
        self.tabs.currentChanged.connect(self._turn)
        layout = column(self.tabs, self._stack)
        layout.setSpacing(0)
        self.setLayout(layout)
        self._editing: Editing | None = None
        self._showing: object = None
        self._names: dict[str, list[str]] = {}
        self._panes: dict[int, Pane] = {}

    def show_revision(self, revision: AnyRevision, book: Book, *, editable: bool) -> None:
        """Call `commit` first when turning to another revision: an edit in hand is dropped."""
        editing, showing = self._editing, (book.code, revision.code)
        if editing and showing == self._showing and editable == editing.editable:
            if revision is not editing.root or book is not editing.known.book:
                editing.take(revision, book)
                self._update()
            return
        is_same = showing == self._showing
        scroll = self._pane().verticalScrollBar().value() if is_same else 0
        self._start(Editing(revision, book, editable=editable), keep_tab=is_same)
        self._showing = showing
        if scroll:
            self._pane().lay_out()
            self._pane().verticalScrollBar().setValue(scroll)

    def revision(self) -> AnyRevision | None:
        """As it was shown, with every finished edit."""
        root = self._editing.root if self._editing else None
        return root if isinstance(root, AnyRevision) else None

    def commit(self) -> bool:
        """Finishes the edit in hand. False if any text stands refused."""
        if self._editing:
            self._editing.finish()
        return not (self._editing and self._editing.refusals)

    def refused(self) -> list[Problem]:
        """Text that stands in a field but is not in the revision, and why."""
        return self._editing.refused() if self._editing else []

    def show_problems(self, problems: Sequence[Problem]) -> None:
        if self._editing and list(problems) != self._editing.problems:
            self._editing.problems = list(problems)
            self._pane().page.show_marks()
            self._mark_tabs()

    def reveal(self, at: Location) -> None:
        self._reveal(at)

    def editor_at(self, at: Location) -> QWidget:
        """The control for that location, revealed. For a cell of a table, the line to type in."""
        return editor_of(self._reveal(at))

    def focusNextPrevChild(self, forwards: bool) -> bool:
        if self._editing:
            self._pane().page.settle_tab_order(self.tabs)
        return super().focusNextPrevChild(forwards)

    def _reveal(self, at: Location) -> QWidget:
        self.commit()
        for index, names in enumerate(self._names.values()):
            if at and at[0] in names:
                self.tabs.setCurrentIndex(index)
        pane = self._pane()
        control = pane.page.focus_on(at)
        pane.scroll_to(control)
        return control

    def _start(self, editing: Editing, *, keep_tab: bool) -> None:
        if old := self._editing:
            old.in_hand = None
            old.blockSignals(True)
            editing.opened = old.opened if keep_tab else set()
        had_focus = self._stack.isAncestorOf(self.window().focusWidget() or self)
        if had_focus:
            self.tabs.setFocus()
        for pane in self._panes.values():
            pane.hide()
            self._stack.removeWidget(pane)
            pane.deleteLater()
        self._editing, self._panes = editing, {}
        editing.stale.connect(self._update)
        editing.focus_wanted.connect(self.reveal)
        editing.edited.connect(self.edited)
        names, root = tabs_of(type(editing.root)), editing.root
        self.tabs.blockSignals(True)
        if list(names) != list(self._names):
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in names:
                self.tabs.addTab(title)
        self._names = names
        if not keep_tab:
            is_prose = isinstance(root, Revision) and root.kind == "section" and not root.charges
            self.tabs.setCurrentIndex(list(names).index("Text") if is_prose else 0)
        self.tabs.blockSignals(False)
        self._update()

    def _pane(self) -> "Pane":
        assert self._editing
        index = self.tabs.currentIndex()
        if index not in self._panes:
            title, names = list(self._names.items())[index]
            self._panes[index] = Pane(Page(self._editing, names), title)
        return self._panes[index]

    def _turn(self) -> None:
        self.commit()
        self._update()

    def _update(self) -> None:
        pane = self._pane()
        pane.update_all()
        if self._stack.indexOf(pane) < 0:
            # It is filled first, since each widget costs more to add to a pane that is showing.
            self._stack.addWidget(pane)
        self._stack.setCurrentWidget(pane)
        if self.isVisible():
            pane.lay_out()
        self._mark_tabs()

    def _mark_tabs(self) -> None:
        marks = self._editing.marks() if self._editing else []
        for index, names in enumerate(self._names.values()):
            problems = [problem for problem in marks if problem.at and problem.at[0] in names]
            words = counted(len(problems), "problem") if problems else ""
            if words or self.tabs.tabToolTip(index):
                self.tabs.setTabIcon(index, _dot(tone_of(problems)))
                self.tabs.setTabToolTip(index, words)


class Pane(QScrollArea):
    def __init__(self, page: Page, title: str) -> None:
        super().__init__()
        self.page = page
        self._nothing = Label(NOTHING_HERE.get(title, "There is nothing here."), "quiet", wrap=True)
        self.setAccessibleName(title)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus if page.editing.editable else self.focusPolicy())
        self.setWidget(panel(column(page, self._nothing, None, margin=8)))

    def update_all(self) -> None:
        self.page.update_all()
        self._nothing.setHidden(bool(self.page.parts))

    def lay_out(self) -> None:
        """Qt would otherwise place new widgets only later, and paint them on the way."""
        for widget in self.findChildren(QWidget):
            # A widget added to a layout is shown by a queued call. No other such call may run here.
            QCoreApplication.sendPostedEvents(widget, QEvent.Type.MetaCall)
        for _ in range(DEEPEST_NESTING):
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def scroll_to(self, control: QWidget) -> None:
        self.lay_out()
        content = self.widget()
        if content and isinstance(control, Grid):
            cell = control.visualRect(control.currentIndex()).center()
            spot = control.viewport().mapTo(content, cell)
        else:
            spot = control.mapTo(content or self, QPoint(0, 12))
        card = control.parentWidget()
        while card and not isinstance(card, Card):
            card = card.parentWidget()
        if content and card and card.height() < self.height():
            self.ensureWidgetVisible(card, 0, 8)
        self.ensureVisible(0, spot.y(), 0, 30)


def _dot(mark: Tone | None) -> QIcon:
    if not mark:
        return QIcon()
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tone(mark))
        painter.drawEllipse(picture.rect())
    return QIcon(picture)
