"""The tree on the left, the revision's form in the middle, and what follows on the right."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QUndoStack
from PySide6.QtWidgets import QApplication, QMenu, QSplitter, QStackedWidget, QWidget

from tariffdesk.checks.report import Checked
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
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.header import Header, TroubleBanner, button_for
from tariffdesk.ui.tariffs.navigator import Navigator
from tariffdesk.ui.tariffs.sheet_commands import SheetCommands
from tariffdesk.ui.tariffs.tabs import TITLES, ResultTabs
from tariffdesk.ui.tariffs.tree import BookTree, in_force

_EMPTY = (
    "A book is one utility's tariff: its schedules, its riders and the rules that they share.\n"
    "Start your own, import one that was exported from another library, or begin with rates "
    "from the U.S. Utility Rate Database."
)


class TariffsWorkspace(Workspace):
    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.desk = desk = Desk(library, self)
        self.checker = Checker(desk)
        self.tree, self.form = BookTree(desk, self.checker), RevisionForm()
        self.navigator = Navigator(desk, self, self.form, self.tree.as_of.day)
        self.on_book = BookCommands(self, desk, self.navigator, self.checker)
        self.on_sheet = on_sheet = SheetCommands(self, desk, self.navigator)
        self.header = Header(
            desk,
            [
                button_for(on_sheet.worksheet, "&Worksheet…", hides=True),
                button_for(on_sheet.compare, "&Compare…", hides=True),
                button_for(on_sheet.start_draft, "&Start Draft…", hides=True),
                button_for(on_sheet.open_draft, "&Open Draft", hides=True),
                button_for(on_sheet.discard, "Discard", hides=True),
                button_for(on_sheet.approve, "&Approve…", hides=True),
            ],
        )
        self.banner = TroubleBanner(
            desk,
            button("Compare…", on_sheet.compare_with_stored),
            button("Keep Mine", self.navigator.keep_mine),
            button("Take Theirs", self.navigator.reload),
        )
        printing = button_for(on_sheet.export, "Export PDF…"), button_for(on_sheet.print, "Print…")
        self.tabs = ResultTabs(desk, self.checker, *printing)
        self._moves = self._make_moves()
        self._lay_out()
        self._connect()

    @property
    def busy(self) -> bool:
        """Whether anything in view has yet to catch up with the last edit."""
        workers = self.checker, self.tabs.sheet, self.tabs.calculator
        return any(w.busy for w in (*workers, self.on_book.worker, self.on_sheet.worker))

    def menu_actions(self) -> list[QAction | None]:
        return [*self.on_book.menu(), None, *self.on_sheet.menu(), None, self._moves.menuAction()]

    def undo_stack(self) -> QUndoStack | None:
        return self.desk.stack

    def entered(self) -> None:
        self.navigator.reload()
        self.tree.view.setFocus()

    def receive(self, thing: object) -> None:
        """Takes a book's code, or that and a sheet's code as a pair."""
        book, code = thing if isinstance(thing, tuple | list) else (thing, "")
        self.navigator.reload(str(book), str(code))

    def leave(self) -> bool:
        return self.navigator.may_leave()

    def _lay_out(self) -> None:
        on_book = self.on_book
        new = button("New", lambda: None)
        new.setMenu(QMenu(new))
        new.menu().addActions([on_book.new_schedule, on_book.new_rider, on_book.new_book])
        new.menu().addSeparator()
        new.menu().addActions([on_book.load, on_book.load_urdb])
        buttons = row(new, button_for(on_book.filings, "Filings…"))
        left = column(self.tree, buttons, button_for(on_book.change_prices, "Change Prices…"))
        left.setSpacing(4)
        inner = _splitter("tariffs-revision", {self.form: 545, self.tabs: 480})
        strips = [ProgressStrip(w.worker, "Working…") for w in (on_book, self.on_sheet)]
        right = column(self.header, self.banner, inner, *strips)
        right.setSpacing(4)
        right.setStretchFactor(inner, 1)
        self._desk_page = _splitter("tariffs", {panel(left): 244, panel(right): 1032})
        self._desk_page.setStretchFactor(1, 1)
        starts = (
            button_for(on_book.new_book, "New Book…"),
            button_for(on_book.load, "Import Book…"),
            button_for(on_book.load_urdb, "Import from URDB…"),
        )
        self._empty_page = invitation("This library has no book yet", _EMPTY, *starts)
        self._pages = QStackedWidget()
        self._pages.addWidget(self._desk_page)
        self._pages.addWidget(self._empty_page)
        self.setLayout(column(self._pages, margin=SPACING - 2))

    def _connect(self) -> None:
        self.desk.opened.connect(self._opened)
        self.desk.changed.connect(self._changed)
        self.form.edited.connect(self.desk.edit_revision)
        self.checker.checked.connect(self._checked)
        self.tree.chosen.connect(self._go)
        self.tree.not_found.connect(self.on_book.search_for)
        self.tree.as_of.dateChanged.connect(self._day_changed)
        self.header.picked.connect(lambda key: self._go(self.desk.book_code, key.code, key))
        self.tabs.problems.chosen.connect(self.form.reveal)
        self.on_book.reveal_wanted.connect(self.form.reveal)
        self.on_sheet.approved.connect(lambda: self.tabs.setCurrentWidget(self.tabs.sheet))

    def _make_moves(self) -> QMenu:
        menu = QMenu("&Go To", self)
        menu.addAction(menu_action(self, "&Find a Schedule", self._find, "Ctrl+F"))
        menu.addAction(menu_action(self, "Next &Pane", self._next_pane, "F6"))
        menu.addAction(menu_action(self, "&Next Problem", self.tabs.problems.go_to_next, "F8"))
        menu.addSeparator()
        for place, title in enumerate(TITLES):
            show = partial(self._show_tab, place)
            menu.addAction(menu_action(self, title, show, f"Alt+{place + 1}"))
        return menu

    def _go(self, book: str, code: str, key: RevisionKey | None = None) -> None:
        if not self.navigator.go(book, code, key):
            self.tree.follow()
            self.header.draw()

    def _day_changed(self) -> None:
        desk, day = self.desk, self.tree.as_of.day()
        self.header.set_day(day)
        if desk.is_open and (then := in_force(desk.book.series(desk.revision.code), day)):
            self._go(desk.book_code, then.code, key_of(then))

    def _opened(self) -> None:
        self._pages.setCurrentWidget(self._desk_page if self.desk.is_open else self._empty_page)
        self.undo_stack_changed.emit(self.desk.stack)
        if self.desk.is_open:
            self._changed(False)
            self.form.show_problems(())

    def _changed(self, was_typed: bool) -> None:
        if not was_typed:
            revision = self.desk.revision
            self.form.show_revision(revision, self.desk.book, editable=revision.is_draft)

    def _checked(self, checked: Checked) -> None:
        self.form.show_problems(checked.problems)

    def _find(self) -> None:
        self.tree.search.setFocus()
        self.tree.search.selectAll()

    def _show_tab(self, place: int) -> None:
        self.tabs.setCurrentIndex(place)
        self.tabs.setFocus()

    def _next_pane(self) -> None:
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
    splitter = side_by_side(widths, SPACING)
    remember_sizes(splitter, name)
    return splitter
