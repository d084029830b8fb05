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
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import worst_tone
from tariffdesk.ui.forms.fields.card import Card
from tariffdesk.ui.forms.model.layouts import tabs_of
from tariffdesk.ui.forms.model.phrases import NOTHING_HERE
from tariffdesk.ui.forms.page import Page, typing_widget
from tariffdesk.ui.forms.summaries import note_over_prices
from tariffdesk.ui.forms.widgets.cell_grid import CellGrid

DEEPEST_NESTING = 10


class RevisionForm(QWidget):
    """The tabs of forms for one revision. It saves nothing: it emits `edited`."""

    # The new revision, which is valid, and a few words for the Undo menu.
    edited = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self.tabs, self._stack = QTabBar(), QStackedWidget()
        self.tabs.setAccessibleName("Parts of the revision")
        self.tabs.setExpanding(False)
        self.tabs.setDocumentMode(True)
        self.tabs.setIconSize(QSize(7, 7))
        self.tabs.currentChanged.connect(self._show_chosen_tab)
        layout = column(self.tabs, self._stack)
        layout.setSpacing(0)
        self.setLayout(layout)
        self._editing: EditedRecord | None = None
        self._showing: object = None
        self._names: dict[str, list[str]] = {}
        self._panes: dict[int, TabPane] = {}

    def show_revision(self, revision: AnyRevision, book: Book, *, editable: bool) -> None:
        """Show a revision. Another state of the same one keeps the cursor and the open cards.

        Call `commit` first when turning to another revision, or what is being typed is dropped.
        """
        editing, showing = self._editing, (book.code, revision.code)
        if editing and showing == self._showing and editable == editing.editable:
            if revision is not editing.root or book is not editing.glossary.book:
                editing.set_root(revision, book)
                self._refresh()
            return
        is_same = showing == self._showing
        scroll = self._current_pane().verticalScrollBar().value() if is_same else 0
        self._start_editing(EditedRecord(revision, book, editable=editable), keep_tab=is_same)
        self._showing = showing
        if scroll:
            self._current_pane().lay_out()
            self._current_pane().verticalScrollBar().setValue(scroll)

    def revision(self) -> AnyRevision | None:
        """Return the revision that was shown, with every finished edit."""
        root = self._editing.root if self._editing else None
        return root if isinstance(root, AnyRevision) else None

    def commit(self) -> bool:
        """Finish what is being typed. Return False if any text stands refused."""
        if self._editing:
            self._editing.commit_pending()
        return not (self._editing and self._editing.refusals)

    def refused(self) -> list[Problem]:
        """Return a problem for each text that stands in a field but is not in the revision."""
        return self._editing.refused() if self._editing else []

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Show the problems that the checks found, beside their fields and on their tabs."""
        if self._editing and list(problems) != self._editing.problems:
            self._editing.problems = list(problems)
            self._current_pane().page.show_all_problems()
            self._mark_tabs()

    def reveal(self, at: Location) -> None:
        """Turn, scroll and move the focus to the field at a location."""
        self._reveal(at)

    def editor_at(self, at: Location) -> QWidget:
        """Reveal a location and return its control.

        For a table's cell, that is a line to type in.
        """
        return typing_widget(self._reveal(at))

    def focusNextPrevChild(self, forwards: bool) -> bool:
        if self._editing:
            self._current_pane().page.settle_tab_order(self.tabs)
        return super().focusNextPrevChild(forwards)

    def _reveal(self, at: Location) -> QWidget:
        """Reveal a location, and return the control that got the focus."""
        self.commit()
        if at and any(at[0] in names for names in self._names.values()):
            self._turn_to(at[0])
        pane = self._current_pane()
        control = pane.page.focus_on(at)
        pane.scroll_to(control)
        return control

    def _turn_to(self, field: object) -> None:
        """Show the tab that has a field of the revision, or the first tab if none has."""
        tabs = enumerate(self._names.values())
        self.tabs.setCurrentIndex(next((index for index, names in tabs if field in names), 0))

    def _start_editing(self, editing: EditedRecord, *, keep_tab: bool) -> None:
        """Throw the panes away, and begin on another record or in another mode."""
        if old := self._editing:
            old.pending = None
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
        editing.stale.connect(self._refresh)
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
            self._turn_to("text" if is_prose else None)
        self.tabs.blockSignals(False)
        self._refresh()

    def _current_pane(self) -> "TabPane":
        """Return the current tab's pane, making it if it has not been shown before."""
        assert self._editing
        index = self.tabs.currentIndex()
        if index not in self._panes:
            title, names = list(self._names.items())[index]
            self._panes[index] = TabPane(Page(self._editing, names), title)
        return self._panes[index]

    def _show_chosen_tab(self) -> None:
        """Finish any typing, and show the tab that was just chosen."""
        self.commit()
        self._refresh()

    def _refresh(self) -> None:
        """Bring the current tab up to date with the record, and show it."""
        pane = self._current_pane()
        pane.update_all()
        if self._stack.indexOf(pane) < 0:
            # It is filled first, since each widget costs more to add to a pane that is showing.
            self._stack.addWidget(pane)
        self._stack.setCurrentWidget(pane)
        if self.isVisible():
            pane.lay_out()
        self._mark_tabs()

    def _mark_tabs(self) -> None:
        """Put a dot and a count on each tab that has problems."""
        shown = self._editing.problems_shown() if self._editing else []
        for index, names in enumerate(self._names.values()):
            problems = [problem for problem in shown if problem.at and problem.at[0] in names]
            tooltip = counted(len(problems), "problem") if problems else ""
            if tooltip or self.tabs.tabToolTip(index):
                self.tabs.setTabIcon(index, _dot_icon(worst_tone(problems)))
                self.tabs.setTabToolTip(index, tooltip)


