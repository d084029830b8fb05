"""The Tariffs workspace: the tree on the left, the form in the middle, and tabs on the right."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QUndoStack
from PySide6.QtWidgets import QApplication, QMenu, QSplitter, QStackedWidget, QWidget

from tariffdesk.actions.browsing import approved_on
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.ui.common.background import ProgressStrip
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import SPACING, button, column, invitation, panel, row
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.forms.revision_form import RevisionForm
from tariffdesk.ui.tariffs.book_commands import BookCommands
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.header import Header, SaveErrorBanner, button_for
from tariffdesk.ui.tariffs.navigator import Navigator
from tariffdesk.ui.tariffs.sheet_commands import SheetCommands
from tariffdesk.ui.tariffs.tabs import TITLES, ResultTabs
from tariffdesk.ui.tariffs.tree import BookTree

_EMPTY = (
    "A book is one utility's tariff: its schedules, its riders and the rules that they share.\n"
    "Start your own, import one that was exported from another library, or begin with rates "
    "from the U.S. Utility Rate Database."
)


class TariffsWorkspace(Workspace):
    """Builds the session, the checker, the commands and the panes, and connects their signals."""

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.session = session = EditorSession(library, self)
        self.checker = Checker(session)
        self.tree, self.form = BookTree(session, self.checker), RevisionForm()
        self.navigator = Navigator(session, self, self.form, self.tree.as_of.day)
        self.book_commands = BookCommands(self, session, self.navigator, self.checker)
        self.sheet_commands = sheet_commands = SheetCommands(self, session, self.navigator)
        self.header = Header(
            session,
            [
                button_for(sheet_commands.values, "Va&lues…", hides=True),
                button_for(sheet_commands.events, "Eve&nts…", hides=True),
                button_for(sheet_commands.worksheet, "&Worksheet…", hides=True),
                button_for(sheet_commands.compare, "&Compare…", hides=True),
                button_for(sheet_commands.start_draft, "&Start Draft…", hides=True),
                button_for(sheet_commands.open_draft, "&Open Draft", hides=True),
                button_for(sheet_commands.discard, "Discard", hides=True),
                button_for(sheet_commands.approve, "&Approve…", hides=True),
            ],
        )
        self.banner = SaveErrorBanner(
            session,
            button("Compare…", sheet_commands.compare_with_stored),
            button("Keep Mine", self.navigator.keep_mine),
            button("Take Theirs", self.navigator.reload),
        )
        printing = (
            button_for(sheet_commands.export, "Export PDF…"),
            button_for(sheet_commands.print, "Print…"),
        )
        self.tabs = ResultTabs(session, self.checker, *printing)
        self._go_to_menu = self._make_go_to_menu()
        self._lay_out()
        self._connect_signals()

    @property
    def busy(self) -> bool:
        """Whether anything in view has yet to catch up with the last edit."""
        workers = self.checker, self.tabs, self.book_commands.worker, self.sheet_commands.worker
        return any(worker.busy for worker in workers)

    def menu_actions(self) -> list[QAction | None]:
        return [
            *self.book_commands.menu(),
            None,
            *self.sheet_commands.menu(),
            None,
            self._go_to_menu.menuAction(),
        ]

    def undo_stack(self) -> QUndoStack | None:
        return self.session.stack

    def entered(self) -> None:
        """Read the library again, since another workspace or window may have changed it."""
        self.navigator.reload()
        self.tree.view.setFocus()

    def receive(self, thing: object) -> None:
        """Open a book, given its code; or a sheet, given the pair of book and sheet codes."""
        book, code = thing if isinstance(thing, tuple | list) else (thing, "")
        self.navigator.reload(str(book), str(code))

    def leave(self) -> bool:
        """Save the open draft. Return False if that fails and the user chooses to stay."""
        return self.navigator.may_leave()

    def _lay_out(self) -> None:
        """Arrange the panes, and the page that takes their place in a library with no book."""
        book_commands = self.book_commands
        new = button("New", lambda: None)
        new.setMenu(QMenu(new))
        new.menu().addActions(
            [book_commands.new_schedule, book_commands.new_rider, book_commands.new_book]
        )
        new.menu().addSeparator()
        new.menu().addActions([book_commands.import_book, book_commands.import_urdb])
        buttons = row(new, button_for(book_commands.filings, "Filings…"))
        left = column(self.tree, buttons, button_for(book_commands.change_prices, "Change Prices…"))
        left.setSpacing(4)
        inner = _splitter("tariffs-revision", {self.form: 545, self.tabs: 480})
        strips = [ProgressStrip(w.worker, "Working…") for w in (book_commands, self.sheet_commands)]
        right = column(self.header, self.banner, inner, *strips)
        right.setSpacing(4)
        right.setStretchFactor(inner, 1)
        self._editor_page = _splitter("tariffs", {panel(left): 244, panel(right): 1032})
        self._editor_page.setStretchFactor(1, 1)
        starts = (
            button_for(book_commands.new_book, "New Book…"),
            button_for(book_commands.import_book, "Import Book…"),
            button_for(book_commands.import_urdb, "Import from URDB…"),
        )
        self._empty_page = invitation("There is no book to show", _EMPTY, *starts)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._editor_page)
        self._pages.addWidget(self._empty_page)
        self.setLayout(column(self._pages, margin=SPACING - 2))

    def _connect_signals(self) -> None:
        self.session.opened.connect(self._on_opened)
        self.session.changed.connect(self._on_changed)
        self.session.reading_finished.connect(self._on_reading_finished)
        # Reading it all at once leaves a damaged book out, and says so.
        self.session.reading_failed.connect(self.navigator.reload)
        self.form.edited.connect(self.session.edit_revision)
        self.checker.checked.connect(self._mark_problems_in_form)
        self.tree.chosen.connect(self._go)
        self.tree.not_found.connect(self.book_commands.search_for)
        self.tree.as_of.dateChanged.connect(self._on_day_changed)
        self.header.picked.connect(lambda key: self._go(self.session.book_code, key.code, key))
        self.tabs.problems.chosen.connect(self.form.reveal)
        self.book_commands.reveal_wanted.connect(self.form.reveal)
        self.sheet_commands.approved.connect(lambda: self.tabs.setCurrentWidget(self.tabs.sheet))

    def _make_go_to_menu(self) -> QMenu:
        """Build the Go To menu, whose shortcuts move among the panes and tabs."""
        menu = QMenu("&Go To", self)
        menu.addAction(menu_action(self, "&Find a Schedule", self._focus_search, "Ctrl+F"))
        menu.addAction(menu_action(self, "Next &Pane", self._focus_next_pane, "F6"))
        menu.addAction(menu_action(self, "&Next Problem", self.tabs.problems.go_to_next, "F8"))
        menu.addSeparator()
        for place, title in enumerate(TITLES):
            show = partial(self._show_tab, place)
            menu.addAction(menu_action(self, title, show, f"Alt+{place + 1}"))
        return menu

    def _go(self, book: str, code: str, key: RevisionKey | None = None) -> None:
        """Open a revision, or put the tree and header back if the user stays where they were."""
        if not self.navigator.go(book, code, key):
            self.tree.follow()
            self.header.draw()

    def _on_day_changed(self) -> None:
        """Open the sheet's revision that was in force on the new "as of" date."""
        session, day = self.session, self.tree.as_of.day()
        self.header.set_day(day)
        if session.is_open and (
            then := approved_on(session.outline.series(session.revision.code), day)
        ):
            self._go(session.book_code, then.code, key_of(then))

    def _on_opened(self) -> None:
        """Show the newly opened revision, and point Undo at it."""
        self._pages.setCurrentWidget(
            self._editor_page if self.session.is_open else self._empty_page
        )
        self.undo_stack_changed.emit(self.session.stack)
        if self.session.is_open:
            self._on_changed(False)
            self.form.show_problems(())

    def _on_changed(self, was_typed: bool) -> None:
        """Redraw the form, unless the change was typed in it."""
        if not was_typed:
            session, revision = self.session, self.session.revision
            if session.is_reading:
                book = session.outline.without_schedules(but=revision.code)
                self.form.show_revision(revision, book, editable=False)
            else:
                self.form.show_revision(revision, session.book, editable=revision.is_draft)

    def _on_reading_finished(self) -> None:
        """Give the form the whole book, by which a draft may now be edited."""
        if self.session.is_open:
            self._on_changed(False)

    def _mark_problems_in_form(self, checked: RevisionCheck) -> None:
        self.form.show_problems(checked.problems)

    def _focus_search(self) -> None:
        self.tree.search.setFocus()
        self.tree.search.selectAll()

    def _show_tab(self, place: int) -> None:
        self.tabs.setCurrentIndex(place)
        self.tabs.setFocus()

    def _focus_next_pane(self) -> None:
        """Move the keyboard focus to the next of the tree, header, form and tabs."""
        panes: list[QWidget] = [self.tree, self.header, self.form, self.tabs]
        focus = QApplication.focusWidget()
        place = next((n for n, pane in enumerate(panes) if focus and pane.isAncestorOf(focus)), -1)
        pane = panes[(place + 1) % len(panes)]
        inside = [self.tree.view] if pane is self.tree else pane.findChildren(QWidget)
        for widget in [self.tabs] if pane is self.tabs else inside:
            takes_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            if takes_tab and widget.isVisible() and widget.isEnabled():
                widget.setFocus(Qt.FocusReason.TabFocusReason)
                return


def _splitter(name: str, widths: dict[QWidget, int]) -> QSplitter:
    """Put widgets side by side in a splitter whose sizes are remembered under `name`."""
    splitter = side_by_side(widths, SPACING)
    remember_sizes(splitter, name)
    return splitter