class TabPane(QScrollArea):
    """A tab's page in a scroll area, with a note for when it has nothing to show."""

    def __init__(self, page: Page, title: str) -> None:
        super().__init__()
        self.page = page
        self._note = Label("", "quiet", wrap=True)
        self._nothing = Label(NOTHING_HERE.get(title, "There is nothing here."), "quiet", wrap=True)
        self.setAccessibleName(title)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setWidgetResizable(True)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus if page.editing.editable else self.focusPolicy())
        self.setWidget(panel(column(self._note, page, self._nothing, None, margin=8)))

    def update_all(self) -> None:
        """Refresh the page and the notes around it."""
        self.page.update_all()
        has_prices = self.page.covers(("charges",))
        self._note.setText(note_over_prices(self.page.editing.glossary) if has_prices else "")
        self._note.setVisible(bool(self._note.text()))
        self._nothing.setHidden(bool(self.page.parts))

    def lay_out(self) -> None:
        """Place new widgets now. Qt would otherwise do so later, and paint them on the way."""
        for widget in self.findChildren(QWidget):
            # A widget added to a layout is shown by a queued call. No other such call may run here.
            QCoreApplication.sendPostedEvents(widget, QEvent.Type.MetaCall)
        for _ in range(DEEPEST_NESTING):
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def scroll_to(self, control: QWidget) -> None:
        """Scroll a control into view, with its whole card if that fits."""
        self.lay_out()
        content = self.widget()
        if content and isinstance(control, CellGrid):
            cell = control.visualRect(control.currentIndex()).center()
            point = control.viewport().mapTo(content, cell)
        else:
            point = control.mapTo(content or self, QPoint(0, 12))
        card = control.parentWidget()
        while card and not isinstance(card, Card):
            card = card.parentWidget()
        if content and card and card.height() < self.height():
            self.ensureWidgetVisible(card, 0, 8)
        self.ensureVisible(0, point.y(), 0, 30)


def _dot_icon(dot_tone: Tone | None) -> QIcon:
    """Make a round icon in that tone, or an empty icon for None."""
    if not dot_tone:
        return QIcon()
    picture = QPixmap(32, 32)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tone(dot_tone))
        painter.drawEllipse(picture.rect())
    return QIcon(picture)
